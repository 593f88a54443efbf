"""Join each group's results into the tables of the whole analysis."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.files import file_stem
from annuli.core.tables import Tables, labelled, stacked
from annuli.models.mixed.bootstrap import sampling_units
from annuli.stages.rings import curves
from annuli.stages.rings.group import AllGroups
from annuli.stages.rings.intervals import usable, with_entry_intervals, with_intervals
from annuli.stages.rings.plan import Plan
from annuli.stages.rings.tables.growth import GROWTH_CURVES
from annuli.survey.groups import select

METHOD_ORDER = ("mixed", "naive", "station", "reading_error", "year", "joint")


def collect(results: AllGroups) -> Tables:
    """Add intervals, curves and contrasts to the groups' tables, and stack them."""
    by_group, plan, bootstrap = results.by_group, results.plan, results.settings.bootstrap
    increments = results.increments("shell", "station_key")
    groups = {group["name"]: group for group in plan["groups"].values()}
    increments = increments.assign(sampling_unit=sampling_units(increments))
    is_grouped = pd.Series(False, increments.index)
    parts = defaultdict(list)
    estimates, units = {}, {}
    for name, tables in by_group.items():
        members = select(increments, groups[name]["filter"])["sampling_unit"]
        units[name], is_grouped.loc[members.index] = members.unique(), True
        finished, estimates[name] = _finished(name, tables, plan, bootstrap, len(units[name]))
        for key, table in labelled(finished, "group", name).items():
            parts[key].append(table)
    result = {key: stacked(own) for key, own in parts.items()}

    def compared(first: str, second: str) -> dict[str, Any]:
        one, other = estimates[first], estimates[second]
        if one is None or other is None:
            return {"first": first, "second": second, "status": "no_fit"}
        share = bool(np.isin(units[first], units[second]).any())
        return curves.contrast(one, other, share, plan["start_size"], plan["years"])

    contrasts = list(starmap(compared, plan["contrasts"]))
    return result | {
        "contrasts": pd.DataFrame(contrasts, columns=curves.CONTRAST_COLUMNS),
        "groups": _groups(list(groups.values())),
        "totals": pd.DataFrame(
            {"of": name, "n_increments": len(shells), "n_shells": shells.nunique()}
            for name, shells in (
                ("all", increments["shell"]),
                ("groups", increments["shell"][is_grouped]),
            )
        ),
        "curve_span": pd.DataFrame([{key: plan[key] for key in ("start_size", "years")}]),
    }


def _finished(
    name: str, tables: Tables, plan: Plan, bootstrap: int, n_units: int
) -> tuple[Tables, curves.Estimate | None]:
    tables = dict(tables)
    replicates, entries = tables.pop("replicates", None), tables.pop("entry_replicates", None)
    parameters = with_intervals(tables["growth_parameters"], replicates, bootstrap, n_units)
    parameters = parameters.sort_values("method", key=lambda names: names.map(METHOD_ORDER.index))
    fits = {fit["method"]: fit for _, fit in parameters.iterrows()}
    kept = usable(replicates)
    by_method = [
        curves.growth_curve(
            fit, kept if method == "mixed" else None, plan["start_size"], plan["years"]
        )
        for method, fit in fits.items()
        if method != "joint" or pd.notna(fit["K"])
    ]
    tables |= {
        "growth_parameters": parameters,
        "growth_matrices": with_entry_intervals(
            tables["growth_matrices"], None if kept is None else entries
        ),
        "growth_curves": stacked(by_method or [pd.DataFrame(columns=GROWTH_CURVES.names[1:])]),
    }
    if "mixed" not in fits:
        return tables, None
    return tables, curves.Estimate(name, fits["mixed"], fits.get("station"), kept, n_units)


def _groups(groups: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    def spelled(column: str, values: str | Sequence[str]) -> str:
        return f"{column} is {values if isinstance(values, str) else ' or '.join(values)}"

    rows = [
        {
            "group": group["name"],
            "selects": " and ".join(starmap(spelled, group["filter"].items())) or "everything",
            "file_stem": file_stem(group["name"]),
            "region": group["region"] or "",
            "is_whole_region": list(group["filter"]) == ["region"] and bool(group["region"]),
        }
        for group in groups
    ]
    return pd.DataFrame(rows)
