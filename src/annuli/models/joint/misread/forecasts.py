"""A quick filter of ln K, remaining growth and L∞ together, for ranking many histories.

It is an extended Kalman filter with the second-order terms of exp(−K) R, so it needs no quadrature.
Estimates never rest on it: the histories that it finds are scored again by the full likelihood.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from annuli.models.joint.model import READING_VARIANCE, TAU_SQUARED, Model
from annuli.models.joint.noise import DIFFUSE_VARIANCE, LEAST_VARIANCE, first_error
from annuli.models.joint.prior import Conditioning, FirstReadings

_LOG_K_RANGE = (-7.0, 2.0)
_WILD_SHARE = 0.005


class Belief(NamedTuple):
    """Means of ln K, the remaining growth R and L∞, then their covariances."""

    k: NDArray
    r: NDArray
    linf: NDArray
    kk: NDArray
    kr: NDArray
    kl: NDArray
    rr: NDArray
    rl: NDArray
    ll: NDArray

    @classmethod
    def at_first(cls, model: Model, first: FirstReadings) -> "Belief":
        prior = Conditioning(model, first, first_error(model, first)).prior
        sd, on_r, on_l = prior.sd_log_k, prior.remaining_slope, prior.linf_slope
        return cls(
            *(prior.log_k, prior.remaining, prior.linf, sd**2, sd * on_r, sd * on_l),
            prior.var_remaining + on_r**2,
            prior.covariance + on_r * on_l,
            prior.var_linf + on_l**2,
        )

    def after(self, model: Model, years: NDArray | float) -> "Belief":
        """So many years on. With 0 years, across a gap of unknown length."""
        rate = np.exp(np.clip(self.k, *_LOG_K_RANGE))
        m = np.exp(-rate)
        decay = np.exp(-rate * years)
        bend = -years * rate * decay
        slope = bend * self.r
        growth = years * np.square((1 - m) * decay / m) * (self.r**2 + self.rr)
        noise = np.where(years == 0, DIFFUSE_VARIANCE, model.values[TAU_SQUARED] * growth)
        noise += bend**2 * (self.kk * self.rr + self.kr**2)
        kr = decay * self.kr + slope * self.kk
        return self._replace(
            r=decay * self.r + bend * self.kr,
            kr=kr,
            rr=decay * (decay * self.rr + slope * self.kr) + slope * kr + noise,
            rl=decay * self.rl + slope * self.kl,
        )

    def reading(self, model: Model) -> tuple[NDArray, NDArray]:
        """The mean and variance of a reading of the present height."""
        variance = np.maximum(self.ll - 2 * self.rl + self.rr, 0)
        return self.linf - self.r, variance + self.error_variance(model)

    def error_variance(self, model: Model) -> NDArray:
        scale = self.r**2 + self.rr if model.proportional else 1.0
        return model.values[READING_VARIANCE] * scale + LEAST_VARIANCE

    def given(self, model: Model, reading: NDArray) -> "Belief":
        mean, variance = self.reading(model)
        with_k, with_r, with_l = self.kl - self.kr, self.rl - self.rr, self.ll - self.rl
        pull = (reading - mean) / variance
        gain_k, gain_r = with_k / variance, with_r / variance
        return Belief(
            *(self.k + with_k * pull, self.r + with_r * pull, self.linf + with_l * pull),
            *(self.kk - gain_k * with_k, self.kr - gain_k * with_r, self.kl - gain_k * with_l),
            *(self.rr - gain_r * with_r, self.rl - gain_r * with_l, self.ll - with_l**2 / variance),
        )

    def log_part_year(self, model: Model, reading: NDArray) -> NDArray:
        """The log density of a reading that lies evenly within the coming year's growth."""
        (now, now_variance), (then, then_variance) = (
            belief.reading(model) for belief in (self, self.after(model, 1.0))
        )
        return log_between(reading - now, then - now, now_variance, then_variance)


def log_normal(value: NDArray, mean: NDArray, variance: NDArray) -> NDArray:
    return -(np.log(2 * np.pi * variance) + (value - mean) ** 2 / variance) / 2


def log_between(value: NDArray, span: NDArray, low: NDArray, high: NDArray) -> NDArray:
    """The log of an even density from 0 to `span`, whose ends have these variances.

    It has faint wide tails, so that a mistyped height counts as a false ring and sways nothing.
    """
    span, sd = np.maximum(span, 0), np.sqrt(low + high)
    area = span * ndtr(span / sd) + sd * np.exp(-((span / sd) ** 2) / 2) / np.sqrt(2 * np.pi)
    even = ndtr(value / np.sqrt(low)) * ndtr((span - value) / np.sqrt(high))
    wild = _WILD_SHARE / (np.pi * (1 + value**2))
    return np.log((1 - _WILD_SHARE) * even / area + wild)
