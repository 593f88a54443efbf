"""Which rows a section's `where` keeps, decided before any other cell can be at fault."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from annuli.core.config import CONFIG_FILE
from annuli.core.dates import decimal_year
from annuli.core.problems import Problem
from annuli.core.settings.files import Between, Condition, Form
from annuli.core.wording import enumerated, quoted, suggestion
from annuli.reading import dates
from annuli.reading.cells import Grid, among, as_numpy, matching, missing_labels, tidy
from annuli.reading.columns import OTHER, Column, Plan, places_of
from annuli.reading.options import as_list
from annuli.reading.values import ValueReader, to_numbers
from annuli.reading.words import ID_LIKE, TRUTH, Choice, Ordinal, folded

OUTSIDE = "outside_where"
_MOST_VALUES = 1000
_TESTED = "\0where"
_FILLED = Between()  # with no ends, a range leaves out only the empty cells


def admits(condition: Condition, numbers: np.ndarray) -> np.ndarray:
    """Which numbers meet a condition. A missing one meets only a bare `exclude`."""
    if not isinstance(condition, Between):
        return np.isin(numbers, [_number(text) for text in as_list(condition)])
    low = -np.inf if condition.min is None else _number(condition.min)
    high = np.inf if condition.max is None else _number(condition.max, whole_day=True)
    is_within = ((numbers >= low) & (numbers <= high)) | (not condition.needs_a_value)
    return is_within & ~admits(condition.exclude or (), numbers)


def as_numbers(texts: Iterable[str]) -> np.ndarray:
    """Each text as a range would take it: a number, a date as a decimal year, or else NaN."""
    return np.array([_number(text) for text in texts], float)


def range_faults(conditions: Mapping[str, Condition], setting: str) -> Iterator[Problem]:
    for key, condition in conditions.items():
        if isinstance(condition, Between):
            ends = [_number(end) for end in (condition.min, condition.max) if end is not None]
            if ends and (np.isnan(ends).any() or ends[0] > ends[-1]):
                message = f"Under `{setting}`, `{key}` has no usable range."
                fix = "Give `min`, `max` or both, in order, as numbers or as dates like 2004-02-13."
                yield Problem(message, fix, CONFIG_FILE)


def kept_rows(grid: Grid, plan: Plan, options: Form, deferred: Collection[str]) -> np.ndarray:
    """The rows that meet every condition. Faults are added to the plan's or the grid's."""
    keep = np.ones(len(grid.rows), bool)
    # Ranges come last, so that they need numbers only in the rows that the values have chosen.
    for key, condition in sorted(options.where.items(), key=lambda c: isinstance(c[1], Between)):
        if key in deferred and condition != _FILLED:
            continue
        if (column := _column(grid, plan, key)) is None:
            fix = suggestion(key, filter(None, grid.header))
            fix += " If only some files have it, put the condition under `per_file`."
            message = f"There is no single column `{key}`, which `where` names."
            plan.problems.append(Problem(message, fix, grid.name))
            continue
        trial = replace(grid, problems=[], facts=dict(grid.facts))
        if isinstance(condition, Between) and condition.exclude is not None:
            is_excluded, found = _among(trial, plan, options, column, as_list(condition.exclude))
            keep &= ~is_excluded
            grid.facts.setdefault("where_values", {})[key] = found
            if not condition.needs_a_value:
                continue
            condition, trial = replace(condition, exclude=None), replace(trial, problems=[])
        if condition == _FILLED:
            keep &= as_numpy(_reader(trial, plan, options, column).read(_TESTED).is_valid())
        elif isinstance(condition, Between):
            trial.keep(keep)
            keep[keep] = _in_range(trial, plan, options, column, condition)
            grid.problems += trial.problems
        else:
            meets, found = _among(trial, plan, options, column, as_list(condition))
            keep &= meets
            grid.facts.setdefault("where_values", {})[key] = found
            _warn_of_near_values(grid, column, as_list(condition), meets)
    return keep


def _warn_of_near_values(grid: Grid, column: Column, wanted: list[str], meets: np.ndarray) -> None:
    """A row that says `CA.` for `CA` is left out like those of any other value."""
    cells, words = grid.columns[column.places[0]], {folded(w) for w in wanted if w.isalpha()}
    if len(column.places) == 1 and words and len(cells.texts) <= _MOST_VALUES:
        texts = cells.texts.to_pylist()
        is_near = np.array([folded(text) in words for text in texts], bool)[cells.codes] & ~meets
        if is_near.any():
            message = f"`where` leaves out {quoted(cells.at(int(is_near.argmax())))}, which is "
            message += "much like a value that it keeps."
            title, fix = grid.header[column.places[0]], "If it means the same, list it too."
            grid.warn(message, fix, grid.rows[is_near], title, "near_value")


def unmet_values(facts: list[dict[str, dict[str, dict[str, bool]]]]) -> Iterator[Problem]:
    """A listed value that no file has is probably misspelt, and its rows are then lost."""
    seen: dict[tuple[str, str], bool] = {}
    for file in facts:
        for key, found in file.get("where_values", {}).items():
            seen |= {
                (key, text): is_in or seen.get((key, text), False) for text, is_in in found.items()
            }
    for key in dict.fromkeys(key for key, _ in seen):
        if absent := [
            repr(t) for (column, t), is_in in seen.items() if column == key and t and not is_in
        ]:
            message = f"Under `where`, no row's `{key}` is {enumerated(absent)}."
            yield Problem(message, "Check the spelling.", CONFIG_FILE, severity="warning")


def _column(grid: Grid, plan: Plan, key: str) -> Column | None:
    if key in plan.columns and plan.columns[key].kind != OTHER:
        return plan.columns[key]
    places = places_of(grid.header, key)
    return Column(OTHER, tuple(places)) if len(places) == 1 else None


def _reader(grid: Grid, plan: Plan, options: Form, column: Column) -> ValueReader:
    return ValueReader(grid, replace(plan, columns=plan.columns | {_TESTED: column}), options)


def _typed_numbers(values: pa.Array) -> np.ndarray:
    if not pa.types.is_timestamp(values.type):
        return as_numpy(values)
    days = pd.Series(as_numpy(values))
    return days.map({day: decimal_year(day) for day in days.dropna().unique()}).to_numpy(float)


def _in_range(grid: Grid, plan: Plan, options: Form, column: Column, ends: Between) -> np.ndarray:
    if column.kind in (OTHER, "text", "flag") or isinstance(column.kind, Choice):
        is_dated = any(dates.date_readings(end) for end in (ends.min, ends.max) if end)
        column = replace(column, kind="time" if is_dated else "number")
    numbers = _typed_numbers(_reader(grid, plan, options, column).read(_TESTED))
    if isinstance(column.kind, Ordinal):  # a label has no place in the order
        return admits(ends, numbers) | np.isin(numbers, list(column.kind.labels.values()))
    return admits(ends, numbers)


def _among(
    grid: Grid, plan: Plan, options: Form, column: Column, wanted: list[str]
) -> tuple[np.ndarray, dict[str, bool]]:
    """The rows that hold one of the values, as spelled or as meant, and which values were found."""
    reader = _reader(grid, plan, options, column)
    cells, values = reader.cells[_TESTED], reader.read(_TESTED)
    meanings = TRUTH if column.kind == "flag" else getattr(column.kind, "meanings", None)
    meets, found = np.zeros(len(grid.rows), bool), {}
    for text in wanted:
        word = tidy(text).lower()
        same = among(cells.texts, [word])[cells.codes]
        if not word:
            same |= as_numpy(values.is_null())
            if column.kind == OTHER:
                same |= missing_labels(cells.texts)[cells.codes]
        elif meanings is not None:
            alike = [spelling for spelling in meanings if meanings[spelling] == meanings.get(word)]
            same |= among(cells.texts, alike)[cells.codes]
        elif column.kind == OTHER:
            if not matching(pa.array([word]), ID_LIKE)[0]:
                texts = values.dictionary
                equal = (to_numbers(texts) == _number(word)) & ~matching(texts, ID_LIKE)
                same |= np.append(equal, False)[as_numpy(values.indices.fill_null(-1))]
        elif column.kind != "text":
            same = (_typed_numbers(values) == _number(word)) | (same & (column.kind != "length"))
        meets |= same
        found[text] = bool(same.any())
    return meets, found


def _number(text: str, whole_day: bool = False) -> float:
    """A number, or a date that can be read in one way only, as a decimal year."""
    number = float(to_numbers(pa.array([str(text)]))[0])
    if np.isnan(number) and len(days := set(dates.date_readings(str(text)).values())) == 1:
        day = days.pop()
        return decimal_year(day.replace(hour=23, minute=59, second=59) if whole_day else day)
    return number
