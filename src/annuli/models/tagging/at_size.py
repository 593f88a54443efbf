"""Growth at size from recaptures: a model's curve, bent to follow the animals near each size.

Where animals differ in L∞, growth at size follows no simple curve: the small ones are mostly young,
and the large ones mostly those with a large L∞. So each recapture is moved to a whole year along
the model, and a local line is drawn through them, as it is through the rings.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.models.matrices.corrected import Increments
from annuli.models.tagging.likelihood import BIAS
from annuli.models.tagging.search import Optimum

# A K that is 40% too low expects about this much too much of a time at large of two years.
_WANING_SD = 0.1
_MODEST_MISS = 0.05  # Of the mean growth of the animals released.
_JUDGED_AT = (0.1, 0.3, 0.5, 0.7, 0.9)  # Quantiles of the sizes at release.


class GrowthAtSize:
    """From the `best` of some `models` of one group's recaptures.

    Where animals differ, the model has too low a K, so it expects too much of long times at large,
    and it may invent a bias of measurement. Both show in its misses, and are taken out of them.
    """

    def __init__(self, best: Optimum, models: Sequence[Optimum]) -> None:
        self._best, self._models = best, models
        data, of_year = best.likelihood.data, best.likelihood.built_up
        fitted, bias = best.growth(data.start)[0], best.values[BIAS] * best.likelihood.scale
        misses = (data.end - data.start - best.expected) / of_year
        # A short time at large shows little of a year, and an outlier nothing.
        weights = (of_year.clip(max=1) ** 2 * (1 - best.outlier_chance)).clip(1e-9)
        faults = np.column_stack([_WANING_SD * fitted * (of_year - 1), bias / of_year])
        sizes_of_faults, self._covariance = _among_one_size(data.start, faults, misses, weights)
        self._mean_faults = np.average(
            [_WANING_SD * (of_year - 1), bias / of_year], axis=1, weights=weights
        )
        rows = pd.DataFrame(
            {"start": data.start, "draw": 0, "cluster": data.animal, "raising": weights}
        )
        ends = data.start + fitted
        self._observed = Increments(rows.assign(end=ends + misses - faults @ sizes_of_faults))
        # The same line through the model's own growth shows what smoothing does to a bend.
        self._fitted = Increments(rows.assign(end=ends))

    def __call__(self, sizes: Floats) -> tuple[Floats, Floats]:
        """A year's mean growth from each size, and its 95% margin."""
        best = self._best
        observed, margin = np.transpose([self._observed.growth_at(size) for size in sizes])
        fitted = np.array([self._fitted.line_at(size).growth for size in sizes])
        growth = (best.growth(sizes)[0] + observed - fitted).clip(0)
        # Only the model knows how unsure the seasons are.
        margin = np.maximum(margin, best.multiplier * best.growth_errors(sizes, self._models))
        faults = np.column_stack([growth, np.ones(len(sizes))]) * self._mean_faults
        of_faults = np.sqrt((faults @ self._covariance * faults).sum(axis=1))
        return growth, np.hypot(margin, best.multiplier * of_faults)

    def is_missed_by_model(self) -> bool:
        """Whether the model's own curve is clearly and notably off at some usual size."""
        start = self._best.likelihood.data.start
        sizes = np.quantile(start, _JUDGED_AT)
        growth, margin = self(sizes)
        least = _MODEST_MISS * self._best.growth(start)[0].mean()
        return bool(np.any(np.abs(growth - self._best.growth(sizes)[0]) > np.hypot(margin, least)))


def _among_one_size(
    start: Floats, columns: Floats, misses: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """The slopes of the misses on some columns, among animals of one size, and their covariance.

    Each slope has a standard normal prior, so it stays near zero where the times are all alike.
    """
    roots = np.sqrt(weights)[:, None]
    by_size = roots * np.vander((start - start.mean()) / start.std(), 4)
    left = roots * np.column_stack([columns, misses])
    left -= by_size @ np.linalg.lstsq(by_size, left)[0]
    left /= left[:, -1].std() + 1e-6 * start.std()
    columns, misses = left[:, :-1], left[:, -1]
    covariance = np.linalg.inv(columns.T @ columns + np.eye(columns.shape[1])).astype(float)
    return covariance @ columns.T @ misses, covariance
