"""Compare the units that a file states, in its headers or cells, with those it is read in."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.problems import Problem
from annuli.core.settings.files import Form
from annuli.reading.cells import Grid
from annuli.reading.columns import Plan
from annuli.reading.options import for_files
from annuli.reading.words import (
    GRAMS_PER_UNIT,
    MM_PER_UNIT,
    YEARS_PER_UNIT,
    folded,
    split_unit,
    unit_name,
)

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
            last = header_unit(title, pc.divide(values[name], MM_PER_UNIT[unit]))
            said = [last, unit_name(below), _unit_in(title, ("mm", "cm", "in"))]
            lengths[title] = next(filter(MM_PER_UNIT.get, said), "")
        elif column.kind in YEARS_PER_UNIT:
            time = _unit_in(below, YEARS_PER_UNIT) or _unit_in(title, YEARS_PER_UNIT)
            _check_time(grid, title, time, str(column.kind), options.time_unit)
        elif column.kind == "weight":
            mass = _unit_in(below, GRAMS_PER_UNIT) or _unit_in(title, GRAMS_PER_UNIT)
            _check_weight(grid, title, mass, options.weight_unit)
    _check_lengths(grid, lengths, unit)
    for title, cells in zip(grid.header, grid.columns, strict=True):
        if lengths and _UNIT_HEADER.fullmatch(folded(title)):
            units = np.array([unit_name(text) for text in cells.texts.to_pylist()], str)
            other = np.isin(units, list(MM_PER_UNIT)) & (units != unit)
            if other.any():
                message, fix = _other_length(grid, "column", units[other][0], unit, set(units))
                grid.warn(message, fix, grid.rows[other[cells.codes]], title, "other_unit")


def _unit_in(title: str, units: Collection[str]) -> str:
    """The only unit that is a word of the title, as in `age_days` or `AgeMonths`."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())
    found = {unit_name(word) for word in words if word != "in"}.intersection(units)
    return found.pop() if len(found) == 1 else ""


def _check_time(grid: Grid, title: str, said: str, kind: str, setting: str | None) -> None:
    given = setting if kind == "years" else None
    if said and said != (given or kind):
        message = f"The header says {said}, but the values would be read as {given or kind}."
        fix = f"If the file has {said}, set {for_files([grid.name], f'time_unit: {said}')}."
        if kind != "years":
            fix = f"If they are {said}, name the column as `{said}` under `columns`."
        elif not given:
            fix += " If they are years after all, set `time_unit: years`."
        grid.problems.append(
            Problem(message, fix, grid.name, None, title, "warning" if given else "error")
        )


def _check_weight(grid: Grid, title: str, said: str, given: str | None) -> None:
    if said and said != (given or "g"):
        message = f"The header says {said}, but the values would be read as {given or 'g'}."
        fix = f"If the file has {said}, set {for_files([grid.name], f'weight_unit: {said}')}."
        fix += "" if given else " If they are grams after all, set `weight_unit: g`."
        grid.problems.append(
            Problem(message, fix, grid.name, None, title, "warning" if given else "error")
        )


def _check_lengths(grid: Grid, said: dict[str, str], unit: str) -> None:
    if title := next((title for title in said if said[title] not in ("", unit)), None):
        message, fix = _other_length(grid, "header", said[title], unit, set(said.values()) - {""})
        if set(said.values()) == {"", said[title]}:
            fix += " First check that its other lengths have that unit too."
        grid.warn(message, fix, column=title)


def _other_length(grid: Grid, place: str, said: str, unit: str, units: set[str]) -> tuple[str, str]:
    fix = f"To convert the whole file to mm, set {for_files([grid.name], f'unit: {said}')}."
    if len(units) > 1:
        fix = "A file has one `unit`: convert those that differ, or leave rows out with `where`."
    return f"The {place} says {said}, but lengths were read as {unit}.", fix
