"""Growth matrices: the chance of each size bin next year, given this year's bin.

Start bins are columns and end bins rows, as in the tables of NEFSC (2007), so columns sum to 1.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtr

from annuli.core.arrays import Floats, Indices, Mask
from annuli.models.matrices.bins import Bins, from_passing
from annuli.models.matrices.steps import LARGE_STEP_ERROR
from annuli.models.mixed.bootstrap import Refits
from annuli.models.mixed.solver import Solution
from annuli.models.mixed.statuses import MIXED
from annuli.models.shells import Shells

# A start bin with fewer increments borrows shells from the nearest sizes.
MIN_IN_BIN = 20
# A bin counts as having this many more starts, spread evenly, so that a sparse one leans little.
_EVEN_STARTS = 50
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(5)
_CLASS_LIMITS = np.linspace(-2.1, 2.1, 8)  # In standard deviations of a bin's growth.
# Resamples times shells and entries whose matrices are made together, so as to stay in the cache.
_CELLS = 150_000
_ROUNDING = 1e-9

TAIL = 6  # Standard deviations beyond which a chance is taken as zero.
# Straight lines between these points err by under 1e-8, and resamples are kept to seven digits.
_PER_UNIT = 2048

MATRICES = MIXED.extended(
    poor_agreement=(
        "The model matrix differs from the counted one by far more than sampling explains. Look "
        "for typing errors among the suspect increments, or use the empirical matrix."
    ),
    matrix_unconfirmed="No counted matrix shows that this one is sound despite the poor fit.",
    large_step_error=(
        f"A year of the shorter steps misses the yearly matrix by over {LARGE_STEP_ERROR:g} in "
        "some entry. Narrow matrix.bin_width, or lower matrix.steps_per_year. The yearly "
        "matrices are not affected."
    ),
)


class EmpiricalMatrix:
    """The share of each start bin's increments that end in each bin; NaN without any."""

    def __init__(self, shells: Shells, bins: Bins) -> None:
        self.counts = np.bincount(bins.index(shells.start), minlength=bins.count)
        cell = bins.cells(shells.start, shells.end)
        self._moves = _tally(cell, shells.shell_of, (bins.count**2, shells.n_shells))

    def __call__(self, weights: Floats) -> Floats:
        """The matrix at these weights of the shells, or one for each row of them."""
        moves = (self._moves @ weights.T).T.reshape(*weights.shape[:-1], len(self.counts), -1)
        totals = moves.sum(axis=-2, keepdims=True)
        return np.divide(moves, totals, out=np.full(moves.shape, np.nan), where=totals > 0)


class ModelMatrix:
    """The fitted distribution of next year's height, integrated over each start bin.

    Shells that limit a high bin are those with a large L∞, so a bin's growth comes from the
    conditional distributions of the shells observed in it. Their mixture is skewed, as a bin
    holds young fast growers and old slow ones. It is kept as a few classes of slow to fast
    shells, each a normal distribution with its members' mean and covariance.
    """

    def __init__(self, solution: Solution, bins: Bins) -> None:
        self._bins = bins
        shells = solution.shells
        start_bin, increment = _increments_by_bin(shells.start, bins)
        shell = shells.shell_of[increment]
        b, m = solution.shell_lines()[:, shell]
        end = b + m * (bins.edges + bins.width / 2)[start_bin]
        counts = np.bincount(start_bin)
        end -= (np.bincount(start_bin, end) / counts)[start_bin]
        sd = np.sqrt(np.bincount(start_bin, end**2) / counts) + _ROUNDING * bins.width
        growth_class = np.searchsorted(_CLASS_LIMITS, end / sd[start_bin])
        class_of, classes = pd.factorize(growth_class * bins.count + start_bin, sort=True)
        self._members = _tally(class_of, shell, (len(classes), shells.n_shells))
        self._start_bin = classes % bins.count
        self._in_bin = _tally(self._start_bin, np.arange(len(classes)), (bins.count, len(classes)))

        own_bin = bins.index(shells.start)
        place = (2 * (shells.start - bins.edges[own_bin]) / bins.width - 1).clip(-1, 1)
        cells, shape = (own_bin, shells.shell_of), (bins.count, shells.n_shells)
        self._starts, self._places = _tally(*cells, shape), csr_array((place, cells), shape)

    def __call__(self, solution: Solution, years: float = 1) -> Floats:
        """The matrix of a fit to these shells. Under a year, growth is less."""
        lines = np.concatenate([solution.shell_lines(), solution.shell_uncertainty()])
        weights, sigma = solution.likelihood.weights, np.array([solution.sigma])
        everything = np.ones((self._bins.count,) * 2, bool)
        return self._integrated(lines[None], weights[None], sigma, years, everything, ndtr)[0]

    def of_each(self, refits: Refits, wanted: Mask, years: float | Floats = 1) -> Floats:
        """A matrix for each resample, in which only the `wanted` entries are worked out."""
        lines = refits.shell_distributions()
        found = self._integrated(lines, refits.weights, refits.sigma, years, wanted, tabulated_ndtr)
        found[np.isnan(refits.sigma)] = np.nan
        return found

    def _integrated(
        self,
        lines: Floats,
        weights: Floats,
        sigma: Floats,
        years: float | Floats,
        wanted: Mask,
        normal: Callable[[Floats], Floats],
    ) -> Floats:
        """The fit is the first axis of the arguments and the result, and the last in between."""
        count, width, edges = self._bins.count, self._bins.width, self._bins.edges
        start_bin = self._start_bin
        weight, b, m, bb, bm, mm = self._class_means(lines, weights)
        start = (edges[start_bin] + width * (_NODES[:, None] + 1) / 2)[..., None]
        end = b + m * start
        variance = np.maximum(bb + 2 * bm * start + mm * start**2 - end**2, 0) + sigma**2
        if np.any(years != 1):
            slope = m.clip(0.01, 0.999)
            share = (1 - slope**years) / (1 - slope)
            end, variance = start + share * (end - start), share * variance
        sd = np.sqrt(variance)

        # The chance of passing each edge above the start bin. Nothing shrinks, so the rest stays.
        limit = np.fmax.reduce(end + TAIL * sd, axis=(0, 2))
        is_needed = (np.arange(count) > start_bin[:, None]) & (edges < limit[:, None])
        is_needed &= (wanted | np.roll(wanted, 1, axis=0)).T[start_bin]
        needed, edge = np.nonzero(is_needed)
        density = self._start_density(weights.T)[:, start_bin] * weight
        chance = np.zeros((len(needed), len(sigma)))
        for shares, ends, sds in zip(density, end, sd, strict=True):
            distance = ends.take(needed, axis=0) - edges[edge, None]
            distance /= sds.take(needed, axis=0)
            chance += shares.take(needed, axis=0) * normal(distance)
        cells = _tally(
            edge * count + start_bin[needed], np.arange(len(needed)), (count**2, len(needed))
        )
        passing = (cells @ chance).reshape(count, count, -1) / (self._in_bin @ weight)
        passing += np.tri(count).T[..., None]
        return from_passing(passing).transpose(2, 0, 1)

    def _class_means(self, lines: Floats, weights: Floats) -> tuple[Floats, ...]:
        """Each class's weight, and its means of b, m, b², bm and m²."""
        b, m, var_b, cov_bm, var_m = lines.transpose(1, 0, 2)
        # A resample can miss every shell of a sparse bin; the faint extra weight then takes over.
        weights = weights + _ROUNDING
        total = self._members @ weights.T
        moments = b, m, b * b + var_b, b * m + cov_bm, m * m + var_m
        return total, *(self._members @ (weights * moment).T / total for moment in moments)

    def _start_density(self, weights: Floats) -> Floats:
        """Each node's share of a bin's starts, which lean to where animals are commoner."""
        lean = (self._places @ weights) / (self._starts @ weights + _EVEN_STARTS)
        slope = np.multiply.outer(_NODES, (3 * lean).clip(-1, 1))
        return _NODE_WEIGHTS[:, None, None] / 2 * (1 + slope)


def resamples_at_once(shells: Shells, bins: Bins) -> int:
    return max(_CELLS // (shells.n_shells + 6 * bins.count**2), 1)


def _tally(rows: Indices, columns: Indices, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _increments_by_bin(starts: Floats, bins: Bins) -> tuple[Indices, Indices]:
    """Pairs of a start bin and an increment that speaks for it."""
    start_bin = bins.index(starts)
    pairs = [np.array([start_bin, np.arange(len(starts))])]
    last = min(MIN_IN_BIN, len(starts)) - 1
    for index in np.flatnonzero(np.bincount(start_bin, minlength=bins.count) < MIN_IN_BIN):
        distance = np.abs(starts - bins.edges[index] - bins.width / 2)
        limit = np.partition(distance, last)[last] + _ROUNDING * bins.width
        borrowed = np.flatnonzero((distance <= limit) & (start_bin != index))
        pairs.append(np.array([np.full(len(borrowed), index), borrowed]))
    served, increments = np.concatenate(pairs, axis=1)
    return served, increments


def tabulated_ndtr(z: Floats) -> Floats:
    """As SciPy's `ndtr`, in a third of its time."""
    intercepts, slopes = _lines()
    with np.errstate(invalid="ignore"):  # Any line will do for a NaN.
        line = (z.clip(-TAIL - 1, TAIL + 1) * _PER_UNIT + (TAIL * _PER_UNIT + 1)).astype(np.intp)
    found = slopes.take(line, mode="clip")
    found *= z
    found += intercepts.take(line, mode="clip")
    return found


@cache
def _lines() -> tuple[Floats, Floats]:
    """The line through each pair of neighbouring points, and a flat one in each tail."""
    points = np.arange(-TAIL * _PER_UNIT, TAIL * _PER_UNIT + 1) / _PER_UNIT
    values = ndtr(points)
    slopes = np.diff(values) * _PER_UNIT
    return np.r_[0, values[:-1] - slopes * points[:-1], 1], np.r_[0, slopes, 0]
