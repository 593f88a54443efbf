"""The tables beside the rings: stations, shells to set aside, and results to compare with."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from annuli.core.settings.analysis import Settings
from annuli.core.settings.files import Files
from annuli.reading.checks import check_table
from annuli.reading.findings import Findings
from annuli.reading.reader import InputTable, read_table
from annuli.survey.layouts import RESERVED, STATION_KINDS, area_kind
from annuli.survey.left_out import unconditional
from annuli.survey.words import STATUS, SURVEY_WORDS

_SET_ASIDE_KINDS = {"shell": "text", "year": "year", "station": "text", "reason": "text"}


def read_size_frequency(root: str | Path, settings: Settings) -> InputTable:
    """The `number` of animals by `year` and `height`, and by any `region` and `status`."""
    kinds = {"year": "year", "region": "text", "status": "text"}
    kinds |= {"height": "length", "number": "number"}
    needed = ("year", "height", "number")
    spec, year = settings.size_frequency, settings.through_year
    assert spec is not None
    table = read_table(
        root, spec, kinds, needed, filled=needed, vocabulary=SURVEY_WORDS, through_year=year
    )
    frame, findings = table.frame, Findings(table.problems, settings.measure)
    for name in ("height", "number"):
        _refuse(frame[frame[name] < 0], name, "negative", findings)
    if not findings.has_errors:
        frame = check_table(
            table, {"height": "size", "number": "count", "year": "year"}, findings
        ).kept
    if "status" in frame:  # A column of that name may tell live animals from dead ones instead.
        frame = frame.assign(status=frame["status"].astype("str").str.lower().map(STATUS.meanings))
    return replace(table, frame=frame, problems=findings.problems)


def read_earlier_estimates(root: str | Path, settings: Settings) -> InputTable:
    """`K` and `Linf` by `source`, with `group`, `se_K` and `se_Linf` where those are given."""
    kinds = {"source": "text", "group": "text", "K": "number", "Linf": "length"}
    kinds |= {"se_K": "number", "se_Linf": "length"}
    needed = ("source", "K", "Linf")
    assert settings.earlier_estimates is not None
    table = read_table(root, settings.earlier_estimates, kinds, needed, filled=needed)
    frame, findings = table.frame, Findings(table.problems)
    for name in ("K", "Linf"):
        _refuse(frame[frame[name] <= 0], name, "not positive", findings)
        if (error := f"se_{name}") in frame:
            _refuse(frame[frame[error] < 0], error, "negative", findings)
    return replace(table, problems=findings.problems)


def _refuse(rows: pd.DataFrame, name: str, fault: str, findings: Findings) -> None:
    fix = "Correct it. If it stands for a missing value, list it under `missing`."
    findings.refuse(rows[["file", "row"]], "row", f"The value is {fault}", fix, name)


def read_side_tables(
    root: str | Path, settings: Settings, findings: Findings
) -> dict[str, InputTable]:
    year, tables = settings.through_year, {}
    if spec := settings.stations:
        tables["stations"] = read_stations(root, spec, year)
    if listed := settings.cleaning.set_aside:
        tables["set_aside"] = read_set_aside(root, listed, year)
    findings.problems += [problem for table in tables.values() for problem in table.problems]
    if spec and tables["stations"].files["outside_where"].any():
        tables["every_station"] = read_stations(root, unconditional(spec), year)
    return tables


def read_stations(root: str | Path, spec: Files, year: int | None) -> InputTable:
    key = ("station",)
    return read_table(
        root,
        spec,
        STATION_KINDS | area_kind(spec),
        key,
        filled=key,
        reserved=RESERVED,
        vocabulary=SURVEY_WORDS,
        through_year=year,
    )


def read_set_aside(root: str | Path, spec: Files, through_year: int | None) -> InputTable:
    needed = ("shell", "reason")
    return read_table(
        root,
        spec,
        _SET_ASIDE_KINDS,
        needed,
        filled=needed,
        through_year=through_year,
        may_be_empty=True,
    )


def reasons_by_shell(entries: pd.DataFrame, shells: pd.DataFrame, findings: Findings) -> pd.Series:
    """The user's reasons, by shell number. An entry gives the lab's id or our full one."""
    entries = entries.filter([*_SET_ASIDE_KINDS, "file", "row"]).dropna(subset=["shell", "reason"])
    entries = entries.reset_index(drop=True)
    keys = [key for key in ("year", "station") if key in entries and key in shells]
    numbered = shells[[*keys, "shell_id", "full_id"]].assign(number=np.arange(len(shells)))
    pairs = pd.concat(
        entries.reset_index(names="entry").merge(
            numbered, left_on="shell", right_on=ids, suffixes=("", "_found")
        )
        for ids in ("shell_id", "full_id")
    ).drop_duplicates(["entry", "number"])
    for key in keys:
        agrees = pairs[key].isna() | (pairs[key] == pairs[f"{key}_found"])
        pairs = pairs[agrees.fillna(False).astype(bool)]
    matches = np.bincount(pairs["entry"], minlength=len(entries))
    fix = "Add its `year` and `station`, or give its id as increments.csv has it."
    message = f"Several {findings.measure.plural} have this id"
    findings.refuse(entries[matches > 1], "row", message, fix, "shell")
    message = f"The {findings.measure.specimen} to set aside is not in the ring files"
    fix = "Check its id, which is text: 7 is not 07."
    findings.suspect("unknown_shell", entries[matches == 0], "row", message, fix, "shell")
    pairs = pairs[matches[pairs["entry"]] == 1].drop_duplicates(["number", "reason"])
    return pairs.sort_values("reason").groupby("number")["reason"].agg("; ".join)
