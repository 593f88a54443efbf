"""Decode CSV and TSV files, and split them into cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Form
from annuli.core.wording import quoted
from annuli.reading.cells import MOST_NAMED, Cells, Grid
from annuli.reading.columns import HeaderFinder, is_number
from annuli.reading.record_types import Record, chosen_records, wanted_values
from annuli.reading.tucson import is_tucson, read_tucson

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
_NAMES = {mark: name for name, mark in DELIMITERS.items()}
_BATCH = 50_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What accented Latin letters in UTF-8 turn into when read as Windows-1252, such as Ã¤ for ä.
_UTF8_AS_CP1252 = re.compile(rb"\xc3\x83\xc2[\xa0-\xbf]")
_NAME_IT = "Save the file as UTF-8, or name its `encoding`, such as cp1250 or mac-roman."


def read_delimited(data: bytes, name: str, options: Form, finder: HeaderFinder) -> Grid:
    data, encoding, problems = decode(data, name, options.encoding)
    if is_tucson(name, data):
        grid = read_tucson(data.decode(), name)
        grid.problems += problems
        return grid
    if data[:1000].lstrip().lower().startswith((b"<?xml", b"<html", b"<!doctype", b"<table")):
        message = "The file is a web page or XML, whatever its name says."
        raise InputError(Problem(message, "Open it and save it as XLSX or CSV.", name))
    head = list(islice(io.BytesIO(data), finder.depth))
    delimiter, row, records = _find_header(head, name, options.delimiter, finder)
    header = records[row]
    facts = {"format": "text", "encoding": encoding, "delimiter": _NAMES[delimiter]}
    grid = Grid(name, header, [], np.array([], int), facts | {"header_row": row}, problems)
    if _has_other_headers(data, header, delimiter) and (
        chosen := chosen_records(
            _records(data, delimiter, 1, name), (row, header), name, options, finder
        )
    ):
        grid.header = chosen.header
        grid.facts |= {"header_row": chosen.header_row, "record_type": chosen.key}
        _split_irregular(grid, iter(chosen.records), delimiter, options)
        return grid
    problems += finder.data_above(records, row, name)
    last = row + sum(cell.count("\n") for cell in header)
    body = data[sum(map(len, head[:last])) :]
    del data
    if not _split_regular(grid, body, delimiter, last + 1):
        _split_irregular(grid, _records(body, delimiter, last + 1, name), delimiter, options)
    return grid


def _has_other_headers(data: bytes, header: list[str], delimiter: str) -> bool:
    """Whether different lines begin as the header does, which is quick to tell."""
    if not (words := re.findall(r"[^\W_]", header[0])):
        return False
    title = r"[ _.-]?".join(words).encode()
    line = b'("?' + title + rb"\W{0,2}?" + re.escape(delimiter.encode()) + b".*)"
    lines = {*re.findall(b"(?i)^" + line, data[:10_000]), *re.findall(b"(?i)\n" + line, data)}
    return len(lines) > 1


def _records(data: bytes, delimiter: str, first: int, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the number of the line on which it starts."""
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    row = first
    try:
        for cells in reader:
            yield row, cells
            row = first + reader.line_num
    except csv.Error:
        raise InputError(_open_quote(name, row)) from None


def _open_quote(name: str, row: int) -> Problem:
    message = 'A cell runs on and swallows the rows after it, as it does when a quote (") is open.'
    return Problem(message, "Remove the quote, or close it in the same cell.", name, row)


def _find_header(
    head: list[bytes], name: str, given: str | None, finder: HeaderFinder
) -> tuple[str, int, dict[int, list[str]]]:
    """The delimiter that gives the most familiar header and, in a tie, the most even rows."""
    hint = re.match(rb'"?sep=([,;\t|])', head[0]) if head else None
    text = b"".join([b"\n", *head[1:]] if hint else head)
    given = given or (hint[1].decode() if hint else None)
    marks = [DELIMITERS.get(given, given)] if given else [m for m in ",;\t|" if m.encode() in text]
    choices = []
    for mark in marks or [","]:
        records = dict(_records(text, mark, 1, name))
        if mark == "\t":
            records |= _header_in_spaces(records)
        row = finder.find(records, name)
        header = records[row]
        even = sum(len(cells) == len(header) > 1 for cells in records.values())
        merit = (finder.score(header), even, len(header))
        choices.append((merit, mark, row, records))
    return max(choices, key=lambda choice: choice[0])[1:]


def _header_in_spaces(records: dict[int, list[str]]) -> dict[int, list[str]]:
    """A header typed with spaces above rows with tabs, which R's `read.table` takes."""
    rows = [row for row, cells in records.items() if any(cells)]
    widths = [len(records[row]) for row in rows]
    width = max(widths, key=widths.count, default=0)
    first = widths.index(width) if rows else 0
    if not first or not any(map(is_number, records[rows[first]])):
        return {}
    above = " ".join(records[rows[first - 1]]).strip()
    words = next(csv.reader(above.splitlines()[:1], delimiter=" ", skipinitialspace=True), [])
    return {rows[first - 1]: words} if len(words) == width and above[0] != "#" else {}


def _split_regular(grid: Grid, body: bytes, delimiter: str, first: int) -> bool:
    """The fast way, which gives up unless each line is one row as wide as the header."""
    if delimiter == " " or b' "' in body:
        return False
    names = [str(index) for index in range(len(grid.header))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
            ),
        )
    except pa.ArrowInvalid:
        return False
    if len(table) != body.count(b"\n") + (not body.endswith(b"\n")):
        return False
    grid.columns = [Cells.of(column) for column in table.columns]
    grid.rows = np.arange(first, first + len(table), dtype=np.int32)
    return True


def _split_irregular(grid: Grid, records: Iterator[Record], delimiter: str, options: Form) -> None:
    # Only the first cell is sure to be in its place in a row of another width.
    width, types = len(grid.header), wanted_values(options, grid.header[0])
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    rows: list[int] = []
    while batch := list(islice(records, _BATCH)):
        kept = []
        for row, cells in batch:
            if types and len(cells) > width and cells[0].strip().lower() not in types:
                del cells[width:]
            if fault := _fault(cells, width, delimiter, grid.name, row):
                if len(grid.problems) < MOST_NAMED:
                    grid.problems.append(fault)
                continue
            if len(cells) < width:
                grid.short_rows.append(row)
            kept.append(cells[:width] + [""] * (width - len(cells)))
            rows.append(row)
        for chunk, cells_below in zip(chunks, zip(*kept, strict=True), strict=False):
            chunk.append(pa.array(cells_below, pa.string()))
    grid.columns = [Cells.of(pa.chunked_array(chunk, pa.string())) for chunk in chunks]
    grid.rows = np.array(rows, dtype=np.int32)


def _fault(cells: list[str], width: int, delimiter: str, name: str, row: int) -> Problem | None:
    if any("\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in cells):
        return _open_quote(name, row)
    if any(cell.strip() for cell in cells[width:]) and not cells[0].startswith("#"):
        message = f"The row has {len(cells)} cells, but the header has {width}."
        fix = f"Name every column, and put quotes round a value that holds a {_NAMES[delimiter]}."
        return Problem(message, fix, name, row)
    return None


def decode(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str, list[Problem]]:
    """The content as UTF-8, the encoding that it had, and a warning if that was a guess."""
    stated = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    encoding = stated or _guess(data)
    try:
        if not (encoding == "utf-8" and data.isascii()):
            data = data.decode(encoding).encode()
    except LookupError:
        message = f"`encoding` is {encoding!r}, which is not a known encoding."
        raise InputError(Problem(message, _NAME_IT, name)) from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(Problem(f"This is not {encoding} text.", _NAME_IT, name, row)) from None
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(b"\0")) + 1
        fix = "Give a CSV, TSV, XLSX, XLS, ODS or Parquet file; if it is one, it may be damaged."
        raise InputError(Problem("The file holds bytes that are not text.", fix, name, row))
    guessed = not stated and encoding == "cp1252"
    if guessed and (garbled := _UTF8_AS_CP1252.search(data)):
        row = data.count(b"\n", 0, garbled.start()) + 1
        fix = "Open it as UTF-8, retype the letters that look wrong, and save it."
        raise InputError(Problem("The file mixes UTF-8 with another encoding.", fix, name, row))
    return data, encoding, [_code_page_warning(data, name)] if guessed else []


def _guess(data: bytes) -> str:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        if not data.isascii():
            data.decode()
    except UnicodeError:
        return "cp1252"
    return "utf-8"


def _code_page_warning(data: bytes, name: str) -> Problem:
    first = next(re.finditer(rb"[\x80-\xff]", data)).start()
    start = data.rfind(b"\n", 0, first) + 1
    words = re.split(r"[,;\t\n]", data[start : first + 200].decode(errors="ignore"))
    word = next(word for word in words if not word.isascii())
    message = f"The file is not UTF-8, so it was read as Windows-1252, which gives {quoted(word)}."
    fix = f"If that is right, `encoding: cp1252` confirms it. If not: {_NAME_IT}"
    return Problem(message, fix, name, data.count(b"\n", 0, first) + 1, severity="warning")
