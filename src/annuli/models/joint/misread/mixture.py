"""The likelihood of each shell as a sum over its histories, each of which is a plain series."""

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.likelihood import Likelihood, Point
from annuli.models.joint.misread.histories import Histories, log_prior, shares
from annuli.models.joint.model import Model


class Block:
    """The histories of a block of shells, with what every evaluation needs of them."""

    def __init__(
        self, histories: Histories, model: Model, n_nodes: int, anchor: Model | None = None
    ) -> None:
        self.histories, self.chances = histories, histories.chances
        self.plain = Likelihood(histories.series(), model, n_nodes, anchor)
        self.guess = np.split(histories.placement, self.plain.edges[1:-1], axis=1)
        self.tallies = histories.tallies

    def densities(self, model: Model, logliks: NDArray | None = None) -> NDArray:
        """The log density of all the readings under each history, from that of its true rings."""
        if logliks is None:
            logliks = self.plain.logliks(model, self.plain.scales(model), self.guess)
        # A far-fetched history can overflow the filter, and must not take its shell with it.
        return np.where(np.isnan(logliks), -np.inf, logliks + self.histories.offset)

    def weigh(self, model: Model, logliks: NDArray | None = None) -> tuple[NDArray, NDArray]:
        """Each history's probability, and each shell's log-likelihood."""
        own = self.histories
        prior = log_prior(own.events, self.chances, model.values[model.odds])
        return shares(self.densities(model, logliks) + prior, own.shell, own.n_shells)

    def means(self, rows: NDArray, weights: NDArray) -> list[NDArray]:
        own, weighted = self.histories, np.where(weights > 0, rows * weights, 0)
        return [np.bincount(own.shell, row, own.n_shells) for row in weighted]


class Mixture:
    """Used as a `Likelihood` is. Its `moments` go on with the means of `Histories.tallies`."""

    def __init__(
        self, histories: list[Histories], model: Model, n_nodes: int, anchor: Model | None = None
    ) -> None:
        self.blocks = [Block(own, model, n_nodes, anchor) for own in histories]
        self.edges = np.cumsum([0, *(own.n_shells for own in histories)])
        self.n_nodes = n_nodes

    def evaluate(
        self, model: Model, placements: list | None = None, *, move_nodes: bool = True
    ) -> Point:
        odds, count = model.values[model.odds, None], self.edges[-1]
        logliks, scales, placed = np.empty(count), [], []
        scores, moments = np.empty((len(model.values), count)), np.empty((9, count))
        for index, block in enumerate(self.blocks):
            guess = placements[index] if placements else block.guess
            each = block.plain.evaluate(model, guess, move_nodes=move_nodes)
            own = slice(*self.edges[index : index + 2])
            weights, logliks[own] = block.weigh(model, each.logliks)
            each.scores[model.odds] = block.histories.events / odds - block.chances / (1 + odds)
            scores[:, own] = block.means(each.scores, weights)
            moments[:, own] = block.means(np.vstack([each.moments, block.tallies]), weights)
            scales.append(each.scales)
            placed.append(each.placements)
        return Point(model, logliks, scores, moments, scales, placed)

    def probe(self, model: Model, near: Point, n_nodes: int) -> float:
        parts = zip(self.blocks, near.scales, near.placements, strict=True)
        return sum(
            block.weigh(model, block.plain.logliks(model, scales, guesses, n_nodes))[1].sum()
            for block, scales, guesses in parts
        )
