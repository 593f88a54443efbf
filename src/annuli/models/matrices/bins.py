"""The size bins of a growth matrix: closed on the left, the last a plus group."""

from dataclasses import dataclass

import numpy as np

from annuli.core.arrays import Floats, Indices
from annuli.core.problems import InputError, Problem

MAX_BINS = 500
FEW_BINS, MANY_BINS = 5, 100
_USUAL_BINS = 20
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Bins:
    """Bins of one width, named by their lower edges."""

    lowest: float
    width: float
    count: int

    @property
    def edges(self) -> Floats:
        return np.round(self.lowest + self.width * np.arange(self.count, dtype=float), 10)

    def index(self, heights: Floats) -> Indices:
        # 0.3 belongs to the bin that starts at 3 × 0.1, whatever binary rounding makes of them.
        position = np.floor((heights - self.lowest) / self.width + _ROUNDING)
        return np.clip(position, 0, self.count - 1).astype(np.intp)

    def cells(self, start: Floats, end: Floats) -> Indices:
        """Each increment's place in a flattened matrix, whose columns are start bins."""
        return self.index(end) * self.count + self.index(start)

    def moves(self, start: Floats, end: Floats) -> Indices:
        """The matrix of how many increments go from each bin to each."""
        return np.bincount(self.cells(start, end), minlength=self.count**2).reshape(self.count, -1)


def from_passing(passing: Floats, axis: int = 0) -> Floats:
    """The chance of ending in each bin, from that of passing its lower edge."""
    return (-np.diff(passing, axis=axis, append=0)).clip(0) + 0.0  # Adding zero turns −0 into 0.


def suitable_width(span: float) -> float:
    """The round width that comes nearest to dividing `span` into twenty bins."""
    ideal = max(span, _ROUNDING) / _USUAL_BINS
    widths = 10 ** np.floor(np.log10(ideal)) * np.array([1, 2, 5, 10])
    return float(f"{widths[np.abs(np.log(widths / ideal)).argmin()]:g}")


def choose_bins(starts: Floats, min_height: float, width: float, plus_group: float | None) -> Bins:
    """Bins from `min_height` up. By default the plus group holds the largest 1% of starts."""
    lowest = float(np.floor(min_height / width + _ROUNDING)) * width
    if plus_group is None:
        steps = max(np.floor((np.quantile(starts, 0.99) - lowest) / width + _ROUNDING), 1)
    else:
        steps = np.ceil((plus_group - min_height) / width - _ROUNDING)
        lowest = plus_group - steps * width
    if steps < 1:
        message = f"`matrix.plus_group` is {plus_group:g}, not above the minimum of {min_height:g}."
        raise InputError(
            Problem(message, "Raise it, or lower `cleaning.min_height`.", "config.yaml")
        )
    if steps >= MAX_BINS:
        message = f"The growth matrix would have {steps + 1:.0f} bins; the limit is {MAX_BINS}."
        better = suitable_width(steps * width)
        fix = f"Check the unit. If it is right, widen `matrix.bin_width` to about {better:g}."
        raise InputError(Problem(message, fix, "config.yaml"))
    return Bins(lowest, width, int(steps) + 1)
