"""The model that allows for error in reading rings, and for false and missed ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.reading_error import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import Group


def _fit(group: Group) -> Tables:
    from annuli.stages.rings.reading_error import reading_error_tables

    return reading_error_tables(group)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import doubtful_rings

    return doubtful_rings.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import misread_rings, reading_error

    parts = [
        Part("reading_error", "trust", reading_error.section(context)),
        Part("misread_rings", "trust", misread_rings.section(context)),
    ]
    return Contribution(parts)


STAGE = Stage(
    name="reading_error",
    for_each_group_slow=Step(_fit, ("misread_rings",)),
    tables=TABLES,
    figures=_figures,
    report=_report,
)
