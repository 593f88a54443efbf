"""Adaptive Gauss-Hermite quadrature over each shell's ln K."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray

from annuli.models.joint.calendar import Conditions
from annuli.models.joint.kalman import Noise, Step, log_density, run_filter
from annuli.models.joint.prior import Prior
from annuli.models.joint.series import Series, take_running

MOST_MOVES = 30
# Nodes are in place once a move shifts or stretches them by less than this share of their width.
SETTLED = 0.25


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
            found = np.clip(self._standardised(guess), [[-6], [0]], [[6], [2]])
        rest, moving = self, np.arange(count)
        reach, last_move = np.full(count, 2.0), np.zeros(count)
        for _ in range(MOST_MOVES):
            centre, width = found[:, moving]
            z = centre + width * normal_rule(3)[0]
            below, middle, above = log_density(rest.filter(z)) - z**2 / 2
            slope = (above - below) / (2 * np.sqrt(3) * width)
            curvature = np.maximum((2 * middle - above - below) / (3 * width**2), 0.25)
            # Halving the reach at each turn stops oscillation.
            turned = slope * last_move < 0
            reach = np.where(turned, np.abs(last_move) / 2, np.minimum(1.3 * reach, 2))
            move = np.clip(slope / curvature, -reach, reach)
            new_width = np.minimum(curvature**-0.5, 2 * width)
            found[:, moving] = centre + move, new_width

            wanted = np.where(turned, move, slope / curvature)
            change = np.maximum(np.abs(wanted), np.abs(new_width - width))
            unsettled = np.flatnonzero(change > SETTLED * new_width)
            if not unsettled.size:
                break
            # A parabola much wider than the posterior does not bracket its mode.
            last_move = np.where(new_width > width / 2, move, 0)[unsettled]
            moving, reach = moving[unsettled], reach[unsettled]
            rest = rest.take(unsettled)
        found *= self.prior.sd_log_k
        found[0] += self.prior.log_k
        return found

    def integrate(self, placement: NDArray, n_nodes: int) -> Integral:
        nodes, rule_weights = normal_rule(n_nodes)
        centre, width = self._standardised(placement)
        z = centre + width * nodes
        steps = self.filter(z)
        terms = log_density(steps) - z**2 / 2 + (np.log(rule_weights)[:, None] + nodes**2 / 2)
        largest = terms.max(axis=0)
        weights = np.exp(terms - largest)
        total = weights.sum(axis=0)
        return Integral(largest + np.log(total * width), z, weights / total, steps)

    def _standardised(self, placement: NDArray) -> NDArray:
        return np.array([placement[0] - self.prior.log_k, placement[1]]) / self.prior.sd_log_k
