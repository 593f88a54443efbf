"""Read the yearly series of the environment. Nothing is fitted here."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.core.settings.files import Files
from annuli.core.wording import quoted, suggestion
from annuli.reading.checks import Role, check_table
from annuli.reading.findings import Findings
from annuli.reading.reader import InputTable, read_table
from annuli.reading.repeats import separating_columns
from annuli.reading.words import Vocabulary, folded

EVERY_REGION = ""
_WORDS = Vocabulary(aliases={"growth_year": ("year",)}, uses_others=True)
_KEY = ["variable", "region", "growth_year"]
_STANDARD = ["growth_year", "region", "file", "row"]


@dataclass(frozen=True)
class Environment:
    """`values` has a `value` for each `variable`, `region` and `growth_year` that has one."""

    values: pd.DataFrame
    files: pd.DataFrame
    problems: list[Problem]


def check_files(root: Path, settings: Settings, increments: pd.DataFrame) -> dict[str, Environment]:
    assert settings.environment is not None
    loaded = read_environment(root, settings.environment)
    if len(increments):
        loaded.problems.extend(unknown_regions(loaded.values, increments))
    return {"environment": loaded}


def read_environment(root: str | Path, spec: Files) -> Environment:
    """Every column of numbers is a variable. Errors are collected, not raised."""
    kinds, needed = {"growth_year": "year", "region": "text"}, ["growth_year"]
    table = read_table(root, spec, kinds, needed, filled=needed, vocabulary=_WORDS)
    findings = Findings(table.problems)
    variables = [] if findings.has_errors else _variables(table, findings)
    if findings.has_errors:
        return Environment(pd.DataFrame(columns=[*_KEY, "value"]), table.files, findings.problems)

    roles: dict[str, Role] = dict.fromkeys(variables, "number")
    kept = check_table(table, roles | {"region": "group"}, findings).kept
    places = kept.reindex(columns=_STANDARD).astype({"region": "str"})
    places["region"] = places["region"].fillna(EVERY_REGION)
    values = pd.concat(
        [places.assign(variable=name, value=kept[name].astype(float)) for name in variables],
        ignore_index=True,
    )
    values = values.dropna(subset="value").drop_duplicates([*_KEY, "value"])
    repeats = values[values.duplicated(_KEY)]
    fix = "Give one value a year, such as the mean of its months, or add a `region` column."
    for name in separating_columns(kept, list(kept.filter(_KEY).columns), table.unused)[:1]:
        fix = f"`{name}` tells the rows apart. Choose one with `where`, give their mean, or, if "
        fix += f"it is the region, add `region: {name}` under `columns`."
    for variable, rows in repeats.groupby("variable", sort=False):
        findings.refuse(rows, "row", "Its year already has another value", fix, str(variable))
    return Environment(values, table.files, findings.problems)


def unknown_regions(values: pd.DataFrame, increments: pd.DataFrame) -> Iterator[Problem]:
    """Other regions' rows are harmless, unless they may be a misspelling of one of ours."""
    ours = [str(name) for name in increments.get("region", pd.Series()).dropna().unique()]
    lacking = [name for name in ours if name not in set(values["region"])]
    others = values[~values["region"].isin([*ours, EVERY_REGION])].drop_duplicates("region")
    for row in others.to_dict("records"):
        meant = [name for name in ours if folded(name) == folded(row["region"])] or lacking
        if meant or not ours:
            message = f"No ring is from {quoted(row['region'])}, so its values are not used."
            fix = suggestion(row["region"], meant) if ours else "Give the rings a `region` too."
            yield Problem(message, fix, row["file"], int(row["row"]), "region", "warning")


def _variables(table: InputTable, findings: Findings) -> list[str]:
    for name, stray in table.stray_text.items():
        message = f"The column is mostly numbers, but this is {stray['value']!r}."
        fix = "Correct it, or list it under `missing`."
        findings.problems.append(Problem(message, fix, stray["file"], stray["row"], name))
    numeric = table.frame.drop(columns=_STANDARD, errors="ignore").select_dtypes("number")
    variables = [str(name) for name in numeric.dropna(axis=1, how="all")]
    if not variables and not findings.has_errors:
        fix = "Add one beside `growth_year`, such as `temperature`."
        findings.fail("There is no column of numbers.", fix, table.files["file"].iloc[0])
    return variables
