"""False and missed rings and slow years, as a mixture over each shell's histories h:

    L = Σ P(h) p(false readings | h) p(true readings | h)
    P(h) = Π odds^events / (1 + odds)^chances,  over the kinds of event

It is fitted by turns of finding the likely histories and maximising over them.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.histories import (
    Histories,
    find_histories,
    likeliest,
    log_prior,
    shares,
)
from annuli.models.joint.likelihood import Likelihood, Point
from annuli.models.joint.long_calendars import ByYears
from annuli.models.joint.model import (
    EVENTS,
    LEAST_ODDS,
    MISREADINGS,
    READING_VARIANCE,
    TAU_SQUARED,
    Model,
)
from annuli.models.joint.search import (
    FEWEST_NODES,
    PILOT_TOLERANCE,
    PLAINLY_WORSE,
    TOLERANCE,
    Candidate,
    anchored,
    as_proportional,
    is_straight,
    maximise,
    pilot_sample,
    solve,
)
from annuli.models.joint.series import Series, likelihood_weights

# The share of a shell's weight at which its histories are thinned: on the way, and for estimates.
ROUGH_THINNING, THINNING = 0.2, 0.04
# Histories that are scored again with their dates are thinned at this many times those shares.
DATED_THINNING, SCORING_NODES = 2.5, 3
MOST_ROUNDS, ROUGH_STEPS = 8, 4
CURVATURE_SHELLS = 4000
# Histories still serve a model that has gained less than this much log-likelihood for each shell.
# The search for them ignores years, so a gain from the years' effects counts for less.
ROUGH_DRIFT, DATED_DRIFT, DRIFT = 0.15, 0.08, 0.03
# Lower odds would hide a kind of misreading from the search, and so keep themselves low.
LEAST_SEARCH_ODDS = 0.01
# Misread rings inflate the plain fit's noise variances, so the search starts from this share.
NOISE_LEFT = 0.4
# With a larger τ, a very good year is within three sd of two ordinary ones. Real growth is skewed,
# and would pass for missed rings.
MOST_TAU = 0.2


class HistoryBlock:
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
        histories = self.histories
        prior = log_prior(histories.events, self.chances, model.values[model.odds])
        return shares(self.densities(model, logliks) + prior, histories.shell, histories.n_shells)

    def means(self, rows: NDArray, weights: NDArray) -> list[NDArray]:
        histories, weighted = self.histories, np.where(weights > 0, rows * weights, 0)
        return [np.bincount(histories.shell, row, histories.n_shells) for row in weighted]


class Mixture:
    """Used as a `Likelihood` is. Its `moments` go on with the means of `Histories.tallies`."""

    def __init__(
        self, histories: list[Histories], model: Model, n_nodes: int, anchor: Model | None = None
    ) -> None:
        self.blocks = [HistoryBlock(block, model, n_nodes, anchor) for block in histories]
        self.edges = np.cumsum([0, *(block.n_shells for block in histories)])
        self.n_nodes = n_nodes
        self.weights = likelihood_weights(np.hstack([one.readings.raising for one in histories]))

    def evaluate(
        self, model: Model, placements: list | None = None, *, move_nodes: bool = True
    ) -> Point:
        odds, count = model.values[model.odds, None], self.edges[-1]
        logliks, scales, placed = np.empty(count), [], []
        scores, moments = np.empty((len(model.values), count)), np.empty((9, count))
        for index, block in enumerate(self.blocks):
            guess = placements[index] if placements else block.guess
            each = block.plain.evaluate(model, guess, move_nodes=move_nodes)
            columns = slice(*self.edges[index : index + 2])
            weights, logliks[columns] = block.weigh(model, each.logliks)
            each.scores[model.odds] += block.histories.events / odds - block.chances / (1 + odds)
            scores[:, columns] = block.means(each.scores, weights)
            moments[:, columns] = block.means(np.vstack([each.moments, block.tallies]), weights)
            scales.append(each.scales)
            placed.append(each.placements)
        return Point(model, logliks, scores, moments, scales, placed, self.weights)

    def probe(self, model: Model, near: Point, n_nodes: int) -> float:
        parts = zip(self.blocks, near.scales, near.placements, strict=True)
        logliks = [
            block.weigh(model, block.plain.logliks(model, scales, guesses, n_nodes))[1]
            for block, scales, guesses in parts
        ]
        return float(np.concatenate(logliks) @ self.weights)

    def by_years(self, point: Point) -> ByYears | None:
        """That of the histories, as if it were known which is true."""
        if not (point.model.calendar and point.model.calendar.is_long):
            return None
        parts = []
        each = zip(self.blocks, self.edges, point.scales, point.placements, strict=False)
        for block, edge, scales, placements in each:
            probability = block.weigh(point.model)[0]
            weights = probability * self.weights[edge + block.histories.shell]
            own = point._replace(scales=scales, placements=placements, weights=weights)
            found = block.plain.by_years(own)
            assert found
            moves = (np.array(block.means(rows, probability)) for rows in found[1:])
            parts.append(ByYears(found.information, *moves))
        return ByYears.joined(parts)


def fit_mixture(
    series: Series, plain: Model, odds: NDArray, both_forms: bool, tolerance: float = TOLERANCE
) -> list[Candidate]:
    """From a plain fit and the screen's odds. For both forms, its error must be constant.

    There is no fit where growth is too uneven for a good year to be told from two.
    """
    if few := pilot_sample(series, plain):
        pilots = fit_mixture(few, plain, odds, both_forms, PILOT_TOLERANCE)
        # A form that plainly loses on an eighth of the shells is not worth fitting to them all.
        needed = max((one.point.loglik for one in pilots), default=0) - PLAINLY_WORSE
        return [
            settle(series, one.point.model, tolerance)
            for one in pilots
            if not one.point.loglik < needed
        ]
    values = plain.values.copy()
    values[[READING_VARIANCE, TAU_SQUARED]] *= NOISE_LEFT
    start = plain.at(values).seeking(MISREADINGS, np.maximum(odds, LEAST_SEARCH_ODDS))
    near = _approach(series, start)
    if near.values[TAU_SQUARED] > MOST_TAU**2:
        return []
    first = settle(series, near, tolerance)
    return _with_proportional(series, first) if both_forms else [first]


def settle(series: Series, model: Model, tolerance: float = TOLERANCE) -> Candidate:
    """The maximum, over histories that were found near it."""
    n_nodes = FEWEST_NODES
    drift = DATED_DRIFT if model.calendar else DRIFT
    for _ in range(MOST_ROUNDS):
        candidate = solve(
            partial(Mixture, likely_histories(series, model, THINNING)), model, n_nodes, tolerance
        )
        model, n_nodes = candidate.point.model, candidate.likelihood.n_nodes
        if not candidate.converged or _is_near(candidate.gain, series, drift):
            return candidate
    return candidate._replace(converged=False)


def search_odds(model: Model) -> NDArray:
    odds = np.maximum(model.values[model.odds], LEAST_SEARCH_ODDS)
    return np.where(np.isin(EVENTS, model.sought), odds, LEAST_ODDS)


def likely_histories(series: Series, model: Model, least: float) -> list[Histories]:
    odds = search_odds(model)
    found = (find_histories(block, model, odds, least) for block in series.blocks())
    if not model.calendar:
        return [likeliest(block, odds, least) for block in found]
    return [_with_dates(block, model, odds, least) for block in found]


def _with_dates(found: Histories, model: Model, odds: NDArray, least: float) -> Histories:
    """The search takes years as noise. Scored with their own dates, far fewer histories are likely.

    A year far from the usual can also hide from the search that every ring is true.
    """
    found = likeliest(found, odds, least, keep_as_read=True)
    loglik = HistoryBlock(found, model, SCORING_NODES).densities(model) - found.offset
    return likeliest(replace(found, loglik=loglik), odds, DATED_THINNING * least)


def curvature_sample(series: Series, fitted: Candidate) -> tuple[Mixture, Point] | None:
    """Where shells are many, an even sample of them gives the curvature well enough."""
    if (stride := len(series) // CURVATURE_SHELLS) < 2:
        return None
    sample, model = series.take(np.arange(0, len(series), stride)), fitted.point.model
    mixture = Mixture(likely_histories(sample, model, THINNING), model, fitted.likelihood.n_nodes)
    return mixture, mixture.evaluate(model)


def _approach(series: Series, model: Model) -> Model:
    for _ in range(MOST_ROUNDS):
        mixture = Mixture(likely_histories(series, model, ROUGH_THINNING), model, FEWEST_NODES)
        point, _, gain = maximise(mixture, model, ROUGH_STEPS)
        model = point.model
        if is_straight(model) or _is_near(gain, series, ROUGH_DRIFT):
            break
    return model


def _is_near(gain: float, series: Series, drift: float) -> bool:
    # Even the true model is this far from the maximum for a new sample of histories.
    return not gain > drift * len(series) + 2


def _with_proportional(series: Series, constant: Candidate) -> list[Candidate]:
    start = as_proportional(constant.point.model, series)
    if not constant.converged:
        return [constant, settle(series, _approach(series, start))]
    needed = constant.point.loglik - PLAINLY_WORSE
    other = anchored(constant.objective, start, to_beat=needed)
    if other.point.loglik > needed:
        other = settle(series, other.point.model)
    return [constant, other]
