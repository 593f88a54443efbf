"""What a stage is given: one group of shells, or the results of all groups."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from annuli.core.settings.analysis import Settings
from annuli.core.tables import Tables
from annuli.models.matrices.bins import Bins
from annuli.stages.rings.loading import GroupRows, read_columns, rows_of
from annuli.stages.rings.plan import Plan
from annuli.survey.groups import Filter

Result = TypeVar("Result")

EARLIER_TABLES = (
    *("growth_parameters", "goodness_of_fit", "suspects", "without_suspects"),
    *("covariates", "model_selection"),
)


@dataclass(frozen=True)
class Group:
    """`planned` is the part of the plan that the job was given, and no more than it needs.

    `earlier` holds the `EARLIER_TABLES` of the group, for the steps that use its joint fit.
    """

    planned: Mapping[str, Any]
    settings: Settings
    increments_file: str
    rings_file: str
    earlier: Tables = field(default_factory=dict, repr=False)
    _done: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return self.planned["name"]

    @property
    def filter(self) -> Filter:
        return self.planned["filter"]

    @property
    def methods(self) -> Sequence[str]:
        return self.planned["methods"]

    @property
    def covariates(self) -> Sequence[str]:
        return self.planned["covariates"]

    @property
    def bins(self) -> Bins:
        return Bins(**self.planned["bins"])

    def increments(self, *columns: str) -> pd.DataFrame:
        """The columns that every model needs, and those of `columns` that the data has."""
        return self._increments(*columns)

    def rings(self, *columns: str) -> pd.DataFrame:
        """Every true ring, before `min_height` and `min_increments` apply."""
        return GroupRows(self.rings_file, self.filter)("height", *columns)

    def once(self, work: Callable[["Group"], Result]) -> Result:
        """Work that several stages share, such as a fit, done only the first time."""
        if work not in self._done:
            self._done[work] = work(self)
        return self._done[work]

    @cached_property
    def _increments(self) -> GroupRows:
        return GroupRows(self.increments_file, self.filter)


@dataclass(frozen=True)
class AllGroups:
    """`by_group` has each group's own tables, and `tables` what the stages before have made."""

    by_group: Mapping[str, Tables]
    plan: Plan
    settings: Settings
    increments_file: str
    root: Path = Path()
    tables: Tables = field(default_factory=dict)

    def increments(self, *columns: str, group: str | None = None) -> pd.DataFrame:
        """Those of the columns that the data has, for every shell or for one group."""
        filters = {own["name"]: own["filter"] for own in self.plan["groups"].values()}
        if group is None:
            return read_columns(self.increments_file, columns, *filters.values())
        rows = rows_of(self.increments_file, filters[group])
        return read_columns(self.increments_file, columns, *filters.values(), rows=rows)
