"""A scan for neighbouring stations whose growth departs from a regression's together.

A circle is a station and its nearest neighbours. Its gain is the fall in the sum of squares, had
it a K and L∞ of its own. The best circle is judged against the best of each of many surveys in
which the stations' residuals have changed places.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.seeds import stream
from annuli.models.places.stations import Regression
from annuli.models.thresholds import FEW_STATIONS, MIN_STATIONS

# Strict, since a report scans each of several groups.
LEVEL = 0.01
_PERMUTATIONS, _AT_A_TIME = 500, 20
_BEYOND_DOUBT = 1.5  # Times the best gain of the first shuffles, which then suffice.
_LARGEST_SHARE, _NEXT_SIZE = 1 / 3, 1.4
# Large circles on neighbouring centres are nearly the same, so each size covers a station so often.
_COVER = 8
_MOST_RECENTRED = 100
_PLAINLY = 2.0  # Log odds.


class Patch(NamedTuple):
    """The stations `inside`, their `gain`, and the gain that chance reaches at `LEVEL`."""

    inside: Mask
    gain: float
    needed: float


class Scan:
    """Of stations at a latitude and longitude in degrees. Those with NaN lie in no circle."""

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        self._count = len(latitude)
        self._placed = np.flatnonzero(np.isfinite(latitude + longitude))
        self._points = on_sphere(latitude, longitude)[self._placed]
        self._largest = int(_LARGEST_SHARE * len(self._placed))

    @property
    def is_possible(self) -> bool:
        return len(self._placed) >= FEW_STATIONS

    def best(self, regression: Regression) -> Patch | None:
        """That of the circle that departs most, unless chance could well give one as clear."""
        if not self.is_possible:
            return None
        information = self._information(regression)
        gains = self._gains(regression, information, regression.residuals[..., None])[:, 0]
        rng, by_chance = stream(0, "patches"), np.empty(0)
        allowed = int(LEVEL * _PERMUTATIONS)
        while len(by_chance) < _PERMUTATIONS:
            shuffled = self._shuffled(regression, rng)
            by_chance = np.append(by_chance, self._gains(regression, information, shuffled).max(0))
            if np.count_nonzero(by_chance >= gains.max()) >= allowed:
                return None
            if len(by_chance) >= 1 / LEVEL and gains.max() > _BEYOND_DOUBT * by_chance.max():
                break
        needed = np.sort(by_chance)[-int(LEVEL * len(by_chance))]
        members = self._circles[[int(gains.argmax())]].indices
        nearest, count = self._recentred(regression, members)
        inside = _trimmed(regression, nearest, count)
        return Patch(inside, regression.gain(inside[None])[0], needed)

    @cached_property
    def _tree(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(self._points)

    @cached_property
    def _circles(self) -> "scipy.sparse.csr_array":
        """A row for each circle, with 1 for each station in it."""
        rng, rows, size = stream(0, "circles"), [], MIN_STATIONS
        while size <= self._largest:
            centres = rng.permutation(self._points)[: _COVER * len(self._points) // size]
            rows += list(self._placed[self._tree.query(centres, size)[1]])
            size = round(size * _NEXT_SIZE)
        columns, ends = np.concatenate(rows), np.cumsum([0, *map(len, rows)])
        shape = len(rows), self._count
        return scipy.sparse.csr_array((np.ones(len(columns)), columns, ends), shape)

    def _shuffled(self, regression: Regression, rng: np.random.Generator) -> Floats:
        """Sets of residuals with the stations' places exchanged, and the terms fitted again."""
        orders = np.tile(np.arange(self._count)[:, None], _AT_A_TIME)
        orders[self._placed] = rng.permuted(orders[self._placed], axis=0)
        left = regression.unexplained(regression.residuals[:, orders])
        # The terms have now had their share twice, which would make chance look small.
        whole = np.linalg.norm(regression.residuals, axis=1)[:, None, None]
        return left * whole / np.linalg.norm(left, axis=1, keepdims=True).clip(1e-300)

    def _information(self, regression: Regression) -> Floats:
        """What each circle can show of each mixture, less what the terms have taken already."""
        whole = (self._circles @ regression.precision.T).T
        pairs = zip(regression.roots, regression.spans, strict=True)
        taken = [((self._circles @ (root[:, None] * span)) ** 2).sum(1) for root, span in pairs]
        return _left(whole, np.array(taken))

    def _gains(self, regression: Regression, information: Floats, residuals: Floats) -> Floats:
        """A row for each circle, and a column for each set of residuals."""
        weighted = regression.roots[..., None] * residuals
        totals = np.array([self._circles @ mixture for mixture in weighted])
        return (totals**2 / information[..., None]).sum(axis=0)

    def _recentred(self, regression: Regression, members: Indices) -> tuple[Indices, int]:
        """The best circle about a point among the members: the stations nearest, and its size."""
        points = self._points[np.searchsorted(self._placed, members)]
        rng = stream(0, "centres")
        centres = points[rng.integers(len(points), size=(2, _MOST_RECENTRED))].mean(axis=0)
        reach = min(2 * len(members), self._largest)
        nearest = self._placed[self._tree.query(np.vstack([points[:1], centres]), reach)[1]]
        gains = np.zeros(nearest.shape)
        for root, span, left in zip(
            regression.roots, regression.spans, regression.residuals, strict=True
        ):
            taken = np.zeros(nearest.shape)
            for term in span.T:
                taken += np.cumsum((root * term)[nearest], axis=1) ** 2
            information = _left(np.cumsum(root[nearest] ** 2, axis=1), taken)
            gains += np.cumsum((root * left)[nearest], axis=1) ** 2 / information
        gains[:, : MIN_STATIONS - 1] = 0
        centre, last = np.unravel_index(gains.argmax(), gains.shape)
        return nearest[centre], int(last) + 1


def _trimmed(regression: Regression, nearest: Indices, count: int) -> Mask:
    """Beds are not round. A station changes sides of the edge if its own growth plainly says so."""
    every = np.arange(len(regression.stations))
    circle = np.isin(every, nearest[:count])
    beside = Regression(regression.stations, np.vstack([regression.design[1:], circle]))
    departure = beside.mixing @ regression.effect(circle[None])[:, nearest[:1]]
    own = beside.residuals / beside.roots + departure * circle
    log_odds = np.sum(beside.precision * departure * (own - departure / 2), axis=0)
    inside = np.isin(every, nearest) & (log_odds > np.where(circle, -_PLAINLY, _PLAINLY))
    return inside if inside.sum() >= MIN_STATIONS else circle


def _left(whole: Floats, taken: Floats) -> Floats:
    """A circle that is itself a term can show nothing."""
    return np.where(taken < whole * (1 - 1e-6), whole - taken, np.inf)


def on_sphere(latitude: Floats, longitude: Floats) -> Floats:
    """A row of x, y and z for each place, so that the date line parts no neighbours."""
    north, east = np.radians(latitude), np.radians(longitude)
    across = np.cos(north)
    return np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])
