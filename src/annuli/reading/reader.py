"""The one reader of users' tables."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from annuli.core.problems import Problem
from annuli.core.settings.files import Files, Form
from annuli.reading.cells import plain
from annuli.reading.columns import plan_columns
from annuli.reading.options import as_list
from annuli.reading.sheets import Sheet, read_sheets
from annuli.reading.stacking import StrayText, describe, stack, through, uneven_columns
from annuli.reading.vocabulary import PLAIN, Kind, Vocabulary
from annuli.reading.where import OUTSIDE
from annuli.reading.words import folded

_DTYPES: dict[Kind, str] = {
    "text": "str",
    "flag": "boolean",
    "date": "datetime64[us]",
    "year": "Int64",
}


@dataclass(frozen=True)
class InputTable:
    """The rows of a config section's files, how each file was understood, and their faults."""

    frame: pd.DataFrame
    files: pd.DataFrame
    problems: list[Problem]
    stray_text: StrayText = field(default_factory=dict)
    # The `file`, `row` and `reason` of the rows that `where` left out.
    excluded: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The columns that have no standard meaning, and that neither `columns` nor `where` names.
    unused: tuple[str, ...] = ()


def read_table(
    root: str | Path,
    spec: Files,
    kinds: Mapping[str, Kind],
    required: Collection[str] = (),
    *,
    filled: Collection[str] = (),
    reserved: Collection[str] = (),
    vocabulary: Vocabulary = PLAIN,
    through_year: int | None = None,
    may_be_empty: bool = False,
) -> InputTable:
    """Read a section's files into one frame: standard columns, the others, `file` and `row`.

    `kinds` gives each standard column's kind: text, number, length (a number in mm), year, flag,
    years, months, weeks or days (a duration in that unit, given back in years),
    date, time (a decimal year, from a date or a number), or a `Choice` or `Ordinal` of the
    caller's. Every file must have the `required` columns, and every row a value in those that are
    `filled`. Another column whose name is standard or `reserved` gets the suffix `_in_file`. Faults
    are returned, never raised: a faulty cell is missing, and a file that lacks a column gives no
    rows.
    """
    standard = dict(kinds)
    planner = partial(
        plan_columns, kinds=kinds, vocabulary=vocabulary, required=required, reserved=reserved
    )
    sheets, problems = read_sheets(root, spec, standard, planner, vocabulary, may_be_empty)
    read = through([sheet for sheet in sheets if sheet.values], through_year)
    for sheet in read:
        problems += [
            fault for name in filled if name in sheet.values for fault in sheet.lacking(name)
        ]
    problems += uneven_columns(read, list(kinds))
    if read:
        frame, stray = stack(read, standard)
        frame = plain(frame).astype({"row": "int64"})
        frame = frame.astype({name: "Int64" for name in frame if standard.get(str(name)) == "year"})
    else:
        dtypes = {name: _DTYPES.get(kinds[name], "float64") for name in required}
        dtypes |= {"file": "str", "row": "int64"}
        frame, stray = pd.DataFrame({name: pd.Series(dtype=t) for name, t in dtypes.items()}), {}
    first = [name for name in kinds if name in frame]
    others = [name for name in frame.columns if name not in (*first, "file", "row")]
    frame, files = frame[[*first, *others, "file", "row"]], describe(sheets, standard)
    unused = unused_columns(others, [sheet.options for sheet in sheets])
    return InputTable(frame, files, problems, stray, _excluded(sheets), unused)


def unused_columns(names: Iterable[str], forms: Sequence[Form]) -> tuple[str, ...]:
    """Those of the names that neither `columns` nor `where` has."""
    named = {folded(key) for form in forms for key in form.where}
    named |= {folded(t) for form in forms for own in form.columns.values() for t in as_list(own)}
    return tuple(name for name in names if folded(name) not in named)


def _excluded(sheets: list[Sheet]) -> pd.DataFrame:
    types = {"file": "str", "row": "int64", "reason": "str"}
    parts = [
        pd.DataFrame({"file": sheet.name, "row": sheet.outside.rows, "reason": OUTSIDE})
        for sheet in sheets
        if sheet.outside
    ]
    return pd.concat(parts or [pd.DataFrame(columns=list(types))], ignore_index=True).astype(types)
