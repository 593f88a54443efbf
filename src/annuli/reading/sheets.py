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
from annuli.reading.dates import date_in_name
from annuli.reading.grids import open_grids, warn_of_shape
from annuli.reading.named_files import search
from annuli.reading.options import (
    Section,
    file_options,
    unknown_keys,
    unused_patterns,
    year_of_name,
)
from annuli.reading.row_units import unit_column_faults
from annuli.reading.stated_units import check_stated_units
from annuli.reading.values import ValueReader
from annuli.reading.where import kept_rows, range_faults, unmet_values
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
    arrange: Callable[[Grid, Section], None] | None = None,
) -> tuple[list[Sheet], list[Problem]]:
    """Every file that `spec` names. A fault in one does not stop the others being read.

    The caller applies the conditions of `where` on the `deferred` columns itself. It may `arrange`
    a file's cells anew before their columns are matched.
    """
    root = Path(root)
    names, problems = search(root, spec.files)
    problems += unknown_keys(spec, standard)
    forms: list[Form] = [spec, *spec.per_file.values()]
    if faults := [fault for form in forms for fault in range_faults(form.where, "where")]:
        return [], [*problems, *faults]
    sheets: list[Sheet] = []
    try:
        limits.refuse_too_many_lines(root, names)
    except InputError as error:
        return [], [*problems, *error.problems]
    except OSError:
        pass  # reported below, with the file's name
    read: dict[str, list[str] | None] = dict.fromkeys(names)
    for name in names:

        def form_of(sheet: str, name: str = name) -> tuple[Section, HeaderFinder]:
            options = file_options(spec, name, sheet, vocabulary)
            return options, HeaderFinder.of(standard, options, vocabulary)

        def planned(grid: Grid) -> tuple[Plan, Section]:
            options = form_of(grid.facts.get("sheet", ""))[0]
            if arrange:
                arrange(grid, options)
            options = _settled(grid, options)
            faults = _add_constants(grid, options, vocabulary)
            plan = planner(grid, options)
            plan.problems[:0] = faults
            return plan, options

        try:
            grids = open_grids(root, name, form_of, lambda grid: planned(grid)[0].usable)
            read[name] = [grid.facts.get("sheet", "") for grid in grids]
            for grid in grids:
                sheets.append(_read_grid(grid, *planned(grid), may_be_empty, deferred))
                problems += sorted(grid.problems, key=lambda problem: problem.row or 0)
            continue
        except InputError as error:
            problems += error.problems
        except OSError as error:
            message = f"The file cannot be read: {error.strerror or error}."
            problems.append(
                Problem(message, "Close it in other programs; check its permissions.", name)
            )
        sheets.append(Sheet(name, form_of("")[0], {}, Plan(), np.array([], int), {}, {}))
    problems[:0] = unused_patterns(spec, read)
    if any(sheet.outside for sheet in sheets) and not any(len(sheet.rows) for sheet in sheets):
        message = "No row meets the conditions under `where`."
        problems.append(Problem(message, "Check their values against the file.", sheets[0].name))
    problems += unmet_values([sheet.facts for sheet in sheets])
    problems = [*merge_causes(problems, spec), *_never_mapped(sheets), *_mixed_units(sheets)]
    return sheets, [*problems, *_lost_by_where(sheets)]


def _settled(grid: Grid, options: Section) -> Section:
    if grid.settled.get("unit", options.unit) != options.unit and options.unit:
        message = f"The file's format gives its own unit, so `unit: {options.unit}` was ignored."
        grid.warn(message, "If that is meant for other files, put it under `per_file`.")
    return replace(options, **{k: v for k, v in grid.settled.items() if hasattr(options, k)})


def _year_of(grid: Grid) -> int | None:
    """A lone sheet may keep the name of last year's, so its file's name comes first."""
    return year_of_name(grid.name) or year_of_name(grid.full_name)


def _add_constants(grid: Grid, options: Form, vocabulary: Vocabulary) -> list[Problem]:
    """Add the columns that the settings or the name supply, and say what a name lacks."""

    def lacks(key: str) -> bool:
        return not column_places(grid, key, options, vocabulary)

    constants, faults = {key: text for key, text in options.constants.items() if lacks(key)}, []
    for key, is_asked, in_name, example in (
        ("year", options.year_from_name, _year_of, "2004"),
        ("date", options.date_from_name, lambda grid: date_in_name(grid.full_name), "2004-02-13"),
    ):
        if not is_asked or key in constants or not lacks(key):
            continue
        found = in_name(grid)
        constants[key] = str(found or "")
        if not found:
            message = f"`{key}_from_name` is set, but this name does not hold exactly one {key}."
            fix = f"Add a `{key}` column, or give it as `constants: {{{key}: {example}}}` under "
            faults.append(Problem(message, f"{fix}`per_file`.", grid.name))
    for key, text in constants.items():
        grid.header.append(key)
        grid.columns.append(Cells(np.zeros(len(grid.rows), np.int32), pa.array([str(text)])))
        grid.facts.setdefault("constants", []).append(f"{key} = {text}")
    return faults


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
    plan.problems += (
        faults := unit_column_faults(grid, plan, options, set(reader.by_row.values()))
    )
    grid.problems += faults
    sheet.values = values if plan.usable else {}
    sheet.titles = {name: reader.title(name) for name in plan.columns}
    sheet.facts["decimal"] = options.decimal or ("," if "," in reader.marks else ".")
    sheet.facts["by_row"] = reader.by_row
    sheet.facts["refused"] = {p.column for p in grid.problems if p.severity == "error"}
    warn_of_shape(grid, is_ragged=bool(plan.numbered))
    check_stated_units(grid, plan, options, values, reader.by_row)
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
    types = {folded(sheet.facts.get("record_type", "")) for sheet in sheets}
    lists = {key for key in lists - {"year", "shell", "station"} if folded(key) not in types}
    for key in sorted(lists) if any(sheet.outside for sheet in sheets) else ():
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
