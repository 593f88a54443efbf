"""The likelihood of each shell's later readings y, given its first:

    L = ∫ p(y | K) N(ln K; mean, sd²) d ln K

The Kalman filter gives p(y | K), with L∞ and the true heights integrated out exactly, and adaptive
Gauss–Hermite quadrature does the integral over ln K. That is `Integrand.integrate`. The gradient
is in `_scores`, and `Likelihood` only runs both over blocks of shells.
"""

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray

from annuli.models.joint.kalman import (
    Noise,
    Step,
    differentiate,
    final_linf,
    log_density,
    power,
    run_filter,
)
from annuli.models.joint.long_calendars import ByYears, linearised
from annuli.models.joint.model import (
    READING_VARIANCE,
    SD_LINF,
    TAU_SQUARED,
    Conditions,
    Model,
    Schedule,
)
from annuli.models.joint.paces import SLOW_SD, Paces
from annuli.models.joint.prior import Conditioning, FirstError, FirstReadings, Prior, reliability
from annuli.models.joint.series import Series, likelihood_weights, take_running

MOST_MOVES = 30
# Nodes are in place once a move shifts or stretches them by less than this share of their width.
SETTLED = 0.25

# Added to every later reading's variance, in units of the mean height: without it, exact readings
# have an unbounded likelihood.
LEAST_VARIANCE = 5e-5**2
# Across a gap of unknown length the height is as good as unknown, while K and L∞ carry over.
DIFFUSE_VARIANCE = 100.0


@cache
def normal_rule(n_nodes: int) -> tuple[NDArray, NDArray]:
    """A column of nodes, and weights, for a mean over the standard normal."""
    nodes, weights = hermegauss(n_nodes)
    return nodes[:, None], weights / weights.sum()


class Integral(NamedTuple):
    """Each series' log-likelihood, with its nodes in prior sd and their posterior weights."""

    loglik: NDArray
    z: NDArray
    weights: NDArray
    steps: list[Step]


class Integrand(NamedTuple):
    """The density of each series' readings and ln K. A placement is a centre and width in ln K."""

    series: Series
    prior: Prior
    noise: Noise
    conditions: Conditions | None

    def take(self, chosen: NDArray, steps: int | None = None) -> "Integrand":
        series = self.series.take(chosen, steps)
        conditions = self.conditions and Conditions(
            *(take_running(part, chosen) for part in self.conditions)
        )
        return Integrand(series, self.prior.take(chosen), self.noise.take(chosen), conditions)

    def filter(self, z: NDArray) -> list[Step]:
        return run_filter(self.series, *self.prior.given(z), self.noise, self.conditions)

    def place(self, guess: NDArray | None = None) -> NDArray:
        """Find each posterior by fitting parabolas, dropping each series once it has settled."""
        count = len(self.series)
        found = np.array([np.zeros(count), np.ones(count)])
        if guess is not None:
            found = np.clip(self.standardised(guess), [[-6], [0]], [[6], [2]])
        rest, moving = self, np.arange(count)
        longest, last_move = np.full(count, 2.0), np.zeros(count)
        for _ in range(MOST_MOVES):
            centre, width = found[:, moving]
            z = centre + width * normal_rule(3)[0]
            below, middle, above = log_density(rest.filter(z)) - z**2 / 2
            slope = (above - below) / (2 * np.sqrt(3) * width)
            curvature = np.maximum((2 * middle - above - below) / (3 * width**2), 0.25)
            # Halving the longest move at each turn stops oscillation.
            turned = slope * last_move < 0
            longest = np.where(turned, np.abs(last_move) / 2, np.minimum(1.3 * longest, 2))
            move = np.clip(slope / curvature, -longest, longest)
            new_width = np.minimum(curvature**-0.5, 2 * width)
            found[:, moving] = centre + move, new_width

            wanted = np.where(turned, move, slope / curvature)
            change = np.maximum(np.abs(wanted), np.abs(new_width - width))
            unsettled = np.flatnonzero(change > SETTLED * new_width)
            if not unsettled.size:
                break
            # A parabola much wider than the posterior does not bracket its mode.
            last_move = np.where(new_width > width / 2, move, 0)[unsettled]
            moving, longest = moving[unsettled], longest[unsettled]
            rest = rest if len(unsettled) == len(rest.series) else rest.take(unsettled)
        found *= self.prior.normal.sd_log_k
        found[0] += self.prior.normal.log_k
        return found

    def integrate(self, placement: NDArray, n_nodes: int) -> Integral:
        nodes, rule_weights = normal_rule(n_nodes)
        centre, width = self.standardised(placement)
        z = centre + width * nodes
        steps = self.filter(z)
        terms = log_density(steps) - z**2 / 2 + (np.log(rule_weights)[:, None] + nodes**2 / 2)
        largest = terms.max(axis=0)
        weights = np.exp(terms - largest)
        total = weights.sum(axis=0)
        return Integral(largest + np.log(total * width), z, weights / total, steps)

    def standardised(self, placement: NDArray) -> NDArray:
        normal = self.prior.normal
        return np.array([placement[0] - normal.log_k, placement[1]]) / normal.sd_log_k


class Scales(NamedTuple):
    """The multipliers of τ² and σ² at each ring.

    A year's growth has variance τ² ((1 − m) (R + δ))², and a proportional reading error σ² R². The
    filter is given their means over the shells that share a first reading. Were they to follow each
    shell's own K, the likelihood would gain by making K a stand-in for L∞, and would invent a
    correlation.
    """

    first: FirstError
    later: Noise
    series: Series

    def variances(self, model: Model) -> Noise:
        sigma_squared, tau_squared = model.values[[READING_VARIANCE, TAU_SQUARED]]
        growth = [
            np.where(years == 0, DIFFUSE_VARIANCE, tau_squared * scale)
            for scale, years in zip(self.later.growth, self.series.years, strict=True)
        ]
        for step, is_slow in enumerate(self.series.is_slow):
            growth[step] += is_slow * (SLOW_SD / model.slow_pace) ** 2 * self.later.growth[step]
        reading = [sigma_squared * scale + LEAST_VARIANCE for scale in self.later.reading]
        return Noise(growth, reading)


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
    return FirstError((model.values[model.linf] @ first.of_linf - height) ** 2 + var_linf, mean)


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
        factor, shift = (conditions.factor[j], conditions.shift[j]) if conditions else (1.0, 0.0)
        share = factor * usual_share[:, :count]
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
    return Scales(error, later, series)


class Point(NamedTuple):
    """A model, its log-likelihood and what was worked out on the way, block by block.

    `scores` has a row for each parameter and a column for each series. So has `moments`, for the
    means of K, L∞, K², L∞² and K L∞ given all of a series' readings. These and `logliks` are
    each series' own, and count by its `weights`.
    """

    model: Model
    logliks: NDArray
    scores: NDArray
    moments: NDArray
    scales: list
    placements: list
    weights: NDArray

    @property
    def loglik(self) -> float:
        return float(self.logliks @ self.weights)

    @property
    def mean_moments(self) -> NDArray:
        return self.moments @ self.weights / self.weights.sum()

    @property
    def score_products(self) -> NDArray:
        """The scores' outer product, which is the information wherever the model is right."""
        return self.scores * self.weights @ self.scores.T

    @property
    def gradient(self) -> NDArray:
        """Of the penalised log-likelihood, with the noise scales held still."""
        return self.scores @ self.weights - self.model.penalty_gradient


class Surface(Protocol):
    """What the solver climbs: a `Likelihood`, or a mixture of them."""

    n_nodes: int

    def evaluate(
        self, model: Model, placements: list | None = None, *, move_nodes: bool = True
    ) -> Point: ...

    def probe(self, model: Model, near: Point, n_nodes: int) -> float: ...

    def by_years(self, point: Point) -> ByYears | None: ...


class Block:
    """Some series, with what every model of the same terms needs of them."""

    def __init__(self, series: Series, model: Model) -> None:
        self.series, self.first = series, FirstReadings.of(model, series)
        self.schedule = model.calendar and Schedule(model.calendar, series)
        self.paces = Paces(series, model) if model.bends or model.has_slow_years else None

    def conditions(self, model: Model) -> Conditions | None:
        of_years = self.schedule.conditions(model.values[model.dated]) if self.schedule else None
        return self.paces.applied(model, of_years) if self.paces else of_years

    def scales(self, model: Model) -> Scales:
        return expected_scales(model, self.first, self.series, self.conditions(model))

    def integrand(self, model: Model, scales: Scales) -> tuple[Integrand, Conditioning]:
        conditioning = Conditioning(model, self.first, scales.first)
        noise, conditions = scales.variances(model), self.conditions(model)
        return Integrand(self.series, conditioning.prior, noise, conditions), conditioning


class Likelihood:
    """Of each series' later readings given its first, for models that share `model`'s terms.

    The noise scales follow the model evaluated, unless they are anchored to those of another.
    """

    def __init__(
        self, series: Series, model: Model, n_nodes: int, anchor: Model | None = None
    ) -> None:
        self.blocks = [Block(block, model) for block in series.blocks()]
        self.edges = np.cumsum([0, *(len(block.series) for block in self.blocks)])
        self.n_nodes, self.weights = n_nodes, likelihood_weights(series.raising)
        self._anchored = anchor and [block.scales(anchor) for block in self.blocks]

    def evaluate(
        self, model: Model, placements: list[NDArray] | None = None, *, move_nodes: bool = True
    ) -> Point:
        logliks, all_scales, placed = np.empty(self.edges[-1]), self.scales(model), []
        scores, moments = (np.empty((rows, self.edges[-1])) for rows in (len(model.values), 5))
        for index, (block, scales) in enumerate(zip(self.blocks, all_scales, strict=True)):
            integrand, conditioning = block.integrand(model, scales)
            guess = placements[index] if placements else None
            placed.append(integrand.place(guess) if move_nodes or guess is None else guess)
            integral = integrand.integrate(placed[-1], self.n_nodes)
            columns = slice(*self.edges[index : index + 2])
            logliks[columns] = integral.loglik
            scores[:, columns] = _scores(block, integrand, integral, conditioning, scales)
            moments[:, columns] = _moments(integral, conditioning.prior)
        return Point(model, logliks, scores, moments, all_scales, placed, self.weights)

    def probe(self, model: Model, near: Point, n_nodes: int) -> float:
        """The log-likelihood alone, with the noise scales of `near`."""
        return float(self.logliks(model, near.scales, near.placements, n_nodes) @ self.weights)

    def by_years(self, point: Point) -> ByYears | None:
        """None unless the calendar is long."""
        model, parts = point.model, []
        if not (model.calendar and model.calendar.is_long):
            return None
        weights = np.split(point.weights, self.edges[1:-1])
        each = zip(self.blocks, point.scales, point.placements, weights, strict=True)
        for block, scales, placement, of_block in each:
            series, prior, _, conditions = integrand = block.integrand(model, scales)[0]
            assert conditions
            z = integrand.standardised(placement)[:1]
            steps = integrand.filter(z)
            parts.append(linearised(series, model.calendar, conditions, prior, z, steps, of_block))
        return ByYears.joined(parts)

    def scales(self, model: Model) -> list[Scales]:
        return self._anchored or [block.scales(model) for block in self.blocks]

    def logliks(
        self, model: Model, all_scales: list[Scales], guesses: list[NDArray], n_nodes: int = 0
    ) -> NDArray:
        logliks, n_nodes = [], n_nodes or self.n_nodes
        for block, scales, guess in zip(self.blocks, all_scales, guesses, strict=True):
            integrand, _ = block.integrand(model, scales)
            logliks.append(integrand.integrate(integrand.place(guess), n_nodes).loglik)
        return np.concatenate(logliks)


def _scores(
    block: Block,
    integrand: Integrand,
    integral: Integral,
    conditioning: Conditioning,
    scales: Scales,
) -> NDArray:
    """Fisher's identity: the posterior mean of the score that a known ln K would give."""

    def mean(values: NDArray) -> NDArray:
        return np.einsum("ij,ij->j", values, integral.weights[:, : values.shape[1]])

    by_state, by_noise, by_conditions = differentiate(
        block.series, integral.steps, integrand.conditions
    )
    scores = conditioning.pull_back(conditioning.prior.pull_back(integral.z, by_state, mean))
    rows = TAU_SQUARED, READING_VARIANCE
    for row, by_variances, multipliers in zip(rows, by_noise, scales.later, strict=True):
        for by_variance, multiplier in zip(by_variances, multipliers, strict=True):
            scores[row, : len(multiplier)] += mean(by_variance) * multiplier
    by_steps = Conditions(*(list(map(mean, part)) for part in by_conditions))
    if block.paces:
        block.paces.pull_back(conditioning.model, by_steps.factor, scores)
    if block.schedule:
        scores[conditioning.model.dated] = block.schedule.pull_back(by_steps)
    return scores


def _moments(integral: Integral, prior: Prior) -> NDArray:
    k = prior.k(integral.z)
    linf, var_linf = final_linf(integral.steps)
    products = k, linf, k**2, linf**2 + var_linf, k * linf
    return np.array([np.einsum("ij,ij->j", product, integral.weights) for product in products])
