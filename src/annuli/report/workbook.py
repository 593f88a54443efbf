"""All the result tables in one XLSX file.

The rows below the headings are written here, in the XML that XlsxWriter gives them (ECMA-376).
XlsxWriter goes cell by cell, which takes ten times as long.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from html import escape
from io import BytesIO
from itertools import count
from numbers import Real
from pathlib import Path
from shutil import copyfileobj
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name, xl_range

from annuli.core.files import replacing
from annuli.core.table_spec import TableSpec

_CELL_LENGTH = 32_767  # Excel's limit
_CELLS_AT_A_TIME = 200_000
_HELD_IN_MEMORY = 2**25
_PLAIN_ZIP_LIMIT = 2 * 10**9
# XML has no place for these characters. Excel spells them _x0007_, and escapes that spelling too.
_CONTROL = r"\x00-\x08\x0b-\x1f\ufffe\uffff"
_UNWRITABLE = re.compile(f"[{_CONTROL}]|_(?=x[0-9a-fA-F]{{4}}[_{_CONTROL}])")
# Excel's limits
SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384
_NAME_LENGTH = 31
_RESERVED_NAME = "history"
_CONTENTS = "Contents"
_DICTIONARY = "Dictionary"
_ROWS_MEASURED = 200
_UNDATED = datetime(1980, 1, 1)


@dataclass(frozen=True)
class _Sheet:
    name: str
    table_name: str
    first_row: int
    rows: pd.DataFrame


def write_workbook(
    path: str | Path, tables: Mapping[str, pd.DataFrame], specs: Mapping[str, TableSpec], unit: str
) -> None:
    """Linked contents, a sheet for each table or several if Excel needs them, and a dictionary.

    Text stays text, a missing number is blank, and an infinite one is the text inf. The index is
    not written. Rows stream to disk, and the same tables give the same bytes.
    """
    sheets = list(_sheets(tables))
    dictionary = _dictionary(tables, specs, unit)
    headings = BytesIO()
    with Workbook(headings, {"constant_memory": True}) as book:
        book.set_properties({"created": _UNDATED})
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#F1F4F7"})
        listing = pd.DataFrame(
            [(s.name, s.table_name, s.first_row, len(s.rows)) for s in sheets],
            columns=["sheet", "table", "first_row", "rows"],
        )
        contents = _start(book, _CONTENTS, listing, heading)
        for row, values in enumerate(listing.itertuples(index=False), 1):
            target = values[0].replace("'", "''")
            contents.write_url(row, 0, f"internal:'{target}'!A1", string=values[0])
            _write_text(contents, row, 1, values[1])
            contents.write_row(row, 2, values[2:])
        for sheet in sheets:
            _start(book, sheet.name, sheet.rows, heading)
        # Last, so that each table keeps its sheet number for programs that read by position.
        _start(book, _DICTIONARY, dictionary, heading, len(dictionary))
    with replacing(path) as scratch:
        bodies = [*(sheet.rows for sheet in sheets), dictionary]
        _write_filled(scratch, headings, dict(enumerate(bodies, 2)))


def _sheets(tables: Mapping[str, pd.DataFrame]) -> Iterator[_Sheet]:
    taken = {_CONTENTS.casefold(), _DICTIONARY.casefold(), _RESERVED_NAME}
    each = SHEET_ROWS - 1
    for name, table in tables.items():
        if table.shape[1] > _SHEET_COLUMNS:
            raise ValueError(f"table {name!r} has more columns than Excel's {_SHEET_COLUMNS:,}")
        for start in range(0, max(len(table), 1), each):
            free = next(option for option in _names(name) if option.casefold() not in taken)
            taken.add(free.casefold())
            yield _Sheet(free, name, start + 1, table.iloc[start : start + each])


def _names(wanted: str) -> Iterator[str]:
    """Legal sheet names, the nearest first. Excel counts a character beyond U+FFFF as two."""
    legal = re.sub(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]", "_", wanted)
    for n in count(1):
        suffix = f" ({n})" if n > 1 else ""
        yield (legal[: _NAME_LENGTH - len(suffix)].strip("' ") or "table") + suffix


def _dictionary(
    tables: Mapping[str, pd.DataFrame], specs: Mapping[str, TableSpec], unit: str
) -> pd.DataFrame:
    """For each declared table, a row on what its rows are, and then a row for each column."""
    rows = []
    for name, table in tables.items():
        if spec := specs.get(name):
            rows.append((name, "", "", "", "", f"Each row: {spec.row}"))
            for column in map(spec.column, table.columns):
                key = "key" if column.name in spec.key else ""
                rows.append(
                    (name, column.name, column.type, column.unit_in(unit), key, column.meaning)
                )
    return pd.DataFrame(rows, columns=["table", "column", "type", "unit", "key", "meaning"])


def _start(
    book: Workbook, name: str, table: pd.DataFrame, heading: Any, measured: int = _ROWS_MEASURED
) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    columns = table.head(measured).to_numpy(object).T.tolist()
    for column, (title, values) in enumerate(zip(table.columns, columns, strict=True)):
        lengths = [11 if isinstance(value, float) else len(str(value)) for value in values]
        sheet.set_column(column, column, min(60, max([len(str(title)), 6, *lengths]) + 2))
        _write_text(sheet, 0, column, str(title), heading)
    return sheet


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    text = _cell_text(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for rich text of its own making, and not escape it.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [look]))
    elif text:
        sheet.write_string(row, column, text, look)


def _cell_text(text: str) -> str:
    """As much of the text as a cell can hold."""
    return text[:_CELL_LENGTH].encode(errors="replace").decode()


def _write_filled(path: Path, headings: IO[bytes], tables: Mapping[int, pd.DataFrame]) -> None:
    """Copy a workbook, with each table's rows below the heading of the sheet of that number."""
    bodies = {f"xl/worksheets/sheet{number}.xml": table for number, table in tables.items()}
    with ZipFile(headings) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=2) as book:
        for name in source.namelist():
            with SpooledTemporaryFile(_HELD_IN_MEMORY) as part:
                if name in bodies and bodies[name].size:
                    for text in _sheet(source.read(name).decode(), bodies[name]):
                        part.write(text.encode())
                else:
                    part.write(source.read(name))
                # Not every program reads Zip64, so it is used only where the size calls for it.
                with book.open(name, "w", force_zip64=part.tell() > _PLAIN_ZIP_LIMIT) as member:
                    part.seek(0)
                    copyfileobj(part, member)


def _sheet(headed: str, table: pd.DataFrame) -> Iterator[str]:
    height, width = table.shape
    before, end, after = headed.partition("</sheetData>")
    extent = f'<dimension ref="{xl_range(0, 0, height, width - 1)}"/>'
    yield re.sub("<dimension [^>]*>", extent, before, count=1)
    step = _CELLS_AT_A_TIME // width
    for start in range(0, height, step):
        yield _rows(table.iloc[start : start + step], first=start + 2)
    yield end + after


def _rows(table: pd.DataFrame, first: int) -> str:
    numbers = [str(number) for number in range(first, first + len(table))]
    columns = [[f'<row r="{number}">' for number in numbers]]
    for place, values in enumerate(table.to_numpy(object).T.tolist()):
        letter, cells = xl_col_to_name(place), zip(numbers, map(_content, values), strict=True)
        columns.append([rest and f'<c r="{letter}{number}"{rest}</c>' for number, rest in cells])
    return "</row>".join(map("".join, zip(*columns, strict=True))) + "</row>"


def _content(value: Any) -> str:
    """What follows a cell's address, or nothing for a blank cell."""
    if type(value) is float and math.isfinite(value):  # most cells, so first
        return f"><v>{value:.16G}</v>"
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}</v>'
    if isinstance(value, (int, float, Real)) and math.isfinite(value):
        return _content(float(value))
    return "" if pd.isna(value) else _text(str(value))


@lru_cache(maxsize=1024)
def _text(text: str) -> str:
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", _cell_text(text))
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return text and f' t="inlineStr"><is><t{space}>{escape(text, quote=False)}</t></is>'
