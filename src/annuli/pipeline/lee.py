"""The check for size-selective mortality."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.lee import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import AllGroups, Group


def _diagnose(group: Group) -> Tables:
    from annuli.stages.rings.lee import of_group

    return of_group(group)


def _amend(results: AllGroups) -> Tables:
    from annuli.stages.rings.lee import allowing_for_false_rings

    return allowing_for_false_rings(results.tables)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import lee

    return lee.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import lee, summary_stages

    parts = [Part("lee", "trust", lee.section(context))]
    return Contribution(parts, list(summary_stages.selection_warnings(context)))


STAGE = Stage(
    name="lee",
    for_each_group=Step(_diagnose, ("rings.ring_is_age",)),
    for_all_groups=Step(_amend),
    tables=TABLES,
    figures=_figures,
    report=_report,
)
