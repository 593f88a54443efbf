"""Where the solver sets out from."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.model import (
    LOWER_BOUNDS,
    READING_VARIANCE,
    SD_LINF,
    TAU_SQUARED,
    Model,
)
from annuli.models.joint.prior import FirstReadings
from annuli.models.joint.series import Series


class ParallelLines(NamedTuple):
    """Ford-Walford lines with one slope, through each shell's own mean start and end."""

    slope: float
    mean_start: NDArray
    mean_end: NDArray
    residual_variance: float

    @classmethod
    def through(cls, series: Series) -> "ParallelLines":
        owner, start, end = _yearly_pairs(series)
        counts = np.bincount(owner)
        mean_start, mean_end = np.bincount(owner, start) / counts, np.bincount(owner, end) / counts
        start, end = start - mean_start[owner], end - mean_end[owner]
        slope = start @ end / (start @ start) if start.any() else np.nan
        residual_variance = np.sum((end - slope * start) ** 2) / (len(owner) - len(counts))
        return cls(slope, mean_start, mean_end, residual_variance)


def rough_start(blank: Model, series: Series) -> Model:
    slope, mean_start, mean_end, residual_variance = ParallelLines.through(series)
    m = np.clip(slope, 0.1, 0.9)
    linf = (mean_end - m * mean_start) / (1 - m)
    # From too little noise the search is slow to recover, and from too much it is not.
    residual_variance += 1e-5
    growth_squared = np.mean((mean_end - mean_start) ** 2) + 1e-6

    values = blank.values.copy()
    basis = FirstReadings.of(blank, series).means
    values[blank.log_k][0] = np.log(-np.log(m))
    values[blank.linf] = np.linalg.lstsq(basis.T, linf)[0]
    values[: len(LOWER_BOUNDS)] = 0, 0, 0.2**2, residual_variance / 2, 0
    values[SD_LINF] = max(np.std(linf - values[blank.linf] @ basis), 0.02)
    values[TAU_SQUARED] = min(residual_variance / growth_squared / 4, 0.3**2)
    if blank.proportional:
        values[READING_VARIANCE] *= (1 - m) ** 2 / growth_squared
    return blank.at(values)


def as_proportional(constant: Model, series: Series) -> Model:
    """The same model with a proportional error, as large as the constant one at a typical ring."""
    linf = constant.values[constant.linf] @ FirstReadings.of(constant, series).means
    remaining = np.concatenate([linf[: len(step)] - step for step in series.readings])
    values = constant.values.copy()
    values[READING_VARIANCE] /= np.median(remaining**2)
    return replace(constant, proportional=True, values=values)


def carry_over(known: Model, blank: Model, first: NDArray) -> Model:
    """An earlier fit in the terms of a model built on other first readings."""
    values = np.append(blank.values, known.values[known.odds])
    values[: len(LOWER_BOUNDS)] = known.values[: len(LOWER_BOUNDS)]
    projection = blank.means(first) @ known.means(first).T / len(first)
    values[blank.log_k] = projection @ known.values[known.log_k]
    values[blank.linf] = projection @ known.values[known.linf]
    if len(known.spreads) == len(blank.spreads):
        values[blank.trends] = known.values[known.trends]
    return blank.at(values)


def _yearly_pairs(series: Series) -> tuple[NDArray, NDArray, NDArray]:
    pairs, start = [], series.first
    for end, rows in zip(series.readings, series.rows, strict=True):
        owner = np.flatnonzero(rows >= 0)
        pairs.append((owner, start[owner], end[owner]))
        start = end
    owners, starts, ends = zip(*pairs, strict=True)
    return np.concatenate(owners), np.concatenate(starts), np.concatenate(ends)
