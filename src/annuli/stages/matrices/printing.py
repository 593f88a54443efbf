"""A growth matrix as a table of the report."""

import numpy as np
import pandas as pd

from annuli.core import numbers
from annuli.core.wording import capitalised
from annuli.report.context import Context
from annuli.report.document import Table

# No more columns fit across a page. A larger matrix is printed by its diagonals.
_MOST_SQUARE_BINS = 26
_SMALLEST_PRINTED = 0.005


def matrix_table(
    context: Context, rows: pd.DataFrame, label: str, whose: str, kind: str, source: str
) -> Table:
    """One matrix in full, from its long rows."""
    square = rows.pivot(index="end_bin", columns="start_bin", values="probability")
    ends = [numbers.plain(edge) for edge in square.columns]
    ends[-1] += "+"
    starts, unit = ends, context.unit
    note = f"Bins are named by their lower edges ({unit}). Blanks are under {_SMALLEST_PRINTED}."
    if "extrapolated" in rows and kind != "empirical":
        marks = rows.groupby("start_bin")["extrapolated"].any()
        starts = [name + "*" * bool(mark) for name, mark in zip(ends, marks, strict=True)]
        note += " * Growth from this bin is extrapolated from other sizes." * bool(marks.any())

    if len(square) <= _MOST_SQUARE_BINS or kind == "empirical":
        layout, header = "Columns are start bins, and rows end bins", ["To", *starts]
        body = _cells(ends, square.to_numpy())
    else:
        layout = f"Rows are start bins, and columns the gain to the end bin ({unit})"
        gains, chances = _by_gain(square)
        header, body = ["From", *map(numbers.plain, gains)], _cells(starts, chances)
    if kind == "empirical":
        body.append(["n", *map(numbers.plain, rows.groupby("start_bin")["n"].first())])
        note += " n is the number of increments; a column of dashes has none."
    caption = f"{capitalised(whose)}: the {kind} growth matrix. {layout}."
    align = "r" * len(header)
    return Table(label, caption, header, body, align, note, dense=True, source=source)


def _by_gain(square: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Each gain in size that has a chance worth printing, and its chance from each start bin."""
    chances, edges = square.to_numpy().T, square.columns.to_numpy(float)
    start, end = np.nonzero(chances >= _SMALLEST_PRINTED)
    least, most = (end - start).min(), (end - start).max()
    band = np.zeros((len(edges), most - least + 1))
    band[start, end - start - least] = chances[start, end]
    return np.arange(least, most + 1) * (edges[1] - edges[0]), band


def _cells(names: list[str], chances: np.ndarray) -> list[list[str]]:
    return [
        [name, *("" if value < _SMALLEST_PRINTED else numbers.fixed(value) for value in values)]
        for name, values in zip(names, chances, strict=True)
    ]
