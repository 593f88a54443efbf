"""The sum of squares of one curve, RSS = Σ (length − L(age))², and its global minimum.

Linf and Lmin are linear, and are profiled out. So, in effect, is a t0 without bounds: the curve is
written from the youngest age, whose length takes the place of Lmin, and t0 is solved for
afterwards. The search needs no starting values: it descends from all the valleys of a fixed grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from annuli.core.arrays import Floats, Indices
from annuli.models.length_at_age.curves import Curve, Values
from annuli.models.length_at_age.descent import Descent, descend
from annuli.models.length_at_age.limits import (
    ANY,
    CYCLES,
    Limits,
    axis_for,
    by_share,
    free,
    from_share,
    to_share,
)

_CELLS = 200_000  # points times ages in one batch, which bounds the memory

_VALLEYS = 24


@dataclass(frozen=True)
class Sample:
    """Lengths at age, in order of age. Means and sums of squares are weighted by any `raising`."""

    ages: Floats
    counts: NDArray[np.intp]
    lengths: Floats  # every animal's, in order of age
    means: Floats
    scatter: float  # the sum of squares within ages, which no curve can lower
    birthday: float  # the share of the calendar year gone at age zero
    stations: NDArray[np.str_] | None = None  # every animal's, in the order of `lengths`
    years: Indices | None = None  # likewise
    raising: Floats | None = None  # likewise, with a mean of 1
    order: Indices | None = None  # likewise: the animal's place among those that were given

    @cached_property
    def animal_ages(self) -> Floats:
        return np.repeat(self.ages, self.counts)

    @cached_property
    def weights(self) -> Floats:
        return np.ones(self.n) if self.raising is None else self.raising

    @cached_property
    def totals(self) -> Floats:
        """The weight of each age."""
        return self.by_age(self.weights)

    def by_age(self, values: Floats) -> Floats:
        """Sums over the animals of each age, along the last axis."""
        return np.add.reduceat(values, np.cumsum(self.counts) - self.counts, axis=-1)

    @cached_property
    def _stations(self) -> tuple[Indices, NDArray[np.str_]]:
        if self.stations is None:
            return np.arange(self.n), np.array([], str)
        return _coded(self.stations)

    @property
    def station_names(self) -> NDArray[np.str_]:
        return self._stations[1]

    @property
    def station_of(self) -> Indices:
        """Without stations, each animal is one."""
        return self._stations[0]

    @property
    def n_stations(self) -> int:
        return len(self.station_names)

    def older_than(self, age: float) -> "Sample":
        kept = self.animal_ages > age
        station, raising = (
            None if of is None else of[kept] for of in (self.stations, self.raising)
        )
        ages, lengths = self.animal_ages[kept], self.lengths[kept]
        return sample_of(ages, lengths, self.birthday, station, raising=raising)

    @property
    def n(self) -> int:
        return len(self.lengths)

    @property
    def span(self) -> float:
        return float(self.ages[-1] - self.ages[0]) or 1.0

    @property
    def floor(self) -> float:
        """A sum of squares that is rounding error at these lengths."""
        return 1e-16 * float(self.lengths @ self.lengths)


class Moments(NamedTuple):
    """Over the animals: the shape's mean and variance, the mean length, and their covariance."""

    centre: Floats
    variance: Floats
    mean: Floats
    covariance: Floats

    def misfit(self, start: Floats, end: Floats) -> Floats:
        """The mean squared residual, less the variance of the lengths."""
        rise = end - start
        offset = self.mean - start - rise * self.centre
        return rise * (rise * self.variance - 2 * self.covariance) + offset**2


class Surface:
    """Points are rows of working coordinates. The parameter `held` is always given an axis."""

    def __init__(self, sample: Sample, curve: Curve, limits: Limits, held: str = "") -> None:
        self.sample, self.curve, self.limits = sample, curve, limits
        self.solves_t0 = limits.get("t0") == ANY and held != "t0"
        working = limits if held in ("a1", "a2") else by_share(limits)
        profiled = {"Linf", "Lmin", "t0" if self.solves_t0 else ""} - {held}
        self.names = [name for name in free(working) if name not in profiled]
        self.axes = [
            axis_for(name, working[name], sample.ages[0], sample.span) for name in self.names
        ]
        self.lower = np.array([axis.working(-np.inf) for axis in self.axes])
        self.upper = np.array([axis.working(np.inf) for axis in self.axes])
        self._given = {name: low for name, (low, high) in working.items() if low == high}
        self._weights = sample.totals / sample.n

    def encode(self, p: Values) -> Floats:
        """The points nearest to parameters given as columns."""
        p = to_share(p) if "share" in self.names else p
        count = len(p["Linf"])
        columns = [axis.working(np.ravel(p[axis.name])) for axis in self.axes]
        return np.reshape(columns, (len(columns), count)).T

    def wrapped(self, x: Floats, around: Floats | None = None) -> Floats:
        """The same curves, with the phase in its usual range or within half a year of `around`."""
        x = x.copy()
        for i, axis in enumerate(self.axes):
            if axis.name in CYCLES and axis.limits == ANY:
                first, last = axis.working(CYCLES[axis.name])
                origin = first if around is None else around[i] - (last - first) / 2
                x[:, i] = origin + (x[:, i] - origin) % (last - first)
        return x

    def decode(self, x: Floats, means: Floats | None = None) -> dict[str, Floats]:
        """Every parameter of the curve at each point, as columns."""
        p = self._nonlinear(x)
        start, end, _ = self._fitted(p, self.sample.means if means is None else means)
        if self.solves_t0:
            origin = self._given.get("Lmin", 0.0)
            p["t0"] = time_at_length(self.curve, self.sample.ages[0], origin, start, end, p)
            start = np.full_like(start, origin)
        p |= {"Linf": end, "Lmin": start}
        for column, axis in zip(x.T[:, :, None], self.axes, strict=True):
            # An axis may stop just short of a bound, or miss it by rounding.
            for side, bound in zip((-np.inf, np.inf), self.limits.get(axis.name, ANY), strict=True):
                if np.isfinite(bound):
                    p[axis.name] = np.where(column == axis.working(side), bound, p[axis.name])
        names = (*self.curve.parameters, "birthday")
        return {name: np.broadcast_to(p[name], (len(x), 1)) for name in names}

    def parameters(self, x: Floats) -> dict[str, float]:
        """Those of the first point."""
        return {name: float(value[0, 0]) for name, value in self.decode(x).items()}

    def predict(self, x: Floats, ages: Floats, means: Floats | None = None) -> Floats:
        p = self._nonlinear(x)
        start, end, _ = self._fitted(p, self.sample.means if means is None else means)
        return start + (end - start) * self.curve.shape(ages, p)

    def residuals(self, x: Floats, means: Floats | None = None) -> Floats:
        means = self.sample.means if means is None else means
        start, end, shape = self._fitted(self._nonlinear(x), means)
        shape *= start - end  # in place, since a bootstrap spends its time here
        shape += means
        shape -= start
        shape *= np.sqrt(self.sample.totals)
        return shape

    def rss(self, x: Floats) -> Floats:
        parts = [np.sum(self.residuals(x[rows]) ** 2, axis=1) for rows in self._batches(len(x))]
        return self.sample.scatter + np.concatenate(parts)

    def misfit_along(self, x: Floats, name: str, places: Floats) -> Floats:
        """What RSS rises with, at each point (a row) as one axis moves to each place (a column).

        Whatever does not depend on that axis is worked out once for all the places.
        """
        parts = []
        for rows in self._batches(len(x), each=len(places)):
            p = self._nonlinear(x[rows], {name: places[:, None, None]})
            moments = self._moments(self._shape(p), self.sample.means)
            parts.append(moments.misfit(*self._lengths(p, moments))[..., 0].T)
        return np.concatenate(parts)

    def best_points(self, x: Floats, means: Floats) -> Floats:
        """For each row of `means`, the one of the points `x` that fits it best."""
        p = self._nonlinear(x)
        shape = self._shape(p)
        centre = (shape @ self._weights)[:, None]
        weighted = (shape - centre) * self._weights
        variance = np.sum(weighted * (shape - centre), axis=1, keepdims=True)
        moments = Moments(centre, variance, means @ self._weights, weighted @ means.T)
        return x[moments.misfit(*self._lengths(p, moments)).argmin(axis=0)]

    def descend(self, starts: Floats, held: Sequence[int] = ()) -> Descent:
        """The local optimum from each start."""
        return self.best_ends(starts[None], held=held)

    def best_ends(
        self, starts: Floats, means: Floats | None = None, held: Sequence[int] = ()
    ) -> Descent:
        """The best optimum from each `starts[:, i]`, for the sample or for row i of `means`."""
        tries, problems, _ = starts.shape
        constant = self.sample.scatter + self.sample.floor

        def batch(rows: Indices) -> Descent:
            def residuals(x: Floats, problem: Indices) -> Floats:
                return self.residuals(
                    x, None if means is None else means[rows[problem % len(rows)]]
                )

            points = np.concatenate(starts[:, rows])
            return descend(residuals, points, self.lower, self.upper, constant, held, len(rows))

        return Descent.joined([batch(rows) for rows in self._batches(problems, each=tries)])

    def _batches(self, count: int, each: int = 1) -> list[Indices]:
        parts = min(count, 1 + count * each * len(self.sample.ages) // _CELLS)
        return np.array_split(np.arange(count), parts)

    def _nonlinear(self, x: Floats, instead: Values | None = None) -> dict[str, Any]:
        columns = {name: x[:, i, None] for i, name in enumerate(self.names)} | dict(instead or {})
        p: dict[str, Any] = {"birthday": np.full((len(x), 1), self.sample.birthday), **self._given}
        p |= {axis.name: axis.natural(columns[axis.name]) for axis in self.axes}
        p = from_share(p)
        if self.solves_t0:
            p["t0"] = self.curve.clock(self.sample.ages[0], p)
        return p

    def _shape(self, p: Values) -> Floats:
        """A row for each point, even where no parameter of the shape is estimated."""
        shape = self.curve.shape(self.sample.ages, p)
        return shape if shape.shape[-2:-1] == (len(p["birthday"]),) else shape + 0 * p["birthday"]

    def _fitted(self, p: Values, means: Floats) -> tuple[Floats, Floats, Floats]:
        shape = self._shape(p)
        return *self._lengths(p, self._moments(shape, means)), shape

    def _moments(self, shape: Floats, means: Floats) -> Moments:
        centre, mean = (shape @ self._weights)[..., None], (means @ self._weights)[..., None]
        spread = shape - centre
        weighted = spread * self._weights
        variance, covariance = np.vecdot(weighted, spread), np.vecdot(weighted, means - mean)
        return Moments(centre, variance[..., None], mean, covariance[..., None])

    def _lengths(self, p: Values, moments: Moments) -> tuple[Floats, Floats]:
        starts, ends = (
            (p[name], p[name]) if name in p else self.limits.get(name, (0.0, 0.0))
            for name in ("Lmin", "Linf")
        )
        return best_lengths(moments, ANY if self.solves_t0 else starts, ends)


def sample_of(
    age: Floats,
    length: Floats,
    birthday: float = 0.0,
    station: ArrayLike | None = None,
    year: ArrayLike | None = None,
    raising: ArrayLike | None = None,
) -> Sample:
    """A station's name need be its own only within a year. Equal raising factors are none."""
    years = None if year is None else np.asarray(year, int)
    codes, names = (None, None) if station is None else _coded(station, years)
    weights = np.ones(len(age)) if raising is None else np.asarray(raising, float)
    is_raised, weights = np.ptp(weights) > 0, weights / weights.mean()
    keys = [key for key in (weights, years, codes) if key is not None]
    order = np.lexsort((*keys, length, age))  # so the order of the rows changes nothing
    ages, first, counts = np.unique(age[order], return_index=True, return_counts=True)
    lengths, weights = length[order], weights[order]
    means = np.add.reduceat(weights * lengths, first) / np.add.reduceat(weights, first)
    scatter = float(np.sum(weights * (lengths - np.repeat(means, counts)) ** 2))
    stations = None if names is None or codes is None else names[codes[order]]
    years = None if years is None else years[order]
    raising = weights if is_raised else None
    return Sample(ages, counts, lengths, means, scatter, birthday, stations, years, raising, order)


def _coded(stations: ArrayLike, years: Indices | None = None) -> tuple[Indices, NDArray[np.str_]]:
    """Each animal's place among the stations' names, and those in order, each after any year."""
    codes, distinct = pd.factorize(np.asarray(stations, object))
    names = distinct.astype(str)
    if years is not None:
        codes, pairs = pd.factorize(years * len(names) + codes)
        year, name = np.divmod(pairs, len(names))
        names = np.char.add(np.char.add(year.astype(str), " "), names[name])
    ordered, places = np.unique(names, return_inverse=True)
    return places[codes], ordered


def best_lengths(
    moments: Moments, starts: tuple[Any, Any], ends: tuple[Any, Any]
) -> tuple[Floats, Floats]:
    """The best lengths at shape 0 and shape 1 within their limits, for a curve that rises.

    The problem is convex, so the answer is the free one or lies on a limit which that breaks.
    """
    centre, variance, mean, covariance = moments
    variance = variance + 1e-280
    rise = np.maximum(covariance, 0) / variance
    free_start = mean - rise * centre
    start, end = free_start.clip(*starts), (free_start + rise).clip(*ends)
    start_broken, end_broken = start != free_start, end != free_start + rise
    if not (start_broken.any() or end_broken.any()):
        return start, end
    rest = 1 - centre
    end_given = start + (covariance + centre * (mean - start)) / (variance + centre**2)
    end_given = np.maximum(end_given, start).clip(*ends)
    start_given = end + (rest * (mean - end) - covariance) / (variance + rest**2)
    start_given = np.minimum(start_given, end).clip(*starts)
    start_wins = moments.misfit(start, end_given) <= moments.misfit(start_given, end)
    keep_start = ~end_broken | (start_broken & start_wins)
    return np.where(keep_start, start, start_given), np.where(keep_start, end_given, end)


def time_at_length(
    curve: Curve, age: float, length: float, start: Floats, end: Floats, p: Values
) -> Floats:
    """When a curve from `start` at `age` towards `end` has `length`, on the curve's own clock.

    A curve that shrinks in winter may have that length several times; this is the last.
    """
    origin, exponent = curve.clock(age, p), curve.exponent(p)
    rising = (end > start) & (end > length)
    ratio = np.where(rising, end - start, 1) / np.where(rising, end - length, 1)
    target = exponent(origin) + np.log(ratio)
    year = curve.clock(age + 1, p) - origin
    yearly = np.maximum(exponent(origin + year) - exponent(origin), 1e-100)
    times = origin + year * np.arange(64) / 64
    whole_years = np.floor((target - exponent(times)) / yearly)
    time, width = np.max(times + whole_years * year, axis=1, keepdims=True), year / 64
    for _ in range(44):
        width = width / 2
        time = np.where(exponent(time + width) <= target, time + width, time)
    return np.where(rising, time, np.nan)


def grid_of(nodes: Sequence[Floats]) -> Floats:
    """Every combination of the nodes, one a row."""
    if not nodes:
        return np.empty((1, 0))
    return np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, len(nodes))


def promising(heights: Floats) -> Indices:
    """Flat indices of a grid's lowest local minima, and of the lowest node in each slice of it.

    The slices matter where a coarse step in one parameter hides the effect of another.
    """
    order = np.argsort(heights, axis=None, kind="stable")
    lowest = np.ones(heights.shape, bool)
    chosen = []
    for axis, position in enumerate(np.unravel_index(order, heights.shape or (1,))[: heights.ndim]):
        lowest &= np.diff(heights, axis=axis, prepend=np.inf) < 0
        lowest &= np.diff(heights, axis=axis, append=np.inf) >= 0
        chosen.append(order[np.unique(position, return_index=True)[1]])
    return np.unique(np.concatenate([order[lowest.ravel()[order]][:_VALLEYS], *chosen]))


def search(surface: Surface) -> Descent:
    """The end of every descent, best first."""
    nodes = [axis.grid for axis in surface.axes]
    grid = grid_of(nodes)
    starts = grid[promising(surface.rss(grid).reshape([len(values) for values in nodes]))]
    if "t0" in surface.names:  # its bounds may not bind, and without them it is solved exactly
        released = Surface(surface.sample, surface.curve, surface.limits | {"t0": ANY})
        found = surface.encode(released.decode(search(released).x))
        starts = np.r_[starts, found[np.isfinite(found).all(axis=1)]]
    ends = surface.descend(starts)
    if surface.curve.season and nodes:  # seasons can put two optima in one cell of the grid
        again = surface.descend(_around(ends.x[ends.rss.argmin()], nodes))
        ends = Descent.joined([ends, again])
    return ends.take(np.argsort(ends.rss, kind="stable"))


def _around(x: Floats, nodes: Sequence[Floats]) -> Floats:
    """The corners of two small boxes, sized by the grid's spacing."""
    spacing = np.array([np.ptp(values) / len(values) for values in nodes])
    corners = grid_of([np.array([-1.0, 1.0])] * len(nodes)) * spacing
    return x + np.r_[0.4 * corners, 1.5 * corners]


def profile(surface: Surface, name: str, values: Floats, hints: Floats, explore: bool) -> Descent:
    """The best fit with one parameter held at each value, from `hints` and perhaps the grid."""
    held = surface.names.index(name)
    at = surface.axes[held].working(values)
    starts = np.repeat(hints[np.isfinite(hints).all(axis=1), None], len(at), axis=1)
    if explore:
        nodes = [at[:1] if axis.name == name else axis.grid for axis in surface.axes]
        grid = grid_of(nodes)
        heights = surface.misfit_along(grid, name, at)
        # The best few nodes are neighbours, so take the best of each part of the grid as well.
        longest = int(np.argmax([len(values) for values in nodes]))
        parts = np.array_split(nodes[longest], min(6, len(nodes[longest])))
        for part in parts:
            inside = np.isin(grid[:, longest], part)
            starts = np.r_[starts, grid[inside][heights[inside].argmin(axis=0)][None]]
    starts[:, :, held] = at
    return surface.best_ends(starts, held=[held])
