"""Each group's year effects against each variable of the environment."""

from typing import Any

import numpy as np
import pandas as pd

from annuli.core.problems import raise_errors
from annuli.core.statuses import Use, allows
from annuli.core.tables import Tables, stacked, typed
from annuli.models.joint.statuses import THROUGH_TIME
from annuli.models.joint.years import (
    CANNOT_TELL,
    LEAST_YEARS_OF_VARIABLE,
    Relation,
    YearSeries,
    relate,
)
from annuli.reading.findings import reading_tables
from annuli.stages.environment import ENVIRONMENT_EFFECTS, ENVIRONMENT_YEARS
from annuli.stages.environment.inputs import EVERY_REGION, read_environment, unknown_regions
from annuli.stages.group import AllGroups
from annuli.stages.years.results import flags_on_change

# The share of a year's increments whose region must have a value.
_LEAST_COVERED = 0.9
# The bias of few surveys is a drift, which the regression's trend takes up.
_HARMLESS = ("few_surveys", "single_survey")
_POOR_FIT = "The curve misses the group's rings."


def environment_tables(results: AllGroups) -> Tables:
    assert results.settings.environment is not None
    loaded = read_environment(results.root, results.settings.environment)
    raise_errors(loaded.problems)
    effects, points = [], [pd.DataFrame()]
    for group, tables in results.by_group.items():
        fit = tables["joint_fits"].iloc[0]
        series = YearSeries.of_rows(tables["year_series"]) if "year_series" in tables else None
        flags = flags_on_change(fit["flags"], fit["time_flags"], series)
        flags = [flag for flag in flags if flag not in _HARMLESS]
        increments = results.increments("growth_year", "region", group=group)
        for variable, values in loaded.values.groupby("variable", sort=False):
            names = {"group": group, "variable": variable}
            found = Relation(pd.Series(), flags=() if flags else ("too_few_years",))
            if series and "too_few_years" not in flags:
                found = relate(series, experienced(increments, values))
            effects.append(names | _effect(found, flags))
            if np.isfinite(found.slope.value):
                years = _years(found, tables["growth_index"])
                effects[-1]["correlation"] = years["value"].corr(years["effect"])
                points.append(years.assign(**names))
    problems = [*loaded.problems, *unknown_regions(loaded.values, results.increments("region"))]
    return {
        "environment_effects": typed(ENVIRONMENT_EFFECTS, pd.DataFrame(effects)),
        "environment_years": typed(ENVIRONMENT_YEARS, stacked(points)),
        **reading_tables({"environment": (loaded.files, problems)}),
    }


def experienced(increments: pd.DataFrame, values: pd.DataFrame) -> pd.Series:
    """One variable by growth year, as the mean over the regions of that year's increments.

    A value without a region serves every region that has none of its own.
    """
    rows = increments.reindex(columns=["region", "growth_year"])
    region = rows["region"].astype("str").fillna(EVERY_REGION)
    counts = rows.groupby([region, "growth_year"]).size()
    known = values.set_index(["region", "growth_year"])["value"].to_dict()
    cells = pd.Series(
        [known.get(key, known.get((EVERY_REGION, key[1]))) for key in counts.index],
        counts.index,
        float,
    )
    total, covered, everything = (
        by_cell.groupby(level="growth_year").sum()
        for by_cell in (cells * counts, cells.notna() * counts, counts)
    )
    return (total / covered)[covered >= _LEAST_COVERED * everything]


def _effect(found: Relation, flags: list[str]) -> dict[str, Any]:
    verdict = found.slope.verdict("negative", "no_clear_effect", "positive")
    return {
        "n_years": len(found.values),
        "slope": found.slope.value,
        "low": found.slope.low,
        "high": found.slope.high,
        "intercept": found.intercept,
        "verdict": verdict if allows(flags, Use.VERDICT) else CANNOT_TELL,
        **THROUGH_TIME.columns(
            *flags, *found.flags, least=LEAST_YEARS_OF_VARIABLE, misfit=_POOR_FIT
        ),
    }


def _years(found: Relation, index: pd.DataFrame) -> pd.DataFrame:
    years = index.assign(value=index["growth_year"].map(found.values)).dropna(subset="value")
    time = years["growth_year"] - years["growth_year"].mean()
    return years.assign(detrended=years["effect"] - found.trend * time)
