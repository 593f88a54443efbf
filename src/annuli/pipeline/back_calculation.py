"""Body lengths from the radii of scales or otoliths. Reading the rings calculates them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.back_calculation import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import Group


def _compare(group: Group) -> Tables:
    from annuli.stages.rings.back_calculation import fits_by_method

    return fits_by_method(group)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import back_calculation

    return back_calculation.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import back_calculation

    if context.table("length_on_radius").empty:
        return Contribution()
    parts = [
        Part("back_calculation", "methods", back_calculation.methods(context)),
        Part("back_calculation", "trust", back_calculation.section(context)),
    ]
    return Contribution(parts, findings=back_calculation.findings(context))


_SETTINGS = ("rings.back_calculation", "cleaning.min_height", "cleaning.min_increments")

STAGE = Stage(
    name="back_calculation",
    for_each_group=Step(_compare, _SETTINGS),
    tables=TABLES,
    figures=_figures,
    report=_report,
)
