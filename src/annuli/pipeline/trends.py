"""Whether growth has changed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.through_time import (
    GROWTH_INDEX,
    GROWTH_TRENDS,
)

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import Group


def _judge(group: Group) -> Tables:
    from annuli.stages.rings.trends import trend_tables

    return trend_tables(group)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import years

    return years.of_joint_model(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import trends, years

    parts = [
        Part("trends", "methods", trends.method(context), is_detail=True),
        Part("trends", "results", trends.section(context)),
    ]
    said = [*trends.summary(context), *years.outlook(context)]
    return Contribution(parts, changed=" ".join(said))


STAGE = Stage(
    name="trends",
    for_each_group_jointly=Step(_judge),
    tables=(GROWTH_TRENDS, GROWTH_INDEX),
    figures=_figures,
    report=_report,
)
