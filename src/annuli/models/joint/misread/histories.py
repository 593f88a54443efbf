"""A history says which of a shell's readings are false, and how many years each true step took."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from annuli.models.joint.model import Model
from annuli.models.joint.prior import FirstReadings
from annuli.models.joint.series import Series

# The kinds of misreading, each with odds of its own. Whether a first or last reading is false
# depends on where reading starts and stops, so the ends do not share the inner readings' odds.
FALSE, MISSED, FALSE_FIRST, FALSE_LAST = range(4)
# In `Histories.spans`: a reading that is false or does not exist, and the first true one.
NOT_A_RING, OPENING = -1, -2


@dataclass(frozen=True)
class Readings:
    """A block of series as arrays with a row for each place and a column for each shell.

    `years`, `dates` and `is_plain` are about the step that leads to a place. A plain step is an
    increment of the frame. Any other crosses a gap, and neither it nor its ends can be misread.
    """

    height: NDArray
    years: NDArray
    is_plain: NDArray
    last: NDArray
    dates: NDArray
    covariates: NDArray

    @classmethod
    def of(cls, series: Series) -> "Readings":
        shape = len(series.readings) + 1, len(series)
        height, years, is_plain = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
        height[0], last = series.first, np.zeros(len(series), int)
        dates = np.full(shape, np.nan)
        steps = zip(series.readings, series.years, series.rows, series.dates, strict=True)
        for place, (reading, span, rows, date) in enumerate(steps, 1):
            own = place, slice(len(reading))
            height[own], years[own], is_plain[own], last[own[1]] = reading, span, rows >= 0, place
            dates[own] = date
        return cls(height, years, is_plain, last, dates, series.covariates)

    def first(self, model: Model, place: int, shell: NDArray | slice) -> FirstReadings:
        """Were the reading at this place the first true one."""
        year = self.dates[min(place + 1, len(self.dates) - 1), shell]
        height, span = self.height[place, shell], self.years[place + 1 :, shell].sum(axis=0)
        return FirstReadings.at(model, height, year, span, self.covariates[:, shell])

    @property
    def may_be_false(self) -> NDArray:
        """The inner readings that have a plain step on each side."""
        return self.is_plain & np.roll(self.is_plain, -1, axis=0)


@dataclass(frozen=True)
class Histories:
    """Some histories of a block of shells, a column each.

    `spans` has the years of the step that leads to each true reading. `events` counts each kind of
    misreading. `offset` is the log density of the false readings, plus the log of the number of
    like histories that this one stands for. `loglik` and `placement` are the quick filter's.
    """

    readings: Readings
    shell: NDArray
    spans: NDArray
    events: NDArray
    offset: NDArray
    loglik: NDArray
    placement: NDArray

    def take(self, chosen: NDArray) -> "Histories":
        parts = self.shell, self.spans, self.events, self.offset, self.loglik, self.placement
        return Histories(self.readings, *(part[..., chosen] for part in parts))

    @property
    def n_shells(self) -> int:
        return len(self.readings.last)

    @property
    def n_steps(self) -> NDArray:
        return (self.spans >= 0).sum(axis=0)

    @property
    def n_plain_steps(self) -> NDArray:
        n_false = self.events.sum(axis=0) - self.events[MISSED]
        return self.readings.is_plain.sum(axis=0)[self.shell] - n_false

    @property
    def chances(self) -> NDArray:
        """How often each kind of misreading could have happened."""
        inner = self.readings.may_be_false.sum(axis=0)[self.shell]
        ends = self.readings.last[self.shell] > 1
        return np.array([inner, self.n_plain_steps + self.events[MISSED], ends, ends], dtype=float)

    @property
    def tallies(self) -> NDArray:
        """False rings and the years that could hold one; missed rings and the inner true rings."""
        years = self.n_plain_steps + self.events[MISSED]
        return np.array([self.events[FALSE], years, self.events[MISSED], np.maximum(years - 1, 0)])

    def series(self) -> Series:
        """The true rings of each history. They must come in order of `n_steps`, the most first.

        Rings are dated back from the last, so each misreading moves the dates of those before it.
        """
        history, place = np.nonzero(self.spans.T != NOT_A_RING)
        shell, read = self.shell[history], self.readings
        height, years = read.height[place, shell], self.spans[place, history].astype(float)
        dates = (read.dates + _to_come(read.years))[place, shell]
        dates -= _to_come(np.maximum(self.spans, 0))[place, history]
        heads = np.flatnonzero(years == OPENING)
        running = len(heads) - np.cumsum(np.bincount(self.n_steps))[:-1]
        steps = [heads[:count] + step for step, count in enumerate(running, 1)]
        readings, spans, dated = ([own[step] for step in steps] for own in (height, years, dates))
        covariates = read.covariates[:, self.shell]
        return Series(height[heads], self.shell, covariates, readings, spans, [], dated)


def _to_come(years: NDArray) -> NDArray:
    """The years of all the steps after each place."""
    return years.sum(axis=0) - years.cumsum(axis=0)


def log_prior(events: NDArray, chances: NDArray, odds: NDArray) -> NDArray:
    return np.log(odds) @ events - np.log1p(odds) @ chances


def shares(log_weight: NDArray, shell: NDArray, n_shells: int) -> tuple[NDArray, NDArray]:
    """Each weight as a share of its shell's total, and the logs of those totals."""
    largest = np.full(n_shells, -np.inf)
    np.maximum.at(largest, shell, log_weight)
    weight = np.exp(log_weight - largest[shell])
    total = np.bincount(shell, weight, n_shells)
    return weight / total[shell], largest + np.log(total)


def thinned(
    log_weight: NDArray, shell: NDArray, least: float, spared: ArrayLike = False
) -> tuple[NDArray, NDArray]:
    """Which to keep, and the log of how many each then stands for.

    Dropping all that hold under `least` of their shell's weight would bias the rates downwards. So
    they are sampled at even intervals of weight, and those kept are raised to `least`, as in
    Fearnhead and Clifford's resampling. No random numbers are drawn.
    """
    share = np.nan_to_num(shares(log_weight, shell, shell.max() + 1)[0])
    best = np.zeros(shell.max() + 1)
    np.maximum.at(best, shell, share)
    chance = np.where(spared, 1, share / np.clip(best, 1e-300, least)[shell])
    is_sure = chance >= 1
    marks = np.floor(np.cumsum(np.where(is_sure, 0, chance)) + 0.5)
    kept = np.flatnonzero(is_sure | (np.diff(marks, prepend=0) > 0))
    return kept, -np.log(np.minimum(chance[kept], 1))
