"""Ring widths in the Tucson decadal format (.rwl), as the Cybis wiki describes it.

A line has a series' id in eight characters, the year of its first value in four, and up to ten
whole numbers in six each. A stop mark ends each series and gives its unit.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from annuli.core.problems import InputError, Problem
from annuli.core.wording import quoted
from annuli.reading.cells import Cells, Grid

SUFFIXES = (".rwl", ".tuc")
_PER_MM = {999: 100, -9999: 1000}
_MISSING = -999
_VALUES_FROM, _WIDTH, _LINE = 12, 6, 72
_ALIGNED = re.compile(r" *-?\d+")
_HEADER = re.compile(r".{6} {1,2}[123](\s.*)?")
_LIKE_DATA = re.compile(r"\S.{0,11}?\d{3}(\s+\S*\d\S*)+")
_STOP = re.compile(rb" (999|-9999)\s")


@dataclass
class _Line:
    series: str
    year: int
    values: list[int]
    row: int = 0


@dataclass
class _Series:
    name: str
    # The row, year and value of each ring.
    rings: list[tuple[int, int, int]] = field(default_factory=list)

    def is_continued_by(self, line: _Line) -> bool:
        """9.99 mm is written like the stop mark, which only the next line can tell it from."""
        _, year, value = self.rings[-1]
        return line.series == self.name and (line.year == year + 1 or value not in _PER_MM)


def is_tucson(name: str, data: bytes) -> bool:
    """Under another suffix, only a file that keeps the format's columns is taken for one."""
    lines = [line for line in data[:2000].decode(errors="replace").splitlines()[:-1] if line]
    if name.lower().endswith(SUFFIXES):
        return not lines or any(_in_columns(line) or _by_spaces(line) for line in lines)
    return len(lines) > 4 and all(map(_in_columns, lines[3:])) and bool(_STOP.search(data))


def read_tucson(text: str, name: str) -> Grid:
    """A row for each ring: its `shell`, its `growth_year`, and its width in mm as `height`."""
    every: list[_Series] = []
    for line in _lines(text, name):
        if not (every and every[-1].is_continued_by(line)):
            every.append(_Series(line.series))
        elif line.year != (due := every[-1].rings[-1][1] + 1):
            message = f"The line begins in {line.year}, but the one before leads up to {due}."
            fix = "Correct the year, or restore the values that are missing."
            raise InputError(Problem(message, fix, name, line.row))
        every[-1].rings += [(line.row, *ring) for ring in enumerate(line.values, line.year)]
    cells = [ring for series in every for ring in _widths(series, name)]
    if not cells:
        fix = "A line of a Tucson file holds an id, a year, and up to ten whole numbers."
        raise InputError(Problem("The file has no ring widths.", fix, name))
    rows, *columns = zip(*cells, strict=True)
    header = ["shell", "growth_year", "height"]
    grid = Grid(name, header, list(map(Cells.of, columns)), np.array(rows, np.int32), {})
    grid.facts |= {"format": "tucson", "arranged": "Tucson decades"}
    grid.settled = {"values": "increments", "unit": "mm", "decimal": ".", "unit_columns": None}
    return grid


def _lines(text: str, name: str) -> list[_Line]:
    lines = []
    for row, whole in enumerate(text.split("\n"), 1):
        written = whole.rstrip()
        if not written or written.startswith("#"):
            continue
        line = _in_columns(written)
        if not line and _HEADER.fullmatch(written):
            continue
        if line := line or _by_spaces(written):
            # Some programs fill the last line with zeros after the stop mark.
            end = max((i for i, value in enumerate(line.values, 1) if value), default=0)
            is_filled = end and line.values[end - 1] in _PER_MM and line.values[end:]
            lines.append((_Line(line.series, line.year, line.values, row), end if is_filled else 0))
        elif _LIKE_DATA.fullmatch(written) or (lines and written.startswith(lines[-1][0].series)):
            message = f"{quoted(written)} is not an id, a year, and up to ten whole numbers."
            raise InputError(Problem(message, "Correct the line.", name, row))
    for (line, end), (after, _) in zip(lines, [*lines[1:], (None, 0)], strict=False):
        if end and not (after and after.series == line.series):
            del line.values[end:]
    return [line for line, _ in lines]


def _in_columns(line: str) -> _Line | None:
    """The format's own layout, in which neither a long id nor a wide value needs a space."""
    body = line[:_LINE].rstrip()
    cells = [body[8:_VALUES_FROM]]
    cells += [body[start : start + _WIDTH] for start in range(_VALUES_FROM, len(body), _WIDTH)]
    is_whole = len(body) > _VALUES_FROM and not (len(body) - _VALUES_FROM) % _WIDTH
    if not (is_whole and body[:8].strip() and all(map(_ALIGNED.fullmatch, cells))):
        return None
    year, *values = map(int, cells)
    # The last line of a decade may hold its stop mark too.
    values += [mark for mark in _PER_MM if line[_LINE:].strip() == str(mark)]
    return _Line(body[:8].strip(), year, values)


def _by_spaces(line: str) -> _Line | None:
    series, *cells = line.split() or [""]
    if not (1 < len(cells) <= 12 and all(map(_ALIGNED.fullmatch, cells))):
        return None
    return _Line(series, int(cells[0]), list(map(int, cells[1:])))


def _widths(series: _Series, name: str) -> list[tuple[int, str, str, str]]:
    *rings, (last_row, _, mark) = series.rings
    if mark not in _PER_MM:
        message = f"Series {series.name} has no stop mark, so its unit is not known."
        fix = "End it with 999 if it is in 0.01 mm, or with -9999 if it is in 0.001 mm."
        raise InputError(Problem(message, fix, name, last_row))
    if wrong := [row for row, _, value in rings if value < 0 and value != _MISSING]:
        message = f"Series {series.name} has a negative width."
        raise InputError(Problem(message, f"Write {_MISSING} for a missing one.", name, wrong[0]))
    return [
        (row, series.name, str(year), "" if value == _MISSING else str(value / _PER_MM[mark]))
        for row, year, value in rings
    ]
