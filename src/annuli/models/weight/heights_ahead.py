"""The heights that animals of each size reach in the coming years.

The first year's growth is that of the animals found at the size. After it each keeps to its own
curve, since the animals that reach a size later are older, and slower, than those found there now.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.models.joint.own_curves import size_reached
from annuli.models.matrices.corrected import Increments

_GRID = 41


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
    increments: pd.DataFrame, at_size: GrowthAtSize, heights: Floats, years: int
) -> HeightsAhead:
    """From draws of the true increments, each with its shell's `K` and `Linf`."""
    increments = increments.sort_values("start", kind="stable")
    end, K, Linf = increments[["end", "K", "Linf"]].to_numpy().T
    grid = _grid(heights)
    means, sds = [heights], [np.zeros(len(heights))]
    for later in range(years):
        grown = Increments(increments.assign(end=size_reached(later, end, K, Linf)))
        growth, sd = np.transpose([_mean_and_sd(grown, size) for size in grid])
        means.append(np.maximum(heights + np.interp(heights, grid, growth), means[-1]))
        sds.append(np.interp(heights, grid, sd))
    return _with_margins(np.array(means), np.array(sds), at_size)


def on_mean_curve(
    K: float, Linf: float, at_size: GrowthAtSize, heights: Floats, years: int
) -> HeightsAhead:
    """For data that shows no animal's own curve. The spread stays that of the first year."""
    first = at_size(heights)
    later = size_reached(np.arange(years)[:, None], heights + first.mean, K, Linf)
    sds = np.outer(np.arange(years + 1) > 0, first.sd)
    return _with_margins(np.vstack([heights, later]), sds, at_size)


def by_growth_at_size(at_size: GrowthAtSize, heights: Floats, years: int) -> HeightsAhead:
    """Growth at size, again and again. That is right for one year, and runs high after it."""
    means = [heights]
    for _ in range(years):
        means.append(means[-1] + at_size(means[-1]).mean)
    sds = np.outer(np.arange(years + 1) > 0, at_size(heights).sd)
    return _with_margins(np.array(means), sds, at_size)


def growth_of(increments: Increments) -> GrowthAtSize:
    """Growth at size among these increments. Beyond them, it follows the nearest ones' line."""

    def at_size(heights: Floats) -> YearsGrowth:
        grid = _grid(heights)
        found = [(*_mean_and_sd(increments, size), increments.growth_at(size)[1]) for size in grid]
        return YearsGrowth(*(np.interp(heights, grid, column) for column in np.transpose(found)))

    return at_size


def _grid(heights: Floats) -> Floats:
    sizes = np.unique(heights)
    return sizes if len(sizes) <= _GRID else np.linspace(sizes[0], sizes[-1], _GRID)


def _mean_and_sd(increments: Increments, size: float) -> tuple[float, float]:
    line = increments.line_at(size)
    return line.growth, line.sd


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
