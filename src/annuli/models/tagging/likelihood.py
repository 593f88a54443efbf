"""Francis's (1988) likelihood of the increments, for any curve μ and any of his optional terms:

    ΔL ~ N(μ + bias, (ν μ)² + s²),  or with chance p anywhere in the range of increments

Without the optional terms this is the likelihood of least squares, so all AICs are comparable.

Sizes are in units of a typical size at release, so 1 lies amid the data. Each curve's first
parameter is its growth there, which the data fixes well whatever the curve's shape.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import expit

from annuli.core.arrays import Floats
from annuli.models.tagging.recaptures import Recaptures, seasonal_shifts

# Places in a vector of parameters. The curve has the first three, and an absent term is 0.
LOG_S, NU, U, W, BIAS, P, SD = range(3, 10)
SIZE = 10
TERMS = {"variability": [NU], "seasons": [U, W], "bias": [BIAS], "outliers": [P]}
# Not one of Francis's. Animals with their own L∞ differ as much near it as far below it, which ν
# cannot follow. This adds a spread SD that rises with the time at large and not with mean growth.
ASYMPTOTES = "varied asymptotes"
_PLACES = TERMS | {ASYMPTOTES: [SD]}
MOST_OUTLIERS = 0.25

Limits = list[tuple[float, float]]
# The increments, their derivatives by each parameter as rows, and by the time at large.
Increments = tuple[Floats, Floats, Floats]
LN_19 = float(np.log(19))
_LEAST_RATE = 1e-7


@dataclass(frozen=True)
class Model:
    curve: str
    terms: frozenset[str] = frozenset()

    @cached_property
    def free(self) -> list[int]:
        """The places of the parameters that are estimated."""
        optional = [place for term in self.named_terms for place in _PLACES[term]]
        return [*range(CURVES[self.curve].n_parameters), LOG_S, *optional]

    @property
    def named_terms(self) -> list[str]:
        return [term for term in _PLACES if term in self.terms]

    def toggled(self, term: str) -> "Model":
        return Model(self.curve, self.terms ^ {term})


class Likelihood:
    """Of one group's recaptures. Parameters are for sizes in units of `scale`."""

    def __init__(self, data: Recaptures, scale: float | None = None) -> None:
        self.data, self.scale = data, scale or float(np.median(data.start))
        self.start, self.end = data.start / self.scale, data.end / self.scale
        self.change = self.end - self.start
        self._spread = max(self.change.std(), 1e-3 * np.abs(self.change).mean())
        self._range = max(np.ptp(self.change), self._spread)
        undated = np.zeros((2, data.n))
        self._shifts = (
            undated if data.released is None else seasonal_shifts(data.released, data.years)
        )

    def limits(self, model: Model) -> Floats:
        """The lowest and highest value of each parameter, as two rows."""
        limits = np.tile([-np.inf, np.inf], (SIZE, 1))
        curve = CURVES[model.curve]
        limits[: curve.n_parameters] = curve.limits(self.start, self.data.years)
        limits[LOG_S] = np.log([self._least_s, 1e3 * self._range])
        limits[[NU, U, P, SD]] = (0, 10), (-1, 1), (0, MOST_OUTLIERS), (0, np.inf)
        return limits.T

    def expected(self, model: Model, values: Floats) -> Floats:
        """Each measured increment's mean, unless it is an outlier."""
        years = self.data.years + values[U] * self._season(values[W])
        return CURVES[model.curve].increments(values, self.start, years)[0] + values[BIAS]

    def evaluate(self, model: Model, values: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood in the user's unit, each row's scores, and its chance to be sound."""
        nu, u, w, bias, p, sd = values[NU:].tolist()
        years, scores = self.data.years, np.zeros((SIZE, self.data.n))
        if has_seasons := "seasons" in model.terms:
            season = self._season(w)
            years = years + u * season
        mean, by_shape, by_years = CURVES[model.curve].increments(values, self.start, years)
        error = np.exp(2 * values[LOG_S])
        variance = (nu * mean) ** 2 + error + (sd * self.built_up) ** 2
        residual = self.change - mean - bias
        pull = residual / variance
        logs = -0.5 * (residual * pull + np.log(2 * np.pi * variance))
        sound = np.ones(self.data.n)
        if "outliers" in model.terms:
            normal = np.exp(logs)
            density = (1 - p) * normal + max(p, 1e-12) / self._range
            logs, sound = np.log(density), (1 - p) * normal / density
            scores[P] = (1 / self._range - normal) / density
        by_variance = sound * (pull * pull - 1 / variance) / 2
        scores[BIAS] = sound * pull
        scores[LOG_S] = 2 * error * by_variance
        scores[NU] = 2 * nu * mean * mean * by_variance
        scores[SD] = 2 * sd * self.built_up**2 * by_variance
        by_mean = scores[BIAS] + 2 * nu * nu * mean * by_variance
        scores[: len(by_shape)] = by_mean * by_shape
        if has_seasons:
            scores[U] = by_mean * by_years * season
            scores[W] = by_mean * by_years * 2 * np.pi * u * self._season(w + 0.25)
        return float(logs.sum() - self.data.n * np.log(self.scale)), scores, sound

    @cached_property
    def built_up(self) -> Floats:
        """What a difference in L∞ makes of each increment, against one of a year, at a rough K."""
        curve, years = CURVES["francis"], self.data.years
        _, K = min(
            curve.guesses(self.start, self.end, years),
            key=lambda guess: np.abs(
                curve.increments(np.array(guess), self.start, years)[0] - self.change
            ).sum(),
        )
        return np.expm1(-K * years) / np.expm1(-K)

    def _season(self, w: float) -> Floats:
        return np.cos(2 * np.pi * w) * self._shifts[0] + np.sin(2 * np.pi * w) * self._shifts[1]

    @cached_property
    def _least_s(self) -> float:
        """The error of rounding. Below it, one size that did not change makes a false peak."""
        sizes = np.unique(np.concatenate([self.start, self.end]).round(9))
        rounding = np.diff(sizes).min(initial=1) / np.sqrt(12)
        return float(np.clip(rounding, 1e-3 * self._spread, 0.05 * self._spread))


class Curve(Protocol):
    n_parameters: int

    def increments(self, shape: Floats, start: Floats, years: Floats) -> Increments: ...

    def limits(self, start: Floats, years: Floats) -> Limits: ...

    def guesses(self, start: Floats, end: Floats, years: Floats) -> Iterator[list[float]]: ...


class VonBertalanffy:
    """dL/dt = a − K (L − 1). Unlike L∞, `a` stays finite as K passes through zero."""

    n_parameters = 2

    def increments(self, shape: Floats, start: Floats, years: Floats) -> Increments:
        return _slowing(shape, start - 1, years)

    def limits(self, start: Floats, years: Floats) -> Limits:
        return [(-np.inf, np.inf), (-3 / max(years.max(), 1), 20 / np.median(years))]

    def guesses(self, start: Floats, end: Floats, years: Floats) -> Iterator[list[float]]:
        return _slowing_guesses(start - 1, end - start, years)


class Gompertz(VonBertalanffy):
    """The same on the logarithm of size: d ln L/dt = a − K ln L."""

    def increments(self, shape: Floats, start: Floats, years: Floats) -> Increments:
        change, by_shape, by_years = _slowing(shape, np.log(start), years)
        end = start * np.exp(change.clip(max=50))
        return end - start, end * by_shape, end * by_years

    def guesses(self, start: Floats, end: Floats, years: Floats) -> Iterator[list[float]]:
        return _slowing_guesses(np.log(start), np.log(end / start), years)


class InverseLogistic:
    """Haddon et al. (2008), by the yearly growth at size 1, L50 and ln(ln 19 / delta)."""

    n_parameters = 3

    def increments(self, shape: Floats, start: Floats, years: Floats) -> Increments:
        growth, L50, steepness = shape[0], shape[1], np.exp(shape[2])
        at_start, typical = steepness * (start - L50), steepness * (1 - L50)
        relative = np.exp(np.logaddexp(0, typical) - np.logaddexp(0, at_start))
        mean, past, typically_past = growth * relative * years, expit(at_start), expit(typical)
        by_L50 = mean * steepness * (past - typically_past)
        by_steepness = mean * (typical * typically_past - at_start * past)
        return mean, np.array([relative * years, by_L50, by_steepness]), growth * relative

    def limits(self, start: Floats, years: Floats) -> Limits:
        span = np.ptp(start)
        steepness = np.log(LN_19 / (span * np.array([20, 1 / 20])))
        return [(-np.inf, np.inf), (start.min() - span, start.max() + span), tuple(steepness)]

    def guesses(self, start: Floats, end: Floats, years: Floats) -> Iterator[list[float]]:
        span = np.ptp(start)
        for L50 in start.min() + span * np.linspace(-0.25, 1.25, 7):
            for steepness in np.log(LN_19 / (span * np.array([0.1, 0.3, 1, 3]))):
                unit = self.increments(np.array([1, L50, steepness]), start, years)[0]
                yield [float(unit @ (end - start) / (unit @ unit)), L50, steepness]


CURVES: dict[str, Curve] = {
    "francis": VonBertalanffy(),
    "inverse_logistic": InverseLogistic(),
    "gompertz": Gompertz(),
}


def yearly_growth(fit: Mapping[str, Any], sizes: Floats) -> Floats:
    """A year's growth from each size, by the parameters in a row of results."""
    if fit["method"] == "inverse_logistic":
        return fit["max_increment"] * expit(LN_19 * (fit["L50"] - sizes) / fit["delta"])
    # The size a year on is a straight line in the size now, or for Gompertz in its logarithm.
    to, back = (np.log, np.exp) if fit["method"] == "gompertz" else (np.positive, np.positive)
    starts = np.array([fit["alpha"], fit["beta"]])
    ends = starts + np.array([fit["g_alpha"], fit["g_beta"]])
    return back(np.polyval(np.polyfit(to(starts), to(ends), 1), to(sizes))) - sizes


def _slowing(shape: Floats, x: Floats, years: Floats) -> Increments:
    """The change in x where dx/dt = a − K x."""
    a, K = shape[0], shape[1] if abs(shape[1]) > _LEAST_RATE else _LEAST_RATE
    gone = -np.expm1(-K * years)
    time, rate = gone / K, a - K * x
    by_K = rate * (years * (1 - gone) - time) / K - x * time
    return rate * time, np.array([time, by_K]), rate * (1 - gone)


def _slowing_guesses(x: Floats, change: Floats, years: Floats) -> Iterator[list[float]]:
    """For each K, the `a` of least squares and the median one, which wild values do not move."""
    for K in np.geomspace(0.01, 8, 12) / np.median(years):
        time = -np.expm1(-K * years) / K
        target = change + K * x * time
        yield [time @ target / (time @ time), K]
        yield [float(np.median(target / time)), K]
