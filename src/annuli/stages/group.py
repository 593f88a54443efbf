"""What a stage is given, one group of shells or the results of all, and how its steps are run."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pyarrow.parquet import ParquetFile

from annuli.core.arrays import Indices
from annuli.core.settings.analysis import Settings
from annuli.core.tables import Tables, labelled, stacked
from annuli.models.matrices.bins import Bins
from annuli.models.mixed.bootstrap import sampling_units
from annuli.stages.stage import Stage
from annuli.survey.groups import Filter, select

MODEL_COLUMNS = ("shell", "station_key", "ring", "start", "end")
Plan = dict[str, Any]
Result = TypeVar("Result")
GROWTH_YEAR = "growth_year"
EARLIER_TABLES = (
    *("growth_parameters", "goodness_of_fit", "suspects", "without_suspects"),
    *("covariates", "model_selection"),
)
# These are too long to stack.
_OF_BOOTSTRAP = ("replicates", "entry_replicates")


class GroupRows:
    """A group's rows of a Parquet file. Each column is read once, when it is first asked for."""

    def __init__(self, path: str, wanted: Filter) -> None:
        self._path, self._always = path, {*MODEL_COLUMNS, *wanted}
        with ParquetFile(path) as file:
            self._names = file.schema_arrow.names
        self._rows = rows_of(path, wanted)
        self._frame = read_columns(path, self._always, rows=self._rows)

    def __call__(self, *extra: str) -> pd.DataFrame:
        names = [name for name in self._names if name in self._always or name in extra]
        if unread := [name for name in names if name not in self._frame]:
            more = read_columns(self._path, unread, rows=self._rows)
            self._frame = pd.concat([self._frame, more], axis=1)
        return self._frame[names]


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

    def dated_increments(self, *columns: str) -> pd.DataFrame:
        """The same with growth years, which are empty if the data has none."""
        frame = self.increments(GROWTH_YEAR, *columns)
        return frame if GROWTH_YEAR in frame else frame.assign(**{GROWTH_YEAR: np.nan})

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
    """`by_group` has each group's own tables, and `tables` all of them stacked, or finished."""

    by_group: Mapping[str, Tables]
    plan: Plan
    settings: Settings
    increments_file: str
    root: Path = Path()
    tables: Tables = field(default_factory=dict)

    def increments(self, *columns: str, group: str | None = None) -> pd.DataFrame:
        """Those of the columns that the data has, for every shell or for one group."""
        filters = {group["name"]: group["filter"] for group in self.plan["groups"].values()}
        if group is None:
            return read_columns(self.increments_file, columns, *filters.values())
        rows = rows_of(self.increments_file, filters[group])
        return read_columns(self.increments_file, columns, *filters.values(), rows=rows)

    @cached_property
    def stations(self) -> dict[str, Indices]:
        """Each group's stations, or else shells, numbered alike in all groups."""
        increments = self.increments("shell", "station_key")
        increments = increments.assign(sampling_unit=sampling_units(increments))
        return {
            group["name"]: select(increments, group["filter"])["sampling_unit"].unique()
            for group in self.plan["groups"].values()
        }


def rows_of(path: str, wanted: Filter) -> Indices | None:
    """The rows that a filter selects, or None for all."""
    return select(read_columns(path, wanted), wanted).index.to_numpy() if wanted else None


def read_columns(path: str, *names: Iterable[str], rows: Indices | None = None) -> pd.DataFrame:
    """Those of the named columns that a Parquet file has, indexed by their rows in it."""
    wanted = {name for some in names for name in some}
    with ParquetFile(path) as file:
        columns = [name for name in file.schema_arrow.names if name in wanted]
        table = file.read(columns, use_threads=False)
    frame = (table if rows is None else table.take(rows)).to_pandas(use_threads=False)
    frame.attrs = {}  # pandas would copy these at every step.
    return frame if rows is None else frame.set_axis(rows)


def run_for_group(stages: Iterable[Stage], group: Group, *steps: str) -> Tables:
    """Run the stages' steps of these kinds. Tables of one name are stacked."""
    found = (stage.run(step, group) for stage in stages for step in steps if getattr(stage, step))
    return _stacked_by_name(found)


def run_for_all(stages: Iterable[Stage], results: AllGroups) -> Tables:
    """Stack the groups' tables, and let each stage finish its own after those that it needs."""
    results.tables.update(
        _stacked_by_name(
            labelled(
                {key: tables[key] for key in tables if key not in _OF_BOOTSTRAP}, "group", name
            )
            for name, tables in results.by_group.items()
        )
    )
    by_name = {stage.name: stage for stage in stages}
    needs = {
        name: stage.for_all_groups.needs for name, stage in by_name.items() if stage.for_all_groups
    }
    for name in TopologicalSorter(needs).static_order():
        results.tables.update(by_name[name].run("for_all_groups", results))
    return results.tables


def _stacked_by_name(found: Iterable[Tables]) -> Tables:
    parts = defaultdict(list)
    for tables in found:
        for name, table in tables.items():
            parts[name].append(table)
    return {name: stacked(tables) for name, tables in parts.items()}
