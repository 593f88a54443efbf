"""What a stage of the analysis declares about itself, in its folder's `__init__.py`.

The Snakefile imports every declaration, so these use the standard library only. They name their
functions, and a job imports only those that it runs.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from annuli.core.settings.analysis import Settings
from annuli.core.table_spec import TableSpec

if TYPE_CHECKING:
    import pandas as pd

    from annuli.core.problems import Problem
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing


class Loaded(Protocol):
    """Some of the user's files: how each was understood, and what is wrong with them."""

    @property
    def files(self) -> "pd.DataFrame": ...

    @property
    def problems(self) -> "list[Problem]": ...


@dataclass(frozen=True)
class DataSet:
    root: Path
    name: str
    settings: Settings


@dataclass(frozen=True)
class Step:
    """A `function` in the stage's folder, such as "results.trend_tables".

    It can read only the `settings` named here, by dotted key, and reruns when they change. A step
    for all groups runs after those of the stages that it `needs`.
    """

    function: str
    settings: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Stage:
    """`name` is the folder's, and `place` orders the stages' sections in the report.

    A stage runs if the config has the section that it `runs_with`, or always if that is empty.
    `inputs` are the sections that name its own files.
    """

    name: str
    place: int
    runs_with: str = "rings"
    inputs: tuple[str, ...] = ()
    tables: tuple[TableSpec, ...] = ()

    # From the folder, the settings and any increments to its files as `Loaded`, for `annuli check`.
    check: Step | None = None
    # From a `Group` to tables. These run in four jobs, so that a change reruns little: the first
    # knows the bins, the second the covariates, the third neither, and the last the joint fit.
    for_each_group: Step | None = None
    for_each_group_with_covariates: Step | None = None
    for_each_group_slow: Step | None = None
    for_each_group_jointly: Step | None = None
    # From `AllGroups` to the stage's own tables, finished.
    for_all_groups: Step | None = None
    # From a `DataSet` to tables.
    for_each_data_set: Step | None = None
    # From a `Context` to drawings; to the text of further files, by path; and to a `Contribution`.
    figures: Step | None = None
    files: Step | None = None
    section: Step | None = None

    def is_called_for(self, settings: Settings) -> bool:
        return not self.runs_with or bool(getattr(settings, self.runs_with))

    def function(self, step: str) -> Any:
        module, name = getattr(self, step).function.split(".")
        return getattr(import_module(f"annuli.stages.{self.name}.{module}"), name)

    def run(self, step: str, *given: Any) -> Any:
        return self.function(step)(*given)

    def draw(self, context: "Context") -> "Iterable[Drawing]":
        return self.run("figures", context)

    def report(self, context: "Context") -> "Contribution":
        return self.run("section", context)
