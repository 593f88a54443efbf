"""What a shell's first reading y says about its ln K, remaining growth and L∞.

The three are taken as jointly normal. Part of y's distance from the mean first reading is reading
error, so the true height is x = mean + λ (y − mean) + δ, where λ is the share of the variance of
first readings that is real, and δ has λ times the variance of the error (Kelley's regression). ln K
and L∞ follow x, not y, so δ moves them too, by their slopes on y divided by λ.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.kalman import State
from annuli.models.joint.model import (
    COUPLING,
    READING_VARIANCE,
    SD_LINF,
    VAR_LOG_K,
    Model,
    centred,
)
from annuli.models.joint.series import Series

# Quadrature over ln K needs ln K to vary a little.
LEAST_VAR_LOG_K = 1e-5
LEAST_RELIABILITY = 0.2


class Prior(NamedTuple):
    """ln K, and the state given ln K, for each series. Slopes are per sd of ln K."""

    log_k: NDArray
    sd_log_k: NDArray
    remaining: NDArray
    linf: NDArray
    remaining_slope: NDArray
    linf_slope: NDArray
    var_remaining: NDArray
    covariance: NDArray
    var_linf: NDArray

    def take(self, chosen: NDArray) -> "Prior":
        return Prior(*(part[chosen] for part in self))

    def given(self, z: NDArray) -> tuple[NDArray, State]:
        """K and the starting state of shells whose ln K lies z sd above its mean."""
        return np.exp(self.log_k + self.sd_log_k * z), State(
            self.remaining + self.remaining_slope * z,
            self.linf + self.linf_slope * z,
            self.var_remaining[None],
            self.covariance[None],
            self.var_linf[None],
        )


class FirstReadings(NamedTuple):
    """First readings, their distances from their years' means, and the terms at them."""

    height: NDArray
    departure: NDArray
    means: NDArray
    spreads: NDArray

    @classmethod
    def of(cls, model: Model, series: Series) -> "FirstReadings":
        return cls.at(model, series.first, series.first_year, series.span, series.covariates)

    @classmethod
    def at(
        cls, model: Model, height: NDArray, year: NDArray, span: NDArray, covariates: NDArray
    ) -> "FirstReadings":
        usual = centred(height, year, model.calendar)
        survival = [model.calendar.survival_terms(span)] if model.calendar else []
        means = np.vstack([model.means(usual), covariates, *survival])
        return cls(height, usual - model.first_mean, means, model.spreads.levelled(usual)[1:])

    def true_height(self, reliability: float) -> NDArray:
        return self.height - (1 - reliability) * self.departure


class FirstError(NamedTuple):
    """Multipliers of σ² for the error in first readings: each one's, and the population's."""

    each: NDArray | float
    mean: float


def reliability(model: Model, mean_error_scale: float) -> float:
    """λ, the share of the variance of first readings that is not reading error."""
    error_variance = model.values[READING_VARIANCE] * mean_error_scale
    return max(1 - error_variance / model.first_sd**2, LEAST_RELIABILITY)


class Conditioning:
    """The prior under one model, and the way back from its derivatives to the parameters'."""

    def __init__(self, model: Model, first: FirstReadings, error: FirstError) -> None:
        self.model, self.first, self.error = model, first, error
        values = model.values
        linf_trend, coupling_trend = values[model.trends].reshape(2, -1) @ first.spreads
        self.linf_scale = np.exp(linf_trend)
        self.sd_linf = values[SD_LINF] * self.linf_scale
        coupling = values[COUPLING] + coupling_trend

        self.real = reliability(model, error.mean)
        self.var_delta = values[READING_VARIANCE] * error.each * self.real
        on_k, on_linf = model.slope(model.log_k) / self.real, model.slope(model.linf) / self.real
        self.loading = np.array([on_k, on_linf - 1, on_linf])
        self.shared = np.array([coupling, self.sd_linf, self.sd_linf])
        joint = self.shared[:, None] * self.shared
        joint += np.outer(self.loading, self.loading)[..., None] * self.var_delta

        sd_log_k = np.sqrt(joint[0, 0] + values[VAR_LOG_K] + LEAST_VAR_LOG_K)
        slopes = joint[0, 1:] / sd_log_k
        rest = joint[1:, 1:] - slopes[:, None] * slopes
        linf = values[model.linf] @ first.means
        height = first.true_height(self.real)
        log_k = values[model.log_k] @ first.means
        self.prior = Prior._make(
            (log_k, sd_log_k, linf - height, linf, *slopes, *rest[0], rest[1, 1])
        )

    def pull_back(self, by: Prior) -> NDArray:
        """Turn derivatives by the prior into derivatives by each parameter, a row each."""
        model, first, values = self.model, self.first, self.model.values
        by_joint = self._by_joint(by)
        by_shared = 2 * (by_joint * self.shared).sum(axis=1)
        by_coupling, by_sd_linf = by_shared[0], by_shared[1] + by_shared[2]
        along_loading = np.tensordot(self.loading, by_joint, axes=1)
        by_var_delta = self.loading @ along_loading
        by_k_slope = 2 * self.var_delta * along_loading[0] / self.real
        by_linf_slope = 2 * self.var_delta * (along_loading[1] + along_loading[2]) / self.real

        scores = np.zeros((len(values), len(first.height)))
        scores[SD_LINF] = by_sd_linf * self.linf_scale
        scores[COUPLING] = by_coupling
        scores[VAR_LOG_K] = by_joint[0, 0]
        scores[READING_VARIANCE] = by_var_delta * self.error.each * self.real
        if self.real > LEAST_RELIABILITY:
            by_real = by_var_delta * self.var_delta / self.real
            by_real -= by_k_slope * self.loading[0] + by_linf_slope * self.loading[2]
            by_real -= by.remaining * first.departure
            scores[READING_VARIANCE] -= by_real * self.error.mean / model.first_sd**2

        scores[model.log_k] = first.means * by.log_k
        scores[model.log_k][1:2] += by_k_slope / model.first_sd
        scores[model.linf] = first.means * (by.linf + by.remaining)
        scores[model.linf][1:2] += by_linf_slope / model.first_sd
        by_trends = by_sd_linf * self.sd_linf, by_coupling
        scores[model.trends] = np.vstack([first.spreads * by_trend for by_trend in by_trends])
        return scores

    def _by_joint(self, by: Prior) -> NDArray:
        """The symmetric derivative by the covariance matrix of ln K, R and L∞."""
        prior, half = self.prior, by.covariance / 2
        slopes = np.array([prior.remaining_slope, prior.linf_slope])
        by_joint = np.empty((3, 3, len(half)))
        by_joint[1:, 1:] = (by.var_remaining, half), (half, by.var_linf)
        by_slopes = (by.remaining_slope, by.linf_slope) - 2 * (by_joint[1:, 1:] * slopes).sum(1)
        by_joint[0, 1:] = by_joint[1:, 0] = by_slopes / (2 * prior.sd_log_k)
        by_sd = by.sd_log_k - (by_slopes * slopes).sum(axis=0) / prior.sd_log_k
        by_joint[0, 0] = by_sd / (2 * prior.sd_log_k)
        return by_joint
