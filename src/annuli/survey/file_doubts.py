"""The checks of every table that ring and station files need in their own way."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from annuli.core.problems import Problem
from annuli.core.settings.analysis import Settings
from annuli.reading.cells import plain
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.reader import unused_columns
from annuli.reading.sheets import Sheet
from annuli.reading.unused import check_for_counts, check_unused, seems_to_select
from annuli.reading.words import folded
from annuli.survey.groups import Filter, select
from annuli.survey.layouts import RESERVED
from annuli.survey.ring_files import holds_increments


def check_unused_columns(
    records: pd.DataFrame, varying: Collection[str], settings: Settings, findings: Findings
) -> None:
    """Counts, and flags on single rings. Other columns may yet be used by a group."""
    unused = _unused(records, settings)
    check_for_counts(records, unused, findings)
    check_unused(records, [name for name in unused if name in varying], findings)


def unused_in_groups(
    increments: pd.DataFrame, groups: Mapping[str, Filter], settings: Settings
) -> list[Problem]:
    """Warnings of groups that take in animals marked to be left out, or several species."""
    findings, covariates = Findings(measure=settings.measure), settings.covariates or ()
    names = [name for name in _unused(increments, settings) if seems_to_select(name)]
    for name in (name for name in names if folded(name) not in map(folded, covariates)):
        parts = [
            select(increments, wanted)[["shell", name, "file", "row"]].assign(in_group=group)
            for group, wanted in groups.items()
            if folded(name) not in map(folded, wanted)
        ]
        if parts:
            members = pd.concat(parts, ignore_index=True).drop_duplicates(["shell", "in_group"])
            check_unused(members.drop(columns="shell"), [name], findings, members["in_group"])
    section = " It goes in the section whose files have the column." * bool(settings.stations)
    return [replace(problem, fix=problem.fix + section) for problem in findings.problems]


def _unused(frame: pd.DataFrame, settings: Settings) -> tuple[str, ...]:
    sections = [own for own in (settings.rings, settings.stations) if own]
    forms = [form for own in sections for form in (own, *own.per_file.values())]
    return unused_columns(frame.columns.difference(list(RESERVED), sort=False), forms)


def check_first_increments(sheets: list[Sheet], findings: Findings) -> None:
    """Heights are sums from the first increment, so they all shrink if `where` removes that."""
    for sheet in sheets:
        order = next((key for key in ("ring", "growth_year") if key in sheet.values), None)
        if not (order and sheet.outside and sheet.outside.values and holds_increments(sheet)):
            continue
        ids = [key for key in ("year", "station", "shell") if key in sheet.values]
        kept, outside = (
            plain(pa.table({key: own.values[key] for key in (*ids, order)}).to_pandas())
            .assign(row=own.rows, file=sheet.name)
            .query(f"{order} >= 0")
            for own in (sheet, sheet.outside)
        )
        firsts = kept.groupby(ids, dropna=False)[order].min().rename("first").reset_index()
        lost = outside.merge(firsts, on=ids).query(f"{order} < first").drop_duplicates(ids)
        message = "`where` leaves out a first increment, so every later height would be too small"
        fix = f"Select by `{order}` or `cleaning.min_height`, which keep the heights, or leave out "
        fix += f"the whole {findings.measure.specimen}."
        # Years do not show that the rows kept lack a start: the id may be another animal's too.
        if order == "ring":
            findings.refuse(lost, ANIMAL, message, fix)
        else:
            findings.suspect("first_increment_left_out", lost, ANIMAL, message, fix)
