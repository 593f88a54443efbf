"""What a shell's first reading y says about its ln K, remaining growth and L∞.

The three are taken as jointly normal. Part of y's distance from the mean first reading is reading
error, so the true height is x = mean + λ (y − mean) + ε, where λ is the share of the variance of
first readings that is real, and ε has λ times the variance of the error (Kelley's regression). ln K
and L∞ follow x, not y, so ε moves them too, by their slopes on y divided by λ.

A late first reading is one near L∞, as on an old shell whose first rings are lost. Its remaining
growth R is small and skewed. Were R normal, the fit would get that skew from a low K. So what is
normal in a late shell is its growth in the T years that shells usually show, R (1 − exp(−K T)),
and K is told only by how that growth slows. Fast growers also get there sooner, which raises the
mean ln K of late shells by its variance.
"""

from collections.abc import Callable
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


class Normal(NamedTuple):
    """The normal distribution of ln K, and of the state given it. Slopes are per sd of ln K."""

    log_k: NDArray
    sd_log_k: NDArray
    remaining: NDArray
    linf: NDArray
    remaining_slope: NDArray
    linf_slope: NDArray
    var_remaining: NDArray
    covariance: NDArray
    var_linf: NDArray


class Prior(NamedTuple):
    """Each series' `normal`, the lateness of its first reading, and T."""

    normal: Normal
    lateness: NDArray
    span: float

    def take(self, chosen: NDArray) -> "Prior":
        normal = Normal(*(part[chosen] for part in self.normal))
        return Prior(normal, self.lateness[chosen], self.span)

    def k(self, z: NDArray) -> NDArray:
        """The K of shells whose ln K lies z sd above its mean."""
        return np.exp(self.normal.log_k + self.normal.sd_log_k * z)

    def given(self, z: NDArray) -> tuple[NDArray, State]:
        """Their K and starting state."""
        normal, k = self.normal, self.k(z)
        remaining = normal.remaining + normal.remaining_slope * z
        linf = normal.linf + normal.linf_slope * z
        variances = normal.var_remaining[None], normal.covariance[None], normal.var_linf[None]
        state = State(remaining, linf, *variances)
        return k, _stretched(state, self._stretch(k)) if self.lateness.any() else state

    def pull_back(self, z: NDArray, by_state: State, mean: Callable[[NDArray], NDArray]) -> Normal:
        """Turn derivatives by the state at each z into the `mean` derivatives by `normal`."""
        normal, by_log_k = self.normal, 0.0
        if self.lateness.any():
            stretch, remaining = (
                self._stretch(self.k(z)),
                normal.remaining + normal.remaining_slope * z,
            )
            by_state, by_log_stretch = _unstretched(by_state, stretch, remaining, normal)
            exponent = np.exp(normal.log_k) * self.span
            by_log_k = mean(by_log_stretch) * self.lateness * exponent / np.expm1(exponent)
        by_r, by_l = by_state.remaining, by_state.linf
        # With ln K held still, raising its mean or sd lowers z.
        against_z = z - by_r * normal.remaining_slope - by_l * normal.linf_slope
        return Normal(
            mean(against_z) / normal.sd_log_k + by_log_k,
            (mean(against_z * z) - 1) / normal.sd_log_k,
            *map(mean, (by_r, by_l, by_r * z, by_l * z, *by_state[2:])),
        )

    def _stretch(self, k: NDArray) -> NDArray:
        late, stretch = np.flatnonzero(self.lateness), np.ones(k.shape)
        usual = np.expm1(-np.exp(self.normal.log_k[late]) * self.span)
        stretch[:, late] = (usual / np.expm1(-k[:, late] * self.span)) ** self.lateness[late]
        return stretch


def _stretched(state: State, stretch: NDArray) -> State:
    """With the remaining growth so many times as large, from the same height."""
    remaining, linf, var_remaining, covariance, var_linf = state
    more = stretch - 1
    with_linf = covariance + more * var_remaining
    return State(
        stretch * remaining,
        linf + more * remaining,
        stretch**2 * var_remaining,
        stretch * with_linf,
        var_linf + more * (with_linf + covariance),
    )


def _unstretched(
    by: State, stretch: NDArray, remaining: NDArray, normal: Normal
) -> tuple[State, NDArray]:
    """From derivatives by a stretched state: those by the plain state, and by ln `stretch`."""
    more = stretch - 1
    by_remaining = stretch * by.remaining + more * by.linf
    on_variance = stretch * (stretch * by.var_remaining + more * by.covariance)
    by_covariance = stretch * by.covariance + 2 * more * by.var_linf
    plain = State(
        by_remaining, by.linf, on_variance + more**2 * by.var_linf, by_covariance, by.var_linf
    )
    by_stretch = (by.remaining + by.linf) * remaining
    by_stretch += stretch * (2 * by.var_remaining + by.covariance) * normal.var_remaining
    with_linf = normal.covariance + more * normal.var_remaining
    return plain, stretch * (by_stretch + (by.covariance + 2 * by.var_linf) * with_linf)


class FirstReadings(NamedTuple):
    """First readings, their distances from their years' means, and the terms at them."""

    height: NDArray
    departure: NDArray
    lateness: NDArray
    of_log_k: NDArray
    of_linf: NDArray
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
        return cls(
            height,
            usual - model.first_mean,
            model.lateness(usual),
            np.vstack([model.log_k_spline(usual), covariates, *survival]),
            np.vstack([model.linf_spline(usual), covariates, *survival]),
            model.spreads.levelled(usual)[1:],
        )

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
        self.var_error = values[READING_VARIANCE] * error.each * self.real
        on_k, on_linf = np.array(model.slopes) / self.real
        self.loading = np.array([on_k, on_linf - 1, on_linf])
        self.shared = np.array([coupling, self.sd_linf, self.sd_linf])
        joint = self.shared[:, None] * self.shared
        joint += np.outer(self.loading, self.loading)[..., None] * self.var_error

        sd_log_k = np.sqrt(joint[0, 0] + values[VAR_LOG_K] + LEAST_VAR_LOG_K)
        slopes = joint[0, 1:] / sd_log_k
        rest = joint[1:, 1:] - slopes[:, None] * slopes
        linf = values[model.linf] @ first.of_linf
        height = first.true_height(self.real)
        log_k = values[model.log_k] @ first.of_log_k + values[VAR_LOG_K] * first.lateness
        normal = Normal._make((log_k, sd_log_k, linf - height, linf, *slopes, *rest[0], rest[1, 1]))
        self.prior = Prior(normal, first.lateness, model.usual_span)

    def pull_back(self, by: Normal) -> NDArray:
        """Turn derivatives by the prior into derivatives by each parameter, a row each."""
        model, first, values = self.model, self.first, self.model.values
        by_joint = self._by_joint(by)
        by_shared = 2 * (by_joint * self.shared).sum(axis=1)
        by_coupling, by_sd_linf = by_shared[0], by_shared[1] + by_shared[2]
        along_loading = np.tensordot(self.loading, by_joint, axes=1)
        by_var_error = self.loading @ along_loading
        by_k_slope = 2 * self.var_error * along_loading[0] / self.real
        by_linf_slope = 2 * self.var_error * (along_loading[1] + along_loading[2]) / self.real

        scores = np.zeros((len(values), len(first.height)))
        scores[SD_LINF] = by_sd_linf * self.linf_scale
        scores[COUPLING] = by_coupling
        scores[VAR_LOG_K] = by_joint[0, 0] + by.log_k * first.lateness
        scores[READING_VARIANCE] = by_var_error * self.error.each * self.real
        if self.real > LEAST_RELIABILITY:
            by_real = by_var_error * self.var_error / self.real
            by_real -= by_k_slope * self.loading[0] + by_linf_slope * self.loading[2]
            by_real -= by.remaining * first.departure
            scores[READING_VARIANCE] -= by_real * self.error.mean / model.first_sd**2

        scores[model.log_k] = first.of_log_k * by.log_k
        scores[model.linf] = first.of_linf * (by.linf + by.remaining)
        for mean, spline, by_slope in (
            (model.log_k, model.log_k_spline, by_k_slope),
            (model.linf, model.linf_spline, by_linf_slope),
        ):
            scores[mean][: len(spline)] += spline.slopes[:, None] * by_slope
        by_trends = by_sd_linf * self.sd_linf, by_coupling
        scores[model.trends] = np.vstack([first.spreads * by_trend for by_trend in by_trends])
        return scores

    def _by_joint(self, by: Normal) -> NDArray:
        """The symmetric derivative by the covariance matrix of ln K, R and L∞."""
        prior, half = self.prior.normal, by.covariance / 2
        slopes = np.array([prior.remaining_slope, prior.linf_slope])
        by_joint = np.empty((3, 3, len(half)))
        by_joint[1:, 1:] = (by.var_remaining, half), (half, by.var_linf)
        by_slopes = (by.remaining_slope, by.linf_slope) - 2 * (by_joint[1:, 1:] * slopes).sum(1)
        by_joint[0, 1:] = by_joint[1:, 0] = by_slopes / (2 * prior.sd_log_k)
        by_sd = by.sd_log_k - (by_slopes * slopes).sum(axis=0) / prior.sd_log_k
        by_joint[0, 0] = by_sd / (2 * prior.sd_log_k)
        return by_joint
