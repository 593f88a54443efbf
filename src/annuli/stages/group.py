"""What a stage is given, one group of shells or the results of all, and how jobs pass these on."""

import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from zipfile import ZipFile, ZipInfo

import numpy as np
import pandas as pd
from pyarrow.parquet import ParquetFile

from annuli.core.arrays import Indices
from annuli.core.files import file_stem, read_json, replacing
from annuli.core.settings.analysis import Settings
from annuli.core.tables import Tables, joined, labelled, read_all, write_pack
from annuli.models.matrices.bins import Bins
from annuli.models.mixed.bootstrap import sampling_units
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
    """One group of shells, with its rows of the increments and of the rings.

    `planned` is the plan, with the group's own part on top. `earlier` holds the group's
    `EARLIER_TABLES`, for the steps that use its joint fit. `saved` names the files that hold work
    which an earlier rule did, such as that fit.
    """

    planned: Mapping[str, Any]
    settings: Settings
    increments_file: str
    rings_file: str
    earlier: Tables = field(default_factory=dict, repr=False)
    saved: Mapping[Callable[["Group"], Any], str] = field(default_factory=dict, repr=False)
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
            path = self.saved.get(work)
            self._done[work] = _read_saved(path, self.name) if path else work(self)
        return self._done[work]

    @cached_property
    def _increments(self) -> GroupRows:
        return GroupRows(self.increments_file, self.filter)


@dataclass(frozen=True)
class AllGroups:
    """The results of every group.

    `by_group` has each group's own tables, and `tables` all of them stacked, or finished.
    """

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


def planned_groups(
    plan_file: str,
    settings: Settings,
    increments_file: str,
    rings_file: str,
    earlier: Sequence[str] = (),
    saved: Mapping[Callable[[Group], Any], str] | None = None,
) -> dict[str, Group]:
    """Every group of the plan, by name. `earlier` are packs from `write_by_group`."""
    plan = read_json(plan_file)
    groups = plan.pop("groups").values()
    tables = read_by_group(earlier, [group["name"] for group in groups], EARLIER_TABLES)
    return {
        name: Group(plan | own, settings, increments_file, rings_file, tables[name], saved or {})
        for name, own in zip(tables, groups, strict=True)
    }


def write_by_group(path: str, by_group: Mapping[str, Tables]) -> None:
    """Write one pack, with a folder for each group's tables."""
    write_pack(
        path,
        {
            f"{file_stem(group)}/{name}": table
            for group, tables in by_group.items()
            for name, table in tables.items()
        },
    )


def read_by_group(
    paths: Sequence[str], groups: Sequence[str], names: Sequence[str] | None = None
) -> dict[str, Tables]:
    """Each group's named tables, or else all its tables, stacked over the packs."""
    found: dict[str, Tables] = {file_stem(group): {} for group in groups}
    wanted = None if names is None else [f"{stem}/{name}" for stem in found for name in names]
    for member, table in read_all(paths, wanted).items():
        stem, name = member.split("/")
        found[stem][name] = table
    return dict(zip(groups, found.values(), strict=True))


def write_saved(path: str, by_group: Mapping[str, bytes]) -> None:
    """Write each group's pickled work, for `Group.saved`."""
    with replacing(path) as scratch, ZipFile(scratch, "w") as pack:
        for group, pickled in by_group.items():
            pack.writestr(ZipInfo(file_stem(group)), pickled)


def _read_saved(path: str, group: str) -> Any:
    with ZipFile(path) as pack, pack.open(file_stem(group)) as stream:
        return pickle.load(stream)


def stacked_groups(by_group: Mapping[str, Tables]) -> Tables:
    """The groups' tables one below the other, with a column that says whose each row is."""
    return joined(
        *(
            labelled({key: own[key] for key in own if key not in _OF_BOOTSTRAP}, "group", name)
            for name, own in by_group.items()
        )
    )
