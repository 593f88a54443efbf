"""What any group, period, area or data set has to offer an assessment model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.files import file_stem
from annuli.core.statuses import flags_of
from annuli.models.matrices.straight_line import GrowthMatrix
from annuli.stages.recommendation.answers import TableOf

Row = Mapping[Any, Any]
AGES, TAGS = "length_at_age", "tagging"


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """`name` says which estimate it is, and `table` where it stands.

    `flags` are its flags, and `remedy` is theirs. `extrapolated` has the lower edges of any bins
    whose growth the data does not show.
    """

    name: str
    table: str
    flags: tuple[str, ...] = ()
    remedy: str = ""
    notes: tuple[str, ...] = ()
    extrapolated: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Curve(Estimate):
    """`fit` has K and L∞ with their errors and spreads, and is empty if there are none.

    `drawn` are the group's own curves, for a joint fit, and `mean_size` a data set's rows of that.
    With `keeps_means`, K and L∞ are exported as they are: they are the published ones, or already
    those of the curve of mean size.
    """

    fit: Row = field(default_factory=dict)
    drawn: pd.DataFrame | None = None
    keeps_means: bool = False
    mean_size: pd.DataFrame | None = None


@dataclass(frozen=True, kw_only=True)
class Transitions(Estimate):
    """`line` holds two sizes and the growth from each, if the model is a straight line in size."""

    matrix: GrowthMatrix | None = None
    line: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Source:
    """`name` is that of the period, area or data set. `keys` may name its known size.

    A period has its `years` as the config gives them, and those of them that were `sampled`.
    """

    kind: str
    name: str
    group: str
    stem: str
    keys: tuple[str, ...]
    unit: str
    curve: Curve
    transitions: Transitions
    years: tuple[int, int] | None = None
    sampled: tuple[float, float] | None = None

    @property
    def group_stem(self) -> str:
        return f"groups/{file_stem(self.group)}"

    @property
    def title(self) -> str:
        whose = f'the group "{self.group}"'
        kind = {TAGS: "tag data set", AGES: "lengths at age"}.get(self.kind, self.kind)
        return whose if self.kind == "group" else f'the {kind} "{self.name}", {whose}'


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


def other_flags(fit: Row, flags: tuple[str, ...]) -> tuple[str, ...]:
    """A note of any flags of a fit that are not among the `flags` of its matrix."""
    others = ", ".join(flag for flag in flags_of(fit) if flag not in flags)
    return (f"The fit has further flags, which do not rule this out: {others}.",) if others else ()
