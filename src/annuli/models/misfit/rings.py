"""Whether rings follow the fitted curve; if not, where they leave it and what would help."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from annuli.core.numbers import percent, plain, significant
from annuli.models.misfit.asymptote import is_far_beyond, is_outgrown
from annuli.models.misfit.chains import Chains, chains_of
from annuli.models.misfit.residuals import departure
from annuli.models.misfit.slowing import Slowing, slowings
from annuli.models.mixed.result import GrowthFit
from annuli.models.shells import Shells

Refit = Callable[[pd.DataFrame], GrowthFit]

# A bend matters if K moves by this share when the bend is straightened out.
LEAST_SHIFT = 0.13
_OFF_THE_LINE = 0.25  # of the mean increment
_CUTS = np.arange(0.05, 0.71, 0.05)  # shares of the increments that a higher minimum removes
_CLEARED = 0.9  # of the increments before a bend must lie below that minimum
_NO_HINT = 0.05  # a p-value: sound must mean more than "not quite clear"
_SETTLED = 0.04  # a change in K from one minimum to the next


@dataclass(frozen=True)
class Verdict:
    """`slowing` is the bend that matters, or else the first test; None if none could be sought.

    `above` is the fit from `min_height` up, where that is sound and the whole is not.
    """

    slowing: Slowing | None
    share_above_Linf: float
    fault: str = ""
    min_height: float = np.nan
    above: GrowthFit | None = None

    @property
    def remedy(self) -> str:
        if not self.fault:
            return ""
        if self.above is None:
            return (
                f"{self.fault} This method's K and L∞ do not describe these rings. Growth at size "
                "and the matrices need no curve."
            )
        return (
            f"{self.fault} With cleaning.min_height: {plain(self.min_height)} the fit is sound, "
            f"and the mixed model gives {_estimates(self.above)} for those sizes."
        )


def checked(
    fit: GrowthFit, frame: pd.DataFrame, shells: Shells, refit: Refit, year: str | None = None
) -> GrowthFit:
    """The fit with the statuses that these tests add. `refit` fits the mixed model to a frame."""
    if np.isnan(fit.K):
        return fit
    verdict = judge(fit, chains_of(shells, frame[year] if year else None), refit)
    flags = ["poor_fit"] if verdict.fault else []
    flags += ["asymptote_extrapolated"] * is_far_beyond(fit.Linf, shells.end.max())
    return replace(fit, flags=(*fit.flags, *flags), misfit=verdict.remedy)


def diagnose(fit: GrowthFit, chains: Chains, refit: Refit) -> Verdict:
    tests = slowings(chains)
    bend = next((test for test in tests if test.bends and _matters(test, chains, refit)), None)
    share = float(np.mean(chains.last_sizes > fit.Linf))
    faults = [_bend_in_words(bend, chains)] if bend else []
    if is_outgrown(fit.Linf, chains.last_sizes):
        faults.append(f"{percent(share)} of the individuals are already larger than L∞.")
    return Verdict(bend or next(iter(tests), None), share, " ".join(faults))


def judge(fit: GrowthFit, chains: Chains, refit: Refit, min_increments: int = 1) -> Verdict:
    """The diagnosis, and for a poor fit the lowest minimum size that cures it."""
    verdict = diagnose(fit, chains, refit)
    if verdict.fault:
        bend = verdict.slowing if verdict.slowing and verdict.slowing.bends else None
        least = np.quantile(chains.start[bend.is_early], _CLEARED) if bend else -np.inf
        fits = _higher_fits(chains, least, refit, min_increments)
        for (cut, above), (_, higher) in pairwise(fits):
            is_settled = abs(above.K - higher.K) < max(_SETTLED * above.K, above.se_K / 2)
            if is_settled and _is_sound(above, chains.above(cut, min_increments)):
                return replace(verdict, min_height=cut, above=above)
    return verdict


def judge_singles(line: GrowthFit, chains: Chains) -> Verdict:
    """For a least-squares line, where animals have too few increments to compare their own."""
    matters = _OFF_THE_LINE * abs(float(np.mean(chains.end - chains.start)))
    off = departure(chains.start, chains.end - line.b - line.m * chains.start, matters, chains.unit)
    fault = f"Increments from sizes of {off.where()} average {off.how()} the line." if off else ""
    return Verdict(None, float(np.mean(chains.last_sizes > line.Linf)), fault)


def _matters(bend: Slowing, chains: Chains, refit: Refit) -> bool:
    whole, rest = refit(chains.frame()), refit(bend.straightened().frame())
    return not abs(whole.K / rest.K - 1) < LEAST_SHIFT  # also if the rest follows no curve


def _is_sound(fit: GrowthFit, chains: Chains) -> bool:
    tests = slowings(chains)
    in_doubt = any(test.is_large and not test.p_value > _NO_HINT / len(tests) for test in tests)
    is_tested = any(test.kind == "first" for test in tests)
    return is_tested and not in_doubt and not is_outgrown(fit.Linf, chains.last_sizes)


def _higher_fits(
    chains: Chains, least: float, refit: Refit, min_increments: int
) -> Iterator[tuple[float, GrowthFit]]:
    sizes = np.unique(chains.start)
    below = np.searchsorted(sizes, np.quantile(chains.start, _CUTS, method="lower"))
    if len(sizes) > 1:  # a size at hatching stands apart from all the rings
        below = np.append(below, np.diff(sizes[: below[-1] + 2]).argmax())
    cuts = {_round_above(sizes[i], sizes[i + 1]) for i in below if i + 1 < len(sizes)}
    for cut in sorted(cuts):
        if cut > least and len((rest := chains.above(cut, min_increments)).start):
            yield cut, refit(rest.frame())


def _round_above(size: float, following: float) -> float:
    """The roundest number above `size` up to `following`, or else the next of two digits."""
    unit = 10 ** np.floor(np.log10(max(abs(following), abs(size))))
    cuts = [float(f"{(size // step + 1) * step:.3g}") for step in (unit, unit / 10)]
    return cuts[0] if cuts[0] <= following else cuts[1]


def _bend_in_words(bend: Slowing, chains: Chains) -> str:
    size = significant(np.median(chains.start[bend.is_early]), 2)
    early, late = (percent(np.exp(-K)) for K in (bend.early_K, bend.late_K))
    return (
        f"Growth leaves the curve at small sizes: after a start of about {size}, the next "
        f"increment is {early} of the one before, but later on it is {late}."
    )


def _estimates(fit: GrowthFit) -> str:
    return f"K {significant(fit.K)} and L∞ {significant(fit.Linf)}"
