"""Put several files' columns together, and decide which of the other columns are numbers."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from annuli.core.problems import Problem
from annuli.core.wording import enumerated
from annuli.reading.cells import among, matching, missing_labels
from annuli.reading.columns import OTHER
from annuli.reading.numbers import to_numbers
from annuli.reading.sheets import Sheet
from annuli.reading.words import ID_LIKE, MISSING_NUMBER, folded, unit_name

StrayText = dict[str, dict[str, Any]]
_FILE_TEXTS = ("file", "format", "sheet", "encoding", "delimiter", "decimal", "unit", "layout")
_TIME_TEXTS = ("time_unit", "date_order")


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
        facts = {key: sheet.facts.get(key, "") for key in (*_FILE_TEXTS, *_TIME_TEXTS)} | {
            "file": sheet.name,
            "unit": unit_name(sheet.options.unit or "mm") if has_lengths else "",
            "columns": ", ".join(mapping),
            "other_columns": ", ".join(others),
        }
        outside = len(sheet.outside.rows) if sheet.outside else 0
        counts = {"rows": len(sheet.rows) + outside, "outside_where": outside}
        records.append(facts | counts | {"header_row": sheet.facts.get("header_row")})
    types = dict.fromkeys((*_FILE_TEXTS, "columns", "other_columns"), "str")
    types |= {"header_row": "Int64", "rows": "Int64", "outside_where": "Int64"}
    types |= dict.fromkeys(_TIME_TEXTS, "str")
    return pd.DataFrame(records, columns=list(types)).astype(types)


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
