"""Yearly growth against the environment."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from annuli.core.settings.analysis import Settings
from annuli.pipeline.stage import Loaded, Stage, Step
from annuli.stages.rings.tables.through_time import (
    ENVIRONMENT_EFFECTS,
    ENVIRONMENT_YEARS,
)

if TYPE_CHECKING:
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import AllGroups


def _read(root: Path, settings: Settings) -> dict[str, Loaded]:
    from annuli.stages.rings.environment_files import read_environment

    assert settings.environment is not None
    return {"environment": read_environment(root, settings.environment)}


def _relate(results: AllGroups) -> Tables:
    from annuli.stages.rings.environment import environment_tables

    return environment_tables(results)


def _figures(context: Context) -> Iterator[Drawing]:
    from annuli.report.figures import environment

    return environment.draw(context)


def _report(context: Context) -> Contribution:
    from annuli.report.contribution import Contribution, Part
    from annuli.report.sections import environment

    parts = [Part("environment", "results", environment.section(context))]
    return Contribution(parts, changed=environment.findings(context))


STAGE = Stage(
    name="environment",
    needs="environment",
    inputs=("environment",),
    read=_read,
    for_all_groups=Step(_relate, ("environment",)),
    tables=(ENVIRONMENT_EFFECTS, ENVIRONMENT_YEARS),
    figures=_figures,
    figure_settings=("units",),
    report=_report,
)
