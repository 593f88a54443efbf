"""Open a file of any form, and leave out the rows that are not part of its table."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.parquet import ParquetFile

from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Form
from annuli.core.wording import counted, enumerated, quoted
from annuli.reading.cells import NO_HEADER, Cells, Grid, among, matching, tidy
from annuli.reading.columns import FormOf
from annuli.reading.delimited import read_delimited
from annuli.reading.limits import refuse_too_many
from annuli.reading.words import SUMMARY_LABELS
from annuli.reading.workbooks import read_workbook

_FOOTER_ROWS = 10
_ID = re.compile(r"\S*\w\S*")
_UNIT = re.compile(
    r"[(\[][^()\[\]]{1,12}[)\]]|[mcuµμk]?m|k?g|%|°\w?|deg\w*|years?|yr|days?|-|months?|weeks?"
)


def open_grids(root: Path, name: str, form_of: FormOf, suits: Callable[[Grid], bool]) -> list[Grid]:
    """The file's table, or one for each sheet named. Its first bytes tell its form."""
    path, (options, finder) = root / name, form_of("")
    with path.open("rb") as stream:
        start = stream.read(8)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grids = read_workbook(path, name, form_of, lambda grid: suits(_tidied(_copy(grid))))
    elif start.startswith(b"PAR1\x15"):
        grids = [read_parquet(path, name, options)]
    elif start.startswith((b"\x1f\x8b", b"\xfd7zXZ", b"BZh9", b"7z\xbc")):
        raise InputError(Problem("The file is compressed.", "Unpack it.", name))
    else:
        grids = [read_delimited(path.read_bytes(), name, options, finder)]
    return list(map(_tidied, grids))


def _tidied(grid: Grid) -> Grid:
    grid.header = [" ".join(tidy(title).split()) for title in grid.header]
    if grid.columns:
        _drop_other_rows(grid)
    return grid


def _copy(grid: Grid) -> Grid:
    return replace(grid, columns=[*grid.columns], facts={**grid.facts}, problems=[], settled={})


def warn_of_shape(grid: Grid, is_ragged: bool) -> None:
    """Warn of columns without a header, and of short rows unless the layout `is_ragged`."""
    # Exports put their own row numbers in an unnamed first column.
    for place, (title, cells) in enumerate(zip(grid.header, grid.columns, strict=True)):
        if place and not title:
            fix = "Give each a header if it is data."
            cause = Problem(NO_HEADER, fix, column=str(place + 1), severity="warning")
            grid.blame(cause, cells, ~among(cells.texts, [""]), check="file_form")
    short = grid.rows[np.isin(grid.rows, grid.short_rows)]
    if len(short) and not is_ragged:
        message = f"Fewer cells than the header has, in {counted(len(short), 'row')} from here on."
        fix = "The last columns were read as empty. Check that no cell is left out before them."
        grid.warn(message, fix, short)


def _drop_other_rows(grid: Grid) -> None:
    """Drop empty rows, repeats of the header, comments, units, and notes and totals at the foot."""
    filled = np.zeros(len(grid.rows), np.int32)
    is_header = np.ones(len(grid.rows), bool)
    for title, column in zip(grid.header, grid.columns, strict=True):
        filled += ~column.equals("")
        if is_header.any():
            is_header &= column.equals(title)
    first = next((c for t, c in zip(grid.header, grid.columns, strict=True) if t), grid.columns[0])
    # Without the space, `#12` would be a comment instead of an id.
    comment = matching(first.texts, r"#+\s+\D.*")[first.codes]
    comment |= matching(first.texts, r"#\D.*")[first.codes] & (filled == 1)
    if len(rows := grid.rows[comment]):
        message = f"Rows that start with # were skipped as comments ({counted(len(rows), 'row')})."
        grid.warn(message, "Remove the # from any that are data.", rows)
    keep = (filled > 0) & ~is_header & ~comment
    if keep.any():
        top = int(np.argmax(keep))
        units = [text for column in grid.columns if (text := column.at(top))]
        if all(_UNIT.fullmatch(text) for text in units):
            keep[top] = False
            message = f"The row was skipped as a row of units: {enumerated(units)}."
            grid.warn(message, "Nothing, if it is one.", grid.rows[[top]])
            grid.facts["units"] = dict(enumerate(column.at(top) for column in grid.columns))
    for row in np.flatnonzero(keep)[: -_FOOTER_ROWS - 1 : -1]:
        text = first.at(row)
        is_note = filled[row] == 1 and len(grid.columns) > 1 and text and not _ID.fullmatch(text)
        if not (is_note or text.casefold().rstrip(":") in SUMMARY_LABELS):
            break
        keep[row] = False
        message = f"The row that starts with {quoted(text)} was skipped as a note or a total."
        grid.warn(message, "If it is data, move it up among the other rows.", grid.rows[[row]])
    grid.keep(keep)


def read_parquet(path: Path, name: str, options: Form) -> Grid:
    """Rows are numbered from 1, since there is no header row."""
    try:
        with path.open("rb") as stream, ParquetFile(stream) as file:
            refuse_too_many(file.metadata.num_rows, "rows", name)
            table = file.read(use_threads=False)
        kept = [
            index
            for index, field in enumerate(table.schema)
            if not (pa.types.is_nested(field.type) or field.name.startswith("__index_level_"))
        ]
        table = table.select(kept)
        columns = [Cells.of(_texts(values, options.decimal or ".")) for values in table.columns]
    except pa.ArrowException as error:
        message = f"The file cannot be read as Parquet: {error}"
        raise InputError(Problem(message, "Write it again.", name)) from None
    rows = np.arange(1, len(table) + 1, dtype=np.int32)
    return Grid(name, table.column_names, columns, rows, {"format": "parquet"})


def _texts(values: pa.ChunkedArray, decimal: str) -> pa.ChunkedArray:
    texts = values.cast(pa.string())
    if pa.types.is_floating(values.type):
        # Whole numbers may be ids, which must not become 2.004e+10.
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 1e18))
        digits = pc.if_else(whole, values, None).cast(pa.int64(), safe=False).cast(pa.string())
        texts = pc.if_else(pc.is_nan(values), "", pc.coalesce(digits, texts))
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        texts = pc.replace_substring(texts, ".", decimal)
    return texts.fill_null("")
