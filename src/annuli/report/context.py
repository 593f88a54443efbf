"""What figures and report sections draw on: the settings and the finished tables of a run."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.files import file_stem
from annuli.core.paths import FIGURES
from annuli.core.settings.analysis import Settings
from annuli.core.tables import Packs
from annuli.report.document import Figure, Ref, Source, Text
from annuli.report.formulas.speech import spoken

# With more, a panel or a few rows for each group would bury the results.
MOST_GROUPS = 9

_NOWHERE = np.empty(0, int)

Row = dict[Any, Any]


def records(table: pd.DataFrame) -> list[Row]:
    """As `to_dict("records")`, which is slow for a table of many columns."""
    names = list(table.columns)
    return [
        {name: None if value is pd.NA else value for name, value in zip(names, row, strict=True)}
        for row in table.to_numpy(object).tolist()
    ]


def page_name(name: str, page: int) -> str:
    """The name of a figure's first page, 0, or of a continuation."""
    return f"{name}_{page + 1}" if page else name


@dataclass(frozen=True)
class Context:
    """`read` gives a table by name, or None if the run has none. Figures lie under `root`."""

    settings: Settings
    read: Callable[[str], pd.DataFrame | None]
    root: Path = Path()
    drawn: Collection[str] = ()
    _tables: dict[str, pd.DataFrame | None] = field(default_factory=dict, repr=False)
    _records: dict[str, list[Row]] = field(default_factory=dict, repr=False)
    _indexes: dict[tuple[str, str], dict[Any, Any]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, settings: Settings, packs: Sequence[str], drawn: Collection[str] = ()) -> "Context":
        return cls(settings, Packs(packs).read, drawn=drawn)

    def table(self, name: str) -> pd.DataFrame:
        """A finished table; empty and without columns if the run has none of that name."""
        if name not in self._tables:
            self._tables[name] = self.read(name)
        table = self._tables[name]
        return pd.DataFrame() if table is None else table

    def rows(self, name: str, /, **values: object) -> pd.DataFrame:
        """The rows of a table that have all the given values."""
        table = self.table(name)
        if table.empty or not values:
            return table.copy(deep=False)
        places = (
            self._places(name, column).get(value, _NOWHERE) for column, value in values.items()
        )
        return table.take(reduce(partial(np.intersect1d, assume_unique=True), places))

    def _places(self, name: str, column: str) -> dict[Any, Any]:
        """Where each of a column's values stands, since a figure asks for every group in turn."""
        if (name, column) not in self._indexes:
            self._indexes[name, column] = self.table(name).groupby(column, sort=False).indices
        return self._indexes[name, column]

    def records(self, name: str) -> list[Row]:
        """A table's rows, for look-ups that are too many for `rows`. Do not change them."""
        if name not in self._records:
            self._records[name] = records(self.table(name))
        return self._records[name]

    def label(self, name: str) -> str:
        """What the user wants a group, region or data set to be called."""
        return self.settings.labels.get(name, f"all {self.specimens}" if name == "all" else name)

    def term(self, name: str) -> str:
        """Likewise for a period, area, covariate or category, among which `all` is just a name."""
        return self.settings.labels.get(name, name)

    def figure(self, name: str, caption: Text, alt: Text, source: Source = ()) -> Figure:
        """The figure drawn as `Drawing(name, ...)`; `Ref(name)` points to it.

        `alt` is for those who cannot see it: what is drawn, and what it shows in this run.
        """
        path = self.root / FIGURES / f"{file_stem(name)}.png"
        return Figure(name, caption, spoken(alt), path, source)

    def figures(self, name: str, caption: Text, alt: Text, source: Source = ()) -> list[Figure]:
        """A figure and its continuations, if the report prints it."""
        if not self.prints(name):
            return []
        pages = [page_name(name, page) for page in range(len(self.drawn))]
        return [
            self.figure(
                page,
                caption if page == name else ["More panels like those of ", Ref(name), "."],
                alt,
                source,
            )
            for page in pages
            if page in self.drawn
        ]

    def prints(self, name: str) -> bool:
        """Whether a figure was drawn, and is not a run of pages with a panel for each group."""
        is_long = self.has_many_groups and page_name(name, 1) in self.drawn
        return name in self.drawn and not is_long

    def see(self, name: str) -> Text:
        """A pointer such as " (Figure 3)", or nothing if that figure is not printed."""
        return [" (", Ref(name), ")"] if self.prints(name) else None

    def shows(self, name: str, what: str) -> Text:
        """A sentence such as " Figure 3 shows the curves.", or nothing likewise."""
        return [" ", Ref(name), f" shows {what}."] if self.prints(name) else None

    @property
    def groups(self) -> list[str]:
        return list(self.table("groups").get("group", []))

    @property
    def has_many_groups(self) -> bool:
        return len(self.groups) > MOST_GROUPS

    @property
    def measure(self) -> str:
        return self.settings.measure.name

    @property
    def unit(self) -> str:
        return self.settings.measure.unit

    @property
    def specimen(self) -> str:
        return self.settings.measure.specimen

    @property
    def specimens(self) -> str:
        return self.settings.measure.plural
