"""The Kalman filter of a shell whose K is given, and its derivatives.

The state is the growth that remains, R = L∞ − x, and L∞ itself. With m = 1 − g (1 − exp(−K)),

    R[j+1] + δ = m (R[j] + δ) + growth noise,    reading = L∞ − R + reading error.

Arrays have a row for each value of K and a column for each series.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.model import Conditions
from annuli.models.joint.series import Series, take_running


class State(NamedTuple):
    """The normal distribution of the remaining growth and L∞."""

    remaining: NDArray
    linf: NDArray
    var_remaining: NDArray
    covariance: NDArray
    var_linf: NDArray

    def head(self, count: int) -> "State":
        return State._make([part[:, :count] for part in self])


class Noise(NamedTuple):
    """For each step, a value for each series that is still running."""

    growth: list[NDArray]
    reading: list[NDArray]

    def take(self, chosen: NDArray) -> "Noise":
        return Noise(*(take_running(steps, chosen) for steps in self))


class Step(NamedTuple):
    """One reading less its forecast, that forecast's variance, and what the filter made of it.

    `decay` is m to the power of the step's years, and `before` the state at the step's start.
    """

    innovation: NDArray
    variance: NDArray
    decay: NDArray
    gain_remaining: NDArray
    gain_linf: NDArray
    m: NDArray
    before: State
    after: State


def run_filter(
    series: Series, k: NDArray, state: State, noise: Noise, conditions: Conditions | None
) -> list[Step]:
    usual_m = np.exp(-k)
    steps = []
    for j, (reading, years) in enumerate(zip(series.readings, series.years, strict=True)):
        before, m = state.head(len(reading)), usual_m[:, : len(reading)]
        if conditions:
            m = 1 + conditions.factor[j] * (m - 1)
        decay = power(m, years)
        remaining = decay * before.remaining
        if conditions and np.count_nonzero(conditions.shift[j]):
            remaining += (decay - 1) * conditions.shift[j]
        var_remaining = decay**2 * before.var_remaining + noise.growth[j]
        covariance = decay * before.covariance

        with_remaining = covariance - var_remaining
        with_linf = before.var_linf - covariance
        variance = with_linf - with_remaining + noise.reading[j]
        innovation = reading - before.linf + remaining
        gain_remaining, gain_linf = with_remaining / variance, with_linf / variance
        state = State(
            remaining + gain_remaining * innovation,
            before.linf + gain_linf * innovation,
            var_remaining - gain_remaining * with_remaining,
            covariance - gain_remaining * with_linf,
            before.var_linf - gain_linf * with_linf,
        )
        steps.append(Step(innovation, variance, decay, gain_remaining, gain_linf, m, before, state))
    return steps


def power(base: NDArray, exponents: NDArray, usual: int = 1) -> NDArray:
    """Each column to its exponent, nearly all of which are the `usual` 0 or 1."""
    others = exponents != usual
    if not np.count_nonzero(others):
        return base if usual else np.ones((1, len(exponents)))
    result = base.copy() if usual else np.ones(base.shape)
    return np.power(base, exponents, out=result, where=others)


def log_density(steps: list[Step]) -> NDArray:
    """The log density of each series' later readings, given its first."""
    deviance = np.zeros_like(steps[0].variance)
    for innovation, variance, *_ in steps:
        deviance[:, : variance.shape[1]] += np.log(2 * np.pi * variance) + innovation**2 / variance
    return -deviance / 2


def final_linf(steps: list[Step]) -> tuple[NDArray, NDArray]:
    """The mean and variance of L∞ given all the readings."""
    mean, variance = np.empty((2, *steps[0].variance.shape))
    done = 0
    for step in reversed(steps):
        ending = np.s_[:, done : step.variance.shape[1]]
        mean[ending], variance[ending] = step.after.linf[ending], step.after.var_linf[ending]
        done = step.variance.shape[1]
    return mean, variance


def differentiate(
    series: Series, steps: list[Step], conditions: Conditions | None
) -> tuple[State, Noise, Conditions]:
    """Derivatives of the log density by the starting state, each noise variance, ln g and δ.

    These are the backward recursions for r and N of Durbin and Koopman's smoother: the derivative
    by a state's mean is r, and by its covariance matrix (r r′ − N) / 2.
    """
    smoother = State(*np.zeros((5, *steps[0].variance.shape)))
    by_noise, by_conditions = Noise([], []), Conditions([], [])
    for j in reversed(range(len(steps))):
        innovation, variance, decay, gain_r, gain_l, m, before, _ = steps[j]
        # These are views, and each is turned in place into its value a step earlier.
        r_r, r_l, n_rr, n_rl, n_ll = smoother.head(variance.shape[1])
        precision = 1 / variance
        error = innovation * precision - gain_r * r_r - gain_l * r_l
        along_r, along_l = n_rr * gain_r + n_rl * gain_l, n_rl * gain_r + n_ll * gain_l
        error_variance = precision + gain_r * along_r + gain_l * along_l
        r_r -= error
        r_l += error
        n_rr += error_variance + 2 * along_r
        n_rl += along_l - along_r - error_variance
        n_ll += error_variance - 2 * along_l
        by_variance = r_r**2 - n_rr
        by_noise.reading.insert(0, (error**2 - error_variance) / 2)
        by_noise.growth.insert(0, by_variance / 2)
        if conditions:
            by_decay = r_r * (before.remaining + conditions.shift[j])
            by_decay += by_variance * decay * before.var_remaining
            by_decay += (r_r * r_l - n_rl) * before.covariance
            years = series.years[j]
            by_decay *= (m - 1) * (years * power(m, np.maximum(years - 1, 0), usual=0))
            by_conditions.factor.insert(0, by_decay)
            by_conditions.shift.insert(0, r_r * (decay - 1))
        r_r *= decay
        n_rr *= decay**2
        n_rl *= decay
    r_r, r_l, n_rr, n_rl, n_ll = smoother
    by_state = State(r_r, r_l, (r_r**2 - n_rr) / 2, r_r * r_l - n_rl, (r_l**2 - n_ll) / 2)
    return by_state, by_noise, by_conditions
