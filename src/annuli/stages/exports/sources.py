"""What one group, period, area or data set of tags has to offer an assessment model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.models.matrices.straight_line import GrowthMatrix

TableOf = Callable[[str], pd.DataFrame]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """`name` says which estimate it is, and `table` where it stands.

    `doubts` are its flags, and `remedy` is theirs.
    """

    name: str
    table: str
    doubts: tuple[str, ...] = ()
    remedy: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Curve(Estimate):
    K: float = np.nan
    Linf: float = np.nan
    se_K: float = np.nan
    se_Linf: float = np.nan
    cv_Linf: float = np.nan


@dataclass(frozen=True, kw_only=True)
class Transitions(Estimate):
    """`line` holds two sizes and the growth from each, if the model is a straight line in size."""

    matrix: GrowthMatrix | None = None
    line: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Source:
    """`name` is that of the period, area or data set. `keys` may name its known size."""

    kind: str
    name: str
    group: str
    stem: str
    keys: tuple[str, ...]
    unit: str
    curve: Curve
    transitions: Transitions

    @property
    def title(self) -> str:
        whose = f'the group "{self.group}"'
        kind = "tag data set" if self.kind == "tagging" else self.kind
        return whose if self.kind == "group" else f'the {kind} "{self.name}", {whose}'


def matrices_of(table: pd.DataFrame, kind: str, *key: str) -> dict[tuple[str, ...], pd.DataFrame]:
    """The long rows of each matrix of a kind."""
    rows = table[table["kind"] == kind].groupby(list(key)) if len(table) else ()
    return {tuple(map(str, names)): own for names, own in rows}


def square(rows: pd.DataFrame | None, starts: Floats | None = None) -> GrowthMatrix | None:
    """`starts` are the sizes sampled, where the rows' own `n` does not count them all."""
    if rows is None or rows["probability"].isna().any():
        return None
    edges = np.unique(rows["start_bin"].to_numpy(float))
    order = np.lexsort((rows["start_bin"], rows["end_bin"]))
    chances = rows["probability"].to_numpy(float)[order].reshape(len(edges), -1)
    counts = rows["n"].to_numpy(float)[order[: len(edges)]]
    if starts is not None:
        counts = np.histogram(starts, [*edges, np.inf])[0].astype(float)
    return GrowthMatrix(edges, chances, counts)


def unit_of(data: str, table: TableOf, printed: str) -> str:
    """Lengths that were converted are in mm, whatever the report has been told to print."""
    files = table("input_files")
    units = files.loc[files["data"] == data, "unit"].dropna() if len(files) else ()
    return "mm" if set(units) - {"mm", ""} else printed
