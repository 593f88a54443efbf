"""A history says which readings are false, how many years each true step took, and which were slow.

The likely ones are found by extending them a true ring at a time, and thinning them. They are
ranked by `Belief`, an extended Kalman filter of ln K, remaining growth R and L∞ together. It has
the second-order terms of exp(−K) R, so it needs no quadrature. Estimates never rest on it: the
histories that it finds are scored again by the full likelihood.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from annuli.models.joint.likelihood import DIFFUSE_VARIANCE, LEAST_VARIANCE, first_error
from annuli.models.joint.model import (
    EVENTS,
    FALSE,
    FALSE_FIRST,
    FALSE_LAST,
    LEAST_ODDS,
    MISSED,
    READING_VARIANCE,
    SLOW,
    TAU_SQUARED,
    Model,
)
from annuli.models.joint.paces import SLOW_SD, ordinary_pace
from annuli.models.joint.prior import Conditioning, FirstReadings
from annuli.models.joint.series import Series

# In `Histories.spans`: a reading that is false or does not exist, the first true one, and one that
# ends a slow year.
NOT_A_RING, OPENING, SLOW_YEAR = -1, -2, -3

_LOG_K_RANGE = (-7.0, 2.0)
_WILD_SHARE = 0.005

# What can lie between two true readings: so many false ones, in a step of so many years.
MOVES = ((0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (2, 1))
# Early readings say little, so later ones can overturn the ranking. Unfinished histories are
# therefore thinned at this fraction of the final threshold, which grows by half at each ring.
EARLY_CARE = 0.02
# A false reading is judged against its neighbours' readings, whose errors add a third each.
_WITH_NEIGHBOURS = 5 / 3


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
    raising: NDArray

    @classmethod
    def of(cls, series: Series) -> "Readings":
        shape = len(series.readings) + 1, len(series)
        height, years, is_plain = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
        height[0], last = series.first, np.zeros(len(series), int)
        dates = np.full(shape, np.nan)
        steps = zip(series.readings, series.years, series.rows, series.dates, strict=True)
        for place, (reading, span, rows, date) in enumerate(steps, 1):
            cells = place, slice(len(reading))
            height[cells], years[cells], is_plain[cells], last[cells[1]] = (
                reading,
                span,
                rows >= 0,
                place,
            )
            dates[cells] = date
        return cls(height, years, is_plain, last, dates, series.covariates, series.raising)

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
    event. `offset` is the log density of the false readings, plus the log of the number of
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
        return ((self.spans >= 0) | (self.spans == SLOW_YEAR)).sum(axis=0)

    @property
    def n_plain_steps(self) -> NDArray:
        n_false = self.events[[FALSE, FALSE_FIRST, FALSE_LAST]].sum(axis=0)
        return self.readings.is_plain.sum(axis=0)[self.shell] - n_false

    @property
    def chances(self) -> NDArray:
        """How often each kind of event could have happened."""
        inner = self.readings.may_be_false.sum(axis=0)[self.shell]
        ends, steps = self.readings.last[self.shell] > 1, self.n_plain_steps
        return np.array([inner, steps + self.events[MISSED], ends, ends, steps], dtype=float)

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
        spans = np.where(self.spans == SLOW_YEAR, 1, self.spans)
        height, years = read.height[place, shell], spans[place, history].astype(float)
        dates = (read.dates + _to_come(read.years))[place, shell]
        dates -= _to_come(np.maximum(spans, 0))[place, history]
        heads = np.flatnonzero(years == OPENING)
        running = len(heads) - np.cumsum(np.bincount(self.n_steps))[:-1]
        steps = [heads[:count] + step for step, count in enumerate(running, 1)]
        is_slow = self.spans[place, history] == SLOW_YEAR
        readings, taken, dated, slow = (
            [values[step] for step in steps] for values in (height, years, dates, is_slow)
        )
        of_shells = self.shell, read.covariates[:, self.shell], read.raising[self.shell]
        return Series(
            height[heads], *of_shells, readings, taken, [], dated, slow if is_slow.any() else []
        )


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


class Belief(NamedTuple):
    """Means of ln K, the remaining growth R and L∞, then their covariances."""

    k: NDArray
    r: NDArray
    linf: NDArray
    kk: NDArray
    kr: NDArray
    kl: NDArray
    rr: NDArray
    rl: NDArray
    ll: NDArray

    @classmethod
    def at_first(cls, model: Model, first: FirstReadings) -> "Belief":
        prior = Conditioning(model, first, first_error(model, first)).prior.normal
        sd, on_r, on_l = prior.sd_log_k, prior.remaining_slope, prior.linf_slope
        log_k = prior.log_k + np.log(ordinary_pace(model))
        return cls(
            *(log_k, prior.remaining, prior.linf, sd**2, sd * on_r, sd * on_l),
            prior.var_remaining + on_r**2,
            prior.covariance + on_r * on_l,
            prior.var_linf + on_l**2,
        )

    def after(self, model: Model, years: NDArray | float) -> "Belief":
        """So many years on, or a `SLOW_YEAR`. With 0 years, across a gap of unknown length."""
        rate = np.exp(np.clip(self.k, *_LOG_K_RANGE))
        m, variance = np.exp(-rate), model.values[TAU_SQUARED]
        if np.any(is_slow := np.equal(years, SLOW_YEAR)):
            years = np.where(is_slow, -np.log1p(model.slow_pace * (m - 1)) / rate, years)
            of_slow = model.slow_pace * variance + SLOW_SD**2 / model.slow_pace
            variance = np.where(is_slow, of_slow, variance)
        decay = np.exp(-rate * years)
        bend = -years * rate * decay
        slope = bend * self.r
        growth = years * np.square((1 - m) * decay / m) * (self.r**2 + self.rr)
        noise = np.where(years == 0, DIFFUSE_VARIANCE, variance * growth)
        noise += bend**2 * (self.kk * self.rr + self.kr**2)
        kr = decay * self.kr + slope * self.kk
        return self._replace(
            r=decay * self.r + bend * self.kr,
            kr=kr,
            rr=decay * (decay * self.rr + slope * self.kr) + slope * kr + noise,
            rl=decay * self.rl + slope * self.kl,
        )

    def reading(self, model: Model) -> tuple[NDArray, NDArray]:
        """The mean and variance of a reading of the present height."""
        variance = np.maximum(self.ll - 2 * self.rl + self.rr, 0)
        return self.linf - self.r, variance + self.error_variance(model)

    def error_variance(self, model: Model) -> NDArray:
        scale = self.r**2 + self.rr if model.proportional else 1.0
        return model.values[READING_VARIANCE] * scale + LEAST_VARIANCE

    def given(self, model: Model, reading: NDArray) -> "Belief":
        mean, variance = self.reading(model)
        with_k, with_r, with_l = self.kl - self.kr, self.rl - self.rr, self.ll - self.rl
        pull = (reading - mean) / variance
        gain_k, gain_r = with_k / variance, with_r / variance
        return Belief(
            *(self.k + with_k * pull, self.r + with_r * pull, self.linf + with_l * pull),
            *(self.kk - gain_k * with_k, self.kr - gain_k * with_r, self.kl - gain_k * with_l),
            *(self.rr - gain_r * with_r, self.rl - gain_r * with_l, self.ll - with_l**2 / variance),
        )

    def log_part_year(self, model: Model, reading: NDArray) -> NDArray:
        """The log density of a reading that lies evenly within the coming year's growth."""
        (now, now_variance), (then, then_variance) = (
            belief.reading(model) for belief in (self, self.after(model, 1.0))
        )
        return log_between(reading - now, then - now, now_variance, then_variance)


def log_normal(value: NDArray, mean: NDArray, variance: NDArray) -> NDArray:
    return -(np.log(2 * np.pi * variance) + (value - mean) ** 2 / variance) / 2


def log_between(value: NDArray, span: NDArray, low: NDArray, high: NDArray) -> NDArray:
    """The log of an even density from 0 to `span`, whose ends have these variances.

    It has faint wide tails, so that a mistyped height counts as a false ring, of no influence.
    """
    span, sd = np.maximum(span, 0), np.sqrt(low + high)
    area = span * ndtr(span / sd) + sd * np.exp(-((span / sd) ** 2) / 2) / np.sqrt(2 * np.pi)
    even = ndtr(value / np.sqrt(low)) * ndtr((span - value) / np.sqrt(high))
    wild = _WILD_SHARE / (np.pi * (1 + value**2))
    return np.log((1 - _WILD_SHARE) * even / area + wild)


class Paths(NamedTuple):
    """Unfinished histories, a column each, as far as one true reading."""

    shell: NDArray
    spans: NDArray
    events: NDArray
    offset: NDArray
    loglik: NDArray
    belief: NDArray

    def take(self, chosen: NDArray) -> "Paths":
        return Paths(*(part.take(chosen, axis=-1) for part in self))

    @classmethod
    def joined(cls, parts: list["Paths"]) -> "Paths":
        return cls(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


class Branch(NamedTuple):
    """One move from some of the paths, scored but not yet made."""

    paths: Paths
    chosen: NDArray
    n_false: int
    spans: NDArray
    offset: NDArray
    loglik: NDArray


def find_histories(block: Series, model: Model, odds: NDArray, least: float) -> Histories:
    """Histories that stand for all, thinned at `least`. That of no event is among them.

    An event whose `odds` are `LEAST_ODDS` is not sought.
    """
    readings, model = Readings.of(block), _ignoring_years(model)
    false_density = _false_densities(readings, model)
    is_misread = odds[FALSE] > LEAST_ODDS
    moves = [
        *(MOVES if is_misread else MOVES[:1]),
        *[(0, SLOW_YEAR)] * bool(odds[SLOW] > LEAST_ODDS),
    ]
    at: dict[int, Paths] = {0: _opening(readings, model, 0, np.arange(len(block)))}
    finished = []
    for place in range(1, len(readings.height)):
        branches = list(_branches(at, place, moves, readings, model, false_density))
        care = min(EARLY_CARE * 1.5 ** (place - 1), 1)
        at[place] = _advance(branches, place, readings, model, odds, care * least)
        if place == 1 and is_misread:
            at[1] = Paths.joined([at[1], _false_first(at[0], readings, model)])
        steps_left = readings.last[at[place].shell] - place
        finished.append(at[place].take(np.flatnonzero(steps_left == 0)))
        has_step = at[place].spans[place] != OPENING
        before_last = at[place].take(np.flatnonzero((steps_left == 1) & has_step & is_misread))
        finished.append(_false_last(before_last, place + 1, readings, model))
        at.pop(place - 3, None)
    shell, spans, events, offset, loglik, rows = Paths.joined(finished)
    belief = Belief(*rows)
    placement = np.array([belief.k, np.sqrt(np.maximum(belief.kk, 1e-12))])
    return Histories(readings, shell, spans, events, offset, loglik, placement)


def likeliest(
    found: Histories, odds: NDArray, least: float, keep_as_read: bool = False
) -> Histories:
    """Finished histories thinned at `least`, the longest first."""
    weight = found.loglik + found.offset + log_prior(found.events, found.chances, odds)
    kept, boost = thinned(weight, found.shell, least, keep_as_read & ~found.events.any(axis=0))
    found = replace(found.take(kept), offset=found.offset[kept] + boost)
    return found.take(np.argsort(-found.n_steps, kind="stable"))


def _ignoring_years(model: Model) -> Model:
    """A path's dates hang on misreadings still to come, so the search takes years as noise."""
    if not (calendar := model.calendar):
        return model
    values = model.values.copy()
    values[TAU_SQUARED] += calendar.shares @ (calendar.design[0] @ values[model.dated]) ** 2
    return model.at(values)


def _opening(readings: Readings, model: Model, place: int, shell: NDArray) -> Paths:
    spans = np.full((len(readings.height), len(shell)), NOT_A_RING, np.int16)
    spans[place] = OPENING
    belief = np.array(Belief.at_first(model, readings.first(model, place, shell)))
    offset, loglik = np.zeros((2, len(shell)))
    return Paths(shell, spans, np.zeros((len(EVENTS), len(shell))), offset, loglik, belief)


def _false_first(start: Paths, readings: Readings, model: Model) -> Paths:
    shell = np.flatnonzero(readings.last > 1)
    paths = _opening(readings, model, 1, shell)
    paths.events[FALSE_FIRST] = 1
    density = Belief(*start.belief[:, shell]).log_part_year(model, readings.height[1, shell])
    return paths._replace(offset=density)


def _false_last(paths: Paths, place: int, readings: Readings, model: Model) -> Paths:
    if not len(paths.shell):
        return paths
    paths.events[FALSE_LAST] = 1
    density = Belief(*paths.belief).log_part_year(model, readings.height[place, paths.shell])
    return paths._replace(offset=paths.offset + density)


def _false_densities(readings: Readings, model: Model) -> dict[int, NDArray]:
    """By their number: the log density of the readings just before a place, were they false."""
    height, variance = readings.height, model.values[READING_VARIANCE] * _WITH_NEIGHBOURS
    if model.proportional:
        belief = Belief.at_first(model, readings.first(model, 0, slice(None)))
        variance = variance * ((belief.linf - height) ** 2 + belief.ll)
    variance = np.broadcast_to(variance + LEAST_VARIANCE, height.shape)
    densities = {}
    for count in (1, 2):
        is_open = np.all([np.roll(readings.is_plain, back, 0) for back in range(count + 1)], axis=0)
        place, shell = np.nonzero(is_open)
        low = height[place - count - 1, shell]
        span, ends = height[place, shell] - low, variance[place - 1, shell]
        densities[count] = np.full(height.shape, -np.inf)
        densities[count][is_open] = sum(
            log_between(height[place - back, shell] - low, span, ends, ends)
            for back in range(1, count + 1)
        )
    return densities


def _branches(
    at: dict[int, Paths],
    place: int,
    moves: list[tuple[int, int]],
    readings: Readings,
    model: Model,
    false: dict[int, NDArray],
) -> Iterator[Branch]:
    for n_false, years in moves:
        if (paths := at.get(place - 1 - n_false)) is None:
            continue
        offset = np.zeros(len(readings.last))
        is_open = readings.is_plain[place] if years != 1 else readings.last >= place
        if n_false:
            # A longer step has more years in which to lay down a false ring.
            offset = false[n_false][place] + n_false * np.log(years)
            is_open = np.isfinite(offset)
        chosen = np.flatnonzero(is_open[paths.shell])
        shell = paths.shell[chosen]
        spans = years * readings.years[place, shell]
        forecast = Belief(*paths.belief.take(chosen, axis=1)).after(model, spans).reading(model)
        loglik = paths.loglik[chosen] + log_normal(readings.height[place, shell], *forecast)
        yield Branch(paths, chosen, n_false, spans, paths.offset[chosen] + offset[shell], loglik)


def _advance(
    branches: list[Branch],
    place: int,
    readings: Readings,
    model: Model,
    odds: NDArray,
    least: float,
) -> Paths:
    """Make the moves that survive thinning."""
    shells, events = [], []
    for branch in branches:
        shells.append(branch.paths.shell[branch.chosen])
        events.append(branch.paths.events.take(branch.chosen, axis=1))
        events[-1][FALSE] += branch.n_false
        events[-1][MISSED] += (branch.spans - 1).clip(0) * readings.is_plain[place, shells[-1]]
        events[-1][SLOW] += branch.spans == SLOW_YEAR
    shell, counts = np.concatenate(shells), np.concatenate(events, axis=1)
    weight = np.concatenate([one.loglik + one.offset for one in branches]) + np.log(odds) @ counts
    kept, boost = thinned(weight, shell, least, spared=~counts.any(axis=0))

    edges = np.cumsum([0, *map(len, shells)])
    moved, spans = [], []
    survivors = np.split(kept, np.searchsorted(kept, edges[1:-1]))
    for branch, edge, surviving in zip(branches, edges, survivors, strict=False):
        paths = branch.paths.take(branch.chosen[surviving - edge])
        moved.append(
            paths._replace(
                offset=branch.offset[surviving - edge], loglik=branch.loglik[surviving - edge]
            )
        )
        spans.append(branch.spans[surviving - edge])
    paths, years = Paths.joined(moved), np.concatenate(spans)
    paths.spans[place] = years
    belief = Belief(*paths.belief).after(model, years)
    belief = belief.given(model, readings.height[place, paths.shell])
    return paths._replace(
        events=counts[:, kept], offset=paths.offset + boost, belief=np.array(belief)
    )
