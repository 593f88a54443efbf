"""Year effects in the mixed model: end = b + m start + w u[year], with u ~ N(0, v σ²).

The design's column for a year holds the usual increment w in the rows that grew then, and zero
elsewhere. Like the response, it splits into each shell's own line and a remainder that no shell
effect can reach. A shell spans few years, so the lines are kept in blocks of shells that span the
same ones. Only matrices of years by years are then involved, so v is profiled out like σ², and the
search over `theta` is that of a model without years.
"""

from collections.abc import Iterator
from math import exp
from typing import NamedTuple

import numpy as np

from annuli.core.arrays import Floats, Indices
from annuli.models.shells import Shells

# Small blocks waste time in calls, and large ones in memory traffic.
_BLOCK_SHELLS = (300, 4000)

# The logarithms of the years' variance over σ² that are tried, before the best is refined.
_GRID = np.arange(-18, 28, 0.25)
_TRIED = np.exp(_GRID)
_ROUNDING = 1e-14


class _Block(NamedTuple):
    shells: Indices  # In order of station.
    stations: Indices
    station_starts: Indices
    station_sizes: Indices
    years: slice
    lines: Floats  # By intercept or slope, year and shell.


class YearProducts(NamedTuple):
    """With Z the years' columns and V the covariance that shells and stations give, over σ²."""

    among: Floats  # Z'V⁻¹Z.
    with_fixed: Floats  # The fixed effects' columns, and then the response, times V⁻¹Z.
    leverage: Floats  # Σ BB' over shells as three matrices, where B is a shell's part of X'V⁻¹Z.
    by_station: Floats  # The same sum over stations' intercepts.


def usual_increments(pooled_line: Floats, start: Floats, has_floor: bool) -> Floats:
    """What a year's effect multiplies: the naive fit's increment at each start."""
    usual = pooled_line[0] + (pooled_line[1] - 1) * start
    return np.maximum(usual, 0) if has_floor else usual


class YearColumns:
    """`dates` holds the growth year of each of `shells`' increments."""

    def __init__(self, shells: Shells, dates: Indices, has_floor: bool = True) -> None:
        self.dates, self.has_floor = dates, has_floor
        self.years, year_of, self.counts = np.unique(dates, return_inverse=True, return_counts=True)
        shell_of, count = shells.shell_of, len(self.years)
        usual = usual_increments(shells.pooled_line, shells.start, has_floor)
        scale = float(np.sqrt(usual @ usual / len(usual))) or 1.0
        usual /= scale
        self.to_effect = shells.y_scale / scale  # From standard units to a share of `w`.

        x = (
            shells.to_user_units[0, 1] + shells.to_user_units[1, 1] * shells.start
        ) / shells.y_scale
        y = (
            shells.end - shells.pooled_line[0] - shells.pooled_line[1] * shells.start
        ) / shells.y_scale
        y -= shells.own_line[0, shell_of] + shells.own_line[1, shell_of] * x
        self._remainder_target = np.bincount(year_of, usual * y, count)

        n, sum_x, _, determinant = shells.moments
        mean_x = (sum_x / n)[shell_of]
        per_spread = np.divide(n, determinant, out=np.zeros(len(n)), where=determinant > 0)
        slope = usual * (x - mean_x) * per_spread[shell_of]
        self._blocks = list(_blocks(shells, year_of, (usual / n[shell_of] - slope * mean_x, slope)))
        self._remainder = np.diag(np.bincount(year_of, usual**2, count)).astype(float)
        for block in self._blocks:
            scores = _scores(shells.moments[:3, block.shells], block.lines)
            self._remainder[block.years, block.years] -= _paired(block.lines, scores)
        self._own_line = shells.own_line
        self._place = np.argsort(np.concatenate([block.shells for block in self._blocks]))

    def products(
        self, w: Floats, design: tuple[Floats, Floats], shrinkage: Floats | None
    ) -> YearProducts:
        """At the shells' precisions `w`, and each station's `shrinkage` if it has an effect."""
        count, split = len(self.years), len(design[0])
        among, by_station = self._remainder.copy(), np.zeros((count, count))
        with_fixed = np.zeros((split + len(design[1]) + 1, count))
        leverage = np.zeros((3, count, count))
        for block in self._blocks:
            precision, span = w.take(block.shells, axis=1), block.years
            scores = _scores(precision, block.lines)
            if shrinkage is not None:
                sums = np.add.reduceat(scores[0], block.station_starts, axis=1)
                shrunk = sums * shrinkage[block.stations]
                absorbed = shrunk.repeat(block.station_sizes, axis=1)
                scores[0] -= precision[0] * absorbed
                scores[1] -= precision[1] * absorbed
                sums -= shrunk * np.add.reduceat(precision[0], block.station_starts)
                by_station[span, span] += sums @ sums.T
            among[span, span] += _paired(block.lines, scores)
            with_fixed[:split, span] += design[0].take(block.shells, axis=1) @ scores[0].T
            with_fixed[split:-1, span] += design[1].take(block.shells, axis=1) @ scores[1].T
            lines = self._own_line.take(block.shells, axis=1)
            with_fixed[-1, span] += scores[0] @ lines[0] + scores[1] @ lines[1]
            for total, (one, other) in zip(leverage, ((0, 0), (0, 1), (1, 1)), strict=True):
                total[span, span] += scores[one] @ scores[other].T
        with_fixed[-1] += self._remainder_target
        return YearProducts(among, with_fixed, leverage, by_station)

    def own_lines(self, effects: Floats) -> Floats:
        """Each shell's own line, once the years' effects are taken from its increments."""
        taken = np.concatenate(
            [effects[block.years] @ block.lines for block in self._blocks], axis=1
        )
        return self._own_line - taken.take(self._place, axis=1)

    def change_in_rss(self, effects: Floats) -> float:
        """What that does to the sum of squares about those lines."""
        return float(effects @ (self._remainder @ effects - 2 * self._remainder_target))


def _scores(w: Floats, lines: Floats) -> Floats:
    """Each shell's symmetric 2×2 matrix, given as three rows, times each year's line."""
    product = w[:2, None] * lines[0]
    product += w[1:, None] * lines[1]
    return product


def _paired(lines: Floats, scores: Floats) -> Floats:
    return lines[0] @ scores[0].T + lines[1] @ scores[1].T


def _blocks(shells: Shells, year_of: Indices, lines: tuple[Floats, Floats]) -> Iterator[_Block]:
    block_of = _block_of_station(shells, year_of)[shells.station_of]
    members = _split(np.lexsort((shells.station_of, block_of)), block_of)
    block_of_row = block_of[shells.shell_of]
    place = np.empty(shells.n_shells, np.intp)
    for in_block, rows in zip(
        members, _split(np.argsort(block_of_row, kind="stable"), block_of_row), strict=True
    ):
        place[in_block] = np.arange(len(in_block))
        span = slice(year_of[rows].min(), year_of[rows].max() + 1)
        cells = (year_of[rows] - span.start) * len(in_block) + place[shells.shell_of[rows]]
        size = (span.stop - span.start) * len(in_block)
        dense = np.array([np.bincount(cells, part[rows], size) for part in lines], float)
        stations = shells.station_of[in_block]
        starts = np.flatnonzero(np.diff(stations, prepend=-1))
        sizes = np.diff(starts, append=len(in_block))
        yield _Block(
            in_block, stations[starts], starts, sizes, span, dense.reshape(2, -1, len(in_block))
        )


def _block_of_station(shells: Shells, year_of: Indices) -> Indices:
    """Whole stations, in the order of their last year, cut into blocks of a handy size."""
    last = np.zeros(shells.n_stations, np.intp)
    np.maximum.at(last, shells.station_of[shells.shell_of], year_of)
    order = np.argsort(last, kind="stable")
    size = np.clip(shells.n_shells // (year_of.max() + 1) * 2, *_BLOCK_SHELLS)
    block_of = np.empty_like(last)
    filled = np.cumsum(np.bincount(shells.station_of)[order]) - 1
    block_of[order] = np.unique(filled // size, return_inverse=True)[1]
    return block_of


def _split(order: Indices, block_of: Indices) -> list[Indices]:
    return np.split(order, np.cumsum(np.bincount(block_of))[:-1])


class YearProfile(NamedTuple):
    """In standard units. Variances are relative to σ²."""

    products: YearProducts
    variance: float
    effects: Floats
    uncertainty: Floats  # The effects' covariance, were the fixed effects known.
    drift: Floats  # How the effects (rows) fall as each fixed effect rises.
    absorbed: Floats  # How the fixed effects (rows) rise with each year's effect, if it is ignored.
    information: Floats  # Of the fixed effects, were the years' effects known.
    log_determinant: float
    penalty: float
    gain: float  # How much lower the deviance is than without years, at the same `theta`.


def profile_years(
    products: YearProducts, information: Floats, target: Floats, total: float, size: float
) -> tuple[YearProfile, Floats, Floats]:
    """The years' best fit, and the fixed effects' information and target that allow for it.

    `total` is the response's weighted sum of squares.
    """
    crossed, response = products.with_fixed[:-1], products.with_fixed[-1]
    solved = np.linalg.solve(information, np.column_stack([crossed, target]))
    spreads, axes = np.linalg.eigh(products.among)
    spreads = np.maximum(spreads, 0)
    left, left_axes = np.linalg.eigh(products.among - crossed.T @ solved[:, :-1])
    signal = np.square((response - crossed.T @ solved[:, -1]) @ left_axes)
    # A direction that the fixed effects span holds only rounding error.
    signal[left < 1e-12 * spreads[-1]] = 0
    shares = signal / max(total - target @ solved[:, -1], 1e-300)
    left = np.maximum(left, 0)
    variance = _best_variance(spreads, left, shares, size)

    uncertainty = (axes * (variance / (1 + variance * spreads))) @ axes.T
    drift = uncertainty @ crossed.T
    allowed = information - crossed @ drift, target - response @ drift
    effects = uncertainty @ response - drift @ np.linalg.solve(*allowed)
    log_determinant = float(np.log1p(variance * spreads).sum())
    unexplained = max(1 - shares @ (variance / (1 + variance * left)), _ROUNDING)
    found = YearProfile(
        products=products,
        variance=variance,
        effects=effects,
        uncertainty=uncertainty,
        drift=drift,
        absorbed=solved[:, :-1],
        information=information,
        log_determinant=log_determinant,
        penalty=float(effects @ effects / variance) if variance else 0.0,
        gain=float(-size * np.log(unexplained) - log_determinant),
    )
    return found, *allowed


def _best_variance(spreads: Floats, left: Floats, shares: Floats, size: float) -> float:
    """Minimise Σ ln(1 + v spreads) + size ln(1 − Σ v shares / (1 + v left)) over v ≥ 0."""
    unexplained = np.maximum(1 - shares @ (1 / (left[:, None] + 1 / _TRIED)), _ROUNDING)
    values = np.log1p(spreads[:, None] * _TRIED).sum(axis=0) + size * np.log(unexplained)
    if values.min() >= 0:
        return 0.0
    start = log = float(_GRID[values.argmin()])
    # There are few years, and on so few numbers plain floats are quicker than arrays.
    directions = list(zip(spreads.tolist(), left.tolist(), shares.tolist(), strict=True))
    for _ in range(20):
        v, rest = exp(log), 1.0
        rise = curvature = fall = bend = 0.0
        for spread, own_left, share in directions:
            filled, kept = v * spread / (1 + v * spread), 1 / (1 + v * own_left)
            explained = v * share * kept
            rise += filled
            curvature += filled * (1 - filled)
            rest -= explained
            fall += explained * kept
            bend += explained * kept * (2 * kept - 1)
        rest = max(rest, _ROUNDING)
        curvature -= size * (bend / rest + (fall / rest) ** 2)
        step = (size * fall / rest - rise) / curvature if curvature > 0 else 0.0
        log = min(max(log + step, start - 0.25), start + 0.25)
        if abs(step) < 1e-7:
            break
    return exp(log)
