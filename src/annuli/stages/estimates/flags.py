"""Faults of a group's rings, and the fits that take them on."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from annuli.core.statuses import flags_of
from annuli.core.tables import Tables
from annuli.models.misfit import is_far_beyond
from annuli.models.mixed.statuses import MIXED
from annuli.stages.supported import curve_parameters


def flags_of_the_data(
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


def with_flags_of_the_data(rows: pd.DataFrame, tables: Tables, estimate: str) -> pd.DataFrame:
    """Rows that have an `estimate` take on the faults of the data of the groups that they name.

    The joint model makes tests of its own.
    """
    tests = tables["goodness_of_fit"]
    of_data = flags_of_the_data(tests, tables["without_suspects"])
    rows = rows.reset_index(drop=True)
    if estimate not in rows:
        return rows
    names = rows[["group"] if "group" in rows else ["first", "second"]]
    rows["flags"] = rows.reindex(columns=["flags"])["flags"].astype("str")
    kept = [name for name in ("status", "flags", "remedy") if name in rows]
    for test in tests.to_dict("records"):
        if faults := of_data[test["group"]]:
            is_of_group = (names == test["group"]).any(axis=1) & rows[estimate].notna()
            is_of_group &= rows.get("method") != "joint"
            for index, row in zip(
                rows.index[is_of_group], rows[is_of_group].to_dict("records"), strict=True
            ):
                columns = MIXED.added(row, *faults, misfit=test["remedy"])
                rows.loc[index, kept] = [columns[name] for name in kept]
    return rows


def with_flags_of_the_tests(
    fits: pd.DataFrame, tables: Tables, chosen_by_size: Collection[str] = ()
) -> pd.DataFrame:
    """Rows of `growth_parameters`, with what the tests found in their group."""
    tests = {test["group"]: test for test in tables["goodness_of_fit"].to_dict("records")}
    of_data = flags_of_the_data(tables["goodness_of_fit"], tables["without_suspects"])
    joint = {fit["group"]: fit for fit in tables["joint_fits"].to_dict("records")}
    fits = fits.reset_index(drop=True)
    others = fits[fits["method"] != "joint"]
    for index, fit in zip(others.index, others.to_dict("records"), strict=True):
        test, faults = tests[fit["group"]], of_data[fit["group"]]
        allows_for_them = str(fit.get("misread_rings")) == "found"
        # Misread rings alone can fail the test, so a fit that found them has made its own.
        is_judged = str(fit.get("rest_fits_curve")) == "True"
        applies = {
            "poor_fit": "poor_fit" in faults and not is_judged,
            "asymptote_extrapolated": _is_extrapolated(fit, joint[fit["group"]], test["largest"]),
            "swayed_by_suspects": "swayed_by_suspects" in faults and not allows_for_them,
            "growth_swayed": "growth_swayed" in faults and not allows_for_them,
            "chosen_by_size": fit["group"] in chosen_by_size,
        }
        flags = [flag for flag, does in applies.items() if does]
        if flags and pd.notna(fit["K"]):
            columns = MIXED.added(fit, *flags, misfit=test["remedy"])
            fits.loc[index, list(columns)] = list(columns.values())
    return fits


def _is_extrapolated(fit: Mapping[Any, Any], joint: Mapping[Any, Any], largest: float) -> bool:
    """Whether the data bounds L∞ is the joint fit's to say, for all that agree with it."""
    if {"asymptote_extrapolated", "no_asymptote"}.intersection(flags_of(joint)):
        return True
    Linf = fit[curve_parameters(fit)[1]]
    return is_far_beyond(Linf, largest) and not Linf <= joint["Linf_high"]
