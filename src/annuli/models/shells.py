"""Increments reduced to the per-shell cross-products on which the likelihood depends."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.problems import InputError, Problem

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Shells:
    """A group's increments, summed by shell in standard units.

    Inside, x is the start, centred and scaled, and y is the end's scaled residual from the
    pooled least-squares line. Neither depends on the user's units or origin. A line (intercept,
    slope) in x and y is `pooled_line + to_user_units @ line` in heights.
    """

    start: Floats
    end: Floats
    shell_of: Indices
    first_row: Indices
    station_of: Indices
    moments: Floats  # Rows: n, Σx, Σx² and the determinant of their 2×2 matrix.
    own_line: Floats  # Each shell's least-squares line; flat where its starts do not vary.
    own_rss: Floats
    pooled_line: Floats
    to_user_units: Floats
    has_size_range: bool

    @property
    def n_shells(self) -> int:
        return len(self.first_row)

    @property
    def n_increments(self) -> int:
        return len(self.start)

    @property
    def n_stations(self) -> int:
        """How many clusters there are. A shell without a station is a cluster by itself."""
        return int(self.station_of.max(initial=-1)) + 1

    @property
    def y_scale(self) -> float:
        return float(self.to_user_units[0, 0])

    @property
    def covariance_to_user_units(self) -> Floats:
        """The same change of units for a line's Var(b), Cov(b, m) and Var(m)."""
        (p, q), (_, r) = self.to_user_units
        return np.array([[p * p, 2 * p * q, q * q], [0, p * r, q * r], [0, 0, r * r]])


def summarise(frame: pd.DataFrame) -> Shells:
    """Sum a frame of `shell`, `start`, `end` and optionally `station_key` by shell."""
    start, end = _heights(frame, "start"), _heights(frame, "end")
    shell_of, names = pd.factorize(_column(frame, "shell"))
    _refuse(frame, shell_of < 0, "shell", "has no id")
    # Shells are numbered as they first appear.
    first_row = np.flatnonzero(np.diff(np.maximum.accumulate(shell_of), prepend=-1))

    def by_shell(values: Floats) -> Floats:
        return np.bincount(shell_of, values, len(names)).astype(float, copy=False)

    size = max(len(start), 1)
    centre = start.sum() / size
    x = start - centre
    scale = float(np.sqrt(x @ x / size))
    has_size_range = scale > _NEGLIGIBLE * abs(centre)
    scale = scale if has_size_range else 1.0
    x /= scale
    level = end.sum() / size
    y = end - level
    rise = x @ y / size
    y -= rise * x
    y_scale = max(float(np.sqrt(y @ y / size)), 1e-5 * scale)
    y /= y_scale

    count = np.bincount(shell_of).astype(float)
    mean_x, mean_y = by_shell(x) / count, by_shell(y) / count
    x -= mean_x.take(shell_of)
    y -= mean_y.take(shell_of)
    spread = by_shell(x * x)
    spread[spread < _NEGLIGIBLE] = 0
    slope = np.divide(by_shell(x * y), spread, out=np.zeros(len(names)), where=spread > 0)
    return Shells(
        start=start,
        end=end,
        shell_of=shell_of,
        first_row=first_row,
        station_of=_clusters(frame, first_row),
        moments=np.array([count, count * mean_x, spread + count * mean_x**2, count * spread]),
        own_line=np.array([mean_y - slope * mean_x, slope]),
        own_rss=by_shell(np.square(y - slope.take(shell_of) * x)),
        pooled_line=np.array([level - rise * centre / scale, rise / scale]),
        to_user_units=y_scale * np.array([[1, -centre / scale], [0, 1 / scale]]),
        has_size_range=has_size_range,
    )


def has_stations(frame: pd.DataFrame) -> bool:
    return "station_key" in frame and bool(frame["station_key"].notna().any())


def _clusters(frame: pd.DataFrame, first_row: Indices) -> Indices:
    if "station_key" not in frame:
        return np.arange(len(first_row))
    station_of, names = pd.factorize(frame["station_key"].iloc[first_row])
    alone = station_of < 0
    station_of[alone] = len(names) + np.arange(alone.sum())
    return station_of


def _column(frame: pd.DataFrame, name: str) -> pd.Series:
    if name not in frame:
        fix = "Give a frame with the columns shell, start and end."
        raise InputError(Problem("The column is missing.", fix, column=name))
    return frame[name]


def _heights(frame: pd.DataFrame, name: str) -> Floats:
    column = _column(frame, name)
    if column.dtype != np.float64:
        column = pd.to_numeric(column, errors="coerce").astype(float)
    values = column.to_numpy()
    _refuse(frame, ~np.isfinite(values), name, "is not a finite number")
    return values


def _refuse(frame: pd.DataFrame, bad: Mask, column: str, fault: str) -> None:
    if bad.any():
        message = f"The row at index {frame.index[int(bad.argmax())]} {fault} ({bad.sum()} in all)."
        raise InputError(Problem(message, "Correct or drop these rows.", column=column))
