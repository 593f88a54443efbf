"""Growth matrices from rings, counted and modelled."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.matrices import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import Group


def _bin(group: Group) -> Tables:
    from annuli.stages.rings.results import matrices

    return matrices(group)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import matrices

    return matrices.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import matrices

    parts = [
        Part("matrices", "results", matrices.section(context)),
        Part("printed_matrices", "annex", matrices.printed(context), is_detail=True),
    ]
    return Contribution(parts)


STAGE = Stage(
    name="matrices",
    for_each_group=Step(_bin, ("matrix.steps_per_year",)),
    tables=TABLES,
    figures=_figures,
    report=_report,
)
