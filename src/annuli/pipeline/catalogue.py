"""Every stage, in the order in which they run and report, and what follows from a config's."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from annuli.core.settings.analysis import Settings
from annuli.core.table_spec import TableSpec, merged
from annuli.pipeline import (
    areas,
    back_calculation,
    changes,
    covariates,
    environment,
    exports,
    growth,
    joint,
    lee,
    length_at_age,
    matrices,
    misfit,
    periods,
    prediction,
    readers,
    reading_error,
    recommendation,
    survey,
    tagging,
    trends,
    years,
)
from annuli.pipeline.stage import Stage, Step
from annuli.stages import input_tables

_MODULES = (
    *(survey, readers, back_calculation, growth, misfit, covariates, matrices),
    *(years, trends, periods, environment, reading_error, joint, recommendation),
    *(prediction, lee, areas),
    *(length_at_age, tagging, exports, changes),
)
STAGES: dict[str, Stage] = {module.STAGE.name: module.STAGE for module in _MODULES}
# What every figure may depend on, besides its tables.
LOOK = ("labels", "measure", "simulated")
# The sections, and so the supplement, depend on every setting but those that frame the report.
_FRAMING = ("title", "authors", "paper")
SECTION_SETTINGS = tuple(own.name for own in fields(Settings) if own.name not in _FRAMING)


def stages_of(settings: Settings) -> list[Stage]:
    """The stages that these settings call for."""
    return [stage for stage in STAGES.values() if stage.is_called_for(settings)]


def table_specs(stages: Iterable[Stage]) -> dict[str, TableSpec]:
    """The tables in `reports/tables`. One that the data gives no rows has only its header."""
    return merged([*(spec for stage in stages for spec in stage.tables), *input_tables.TABLES])


def settings_for(steps: Iterable[Step[Any] | None]) -> list[str]:
    return sorted({key for step in steps if step for key in step.settings})
