"""Find each shell's likely histories, by extending them a true ring at a time and thinning them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.misread.forecasts import Belief, log_between, log_normal
from annuli.models.joint.misread.histories import (
    FALSE,
    FALSE_FIRST,
    FALSE_LAST,
    MISSED,
    NOT_A_RING,
    OPENING,
    Histories,
    Readings,
    log_prior,
    thinned,
)
from annuli.models.joint.model import READING_VARIANCE, TAU_SQUARED, Model
from annuli.models.joint.noise import LEAST_VARIANCE
from annuli.models.joint.series import Series

# What can lie between two true readings: so many false ones, in a step of so many years.
MOVES = ((0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (2, 1))
# Early readings say little, so later ones can overturn the ranking. Unfinished histories are
# therefore thinned at this fraction of the final threshold, which grows by half at each ring.
EARLY_CARE = 0.02
# A false reading is judged against its neighbours' readings, whose errors add a third each.
_WITH_NEIGHBOURS = 5 / 3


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
        return cls(*(np.concatenate(own, axis=-1) for own in zip(*parts, strict=True)))


class Branch(NamedTuple):
    """One move from some of the paths, scored but not yet made."""

    paths: Paths
    chosen: NDArray
    n_false: int
    spans: NDArray
    offset: NDArray
    loglik: NDArray


def find_histories(block: Series, model: Model, odds: NDArray, least: float) -> Histories:
    """Histories that stand for all, thinned at `least`. That of no misreading is among them."""
    readings, model = Readings.of(block), _ignoring_years(model)
    false_density = _false_densities(readings, model)
    at: dict[int, Paths] = {0: _opening(readings, model, 0, np.arange(len(block)))}
    finished = []
    for place in range(1, len(readings.height)):
        branches = list(_branches(at, place, readings, model, false_density))
        care = min(EARLY_CARE * 1.5 ** (place - 1), 1)
        at[place] = _advance(branches, place, readings, model, odds, care * least)
        if place == 1:
            at[1] = Paths.joined([at[1], _false_first(at[0], readings, model)])
        steps_left = readings.last[at[place].shell] - place
        finished.append(at[place].take(np.flatnonzero(steps_left == 0)))
        has_step = at[place].spans[place] != OPENING
        before_last = at[place].take(np.flatnonzero((steps_left == 1) & has_step))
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
    return Paths(shell, spans, np.zeros((4, len(shell))), offset, loglik, belief)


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
    at: dict[int, Paths], place: int, readings: Readings, model: Model, false: dict[int, NDArray]
) -> Iterator[Branch]:
    for n_false, years in MOVES:
        if (paths := at.get(place - 1 - n_false)) is None:
            continue
        offset = np.zeros(len(readings.last))
        is_open = readings.is_plain[place] if years > 1 else readings.last >= place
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
        events[-1][MISSED] += (branch.spans - 1) * readings.is_plain[place, shells[-1]]
    shell, counts = np.concatenate(shells), np.concatenate(events, axis=1)
    weight = np.concatenate([one.loglik + one.offset for one in branches]) + np.log(odds) @ counts
    kept, boost = thinned(weight, shell, least, spared=~counts.any(axis=0))

    edges = np.cumsum([0, *map(len, shells)])
    moved, spans = [], []
    survivors = np.split(kept, np.searchsorted(kept, edges[1:-1]))
    for branch, edge, own in zip(branches, edges, survivors, strict=False):
        paths = branch.paths.take(branch.chosen[own - edge])
        moved.append(
            paths._replace(offset=branch.offset[own - edge], loglik=branch.loglik[own - edge])
        )
        spans.append(branch.spans[own - edge])
    paths, years = Paths.joined(moved), np.concatenate(spans)
    paths.spans[place] = years
    belief = Belief(*paths.belief).after(model, years)
    belief = belief.given(model, readings.height[place, paths.shell])
    return paths._replace(
        events=counts[:, kept], offset=paths.offset + boost, belief=np.array(belief)
    )
