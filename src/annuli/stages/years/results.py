"""One group's year effects, and the verdicts on whether its growth has changed."""

from typing import Any

import numpy as np
import pandas as pd

from annuli.core.statuses import Use, allows, flags_of
from annuli.core.tables import Tables
from annuli.models.joint.statuses import LEAST_YEARS, THROUGH_TIME
from annuli.models.joint.years import CANNOT_TELL, YearSeries, clear_step, newest, trend
from annuli.stages.group import GROWTH_YEAR, Group
from annuli.stages.joint.results import joint_fit
from annuli.stages.years import GROWTH_TRENDS


def trend_tables(group: Group) -> Tables:
    """An undated group has no rows. `year_series` is for later stages."""
    fit, newest_year = group.once(joint_fit), group.dated_increments()[GROWTH_YEAR].max()
    if pd.isna(newest_year):
        return {}
    series, flags = fit.year_series, flags_on_change(fit.flags, fit.time_flags, fit.year_series)
    row = {"newest_year": newest_year, "trend_verdict": CANNOT_TELL, "newest_verdict": CANNOT_TELL}
    if series and len(series.years) >= LEAST_YEARS:
        row |= _change(series, newest_year, allows(flags, Use.VERDICT))
        flags += [] if newest_year in series.years else ["newest_barely_seen"]
    row |= THROUGH_TIME.columns(*flags, misfit=fit.misfit)
    tables = {"growth_trends": pd.DataFrame([row], columns=GROWTH_TRENDS.names_without("group"))}
    if series and fit.years is not None and len(fit.years):
        # Like the effects, the line passes through the usual increment.
        middle = np.average(series.years, weights=fit.years["n_increments"])
        on_trend = row.get("trend", np.nan) * (series.years - middle)
        tables |= {
            "growth_index": fit.years.assign(on_trend=on_trend),
            "year_series": series.rows(),
        }
    return tables


def flags_on_change(fit_flags: Any, time_flags: Any, series: YearSeries | None) -> list[str]:
    """Those of a joint fit's flags that bear on its years, and what its dates cannot show."""
    flags = [
        flag for flag in flags_of(fit_flags) if flag == "poor_fit" or not allows(flag, Use.VERDICT)
    ]
    flags = [flag for flag in (*flags, *flags_of(time_flags)) if flag != "single_cohort"]
    is_short = series is not None and len(series.years) < LEAST_YEARS
    return ["too_few_years", *flags] if is_short else flags


def _change(series: YearSeries, newest_year: int, may_judge: bool) -> dict[str, Any]:
    slope = trend(series)
    row: dict[str, Any] = {
        "n_years": len(series.years),
        "first_year": series.years[0],
        "last_year": series.years[-1],
        "trend": slope.value,
        "trend_low": slope.low,
        "trend_high": slope.high,
    }
    if may_judge:
        row["trend_verdict"] = slope.verdict("falling", "no_clear_trend", "rising")
        row["break_year"], row["step"] = clear_step(series)
    if newest_year in series.years:
        sampled, among_years = newest(series)
        row |= {"newest_difference": sampled.value, "usual_range": among_years.high - sampled.value}
        row |= {"newest_low": sampled.low, "newest_high": sampled.high}
        if may_judge:
            row["newest_verdict"] = among_years.verdict("poor", "usual", "good")
    return row
