"""Whether a fit to recaptures can be taken at face value."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from annuli.core.numbers import significant
from annuli.core.statuses import OK, Statuses, flags_of
from annuli.models.misfit.asymptote import is_far_beyond, is_outgrown
from annuli.models.misfit.evidence import LEVEL
from annuli.models.misfit.residuals import departure
from annuli.models.tagging.model import Floats, Recaptures, candidate_rates
from annuli.models.tagging.result import TagFit
from annuli.models.tagging.statuses import TAGGING

# An L∞ this many times the largest size is no asymptote at all.
NO_ASYMPTOTE = 10
# A misfit matters from this share of the mean increment.
_MATTERS = 0.25
_TELLING_OUTLIERS = 0.03  # Of the rows.


def are_one_sided(residuals: Floats, is_outlier: NDArray[np.bool_]) -> bool:
    """Whether there are enough outliers to matter, and clearly more on one side of the curve."""
    count, above = int(is_outlier.sum()), int((residuals[is_outlier] > 0).sum())
    chance = 2 * bdtr(min(above, count - above), count, 0.5)
    return count >= _TELLING_OUTLIERS * len(residuals) and bool(chance < LEVEL)


def rate_fault(data: Recaptures, fit: TagFit) -> str:
    """The status for how well K and L∞ are fixed."""
    rates, vague = candidate_rates(data.years), not 2 * fit.se_K <= fit.K
    if not rates[1] < fit.K or not 0 < fit.Linf < NO_ASYMPTOTE * data.end.max():
        return "no_asymptote"
    if rates[-2] <= fit.K or (vague and fit.K * np.median(data.years) > 1):
        return "rate_not_determined"
    return "linf_uncertain" if vague else OK


def judged(
    data: Recaptures, fit: TagFit, residuals: Floats | None = None, flags: Sequence[str] = ()
) -> TagFit:
    """A fit of K and L∞ with its status, and without numbers if they are not fixed at all.

    A merely imprecise fit keeps its numbers. Showing only those that clear a test would bias the
    ones shown. Only least squares should leave `residuals` that are level across sizes.
    """
    fault = rate_fault(data, fit)
    if fault not in (OK, "linf_uncertain"):
        return data.unsupported(fit.method, fault)
    return flagged(fit, data, TAGGING, [fault, *flags], misfit(data, fit, residuals))


def misfit(
    data: Recaptures, fit: TagFit, residuals: Floats | None, sound: NDArray[np.bool_] | None = None
) -> str:
    """Where the curve clearly and largely misses the `sound` rows, or nothing."""
    rows = slice(None) if sound is None else sound
    if residuals is not None and len(residuals[rows]):
        matters = _MATTERS * float(np.abs(data.end - data.start)[rows].mean())
        if found := departure(data.start[rows], residuals[rows], matters, data.animal[rows]):
            return f"Those released at {found.where()} grew {found.how()} the curve."
    if is_outgrown(fit.Linf, data.end):
        return f"Most animals are already well above its L∞ of {significant(fit.Linf)}."
    return ""


def flagged(
    fit: TagFit, data: Recaptures, statuses: Statuses, flags: Sequence[str], where: str
) -> TagFit:
    """The fit with its flags. `where` says where it misses the data, if it does."""
    largest = max(data.start.max(), data.end.max())
    # Gompertz's curve bends even on steady growth, so only its interval shows that L∞ is open.
    is_open = fit.method == "gompertz" and fit.Linf > largest and fit.Linf_high > fit.Linf
    is_far = is_far_beyond(fit.Linf_high if is_open else fit.Linf, largest)
    flags = [*flags, *["poor_fit"] * bool(where), *["asymptote_extrapolated"] * is_far]
    # An L∞ far beyond the data is uncertain too, and has the same remedy.
    flags = [flag for flag in flags if not (is_far and flag == "linf_uncertain")]
    row = statuses.columns(*flags, where=where)
    return replace(fit, status=row["status"], remedy=row["remedy"], flags=flags_of(row))
