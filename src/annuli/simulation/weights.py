"""Simulated meat weights, with the departures from a power law that sea scallops show.

The exponent falls smoothly from 3.2 in the smallest animals towards 1.6, where the fitted model
has a polynomial. Stations differ in level and in exponent, those with large animals are in better
condition, years differ, and an animal's own factor is gamma. Weights are rounded to 0.1 g.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats

SD_YEAR, SD_STATION, SD_EXPONENT, CV = 0.12, 0.22, 0.1, 0.18
_WITH_SIZE = 0.5  # The correlation of a station's level with its mean height.


def usual_weight(heights: Floats) -> Floats:
    """The mean over stations in a usual year: 15 g at 100 mm, where the exponent is 2.6."""
    x = heights / 100
    return 15 * x**3.2 * (1.6 / (1 + 0.6 * x**2)) ** 0.8


@dataclass(frozen=True)
class SimulatedWeights:
    """`condition` is the truth: by year, the factor on `usual_weight`."""

    animals: pd.DataFrame
    condition: pd.Series


def simulate_weights(animals: pd.DataFrame, rng: np.random.Generator) -> SimulatedWeights:
    """Give a `weight` to each row of `year`, `station` and `height`."""
    years = np.unique(animals["year"])
    condition = pd.Series(rng.lognormal(0, SD_YEAR, len(years)), years)
    station = animals.groupby(["year", "station"]).ngroup().to_numpy()
    heights = animals["height"].to_numpy(float)
    size = np.bincount(station, heights) / np.bincount(station)
    luck, tilt = rng.standard_normal((2, len(size)))
    level = _WITH_SIZE * (size - size.mean()) / (size.std() or 1)
    level += np.sqrt(1 - _WITH_SIZE**2) * luck
    of_station = np.exp(SD_STATION * level - SD_STATION**2 / 2)[station]
    of_station *= (heights / 100) ** (SD_EXPONENT * tilt[station])
    mean = usual_weight(heights) * animals["year"].map(condition).to_numpy() * of_station
    weights = (mean * rng.gamma(CV**-2, CV**2, len(mean))).round(1).clip(0.1)
    return SimulatedWeights(animals.assign(weight=weights), condition)
