"""From a survey's files to its increments, with an account of every measurement."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from annuli.core.problems import Problem, raise_errors
from annuli.core.settings.analysis import Settings
from annuli.core.settings.files import Files
from annuli.core.tables import Tables, stacked
from annuli.reading.findings import Findings, warnings_table
from annuli.reading.reader import InputTable, read_table
from annuli.reading.sheets import Sheet
from annuli.reading.stacking import describe, uneven_columns
from annuli.survey import cleaning, dating, file_doubts, mistakes
from annuli.survey.agreement import agreement_lines
from annuli.survey.back_calculation import relation_lines
from annuli.survey.increments import increment_table, ring_table
from annuli.survey.layouts import RESERVED, RING_KINDS, STATION_KINDS
from annuli.survey.ledger import accounting, nothing_left
from annuli.survey.left_out import screen_rows
from annuli.survey.measurements import gather
from annuli.survey.ring_files import read_ring_sheets
from annuli.survey.roles import roles_in
from annuli.survey.selecting import unconditional
from annuli.survey.set_aside import read_set_aside
from annuli.survey.true_rings import true_rings
from annuli.survey.words import SURVEY_WORDS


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
    assert settings.rings is not None
    measure, rules = settings.measure, settings.cleaning
    sheets, problems = read_ring_sheets(root, settings.rings, measure)
    findings = Findings(problems, measure)
    tables = _read_side_tables(root, settings, findings)
    files = _describe_files(sheets, tables)
    file_doubts.check_first_increments(sheets, findings)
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
        return None, files, findings.problems
    found = true_rings(
        readings, left_out, tables, files[files["data"] == "rings"], settings, findings
    )
    ledger, shells, sheets = found.ledger, found.shells, readings.sheets
    file_doubts.check_unused_columns(readings.records, found.unfit["varying"], settings, findings)
    del readings
    names = [sheet.name for sheet in sheets]
    ledger.kept["is_last"] = ledger.kept.get("is_last", ledger.is_last())
    make_rings = partial(ring_table, ledger.kept.copy(deep=False), shells, found.origin)
    cleaning.drop_unusable(ledger, rules.min_height, rules.min_increments)
    mistakes.check_first_rings(ledger, sheets, findings)
    increments = increment_table(ledger, shells, found.origin, names)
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
    survey = Survey(
        increments=increments,
        make_rings=make_rings,
        exclusions=stacked([*left_out.parts.values(), ledger.exclusions()]),
        accounting=accounting(steps, len(increments), measure),
        files=files,
        warnings=warnings_table(findings.problems, name_rows=False),
        suspects=findings.suspects(),
        tables=found.tables,
        notes={title: lines for title, lines in notes.items() if lines},
    )
    return survey, files, findings.problems


def _read_side_tables(
    root: str | Path, settings: Settings, findings: Findings
) -> dict[str, InputTable]:
    year, tables = settings.through_year, {}
    if spec := settings.stations:
        tables["stations"] = _read_stations(root, spec, year)
    if listed := settings.cleaning.set_aside:
        tables["set_aside"] = read_set_aside(root, listed, year)
    findings.problems += [problem for table in tables.values() for problem in table.problems]
    if spec and tables["stations"].files["outside_where"].any():
        tables["every_station"] = _read_stations(root, unconditional(spec), year)
    return tables


def _read_stations(root: str | Path, spec: Files, year: int | None) -> InputTable:
    key = ("station",)
    return read_table(
        root,
        spec,
        STATION_KINDS,
        key,
        filled=key,
        reserved=RESERVED,
        vocabulary=SURVEY_WORDS,
        through_year=year,
    )


def _describe_files(sheets: list[Sheet], tables: dict[str, InputTable]) -> pd.DataFrame:
    counts = pd.array([sheet.facts.get("measurements") for sheet in sheets], "Int64")
    parts = {
        "rings": describe(sheets, [*RING_KINDS, *roles_in(sheets)]).assign(measurements=counts)
    }
    parts |= {data: table.files for data, table in tables.items() if data != "every_station"}
    return pd.concat(parts, names=["data", None]).reset_index("data").reset_index(drop=True)
