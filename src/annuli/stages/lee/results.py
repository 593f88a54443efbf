"""The tables of the size-selective mortality stage, for one group."""

import numpy as np
import pandas as pd

from annuli.core.tables import Tables
from annuli.models.lee.comparison import LEE_VERDICT, YearSpread, as_rings, may_be_false_rings
from annuli.models.lee.diagnosis import at_own_size, diagnose
from annuli.stages.group import AllGroups, Group
from annuli.stages.year_method.results import year_fit

_SUMMARY = ("n_shells", "same_year", "percent", "low", "high", "verdict")


def of_group(group: Group) -> Tables:
    """Dates are used only with the `year` method, so that a run without it is as it was undated."""
    assert group.settings.rings is not None
    fit = group.once(year_fit)
    rings = group.rings("year", "region", "status", *["growth_year"] * (fit is not None))
    increments = group.increments("increment", "is_last")
    years = YearSpread.of(fit) if fit else None
    return lee_tables(rings, increments, ring_is_age=group.settings.rings.ring_is_age, years=years)


def finish(results: AllGroups) -> Tables:
    tables = allowing_for_false_rings(results.tables)
    for group in results.plan["groups"].values():
        if group["chosen_by_size"]:
            _withdraw(tables["lee"], tables["lee_fits"], group["name"], "chosen_by_size")
    return tables


def lee_tables(
    rings: pd.DataFrame,
    increments: pd.DataFrame,
    *,
    ring_is_age: bool,
    years: YearSpread | None = None,
) -> Tables:
    """`lee`, `lee_by_age`, `lee_fits` and `lee_by_size`; those that do not apply have no rows.

    The verdict rests on `rings` alone, because the cleaning behind `increments` selects by size.
    Their `growth_year` is used if they have one.
    """
    dated = "growth_year" in rings and bool(rings["growth_year"].notna().any())
    found = diagnose(as_rings(rings, dated=dated), ring_is_age=ring_is_age, years=years)
    plain = np.nan
    if not ring_is_age:
        start, increment = (increments[name].to_numpy(float) for name in ("start", "increment"))
        plain = at_own_size(start, increment, increments["is_last"].to_numpy(bool))
    summary = (
        {"basis": "age" if ring_is_age else "size"}
        | {name: getattr(found, name) for name in _SUMMARY}
        | {"plain_difference": plain, "status": found.status, "remedy": found.remedy}
    )
    return {
        "lee": pd.DataFrame([summary]),
        "lee_by_age": found.by_age,
        "lee_fits": found.fits,
        "lee_by_size": found.by_size,
    }


def allowing_for_false_rings(tables: Tables) -> Tables:
    """Withdraw each verdict of `lee` that the false rings found in its group could account for."""
    verdicts, curves = tables["lee"].copy(), tables["lee_fits"].copy()
    fits = tables["joint_fits"].to_dict("records")
    rates = {fit["group"]: rate for fit in fits if (rate := fit.get("false_ring_rate", 0)) > 0}
    for row in verdicts.query("verdict == 'lee'").to_dict("records"):
        if may_be_false_rings(row["low"], rates.get(row["group"], 0)):
            _withdraw(verdicts, curves, row["group"], "false_rings")
    return {"lee": verdicts, "lee_fits": curves}


def _withdraw(verdicts: pd.DataFrame, curves: pd.DataFrame, group: str, flag: str) -> None:
    withdrawn = {"verdict": "cannot_tell", **LEE_VERDICT.columns(flag)}
    verdicts.loc[verdicts["group"] == group, list(withdrawn)] = [*withdrawn.values()]
    curves.loc[curves["group"] == group, "preferred"] = False
