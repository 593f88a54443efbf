"""Fit the mixture, by turns of finding the likely histories and maximising over them."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.likelihood import Point
from annuli.models.joint.misread.finding import find_histories, likeliest
from annuli.models.joint.misread.histories import Histories
from annuli.models.joint.misread.mixture import Block, Mixture
from annuli.models.joint.model import READING_VARIANCE, TAU_SQUARED, Model
from annuli.models.joint.search import (
    FEWEST_NODES,
    PLAINLY_WORSE,
    Candidate,
    anchored,
    pilot_sample,
    solve,
)
from annuli.models.joint.series import Series
from annuli.models.joint.solver import is_straight, maximise
from annuli.models.joint.starts import as_proportional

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
        candidate = solve(partial(Mixture, histories(series, model, THINNING)), model, n_nodes)
        model, n_nodes = candidate.point.model, candidate.likelihood.n_nodes
        if not candidate.converged or _is_near(candidate.gain, series, drift):
            return candidate
    return candidate._replace(converged=False)


def histories(series: Series, model: Model, least: float) -> list[Histories]:
    odds = np.maximum(model.values[model.odds], LEAST_SEARCH_ODDS)
    found = (find_histories(block, model, odds, least) for block in series.blocks())
    if not model.calendar:
        return [likeliest(own, odds, least) for own in found]
    return [_with_dates(own, model, odds, least) for own in found]


def _with_dates(found: Histories, model: Model, odds: NDArray, least: float) -> Histories:
    """The search takes years as noise. Scored with their own dates, far fewer histories are likely.

    A year far from the usual can also hide from the search that every ring is true.
    """
    found = likeliest(found, odds, least, keep_as_read=True)
    loglik = Block(found, model, SCORING_NODES).densities(model) - found.offset
    return likeliest(replace(found, loglik=loglik), odds, DATED_THINNING * least)


def curvature_sample(series: Series, fitted: Candidate) -> tuple[Mixture, Point] | None:
    """Where shells are many, an even sample of them gives the curvature well enough."""
    if (stride := len(series) // CURVATURE_SHELLS) < 2:
        return None
    sample, model = series.take(np.arange(0, len(series), stride)), fitted.point.model
    mixture = Mixture(histories(sample, model, THINNING), model, fitted.likelihood.n_nodes)
    return mixture, mixture.evaluate(model)


def _approach(series: Series, model: Model) -> Model:
    for _ in range(MOST_ROUNDS):
        mixture = Mixture(histories(series, model, ROUGH_THINNING), model, FEWEST_NODES)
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
