"""Read the ring files, and say of each how it is laid out and what is wrong with it."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from annuli.core.problems import InputError, Problem
from annuli.core.settings.report import Measure
from annuli.core.settings.rings import Rings
from annuli.core.wording import counted
from annuli.reading.cells import as_numpy
from annuli.reading.limits import refuse_too_many
from annuli.reading.places import named_rows
from annuli.reading.sheets import Sheet, read_sheets
from annuli.reading.stated_units import header_unit
from annuli.reading.words import MM_PER_UNIT, unit_name
from annuli.survey.layouts import RING_KINDS, plan_rings
from annuli.survey.measurements import (
    height_columns,
    is_counted_from_first,
    is_measured,
    numbering,
    wide,
)
from annuli.survey.roles import ROLE_KINDS, roles_in
from annuli.survey.selecting import DEFERRED
from annuli.survey.words import EDGE, SURVEY_WORDS


def read_ring_sheets(
    root: str | Path, spec: Rings, measure: Measure
) -> tuple[list[Sheet], list[Problem]]:
    standard = [*RING_KINDS, *ROLE_KINDS, "rings"]
    sheets, problems = read_sheets(
        root, spec, standard, plan_rings, SURVEY_WORDS, deferred=DEFERRED
    )
    total = 0
    for sheet in sheets:
        if not sheet.values:
            continue
        sheet.facts["numbering"] = numbering(sheet)
        sheet.facts["layout"] = ", ".join(_layout(sheet, measure))
        sheet.facts["measurements"] = sum(
            len(own.rows) - own.values[name].null_count
            for own in filter(None, (sheet, sheet.outside))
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


def own_settings(sheet: Sheet) -> Rings:
    """The `rings` settings as they hold for this file."""
    assert isinstance(sheet.options, Rings)
    return sheet.options


def holds_increments(sheet: Sheet) -> bool:
    return own_settings(sheet).values == "increments"


def _length_unit(sheet: Sheet) -> str:
    """The unit of body lengths. Radii in micrometres do not mean that these are too."""
    spec = own_settings(sheet)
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
        yield "long"
        yield from [f"rings ordered by {order}"] * (order != "given")
    yield from ["values are increments"] * holds_increments(sheet)
    if "length_at_capture" in roles:
        yield f"length at capture in {_length_unit(sheet)}"
    labelled = "ring" in sheet.values and (as_numpy(sheet.values["ring"]) == EDGE).any()
    if has_edge := labelled or "edge" in sheet.values:
        yield "edge in labelled rows" if labelled else f"edge in `{sheet.titles['edge']}`"
    if has_age := "age_at_capture" in roles:
        yield "edge beyond `age_at_capture` rings"
    if own_settings(sheet).last_is_edge:
        yield "else " * bool(has_edge or has_age) + "last measurement is the edge"
    elif "shell_height" in sheet.values:
        yield "else " * has_age + "a last ring at `shell_height` is the edge"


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
    if is_counted_from_first(sheet) and own_settings(sheet).ring_is_age:
        message = f"`ring_is_age` is set, but rings are counted from {each} first measured one."
        yield warning(message, "Ages are right only if no first ring is missing.")
