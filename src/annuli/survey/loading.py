"""From a survey's files to its increments, with an account of every measurement."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.problems import Problem, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.settings.rings import MEAN, BackCalculation
from annuli.core.tables import Tables, stacked
from annuli.reading.comparison import compare_years
from annuli.reading.findings import Findings, warnings_table
from annuli.reading.reader import InputTable, describe, uneven_columns, unused_columns
from annuli.reading.sheets import Sheet
from annuli.survey import cleaning, dating, edges, mistakes, plausibility, ring_counts
from annuli.survey.attributes import (
    check_shared_stations,
    check_unjoined_years,
    join_stations,
    shell_attributes,
    unify_regions,
)
from annuli.survey.back_calculation import calculator, relation_lines, to_body_lengths
from annuli.survey.cleaning import increment_table, ring_table
from annuli.survey.identity import (
    check_ids_are_filled,
    check_shared_ids,
    check_unused_ids,
    drop_conflicts,
    identify,
)
from annuli.survey.increments import add_up
from annuli.survey.layouts import RESERVED, RING_KINDS, STATION_KINDS, roles_in
from annuli.survey.ledger import Ledger, accounting, nothing_left
from annuli.survey.left_out import (
    LeftOut,
    at_unwanted_stations,
    drop_unwanted_rings,
    screen_rows,
    selects_rings,
)
from annuli.survey.mistakes import check_unused_columns, check_where_on_increments
from annuli.survey.raising import with_factors
from annuli.survey.readers import (
    SecondReadings,
    agreement_lines,
    agreement_tables,
    readers_of,
    reconcile,
)
from annuli.survey.ring_files import (
    Readings,
    gather,
    holds_increments,
    loses_first_rings,
    open_ledger,
    read_ring_sheets,
)
from annuli.survey.side_tables import read_side_tables, reasons_by_shell


@dataclass(frozen=True)
class Survey:
    """A cleaned survey.

    `rings` has every true ring, before `min_height` and `min_increments` apply. `warnings` has a
    row for each kind of doubt, and `suspects` a row for each place that one concerns.
    `increments.attrs` notes the columns that vary within a shell or hold stray text. `tables`
    are those of second readings and back-calculation, and `notes`
    are further lines for `annuli check`, under their titles.
    """

    increments: pd.DataFrame
    make_rings: Callable[[], pd.DataFrame]
    exclusions: pd.DataFrame
    accounting: pd.DataFrame
    files: pd.DataFrame
    warnings: pd.DataFrame
    suspects: pd.DataFrame
    tables: Tables
    notes: dict[str, list[str]]

    @property
    def rings(self) -> pd.DataFrame:
        """Made only when asked for, since it is as large as the increments."""
        return self.make_rings()


def load_survey(root: str | Path, settings: Settings) -> Survey:
    """Read and clean the ring and station files, or raise InputError with all their faults."""
    survey, _, problems = examine_survey(root, settings)
    raise_errors(problems)
    assert survey is not None
    return survey


def examine_survey(
    root: str | Path, settings: Settings
) -> tuple[Survey | None, pd.DataFrame, list[Problem]]:
    """The survey as far as its faults allow, how its files were understood, and all problems."""
    read = read_rings(root, settings)
    files, problems = read.files, read.findings.problems
    if read.readings is None:
        return None, files, problems
    cleaned = clean_rings(read, settings)
    del read
    return derive_increments(cleaned, settings, root), files, cleaned.findings.problems


@dataclass
class ReadRings:
    """The ring and station files as read. There are no `readings` if a fault prevents them."""

    readings: Readings | None
    left_out: LeftOut
    side_tables: dict[str, InputTable]
    files: pd.DataFrame
    findings: Findings


@dataclass
class CleanRings:
    """Every true ring, with the account of what was read and left out on the way."""

    rings: "TrueRings"
    sheets: list[Sheet]
    left_out: LeftOut
    files: pd.DataFrame
    findings: Findings


def read_rings(root: str | Path, settings: Settings) -> ReadRings:
    """Read the ring and station files, and screen their rows."""
    assert settings.rings is not None
    measure = settings.measure
    sheets, problems = read_ring_sheets(root, settings.rings, measure)
    findings = Findings(problems, measure)
    tables = read_side_tables(root, settings, findings)
    files = _describe_files(sheets, tables)
    check_where_on_increments(sheets, findings)
    sheets, left_out = screen_rows([s for s in sheets if s.values], settings.through_year, findings)
    findings.problems += uneven_columns(
        sheets, [*STATION_KINDS, *{"reader"} & set(roles_in(sheets))]
    )
    mistakes.check_first_increments(sheets, findings)
    findings.problems += (misread := list(mistakes.misread_years(sheets, measure)))
    readings = gather(sheets) if sheets and not misread else None
    del sheets
    if readings is None or readings.measurements.empty:
        if not findings.has_errors:
            steps = left_out.steps(("read", 0, 0, 0), pd.Series(dtype="str"))
            findings.problems.append(nothing_left(steps, measure))
        readings = None
    return ReadRings(readings, left_out, tables, files, findings)


def clean_rings(read: ReadRings, settings: Settings) -> CleanRings:
    """Reduce the readings to one height for each true ring of each shell."""
    readings, files, findings = read.readings, read.files, read.findings
    assert readings is not None
    ring_files = files[files["data"] == "rings"]
    found = true_rings(readings, read.left_out, read.side_tables, ring_files, settings, findings)
    check_unused_columns(readings.records, found.unfit["varying"], settings, findings)
    return CleanRings(found, readings.sheets, read.left_out, files, findings)


def derive_increments(cleaned: CleanRings, settings: Settings, root: str | Path = ".") -> Survey:
    """Pair each ring with the next, where `min_height` and `min_increments` allow."""
    assert settings.rings is not None
    measure, rules = settings.measure, settings.cleaning
    found, sheets, left_out = cleaned.rings, cleaned.sheets, cleaned.left_out
    ledger, shells, findings = found.ledger, found.shells, cleaned.findings
    names = [sheet.name for sheet in sheets]
    ledger.kept["is_last"] = ledger.kept.get("is_last", ledger.is_last())
    make_rings = partial(ring_table, ledger.kept.copy(deep=False), shells, found.origin)
    cleaning.drop_unusable(ledger, rules.min_height, rules.min_increments)
    mistakes.check_first_rings(ledger, sheets, findings)
    increments = increment_table(ledger, shells, found.origin, names)
    increments = with_factors(increments, make_rings, root, settings, findings)
    increments.attrs = found.unfit
    always = ["after_through_year"] * (settings.through_year is not None)
    steps = left_out.steps(ledger.steps[0], found.read_ids, *always) + ledger.steps[1:]
    # Other errors may be why nothing is left, and then its remedies would mislead.
    if increments.empty and not findings.has_errors:
        findings.problems.append(nothing_left(steps, measure))
    notes = {
        "readers": agreement_lines(found.tables, measure),
        "back-calculation": relation_lines(found.tables, settings.rings.back_calculation),
        "dates": dating.example_lines(increments, measure),
    }
    return Survey(
        increments=increments,
        make_rings=make_rings,
        exclusions=stacked([*left_out.parts.values(), ledger.exclusions()]),
        accounting=accounting(steps, len(increments), measure),
        files=cleaned.files,
        warnings=warnings_table(findings.problems, name_rows=False),
        suspects=findings.suspects(),
        tables=found.tables,
        notes={title: lines for title, lines in notes.items() if lines},
    )


def _describe_files(sheets: list[Sheet], tables: dict[str, InputTable]) -> pd.DataFrame:
    counts = pd.array([sheet.facts.get("measurements") for sheet in sheets], "Int64")
    parts = {
        "rings": describe(sheets, [*RING_KINDS, *roles_in(sheets)]).assign(measurements=counts)
    }
    parts |= {data: table.files for data, table in tables.items() if data != "every_station"}
    return pd.concat(parts, names=["data", None]).reset_index("data").reset_index(drop=True)


@dataclass
class TrueRings:
    """The work in hand. `aside` marks shells whose own faults no longer matter.

    `origin` dates each shell, `unfit` notes the columns that models cannot use, and `tables` are
    those of second readings and back-calculation.
    """

    ledger: Ledger
    shells: pd.DataFrame
    aside: np.ndarray
    origin: np.ndarray
    read_ids: pd.Series
    unfit: dict[Any, Any] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    second: SecondReadings | None = None


def true_rings(
    readings: Readings,
    left_out: LeftOut,
    tables: dict[str, InputTable],
    files: pd.DataFrame,
    settings: Settings,
    findings: Findings,
) -> TrueRings:
    """Every step of cleaning but those that only make rings unusable for increments."""
    assert settings.rings is not None
    sheets, rules, radii = readings.sheets, settings.cleaning, settings.rings.back_calculation
    for frame in (readings.records, *(tables[k].frame for k in tables if k == "stations")):
        if "year" in frame:
            compare_years(frame, findings)
    unify_regions(
        [readings.records, *(tables[k].frame for k in tables if k == "stations")], findings
    )
    owners, work = _one_height_a_ring(readings, left_out, tables, findings)
    ledger = work.ledger
    if "reader" in readings.roles:
        work.second = reconcile(ledger, readings, owners, settings.rings.readers or MEAN, findings)
        work.aside |= work.second.lost
    elif settings.rings.readers:
        message = "`readers` is set, but no file has a column `reader`."
        findings.fail(
            message, "Name it under `columns`, or give it under `constants`.", sheets[0].name
        )
    heights_are_final = not radii and not selects_rings(sheets)
    _add_attributes(work, readings, owners, tables, files, findings)
    if "stations" in tables:
        check_unjoined_years(work.shells, tables["stations"].frame, left_out.years(), findings)
    unused = _unused(work.shells, readings)
    if heights_are_final:
        plausibility.check_heights(ledger, work.shells, unused, files, rules.min_height, findings)
    _date_and_drop_edges(work, readings, findings)
    ring_counts.check_unused_counts(ledger, work.shells, sheets, unused, findings)
    check_unused_ids(ledger, work.shells, unused, sheets, findings)
    if settings.rings.ring_is_age and not loses_first_rings(sheets).any():
        mistakes.check_numbering(ledger, work.shells, findings)
        if "age_at_capture" not in readings.roles and not findings.has("fewer_rings_than_years"):
            ring_counts.check_first_is_one_age(ledger, findings)
    has_rings = ledger.shells_left()
    # An animal too young for a ring still shows how length goes with radius.
    ringless = ~has_rings & (radii is None)
    plausibility.check_completeness(work.shells[~work.aside], ringless[~work.aside], findings)
    if selects_rings(sheets):
        ledger.kept["is_last"] = ledger.is_last()  # the last that is wanted may be an earlier one
        drop_unwanted_rings(ledger, sheets, work.origin, findings)
    if radii:
        _back_calculate(work, radii, findings)
    else:
        mistakes.check_for_radii(ledger, work.shells, sheets, findings)
    if work.second:
        work.tables |= agreement_tables(work.second.counts, work.second.rings)
    if not heights_are_final:
        plausibility.check_heights(ledger, work.shells, unused, files, rules.min_height, findings)
    cleaning.drop_decreasing(
        ledger, rules.max_decrease, all(map(holds_increments, sheets)), findings
    )
    random = work.shells.get("random", pd.Series(~work.aside)).fillna(True).to_numpy(bool)
    ledger.drop(~random[ledger["shell"]], "non_random_station")
    return work


def _unused(frame: pd.DataFrame, readings: Readings) -> tuple[str, ...]:
    """The frame's columns that come from the ring files and have no meaning there."""
    names = frame.columns.intersection(readings.records.columns)
    names = names.difference([*RESERVED, *readings.roles, "file", "row"], sort=False)
    return unused_columns(names, [sheet.options for sheet in readings.sheets])


def _one_height_a_ring(
    readings: Readings, left_out: LeftOut, tables: dict[str, InputTable], findings: Findings
) -> tuple[np.ndarray, TrueRings]:
    """Each record's shell, and readings with numbered rings at heights that do not conflict."""
    records, sheets = readings.records, readings.sheets
    check_ids_are_filled(records, readings.measurements, readings.roles, findings)
    mistakes.check_for_ring_numbers(readings, findings)
    owners, shells = identify(records)
    reading = owners
    if "reader" in readings.roles:
        readers = readers_of(readings)
        reading = owners.astype(np.int64) * len(readers.categories) + readers.codes
    ledger = open_ledger(readings, owners, reading, shells)
    read_ids = shells["full_id"][ledger.shells_left()]
    aside = np.zeros(len(shells), bool)
    if "set_aside" in tables:
        reasons = reasons_by_shell(tables["set_aside"].frame, shells, findings)
        aside[reasons.index] = True
        ledger.drop(aside[ledger["shell"]], "set_aside_by_user", reasons)
    cleaning.drop_duplicates(ledger, findings)
    check_shared_ids(ledger, shells, readings, findings)
    aside |= drop_conflicts(ledger, readings, findings)
    cleaning.number_rings(ledger, findings)
    if dating.counts_back(sheets) or "age_at_capture" in readings.roles:
        unmeasured = pd.Series(readings.unmeasured).groupby(reading).max()[ledger["reading"]]
        elsewhere = left_out.last_rings(ledger, shells)[ledger["shell"]]
        dating.note_last_rings(ledger, sheets, np.maximum(unmeasured.to_numpy(), elsewhere))
    sizes_and_ages = edges.sizes_and_ages(records, readings.roles)
    add_up(ledger, sheets, sizes_and_ages[0], findings)
    mistakes.check_padding(ledger, sheets, findings)
    if len(ledger.kept):
        mistakes.check_restated_growth(ledger, records, _unused(records, readings), findings)
        height, age = map(ledger.known, sizes_and_ages[:, ledger["record"]])
        ring_counts.number_by_age(ledger, sheets, height, age, findings)
    return owners, TrueRings(ledger, shells, aside, np.full(len(shells), np.nan), read_ids)


def _add_attributes(
    work: TrueRings,
    readings: Readings,
    owners: np.ndarray,
    tables: dict[str, InputTable],
    files: pd.DataFrame,
    findings: Findings,
) -> None:
    attributes, varying = shell_attributes(
        readings.records, owners, work.shells, work.aside, readings.roles, findings
    )
    work.shells = pd.concat([work.shells, attributes.mask(pd.Series(work.aside), axis=0)], axis=1)
    unused = unused_columns(attributes.columns, [sheet.options for sheet in readings.sheets])
    plausibility.check_attributes(work.shells, files, unused, findings)
    check_shared_stations(work.shells, findings)
    stray = readings.stray_text
    if "stations" in tables and len(stations := tables["stations"].frame):
        plausibility.check_attributes(
            stations, tables["stations"].files, tables["stations"].unused, findings
        )
        unwanted = np.zeros(len(work.shells), bool)
        if "every_station" in tables:
            every = tables["every_station"].frame
            unwanted = at_unwanted_stations(work.shells, stations, every)
            work.ledger.drop(unwanted[work.ledger["shell"]], "station_outside_where")
            work.aside |= unwanted
        work.shells = join_stations(work.shells, stations, unwanted, findings)
        stray = tables["stations"].stray_text | stray
    work.unfit = {"varying": varying, "stray_text": stray}


def _date_and_drop_edges(work: TrueRings, readings: Readings, findings: Findings) -> None:
    ledger, shells, sheets = work.ledger, work.shells, readings.sheets
    height, age = edges.sizes_and_ages(shells, readings.roles)
    age = edges.telling_ages(ledger, sheets, age[ledger["shell"]])
    if "sign" in ledger.kept:  # as each reader saw it
        signs = ledger["sign"]
    else:
        signs = edges.edge_signs(ledger, sheets, height[ledger["shell"]], age)
    work.origin = dating.origins(ledger, shells, sheets, signs, age, findings)
    last, spread = edges.last_shares(ledger, shells, signs, work.origin, np.isnan(age))
    edges.check_last_increments(last, spread, findings)
    edges.check_size_at_capture(
        ledger, sheets, signs, height[ledger["shell"]], np.isnan(age), findings
    )
    unaged = np.isnan(age) & loses_first_rings(sheets)[ledger["file"]]
    ring_counts.check_year_classes(ledger, work.origin, unaged, findings)
    height = edges.drop_edges(ledger, signs, height, age, findings)
    if np.isfinite(height).any():
        shells["shell_height"] = height


def _back_calculate(work: TrueRings, spec: BackCalculation, findings: Findings) -> None:
    if calculate := calculator(work.shells[~work.aside], spec, findings):
        work.tables |= to_body_lengths(work.ledger, work.shells, calculate, findings)
        if work.second:
            rings = work.second.rings
            shell, edge = rings["shell"].to_numpy(), rings["edge"].where(rings["edge"] > 0)
            # Readers measure along their own axes, so a radius is a share of that reader's edge.
            scale = (work.shells["radius_at_capture"].to_numpy(float)[shell] / edge).fillna(1)
            rings["height"] = calculate.lengths(shell, (rings["height"] * scale).to_numpy())
