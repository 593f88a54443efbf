"""Resample stations with replacement, and refit. A resample only reweights the shells.

So `Likelihoods` gives the likelihood of many weightings at once. δW is linear in a shell's moments,
so all that is needed of a shell is a combination of a few fixed terms, over δ, and a weighting
changes only the coefficients. The first axis of every array is the weighting, and no product runs
across it, so no digit depends on what else is in the batch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices
from annuli.core.seeds import stream
from annuli.models.mixed.likelihood import VARIANCE_FLOOR, Likelihood
from annuli.models.mixed.newton import Optimum, minimise_each
from annuli.models.mixed.solver import Solution, edges, follow
from annuli.models.shells import Shells

# Replicates times shells that are solved together, which bounds the memory.
_CELLS = 1_000_000

# Weightings times shells in one pass. Arrays of this size stay in the processor's cache.
_CACHED_CELLS = 80_000


@dataclass(frozen=True)
class Profiles:
    """The best mean line and σ² of each weighting at its `theta`, in standard units."""

    deviance: Floats
    gradient: Floats
    line: Floats
    variance: Floats
    covariance: Floats  # D.
    to_delta: Floats  # A shell's δ is this row times its `basis`.
    to_score: Floats  # Its score is these two rows times its `basis`, over δ.


class Likelihoods:
    """`weights` has a row for each weighting and a column for each shell."""

    def __init__(self, shells: Shells, terms: Floats, weights: Floats) -> None:
        self.shells, self.weights, self._terms = shells, weights, terms
        self.basis = terms[:9]
        self._size = np.vecdot(weights, shells.moments[0])
        self._own_rss = np.vecdot(weights, shells.own_rss) + VARIANCE_FLOOR * self._size

    def __call__(self, rows: Indices, theta: Floats) -> tuple[Floats, Floats]:
        deviance, gradient = np.empty(len(rows)), np.empty(theta.shape)
        for part in slices(len(rows), _CACHED_CELLS // self.shells.n_shells):
            profiles = self.profiles(rows[part], theta[part])
            deviance[part], gradient[part] = profiles.deviance, profiles.gradient
        return deviance, gradient

    @np.errstate(all="ignore")  # A weighting that has no fit gives NaN.
    def profiles(self, rows: Indices, theta: Floats) -> Profiles:
        t0, t1, t2 = theta.T
        d00, d01, d11 = t0 * t0, t0 * t1, t1 * t1 + t2 * t2
        to_delta = matrices([[np.ones(len(rows)), d00, 2 * d01, d11, (t0 * t2) ** 2]])
        weights = self.weights[rows]
        delta = (to_delta @ self._terms[:5])[:, 0]
        share = weights / delta
        sums = (share[:, None] @ self._terms[1:].T)[:, 0].T
        n, x, xx, det, y, xy, det_b, det_m, explained, det_bb, det_bm, det_mm = sums

        w00, w01, w11 = n + det * d11, x - det * d01, xx + det * d00
        target = y + d11 * det_b - d01 * det_m, xy - d01 * det_b + d00 * det_m
        determinant = w00 * w11 - w01 * w01
        b = (w11 * target[0] - w01 * target[1]) / determinant
        m = (w00 * target[1] - w01 * target[0]) / determinant
        total = explained + d11 * det_bb - 2 * d01 * det_bm + d00 * det_mm
        size = self._size[rows]
        variance = (self._own_rss[rows] + total - b * target[0] - m * target[1]) / size

        zero, one = np.zeros(len(rows)), np.ones(len(rows))
        to_score = matrices(
            [
                [zero, -b, -m, zero, d01 * m - d11 * b, one, zero, d11, -d01],
                [zero, zero, -b, -m, d01 * b - d00 * m, zero, one, -d01, d00],
            ]
        )
        score = to_score @ self.basis
        share /= delta
        s00, s01 = np.vecdot((share * score[:, 0])[:, None], score).T
        s11 = np.vecdot(share * score[:, 1], score[:, 1])
        g00, g01, g11 = w00 - s00 / variance, w01 - s01 / variance, w11 - s11 / variance
        log_determinant = np.vecdot(weights, np.log(delta))
        return Profiles(
            deviance=log_determinant + size * (1 + np.log(2 * np.pi * variance)),
            gradient=2 * np.column_stack([g00 * t0 + g01 * t1, g01 * t0 + g11 * t1, g11 * t2]),
            line=np.column_stack([b, m]),
            variance=variance,
            covariance=matrices([[d00, d01], [d01, d11]]),
            to_delta=to_delta,
            to_score=to_score,
        )


@dataclass(frozen=True)
class Refits:
    """Some replicates' maxima, in the user's units. The first axis is the replicate.

    Everything but the weights is NaN for a replicate that has no fit.
    """

    likelihoods: Likelihoods
    rows: Indices
    theta: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> "Refits":
        return Refits(self.likelihoods, self.rows[part], self.theta[part])

    @property
    def weights(self) -> Floats:
        return self.likelihoods.weights[self.rows]

    @property
    def loglik(self) -> Floats:
        size = self.weights @ self._shells.moments[0]
        return -self._profiles.deviance / 2 - size * np.log(self._shells.y_scale)

    @property
    def sigma(self) -> Floats:
        return self._shells.y_scale * np.sqrt(self._profiles.variance)

    @property
    def line(self) -> Floats:
        shells = self._shells
        return shells.pooled_line + np.vecdot(shells.to_user_units, self._profiles.line[:, None])

    @property
    def shell_covariance(self) -> Floats:
        transform, profiles = self._shells.to_user_units, self._profiles
        return profiles.variance[:, None, None] * (transform @ profiles.covariance @ transform.T)

    def shell_distributions(self) -> Floats:
        """Each shell's line given its own increments: rows b, m, Var(b), Cov(b, m) and Var(m)."""
        shells, profiles, basis = self._shells, self._profiles, self.likelihoods.basis
        (d00, d01), (_, d11) = profiles.covariance.transpose(1, 2, 0)
        det, zero = profiles.to_delta[:, 0, -1], np.zeros(len(self))
        standard = matrices(
            [[d00, zero, zero, det], [d01, zero, -det, zero], [d11, det, zero, zero]]
        )
        combinations = np.zeros((len(self), 5, len(basis)))
        combinations[:, :2] = shells.to_user_units @ profiles.covariance @ profiles.to_score
        combinations[:, :2, :5] += self.line[..., None] * profiles.to_delta
        combinations[:, 2:, :4] = shells.covariance_to_user_units @ standard
        combinations[:, 2:] *= profiles.variance[:, None, None]
        found = combinations @ basis
        found *= 1 / (profiles.to_delta @ basis[:5])
        return found

    @property
    def _shells(self) -> Shells:
        return self.likelihoods.shells

    @cached_property
    def _profiles(self) -> Profiles:
        return self.likelihoods.profiles(self.rows, self.theta)


def sampling_units(frame: pd.DataFrame) -> Indices:
    """Number each row's station, or its shell where it has none, whatever the order of rows."""
    if "station_key" not in frame:
        return pd.factorize(frame["shell"], sort=True)[0]
    units, stations = pd.factorize(frame["station_key"], sort=True)
    alone = units < 0
    units[alone] = len(stations) + pd.factorize(frame["shell"][alone], sort=True)[0]
    return units


def resampled_fits(
    solution: Solution, unit_of_shell: Indices, n_units: int, seed: int, replicates: range
) -> Iterator[Refits]:
    """The replicates in order, as many at a time as are solved together.

    A replicate draws from all `n_units` of the survey, and is the same draw for every group. So
    differences between groups are resampled rightly even where the groups share stations.
    """
    shells, terms = solution.shells, shell_terms(solution.shells)
    for part in slices(len(replicates), _CELLS // shells.n_shells):
        weights = np.empty((len(replicates[part]), shells.n_shells))
        for row, replicate in zip(weights, replicates[part], strict=True):
            draws = stream(seed, "bootstrap", replicate).integers(n_units, size=n_units)
            row[:] = np.bincount(draws, minlength=n_units)[unit_of_shell]
        yield _followed(Likelihoods(shells, terms, weights), solution.optimum)


def _followed(likelihoods: Likelihoods, near: Optimum) -> Refits:
    """What `follow` finds for each weighting. It is asked itself where the batch finds nothing."""
    rows = np.arange(len(likelihoods.weights))
    theta = minimise_each(likelihoods, rows, np.tile(near.theta, (len(rows), 1)), near.hessian)
    at_edge = np.flatnonzero(np.logical_or(*edges(theta)))
    theta[at_edge] = minimise_each(likelihoods, at_edge, theta[at_edge])
    for row in np.flatnonzero(np.isnan(theta[:, 0]) & likelihoods.weights.any(axis=1)):
        alone = follow(Likelihood(likelihoods.shells, weights=likelihoods.weights[row]), near)
        if alone.optimum.converged:
            theta[row] = alone.optimum.theta
    return Refits(likelihoods, rows, theta)


def shell_terms(shells: Shells) -> Floats:
    """Rows: 1, the four moments, and then A and det(A) times the own line and its square."""
    n, x, xx, det = shells.moments
    b, m = shells.own_line
    y, xy = n * b + x * m, x * b + xx * m
    squares = [b * y + m * xy, det * b * b, det * b * m, det * m * m]
    return np.array([np.ones_like(n), n, x, xx, det, y, xy, det * b, det * m, *squares])


def slices(count: int, size: int) -> list[slice]:
    """Consecutive parts of `count` things, each of `size` or at least one."""
    size = max(size, 1)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def matrices(entries: list[list[Floats]]) -> Floats:
    """A stack of matrices, from an array for each entry."""
    return np.ascontiguousarray(np.array(entries).transpose(2, 0, 1))
