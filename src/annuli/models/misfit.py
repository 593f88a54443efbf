"""Tests of any model's fit: residuals that curve or fan out, and an L∞ that the sizes contradict.

A misfit counts if it is both clear and large.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from annuli.core import numbers
from annuli.core.arrays import Floats, Indices
from annuli.core.inference import cluster_se
from annuli.models.thresholds import (
    FAR_BEYOND,
    MIN_SHELLS,
    MIN_STATIONS,
    MISFIT_LEVEL,
    NOTABLE_SHIFT,
)

# The end classes are narrow, since that is where a curve of the wrong shape strays most.
_CLASS_EDGES = (0.1, 0.3, 0.5, 0.7, 0.9)
UNEVEN_SPREAD = 1.5

# Old animals scatter evenly about the mean L∞, so half of a sound sample may be above it.
_MARGIN = 1.05

ASYMPTOTE_EXTRAPOLATED = (
    f"L∞ is, or may well be, over {FAR_BEYOND} times the largest size measured, so it rests on the "
    "curve's shape and not on the data. Use the curve only within the sizes sampled, and quote "
    "neither K nor L∞ alone. Larger animals would settle it."
)
SWAYED = (
    f"K or L∞ moves by over {numbers.percent(NOTABLE_SHIFT)} without the rows whose values "
    "the input checks doubt. Settle those warnings first; input_suspects.csv lists the rows."
)


def p_value(departure: float, se: float, units: int) -> float:
    """Two-sided, by Student's t. NaN with too few units to tell."""
    if units < MIN_STATIONS:
        return np.nan
    return float(2 * scipy.special.stdtr(units - 1, -abs(departure) / max(se, 1e-150)))


def clustered_p_value(departure: float, influence: Floats, units: Indices) -> float:
    """The same for a departure whose terms are independent only between units."""
    count = int(np.count_nonzero(np.bincount(units)))
    return p_value(departure, float(cluster_se(influence, units)), count)


@dataclass(frozen=True)
class Departure:
    """A class of sizes or ages, from `low` to `high`, whose mean the fit misses by `gap`."""

    low: float
    high: float
    gap: float  # observed less fitted
    p_value: float

    def where(self, unit: str = "") -> str:
        return f"{numbers.span((self.low, self.high), numbers.significant)} {unit}".rstrip()

    def how(self, unit: str = "") -> str:
        size = f"{numbers.significant(abs(self.gap), 2)} {unit}".rstrip()
        return f"{size} {'above' if self.gap > 0 else 'below'}"


def departure(
    x: ArrayLike, residuals: ArrayLike, matters: float, units: ArrayLike | None = None
) -> Departure | None:
    """The largest of the `departures`."""
    found = departures(x, residuals, matters, units)
    return max(found, key=lambda missed: abs(missed.gap), default=None)


def departures(
    x: ArrayLike,
    residuals: ArrayLike,
    matters: float,
    units: ArrayLike | None = None,
    weights: Floats | None = None,
) -> Iterator[Departure]:
    """The classes of `x` whose mean residual is clearly off, and beyond `matters`.

    Rows with one value of `units`, such as an animal or a tow, need not be independent.
    """
    x, residuals = np.asarray(x, float), np.asarray(residuals, float)
    codes = np.arange(len(x)) if units is None else pd.factorize(np.asarray(units))[0]
    weights = np.ones(len(x)) if weights is None else weights
    classes = list(_classes(x))
    for rows in classes:
        shares = weights[rows] / weights[rows].sum()
        gap = float(shares @ residuals[rows])
        p = clustered_p_value(gap, shares * (residuals[rows] - gap), codes[rows]) * len(classes)
        if abs(gap) > matters and p < MISFIT_LEVEL:
            yield Departure(float(x[rows].min()), float(x[rows].max()), gap, p)


def spread_ratio(x: Floats, residuals: Floats, units: Indices) -> tuple[float, bool]:
    """The spread in the top third of `x` over that in the bottom third, and if it is uneven."""
    low, high = np.quantile(x, [1 / 3, 2 / 3])
    spreads, influence = [], np.zeros(len(x))
    for sign, rows in ((-1, x <= low), (1, x >= high)):
        distance = np.abs(residuals[rows] - np.median(residuals[rows]))
        if low == high or rows.sum() < MIN_SHELLS or not distance.mean() > 0:
            return np.nan, False
        spreads.append(float(distance.mean()))
        influence[rows] = sign * (distance / distance.mean() - 1) / rows.sum()
    change = np.log(spreads[1] / spreads[0])
    is_clear = clustered_p_value(change, influence, units) < MISFIT_LEVEL
    return spreads[1] / spreads[0], bool(is_clear and abs(change) > np.log(UNEVEN_SPREAD))


def _classes(x: Floats) -> Iterator[Indices]:
    """Rows by quantile of x. Equal values stay together, and the extreme ones by themselves."""
    if not len(x):
        return
    edges = np.quantile(x, _CLASS_EDGES, method="lower")
    labels = np.searchsorted(edges, x)
    for end, label in ((x.min(), -1), (x.max(), len(edges) + 1)):
        if np.count_nonzero(x == end) >= MIN_SHELLS:
            labels[x == end] = label
    for label in np.unique(labels):
        yield np.flatnonzero(labels == label)


def is_far_beyond(Linf: float, largest: float) -> bool:
    """Whether L∞ is too far above the largest size measured to be printed."""
    return bool(Linf > FAR_BEYOND * largest)


def is_outgrown(Linf: float, sizes: ArrayLike) -> bool:
    """Whether clearly most animals, each given by its last size, are already well above L∞."""
    above = np.asarray(sizes, float) > _MARGIN * Linf
    return bool(
        above.any() and scipy.special.bdtrc(above.sum() - 1, len(above), 0.5) < MISFIT_LEVEL
    )
