"""Read each file of a config section into typed columns."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Between, Form
from annuli.core.wording import counted
from annuli.reading import limits
from annuli.reading.cells import Cells, Grid, as_numpy, merge_causes, named_rows
from annuli.reading.columns import HeaderFinder, Plan, column_places
from annuli.reading.comparison import compare_labels
from annuli.reading.grids import open_grids, warn_of_shape
from annuli.reading.named_files import search
from annuli.reading.options import (
    Section,
    file_options,
    unknown_keys,
    unused_patterns,
    year_in_name,
)
from annuli.reading.stated_units import check_stated_units
from annuli.reading.values import ValueReader
from annuli.reading.where import kept_rows, setting_faults, unmet_values
from annuli.reading.words import Vocabulary, folded, split_unit
from annuli.reading.workbooks import warn_of_marks


@dataclass
class Sheet:
    """One file, or one sheet of a workbook. `values` is empty if it could not be understood.

    `outside` holds the rows that `where` left out, whose faulty cells are simply missing.
    """

    name: str
    options: Form
    facts: dict[str, Any]
    plan: Plan
    rows: np.ndarray
    values: dict[str, pa.Array]
    titles: dict[str, str]
    outside: "Sheet | None" = None

    def after(self, year: int | None) -> np.ndarray:
        """Which rows are from a year after this one."""
        if year is None or "year" not in self.values:
            return np.zeros(len(self.rows), bool)
        return as_numpy(self.values["year"]) > year

    def where(self, keep: np.ndarray) -> Self:
        if keep.all():
            return self
        values = {name: column.filter(keep) for name, column in self.values.items()}
        return replace(self, rows=self.rows[keep], values=values)

    def lacking(self, name: str, among: np.ndarray | bool = True) -> list[Problem]:
        """An error if a column that is needed has empty cells, unless it has errors already."""
        rows = self.rows[as_numpy(self.values[name].is_null()) & among]
        if self.titles[name] in self.facts["refused"]:
            return []
        if not len(rows):
            return []
        more = f" So are those in {counted(len(rows) - 1, 'more row')}." if len(rows) > 1 else ""
        message = f"The cell is empty, but `{name}` is needed.{more}"
        fix, title = "Fill it in on every row.", self.titles[name]
        return [Problem(message, fix, self.name, int(rows[0]), title, where=named_rows(rows))]


def read_sheets(
    root: str | Path,
    spec: Section,
    standard: Collection[str],
    planner: Callable[[Grid, Section], Plan],
    vocabulary: Vocabulary,
    may_be_empty: bool = False,
    deferred: Collection[str] = (),
) -> tuple[list[Sheet], list[Problem]]:
    """Every file that `spec` names. A fault in one does not stop the others being read.

    The caller applies the conditions of `where` on the `deferred` columns itself.
    """
    root = Path(root)
    names, problems = search(root, spec.files)
    problems += [*unused_patterns(spec, names), *unknown_keys(spec, standard)]
    forms: list[Form] = [spec, *spec.per_file.values()]
    if faults := [fault for form in forms for fault in setting_faults(form)]:
        return [], [*problems, *faults]
    sheets: list[Sheet] = []
    try:
        limits.refuse_too_many_lines(root, names)
    except InputError as error:
        return [], [*problems, *error.problems]
    except OSError:
        pass  # reported below, with the file's name
    for name in names:
        options = file_options(spec, name, vocabulary)

        def plan(grid: Grid, options: Section = options) -> Plan:
            _add_constants(grid, options, vocabulary)
            return planner(grid, options)

        try:
            finder = HeaderFinder.of(standard, options, vocabulary)
            for grid in open_grids(root, name, options, finder, lambda grid: plan(grid).usable):
                sheets.append(_read_grid(grid, plan(grid), options, may_be_empty, deferred))
                problems += sorted(grid.problems, key=lambda problem: problem.row or 0)
            continue
        except InputError as error:
            problems += error.problems
        except OSError as error:
            message = f"The file cannot be read: {error.strerror or error}."
            problems.append(
                Problem(message, "Close it in other programs; check its permissions.", name)
            )
        sheets.append(Sheet(name, options, {}, Plan(), np.array([], int), {}, {}))
    if any(sheet.outside for sheet in sheets) and not any(len(sheet.rows) for sheet in sheets):
        message = "No row meets the conditions under `where`."
        problems.append(Problem(message, "Check their values against the file.", sheets[0].name))
    problems += unmet_values([sheet.facts for sheet in sheets])
    problems = [*merge_causes(problems, spec), *_never_mapped(sheets), *_mixed_units(sheets)]
    return sheets, [*problems, *_lost_by_where(sheets)]


def _add_constants(grid: Grid, options: Form, vocabulary: Vocabulary) -> None:
    def lacks(key: str) -> bool:
        return not column_places(grid, key, options, vocabulary)

    constants = {key: text for key, text in options.constants.items() if lacks(key)}
    if options.year_from_name and "year" not in constants and lacks("year"):
        constants["year"] = year_in_name(grid.name)
    for key, text in constants.items():
        grid.header.append(key)
        grid.columns.append(Cells(np.zeros(len(grid.rows), np.int32), pa.array([str(text)])))
        grid.facts.setdefault("constants", []).append(f"{key} = {text}")


def _read_grid(
    grid: Grid, plan: Plan, options: Form, may_be_empty: bool, deferred: Collection[str]
) -> Sheet:
    if not len(grid.rows) and not may_be_empty and not grid.problems:
        message = "The file has a header but no rows."
        plan.problems.append(Problem(message, "Fill it, or leave it out.", grid.name))
    outside = _split_off(grid, plan, options, kept_rows(grid, plan, options, deferred))
    sheet = Sheet(grid.name, options, grid.facts, plan, grid.rows, {}, {}, outside)
    grid.problems += plan.problems
    # Even a file that lacks a column has its values checked, so one pass finds every fault.
    reader = ValueReader(grid, plan, options)
    values = {name: reader.read(name) for name in plan.columns}
    sheet.values = values if plan.usable else {}
    sheet.titles = {name: reader.title(name) for name in plan.columns}
    sheet.facts["decimal"] = options.decimal or ("," if "," in reader.marks else ".")
    sheet.facts["refused"] = {p.column for p in grid.problems if p.severity == "error"}
    warn_of_shape(grid, is_ragged=bool(plan.numbered))
    check_stated_units(grid, plan, options, values)
    warn_of_marks(grid, plan.used_places, outside.rows if outside else grid.rows[:0])
    return sheet


def _split_off(grid: Grid, plan: Plan, options: Form, keep: np.ndarray) -> Sheet | None:
    """Leave only the rows to `keep` in the grid, and give the others."""
    if keep.all():
        return None
    rest = replace(grid, problems=[], facts=dict(grid.facts))
    rest.keep(~keep)
    grid.keep(keep)
    reader = ValueReader(rest, plan, options)
    values = {name: reader.read(name) for name in plan.columns if plan.usable}
    titles = {name: reader.title(name) for name in plan.columns}
    return Sheet(grid.name, options, grid.facts, plan, rest.rows, values, titles)


def _never_mapped(sheets: list[Sheet]) -> Iterator[Problem]:
    """Falling back on a standard name is safe only if another file shows the mapping is meant."""

    def entry(sheet: Sheet, key: str) -> tuple[str, str]:
        return key, str(sheet.options.columns[key])

    meant = {
        entry(sheet, key)
        for sheet in sheets
        for key in sheet.options.columns
        if key not in sheet.plan.unmapped
    }
    for sheet in sheets:
        yield from (f for key, f in sheet.plan.unmapped.items() if entry(sheet, key) not in meant)


def _lost_by_where(sheets: list[Sheet]) -> Iterator[Problem]:
    """A value that `where` lists may be spelled otherwise in one survey, whose rows then all go."""
    lists = {
        k
        for s in sheets
        for k, wanted in s.options.where.items()
        if not isinstance(wanted, Between)
    }
    for key in (
        sorted(lists - {"year", "shell", "station"}) if any(s.outside for s in sheets) else ()
    ):
        parts = [
            _labels(part, key).assign(is_kept=part is sheet)
            for sheet in sheets
            for part in filter(None, (sheet, sheet.outside))
        ]
        rows = pd.concat(parts, ignore_index=True)
        kept = set(rows.loc[rows["is_kept"], key])
        for odd, usual, message in compare_labels(rows, key):
            if kept & set(usual) and not odd["is_kept"].any():
                message += f". So `where` leaves out {counted(len(odd), 'row')}."
                fix = "If they mean the same, list both under `where`."
                file, row = odd.iloc[0][["file", "row"]]
                yield Problem(message, fix, file, int(row), key, "warning")


def _labels(sheet: Sheet, key: str) -> pd.DataFrame:
    rows = pd.DataFrame({"file": sheet.name, "row": sheet.rows, key: None, "year": np.nan})
    for name, values in sheet.values.items():
        if folded(key) in (folded(name), folded(sheet.titles[name])):
            rows[key] = values.cast(pa.string()).to_pandas()
        if folded(name) == "year":
            rows["year"] = pd.to_numeric(values.cast(pa.string()).to_pandas(), errors="coerce")
    return rows


def _mixed_units(sheets: list[Sheet]) -> Iterator[Problem]:
    first: dict[str, tuple[str, Sheet]] = {}
    for sheet in sheets:
        for name, title in sheet.titles.items():
            if sheet.plan.columns[name].kind == "number" and (unit := split_unit(title)[1]):
                known, other = first.setdefault(name, (unit, sheet))
                if known != unit:
                    message = f"The unit differs from `{other.titles[name]}` in {other.name}."
                    fix = "If they really differ, convert one: only lengths are converted for you."
                    yield Problem(message, fix, sheet.name, None, title, "warning")
