"""Read the areas for which growth is wanted. Nothing is fitted here."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from annuli.core.problems import InputError, Problem, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.tables import Tables
from annuli.core.wording import listed, nearest, quoted, suggestion
from annuli.reading.checks import Role, check_table
from annuli.reading.findings import Findings, reading_tables
from annuli.reading.reader import InputTable, read_table
from annuli.reading.words import Kind
from annuli.stages.group import Plan
from annuli.survey.groups import resolve_covariates, resolve_groups

_NAMES = ("area", "group")


@dataclass(frozen=True)
class Areas:
    """`rows` has `area`, `group`, `file`, `row`, and those of the covariates that were given."""

    rows: pd.DataFrame
    files: pd.DataFrame
    problems: list[Problem]


def check_files(root: Path, settings: Settings, increments: pd.DataFrame) -> dict[str, Areas]:
    """Where the rings or the groups are at fault, other checks say so."""
    if not settings.areas:
        return {}
    groups, covariates = [], pd.DataFrame()
    if len(increments):
        with suppress(InputError):
            covariates = increments[resolve_covariates(increments, settings)]
            groups = list(resolve_groups(increments, settings))
    return {"areas": read_areas(root, settings, groups, covariates)}


def read_areas(
    root: str | Path, settings: Settings, groups: Sequence[str], covariates: pd.DataFrame
) -> Areas:
    """`covariates` has the shells' column of each. Errors are collected, not raised."""
    assert settings.areas is not None
    numeric = covariates.select_dtypes("number").columns.difference(list(settings.categorical))
    kinds: dict[str, Kind] = {
        name: "number" if name in numeric else "text" for name in (*_NAMES, *covariates.columns)
    }
    needed = _NAMES if len(groups) > 1 else _NAMES[:1]
    table = read_table(root, settings.areas, kinds, needed, filled=needed)
    findings = Findings(table.problems)
    if findings.has_errors:
        return Areas(table.frame[:0], table.files, findings.problems)

    roles: dict[str, Role] = dict.fromkeys(numeric, "number")
    rows = check_table(table, roles | {"area": "id", "group": "group"}, findings).kept
    if len(groups) == 1:
        rows = rows.assign(group=rows["group"].fillna(groups[0]) if "group" in rows else groups[0])
    if groups:
        _check_names(rows, groups, findings)
        _check_columns(table, list(covariates.columns), findings)
    return Areas(rows, table.files, findings.problems)


def plan_areas(
    root: str | Path, settings: Settings, increments: pd.DataFrame, plan: Plan
) -> Tables:
    """Give each group of the plan its areas, without their empty cells. Returns what was read."""
    groups = {group["name"]: group for group in plan["groups"].values()}
    loaded = read_areas(root, settings, list(groups), increments[plan["covariates"]])
    raise_errors(loaded.problems)
    for area in loaded.rows.to_dict("records"):
        groups[area["group"]]["areas"].append({k: v for k, v in area.items() if pd.notna(v)})
    return reading_tables({"areas": (loaded.files, loaded.problems)})


def _check_names(rows: pd.DataFrame, groups: Sequence[str], findings: Findings) -> None:
    for name, listed_rows in rows[~rows["group"].isin(groups)].groupby("group", sort=False):
        message = f"There is no group {quoted(str(name))}"
        findings.refuse(listed_rows, "row", message, suggestion(str(name), groups), "group")
    # Some disks would give names that differ only in case one file.
    repeats = rows[rows.assign(area=rows["area"].astype("str").str.casefold()).duplicated(_NAMES)]
    fix = "Give each area one row for a group, and names that differ in more than their case."
    findings.refuse(repeats, "row", "This area is already listed for its group", fix, "area")


def _check_columns(table: InputTable, covariates: list[str], findings: Findings) -> None:
    absent = [name for name in covariates if name not in table.frame]
    file = table.files["file"].iloc[0]
    if not covariates:
        fix = "List those that tell the areas apart under `covariates`, or remove `areas`."
        findings.fail("Growth in an area needs covariates, and the analysis has none.", fix, file)
    elif absent == covariates:
        guesses = ((name, nearest(name, table.unused)) for name in absent)
        hints = [f" If `{header}` is `{name}`, rename it." for name, header in guesses if header]
        fix = f"Add the areas' {listed(f'`{name}`' for name in covariates)}.{''.join(hints[:1])}"
        findings.fail("No column is a covariate.", fix, file)
