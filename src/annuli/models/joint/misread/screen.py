"""A quick look for misread rings, which spares clean data the cost of fitting the mixture."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.misread.finding import find_histories, likeliest
from annuli.models.joint.misread.histories import (
    FALSE,
    MISSED,
    Histories,
    log_prior,
    shares,
)
from annuli.models.joint.misread.mixture import Block
from annuli.models.joint.model import LEAST_ODDS, Model
from annuli.models.joint.series import Series

USUAL_ODDS = np.full(4, 0.03)
MOST_SHELLS = 8192
THINNING = 0.2
ROUNDS, NODES = 8, 5
# Gains in log-likelihood. The growth parameters are held still, so the mixture would gain more.
WORTH_FITTING = 3.0
RULED_OUT = 3.0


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
    sample = series.take(np.arange(0, len(series), -(-len(series) // MOST_SHELLS)))
    found = find_histories(sample, model, USUAL_ODDS, THINNING)
    rough = _best_odds(found, found.loglik + found.offset)
    if not rough.is_suspicious:
        return rough
    # The quick filter's own errors can look like misreadings where the readings are very exact.
    found = likeliest(found, USUAL_ODDS, THINNING, keep_as_read=True)
    return _best_odds(found, Block(found, model, NODES).densities(model))


def _best_odds(found: Histories, density: NDArray) -> Screen:
    events, chances = found.events, found.chances

    def weigh(odds: NDArray) -> tuple[NDArray, float]:
        weight = density + log_prior(events, chances, odds)
        probability, totals = shares(weight, found.shell, found.n_shells)
        return probability, float(totals.sum())

    odds = USUAL_ODDS
    for _ in range(ROUNDS):
        probability = weigh(odds)[0]
        happened = events @ probability
        odds = np.clip(happened / (chances @ probability - happened + 1), LEAST_ODDS, 1)
    as_read = density[~events.any(axis=0)].sum()
    best = max(weigh(odds)[1], as_read)
    usual = (np.where(np.arange(4) == kind, USUAL_ODDS, odds) for kind in (FALSE, MISSED))
    return Screen(best - as_read, odds, best - max(weigh(one)[1] for one in usual))
