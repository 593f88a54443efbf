"""The comparison of short-lived with long-lived animals, and the verdict that it amounts to.

    growth = stratum + difference × (this is the animal's last ring) + error

A stratum is an area and a stage of life, and if possible a calendar year. Intervals take stations,
or else shells, as independent.
"""

from dataclasses import dataclass, fields
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.inference import cluster_se, student_95, year_correlations
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.core.statuses import Statuses
from annuli.models.mixed.result import YearFit
from annuli.models.thresholds import MIN_YEAR_SD, SANDWICH_STATIONS

# Years are mixed mostly in single surveys, which show the spread of only a handful of them.
_YEARS_DF = 4

# In percent. The comparisons' own bias stays below the first; the second matters little to L∞.
SMALLEST_FOUND = 0.25
LARGEST_DISMISSED = 1.5
# A false ring makes a shell seem both older and slower. In simulations, each 1% of years that
# held one added about 0.2 to the percentage.
_PER_FALSE_RING = 25
# Matching on calendar year is worth losing this much of the information, but no more.
_LEAST_KEPT = 0.2

LEE_VERDICT = Statuses(
    too_few_shells=(
        f"The comparison needs {SANDWICH_STATIONS} stations, or individuals if there are no "
        "stations, among both the shorter-lived and the longer-lived. Merge groups, or sample more "
        "ages."
    ),
    imprecise=(
        "The interval holds both no difference and one that would matter. "
        "Merge groups, or add data."
    ),
    years_mixed=(
        "Growth from different calendar years had to be compared, and years differ enough to hide "
        "or mimic selection. Add another survey."
    ),
    false_rings=(
        "The shorter-lived seem to have grown more, but the false rings that were found could "
        "account for that. Read the rings in doubtful_rings.csv again."
    ),
    chosen_by_size=(
        "The individuals were not sampled at random by size, which can mimic or hide selective "
        "mortality. Test a random sample."
    ),
    cut_by_size=(
        "The smallest first rings stop abruptly. That may be natural, but a limit on the size that "
        "is recorded would look the same, and could hide Lee's phenomenon or mimic its reverse. "
        "Number rings by age and set rings.ring_is_age, or supply any smaller rings."
    ),
)

LEE_CURVE = Statuses(
    too_few_shells=(
        f"A curve needs three ages and {SANDWICH_STATIONS} stations, or individuals if there are "
        "no stations. Merge groups, or sample more ages."
    ),
    no_asymptote="Size does not level off with age, so L∞ is not fixed. Add old animals.",
    linf_uncertain="K cannot be told from zero, so L∞ has no upper limit. Add old animals.",
    rate_not_determined="Size hardly rises with age, so K is not fixed. Add young animals.",
)


@dataclass(frozen=True)
class Estimate:
    """A value and each row's share of its error. `from_years` is a variance besides theirs."""

    value: float
    influence: Floats
    from_years: float = 0.0

    def interval(self, cluster: Indices, df: int) -> tuple[float, float]:
        """95% limits from the sandwich variance and Student's t; NaN without any `df`."""
        if df < 1:
            return np.nan, np.nan
        of_clusters = student_95(df) * cluster_se(self.influence, cluster, df=df)
        margin = float(np.hypot(of_clusters, student_95(_YEARS_DF) * np.sqrt(self.from_years)))
        return self.value - margin, self.value + margin


def codes(*keys: ArrayLike) -> Indices:
    """A number from 0 for each combination of keys. A missing key is one more value."""
    combined = np.zeros(1, np.intp)
    for key in keys:
        numbers, values = pd.factorize(np.asarray(key), use_na_sentinel=False)
        combined = pd.factorize(combined * len(values) + numbers)[0]
    return combined


def means(values: Floats | Mask, strata: Indices) -> Floats:
    """The mean of each row's stratum."""
    return np.bincount(strata, values)[strata] / np.bincount(strata)[strata]


def slope(
    y: Floats, x: Floats | Mask, strata: Indices, instrument: Floats | None = None
) -> Estimate:
    """The slope of y on x with an intercept for each stratum; for a mask, a pooled difference."""
    x = x - means(x, strata)
    y = y - means(y, strata)
    z = x if instrument is None else instrument - means(instrument, strata)
    value = float(z @ y / (z @ x))
    return Estimate(value, z * (y - value * x) / (z @ x))


def row_weights(x: Mask, strata: Indices) -> Floats:
    """Each row's weight in the pooled difference between those marked and the others."""
    centred = x - means(x, strata)
    return centred / (centred @ centred)


def information(is_last: Mask, strata: Indices) -> Floats:
    """Each row's weight in a comparison of last with earlier: 0 where a stratum lacks either."""
    return (is_last - means(is_last, strata)) ** 2


def independent_units(is_last: Mask, strata: Indices, cluster: Indices) -> int:
    """The number of clusters on the smaller side of the comparison."""
    counted = information(is_last, strata) > 0
    return min(len(np.unique(cluster[counted & side])) for side in (is_last, ~is_last))


@dataclass(frozen=True)
class Rings:
    """One entry a ring, in order within each shell. `first` and `last` are its shell's rings."""

    shell: Indices
    ring: Floats
    height: Floats
    first: Floats
    last: Floats
    year: Floats
    cluster: Indices
    area: Indices

    @property
    def is_last(self) -> Mask:
        return self.ring == self.last

    @property
    def year_formed(self) -> Floats:
        return self.year - (self.last - self.ring)

    def increments(self) -> tuple[Floats, "Rings"]:
        """For each pair of consecutive rings, the height of the first, and the second."""
        joined = np.flatnonzero((np.diff(self.shell) == 0) & (np.diff(self.ring) == 1))
        return self.height[joined], self.take(joined + 1)

    def take(self, rows: Mask | Indices) -> "Rings":
        return Rings(*(getattr(self, field.name)[rows] for field in fields(self)))


def as_rings(frame: pd.DataFrame, *, dated: bool = False) -> Rings:
    """From `shell`, `ring`, `height`, and any of `year`, `station_key`, `region` and `status`.

    If `dated`, `growth_year` says when each ring formed; else that is counted back from `year`.
    """
    raise_errors(_faults(frame))
    shell = codes(frame["shell"])
    ring, height = (pd.to_numeric(frame[name]).to_numpy(float) for name in ("ring", "height"))
    if (repeats := pd.Index(codes(shell, ring)).duplicated()).any():
        message = f"Shell {frame['shell'].iloc[repeats.argmax()]} has a ring number twice."
        raise InputError(Problem(message, "Give each shell an id of its own.", column="ring"))
    first, last = (pd.Series(ring).groupby(shell).transform(end) for end in ("min", "max"))
    year = np.full(len(frame), np.nan)
    if (column := "growth_year" if dated else "year") in frame:
        year = pd.to_numeric(frame[column], errors="coerce").to_numpy(float, na_value=np.nan)
    if dated:
        # A first ring ends no increment, and may have no date of its own.
        year = pd.Series(year - ring).groupby(shell).transform("last").to_numpy() + last.to_numpy()
    places = (pd.factorize(frame[name])[0] for name in ("region", "status") if name in frame)
    area = codes(np.zeros(len(frame)), *places)
    ends = first.to_numpy(), last.to_numpy()
    rings = Rings(shell, ring, height, *ends, year, clusters(frame), area)
    return rings.take(np.lexsort((ring, shell)))


def clusters(frame: pd.DataFrame) -> Indices:
    """A number for each station, and for each shell that has none."""
    shell = codes(frame["shell"])
    if "station_key" not in frame:
        return shell
    station = pd.factorize(frame["station_key"])[0]
    return codes(np.where(station < 0, -1 - shell, station))


def _faults(frame: pd.DataFrame) -> list[Problem]:
    faults = []
    for name in ("shell", "ring", "height"):
        if name not in frame:
            faults.append(Problem("The column is missing.", "Add or rename it.", column=name))
            continue
        values = frame[name] if name == "shell" else pd.to_numeric(frame[name], errors="coerce")
        if bad := int((values.isna() | values.isin([np.inf, -np.inf])).sum()):
            message = f"{bad} of its values are missing or not numbers."
            faults.append(Problem(message, "Correct or drop those rows.", column=name))
    return faults


@dataclass(frozen=True)
class YearSpread:
    """How much years differ, as a share of the usual increment, and how alike neighbours are."""

    sd: float
    autocorrelation: float

    @classmethod
    def of(cls, fit: YearFit) -> "YearSpread | None":
        """None unless years differ enough to matter."""
        if not fit.sd_year >= MIN_YEAR_SD:
            return None
        return cls(fit.sd_year, float(np.nan_to_num(fit.autocorrelation)))

    def variance(self, year: Floats, response: Floats) -> float:
        """Of an estimate that would move by each `response` if growth in its `year` doubled."""
        by_year = pd.Series(response).groupby(year).sum()
        years, total = by_year.index.to_numpy(float), by_year.to_numpy()
        alike = year_correlations(years, np.clip(self.autocorrelation, 0, 0.9))
        return float(self.sd**2 * total @ alike @ total)

    def variance_of_heights(self, rings: Rings, weights: Floats) -> float:
        """Of a weighted sum of heights at known ages, each of which holds all its earlier years."""
        by_age = pd.Series(rings.height).groupby(rings.ring).mean()
        known = pd.concat([pd.Series({0.0: 0.0}), by_age[by_age.index > 0]])
        sizes = np.interp(np.arange(int(known.index.max()) + 1), known.index, known)
        # The share of a lead in size that is still there a year later.
        kept = np.clip(np.polyfit(sizes[:-1], sizes[1:], 1)[0], 0, 1) if len(sizes) > 2 else 1
        cells = pd.Series(weights).groupby([rings.ring, rings.year_formed]).sum()
        age, formed = (cells.index.get_level_values(level).to_numpy() for level in (0, 1))
        ago = age[:, None] - np.arange(1, len(sizes))
        response = cells.to_numpy()[:, None] * np.diff(sizes) * kept ** ago.clip(0)
        return self.variance((formed[:, None] - ago)[ago >= 0], response[ago >= 0])


@dataclass(frozen=True)
class Verdict:
    """`percent` is how much larger the shorter-lived grew, with 95% limits `low` and `high`.

    `verdict` is `lee`, `reverse`, `none` or `cannot_tell`. `same_year` says whether only growth
    in the same calendar year was compared; if not, good and poor years can mimic selection.
    """

    verdict: str = "cannot_tell"
    percent: float = nan
    low: float = nan
    high: float = nan
    same_year: bool = False
    status: str = "too_few_shells"

    @property
    def flags(self) -> tuple[str, ...]:
        return LEE_VERDICT.ranked(self.status)

    @property
    def remedy(self) -> str:
        return LEE_VERDICT.remedy(self.status)


def choose_strata(stage: np.ndarray, is_last: Mask, rings: Rings) -> tuple[Indices, bool]:
    """Rows to compare: of one area and stage of life, and of one calendar year if possible.

    Animals in a closed area are both older and larger, which would pass for selection.
    """
    loose, strict = codes(stage, rings.area), codes(stage, rings.area, rings.year_formed)
    known = ~np.isnan(rings.year)
    kept = information(is_last, strict)[known].sum()
    enough = independent_units(is_last, strict, rings.cluster) >= SANDWICH_STATIONS
    if enough and kept >= _LEAST_KEPT * information(is_last, loose).sum():
        return strict, True
    return loose, False


def may_be_false_rings(low: float, false_ring_rate: float) -> bool:
    """Whether false rings could account for a verdict of `lee` whose interval starts at `low`."""
    return low - _PER_FALSE_RING * false_ring_rate <= SMALLEST_FOUND


def judge(percent: Estimate, cluster: Indices, units: int, same_year: bool) -> Verdict:
    """The verdict on a difference."""
    low, high = percent.interval(cluster, units - 1)
    if low > SMALLEST_FOUND:
        verdict, status = "lee", "ok"
    elif high < -SMALLEST_FOUND:
        verdict, status = "reverse", "ok"
    elif max(-low, high) < LARGEST_DISMISSED:
        verdict, status = "none", "ok"
    else:
        verdict, status = "cannot_tell", "years_mixed" if percent.from_years else "imprecise"
    return Verdict(verdict, percent.value, low, high, same_year, status)
