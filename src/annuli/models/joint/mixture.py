"""False and missed rings, as a mixture over each shell's histories h:

    L = Σ P(h) p(false readings | h) p(true readings | h)
    P(h) = Π odds^events / (1 + odds)^chances,  over the four kinds of misreading

It is fitted by turns of finding the likely histories and maximising over them. A quick `screen`
spares clean data that cost, and `choose` keeps the mixture only where BIC supports it.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.histories import (
    FALSE,
    MISSED,
    Histories,
    Readings,
    find_histories,
    likeliest,
    log_prior,
    shares,
)
from annuli.models.joint.likelihood import Likelihood, Point
from annuli.models.joint.model import LEAST_ODDS, RATES, READING_VARIANCE, TAU_SQUARED, Model
from annuli.models.joint.search import (
    FEWEST_NODES,
    PLAINLY_WORSE,
    Candidate,
    anchored,
    as_proportional,
    carry_over,
    is_straight,
    maximise,
    pilot_sample,
    ranked,
    rough_start,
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

USUAL_ODDS = np.full(4, 0.03)
SCREEN_SHELLS = 8192
SCREEN_THINNING = 0.2
SCREEN_ROUNDS, SCREEN_NODES = 8, 5
# Gains in log-likelihood. The growth parameters are held still, so the mixture would gain more.
WORTH_FITTING = 3.0
RULED_OUT = 3.0

# Standard errors by which shrinking increments must outnumber the rest, for growth to slow plainly.
PLAIN_MAJORITY = 4.0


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
            each.scores[model.odds] = block.histories.events / odds - block.chances / (1 + odds)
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


def fit_mixture(series: Series, plain: Model, odds: NDArray, both_forms: bool) -> list[Candidate]:
    """From a plain fit and the screen's odds. For both forms, its error must be constant.

    There is no fit where growth is too uneven for a good year to be told from two.
    """
    if few := pilot_sample(series, plain):
        pilots = fit_mixture(few, plain, odds, both_forms)
        # A form that plainly loses on an eighth of the shells is not worth fitting to them all.
        needed = max((one.point.loglik for one in pilots), default=0) - PLAINLY_WORSE
        return [settle(series, one.point.model) for one in pilots if not one.point.loglik < needed]
    values = np.append(plain.values, np.maximum(odds, LEAST_SEARCH_ODDS))
    values[[READING_VARIANCE, TAU_SQUARED]] *= NOISE_LEFT
    near = _approach(series, plain.at(values))
    if near.values[TAU_SQUARED] > MOST_TAU**2:
        return []
    first = settle(series, near)
    return _with_proportional(series, first) if both_forms else [first]


def settle(series: Series, model: Model, n_nodes: int = FEWEST_NODES) -> Candidate:
    """The maximum, over histories that were found near it."""
    drift = DATED_DRIFT if model.calendar else DRIFT
    for _ in range(MOST_ROUNDS):
        candidate = solve(
            partial(Mixture, likely_histories(series, model, THINNING)), model, n_nodes
        )
        model, n_nodes = candidate.point.model, candidate.likelihood.n_nodes
        if not candidate.converged or _is_near(candidate.gain, series, drift):
            return candidate
    return candidate._replace(converged=False)


def likely_histories(series: Series, model: Model, least: float) -> list[Histories]:
    odds = np.maximum(model.values[model.odds], LEAST_SEARCH_ODDS)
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


class Screen(NamedTuple):
    """What misreadings add to the log-likelihood at their best `odds`, and lose at the usual."""

    gain: float
    odds: NDArray
    usual_loss: float

    @property
    def is_suspicious(self) -> bool:
        return self.gain > WORTH_FITTING

    @property
    def is_informative(self) -> bool:
        """Whether there are rings enough to rule out the usual rate of each kind."""
        return self.usual_loss > RULED_OUT


def screen(series: Series, model: Model) -> Screen:
    """Vary the odds alone, at the estimates of a fit that took every ring as true."""
    sample = series.take(np.arange(0, len(series), -(-len(series) // SCREEN_SHELLS)))
    found = find_histories(sample, model, USUAL_ODDS, SCREEN_THINNING)
    rough = _best_odds(found, found.loglik + found.offset)
    if not rough.is_suspicious:
        return rough
    # The quick filter's own errors can look like misreadings where the readings are very exact.
    found = likeliest(found, USUAL_ODDS, SCREEN_THINNING, keep_as_read=True)
    return _best_odds(found, HistoryBlock(found, model, SCREEN_NODES).densities(model))


def _best_odds(found: Histories, density: NDArray) -> Screen:
    events, chances = found.events, found.chances
    of_shell = likelihood_weights(found.readings.raising)

    def weigh(odds: NDArray) -> tuple[NDArray, float]:
        weight = density + log_prior(events, chances, odds)
        probability, totals = shares(weight, found.shell, found.n_shells)
        return probability * of_shell[found.shell], float(totals @ of_shell)

    odds = USUAL_ODDS
    for _ in range(SCREEN_ROUNDS):
        probability = weigh(odds)[0]
        happened = events @ probability
        odds = np.clip(happened / (chances @ probability - happened + 1), LEAST_ODDS, 1)
    is_as_read = ~events.any(axis=0)
    as_read = density[is_as_read] @ of_shell[found.shell[is_as_read]]
    best = max(weigh(odds)[1], as_read)
    usual = (np.where(np.arange(4) == kind, USUAL_ODDS, odds) for kind in (FALSE, MISSED))
    return Screen(best - as_read, odds, best - max(weigh(one)[1] for one in usual))


class Choice(NamedTuple):
    """The fits to go on with, and the fields of the result that explain the choice."""

    candidates: list[Candidate]
    fields: dict[str, Any]


def choose(series: Series, as_read: list[Candidate], start: Model | None) -> Choice:
    """`as_read` are the fits that take every ring as true. `start` is of like data, if given."""
    plain, first_form = ranked(as_read)[0], as_read[0]
    if is_straight(plain.point.model) and not plainly_slows(series):
        return Choice(as_read, {})
    # Misread rings may be the very reason that the plain search failed.
    rough = rough_start(plain.point.model.cleared(first_form.form != "constant"), series)
    seen = screen(series, plain.point.model if plain.converged else rough)
    fields: dict[str, Any] = {"misread_rings": "unknown"}
    if seen.is_informative:
        fields = {"misread_rings": "none_found", **dict.fromkeys(RATES, 0.0)}
    if not seen.is_suspicious:
        return Choice(as_read, fields)

    if start is not None and start.has_misreadings:
        blank = plain.point.model.cleared(start.proportional)
        mixtures = [settle(series, carry_over(start, blank, series.first))]
    else:
        model = first_form.point.model if first_form.converged else rough
        mixtures = fit_mixture(series, model, seen.odds, both_forms=len(as_read) > 1)
    if not mixtures:
        return Choice(as_read, {"misread_rings": "unknown"})
    best = ranked(mixtures)[0]
    added = len(best.point.model.values) - len(plain.point.model.values)
    penalty = added * np.log(np.count_nonzero(np.concatenate(series.years)))
    gain = float(2 * (best.point.loglik - plain.point.loglik) - penalty)
    if best.converged and not plain.converged:
        return Choice(mixtures, {"misread_rings": "found"})
    if gain > 0:
        # Should the mixture have failed, its status is the truth: the plain fit is beaten.
        return Choice(mixtures, {"misread_rings": "found", "misread_bic_gain": gain})
    if not best.converged:
        return Choice(as_read, {"misread_rings": "unknown"})
    return Choice(as_read, fields | {"misread_bic_gain": gain})


def plainly_slows(series: Series) -> bool:
    """Whether most increments are smaller than the one before, which no wild height can hide."""
    readings = Readings.of(series)
    growth = np.diff(readings.height, axis=0, prepend=0)
    change = (np.roll(growth, -1, axis=0) - growth)[readings.may_be_false]
    grows = np.median(growth[readings.is_plain]) > 0
    # Equal increments differ in their last digits, and count for neither side.
    signs = np.sign(change[np.abs(change) > 1e-9 * np.abs(readings.height).max()])
    return bool(grows and -signs.sum() > PLAIN_MAJORITY * np.sqrt(len(signs)))
