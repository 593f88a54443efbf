"""What a stage of the analysis declares about itself.

The Snakefile imports every declaration, and each job only what it runs. So a declaration imports
its work inside its functions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from annuli.core.settings.analysis import Settings
from annuli.core.table_spec import TableSpec

if TYPE_CHECKING:
    import pandas as pd

    from annuli.core.problems import Problem
    from annuli.core.tables import Tables
    from annuli.report.context import Context
    from annuli.report.contribution import Contribution
    from annuli.report.figures.saving import Drawing
    from annuli.stages.rings.group import AllGroups, Group

Given = TypeVar("Given")


class Loaded(Protocol):
    """Some of the user's files: how each was understood, and what is wrong with them."""

    @property
    def files(self) -> pd.DataFrame: ...

    @property
    def problems(self) -> list[Problem]: ...


@dataclass(frozen=True)
class DataSet:
    root: Path
    name: str
    settings: Settings


@dataclass(frozen=True)
class Step(Generic[Given]):
    """Work that gives tables. It can read only the `settings` named here, by dotted key."""

    run: Callable[[Given], Tables]
    settings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Stage:
    """A stage runs if the config has the section that it `needs`, or always if that is empty.

    `inputs` are the sections that name its own files, and `read` reads them for `annuli check`.
    A group's steps run in four jobs, so that a change reruns little: the plain ones know the bins,
    those with covariates know the covariates, slow ones know neither, and those that run `jointly`
    share the joint fit. Tables of one name are stacked. Steps for all groups then run in the
    stages' order, and what each returns replaces tables of that name.
    `files` gives further outputs from finished tables, as each path's text; they lie in
    `reports/exports/`, or in a folder under `reports/matrices/`.
    """

    name: str
    needs: str = "rings"
    inputs: tuple[str, ...] = ()
    read: Callable[[Path, Settings], Mapping[str, Loaded]] | None = None
    for_each_group: Step[Group] | None = None
    for_each_group_with_covariates: Step[Group] | None = None
    for_each_group_slow: Step[Group] | None = None
    for_each_group_jointly: Step[Group] | None = None
    for_all_groups: Step[AllGroups] | None = None
    for_each_data_set: Step[DataSet] | None = None
    tables: tuple[TableSpec, ...] = ()
    figures: Callable[[Context], Iterable[Drawing]] | None = None
    figure_settings: tuple[str, ...] = ()
    files: Callable[[Context], Mapping[str, str]] | None = None
    file_settings: tuple[str, ...] = ()
    report: Callable[[Context], Contribution] | None = None

    def is_called_for(self, settings: Settings) -> bool:
        return not self.needs or bool(getattr(settings, self.needs))

    def draw(self, context: Context) -> Iterable[Drawing]:
        return self.figures(context) if self.figures else ()
