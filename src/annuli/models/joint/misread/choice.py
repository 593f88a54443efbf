"""Keep the mixture only where the data supports it, and say what is known of the rates."""

from typing import Any, NamedTuple

import numpy as np

from annuli.models.joint.diagnosis import plainly_slows
from annuli.models.joint.estimates import RATES
from annuli.models.joint.misread.fitting import fit_mixture, settle
from annuli.models.joint.misread.screen import screen
from annuli.models.joint.model import Model
from annuli.models.joint.search import Candidate, ranked
from annuli.models.joint.series import Series
from annuli.models.joint.solver import is_straight
from annuli.models.joint.starts import carry_over, rough_start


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
