"""Growth between release and recapture."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from annuli.core.settings.analysis import Settings
from annuli.pipeline.stage import DataSet, Loaded, Stage, Step
from annuli.pipeline.survey import ANIMAL
from annuli.stages.tagging.tables import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing


def _read(root: Path, settings: Settings) -> dict[str, Loaded]:
    from annuli.stages.tagging.inputs import load_all

    return {f"tagging.{name}": own for name, own in load_all(root, settings).items()}


def _fit(data: DataSet) -> Tables:
    from annuli.core.problems import raise_errors
    from annuli.reading.findings import reading_tables
    from annuli.stages.tagging.inputs import load
    from annuli.stages.tagging.results import results

    loaded = load(data.root, data.name, data.settings)
    raise_errors(loaded.problems)
    read = reading_tables({f"tagging.{data.name}": (loaded.files, loaded.problems)})
    return results(data.name, loaded, data.settings) | read


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import tagging

    return tagging.draw(context)


def _files(context: Context) -> dict[str, str]:
    from annuli.stages.tagging.matrices import matrix_files

    return matrix_files(context.table("tagging_matrices"), context.table("tagging_step_matrices"))


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Part
    from annuli.report.sections import tagging
    from annuli.report.tagging import matrices, summary

    parts = [
        Part("tagging", "own", tagging.section(context)),
        Part("tagging", "annex", matrices.printed(context), is_detail=True),
    ]
    return summary.contribution(context, parts)


STAGE = Stage(
    name="tagging",
    needs="tagging",
    read=_read,
    for_each_data_set=Step(_fit, (*ANIMAL, "matrix")),
    tables=TABLES,
    figures=_figures,
    figure_settings=("tagging",),
    files=_files,
    report=_report,
)
