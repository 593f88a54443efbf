"""Each shell's series of readings, packed for the filter; and splines in its first reading."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.problems import InputError, Problem
from annuli.models.shells import summarise

# Small enough for a block's arrays to stay in the processor's cache.
BLOCK_SIZE = 2048


@dataclass(frozen=True)
class Series:
    """Series of readings, the longest first, so that those still running are always a prefix.

    Entry j of `readings`, `years`, `rows` and `dates` is about step j of every series that has
    one: the reading it leads to, the years it takes, its row in the frame (−1 across a gap), and
    the last year in which it grew (NaN if unknown). A gap of unknown length has 0 years. A shell
    with no station is a station of its own. `covariates` has a row for each term. `raising` is in
    proportion to the animals that each shell stands for, with a mean of 1 over a fit's shells.
    `is_slow` marks the slow years of a history, and is empty for rings as read.
    """

    first: NDArray
    station: NDArray
    covariates: NDArray
    raising: NDArray
    readings: list[NDArray]
    years: list[NDArray]
    rows: list[NDArray]
    dates: list[NDArray]
    is_slow: list[NDArray] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def largest(self) -> float:
        return float(max(step.max() for step in self.readings))

    @property
    def reach(self) -> float:
        """The size that one shell in twenty exceeds."""
        largest = self.first.copy()
        for step in self.readings:
            largest[: len(step)] = np.maximum(largest[: len(step)], step)
        return float(np.quantile(largest, 0.95))

    @property
    def span(self) -> NDArray:
        """The years from each series' first reading to its last."""
        span = np.zeros(len(self))
        for years in self.years:
            span[: len(years)] += years
        return span

    @property
    def first_year(self) -> NDArray:
        """The year of growth that follows the first reading."""
        return self.dates[0] - self.years[0] + 1

    def growth_years(self) -> tuple[NDArray, NDArray]:
        """The years in which increments grew, and how many grew in each."""
        dates = np.concatenate(self.dates)[np.concatenate(self.rows) >= 0]
        return np.unique(dates[np.isfinite(dates)].astype(int), return_counts=True)

    def yearly_pairs(self) -> tuple[NDArray, NDArray, NDArray]:
        """Each increment's series, start and end."""
        pairs, start = [], self.first
        for end, rows in zip(self.readings, self.rows, strict=True):
            owner = np.flatnonzero(rows >= 0)
            pairs.append((owner, start[owner], end[owner]))
            start = end
        owners, starts, ends = zip(*pairs, strict=True)
        return np.concatenate(owners), np.concatenate(starts), np.concatenate(ends)

    def rough_asymptote(self) -> float:
        """Where growth ends, by a line through the medians of the smallest and largest starts."""
        _, start, end = self.yearly_pairs()
        thirds = np.array_split(np.argsort(start, kind="stable"), 3)
        (small, early), (large, late) = (
            np.median([start[third], (end - start)[third]], axis=1) for third in thirds[::2]
        )
        return float(large + late * (large - small) / (early - late)) if early > late else np.inf

    def take(self, chosen: NDArray, steps: int | None = None) -> "Series":
        """The series at these ascending positions, cut short after `steps`."""
        return self._part(chosen, lambda part: take_running(part[:steps], chosen))

    def blocks(self) -> Iterator["Series"]:
        """Consecutive runs of series, as views."""
        for low in range(0, len(self), BLOCK_SIZE):
            columns = slice(low, low + BLOCK_SIZE)
            yield self._part(columns, partial(_running, columns))

    def scaled(self, unit: float) -> "Series":
        return replace(self, first=self.first / unit, readings=[r / unit for r in self.readings])

    def _part(
        self, chosen: NDArray | slice, of_steps: Callable[[list[NDArray]], list[NDArray]]
    ) -> "Series":
        steps = map(of_steps, (self.readings, self.years, self.rows, self.dates, self.is_slow))
        of_shells = self.first[chosen], self.station[chosen], self.covariates[:, chosen]
        return Series(*of_shells, self.raising[chosen], *steps)


def even_sample(importance: NDArray, size: int) -> tuple[NDArray, NDArray]:
    """About `size` shells at even intervals, and how many each stands for.

    Half are chosen by their `importance`, so that those which alone show something are all kept.
    """
    if len(importance) <= 1.5 * size:
        return np.arange(len(importance)), np.ones(len(importance))
    chance = np.minimum(size * (1 / len(importance) + importance / importance.sum()) / 2, 1)
    chosen = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
    return chosen, 1 / chance[chosen]


def likelihood_weights(raising: NDArray) -> NDArray:
    """Raising factors scaled to sum to Kish's effective number of shells.

    Likelihoods, priors and BIC then rest on the shells read, and not on the animals caught.
    """
    return raising * (raising.sum() / (raising @ raising))


def _running(columns: slice, steps: list[NDArray]) -> list[NDArray]:
    return [step[columns] for step in steps if len(step) > columns.start]


def take_running(steps: list[NDArray], chosen: NDArray) -> list[NDArray]:
    """Each step's values for those of the chosen series that are still running."""
    counts = chosen.searchsorted([len(step) for step in steps]).tolist()
    return [step[chosen[:count]] for step, count in zip(steps, counts, strict=True) if count]


def join_increments(frame: pd.DataFrame, growth_years: NDArray | None = None) -> Series:
    """One series a shell, stepping across missing rings. `growth_years` are those of the rows."""
    shells = summarise(frame)
    ring = _ring_numbers(frame, shells.shell_of, shells.start, shells.end)
    row = np.lexsort((ring, shells.shell_of))
    shell, ring, start, end = shells.shell_of[row], ring[row], shells.start[row], shells.end[row]
    opens = np.diff(shell, prepend=-1) != 0
    missed_years = np.diff(ring, prepend=np.nan) - 1
    if (repeated := ~opens & (missed_years < 0)).any():
        message = f"Shell {frame['shell'].iloc[row[repeated.argmax()]]} has a ring twice."
        raise InputError(Problem(message, "Give each shell an id of its own.", column="ring"))
    after_gap = ~opens & ((missed_years > 0) | ~_same_height(start, np.roll(end, 1)))

    # A row after a gap is two steps: across the gap to its start, then on to its end.
    source = np.repeat(np.arange(len(row)), 1 + after_gap)
    crosses = np.diff(source, append=-1) == 0
    readings = np.where(crosses, start[source], end[source])
    years = np.where(crosses, missed_years[source], 1.0)
    rows = np.where(crosses, -1, row[source])
    dates = np.full(len(source), np.nan) if growth_years is None else growth_years[row[source]]
    dates -= crosses

    heads = np.flatnonzero(opens[source])
    lengths = np.diff(heads, append=len(source))
    # Sorting on the readings too keeps the order of the frame's rows out of the result.
    heads = heads[np.lexsort((readings[heads], start[source[heads]], -lengths))]
    running = len(heads) - np.cumsum(np.bincount(lengths))[:-1]
    steps = [heads[:count] + step for step, count in enumerate(running)]
    return Series(
        start[source[heads]],
        shells.station_of[shell[source[heads]]],
        np.empty((0, len(heads))),
        np.ones(len(heads)),
        *([part[step] for step in steps] for part in (readings, years, rows, dates)),
    )


def _same_height(one: NDArray, other: NDArray) -> NDArray:
    # An end computed as start + increment can differ from the next start in its last digits.
    return np.isclose(one, other, rtol=1e-7, atol=0)


def _ring_numbers(frame: pd.DataFrame, shell: NDArray, start: NDArray, end: NDArray) -> NDArray:
    """The frame's ring numbers, or, for a shell that lacks any, consecutive ones."""
    ring = np.full(len(frame), np.nan)
    if "ring" in frame:
        ring[:] = frame["ring"].to_numpy(dtype=float, na_value=np.nan)
    rows = np.flatnonzero(np.isin(shell, shell[np.isnan(ring)]))
    rows = rows[np.lexsort((end[rows], start[rows], shell[rows]))]
    ring[rows] = np.arange(len(rows))

    # Height gives the order, unless reading error has made a ring smaller than the one before.
    shrinking = rows[np.isin(shell[rows], shell[end < start])]
    for of_shell in np.split(shrinking, np.flatnonzero(np.diff(shell[shrinking])) + 1):
        ring[of_shell[_chain(start[of_shell], end[of_shell])]] = np.arange(len(of_shell))
    return ring


def _chain(start: NDArray, end: NDArray) -> list[int]:
    """An order in which increments begin where the one before ends (Hierholzer's algorithm)."""
    leads_to = _same_height(end[:, None], start)
    spare_starts = _same_height(start[:, None], start).sum(axis=0) - leads_to.sum(axis=0)
    unused = sorted(range(len(start)), key=lambda row: spare_starts[row] <= 0)
    order: list[int] = []
    while unused:
        path, finished = [unused.pop(0)], []
        while path:
            following = next((row for row in unused if leads_to[path[-1], row]), None)
            if following is None:
                finished.append(path.pop())
            else:
                unused.remove(following)
                path.append(following)
        order += reversed(finished)
    return order


@dataclass(frozen=True)
class Spline:
    """A natural cubic spline basis, orthonormal over the readings that it was built on.

    Its first function is 1 and its second is the standardised reading. All are level above the
    `ceiling`. `slopes` are their least-squares slopes on those readings.
    """

    knots: NDArray
    whitening: NDArray
    ceiling: float
    slopes: NDArray

    @classmethod
    def over(cls, readings: NDArray, size: int, ceiling: float = np.inf) -> "Spline":
        """At most `size` functions: fewer where the readings are too much alike to carry more."""
        departure, readings = readings - readings.mean(), np.minimum(readings, ceiling)
        # Knots that are readings themselves keep the functions independent, whatever the ties.
        knots = np.quantile(readings, np.linspace(0.03, 0.97, size), method="nearest")
        knots = knots[np.diff(knots, prepend=-np.inf) > 1e-3 * max(np.ptp(knots), 1)]
        powers = _truncated_powers(readings, knots)
        triangle = np.linalg.qr(powers.T, mode="r")
        triangle *= np.sign(np.diag(triangle))[:, None] / np.sqrt(len(readings))
        whitening = np.linalg.inv(triangle.T)
        slopes = whitening @ powers @ departure / max(departure @ departure, 1e-12)
        return cls(knots, whitening, ceiling, slopes * (len(knots) > 1))

    def __len__(self) -> int:
        return len(self.knots)

    def __call__(self, readings: NDArray) -> NDArray:
        """A row for each function. Beyond the outer knots they run straight."""
        return self.whitening @ _truncated_powers(np.minimum(readings, self.ceiling), self.knots)

    def levelled(self, readings: NDArray) -> NDArray:
        """The same, but level beyond the outer knots, for what must not be extrapolated."""
        return self(np.clip(readings, self.knots[0], self.knots[-1]))


def _truncated_powers(readings: NDArray, knots: NDArray) -> NDArray:
    past = np.maximum(readings - knots[:, None], 0)
    cubes = past * past * past
    curves = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return np.vstack([np.ones_like(readings), readings, curves[:-1] - curves[-1:]])[: len(knots)]
