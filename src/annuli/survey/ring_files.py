"""Read ring files of any layout into one list of measurements."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.problems import InputError, Problem
from annuli.core.settings.report import Measure
from annuli.core.settings.rings import Rings
from annuli.core.wording import counted
from annuli.reading.cells import as_numpy, named_rows
from annuli.reading.columns import Column
from annuli.reading.limits import MAX_WHOLE_NUMBER, refuse_too_many
from annuli.reading.reader import StrayText, stack
from annuli.reading.sheets import Sheet, read_sheets
from annuli.reading.stated_units import header_unit
from annuli.reading.words import MM_PER_UNIT, unit_name
from annuli.survey.chronologies import as_long
from annuli.survey.layouts import FIRST_CALENDAR_YEAR, RING_KINDS, ROLE_KINDS, plan_rings, roles_in
from annuli.survey.ledger import Ledger
from annuli.survey.words import EDGE, EDGE_FLAG, SURVEY_WORDS, UNNUMBERED

# Leaving such rows out at once would lose the growth before them, or misdate those after.
DEFERRED = ("ring", "growth_year")

# The record, ring and height of each measurement, and its growth year if the file gives those.
_Measured = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None]


def read_ring_sheets(
    root: str | Path, spec: Rings, measure: Measure
) -> tuple[list[Sheet], list[Problem]]:
    standard = [*RING_KINDS, *ROLE_KINDS, "rings", "area"]
    sheets, problems = read_sheets(
        root, spec, standard, plan_rings, SURVEY_WORDS, deferred=DEFERRED, arrange=as_long
    )
    total = 0
    for sheet in sheets:
        if not sheet.values:
            continue
        sheet.facts["numbering"] = numbering(sheet)
        sheet.facts["layout"] = ", ".join(_layout(sheet, measure))
        sheet.facts["measurements"] = sum(
            len(part.rows) - part.values[name].null_count
            for part in filter(None, (sheet, sheet.outside))
            for name in height_columns(sheet).values()
        )
        total += sheet.facts["measurements"]
        try:
            refuse_too_many(total, "measurements", sheet.name)
        except InputError as error:
            return [], [*problems, *error.problems]
        if "length_at_capture" in roles_in([sheet]):
            factor = MM_PER_UNIT[_length_unit(sheet)]
            lengths = pc.multiply(sheet.values["length_at_capture"], factor)
            sheet.values["length_at_capture"] = pc.round(lengths, 10)
        if len(sheet.rows) or not sheet.outside:
            problems += _faults(sheet, measure)
    return sheets, [*problems, *_copies(sheets)]


def ring_settings(sheet: Sheet) -> Rings:
    """The `rings` settings as they hold for this file."""
    assert isinstance(sheet.options, Rings)
    return sheet.options


def holds_increments(sheet: Sheet) -> bool:
    return ring_settings(sheet).values == "increments"


def loses_first_rings(sheets: list[Sheet]) -> np.ndarray:
    return np.array([bool(ring_settings(sheet).first_rings_lost) for sheet in sheets])


def _length_unit(sheet: Sheet) -> str:
    """The unit of body lengths. Radii in micrometres do not mean that these are too."""
    spec = ring_settings(sheet)
    if "length_at_capture" in sheet.facts["by_row"]:
        return "mm"
    stated = header_unit(sheet.titles["length_at_capture"], sheet.values["length_at_capture"])
    if spec.back_calculation and spec.back_calculation.length_unit:
        return unit_name(spec.back_calculation.length_unit)
    unit = unit_name(spec.unit or "mm")
    return stated if stated in MM_PER_UNIT else "mm" if unit == "um" else unit


def _copies(sheets: list[Sheet]) -> Iterator[Problem]:
    """Without ids, the shells of a file that is there twice would all count twice."""
    seen: dict[bytes, str] = {}
    for sheet in sheets:
        if sheet.values and len(sheet.rows) and "shell" not in sheet.values:
            first = seen.setdefault(hashlib.sha256(wide(sheet)[2].tobytes()).digest(), sheet.name)
            if first != sheet.name:
                message = f"The file has no ids, and exactly the same heights as {first}."
                yield Problem(message, "Leave the copy out.", sheet.name)


def _layout(sheet: Sheet, measure: Measure) -> Iterator[str]:
    roles, order = roles_in([sheet]), sheet.facts["numbering"]
    if sheet.plan.numbered:
        yield from ["wide"] + ["by calendar year"] * (order == "year")
        yield from [f"a row is a {measure.specimen}"] * ("shell" not in sheet.values)
    else:
        yield sheet.facts.get("arranged", "long")
        yield from [f"rings ordered by {order}"] * (order != "given")
    yield from ["values are increments"] * holds_increments(sheet)
    if "length_at_capture" in roles:
        yield f"length at capture in {_length_unit(sheet)}"
    labelled = "ring" in sheet.values and (as_numpy(sheet.values["ring"]) == EDGE).any()
    if has_edge := labelled or "edge" in sheet.values:
        yield "edge in labelled rows" if labelled else f"edge in `{sheet.titles['edge']}`"
    is_lost = bool(ring_settings(sheet).first_rings_lost)
    if has_age := "age_at_capture" in roles and not is_lost:
        yield "edge beyond `age_at_capture` rings"
    if ring_settings(sheet).last_is_edge:
        yield "else " * bool(has_edge or has_age) + "last measurement is the edge"
    elif "shell_height" in sheet.values:
        yield "else " * has_age + "a last ring at `shell_height` is the edge"
    if is_lost:
        yield "first rings lost" + ", and the rest numbered by age" * ("age_at_capture" in roles)


def _faults(sheet: Sheet, measure: Measure) -> Iterator[Problem]:
    def warning(message: str, fix: str) -> Problem:
        return Problem(message, fix, sheet.name, severity="warning")

    measured, each = is_measured(sheet), f"each {measure.specimen}'s"
    if not np.any(measured) and not sheet.facts["refused"]:
        yield Problem("The file holds no heights.", "Fill them in, or leave it out.", sheet.name)
    if (
        not sheet.plan.numbered
        and len(rows := sheet.rows[~measured])
        and not sheet.facts["refused"]
    ):
        message = f"No height in {counted(len(rows), 'row')}, of which this is the first."
        fix = "They count as rings that were not measured."
        yield replace(warning(message, fix), row=int(rows[0]), where=named_rows(rows))
    if sheet.facts["numbering"] == "height" and holds_increments(sheet):
        fix = "Under `columns`, name their numbers as `ring`, or their years as `growth_year`."
        yield Problem("Increments cannot be added up without ring numbers.", fix, sheet.name)
    elif sheet.facts["numbering"] == "height":
        message = f"There are no ring numbers, so {each} rings were ordered by height."
        fix = "A missed ring cannot show as a gap. If a column numbers them, name it as `ring`."
        yield warning(message, fix)
    spec = ring_settings(sheet)
    if is_counted_from_first(sheet) and spec.ring_is_age and spec.first_rings_lost is None:
        message = f"`ring_is_age` is set, but rings are counted from {each} first measured one."
        yield warning(message, "Ages are right only if no first ring is missing.")


@dataclass(frozen=True)
class Readings:
    """The files' rows as `records` of ids and attributes, and the `measurements` made on them.

    A measurement has its `record`, `file` (a place in `sheets`), `row`, `ring` and `height`, and
    as `grew` the year of the growth that ends at it if any file says. `unmeasured` has the number
    of each record's ring if that has no height, and else 0.
    """

    sheets: list[Sheet]
    records: pd.DataFrame
    measurements: pd.DataFrame
    unmeasured: np.ndarray
    roles: list[str]
    stray_text: StrayText


def gather(sheets: list[Sheet]) -> Readings:
    kept, parts, offset = [], [], 0
    for index, sheet in enumerate(sheets):
        record, ring, height, grew = wide(sheet) if sheet.plan.numbered else _long(sheet)
        columns = {"record": record + offset, "file": index, "row": sheet.rows[record]}
        part = pd.DataFrame(columns | {"ring": ring}, dtype=np.int32).assign(height=height)
        parts.append(part if grew is None else part.assign(grew=grew))
        kept.append(_without_measurements(sheet))
        offset += len(sheet.rows)
    roles = [key for key in roles_in(sheets) if key != "growth_year"]
    records, stray = stack(kept, [*RING_KINDS, *roles])
    emptied = [replace(sheet, values=dict.fromkeys(sheet.values), outside=None) for sheet in kept]
    unmeasured = np.concatenate([_unmeasured(sheet) for sheet in sheets])
    return Readings(emptied, records, pd.concat(parts, ignore_index=True), unmeasured, roles, stray)


def open_ledger(
    readings: Readings, shell: np.ndarray, reading: np.ndarray, shells: pd.DataFrame
) -> Ledger:
    """`shell` and `reading` number each record's."""
    record = readings.measurements["record"]
    measurements = readings.measurements.assign(shell=shell[record], reading=reading[record])
    if "grew" in measurements:
        year = measurements["grew"].where(measurements["ring"] == UNNUMBERED)
        number = year - year.groupby(measurements["reading"]).transform("min") + 1
        measurements["ring"] = number.fillna(measurements["ring"]).astype(np.int32)
    return Ledger(in_ring_order(measurements), shells, [sheet.name for sheet in readings.sheets])


def in_ring_order(measurements: pd.DataFrame) -> pd.DataFrame:
    """Sorted by reading, ring and height, with edges last; ties stay in order of file and row."""
    span = MAX_WHOLE_NUMBER + 3
    # Negative ring numbers wrap round to the end.
    key = measurements["reading"].to_numpy(np.int64) * span + measurements["ring"].to_numpy() % span
    order = np.lexsort((measurements["height"].to_numpy(), key))
    return measurements.take(order).reset_index(drop=True)


def height_columns(sheet: Sheet) -> dict[int, str]:
    if not sheet.plan.numbered:
        return {UNNUMBERED: "height"}
    has_edge = "edge" in sheet.values and sheet.plan.columns["edge"].kind == "length"
    return sheet.plan.numbered | ({EDGE: "edge"} if has_edge else {})


def is_measured(sheet: Sheet) -> np.ndarray:
    """Which rows have a height."""
    names = height_columns(sheet).values()
    return np.any([as_numpy(sheet.values[name].is_valid()) for name in names], axis=0)


def numbering(sheet: Sheet) -> str:
    """Whether ring numbers are `given`, or follow from each ring's `year` or its `height`."""
    if sheet.plan.numbered:
        return "year" if min(sheet.plan.numbered) >= FIRST_CALENDAR_YEAR else "given"
    if (_rings(sheet) >= 0).any():
        return "given"
    return "year" if "growth_year" in sheet.values else "height"


def is_counted_from_first(sheet: Sheet) -> bool:
    """Whether ring 1 is merely a shell's first measured ring."""
    return sheet.facts["numbering"] != "given"


def lacks_ring(sheet: Sheet) -> tuple[str, np.ndarray]:
    """The column that orders the rings, and the measured rows in which it is empty."""
    name = {"given": "ring", "year": "growth_year"}.get(sheet.facts["numbering"], "")
    if sheet.plan.numbered or not name:
        return "", np.zeros(len(sheet.rows), bool)
    is_empty = as_numpy(sheet.values[name].is_null())
    return name, is_empty & is_measured(sheet) & (_rings(sheet) != EDGE)


def wide(sheet: Sheet) -> _Measured:
    columns = height_columns(sheet)
    heights = np.column_stack([as_numpy(sheet.values[name]) for name in columns.values()])
    record, column = np.nonzero(np.isfinite(heights))
    ring, grew = np.array(list(columns), np.int32)[column], None
    if is_counted_from_first(sheet):
        grew = np.where(ring == EDGE, np.nan, ring)
        ring = np.where(ring == EDGE, EDGE, ring - ring[np.searchsorted(record, record)] + 1)
    is_last = np.diff(record, append=-1) != 0
    ring = np.where(is_last & _flagged(sheet)[record], EDGE, ring)
    return record, ring, heights[record, column], grew


def _long(sheet: Sheet) -> _Measured:
    height = as_numpy(sheet.values["height"])
    record = np.flatnonzero(np.isfinite(height))
    ring = np.nan_to_num(_rings(sheet)[record], nan=UNNUMBERED).astype(np.int32)
    grew = as_numpy(sheet.values["growth_year"])[record] if "growth_year" in sheet.values else None
    return record, ring, height[record], grew


def _rings(sheet: Sheet) -> np.ndarray:
    given = as_numpy(sheet.values["ring"]) if "ring" in sheet.values else np.nan
    return np.where(_flagged(sheet), EDGE, given)


def _flagged(sheet: Sheet) -> np.ndarray:
    if "edge" in sheet.values and sheet.plan.columns["edge"].kind is EDGE_FLAG:
        return as_numpy(sheet.values["edge"].fill_null(False))
    return np.zeros(len(sheet.rows), bool)


def _unmeasured(sheet: Sheet) -> np.ndarray:
    if sheet.plan.numbered or is_counted_from_first(sheet):
        return np.zeros(len(sheet.rows), np.int32)
    ring, is_blank = np.nan_to_num(_rings(sheet)).astype(np.int32), ~is_measured(sheet)
    # A file that was once wide gives every shell rows up to the oldest one's last ring.
    is_padded = (is_blank & (ring == ring.max(initial=0))).sum() > 1
    return np.where(is_blank & ~is_padded, ring, 0)


def _without_measurements(sheet: Sheet) -> Sheet:
    measured = {"ring", "edge", "growth_year", *height_columns(sheet).values()}
    values = {name: column for name, column in sheet.values.items() if name not in measured}
    if "shell" not in values:
        ids = pc.binary_join_element_wise(sheet.name, pa.array(sheet.rows).cast(pa.string()), ":")
        values["shell"] = ids.dictionary_encode()
        columns = sheet.plan.columns | {"shell": Column("text", ())}
        sheet = replace(sheet, plan=replace(sheet.plan, columns=columns))
    return replace(sheet, values=values)
