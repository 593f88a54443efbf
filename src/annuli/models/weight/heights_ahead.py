"""The heights that animals of each size reach in the coming years.

Each animal keeps to its own curve. Growth at size, applied again and again, runs high: the animals
that reach a size later are older, and slower, than those found there now.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.inference import cluster_totals
from annuli.models.joint.own_curves import size_reached
from annuli.models.matrices.corrected import Increments
from annuli.models.weight.numbers import NumbersAtHeight

_GRID = 41
_MOST_TILT = 8  # The logarithm of how much more the latest rings may count than the first.


class YearsGrowth(NamedTuple):
    """A year's mean growth from each of some sizes, its sd among animals, and its 95% margin."""

    mean: Floats
    sd: Floats
    margin: Floats


GrowthAtSize = Callable[[Floats], YearsGrowth]


class HeightsAhead(NamedTuple):
    """Mean heights, their sd among animals and their 95% margins.

    Each has a row for every year from 0, and a column for every starting height.
    """

    mean: Floats
    sd: Floats
    margin: Floats


def on_own_curves(
    increments: pd.DataFrame, at_size: GrowthAtSize, animals: NumbersAtHeight, years: int
) -> HeightsAhead:
    """From draws of the true increments, each with its shell's `K` and `Linf`.

    Every ring stands for the animals of its size, grows as it truly did, and then goes on along
    its shell's curve. `at_size` gives the margins.
    """
    heights = animals.heights
    increments = increments.assign(raising=_aged_like(animals, increments))
    increments = increments.sort_values("start", kind="stable")
    end, K, Linf = increments[["end", "K", "Linf"]].to_numpy().T
    means, sds = [heights], [np.zeros(len(heights))]
    for later in range(years):
        grown = Increments(increments.assign(end=size_reached(later, end, K, Linf)))
        growth, sd = _mean_and_sd(grown, heights)
        means.append(np.maximum(heights + growth, means[-1]))
        sds.append(sd)
    return _with_margins(np.array(means), np.array(sds), at_size)


def on_mean_curve(
    K: float, Linf: float, at_size: GrowthAtSize, animals: NumbersAtHeight, years: int
) -> HeightsAhead:
    """For data that shows no own curves: growth at size, with its spread, and then one curve."""
    heights = animals.heights
    first = at_size(heights)
    later = size_reached(np.arange(years)[:, None], heights + first.mean, K, Linf)
    sds = np.outer(np.arange(years + 1) > 0, first.sd)
    return _with_margins(np.vstack([heights, later]), sds, at_size)


def by_growth_at_size(at_size: GrowthAtSize, animals: NumbersAtHeight, years: int) -> HeightsAhead:
    """Growth at size, again and again. That is right for one year, and runs high after it."""
    means = [animals.heights]
    for _ in range(years):
        means.append(means[-1] + at_size(means[-1]).mean)
    sds = np.outer(np.arange(years + 1) > 0, at_size(animals.heights).sd)
    return _with_margins(np.array(means), sds, at_size)


def growth_of(increments: Increments) -> GrowthAtSize:
    """Growth at size among these increments. Beyond them, it follows the nearest ones' line."""

    def at_size(heights: Floats) -> YearsGrowth:
        grid = _grid(heights)
        margins = [increments.growth_at(size)[1] for size in grid]
        return YearsGrowth(*_mean_and_sd(increments, heights), np.interp(heights, grid, margins))

    return at_size


def at_their_ages(
    increments: pd.DataFrame, at_size: GrowthAtSize, animals: NumbersAtHeight
) -> GrowthAtSize:
    """Growth at size among rings that are as old as these animals. `at_size` gives the margins."""
    aged = Increments(increments.assign(raising=_aged_like(animals, increments)))

    def at_ages(heights: Floats) -> YearsGrowth:
        return YearsGrowth(*_mean_and_sd(aged, heights), at_size(heights).margin)

    return at_ages


def _aged_like(animals: NumbersAtHeight, increments: pd.DataFrame) -> Floats:
    """Weights under which the rings at each size are as old as the animals that have it now.

    Rings hold every age in the proportions of a steady stock. A survey may not: where a year class
    dominates, or the young were not caught, the animals of a size are older or younger, and so have
    another L∞. All together, though, they must have the shells' mean L∞. So later or earlier rings
    count for more until they do.
    """
    start, Linf = increments[["start", "Linf"]].to_numpy().T
    raising = np.asarray(increments.get("raising", np.ones(len(start))), float)
    order = increments.groupby(["shell", "draw"]).cumcount()
    of_shells = np.average(Linf, weights=raising * (order == 0))
    lateness = order.rank(pct=True).to_numpy() - 0.5
    classes = np.unique(pd.cut(start, _GRID, labels=False), return_inverse=True)[1]

    def excess(tilt: float) -> float:
        weights = raising * np.exp(tilt * lateness)
        totals = cluster_totals(np.array([start, Linf]) * weights, classes)
        size, at_size = totals / np.bincount(classes, weights)
        return animals.mean(np.interp(animals.heights, size, at_size)) - of_shells

    tilts = np.linspace(_MOST_TILT, -_MOST_TILT, 17)
    tilt = np.interp(0, np.maximum.accumulate([excess(one) for one in tilts]), tilts)
    return raising * np.exp(tilt * lateness)


def _grid(heights: Floats) -> Floats:
    sizes = np.unique(heights)
    return sizes if len(sizes) <= _GRID else np.linspace(sizes[0], sizes[-1], _GRID)


def _mean_and_sd(increments: Increments, heights: Floats) -> tuple[Floats, Floats]:
    grid = _grid(heights)
    means, sds = np.transpose([(line.growth, line.sd) for line in map(increments.line_at, grid)])
    return np.interp(heights, grid, means), np.interp(heights, grid, sds)


def _with_margins(means: Floats, sds: Floats, at_size: GrowthAtSize) -> HeightsAhead:
    """Each year adds the margin of growth at size, which is taken as one error for all sizes.

    An animal that is larger than we think then grows less, so part of the earlier error fades.
    """
    starts = means[:-1].ravel()
    growth = at_size(starts)
    slope = np.polyfit(starts, growth.mean, 1)[0] if np.ptp(starts) else 0
    margins = [np.zeros(means.shape[1])]
    for added in growth.margin.reshape(len(means) - 1, -1):
        margins.append(np.clip(1 + slope, 0, 1) * margins[-1] + added)
    return HeightsAhead(means, sds, np.array(margins))
