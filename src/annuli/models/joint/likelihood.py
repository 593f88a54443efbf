"""The log-likelihood and each series' share of its gradient, a block of series at a time."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.calendar import Conditions, Schedule
from annuli.models.joint.kalman import differentiate, final_linf
from annuli.models.joint.model import READING_VARIANCE, TAU_SQUARED, Model
from annuli.models.joint.noise import Scales, expected_scales
from annuli.models.joint.prior import Conditioning, FirstReadings, Prior
from annuli.models.joint.quadrature import Integral, Integrand
from annuli.models.joint.series import Series


class Point(NamedTuple):
    """A model, its log-likelihood and what was worked out on the way, block by block.

    `scores` has a row for each parameter and a column for each series. So has `moments`, for the
    means of K, L∞, K², L∞² and K L∞ given all of a series' readings.
    """

    model: Model
    logliks: NDArray
    scores: NDArray
    moments: NDArray
    scales: list
    placements: list

    @property
    def loglik(self) -> float:
        return float(self.logliks.sum())

    @property
    def gradient(self) -> NDArray:
        """Of the penalised log-likelihood, with the noise scales held still."""
        return self.scores.sum(axis=1) - self.model.penalty_gradient


class Surface(Protocol):
    """What the solver climbs: a `Likelihood`, or a mixture of them."""

    n_nodes: int

    def evaluate(
        self, model: Model, placements: list | None = None, *, move_nodes: bool = True
    ) -> Point: ...

    def probe(self, model: Model, near: Point, n_nodes: int) -> float: ...


class Block:
    """Some series, with what every model of the same terms needs of them."""

    def __init__(self, series: Series, model: Model) -> None:
        self.series, self.first = series, FirstReadings.of(model, series)
        self.schedule = model.calendar and Schedule(model.calendar, series)

    def conditions(self, model: Model) -> Conditions | None:
        return self.schedule.conditions(model.values[model.dated]) if self.schedule else None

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
        self.n_nodes = n_nodes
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
            own = slice(*self.edges[index : index + 2])
            logliks[own] = integral.loglik
            scores[:, own] = _scores(block, integrand, integral, conditioning, scales)
            moments[:, own] = _moments(integral, conditioning.prior)
        return Point(model, logliks, scores, moments, all_scales, placed)

    def probe(self, model: Model, near: Point, n_nodes: int) -> float:
        """The log-likelihood alone, with the noise scales of `near`."""
        return float(self.logliks(model, near.scales, near.placements, n_nodes).sum())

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
    z, prior = integral.z, conditioning.prior

    def mean(values: NDArray) -> NDArray:
        return np.einsum("ij,ij->j", values, integral.weights[:, : values.shape[1]])

    by_state, by_noise, by_conditions = differentiate(
        block.series, integral.steps, integrand.conditions
    )
    by_r, by_l = by_state.remaining, by_state.linf
    # With ln K held still, raising its mean or sd lowers z.
    against_z = z - by_r * prior.remaining_slope - by_l * prior.linf_slope
    by_prior = Prior(
        mean(against_z) / prior.sd_log_k,
        (mean(against_z * z) - 1) / prior.sd_log_k,
        *map(mean, (by_r, by_l, by_r * z, by_l * z, *by_state[2:])),
    )
    scores = conditioning.pull_back(by_prior)
    rows = TAU_SQUARED, READING_VARIANCE
    for row, by_variances, multipliers in zip(rows, by_noise, scales.later, strict=True):
        for by_variance, multiplier in zip(by_variances, multipliers, strict=True):
            scores[row, : len(multiplier)] += mean(by_variance) * multiplier
    if block.schedule:
        by_steps = Conditions(*(list(map(mean, part)) for part in by_conditions))
        scores[conditioning.model.dated] = block.schedule.pull_back(by_steps)
    return scores


def _moments(integral: Integral, prior: Prior) -> NDArray:
    k = np.exp(prior.log_k + prior.sd_log_k * integral.z)
    linf, var_linf = final_linf(integral.steps)
    products = k, linf, k**2, linf**2 + var_linf, k * linf
    return np.array([np.einsum("ij,ij->j", product, integral.weights) for product in products])
