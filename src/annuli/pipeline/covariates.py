"""Covariates chosen by BIC, and how that choice and the estimates changed as surveys came in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage, Step
from annuli.stages.rings.tables.covariates import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import Group


def _select(group: Group) -> Tables:
    from annuli.stages.rings.selection import covariates

    return covariates(group)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import retrospective

    return retrospective.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import covariates, effects, history

    parts = [
        Part("covariates", "results", covariates.section(context)),
        Part("retrospective", "trust", history.retrospective(context)),
    ]
    return Contribution(parts, covariates.loss_warning(context), effects.findings(context))


STAGE = Stage(
    name="covariates",
    for_each_group_with_covariates=Step(_select, ("categorical", "predictions")),
    tables=TABLES,
    figures=_figures,
    report=_report,
)
