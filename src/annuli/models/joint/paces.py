"""Steps that grow more or less than the curve says, and so may look like misread rings.

A slow year is one shell's own, as after an injury. A bend is a fault of the curve, shared by all
shells at a size or in their first step. Both multiply the factor g of a step.
"""

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.model import SLOW, Conditions, Model
from annuli.models.joint.series import Series

# The paces that are tried for a slow year, and the sd about them, as shares of an ordinary year.
SLOW_PACES, SLOW_SD = (0.5, 0.25), 0.15


def ordinary_pace(model: Model) -> float:
    """Ordinary years make up for the slow ones, so that K is that of the average year."""
    if not model.has_slow_years:
        return 1.0
    odds = model.values[model.odds][SLOW]
    return float((1 + odds) / (1 + model.slow_pace * odds))


class Paces:
    """What multiplies g in each step of some series."""

    def __init__(self, series: Series, model: Model) -> None:
        self._own = [np.ones(len(step)) for step in series.readings]
        for pace, is_slow in zip(self._own, series.is_slow, strict=False):
            pace[is_slow] = model.slow_pace
        self._terms = []
        if model.bends:
            starts = [series.first, *series.readings]
            for step, (start, pace) in enumerate(zip(starts, self._own, strict=False)):
                by_size = model.bends.levelled(start[: len(pace)])[1:]
                self._terms.append(np.vstack([np.full(len(pace), step == 0), by_size]))

    def applied(self, model: Model, conditions: Conditions | None) -> Conditions:
        usual, shift = ordinary_pace(model), [np.zeros(len(own)) for own in self._own]
        factor = [usual * own for own in self._own]
        for pace, terms in zip(factor, self._terms, strict=False):
            pace *= np.exp(model.values[model.bent] @ terms)
        if conditions is None:
            return Conditions(factor, shift)
        return conditions._replace(factor=list(map(np.multiply, factor, conditions.factor)))

    def pull_back(self, model: Model, by_log_factor: list[NDArray], scores: NDArray) -> None:
        """Add to `scores` the derivatives by the bends and by the odds of a slow year."""
        for by_step, terms in zip(by_log_factor, self._terms, strict=False):
            scores[model.bent, : len(by_step)] += terms * by_step
        if model.has_slow_years:
            odds = model.values[model.odds][SLOW]
            slope = 1 / (1 + odds) - model.slow_pace / (1 + model.slow_pace * odds)
            for by_step in by_log_factor:
                scores[model.odds.start + SLOW, : len(by_step)] += slope * by_step
