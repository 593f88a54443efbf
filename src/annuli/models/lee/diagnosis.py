"""Look for Lee's phenomenon in a table of rings.

With known ages this is Vaughan & Burton's (1994) diagnostic: last annuli against all annuli of the
same age, and a von Bertalanffy curve through each.

With unknown ages, matching on each shell's own size fails: of two shells of one size the older is
the slower, and also the likelier to be on its last increment. So shells are classed by ring counts
alone, which say nothing of growth unless mortality is selective. The j-th visible increment of
shells that end there is set against that of shells that go on, and the two classes' means are
brought to the same starting size along the Ford–Walford line.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.inference import cluster_se
from annuli.models.lee.comparison import (
    LEE_CURVE,
    Estimate,
    Rings,
    Verdict,
    YearSpread,
    as_rings,
    choose_strata,
    codes,
    independent_units,
    information,
    judge,
    means,
    row_weights,
    slope,
)
from annuli.models.thresholds import NO_ASYMPTOTE, SANDWICH_STATIONS

AGE_COLUMNS = [
    "age",
    "n_last",
    "n_all",
    "mean_last",
    "mean_all",
    "difference",
    "low",
    "high",
    "status",
]

SIZE_COLUMNS = ["position", "n_last", "n_earlier", "start", "increment"]
SIZE_COLUMNS += ["difference", "low", "high", "status"]
_SIZE_CLASSES = 5
# In standard errors, and as a share of the usual growth.
_CLEAR_FALL, _LEAST_FALL = 3.0, 0.02

CURVE_COLUMNS = ["annuli", "n", "Linf", "K", "t0", "se_Linf", "se_K", "se_t0", "preferred"]
CURVE_COLUMNS += ["status", "remedy"]
_SLOWEST, _FASTEST = 1e-4, 10.0


@dataclass(frozen=True, kw_only=True)
class LeeDiagnosis(Verdict):
    """The verdict and its evidence: `by_age` and `fits` if ages are known, else `by_size`."""

    n_shells: int
    by_age: pd.DataFrame = field(repr=False, compare=False)
    fits: pd.DataFrame = field(repr=False, compare=False)
    by_size: pd.DataFrame = field(repr=False, compare=False)


def diagnose_lee(rings: pd.DataFrame, *, ring_is_age: bool) -> LeeDiagnosis:
    """Test whether animals that lived longer grew more slowly (Lee's phenomenon) or faster.

    Args:
        rings: A row for each ring, with the columns `shell`, `ring` and `height`. Leave out edges,
            but not small rings. With `year`, the year of capture, growth is compared within
            calendar years. With `station_key`, stations and not shells count as independent.
        ring_is_age: Whether a ring's number is the animal's age when it formed.

    Example:
        >>> found = diagnose_lee(rings, ring_is_age=True)
        >>> verdict, by_age = found.verdict, found.by_age
    """
    return diagnose(as_rings(rings), ring_is_age=ring_is_age)


def diagnose(data: Rings, *, ring_is_age: bool, years: YearSpread | None = None) -> LeeDiagnosis:
    """With `years`, a comparison across calendar years allows for how much they differ."""
    by_age, fits, by_size = (
        pd.DataFrame(columns=names) for names in (AGE_COLUMNS, CURVE_COLUMNS, SIZE_COLUMNS)
    )
    if ring_is_age:
        verdict = compare_known_ages(data, years)
        by_age, fits = differences_by_age(data), both_fits(data, verdict.verdict)
    else:
        verdict, by_size = compare_unknown_ages(data, years)
    n_shells = int(data.is_last.sum())
    return LeeDiagnosis(
        **vars(verdict), n_shells=n_shells, by_age=by_age, fits=fits, by_size=by_size
    )


def differences_by_age(rings: Rings) -> pd.DataFrame:
    """At each age, the mean height of last annuli minus that of all annuli, with 95% limits."""
    rows = []
    for age in np.unique(rings.ring):
        at_age = rings.take(rings.ring == age)
        last, together = at_age.is_last, np.zeros(len(at_age.ring), np.intp)
        row = {"age": int(age), "n_last": last.sum(), "n_all": len(last)}
        row["mean_all"] = at_age.height.mean()
        if last.any():
            row["mean_last"] = at_age.height[last].mean()
        if last.all() or not last.any():
            rows.append(row | {"status": "no_older_shells" if last.any() else "no_last_annuli"})
            continue
        # Last minus all is last minus the others, times the others' share.
        gap, share = slope(at_age.height, last, together), 1 - last.mean()
        difference = Estimate(share * gap.value, share * gap.influence)
        df = independent_units(last, together, at_age.cluster) - 1
        low, high = difference.interval(at_age.cluster, df)
        row |= {"difference": difference.value, "low": low, "high": high}
        rows.append(row | {"status": "ok" if df else "too_few_shells"})
    return pd.DataFrame(rows, columns=AGE_COLUMNS)


def compare_known_ages(rings: Rings, years: YearSpread | None = None) -> Verdict:
    """Last annuli against the same annuli of older animals, in percent of the mean at each age."""
    typical = means(rings.height, codes(rings.ring))
    rings, typical = rings.take(typical > 0), typical[typical > 0]
    strata, same_year = choose_strata(rings.ring, rings.is_last, rings)
    units = independent_units(rings.is_last, strata, rings.cluster)
    if units < SANDWICH_STATIONS:
        return Verdict()
    percent = slope(100 * rings.height / typical, rings.is_last, strata)
    if years and not same_year:
        weights = 100 / typical * row_weights(rings.is_last, strata)
        percent = replace(percent, from_years=years.variance_of_heights(rings, weights))
    return judge(percent, rings.cluster, units, same_year)


def compare_unknown_ages(
    rings: Rings, years: YearSpread | None = None
) -> tuple[Verdict, pd.DataFrame]:
    """The verdict, and the difference in increment at each position from the first visible ring.

    The verdict's percentage is of the Ford–Walford intercept, and so of L∞ if K is unchanged.
    """
    start, ends = rings.increments()
    increment, position, is_last = ends.height - start, ends.ring - ends.first, ends.is_last
    strata, same_year = choose_strata(position, is_last, ends)
    units = independent_units(is_last, strata, ends.cluster)
    ring_count = codes(ends.last - ends.first)
    # Position moves the starting size, but is free of the shell's own growth and reading error.
    class_start = means(start, codes(ring_count, position))
    if units < SANDWICH_STATIONS or np.allclose(
        class_start, means(start, ring_count), rtol=1e-9, atol=0
    ):
        return Verdict(), pd.DataFrame(columns=SIZE_COLUMNS)
    line = slope(increment, start, ring_count, instrument=class_start)
    intercept = increment - line.value * start

    def difference(rows: Mask) -> Estimate:
        gap, in_start = (slope(y[rows], is_last[rows], strata[rows]) for y in (intercept, start))
        influence = -in_start.value * line.influence
        influence[rows] += gap.influence
        return Estimate(gap.value, influence)

    table = []
    weight = information(is_last, strata)
    for place in np.unique(position[weight > 0]):
        rows = (position == place) & (weight > 0)
        gap, last = difference(rows), is_last[rows]
        df = independent_units(last, strata[rows], ends.cluster[rows]) - 1
        sizes = int(place), last.sum(), (~last).sum(), start[rows].mean(), increment[rows].mean()
        status = "ok" if df else "too_few_shells"
        table.append((*sizes, gap.value, *gap.interval(ends.cluster, df), status))

    # Where growth speeds up with size the intercept means nothing; the increment is then larger.
    scale = max(np.average(y, weights=weight) for y in (intercept, increment)) / 100
    if scale <= 0:
        return Verdict(), pd.DataFrame(columns=SIZE_COLUMNS)
    gap = difference(weight > 0)
    from_years = 0.0
    if years and not same_year:
        response = row_weights(is_last, strata) * increment / scale
        from_years = years.variance(ends.year_formed, response)
    percent = Estimate(gap.value / scale, gap.influence / scale, from_years)
    verdict = judge(percent, ends.cluster, units, same_year)
    # A cut by size only ever lowers the difference, so Lee's phenomenon stands.
    first_heights = rings.height[rings.ring == rings.first]
    if verdict.verdict in ("reverse", "none") and stops_abruptly(first_heights):
        relative_growth = pd.Series(intercept / (100 * scale)).groupby(ends.shell).mean()
        is_cut = _small_starters_are_fast(
            first_heights[relative_growth.index], np.asarray(relative_growth, float)
        )
        if is_cut or verdict.verdict == "reverse":
            verdict = replace(verdict, verdict="cannot_tell", status="cut_by_size")
    return verdict, pd.DataFrame(table, columns=SIZE_COLUMNS)


def stops_abruptly(first_heights: Floats) -> bool:
    """Whether the smallest first rings crowd against a limit instead of thinning out.

    The lowest 2% span a quarter as much as the next 8% at a limit, and more than them in the
    tail of a normal distribution.
    """
    least, low, tenth = np.quantile(first_heights, [0, 0.02, 0.1])
    return bool(low - least <= 0.6 * (tenth - low))


def _small_starters_are_fast(first_heights: Floats, relative_growth: Floats) -> bool:
    """Whether growth falls anywhere as the first ring gets larger, as it does behind a cut.

    Of one age only the fast growers pass the limit, and the slow ones begin a year later, larger.
    Sizes that merely have a lower bound show no such fall.
    """
    classes = np.array_split(
        relative_growth[np.argsort(first_heights, kind="stable")], _SIZE_CLASSES
    )
    mean = np.array([members.mean() for members in classes])
    variance = np.array([members.var(ddof=1) / len(members) for members in classes])
    fall = np.triu(mean[:, None] - mean)
    clear = _CLEAR_FALL * np.sqrt(variance[:, None] + variance)
    return bool((fall > np.maximum(clear, _LEAST_FALL)).any())


def at_own_size(start: Floats, increment: Floats, is_last: Mask) -> float:
    """Last minus earlier increments, matched on each one's own start. Age confounds this."""
    strata: Indices = codes(np.ceil(pd.Series(start).rank(method="max", pct=True) * 40))
    if not information(is_last, strata).any():
        return np.nan
    return slope(increment, is_last, strata).value


def curve_through(age: Floats, height: Floats) -> tuple[float, float, float]:
    """L∞, K and t0 by least squares; NaN with under three ages. K may be at an end of its range.

    Ages are whole numbers, so the means at each age carry all that the fit needs. Given K, the
    curve is a straight line in exp(−K t). The general search in `annuli.length_at_age` finds the
    same optimum, but is too slow for the many thousand fits of a simulation study.
    """
    ages, index, count = np.unique(age, return_inverse=True, return_counts=True)
    if len(ages) < 3:
        return np.nan, np.nan, np.nan
    weight, y = count / len(age), np.bincount(index, height) / count - height.mean()
    low, high = _SLOWEST, _FASTEST
    for _ in range(5):
        rates = low * (high / low) ** np.linspace(0, 1, 64)
        x = np.expm1(-np.outer(rates, ages - ages[0]))
        centred = x - (x @ weight)[:, None]
        slopes = centred @ (weight * y) / (centred**2 @ weight)
        best = int(np.argmin((y - slopes[:, None] * centred) ** 2 @ weight))
        low, high = rates[max(best - 1, 0)], rates[min(best + 1, len(rates) - 1)]
    K, to_grow = float(rates[best]), -float(slopes[best])
    Linf = float(height.mean() + to_grow * (1 + x[best] @ weight))
    rises = to_grow > 0 and Linf > 0
    return Linf, K, float(ages[0] + np.log(to_grow / Linf) / K) if rises else np.nan


def both_fits(rings: Rings, verdict: str) -> pd.DataFrame:
    """Vaughan & Burton (1994) advise the last annuli where there is selection.

    That curve is much the less precise, so without a verdict neither is preferred.
    """
    advised = {"none": "all", "lee": "last", "reverse": "last"}.get(verdict)
    rows = []
    for name, used in (("all", rings), ("last", rings.take(rings.is_last))):
        status, estimates = _fit_curve(used)
        row = {"annuli": name, "n": len(used.ring), "preferred": name == advised and status == "ok"}
        rows.append(row | estimates | LEE_CURVE.columns(status))
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)


def _fit_curve(rings: Rings) -> tuple[str, dict[str, float]]:
    """Errors are clustered, since the annuli of one animal are not independent."""
    units = len(np.unique(rings.cluster))
    Linf, K, t0 = curve_through(rings.ring, rings.height)
    if units < SANDWICH_STATIONS or np.isnan(K):
        return "too_few_shells", {}
    if np.isnan(t0) or K > 0.9 * _FASTEST:
        return "rate_not_determined", {}
    if Linf > NO_ASYMPTOTE * rings.height.max():
        return "no_asymptote", {}
    left = np.exp(-K * (rings.ring - t0))
    # By L∞ in proportion, so that the three columns are of one size in any unit.
    gradient = Linf * np.array([1 - left, (rings.ring - t0) * left, -K * left])
    residuals = rings.height - Linf * (1 - left)
    influence = np.linalg.pinv(gradient @ gradient.T, rcond=0) @ (gradient * residuals)
    relative, se_K, se_t0 = cluster_se(influence, rings.cluster, n_parameters=3)
    if 2 * se_K > K > 1:
        return "rate_not_determined", {}
    errors = {"se_Linf": relative * Linf, "se_K": se_K, "se_t0": se_t0}
    return "linf_uncertain" if 2 * se_K > K else "ok", {"Linf": Linf, "K": K, "t0": t0} | errors
