"""Read the areas for which growth is wanted. Nothing is fitted here."""

from collections.abc import Mapping, Sequence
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
from annuli.reading.words import Kind, folded
from annuli.stages.group import Plan
from annuli.survey.groups import (
    Filter,
    find_column,
    matches,
    resolve_covariates,
    resolve_groups,
    select,
)

_NAMES = ("area", "group")
_LONG_NAME = 6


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
    groups, covariates = [], []
    if len(increments):
        with suppress(InputError):
            covariates = resolve_covariates(increments, settings)
            groups = list(resolve_groups(increments, settings))
    return {"areas": read_areas(root, settings, groups, increments, covariates)}


def read_areas(
    root: str | Path,
    settings: Settings,
    groups: Sequence[str],
    increments: pd.DataFrame,
    covariates: list[str],
) -> Areas:
    """Errors are collected, not raised."""
    assert settings.areas is not None
    numeric = increments[covariates].select_dtypes("number").columns
    numeric = numeric.difference(list(settings.categorical))
    kinds: dict[str, Kind] = {
        name: "number" if name in numeric else "text" for name in (*_NAMES, *covariates)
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
        tied = _tied(increments, rows["area"])
        _check_spellings(rows[~rows["area"].isin(tied)], increments, tied, findings)
        if not tied:
            _check_columns(table, covariates, findings)
    return Areas(rows, table.files, findings.problems)


def plan_areas(
    root: str | Path, settings: Settings, increments: pd.DataFrame, plan: Plan
) -> Tables:
    """Give each group of the plan its areas, without their empty cells. Returns what was read.

    Its `tied_areas` are the filters of all that have shells in it, whatever group they are for.
    """
    groups = {group["name"]: group for group in plan["groups"].values()}
    loaded = read_areas(root, settings, list(groups), increments, plan["covariates"])
    raise_errors(loaded.problems)
    for area in loaded.rows.to_dict("records"):
        groups[area["group"]]["areas"].append({k: v for k, v in area.items() if pd.notna(v)})
    tied = _tied(increments, loaded.rows["area"])
    for group in groups.values() if tied else ():
        columns = {name for wanted in (group["filter"], *tied.values()) for name in wanted}
        kinds = select(increments[list(columns)].drop_duplicates(), group["filter"])
        own = [area["area"] for area in group["areas"]]
        # Names that differ only in case, in the rows of two groups, are one area.
        names = {name.casefold(): name for name in (*tied, *own) if name in tied}
        group["tied_areas"] = {
            name: tied[name] for name in names.values() if len(select(kinds, tied[name]))
        }
    return reading_tables({"areas": (loaded.files, loaded.problems)})


def _tied(increments: pd.DataFrame, names: pd.Series) -> dict[str, Filter]:
    """The filter of each area that some shell names in its column `area`."""
    if (column := find_column(increments, "area")) is None:
        return {}
    values = increments[column].drop_duplicates()
    return {name: {column: name} for name in names.unique() if matches(values, name).any()}


def _check_spellings(
    untied: pd.DataFrame, increments: pd.DataFrame, tied: Mapping[str, Filter], findings: Findings
) -> None:
    """An area that misses its shells by a slip of the pen would quietly rest on covariates."""
    if (column := find_column(increments, "area")) is None:
        return
    values = increments[column].dropna().drop_duplicates()
    spare = [str(value) for value in values[~matches(values, list(tied))]]
    for name, rows in untied.groupby("area", sort=False):
        if guess := next((value for value in spare if _is_slip(str(name), value)), None):
            message = f"No {findings.measure.specimen} is in the area {quoted(str(name))}"
            fix = f"It rests on its covariates. If it is {quoted(guess)}, spell the two alike."
            findings.suspect("area_spelling", rows, "row", message, fix, "area")


def _is_slip(name: str, other: str) -> bool:
    """Alike but for punctuation or one inner letter. Most names that are nearly alike do differ."""
    short, long = sorted((folded(name), folded(other)), key=len)
    inner = (place for place in range(1, len(long) - 1) if long[place].isalpha())
    dropped = {long[:place] + long[place + 1 :] for place in inner}
    return short == long or (len(short) >= _LONG_NAME and short in dropped)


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
    tie = "Or give the areas' names to their stations, in a column `area`."
    if not covariates:
        fix = f"List those that tell the areas apart under `covariates`. {tie}"
        message = "An area needs covariates or its own stations, and the analysis has neither."
        findings.fail(message, fix, file)
    elif absent == covariates:
        guesses = ((name, nearest(name, table.unused)) for name in absent)
        hints = [f" If `{header}` is `{name}`, rename it." for name, header in guesses if header]
        fix = f"Add the areas' {listed(f'`{name}`' for name in covariates)}.{''.join(hints[:1])}"
        fix += f" {tie}"
        findings.fail("No column is a covariate.", fix, file)
