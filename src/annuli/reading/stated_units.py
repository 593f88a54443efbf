"""Compare the units that a file states, in its headers or cells, with those it is read in."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.problems import Problem
from annuli.core.settings.files import Form
from annuli.reading.cells import Grid
from annuli.reading.columns import Plan
from annuli.reading.options import for_files
from annuli.reading.words import MM_PER_UNIT, YEARS_PER_UNIT, folded, split_unit, unit_name

_TIME_WORDS = {
    "years": r"y|yrs?|years?",
    "months": r"mos?|mths?|months?",
    "weeks": r"wks?|weeks?",
    "days": r"d|days?",
}
_LENGTH_WORDS = {"mm": "mm|millimet(er|re)s?", "cm": "cm|centimet(er|re)s?", "in": "inch(es)?"}
_LONGEST_IN_METRES = 30
_UNIT_HEADER = re.compile(r"(length|height|size|len)?(units?|uom)")


def header_unit(title: str, values: pa.Array) -> str:
    """The unit that a header states. A bare `_m` may mean measured or male: the values tell."""
    unit = split_unit(title)[1]
    is_bare = unit == "m" and not title.endswith((")", "]"))
    return "" if is_bare and (pc.max(values).as_py() or 0) > _LONGEST_IN_METRES else unit


def check_stated_units(grid: Grid, plan: Plan, options: Form, values: dict[str, pa.Array]) -> None:
    lengths, unit = {}, unit_name(options.unit or "mm")
    for name, column in plan.columns.items():
        title = grid.header[column.places[0]]
        below = grid.facts.get("units", {}).get(column.places[0], "")
        if column.kind == "length":
            own = header_unit(title, pc.divide(values[name], MM_PER_UNIT[unit]))
            stated = [own, unit_name(below), _unit_in(title, _LENGTH_WORDS)]
            lengths[title] = next(filter(MM_PER_UNIT.get, stated), "")
        elif column.kind in YEARS_PER_UNIT:
            stated_time = _unit_in(below, _TIME_WORDS) or _unit_in(title, _TIME_WORDS)
            grid.problems += _time_faults(grid, title, stated_time, str(column.kind), options)
    if lengths:
        _check_lengths(grid, lengths, unit)
        _check_unit_column(grid, unit)


def _unit_in(title: str, spellings: dict[str, str]) -> str:
    """The only unit that is a word of the title, as in `age_days` or `AgeMonths`."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())
    found = {u for u, pattern in spellings.items() for word in words if re.fullmatch(pattern, word)}
    return found.pop() if len(found) == 1 else ""


def _time_faults(
    grid: Grid, title: str, stated: str, kind: str, options: Form
) -> Iterator[Problem]:
    given = options.time_unit if kind == "years" else None
    if not stated or stated == (given or kind):
        return
    message = f"The header says {stated}, but the values would be read as {given or kind}."
    if kind == "years" and not given:
        message = f"The values seem not to be in years: the header says {stated}."
    fix = f"If the file has {stated}, set {for_files([grid.name], f'time_unit: {stated}')}."
    if kind != "years":
        fix = f"If they are {stated}, name the column as `{stated}` under `columns`."
    elif not given:
        fix += " If they are years after all, set `time_unit: years`."
    yield Problem(message, fix, grid.name, None, title, "warning" if given else "error")


def _check_lengths(grid: Grid, stated: dict[str, str], unit: str) -> None:
    title = next((title for title, own in stated.items() if own not in ("", unit)), None)
    if title is None:
        return
    fix = (
        f"To convert the whole file to mm, set {for_files([grid.name], f'unit: {stated[title]}')}."
    )
    if len(set(stated.values()) - {""}) > 1:
        fix = "The file's lengths differ in unit, and a file has one `unit`: convert a column."
    elif "" in stated.values():
        fix += " First check that its other lengths have that unit too."
    message = f"The header says {stated[title]}, but the values were read as {unit}."
    grid.warn(message, fix, column=title)


def _check_unit_column(grid: Grid, unit: str) -> None:
    for title, cells in zip(grid.header, grid.columns, strict=True):
        if not _UNIT_HEADER.fullmatch(folded(title)):
            continue
        units = np.array([unit_name(text) for text in cells.texts.to_pylist()], str)
        other = np.isin(units, list(MM_PER_UNIT)) & (units != unit)
        if other.any():
            message = f"The column says {units[other][0]}, but lengths were read as {unit}."
            fix = f"To convert the file, set {for_files([grid.name], f'unit: {units[other][0]}')}."
            if len(set(units)) > 1:
                fix = "A file has one `unit`: convert these rows, or leave them out with `where`."
            grid.warn(message, fix, grid.rows[other[cells.codes]], title, "other_unit")
