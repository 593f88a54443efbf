"""The Kalman filter of a shell whose K is given, and its derivatives.

The state is the growth that remains, R = L∞ − x, and L∞ itself. With m = exp(−K),

    R[j+1] = m R[j] + growth noise,    reading = L∞ − R + reading error.

Arrays have a row for each value of K and a column for each series.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.series import Series, take_running


class State(NamedTuple):
    """The normal distribution of the remaining growth and L∞."""

    remaining: NDArray
    linf: NDArray
    var_remaining: NDArray
    covariance: NDArray
    var_linf: NDArray

    def head(self, count: int) -> "State":
        return State(*(part[:, :count] for part in self))


class Noise(NamedTuple):
    """For each step, a value for each series that is still running."""

    growth: list[NDArray]
    reading: list[NDArray]

    def take(self, chosen: NDArray) -> "Noise":
        return Noise(*(take_running(steps, chosen) for steps in self))


class Step(NamedTuple):
    """One reading less its forecast, that forecast's variance, and what the filter made of it."""

    innovation: NDArray
    variance: NDArray
    decay: NDArray
    gain_remaining: NDArray
    gain_linf: NDArray


def run_filter(series: Series, k: NDArray, state: State, noise: Noise) -> list[Step]:
    m = np.exp(-k)
    steps = []
    for j, (reading, years) in enumerate(zip(series.readings, series.years, strict=True)):
        before = state.head(len(reading))
        decay = m[:, : len(reading)]
        if (years != 1).any():
            decay = decay**years
        remaining = decay * before.remaining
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
        steps.append(Step(innovation, variance, decay, gain_remaining, gain_linf))
    return steps


def log_density(steps: list[Step]) -> NDArray:
    """The log density of each series' later readings, given its first."""
    deviance = np.zeros_like(steps[0].variance)
    for innovation, variance, *_ in steps:
        deviance[:, : variance.shape[1]] += np.log(2 * np.pi * variance) + innovation**2 / variance
    return -deviance / 2


def final_linf(start: State, steps: list[Step]) -> tuple[NDArray, NDArray]:
    """The mean and variance of L∞ given all the readings."""
    mean, variance = start.linf.copy(), start.var_linf + np.zeros_like(start.linf)
    for step in steps:
        count = step.variance.shape[1]
        mean[:, :count] += step.gain_linf * step.innovation
        variance[:, :count] -= step.gain_linf**2 * step.variance
    return mean, variance


def differentiate(steps: list[Step]) -> tuple[State, Noise]:
    """Derivatives of the log density by the starting state and by each noise variance.

    These are the backward recursions for r and N of Durbin and Koopman's smoother: the derivative
    by a state's mean is r, and by its covariance matrix (r r′ − N) / 2.
    """
    smoother = State(*np.zeros((5, *steps[0].variance.shape)))
    by_noise = Noise([], [])
    for innovation, variance, decay, gain_r, gain_l in reversed(steps):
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
        by_noise.reading.insert(0, (error**2 - error_variance) / 2)
        by_noise.growth.insert(0, (r_r**2 - n_rr) / 2)
        r_r *= decay
        n_rr *= decay**2
        n_rl *= decay
    r_r, r_l, n_rr, n_rl, n_ll = smoother
    return State(r_r, r_l, (r_r**2 - n_rr) / 2, r_r * r_l - n_rl, (r_l**2 - n_ll) / 2), by_noise
