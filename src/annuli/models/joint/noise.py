"""How large growth noise and reading error are expected to be at each ring.

A year's growth has variance τ² ((1 − m) (R + δ))², and a proportional reading error σ² R². The
filter is given their means over the shells that share a first reading. Were they to follow each
shell's own K, the likelihood would gain by making K a stand-in for L∞, and would invent a
correlation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.calendar import Conditions
from annuli.models.joint.kalman import Noise, power
from annuli.models.joint.model import READING_VARIANCE, SD_LINF, TAU_SQUARED, Model
from annuli.models.joint.prior import Conditioning, FirstError, FirstReadings, reliability
from annuli.models.joint.quadrature import normal_rule
from annuli.models.joint.series import Series

# Added to every later reading's variance, in units of the mean height: without it, exact readings
# have an unbounded likelihood.
LEAST_VARIANCE = 5e-5**2
# Across a gap of unknown length the height is as good as unknown, while K and L∞ carry over.
DIFFUSE_VARIANCE = 100.0


class Scales(NamedTuple):
    """The multipliers of τ² and σ²."""

    first: FirstError
    later: Noise
    years: list[NDArray]

    def variances(self, model: Model) -> Noise:
        sigma_squared, tau_squared = model.values[[READING_VARIANCE, TAU_SQUARED]]
        growth = zip(self.later.growth, self.years, strict=True)
        return Noise(
            [
                np.where(years == 0, DIFFUSE_VARIANCE, tau_squared * scale)
                for scale, years in growth
            ],
            [sigma_squared * scale + LEAST_VARIANCE for scale in self.later.reading],
        )


def first_error(model: Model, first: FirstReadings) -> FirstError:
    if not model.proportional:
        return FirstError(1.0, 1.0)
    # The spline is orthonormal, so the mean square of L∞ − y is a sum over its coefficients.
    gap = model.values[model.linf].copy()
    gap[0] -= model.first_mean
    gap[1:2] -= model.first_sd
    var_linf = model.values[SD_LINF] ** 2
    mean = gap @ gap + var_linf
    height = first.true_height(reliability(model, mean))
    return FirstError((model.values[model.linf] @ first.means - height) ** 2 + var_linf, mean)


def expected_scales(
    model: Model, first: FirstReadings, series: Series, conditions: Conditions | None
) -> Scales:
    error = first_error(model, first)
    nodes, weights = normal_rule(3)
    k, state = Conditioning(model, first, error).prior.given(nodes)
    usual_share, mean, variance = -np.expm1(-k), state.remaining, state.var_remaining
    later = Noise([], [])
    for j, years in enumerate(series.years):
        count = len(years)
        pace, shift = (conditions.pace[j], conditions.shift[j]) if conditions else (1.0, 0.0)
        share = pace * usual_share[:, :count]
        # To the start of the step's last year, whose noise stands for that of each of its years.
        m = 1 - share
        earlier = power(m, years - 1, usual=0)
        mean, variance = earlier * (mean[:, :count] + shift), earlier**2 * variance[:, :count]
        growth = years * share**2 * (mean**2 + variance)
        mean, variance = m * mean - shift, m**2 * variance + model.values[TAU_SQUARED] * growth
        later.growth.append(weights @ growth)
        later.reading.append(
            weights @ (mean**2 + variance) if model.proportional else np.ones(count)
        )
    return Scales(error, later, series.years)
