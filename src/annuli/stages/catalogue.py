"""Every stage, found by its folder, and what follows from those that a config calls for."""

from collections.abc import Iterable
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from annuli.core.settings.analysis import Settings
from annuli.core.table_spec import TableSpec
from annuli.stages.inputs import SHARED_TABLES
from annuli.stages.stage import Stage

if TYPE_CHECKING:
    from annuli.report.context import Context

_FOLDERS = (path.parent.name for path in Path(__file__).parent.glob("*/__init__.py"))
_FOUND = (import_module(f"annuli.stages.{name}").STAGE for name in sorted(_FOLDERS))
STAGES: dict[str, Stage] = {stage.name: stage for stage in sorted(_FOUND, key=lambda s: s.place)}
# What every figure may depend on, besides its tables.
LOOK = ("labels", "measure", "simulated")
# The sections may depend on any setting but the title and the like, which are added last.
_FRAMING = ("title", "authors", "paper")
SECTION_SETTINGS = tuple(item.name for item in fields(Settings) if item.name not in _FRAMING)


def stages_of(settings: Settings) -> list[Stage]:
    """The stages that these settings call for."""
    return [stage for stage in STAGES.values() if stage.is_called_for(settings)]


def stages_named(names: Iterable[str]) -> list[Stage]:
    return [STAGES[name] for name in names]


def table_specs(stages: Iterable[Stage]) -> dict[str, TableSpec]:
    """The tables in `reports/tables`. One that the data gives no rows has only its header."""
    specs = (*(spec for stage in stages for spec in stage.tables), *SHARED_TABLES)
    return {spec.name: spec for spec in specs}


def further_files(stages: Iterable[Stage], context: "Context") -> dict[str, str]:
    texts = (stage.run("files", context) for stage in stages if stage.files)
    return {path: text for files in texts for path, text in files.items()}
