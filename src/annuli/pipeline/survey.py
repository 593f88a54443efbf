"""Ring files to increments. Its own jobs come first, since they settle the groups."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from annuli.pipeline.stage import Stage
from annuli.stages.rings.tables.survey import TABLES

if TYPE_CHECKING:
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing


ANIMAL = ("measure.specimen", "measure.specimens")
READING_INPUTS = ("rings", "stations", "cleaning")
READING_SETTINGS = (*READING_INPUTS, "through_year", "measure.name", *ANIMAL)
PLAN_INPUTS = ("size_frequency", "earlier_estimates", "areas")
PLAN_SETTINGS = (
    *("groups", "covariates", "categorical", "predictions", "contrasts", "methods", "matrix"),
    *("start_size", "sizes", "tagging", *READING_SETTINGS, *PLAN_INPUTS),
)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import sampling

    return sampling.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import methods, warnings

    parts = [Part("methods", "methods", methods.section(context))]
    return Contribution(parts, list(warnings.lost_shells(context)))


STAGE = Stage(name="survey", tables=TABLES, figures=_figures, report=_report)
