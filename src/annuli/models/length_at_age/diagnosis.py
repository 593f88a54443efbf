"""What lengths at age and short increments cannot say about a curve, and what to do about it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from annuli.core.arrays import Floats
from annuli.core.numbers import significant
from annuli.core.statuses import Statuses
from annuli.core.wording import listed
from annuli.models.length_at_age.curves import Curve
from annuli.models.length_at_age.descent import Descent
from annuli.models.length_at_age.limits import CYCLES, Limits, free
from annuli.models.length_at_age.surface import Sample, Surface, profile, search
from annuli.models.misfit import ASYMPTOTE_EXTRAPOLATED, Departure, departure, is_far_beyond
from annuli.models.thresholds import MIN_STATIONS, NO_ASYMPTOTE, SIGNIFICANT

SCALE_PARAMETERS = ("Linf", "K", "a1", "a2", "ti")  # these run away together
_WEEK = 7 / 365

LEAST_GAP = 0.08  # of the longest fitted length
# Least squares bends a curve towards the youngest animals, so they can move K far and leave only a
# small gap. Not so with seasons, where K is loosely fixed and single samples move it as much.
_SMALL_GAP, LEAST_SHIFT = 0.02, 0.25
_YOUNGEST = (0.1, 0.25)  # shares of the animals

_FEW_STATIONS = f"This needs {MIN_STATIONS} stations in each group. Pool groups, or add stations."

CURVE = Statuses(
    too_few_ages=(
        "Estimating $count parameters takes $count different ages and $needed animals; "
        "the data has $ages and $animals. Pool groups or fix a parameter."
    ),
    season_not_sampled=(
        "This curve needs animals caught at $needed or more times of year. "
        "Give ages as decimals or with dates, or use a curve without seasons."
    ),
    under_a_year=(
        "The ages span less than a year, so seasons cannot be told from the slowing of growth. "
        "Add other ages, or use a curve without seasons."
    ),
    no_growth="Length does not clearly rise with age. Check the data, or add younger animals.",
    no_asymptote="Growth does not slow over these ages. Add older animals, or fix Linf.",
    not_converged="The search did not settle. Fix a parameter, or use a simpler curve.",
    poor_fit="At ages of $ages the mean length is $gap the curve. $advice",
    at_bound="$places. $advice",
    not_identified=(
        "Other values of $names fit equally well. Fix a parameter, or use a simpler curve."
    ),
    linf_uncertain=(
        "An Linf of $far times the largest length fits about as well, so use the curve "
        "only within the ages sampled. Add older animals, or fix Linf."
    ),
    asymptote_extrapolated=ASYMPTOTE_EXTRAPOLATED,
)

INTERVAL = Statuses(
    too_few_stations=_FEW_STATIONS,
    too_many_failures=(
        "Over a tenth of the refits failed. Fix a parameter, or use a simpler curve."
    ),
    unbounded="The data sets no upper limit. Add older animals, or fix Linf.",
)

COMPARISON = Statuses(
    too_few_groups="The curve was fitted to fewer than two groups. Pool the small ones.",
    too_few_stations=_FEW_STATIONS,
    different_birthdays=(
        "This curve's seasons follow the calendar, so groups born on different days cannot share "
        "it. Compare them with `somers` or `pauly`."
    ),
)

COEFFICIENT = Statuses(
    too_few_increments="A month needs $needed or more increments, from animals of different sizes.",
    too_few_months="This curve needs estimates of b for $needed or more months.",
    no_asymptote="Growth rate does not fall with size. Check the columns, or add larger animals.",
    not_identified=(
        "The monthly estimates do not settle this curve. Add increments in other months."
    ),
    at_bound="$name is at its bound of $bound. Use b(t) as a whole, not its parts.",
)


class Flaw(NamedTuple):
    status: str
    remedy: str
    unknown: tuple[str, ...] = ()


def ceiling(sample: Sample) -> float:
    return NO_ASYMPTOTE * float(sample.lengths.max())


def obstacle(sample: Sample, curve: Curve, limits: Limits) -> Flaw | None:
    """Why the curve cannot be fitted to these ages at all."""
    count = len(free(limits))
    if len(sample.ages) < count or sample.n <= count:
        return _flaw(
            "too_few_ages", count=count, needed=count + 1, ages=len(sample.ages), animals=sample.n
        )
    seasonal = len(set(curve.season) & set(free(limits)))
    if seasonal and _times_of_year(sample.ages) < (needed := max(3, seasonal + 1)):
        return _flaw("season_not_sampled", needed=needed)
    if seasonal and sample.span < 1 - 1e-9:
        return _flaw("under_a_year")
    return None


def flaws_of(surface: Surface, best: Descent, effect: float = 1) -> Iterator[Flaw]:
    """What is wrong with an optimum, the gravest first. Tests allow for a design `effect`."""
    sample, limits = surface.sample, surface.limits
    p = {name: float(value[0, 0]) for name, value in surface.decode(best.x).items()}
    rss, estimated = float(best.rss[0]), free(limits)
    if np.isnan(p.get("t0", 0)) or _no_better_than_flat(sample, rss, len(estimated), effect):
        yield _flaw("no_growth", surface.curve.parameters)
        return
    if runaway := "Linf" in estimated and p["Linf"] > ceiling(sample):
        yield _flaw("no_asymptote", SCALE_PARAMETERS)
    elif not best.converged[0]:
        yield _flaw("not_converged", surface.curve.parameters)
        return
    if remedy := misfit(surface, best.x):
        yield Flaw("poor_fit", remedy)
    shown = [name for name in estimated if not (runaway and name in SCALE_PARAMETERS)]
    loose = [name for name in _undetermined(surface, best.x, rss) if name in shown]
    if pinned := [name for name in shown if p[name] in limits[name] and name not in loose]:
        places = " and ".join(f"{name} is at its bound of {p[name]:g}" for name in pinned)
        yield _flaw("at_bound", places=places, advice=bound_advice(pinned[0], p[pinned[0]]))
    if loose:
        yield _flaw("not_identified", tuple(loose), names=", ".join(loose))
    if not runaway and _linf_may_run_away(surface, best, effect):
        yield _flaw("linf_uncertain", far=NO_ASYMPTOTE)
    if not runaway and "Linf" in estimated and is_far_beyond(p["Linf"], sample.lengths.max()):
        yield _flaw("asymptote_extrapolated")


def _flaw(status: str, unknown: tuple[str, ...] = (), **details: object) -> Flaw:
    return Flaw(status, CURVE.remedy(status, **details), unknown)


def _times_of_year(ages: Floats) -> int:
    """How many times of year, a week or more apart, the ages fall at."""
    phases = np.sort(ages % 1)
    count, last = 1, phases[0]
    for phase in phases[phases <= phases[0] + 1 - _WEEK]:
        if phase - last >= _WEEK:
            count, last = count + 1, phase
    return count


def _significant(simpler: float, rss: float, extra: int, spare: int, effect: float) -> bool:
    """The F test of a fit against one with `extra` fewer parameters."""
    return bool(
        fdtrc(extra, spare, max(simpler - rss, 0) / extra / (effect * rss / spare)) < SIGNIFICANT
    )


def _no_better_than_flat(sample: Sample, rss: float, count: int, effect: float) -> bool:
    flat = float(np.var(sample.lengths)) * sample.n + sample.floor
    if count < 3 or rss > flat * (1 + 1e-6):  # the user's limits, not the data, shape this curve
        return False
    return not _significant(flat, rss, count - 1, sample.n - count, effect)


def _undetermined(surface: Surface, x: Floats, rss: float) -> list[str]:
    """The parameters that move along a direction in which the fit does not change."""
    if not surface.axes:
        return []
    step = 1e-5 * np.eye(len(surface.axes))
    ahead, behind = (np.clip(x + side * step, surface.lower, surface.upper) for side in (1, -1))
    widths = np.maximum(np.diag(ahead - behind), 1e-300)[:, None]
    slopes = (surface.residuals(ahead) - surface.residuals(behind)) / widths
    directions, sizes, _ = np.linalg.svd(slopes, full_matrices=False)
    flat = directions.T[sizes**2 < max(1e-4 * rss / surface.sample.n, 100 * surface.sample.floor)]
    if not len(flat):
        return []
    moved = surface.decode(np.clip(x + 1e-3 * np.r_[flat, -flat], surface.lower, surface.upper))
    here = surface.decode(x)

    def moves(name: str) -> bool:
        timing = name in ("t0", "ti", "NGT", "C", "a3", *CYCLES)
        scale = np.ptp(CYCLES.get(name, (0, 1))) if timing else abs(here[name][0, 0])
        return not np.all(np.abs(moved[name] - here[name]) <= 1e-5 * scale)

    return [name for name in free(surface.limits) if moves(name)]


def _linf_may_run_away(surface: Surface, best: Descent, effect: float) -> bool:
    """Whether the 95% profile interval of Linf reaches the ceiling."""
    sample, limits = surface.sample, surface.limits
    if not limits["Linf"][0] < ceiling(sample) < limits["Linf"][1]:
        return False
    held = Surface(sample, surface.curve, limits, held="Linf")
    hints = held.encode(surface.decode(best.x))
    far = profile(held, "Linf", np.array([ceiling(sample)]), hints, explore=True)
    return not _significant(far.rss[0], best.rss[0], 1, sample.n - len(free(limits)), effect)


def misfit(surface: Surface, x: Floats) -> str:
    """Where the curve misses and what would help, or nothing if it fits."""
    large = _missed(surface, x, LEAST_GAP)
    missed = large or (None if surface.curve.season else _missed(surface, x, _SMALL_GAP))
    if missed is None:
        return ""
    where = {"ages": missed.where("years"), "gap": missed.how()}
    K = _parameters(surface, x).get("K", np.nan)
    for age, p in _sound_fits(surface, LEAST_GAP if surface.curve.season else _SMALL_GAP):
        if large or abs(K / p["K"] - 1) > LEAST_SHIFT:
            found = listed(f"{name} {significant(p[name])}" for name in ("K", "Linf") if name in p)
            advice = (
                f"From age {significant(age)} up it is sound, with {found}: leave out younger "
                "animals with `where`, or use another curve."
            )
            return CURVE.remedy("poor_fit", **where, advice=advice)
        break
    advice = "Use another curve, or check those ages."
    return CURVE.remedy("poor_fit", **where, advice=advice) if large else ""


def _missed(surface: Surface, x: Floats, share: float) -> Departure | None:
    sample = surface.sample
    fitted = surface.predict(x, sample.ages)[0]
    residuals = sample.lengths - np.repeat(fitted, sample.counts)
    ages = np.repeat(sample.ages, sample.counts)
    return departure(ages, residuals, share * np.abs(fitted).max(), sample.stations)


def _sound_fits(surface: Surface, share: float) -> Iterator[tuple[float, dict[str, float]]]:
    """The youngest age and the parameters of each fit that is sound without younger animals."""
    sample = surface.sample
    ages = np.repeat(sample.ages, sample.counts)
    for age in np.unique([ages[0], *np.quantile(ages, _YOUNGEST, method="lower")]):
        left = sample.ages[sample.ages > age]
        if len(left) <= len(free(surface.limits)) or (surface.curve.season and np.ptp(left) < 1):
            return
        older = Surface(sample.older_than(age), surface.curve, surface.limits)
        x = search(older).x[:1]
        p = _parameters(older, x)
        if not _missed(older, x, share) and not is_far_beyond(p["Linf"], sample.lengths.max()):
            yield float(left[0]), p


def _parameters(surface: Surface, x: Floats) -> dict[str, float]:
    return {name: float(value[0, 0]) for name, value in surface.decode(x).items()}


def bound_advice(name: str, value: float) -> str:
    return {
        ("C", 1): "Growth may stop in winter: try `pauly`, or raise the bound to allow shrinking.",
        ("C", 0): "The data shows no seasons: use `von_bertalanffy`.",
        ("NGT", 0): "Growth does not stop in winter: use `somers`.",
        ("a1", 0): "The seasonal term alone describes growth: fix a1 at 0.",
        ("Lmin", 0): "Growth starts after age t0: fix Lmin, so that t0 is estimated.",
    }.get(
        (name, value),  # type: ignore[arg-type]
        "The other estimates depend on that bound: widen it, or use another curve.",
    )
