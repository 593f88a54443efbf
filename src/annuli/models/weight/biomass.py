"""How the weight of a set of animals grows: Σ N w′(h′) / Σ N w(h).

N animals now have the height h and the relation w, and will have h′ and w′. Intervals hold the
errors of growth and of both relations. The numbers are taken as known.
"""

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.models.weight.at_height import Ratio, Total, WeightAtHeight
from annuli.models.weight.heights_ahead import (
    GrowthAtSize,
    HeightsAhead,
    at_their_ages,
    by_growth_at_size,
)
from annuli.models.weight.numbers import NumbersAtHeight

# Weight is convex in height, so animals that spread out outweigh as many of their mean height.
# These are Gauss and Hermite's three points of a normal distribution.
_POINTS, _SHARES = np.sqrt(3) * np.array([[-1], [0], [1]]), np.array([[1], [4], [1]]) / 6
_NOTABLE = 0.03  # Of the weight a year ahead.


def growth_in_weight(
    animals: NumbersAtHeight,
    ahead: HeightsAhead,
    years: int,
    now: WeightAtHeight,
    then: WeightAtHeight | None = None,
) -> Ratio:
    """Their weight so many `years` ahead, against today's. Without `then`, the relation holds."""

    def later(shift: Floats | float = 0) -> Total:
        mean = ahead.mean[years] + shift
        # Far outside the data, a spread or a margin may exceed the height itself.
        heights = np.maximum(mean + _POINTS * ahead.sd[years], ahead.mean[years] / 10)
        return (then or now).total(heights, _SHARES * animals.numbers)

    start, end = now.total(*animals), later()
    of_weight = end.errors - start.errors if then is None else [start.margin, end.margin]
    of_growth = np.log(later(ahead.margin[years]).value / later(-ahead.margin[years]).value) / 2
    return Ratio.of(end.value / start.value, of_growth, *of_weight)


def growth_at_other_ages(
    increments: pd.DataFrame, at_size: GrowthAtSize, animals: NumbersAtHeight, now: WeightAtHeight
) -> GrowthAtSize | None:
    """Growth at size at these animals' ages, if that notably changes their gain in a year."""
    at_ages = at_their_ages(increments[increments["draw"] == 0], at_size, animals)
    own, usual = (
        growth_in_weight(animals, by_growth_at_size(growth, animals, 1), 1, now).value
        for growth in (at_ages, at_size)
    )
    return at_ages if abs(own / usual - 1) > _NOTABLE else None


def yearly_rate(
    animals: NumbersAtHeight,
    ahead: HeightsAhead,
    at_ages: HeightsAhead | None,
    now: WeightAtHeight,
    then: WeightAtHeight | None = None,
) -> Ratio:
    """Growth in weight to the heights `ahead`. Its interval also holds that to any `at_ages`."""
    rate = growth_in_weight(animals, ahead, 1, now, then)
    return rate.reaching(growth_in_weight(animals, at_ages, 1, now, then)) if at_ages else rate


def projected(
    animals: NumbersAtHeight, ahead: HeightsAhead, relation: WeightAtHeight, mortality: float
) -> pd.DataFrame:
    """Mean height and biomass in each year, with no fishing and no recruits."""
    years = np.arange(len(ahead.mean))
    growth = [growth_in_weight(animals, ahead, year, relation) for year in years.tolist()]
    biomass, low, high = np.transpose(growth) * np.exp(-mortality * years)
    return pd.DataFrame(
        {
            "years_ahead": years,
            "mean_height": [animals.mean(heights) for heights in ahead.mean],
            "relative_biomass": biomass,
            "low": low,
            "high": high,
            "is_largest": years == biomass.argmax(),
        }
    )
