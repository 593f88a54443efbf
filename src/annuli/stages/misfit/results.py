"""Test each group's rings against the mixed model's curve."""

from dataclasses import replace

import numpy as np
import pandas as pd

from annuli.core.statuses import OK, Use, allows
from annuli.core.tables import Tables
from annuli.models.joint.fit import fit_joint
from annuli.models.misfit import spread_ratio
from annuli.models.mixed.fit import fit_naive, residuals
from annuli.models.mixed.misfit import Chains, Verdict, chains_of, judge, judge_singles
from annuli.models.mixed.result import GrowthFit
from annuli.models.shells import has_stations
from annuli.models.von_bertalanffy import size_after
from annuli.stages.estimates.results import fit_mixed, mixed_fit
from annuli.stages.group import GROWTH_YEAR, Group
from annuli.stages.misfit import GOODNESS_OF_FIT
from annuli.stages.supported import curve_parameters

_DRAWN_ANIMALS = 60


def misfit_tables(group: Group) -> Tables:
    shells, fit, solution = group.once(mixed_fit)
    chains = chains_of(shells, group.increments("growth_year").get("growth_year"))
    row = {"largest": shells.end.max(), "status": "not_tested", "remedy": "There is no curve."}
    if solution and np.isfinite(fit.K):
        verdict = judge(fit, chains, fit_mixed, group.settings.cleaning.min_increments)
        if verdict.above and not _is_recommended(group, verdict.min_height):
            verdict = replace(verdict, min_height=np.nan, above=None)
        row |= _columns(verdict)
        units = shells.station_of[shells.shell_of]
        ratio, is_uneven = spread_ratio(shells.start, residuals(solution)[1], units)
        row |= {"spread_ratio": ratio, "uneven_spread": is_uneven}
    elif not solution and np.isfinite((naive := fit_naive(chains.frame())).K):
        row |= _columns(judge_singles(naive, chains))
    tests = pd.DataFrame([row], columns=GOODNESS_OF_FIT.names_without("group"))
    types = {"early": "str", "uneven_spread": "boolean"}
    return {"goodness_of_fit": tests.astype(types), **_paths(chains, fit)}


def _is_recommended(group: Group, min_height: float) -> bool:
    """Whether the group would have a K and L∞ with this minimum. If not, it is not advised."""
    frame = group.dated_increments()
    frame = frame[frame[["start", "end"]].min(axis=1) >= min_height]
    counts = frame.groupby("shell", observed=True)["start"].transform("size")
    frame = frame[counts >= group.settings.cleaning.min_increments]
    station = "station_key" if has_stations(frame) else None
    fit = fit_joint(frame, station, GROWTH_YEAR, misread_rings=group.settings.misread_rings)
    return allows(fit.flags, Use.CURVE)


def _columns(verdict: Verdict) -> dict[str, object]:
    row: dict[str, object] = {"share_above_Linf": verdict.share_above_Linf}
    if test := verdict.slowing:
        row |= {"early": test.kind, "early_K": test.early_K, "late_K": test.late_K}
        row["p_value"] = test.p_value
    if above := verdict.above:
        row |= {"sound_min_height": verdict.min_height}
        row |= {"sound_K": above.K, "sound_Linf": above.Linf}
    return row | {"status": "poor_fit" if verdict.fault else OK, "remedy": verdict.remedy}


def _paths(chains: Chains, fit: GrowthFit) -> Tables:
    """Rings by years since the first: their means, and some animals' own for the figure."""
    begins = chains.place == 0
    chain, first = np.cumsum(begins) - 1, chains.start[begins]
    rings = pd.DataFrame(
        {
            "animal": np.r_[np.arange(len(first)), chain],
            "years": np.r_[np.zeros(len(first), int), chains.place + 1],
            "observed": np.r_[first, chains.end],
        }
    )
    K, Linf = (getattr(fit, name) for name in curve_parameters(fit.row()))
    rings["fitted"] = size_after(rings["years"].to_numpy(), first[rings["animal"]], K, Linf)
    means = rings.groupby("years").agg(
        n=("animal", "size"), observed=("observed", "mean"), fitted=("fitted", "mean")
    )
    drawn = np.linspace(0, len(first) - 1, _DRAWN_ANIMALS).astype(int)
    some = rings.loc[rings["animal"].isin(drawn), ["animal", "years", "observed"]]
    return {"fitted_rings": means.reset_index(), "ring_paths": some}
