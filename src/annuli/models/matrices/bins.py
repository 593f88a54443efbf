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
    """Bins of one width, named by their lower edges. `n_below` lie under the minimum height."""

    lowest: float
    width: float
    count: int
    n_below: int = 0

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


def choose_bins(
    starts: Floats,
    min_height: float,
    width: float,
    plus_group: float | None,
    first_bin: float | None = None,
) -> Bins:
    """Bins from `first_bin` or `min_height` up. By default the plus group holds 1% of starts."""
    lowest = float(np.floor(min_height / width + _ROUNDING)) * width
    if first_bin is not None:
        _check_first_bin(first_bin, min_height, width, plus_group)
        lowest = first_bin
    if plus_group is None:
        steps = max(np.floor((np.quantile(starts, 0.99) - lowest) / width + _ROUNDING), 1)
    else:
        steps = np.ceil((plus_group - min_height) / width - _ROUNDING)
        if first_bin is not None and steps >= 1:
            steps = round((plus_group - first_bin) / width)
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
    n_below = int(np.floor((min_height - lowest) / width + _ROUNDING))
    return Bins(lowest, width, int(steps) + 1, n_below)


def _check_first_bin(
    first_bin: float, min_height: float, width: float, plus_group: float | None
) -> None:
    if first_bin > min_height:
        message = f"`matrix.first_bin` is {first_bin:g}, above the minimum of {min_height:g}."
        fix = f"To leave smaller rings out, set `cleaning.min_height: {first_bin:g}` instead."
        raise InputError(Problem(message, fix, "config.yaml"))
    count = 0 if plus_group is None else (plus_group - first_bin) / width
    if abs(count - round(count)) > 1e-6:
        message = (
            f"Bins of {width:g} from `matrix.first_bin`, {first_bin:g}, have no edge at "
            f"`matrix.plus_group`, {plus_group:g}."
        )
        fix = f"Move one of them, such as the plus group to {first_bin + round(count) * width:g}."
        raise InputError(Problem(message, fix, "config.yaml"))
