"""Whether rings were misread.

A quick `screen` spares clean data the cost of the mixture. `choose` then keeps misreadings only
where, by BIC, they beat three rivals: the rings as read, a curve that bends, and slow years.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.histories import (
    Histories,
    Readings,
    find_histories,
    likeliest,
    log_prior,
    shares,
)
from annuli.models.joint.mixture import HistoryBlock, fit_mixture, search_odds, settle
from annuli.models.joint.model import (
    EVENTS,
    FALSE,
    LEAST_ODDS,
    MISREADINGS,
    MISSED,
    RATES,
    READING_VARIANCE,
    SLOW,
    TAU_SQUARED,
    Model,
)
from annuli.models.joint.paces import SLOW_PACES
from annuli.models.joint.search import (
    Candidate,
    anchored,
    carry_over,
    is_straight,
    ranked,
    rough_start,
)
from annuli.models.joint.series import Series, even_sample, likelihood_weights

USUAL_ODDS = np.where(np.isin(EVENTS, MISREADINGS), 0.03, LEAST_ODDS)
# Odds of a slow year: to start from, and too low to matter.
SOME_SLOW, FEW_SLOW = 0.05, 0.005
SCREEN_SHELLS, SLOW_SCREEN_SHELLS = 1000, 400
SCREEN_THINNING = 0.2
SCREEN_ROUNDS, SCREEN_NODES = 8, 5
# Gains in log-likelihood. The growth parameters are held still, so the mixture would gain more.
WORTH_FITTING = 3.0
RULED_OUT = 3.0

# Standard errors by which shrinking increments must outnumber the rest, for growth to slow plainly.
PLAIN_MAJORITY = 4.0


class OddsAlone:
    """The likelihood of the odds, given the log `density` of the readings under each history."""

    def __init__(self, found: Histories, density: NDArray) -> None:
        self._found, self._density, self._chances = found, density, found.chances
        self._weights = likelihood_weights(found.readings.raising)

    def loglik(self, odds: NDArray) -> float:
        return float(self._weigh(odds)[1] @ self._weights)

    def as_read(self) -> float:
        is_as_read = ~self._found.events.any(axis=0)
        return float(self._density[is_as_read] @ self._weights[self._found.shell[is_as_read]])

    def best(self, odds: NDArray) -> NDArray:
        """By a few rounds of expectation and maximisation."""
        for _ in range(SCREEN_ROUNDS):
            probability = self._weigh(odds)[0] * self._weights[self._found.shell]
            happened = self._found.events @ probability
            odds = np.clip(happened / (self._chances @ probability - happened + 1), LEAST_ODDS, 1)
        return odds

    def _weigh(self, odds: NDArray) -> tuple[NDArray, NDArray]:
        weight = self._density + log_prior(self._found.events, self._chances, odds)
        return shares(weight, self._found.shell, self._found.n_shells)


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


def screen(sample: Series, model: Model) -> Screen:
    """Vary the odds alone, at the estimates of a fit that took every ring as true."""
    found = find_histories(sample, model, USUAL_ODDS, SCREEN_THINNING)
    rough = _screened(OddsAlone(found, found.loglik + found.offset))
    if not rough.is_suspicious:
        return rough
    # The quick filter's own errors can look like misreadings where the readings are very exact.
    found = likeliest(found, USUAL_ODDS, SCREEN_THINNING, keep_as_read=True)
    return _screened(OddsAlone(found, HistoryBlock(found, model, SCREEN_NODES).densities(model)))


def _screened(surface: OddsAlone) -> Screen:
    odds, as_read = surface.best(USUAL_ODDS), surface.as_read()
    best = max(surface.loglik(odds), as_read)
    usual = (np.where(np.equal(EVENTS, kind), USUAL_ODDS, odds) for kind in (FALSE, MISSED))
    return Screen(best - as_read, odds, best - max(map(surface.loglik, usual)))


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
    seen = screen(
        _sample(series, plain, SCREEN_SHELLS), plain.point.model if plain.converged else rough
    )
    fields: dict[str, Any] = {"misread_rings": "unknown"}
    if seen.is_informative:
        fields = {"misread_rings": "none_found", **dict.fromkeys(RATES, 0.0)}
    if not seen.is_suspicious:
        return Choice(as_read, fields)

    if start is not None and start.has_misreadings:
        blank = plain.point.model.cleared(start.proportional)
        mixtures = [settle(series, carry_over(start, blank, series))]
    else:
        model = first_form.point.model if first_form.converged else rough
        mixtures = fit_mixture(series, model, seen.odds, both_forms=len(as_read) > 1)
    if not mixtures:
        return Choice(as_read, {"misread_rings": "unknown"})
    best = ranked(mixtures)[0]
    gain = _bic_gain(series, best, plain)
    if best.converged and not plain.converged:
        return Choice(mixtures, {"misread_rings": "found"})
    if not gain > 0:
        known = fields | {"misread_bic_gain": gain}
        return Choice(as_read, known if best.converged else {"misread_rings": "unknown"})
    # Should the mixture have failed, its status is the truth: the plain fit is beaten.
    rivals = [plain]
    if best.converged:
        rivals.append(_bent(series, plain, best.point.loglik))
        if added := _with_slow_years(_sample(series, plain, SLOW_SCREEN_SHELLS), best.point.model):
            both = settle(series, added)
            near = both.point.model if both.converged else added
            rivals.append(settle(series, near.seeking((SLOW,), search_odds(near))))
            if both.converged and _bic_gain(series, both, best) > 0:
                best, mixtures = both, [both]
    gain = np.nanmin([_bic_gain(series, best, rival) for rival in rivals])
    fields = {"misread_rings": "found" if gain > 0 else "unknown", "misread_bic_gain": float(gain)}
    return Choice(mixtures if gain > 0 else as_read, fields)


def _bic_gain(series: Series, fit: Candidate, rival: Candidate) -> float:
    added = fit.point.model.n_parameters - rival.point.model.n_parameters
    penalty = added * np.log(np.count_nonzero(np.concatenate(series.years)))
    return float(2 * (fit.point.loglik - rival.point.loglik) - penalty)


def _bent(series: Series, plain: Candidate, to_beat: float) -> Candidate:
    """The rings as read, on a curve that may bend."""
    start = plain.point.model.with_bends(series.yearly_pairs()[1])
    return anchored(plain.objective, start, to_beat=to_beat)


def _with_slow_years(sample: Series, mixture: Model) -> Model | None:
    """A fit of misread rings with slow years added at their likeliest pace, if they would help."""
    odds = search_odds(mixture)
    odds[SLOW] = SOME_SLOW
    most, start = WORTH_FITTING, None
    for pace in SLOW_PACES:
        model = replace(mixture, slow_pace=pace)
        found = find_histories(sample, model, odds, SCREEN_THINNING)
        surface = OddsAlone(found, found.loglik + found.offset)
        best = surface.best(odds)
        few = np.where(np.equal(EVENTS, SLOW), np.minimum(best, FEW_SLOW), best)
        if (gain := surface.loglik(best) - surface.loglik(few)) > most:
            most, start = gain, model.seeking(tuple(EVENTS), best)
    return start


def _sample(series: Series, plain: Candidate, size: int) -> Series:
    """Shells that stand for all, with more of those that call for more noise than was fitted."""
    scores = np.nan_to_num(plain.point.scores[[READING_VARIANCE, TAU_SQUARED]]).clip(0, 1e100)
    surprise = (scores / (scores.mean(axis=1, keepdims=True) + 1)).sum(axis=0) + 1e-9
    chosen, stands_for = even_sample(surprise, size)
    return replace(series.take(chosen), raising=series.raising[chosen] * stands_for)


def plainly_slows(series: Series) -> bool:
    """Whether most increments are smaller than the one before, which no wild height can hide."""
    readings = Readings.of(series)
    growth = np.diff(readings.height, axis=0, prepend=0)
    change = (np.roll(growth, -1, axis=0) - growth)[readings.may_be_false]
    grows = np.median(growth[readings.is_plain]) > 0
    # Equal increments differ in their last digits, and count for neither side.
    signs = np.sign(change[np.abs(change) > 1e-9 * np.abs(readings.height).max()])
    return bool(grows and -signs.sum() > PLAIN_MAJORITY * np.sqrt(len(signs)))
