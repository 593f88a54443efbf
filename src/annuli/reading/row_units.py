"""Columns that give each row's unit, as `unit_columns` names them."""

from dataclasses import dataclass

import numpy as np

from annuli.core.problems import Problem
from annuli.core.settings.files import Form, UnitColumn
from annuli.core.wording import suggestion
from annuli.reading.cells import Cells, Grid, among
from annuli.reading.columns import Plan, places_of
from annuli.reading.words import MISSING_TEXT, UNITS, folded, unit_name

# For each kind of column that has a unit, the setting that gives it for a whole file.
SETTING_OF = {"length": "unit", "years": "time_unit", "weight": "weight_unit"}


@dataclass(frozen=True)
class RowUnits:
    """A column of units. `units` has the one that each of its texts stands for, or nothing."""

    title: str
    cells: Cells
    units: list[str]

    def factors(self, setting: str) -> np.ndarray:
        """What turns each row's value into mm, years or grams, or NaN."""
        return np.array([UNITS[setting].get(unit, np.nan) for unit in self.units])[self.cells.codes]

    def described(self, setting: str) -> str:
        found = sorted(set(self.units) & set(UNITS[setting]))
        return f"{' or '.join(found) or 'no unit'}, by {self.title}"


def row_units(grid: Grid, options: Form, names: set[str], setting: str) -> RowUnits | None:
    """Those of the column with these names, if it has any. `setting` is its kind's."""
    for title, spec in (options.unit_columns or {}).items():
        places = places_of(grid.header, title)
        if not places or (spec.of and not {*map(folded, spec.of)} & {*map(folded, names)}):
            continue
        cells = grid.columns[places[0]]
        units = _units(cells, spec, getattr(options, setting))
        # Without `of`, a column of months and years says nothing of the lengths.
        others = {unit for key in UNITS.keys() - {setting} for unit in UNITS[key]}
        if spec.of or not others & {*_units(cells, spec, None), *spec.codes.values()}:
            return RowUnits(grid.header[places[0]], cells, units)
    return None


def _units(cells: Cells, spec: UnitColumn, of_file: str | None) -> list[str]:
    codes = {code.strip().lower(): unit for code, unit in spec.codes.items()}
    # A program that takes a column of codes for numbers writes 1 as 1.0.
    codes = {f"{code}.0": unit for code, unit in codes.items() if code.isdecimal()} | codes
    empty = codes.get("") or of_file or ""
    return [
        unit_name(codes.get(text.lower()) or (empty if is_empty else text))
        for text, is_empty in zip(
            cells.texts.to_pylist(), among(cells.texts, MISSING_TEXT), strict=True
        )
    ]


def unit_column_faults(grid: Grid, plan: Plan, options: Form, converted: set[str]) -> list[Problem]:
    """An error for each entry of `unit_columns` that is not among those that `converted` values."""
    problems = []
    for title, spec in (options.unit_columns or {}).items():
        if not (places := places_of(grid.header, title)):
            message = f"There is no column `{title}`, which `unit_columns` names."
            fix = suggestion(title, filter(None, grid.header))
            fix += " If only some files have it, put the setting under `per_file`."
            problems.append(Problem(message, fix, grid.name))
        elif grid.header[places[0]] not in converted and plan.usable:
            message = f"`{title}` is under `unit_columns`, but gives the unit of no column."
            fix = "Check `of` and `codes`." if spec.of else "Name the column as its `of`."
            problems.append(Problem(message, fix, grid.name))
    return problems
