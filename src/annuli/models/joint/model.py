"""The model's parameters, and where each sits in the vector that the solver moves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.spline import Spline

# Given the true height at the first ring, L∞ has sd SD_LINF, and ln K moves by COUPLING for each
# sd of L∞ and has OWN_VARIANCE besides. Variances stay unlogged so that they can reach zero.
SD_LINF, COUPLING, OWN_VARIANCE, READING_VARIANCE, TAU_SQUARED = range(5)
LOWER_BOUNDS = (1e-3, -np.inf, 0.0, 0.0, 0.0)
# Odds of a misreading that are this low stand for zero, at which their scores are undefined.
LEAST_ODDS = 1e-5

# The log of SD_LINF, and COUPLING, have trends in the first reading. These are undefined when L∞
# does not vary, so their coefficients are held by a weak normal penalty, with these sd.
TREND_SD = (0.5, 0.05)


@dataclass(frozen=True)
class Model:
    """Heights are in multiples of `unit`, so that nothing here depends on the user's units.

    `values` holds the five scalars above, then the coefficients on `means` of mean ln K and of
    mean L∞, then those on `spreads` (less its constant) of the two trends. A model with
    misread rings ends with the odds of each kind of misreading.
    """

    unit: float
    proportional: bool
    means: Spline
    spreads: Spline
    first_mean: float
    first_sd: float
    values: NDArray

    @classmethod
    def blank(cls, first: NDArray, unit: float, proportional: bool) -> "Model":
        """A model as flexible as this many first readings allow, with all its values zero."""
        sizes = (5, 3) if len(first) >= 300 else (3, 2) if len(first) >= 100 else (2, 1)
        means, spreads = (Spline.over(first, size) for size in sizes)
        values = np.zeros(len(LOWER_BOUNDS) + 2 * len(means) + len(TREND_SD) * (len(spreads) - 1))
        first_sd = first.std() if len(means) > 1 else np.inf
        return cls(unit, proportional, means, spreads, first.mean(), first_sd, values)

    def at(self, values: NDArray) -> "Model":
        return replace(self, values=values)

    @cached_property
    def log_k(self) -> slice:
        return slice(len(LOWER_BOUNDS), len(LOWER_BOUNDS) + len(self.means))

    @cached_property
    def linf(self) -> slice:
        return slice(self.log_k.stop, self.log_k.stop + len(self.means))

    @cached_property
    def trends(self) -> slice:
        return slice(self.linf.stop, self.linf.stop + len(TREND_SD) * (len(self.spreads) - 1))

    @cached_property
    def odds(self) -> slice:
        return slice(self.trends.stop, None)

    @property
    def has_misreadings(self) -> bool:
        return len(self.values) > self.trends.stop

    @property
    def lower_bounds(self) -> NDArray:
        bounds = np.full(len(self.values), -np.inf)
        bounds[: len(LOWER_BOUNDS)], bounds[self.odds] = LOWER_BOUNDS, LEAST_ODDS
        return bounds

    @property
    def penalty_weights(self) -> NDArray:
        weights = np.zeros(len(self.values))
        weights[self.trends] = np.repeat(TREND_SD, len(self.spreads) - 1) ** -2.0
        return weights

    @property
    def penalty(self) -> float:
        return float(self.penalty_weights @ self.values**2 / 2)

    def slope(self, coefficients: slice) -> float:
        """The least-squares slope of a mean on the first reading."""
        return self.values[coefficients][1:2].sum() / self.first_sd
