"""Growth at size and growth matrices from draws of the true increments. Neither needs a curve.

Growth at a size is a local straight line through the increments that start near it. A column of
the matrix moves those increments along that line into its bin, and counts where they end.

Where shells were chosen by size, each increment counts for the animals that its shell stands for.
Errors rest on the shells read, however many animals that is.

Intervals allow for stations, for the draws' disagreement (Rubin's rule), and for any
`extra_margin`: how far all growth at a size might be from that sampled, as in other years.
Those of growth at size also allow for what a straight line misses of a bend.
"""

from collections.abc import Callable
from functools import cached_property
from math import hypot
from typing import NamedTuple

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices
from annuli.core.inference import cluster_se, cluster_totals, student_95
from annuli.models.matrices.bins import Bins, from_passing
from annuli.models.matrices.from_rings import MIN_IN_BIN
from annuli.models.mixed.bootstrap import sampling_units
from annuli.models.thresholds import MIN_STATIONS

# From a size and the growth there, the 95% margin of that growth.
ExtraMargin = Callable[[float, float], float]

# The window's half-width, in sd of the starts for one increment, and in widths of a bin.
_WINDOW, _OF_BIN = 1.1, 0.65
_SIZES_OF_A_BEND = 60
# The overall slope counts for this many increments that lie one sd from the size.
_OVERALL_SLOPE = 0.25
# A bin counts as having this many more starts at its middle, so that a sparse one leans little.
_CENTRAL_STARTS = 20


class Matrix(NamedTuple):
    """Start bins are columns. `n` counts the increments that start in each."""

    probability: Floats
    low: Floats
    high: Floats
    n: Indices


class Line(NamedTuple):
    """Growth at `size`, from the increments at `rows`. It is the sum of theirs times `levers`."""

    size: float
    growth: float
    slope: float
    rows: slice
    weights: Floats
    levers: Floats
    residuals: Floats

    @property
    def sd(self) -> float:
        """That of a year's growth among the animals of this size."""
        return float(np.sqrt(self.weights @ self.residuals**2))


class Increments:
    """A group's increments, from a frame of `start`, `end`, `draw`, `cluster` and any `raising`.

    Draws and clusters count from 0. `raising` is in proportion to the animals that it stands for.
    A small sample needs a wide window, in which a line cuts across the bend of growth at large
    sizes. A larger sample that it is `like` then shows by how much.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        extra_margin: ExtraMargin | None = None,
        like: "Increments | None" = None,
    ) -> None:
        self._like = like
        frame = frame.sort_values("start", kind="stable")
        self.start = frame["start"].to_numpy(float)
        self._extra_margin = extra_margin or (lambda size, growth: 0.0)
        self.growth = frame["end"].to_numpy(float) - self.start
        self._draw, self._cluster = frame["draw"].to_numpy(int), frame["cluster"].to_numpy(int)
        self._raising = np.asarray(frame.get("raising", np.ones(len(frame))), float)
        self._n_draws = self._draw.max() + 1
        self._sd = max(self.start.std(), 1e-9 * abs(self.start.mean()))
        self._slope = np.cov(self.start, self.growth, ddof=0)[0, 1] / self._sd**2
        self._window = _WINDOW * self._sd * (len(self.start) / self._n_draws) ** -0.2

    def growth_at(self, size: float) -> tuple[float, float]:
        """The mean yearly growth of the animals found at this size, and its 95% margin."""
        line = self.line_at(size)
        # Where growth bends, the line's miss goes as the square of its window.
        miss = 4 / 3 * (line.growth - self.line_at(size, narrowed=0.5).growth)
        return line.growth, hypot(self._margin(line), miss, self._extra_margin(size, line.growth))

    def count_near(self, size: float) -> int:
        """How many increments start near this size. Where few do, its line borrows from afar."""
        first, last = np.searchsorted(self.start, [size - self._window, size + self._window])
        return round((last - first) / self._n_draws)

    def line_at(self, size: float, bin_width: float = 0, narrowed: float = 1) -> Line:
        bandwidth = hypot(narrowed * self._window, _OF_BIN * bin_width)
        bandwidth = max(bandwidth, self._least_bandwidth(size))
        rows = slice(*np.searchsorted(self.start, [size - bandwidth, size + bandwidth]))
        offset, growth = self.start[rows] - size, self.growth[rows]
        weights = (1 - (offset / bandwidth) ** 2) / self._n_draws
        weights *= self._raising[rows] / np.average(self._raising[rows], weights=weights)
        mean_offset = np.average(offset, weights=weights)
        prior = _OVERALL_SLOPE * self._sd**2
        spread = weights @ (offset - mean_offset) ** 2 + prior
        on_slope = weights * (offset - mean_offset) / spread
        slope = on_slope @ growth + prior / spread * self._slope
        weights /= weights.sum()
        at_size = weights @ growth - slope * mean_offset
        residuals = growth - at_size - slope * offset
        levers = weights - mean_offset * on_slope
        if self._like and self._like.start[0] < size < self._like.start[-1]:
            at_size -= self._like.bend(size, self.start[rows], levers)
        return Line(size, max(float(at_size), 0), float(slope), rows, weights, levers, residuals)

    def bend(self, size: float, starts: Floats, levers: Floats) -> float:
        """How far above these increments' growth at a size a line with such levers would lie."""
        sizes, growth, slopes = self._along_sizes
        tangent = np.interp(size, sizes, growth) + np.interp(size, sizes, slopes) * (starts - size)
        departures = np.interp(starts, sizes, growth) - tangent
        return float(levers @ np.where((starts > sizes[0]) & (starts < sizes[-1]), departures, 0))

    @cached_property
    def _along_sizes(self) -> Floats:
        lines = map(self.line_at, np.linspace(self.start[0], self.start[-1], _SIZES_OF_A_BEND))
        return np.array([(line.size, line.growth, line.slope) for line in lines]).T

    def smoothed(self, bins: Bins) -> Matrix:
        """A matrix with every column filled, from the nearest sizes where a bin has few."""
        start_bin = bins.index(self.start)
        counts = np.bincount(start_bin, minlength=bins.count) / self._n_draws
        middles = bins.edges + bins.width / 2
        offsets = (self.start - middles[start_bin]).clip(-bins.width / 2, bins.width / 2)
        raised = np.bincount(start_bin, self._raising, bins.count)
        lean = counts * np.bincount(start_bin, offsets * self._raising, bins.count)
        lean = np.divide(lean, raised, out=lean, where=raised > 0)
        columns = []
        for index, size in enumerate((middles + lean / (counts + _CENTRAL_STARTS))[:-1]):
            line = self.line_at(size, bins.width)
            # Away from the data, the line is less sure than the increments' own mean.
            of_mean = self._margin(line._replace(levers=line.weights))
            beyond = np.sqrt(max(self._margin(line) ** 2 - of_mean**2, 0))
            shift = np.hypot(beyond, self._extra_margin(size, line.growth))
            ends, blur = size + line.growth + line.residuals, bins.width * max(1 + line.slope, 0.1)
            columns.append(self._column(line.rows, line.weights, ends, blur, shift, bins, index))
        plus_group = np.tile(np.eye(bins.count)[-1], (3, 1))
        probability, low, high = np.stack([*columns, plus_group], axis=2)
        return Matrix(probability, low, high, counts.round().astype(int))

    def counted(self, bins: Bins) -> Matrix:
        """The share of each bin's increments that end in each bin, unraised; NaN without any."""
        counts = np.bincount(bins.index(self.start), minlength=bins.count)
        columns = np.full((3, bins.count, bins.count), np.nan)
        for index, last in zip(range(bins.count), np.cumsum(counts), strict=True):
            if count := counts[index]:
                rows = slice(last - count, last)
                start, growth = self.start[rows], self.growth[rows]
                shift, weights = (
                    self._extra_margin(start.mean(), growth.mean()),
                    np.ones(count) / count,
                )
                columns[..., index] = self._column(rows, weights, start + growth, 0, shift, bins, 0)
        return Matrix(columns[0], columns[1], columns[2], counts)

    def _column(
        self,
        rows: slice,
        weights: Floats,
        ends: Floats,
        blur: float,
        shift: float,
        bins: Bins,
        lowest: int,
    ) -> Floats:
        """Each end bin's share, with its interval. An end is spread evenly over `blur`."""
        shares = from_passing(_passing(ends, blur, bins, lowest), axis=1)
        share = weights @ shares
        variance, t = self._variance(rows, weights, shares - share)
        # Wilson's interval, from as many independent increments as would give this variance.
        most = 1 / (weights @ weights) / self._n_draws
        count = np.divide(
            share * (1 - share), variance, where=variance > 1e-12, out=share * 0 + most
        )
        spare = t**2 / count.clip(min=1)
        centre = (share + spare / 2) / (1 + spare)
        half = np.sqrt(spare * (share * (1 - share)).clip(0) + spare**2 / 4) / (1 + spare)
        moved = [
            from_passing(weights @ _passing(ends + side, blur, bins, lowest))
            for side in (-shift, shift)
        ]
        below = np.hypot(share - centre + half, share - np.min([share, *moved], axis=0))
        above = np.hypot(centre + half - share, np.max([share, *moved], axis=0) - share)
        is_possible = np.arange(bins.count) >= lowest
        return np.array([share, share - below, share + above * is_possible]).clip(0, 1)

    def _margin(self, line: Line) -> float:
        # A line that leans on an increment hides that increment's own error.
        residuals = line.residuals / (1 - self._n_draws * line.levers).clip(0.25, 1)
        variance, t = self._variance(line.rows, line.levers, residuals[:, None])
        return t * float(np.sqrt(variance[0]))

    def _variance(self, rows: slice, levers: Floats, residuals: Floats) -> tuple[Floats, float]:
        """That of the sum of each column times the levers, and Student's multiplier for it."""
        influence = levers * residuals.T
        by_draw = cluster_totals(influence, self._draw[rows]).T
        # Satterthwaite's degrees of freedom: a few clusters may carry most of the weight.
        squares = np.bincount(self._cluster[rows], levers) ** 2
        degrees = max(squares.sum() ** 2 / (squares @ squares) - 1, 2)
        # The mean over draws has lost one such variance of the draws, and Rubin's rule adds one.
        among_draws = (self._n_draws * by_draw).var(axis=0, ddof=int(len(by_draw) > 1))
        variance = cluster_se(influence, self._cluster[rows], df=degrees) ** 2 + 2 * among_draws
        return variance, student_95(degrees)

    def _least_bandwidth(self, size: float) -> float:
        enough = min(MIN_IN_BIN * self._n_draws, len(self.start))
        place = np.searchsorted(self.start, size)
        distances = np.abs(self.start[max(place - enough, 0) : place + enough] - size)
        # The weights fall to zero at the bandwidth.
        return 1.2 * np.partition(distances, enough - 1)[enough - 1] + 1e-6 * self._sd


def as_one_draw(increments: pd.DataFrame) -> pd.DataFrame:
    """Increments as read, with the columns that `Increments` needs."""
    units = sampling_units(increments)
    if units.max() + 1 < MIN_STATIONS:
        units = pd.factorize(increments["shell"])[0]
    return increments.assign(draw=0, cluster=units)


def _passing(ends: Floats, blur: float, bins: Bins, lowest: int) -> Floats:
    """The share of each end (a row) that passes each bin's lower edge. All reach the `lowest`."""
    if blur:
        passing = ((ends[:, None] - bins.edges) / blur + 0.5).clip(0, 1)
    else:
        passing = (bins.index(ends)[:, None] >= np.arange(bins.count)).astype(float)
    passing[:, : lowest + 1] = 1
    return passing
