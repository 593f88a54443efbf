"""Good and poor years, and growth in the long run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.years import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import Group


def _fit(group: Group) -> Tables:
    from annuli.stages.rings.years import year_fit, year_tables

    return year_tables(group.once(year_fit))


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import years

    return years.of_year_model(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import year_method, years

    parts = [
        Part("years", "methods", year_method.section(context), is_detail=True),
        Part("years", "results", years.section(context)),
    ]
    return Contribution(parts)


STAGE = Stage(
    name="years",
    for_each_group=Step(_fit),
    tables=TABLES,
    figures=_figures,
    report=_report,
)
