"""The one reader of users' tables, which stacks a section's files into one frame."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from annuli.core.problems import Problem
from annuli.core.settings.files import Files, Form
from annuli.core.wording import enumerated
from annuli.reading.cells import among, matching, missing_labels, plain
from annuli.reading.columns import OTHER, plan_columns
from annuli.reading.options import as_list
from annuli.reading.sheets import Sheet, read_sheets
from annuli.reading.values import to_numbers
from annuli.reading.where import OUTSIDE
from annuli.reading.words import ID_LIKE, MISSING_NUMBER, PLAIN, Kind, Vocabulary, folded, unit_name

_DTYPES: dict[Kind, str] = {
    "text": "str",
    "flag": "boolean",
    "date": "datetime64[us]",
    "year": "Int64",
}

StrayText = dict[str, dict[str, Any]]
_FILE_TEXTS = ("file", "format", "sheet", "encoding", "delimiter", "decimal", "unit", "layout")
_TIME_TEXTS = ("time_unit", "date_order")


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
    # How such a column spells its empty cells, where it does so in one way, as with `.`.
    blanks: dict[str, str] = field(default_factory=dict)
    # The values of the rows that `where` left out.
    outside: pd.DataFrame = field(default_factory=pd.DataFrame)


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

    `kinds` gives each standard column's kind: text, number, length (a number in mm), weight (in
    grams), year, flag, years, months, weeks or days (a duration in that unit, given back in years),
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
    left = [sheet.outside for sheet in sheets if sheet.outside and sheet.outside.values]
    outside = plain(stack(left, standard)[0]) if left else pd.DataFrame()
    blanks = _blanks(read, unused)
    return InputTable(frame, files, problems, stray, _excluded(sheets), unused, blanks, outside)


def _blanks(sheets: list[Sheet], names: Iterable[str]) -> dict[str, str]:
    found: dict[str, set[str]] = {name: set() for name in names}
    for sheet in sheets:
        for name in found.keys() & sheet.values.keys():
            if pa.types.is_dictionary((values := sheet.values[name]).type):
                texts = values.dictionary
                found[name] |= set(texts.filter(among(texts, MISSING_NUMBER)).to_pylist())
    return {name: texts.pop() for name, texts in found.items() if len(texts) == 1}


def unused_columns(names: Iterable[str], forms: Sequence[Form]) -> tuple[str, ...]:
    """Those of the names that neither `columns` nor `where` has."""
    named = {folded(key) for form in forms for key in form.where}
    named |= {folded(key) for form in forms for key in form.unit_columns or ()}
    named |= {
        folded(t) for form in forms for titles in form.columns.values() for t in as_list(titles)
    }
    return tuple(name for name in names if folded(name) not in named)


def _excluded(sheets: list[Sheet]) -> pd.DataFrame:
    types = {"file": "str", "row": "int64", "reason": "str"}
    parts = [
        pd.DataFrame({"file": sheet.name, "row": sheet.outside.rows, "reason": OUTSIDE})
        for sheet in sheets
        if sheet.outside
    ]
    return pd.concat(parts or [pd.DataFrame(columns=list(types))], ignore_index=True).astype(types)


def stack(sheets: list[Sheet], standard: Collection[str]) -> tuple[pd.DataFrame, StrayText]:
    """The sheets' rows with text as categories, and the first word in each column of numbers."""
    spellings: dict[str, str] = {}
    others: set[str] = set()
    tables = []
    for sheet in sheets:
        file = pa.DictionaryArray.from_arrays(np.zeros(len(sheet.rows), np.int32), [sheet.name])
        columns = {"file": file, "row": sheet.rows}
        for name, values in sheet.values.items():
            shared = name if name in standard else spellings.setdefault(folded(name), name)
            shared = name if shared != name and shared in {*columns, *sheet.values} else shared
            columns[shared] = values
            if sheet.plan.columns[name].kind == OTHER:
                others.add(shared)
        tables.append(pa.table(columns))
    table = pa.concat_tables(tables, promote_options="default")
    frame = table.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get, use_threads=False)
    stray: StrayText = {}
    for name in sorted(others):
        frame[name], place = _inferred(frame[name])
        if place is not None:
            file, row, value = frame[["file", "row", name]].iloc[place]
            stray[name] = {"file": file, "row": int(row), "value": value}
    return frame, stray


def through(sheets: list[Sheet], year: int | None) -> list[Sheet]:
    """The sheets as if nothing had been entered after `year`."""
    return [kept for sheet in sheets if len((kept := sheet.where(~sheet.after(year))).rows)]


def describe(sheets: list[Sheet], standard: Collection[str]) -> pd.DataFrame:
    """What was understood, in a row for each file."""
    records = []
    for sheet in sheets:
        matched = [name for name in standard if name in sheet.titles]
        constants = {text.partition(" = ")[0]: text for text in sheet.facts.get("constants", [])}
        mapping = [
            constants.get(name) or (name if name == title else f"{name} = {title}")
            for name in matched
            for title in [sheet.titles[name]]
        ]
        if series := sheet.plan.series:
            titles = [sheet.titles[name] for name in sheet.plan.numbered.values()]
            mapping.append(f"{series.key} = {titles[0]} to {titles[-1]}")
        others = [
            name for name in sheet.titles if name not in {*matched, *sheet.plan.numbered.values()}
        ]
        has_lengths = any(column.kind == "length" for column in sheet.plan.columns.values())
        unit = unit_name(sheet.options.unit or "mm")
        facts = {key: sheet.facts.get(key, "") for key in (*_FILE_TEXTS, *_TIME_TEXTS)} | {
            "file": sheet.name,
            "unit": (sheet.facts.get("unit") or unit) if has_lengths else "",
            "columns": ", ".join(mapping),
            "other_columns": ", ".join(others),
        }
        outside = len(sheet.outside.rows) if sheet.outside else 0
        counts = {"rows": len(sheet.rows) + outside, "outside_where": outside}
        records.append(facts | counts | {"header_row": sheet.facts.get("header_row")})
    types = dict.fromkeys((*_FILE_TEXTS, "columns", "other_columns"), "str")
    types |= {"header_row": "Int64", "rows": "Int64", "outside_where": "Int64"}
    types |= dict.fromkeys(_TIME_TEXTS, "str")
    files = pd.DataFrame(records, columns=list(types)).astype(types)
    weight_units = [sheet.facts.get("weight_unit", "") for sheet in sheets]
    return files.assign(weight_unit=weight_units) if any(weight_units) else files


def uneven_columns(sheets: list[Sheet], names: list[str]) -> Iterator[Problem]:
    """Warnings of columns that only some files have, as happens when one is spelled otherwise."""
    for name in names:
        lacking = [sheet.name for sheet in sheets if name not in sheet.values]
        if 0 < len(lacking) < len(sheets):
            message = f"Other files have a column `{name}`, but not {enumerated(lacking, 5)}."
            fix = "If it has another header there, name it in `columns` under `per_file`."
            yield Problem(message, fix, lacking[0], severity="warning")


def _inferred(column: pd.Series) -> tuple[pd.Series, int | None]:
    """The column as numbers if it is nothing else, and where it first stops being so if mostly."""
    column = column.cat.remove_unused_categories()
    texts = pa.array(column.cat.categories.astype("str").array).cast(pa.string())
    texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    codes = column.cat.codes.to_numpy()
    numbers = to_numbers(texts)
    words = np.isnan(numbers) & ~among(texts, MISSING_NUMBER)
    odd = words | matching(texts, ID_LIKE)
    if not odd.any():
        return pd.Series(np.append(numbers, np.nan)[codes], column.index), None
    missing = missing_labels(texts)
    counts = np.bincount(codes[codes >= 0], minlength=len(texts))
    mostly_numbers = counts[np.isfinite(numbers)].sum() > counts[words].sum()
    first = int(np.argmax(np.append(words if words.any() else odd, False)[codes]))
    return column.cat.remove_categories(column.cat.categories[missing]), (
        first if mostly_numbers else None
    )
