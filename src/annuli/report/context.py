"""What figures and report sections draw on: the settings and the finished tables of a run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from annuli.config import Config
from annuli.files import file_stem
from annuli.report.document import Figure, Text

FIGURE_FOLDER = "reports/figures"


@dataclass(frozen=True)
class Context:
    """`read` gives a table by name, or None if the run has none. Figures lie under `root`."""

    config: Config
    read: Callable[[str], pd.DataFrame | None]
    root: Path = Path()
    _tables: dict[str, pd.DataFrame | None] = field(default_factory=dict, repr=False)

    def table(self, name: str) -> pd.DataFrame:
        """A finished table; empty and without columns if the run has none of that name."""
        if name not in self._tables:
            self._tables[name] = self.read(name)
        table = self._tables[name]
        return pd.DataFrame() if table is None else table

    def rows(self, name: str, /, **values: object) -> pd.DataFrame:
        """The rows of a table that have all the given values."""
        table = self.table(name)
        for column, value in values.items():
            table = table[table[column] == value] if len(table) else table
        return table

    def label(self, name: str) -> str:
        """What the user wants a group, region, covariate or data set to be called."""
        return self.config["labels"].get(name, name)

    def figure(self, name: str, caption: Text, alt: str) -> Figure:
        """The figure drawn as `Drawing(name, ...)`; `Ref(name)` points to it."""
        return Figure(name, caption, alt, self.root / FIGURE_FOLDER / f"{file_stem(name)}.png")

    @property
    def measure(self) -> str:
        return self.config["measure"]["name"]

    @property
    def unit(self) -> str:
        return self.config["measure"]["unit"]

    @property
    def specimen(self) -> str:
        return self.config["measure"]["specimen"]

    @property
    def specimens(self) -> str:
        regular = self.specimen if self.specimen.endswith("fish") else f"{self.specimen}s"
        return self.config["measure"].get("specimens", regular)
