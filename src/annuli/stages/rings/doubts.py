"""Faults of a group's data, which any part or model of that group shares."""

import pandas as pd

from annuli.core.tables import Tables
from annuli.models.mixed.statuses import MIXED


def doubts_of_the_data(
    goodness_of_fit: pd.DataFrame, without_suspects: pd.DataFrame
) -> dict[str, list[str]]:
    """Those that hold for any fit of a line to each group's rings as they were read."""
    found = {
        group: ["poor_fit"] * (status == "poor_fit")
        for group, status in zip(goodness_of_fit["group"], goodness_of_fit["status"], strict=True)
    }
    for row in without_suspects.to_dict("records"):
        found[row["group"]] += ["swayed_by_suspects"] * bool(row["swayed"])
        found[row["group"]] += ["growth_swayed"] * bool(row["growth_swayed"])
    return found


def inheriting(rows: pd.DataFrame, tables: Tables, estimate: str) -> pd.DataFrame:
    """Rows that have an `estimate` take on the faults of the data of the groups that they name.

    The joint model makes tests of its own.
    """
    tests = tables["goodness_of_fit"]
    of_data = doubts_of_the_data(tests, tables["without_suspects"])
    rows = rows.reset_index(drop=True)
    if estimate not in rows:
        return rows
    names = rows[["group"] if "group" in rows else ["first", "second"]]
    rows["flags"] = rows.reindex(columns=["flags"])["flags"].astype("str")
    kept = [name for name in ("status", "flags", "remedy") if name in rows]
    for test in tests.to_dict("records"):
        if faults := of_data[test["group"]]:
            own = (names == test["group"]).any(axis=1) & rows[estimate].notna()
            own &= rows.get("method") != "joint"
            for index, row in zip(rows.index[own], rows[own].to_dict("records"), strict=True):
                columns = MIXED.added(row, *faults, misfit=test["remedy"])
                rows.loc[index, kept] = [columns[name] for name in kept]
    return rows
