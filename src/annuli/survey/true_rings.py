"""From the measurements read to the rings that can be believed, and the shells that have them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.settings.analysis import Settings
from annuli.core.settings.rings import MEAN, BackCalculation
from annuli.core.tables import Tables
from annuli.reading.comparison import compare_years
from annuli.reading.findings import Findings
from annuli.reading.reader import InputTable, unused_columns
from annuli.survey import cleaning, dating, edges, mistakes, plausibility, selecting
from annuli.survey.agreement import agreement_tables
from annuli.survey.attributes import own_attributes, unify_regions
from annuli.survey.back_calculation import calculator, to_body_lengths
from annuli.survey.identity import check_shared_ids, drop_conflicts
from annuli.survey.ids import check_ids_are_filled, identify
from annuli.survey.last_increments import check_last_increments
from annuli.survey.ledger import Ledger
from annuli.survey.left_out import LeftOut
from annuli.survey.measurements import Readings, open_ledger
from annuli.survey.readers import SecondReadings, readers_of, reconcile
from annuli.survey.ring_files import holds_increments
from annuli.survey.set_aside import reasons_by_shell
from annuli.survey.stations import check_shared_stations, check_unjoined_years, join_stations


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
    heights_are_final = not radii and not selecting.selects_rings(sheets)
    _add_attributes(work, readings, owners, tables, files, findings)
    if "stations" in tables:
        check_unjoined_years(work.shells, tables["stations"].frame, left_out.years(), findings)
    if heights_are_final:
        plausibility.check_heights(ledger, work.shells, files, rules.min_height, findings)
    _date_and_drop_edges(work, readings, findings)
    if settings.rings.ring_is_age:
        mistakes.check_numbering(ledger, work.shells, findings)
    has_rings = ledger.shells_with(np.ones(len(ledger.kept), bool))
    # An animal too young for a ring still shows how length goes with radius.
    ringless = ~has_rings & (radii is None)
    plausibility.check_completeness(work.shells[~work.aside], ringless[~work.aside], findings)
    if selecting.selects_rings(sheets):
        ledger.kept["is_last"] = ledger.is_last()  # the last that is wanted may be an earlier one
        selecting.drop_unwanted_rings(ledger, sheets, work.origin, findings)
    if radii:
        _back_calculate(work, radii, findings)
    else:
        mistakes.check_for_radii(ledger, work.shells, sheets, findings)
    if work.second:
        work.tables |= agreement_tables(work.second.counts, work.second.rings)
    if not heights_are_final:
        plausibility.check_heights(ledger, work.shells, files, rules.min_height, findings)
    cleaning.drop_decreasing(
        ledger, rules.max_decrease, all(map(holds_increments, sheets)), findings
    )
    random = work.shells.get("random", pd.Series(~work.aside)).fillna(True).to_numpy(bool)
    ledger.drop(~random[ledger["shell"]], "non_random_station")
    return work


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
    read_ids = shells["full_id"][ledger.shells_with(np.ones(len(ledger.kept), bool))]
    aside = np.zeros(len(shells), bool)
    if "set_aside" in tables:
        reasons = reasons_by_shell(tables["set_aside"].frame, shells, findings)
        aside[reasons.index] = True
        ledger.drop(aside[ledger["shell"]], "set_aside_by_user", reasons)
    cleaning.drop_duplicates(ledger, findings)
    check_shared_ids(ledger, shells, readings, findings)
    aside |= drop_conflicts(ledger, readings, findings)
    cleaning.number_rings(ledger, findings)
    if dating.counts_back(sheets):
        unmeasured = pd.Series(readings.unmeasured).groupby(reading).max()[ledger["reading"]]
        elsewhere = left_out.last_rings(ledger, shells)[ledger["shell"]]
        dating.note_last_rings(ledger, sheets, np.maximum(unmeasured.to_numpy(), elsewhere))
    is_increment = np.array([holds_increments(sheet) for sheet in sheets])
    if is_increment.any():
        cleaning.add_up_increments(ledger, is_increment, findings)
    mistakes.check_padding(ledger, sheets, findings)
    return owners, TrueRings(ledger, shells, aside, np.full(len(shells), np.nan), read_ids)


def _add_attributes(
    work: TrueRings,
    readings: Readings,
    owners: np.ndarray,
    tables: dict[str, InputTable],
    files: pd.DataFrame,
    findings: Findings,
) -> None:
    own, varying = own_attributes(
        readings.records, owners, work.shells, work.aside, readings.roles, findings
    )
    work.shells = pd.concat([work.shells, own.mask(pd.Series(work.aside), axis=0)], axis=1)
    unused = unused_columns(own.columns, [sheet.options for sheet in readings.sheets])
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
            unwanted = selecting.at_unwanted_stations(work.shells, stations, every)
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
    check_last_increments(ledger, shells, signs, work.origin, np.isnan(age), findings)
    height = edges.drop_edges(ledger, signs, height, age, findings)
    if np.isfinite(height).any():
        shells["shell_height"] = height
    if "age_at_capture" not in readings.roles:
        mistakes.check_for_ages(ledger, shells, sheets, findings)


def _back_calculate(work: TrueRings, spec: BackCalculation, findings: Findings) -> None:
    if calculate := calculator(work.shells[~work.aside], spec, findings):
        work.tables |= to_body_lengths(work.ledger, work.shells, calculate, findings)
        if work.second:
            rings = work.second.rings
            shell, edge = rings["shell"].to_numpy(), rings["edge"].where(rings["edge"] > 0)
            # Readers measure along their own axes, so a radius is a share of that reader's edge.
            scale = (work.shells["radius_at_capture"].to_numpy(float)[shell] / edge).fillna(1)
            rings["height"] = calculate.lengths(shell, (rings["height"] * scale).to_numpy())
