"""Growth curves through lengths at age."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from annuli.core.settings.analysis import Settings
from annuli.pipeline.stage import DataSet, Loaded, Stage, Step
from annuli.pipeline.survey import ANIMAL
from annuli.stages.length_at_age.tables import TABLES

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing


def _read(root: Path, settings: Settings) -> dict[str, Loaded]:
    from annuli.stages.length_at_age.inputs import load

    return {f"length_at_age.{name}": load(root, name, settings) for name in settings.length_at_age}


def _fit(data: DataSet) -> Tables:
    from annuli.core.problems import raise_errors
    from annuli.reading.findings import reading_tables
    from annuli.stages.length_at_age.inputs import load
    from annuli.stages.length_at_age.results import results, station_hint

    loaded = load(data.root, data.name, data.settings)
    raise_errors(loaded.problems)
    read = reading_tables({f"length_at_age.{data.name}": (loaded.files, loaded.problems)})
    return results(data.name, loaded, data.settings) | read | station_hint(data.name, loaded)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import length_at_age

    return length_at_age.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Part
    from annuli.report.sections import length_at_age, summary_stages

    return summary_stages.best_curves(
        context, [Part("length_at_age", "own", length_at_age.section(context))]
    )


STAGE = Stage(
    name="length_at_age",
    needs="length_at_age",
    read=_read,
    for_each_data_set=Step(_fit, ("bootstrap", "seed", *ANIMAL)),
    tables=TABLES,
    figures=_figures,
    figure_settings=("length_at_age",),
    report=_report,
)
