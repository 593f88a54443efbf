"""Compare the units that a file states, in its headers or cells, with those it is read in."""

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.problems import Problem
from annuli.core.settings.files import Form
from annuli.reading.cells import Grid, among
from annuli.reading.columns import OTHER, Plan
from annuli.reading.options import for_files
from annuli.reading.row_units import SETTING_OF
from annuli.reading.words import (
    GRAMS_PER_UNIT,
    MISSING_TEXT,
    MM_PER_UNIT,
    UNITS,
    YEARS_PER_UNIT,
    bare,
    folded,
    split_unit,
    unit_name,
)

_LONGEST_IN_METRES = 30
_UNIT_HEADER = re.compile(r"units?$|uom$")
_QUANTITIES = ("length", "len", "lngt", "height", "size", "age", "time", "weight", "wt")
_MOST_UNITS = 8
_NOUNS = {"unit": "lengths", "time_unit": "times", "weight_unit": "weights"}


def header_unit(title: str, values: pa.Array) -> str:
    """The unit that a header states. A bare `_m` may mean measured or male: the values tell."""
    unit = split_unit(title)[1]
    is_bare = unit == "m" and not title.endswith((")", "]"))
    return "" if is_bare and (pc.max(values).as_py() or 0) > _LONGEST_IN_METRES else unit


def check_stated_units(
    grid: Grid, plan: Plan, options: Form, values: dict[str, pa.Array], by_row: Mapping[str, str]
) -> None:
    """`by_row` has the columns whose rows have units of their own, and the headers of those."""
    lengths, unit = {}, unit_name(options.unit or "mm")
    for name, column in plan.columns.items():
        if name in by_row:
            continue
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
    for kind, setting in SETTING_OF.items():
        names = [n for n, c in plan.columns.items() if c.kind == kind and n not in by_row]
        stated = {
            place: own
            for place in _unit_columns(grid, plan, setting)
            if grid.header[place] not in by_row.values()
            and (own := _described(grid, plan, place, names))
        }
        _check_unit_columns(grid, plan, stated, names, setting, getattr(options, setting))


def _unit_columns(grid: Grid, plan: Plan, setting: str) -> Iterator[int]:
    """The places of the unused columns that hold little but such units."""
    for place in (column.places[0] for column in plan.columns.values() if column.kind == OTHER):
        if len(texts := grid.columns[place].texts) <= _MOST_UNITS:
            filled = texts.filter(~among(texts, MISSING_TEXT)).to_pylist()
            units = [text.lower() for text in filled if unit_name(text) in UNITS[setting]]
            # A single letter may be a sex or a code, and `in` a side.
            is_plain = 2 * len(units) > len(filled) and any(u[1:] and u != "in" for u in units)
            if units and (is_plain or _UNIT_HEADER.search(folded(grid.header[place]))):
                yield place


def _described(grid: Grid, plan: Plan, place: int, names: list[str]) -> list[str]:
    """Those of the columns whose unit it gives: all, those that it is named for, or the last."""
    stem = _UNIT_HEADER.sub("", folded(grid.header[place]))
    places = {name: plan.columns[name].places[0] for name in names}
    own = [name for name in names if bare(grid.header[places[name]]).startswith(stem)]
    if own or stem in _QUANTITIES:
        return own or names
    return [name for name in names if places[name] == place - 1 and not plan.numbered]


def _check_unit_columns(
    grid: Grid,
    plan: Plan,
    stated: dict[int, list[str]],
    names: list[str],
    setting: str,
    given: str | None,
) -> None:
    """`stated` has the place of each column of units, and the columns that it describes."""
    used = unit_name(given or next(iter(UNITS[setting])))
    advised = {
        grid.header[place]: {} if own == names or plan.numbered else {"of": own}
        for place, own in stated.items()
    }
    for place in stated:
        cells = grid.columns[place]
        units = np.array([unit_name(text) for text in cells.texts.to_pylist()], str)
        if (other := np.isin(units, list(UNITS[setting])) & (units != used)).any():
            fix = f"To read each row in its own unit, set `unit_columns: {advised}`."
            if len(units) == 1 and list(advised.values()) == [{}]:
                whole = for_files([grid.name], f"{setting}: {units[0]}")
                fix = f"To convert the whole file, set {whole}."
            said = f"The column says {units[other][0]}, but {_NOUNS[setting]} were read as {used}."
            grid.warn(said, fix, grid.rows[other[cells.codes]], grid.header[place], "other_unit")
            return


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
        whole = for_files([grid.name], f"unit: {said[title]}")
        fix = f"To convert the whole file to mm, set {whole}."
        if len(set(said.values()) - {""}) > 1:
            fix = "A file has one `unit`: convert the columns that differ."
        message = f"The header says {said[title]}, but lengths were read as {unit}."
        if set(said.values()) == {"", said[title]}:
            fix += " First check that its other lengths have that unit too."
        grid.warn(message, fix, column=title)
