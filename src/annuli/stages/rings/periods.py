"""One group's estimates, contrasts and growth matrices in each period."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.seeds import stream
from annuli.core.tables import Tables, stacked
from annuli.models.matrices.bins import Bins
from annuli.models.misfit.asymptote import is_far_beyond
from annuli.models.through_time.index import GrowthIndex, dated
from annuli.models.through_time.noise import Effect
from annuli.models.through_time.period_matrices import entry_intervals
from annuli.models.through_time.periods import PeriodFit, fit_periods
from annuli.models.through_time.statuses import PERIODS
from annuli.stages.rings.doubts import inheriting
from annuli.stages.rings.matrices import matrix_tables
from annuli.stages.rings.replicates import SMALLEST_ENTRY
from annuli.stages.rings.tables.through_time import (
    PERIOD_CONTRASTS,
    PERIOD_MATRICES,
    PERIOD_PARAMETERS,
)

# The intervals rest on a few years, so more replicates would add time and no precision.
MOST_REPLICATES = 399
_POOR_FIT = (
    "The curve fits this group's rings poorly, so K and L∞ also depend on the sizes seen in each "
    "period. Compare growth at the same size, or the empirical matrices."
)


def period_tables(
    frame: pd.DataFrame,
    index: GrowthIndex,
    periods: Mapping[str, tuple[int, int]],
    bins: Bins,
    *,
    seed: int,
    bootstrap: int,
) -> Tables:
    """Every period has a row of parameters, in order of time; one without increments no more."""
    frame, periods = dated(frame), dict(sorted(periods.items(), key=lambda item: tuple(item[1])))
    fits = fit_periods(frame, periods, index) if len(frame) else {}
    if len(frame):
        span = numbers.span(frame["growth_year"].agg(["min", "max"]), numbers.plain)
        unfitted = PERIODS.columns("empty_period", span=span)
    else:
        unfitted = PERIODS.columns("undated")
    unfitted_row = {"n_increments": 0, "n_shells": 0, "n_years": 0, **unfitted}
    parameters = [
        {"period": name, "method": "mixed"}
        | (_parameters(fits[name]) if name in fits else unfitted_row)
        for name in periods
    ]
    is_typical = any("unreliable_approximation" in own.fit.flags for own in fits.values())
    contrasts = [
        {"first": later, "second": earlier, **_contrast(fits[later], fits[earlier], is_typical)}
        for earlier, later in combinations(fits, 2)
    ]
    replicates = min(bootstrap, MOST_REPLICATES)
    matrices = [
        _matrices(fit, bins, stream(seed, "periods", name), replicates).assign(period=name)
        for name, fit in fits.items()
    ]
    tables = (
        (PERIOD_PARAMETERS, pd.DataFrame(parameters)),
        (PERIOD_CONTRASTS, pd.DataFrame(contrasts)),
        (PERIOD_MATRICES, stacked(matrices) if matrices else pd.DataFrame()),
    )
    return {spec.name: own.reindex(columns=spec.names_without("group")) for spec, own in tables}


def with_group_faults(tables: Tables) -> Tables:
    """What is wrong with a group's rings is wrong with those of its periods too."""
    return {
        name: inheriting(tables[name], tables, estimate, _POOR_FIT)
        for name, estimate in (("period_parameters", "K"), ("period_contrasts", "K_difference"))
    }


def _parameters(period: PeriodFit) -> dict[str, Any]:
    effects = period.estimates.effects()
    row = period.fit.row() | {
        "se_K": effects["K"].error,
        "se_Linf": effects["Linf"].error,
        "n_years": len(period.years),
        "first_year": period.years[0],
        "last_year": period.years[-1],
        "effect": effects["effect"].value,
    }
    for name, effect in effects.items():
        row |= _interval(name, effect)
    far = ["asymptote_extrapolated"] * is_far_beyond(period.fit.Linf, period.shells.end.max())
    return row | PERIODS.columns(*period.fit.flags, *far, *period.flags)


def _contrast(first: PeriodFit, second: PeriodFit, is_typical: bool) -> dict[str, Any]:
    effects = (first.estimates - second.estimates).effects()
    if is_typical:
        effects |= {"K": effects["typical_K"], "Linf": effects["typical_Linf"]}
    row: dict[str, Any] = {"parameters": "typical" if is_typical else "mean"}
    for name in ("K", "Linf", "effect"):
        row |= {f"{name}_difference": effects[name].value, **_interval(name, effects[name])}
    has_fits = np.isfinite(effects["K"].value)
    flags = ["no_fit"] * (not has_fits) + [*PERIODS.ranked(*first.flags, *second.flags)]
    return row | {"status": next(iter(flags), "ok"), "flags": ";".join(flags)}


def _interval(name: str, effect: Effect) -> dict[str, float]:
    return {f"{name}_low": effect.low, f"{name}_high": effect.high}


def _matrices(
    period: PeriodFit, bins: Bins, rng: np.random.Generator, replicates: int
) -> pd.DataFrame:
    tables = matrix_tables(period.shells, period.solution, period.fit.status, bins, 1)
    rows = tables["growth_matrices"]
    share, ends = rows["probability"].to_numpy(float), np.full((2, len(rows)), np.nan)
    if replicates and np.isfinite(period.year_error):
        tracked = np.flatnonzero(share >= SMALLEST_ENTRY)
        ends[:, tracked] = entry_intervals(period, bins, tracked, rng, replicates)
    # Faster and slower growth both lower the likeliest entry, which could leave it outside.
    return rows.assign(low=np.minimum(ends[0], share), high=np.maximum(ends[1], share))
