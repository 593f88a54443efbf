"""The recommendation for each group, in one form whether it is from rings, ages or tags."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from annuli.core.arrays import Floats
from annuli.core.statuses import Use, allows
from annuli.report.context import Row, records
from annuli.stages.supported import printable

RINGS = "rings"
# A table by its name; empty if the run has none.
TableOf = Callable[[str], pd.DataFrame]
_FOR_A_SLOPE = 8  # sizes of `yearly_growth`, at either end


@dataclass(frozen=True)
class Answer:
    """`source` is `rings`, `length_at_age` or `tagging`, and `data` names a data set of those two.

    `fit` is the row of the recommendation, without a K and L∞ that its flags rule out. The frames
    are the group's rows of the tables of growth at size, yearly growth and mean size.
    """

    source: str
    data: str
    group: str
    fit: Row
    table: TableOf

    @property
    def names(self) -> set[str]:
        """What a setting or a file may call it: its group, its data set, or `data/group`."""
        return {self.group, self.data, f"{self.data}/{self.group}"} if self.data else {self.group}

    def name_of(self, table: str) -> str:
        """The name, for this source, of `recommended`, `growth_at_size` or `mean_size`."""
        return table if self.source == RINGS else f"{table}_by_data_set"

    @property
    def at_size(self) -> pd.DataFrame:
        return self._own(self.name_of("growth_at_size"))

    @property
    def mean_size(self) -> pd.DataFrame:
        return self._own(self.name_of("mean_size"))

    @property
    def yearly_growth(self) -> pd.DataFrame:
        return self._own("yearly_growth")

    @property
    def has_curve(self) -> bool:
        return bool(pd.notna(self.fit["K"]))

    @property
    def has_growth(self) -> bool:
        rows = records(self.yearly_growth[:1])
        return any(pd.notna(row["growth"]) and allows(row, Use.MATRIX) for row in rows)

    def growth_from(self, sizes: ArrayLike) -> tuple[Floats, Floats]:
        """A year's growth from any sizes, never below zero, and its standard error.

        Beyond the sizes sampled, growth goes on in a straight line, and does not rise with size.
        """
        known, growth, se = self.yearly_growth[["size", "growth", "se"]].to_numpy(float).T
        sizes = np.asarray(sizes, float)
        mean = np.interp(sizes, known, growth)
        if len(known) > _FOR_A_SLOPE:
            for end, inner in ((0, _FOR_A_SLOPE), (-1, -1 - _FOR_A_SLOPE)):
                slope = min((growth[end] - growth[inner]) / (known[end] - known[inner]), 0)
                beyond = sizes > known[end] if end else sizes < known[end]
                mean = mean + beyond * slope * (sizes - known[end])
        return np.maximum(mean, 0), np.interp(sizes, known, se)

    def _own(self, name: str) -> pd.DataFrame:
        rows = self.table(name)
        if rows.empty:
            return rows
        is_own = rows["group"] == self.group
        if "data" in rows:
            is_own &= rows["data"].fillna("") == self.data
        return rows[is_own & (rows["source"] == self.source) if self.data else is_own]


def answers(table: TableOf) -> list[Answer]:
    """Those of the rings, and then those of each data set."""
    return list(_answers(table))


def _answers(table: TableOf) -> Iterator[Answer]:
    for fit in records(table("recommended")):
        yield Answer(RINGS, "", fit["group"], printable(fit), table)
    for fit in records(table("recommended_by_data_set")):
        yield Answer(fit["source"], fit["data"], fit["group"], printable(fit), table)
