"""The published model's estimates by group, with intervals, curves and contrasts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.growth import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import AllGroups, Group


def _fit(group: Group) -> Tables:
    from annuli.stages.rings.results import estimates

    return estimates(group)


def _collect(results: AllGroups) -> Tables:
    from annuli.stages.rings.collecting import collect

    return collect(results)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import diagnostics, fits, growth

    for module in (fits, diagnostics, growth):
        yield from module.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import (
        alternatives,
        bootstrap,
        contrasts,
        diagnostics,
        earlier,
        estimates,
    )

    parts = [
        Part("estimates", "results", estimates.section(context)),
        Part("contrasts", "results", contrasts.section(context)),
        Part("corrected_contrasts", "trust", contrasts.after_correction(context), is_detail=True),
        Part("earlier_estimates", "results", earlier.section(context)),
        Part("diagnostics", "trust", diagnostics.section(context)),
        Part("bootstrap", "trust", bootstrap.section(context), is_detail=True),
        Part("stations", "trust", alternatives.stations(context), is_detail=True),
    ]
    return Contribution(parts, findings=list(contrasts.findings(context)))


STAGE = Stage(
    name="growth",
    for_each_group=Step(_fit),
    for_all_groups=Step(_collect, ("bootstrap",)),
    tables=TABLES,
    figures=_figures,
    report=_report,
)
