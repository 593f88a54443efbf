"""The cells of XLSX, XLS and ODS workbooks, and their errors, formulas and hidden rows."""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import (
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from annuli.core.problems import InputError, Problem
from annuli.core.settings.declaring import Texts
from annuli.core.settings.files import Form
from annuli.core.wording import enumerated
from annuli.reading import limits
from annuli.reading.cells import Cells, Grid, among
from annuli.reading.columns import FormOf, HeaderFinder
from annuli.reading.options import as_list
from annuli.reading.record_types import chosen_records
from annuli.reading.words import ERROR_CELLS

_EXTENT = re.compile(rb'dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FULL_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')

_HIDDEN = re.compile(rb"<(?:\w+:)?row ([^>]*\bhidden=\"(?:1|true)\"[^>]*)>")
_ROW_NUMBER = re.compile(rb'\br="(\d+)"')
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)><(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)(?:<(?:\w+:)?v>([^<]*))?"
)
_CELL = re.compile(rb'\br="([A-Z]+)(\d+)"')


def read_workbook(
    path: Path, name: str, form_of: FormOf, suits: Callable[[Grid], bool]
) -> list[Grid]:
    """The sheets that the settings name, or else the only one that `suits`."""
    options, finder = form_of("")
    try:
        if zipfile.is_zipfile(path):
            _refuse_oversize(path, name)
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            titles = _titles(book, name, options.sheet)
            sheets = [book.get_sheet_by_name(title) for title in titles]
            grids = [_grid(sheet, name, *form_of(sheet.name)) for sheet in sheets if sheet.height]
            lefts = {sheet.name: sheet.start[1] for sheet in sheets if sheet.start}
        for grid in grids:
            grid.facts["marks"] = marks_of(path, grid.facts["sheet"], lefts[grid.facts["sheet"]])
    except PasswordError:
        message = "The workbook is protected by a password."
        raise InputError(Problem(message, "Save a copy without one.", name)) from None
    except (InputError, OSError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a damaged file can make the reader's Rust code panic
        message = f"The file cannot be read as a workbook: {error}."
        raise InputError(Problem(message, "Save it again as XLSX or CSV.", name)) from None
    if not grids:
        raise InputError(Problem("The sheet is empty.", "Fill it, or name another `sheet`.", name))
    if len(grids) > 1 and options.sheet is None:
        suitable = [grid for grid in grids if suits(grid)]
        if len(suitable) > 1:
            found = enumerated([grid.facts["sheet"] for grid in suitable])
            fix = "Name one as `sheet`, or list several. To read them all, set `sheet: '*'`."
            raise InputError(Problem(f"Several sheets could hold the table: {found}.", fix, name))
        grids = suitable or [max(grids, key=lambda grid: finder.score(grid.header))]
    if len(grids) > 1:
        for grid in grids:
            grid.rename(f"{name}[{grid.facts['sheet']}]")
    return grids


def _titles(book: CalamineWorkbook, name: str, wanted: str | Texts | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is None:
        return visible
    chosen = []
    for item in as_list(wanted):
        found = [title for title in titles if title.strip().casefold() == item.strip().casefold()]
        found = found or [t for t in visible if fnmatchcase(t.casefold(), item.casefold())]
        if not found and item.isdecimal() and 1 <= int(item) <= len(visible):
            found = [visible[int(item) - 1]]
        if not found:
            fix = f"Its sheets are: {enumerated(titles)}."
            raise InputError(Problem(f"The workbook has no sheet `{item}`.", fix, name))
        chosen += found
    return list(dict.fromkeys(chosen))


def _grid(sheet: Any, name: str, options: Form, finder: HeaderFinder) -> Grid:
    top, left = sheet.start
    decimal = options.decimal or "."
    rows = [[_text(value, decimal) for value in row] for row in sheet.to_python()]
    # Cells merged down a column all show the value that only the first one holds.
    for (first, column), (last, _) in sheet.merged_cell_ranges or []:
        if top <= first < top + len(rows) and 0 <= column - left < sheet.width:
            for cells in rows[first - top + 1 : last - top + 1]:
                cells[column - left] = rows[first - top][column - left]
    head = dict(enumerate(rows[: finder.depth], top + 1))
    row = finder.find(head, name) if any(map(any, head.values())) else top + 1
    header, body = head[row], list(enumerate(rows[row - top :], row + 1))
    facts = {"format": "workbook", "sheet": sheet.name, "header_row": row}
    problems = finder.data_above(head, row, name)
    if chosen := chosen_records(enumerate(rows, top + 1), (row, header), name, options, finder):
        header, body, problems = chosen.header, chosen.records, []
        facts |= {"header_row": chosen.header_row, "record_type": chosen.key}
    by_column = zip_longest(header, *(cells for _, cells in body), fillvalue="")
    titles, columns = zip(*((cells[0], Cells.of(cells[1:])) for cells in by_column), strict=True)
    numbers = np.array([number for number, _ in body], np.int32)
    return Grid(name, list(titles), list(columns), numbers, facts, problems)


def _text(value: Any, decimal: str) -> str:
    """A cell as it would be typed, so that station 7 is `7` whether it is a number or text."""
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e18
        return str(int(value)) if whole else repr(value).replace(".", decimal)
    return str(value)


def _refuse_oversize(path: Path, name: str) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_WORKBOOK_BYTES:
            message = f"The workbook unpacks to {size / 1e9:.1f} GB; the limit is 2 GB."
            raise InputError(Problem(message, "Save the sheet as CSV.", name))
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and (cell := _far_corner(archive, member)):
                message = f"A sheet reaches to cell {cell}, which is too far to hold in memory."
                fix = "Delete stray cells far from the table, or save the sheet as CSV."
                raise InputError(Problem(message, fix, name))


def _far_corner(archive: zipfile.ZipFile, member: str) -> str | None:
    """The corner of a sheet's filled cells, if they span too much. Its stated size is a bound."""

    def too_far(letters: bytes, row: int) -> bool:
        return _column_number(letters) * row > limits.MAX_SHEET_CELLS

    with archive.open(member) as stream:
        block = stream.read(4096)
        stated = _EXTENT.search(block)
        if stated and not too_far(stated[1], int(stated[2])):
            return None
        widest, lowest = b"A", 0
        while block:
            for letters, row in _FULL_CELL.findall(block):
                widest = max(widest, letters, key=lambda name: (len(name), name))
                lowest = max(lowest, int(row))
            block = stream.read(1 << 24)
    return f"{widest.decode()}{lowest}" if too_far(widest, lowest) else None


@dataclass
class Marks:
    """Rows by their numbers, and cells as a row and a column counted from the table's first."""

    hidden: list[int] = field(default_factory=list)
    errors: list[tuple[int, int]] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)


def marks_of(path: Path, sheet: str, left: int) -> Marks:
    marks = Marks()
    if not zipfile.is_zipfile(path):
        return marks
    with zipfile.ZipFile(path) as archive:
        if not (member := _member(archive, sheet)):
            return marks
        # Programs that cannot calculate save 0 as each result, and ask to be recalculated.
        is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        for block in _whole_rows(archive, member):
            if b" hidden=" in block:
                numbers = map(_ROW_NUMBER.search, _HIDDEN.findall(block))
                marks.hidden += [int(number[1]) for number in numbers if number]
            if b't="e"' in block:
                marks.errors += _cells(_ERROR.findall(block), left)
            if b"<f" in block or b":f" in block:
                unsaved = [
                    cell
                    for cell, value in _FORMULA.findall(block)
                    if (not value and b't="str"' not in cell) or (is_stale and value == b"0")
                ]
                marks.unsaved += _cells(unsaved, left)
    return marks


def warn_of_marks(grid: Grid, used: set[int], left_out: np.ndarray) -> None:
    """Only the `used` columns matter, and only in rows that `where` has not `left_out`."""
    marks = grid.facts.pop("marks", None) or Marks()
    if len(rows := grid.rows[np.isin(grid.rows, marks.hidden)]):
        message = "Rows that are hidden in the workbook were read like the others."
        fix = "If they should not count, delete them or leave them out with `where`."
        grid.warn(message, fix, rows, check="hidden_row")
    for place in sorted(used):
        cells, title = grid.columns[place], grid.header[place]

        def rows_of(found: list[tuple[int, int]], place: int = place) -> np.ndarray:
            rows = np.array([row for row, column in found if column == place], int)
            return np.setdiff1d(rows[rows > grid.facts.get("header_row", 0)], left_out)

        rows = rows_of(marks.errors)
        if (spelled := among(cells.texts, ERROR_CELLS)).any():
            rows = np.union1d(rows, grid.rows[spelled[cells.codes]])
        if len(rows):
            message = "Cells that hold a spreadsheet's error, such as #DIV/0!, have no value."
            grid.warn(message, "Correct their formulas.", rows, title, "error_cell")
        if len(rows := rows_of(marks.unsaved)):
            message = "Formulas with no saved result were read as empty or as 0."
            fix = "Open the workbook in a spreadsheet program, recalculate it, and save it."
            grid.warn(message, fix, rows, title, "unsaved_formula")


def _member(archive: zipfile.ZipFile, sheet: str) -> str | None:
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except (KeyError, ElementTree.ParseError):
        return None
    ids = [
        value
        for entry in book.iterfind(".//{*}sheet")
        for key, value in entry.attrib.items()
        if entry.get("name") == sheet and key.endswith("}id")
    ]
    targets = [link.get("Target", "") for link in links if link.get("Id") in ids]
    members = [posixpath.normpath(posixpath.join("/xl", target))[1:] for target in targets]
    return next((member for member in members if member in archive.namelist()), None)


def _whole_rows(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(1 << 24):
            whole, end, rest = (rest + block).rpartition(b"row>")
            yield whole + end
    yield rest


def _cells(attributes: list[bytes], left: int) -> list[tuple[int, int]]:
    return [
        (int(at[2]), _column_number(at[1]) - 1 - left) for at in map(_CELL.search, attributes) if at
    ]


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
