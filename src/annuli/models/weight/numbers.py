"""A size frequency, or one class of it."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.inference import cluster_totals


class NumbersAtHeight(NamedTuple):
    """How many animals have each height."""

    heights: Floats
    numbers: Floats

    @classmethod
    def between(cls, bins: pd.DataFrame, lower: float = 0, upper: float = np.inf) -> Self:
        """Those from `lower` up to, and not including, `upper`. A bin that is cut is shared out.

        `bins` has `low`, `high` and `number`. A height that was measured is both edges of its bin.
        """
        low, high, number = bins[["low", "high", "number"]].to_numpy(float).T
        start, end = low.clip(lower, upper), high.clip(lower, upper)
        is_inside = ((low >= lower) & (low < upper)).astype(float)
        numbers = number * np.divide(end - start, high - low, where=high > low, out=is_inside)
        kept = (numbers > 0) & (end > 0)
        heights, places = np.unique((start + end)[kept] / 2, return_inverse=True)
        return cls(heights, cluster_totals(numbers[kept], places))

    def mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.numbers))
