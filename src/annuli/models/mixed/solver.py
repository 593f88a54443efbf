"""Maximise the likelihood, and express the maximum in the user's units."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from annuli.core.arrays import Floats, Mask
from annuli.models.mixed.likelihood import (
    VARIANCE_FLOOR,
    Design,
    Likelihood,
    Profile,
    relative_covariance,
)
from annuli.models.mixed.newton import Optimum, minimise
from annuli.models.shells import Shells
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS

# A standard deviation below this share of its rival's is at zero.
_BOUNDARY = 1e-3
_NO_RESIDUAL = 3e3  # The spread among shells, in residual standard deviations.
# With fewer shells than this, the likelihood often has a second peak.
SMALL_SAMPLE = 300

_SAME_PEAK = 1e-5  # In deviance.
_CLEAR = 0.3
RESTARTS = np.array([[0.3, 0, 0.3], [3, 2, 1], [3, -2, 1], [0.3, 2, 0.3], [20, 0, 10]])


@dataclass(frozen=True)
class Solution:
    """A maximum of the likelihood. Lines are (intercept b, slope m) of next height on height."""

    likelihood: Likelihood
    optimum: Optimum

    @cached_property
    def profile(self) -> Profile:
        return self.likelihood.profile(self.optimum.theta)

    @property
    def shells(self) -> Shells:
        return self.likelihood.shells

    @property
    def n_parameters(self) -> int:
        variances = len(self.optimum.theta) + 1 + bool(self.likelihood.years)
        return sum(map(len, self.likelihood.design)) + variances

    @property
    def loglik(self) -> float:
        if self.profile.variance < 100 * VARIANCE_FLOOR:
            return np.nan  # Without noise it is unbounded.
        return -self.profile.deviance / 2 - self.likelihood.size * np.log(self.shells.y_scale)

    @property
    def aic(self) -> float:
        return 2 * self.n_parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self.n_parameters * np.log(self.likelihood.size) - 2 * self.loglik

    @property
    def sigma(self) -> float:
        return self.shells.y_scale * np.sqrt(self.profile.variance)

    @property
    def shell_covariance(self) -> Floats:
        return self._in_user_units(relative_covariance(self.optimum.theta))

    @property
    def station_variance(self) -> float:
        return float(np.square(self.sigma * self.optimum.theta[3:]).sum())

    @property
    def total_covariance(self) -> Floats:
        """The covariance of lines among all shells, whichever their station."""
        return self.shell_covariance + np.diag([self.station_variance, 0.0])

    @property
    def has_idle_stations(self) -> bool:
        return bool((np.abs(self.optimum.theta[3:]) < _BOUNDARY).any())

    @cached_property
    def boundaries(self) -> list[str]:
        """The statuses of a maximum on the edge of the parameter space."""
        no_variance, is_correlated = edges(self.optimum.theta)
        # The year method takes in stations wherever there are any, and needs no effect of them.
        no_station_variance = self.has_idle_stations and not self.likelihood.years
        flags = ["zero_variance"] if no_variance or no_station_variance else []
        return [*flags, "perfect_correlation"] if is_correlated else flags

    def linear(self, rows: Floats) -> tuple[Floats, Floats]:
        """Estimates and covariance of `rows` times the coefficients in standard units."""
        information, variance = self.profile.information, self.profile.variance
        return rows @ self.profile.coefficients, variance * rows @ np.linalg.solve(
            information, rows.T
        )

    def mean_line(self, at: Design | None = None) -> tuple[Floats, Floats]:
        """The mean line and its sampling covariance, at the given terms or else at their means."""
        line, covariance = self.linear(self.line_rows(at))
        return self.shells.pooled_line + line, covariance

    def line_rows(self, at: Design | None = None) -> Floats:
        """The matrix from the coefficients in standard units to that line, less the pooled one."""
        split = len(self.likelihood.design.intercept)
        rows = np.zeros((2, len(self.profile.coefficients)))
        if at is None:
            rows[0, 0] = rows[1, split] = 1
        else:
            rows[0, :split], rows[1, split:] = at
        return self.shells.to_user_units @ rows

    def shell_lines(self) -> Floats:
        """Each shell's own line: the conditional mode of its effects."""
        effects = relative_covariance(self.optimum.theta) @ self.profile.score
        lines = self.shells.to_user_units @ (self.profile.mean_line + effects)
        return self.shells.pooled_line[:, None] + lines

    def shell_uncertainty(self) -> Floats:
        """Rows Var(b), Cov(b, m) and Var(m) of each shell's line, given its own increments."""
        t0, _, t2 = self.optimum.theta[:3]
        (d00, d01), (_, d11) = relative_covariance(self.optimum.theta)
        count, sum_x, sum_xx, _ = self.shells.moments
        standard = np.array([[d00], [d01], [d11]]) + (t0 * t2) ** 2 * np.array(
            [sum_xx, -sum_x, count]
        )
        to_user_units = self.shells.covariance_to_user_units
        return to_user_units @ standard * (self.profile.variance / self.profile.delta)

    def _in_user_units(self, relative: Floats) -> Floats:
        transform = self.shells.to_user_units
        return self.profile.variance * transform @ relative @ transform.T


def edges(theta: Floats) -> tuple[Mask, Mask]:
    """Whether a variance is at zero, and whether the correlation is perfect, for each `theta`."""
    t0, t1, t2 = theta.T[:3]
    # The standard deviations along the axes of D are the singular values of its factor.
    large = (np.hypot(t0 + t2, t1) + np.hypot(t0 - t2, t1)) / 2
    is_thin = abs(t0 * t2) < large * _BOUNDARY * np.maximum(1, large / 100)
    no_slope_variance = np.hypot(t1, t2) < _BOUNDARY
    return no_slope_variance | (large > _NO_RESIDUAL), ~no_slope_variance & is_thin


def obstacles(shells: Shells, *, stations: bool = False) -> list[str]:
    """The statuses that rule a mixed model out before it is fitted."""
    repeated = int((shells.moments[0] > 1).sum())
    if shells.n_shells >= MIN_SHELLS and not repeated:
        return ["one_increment_per_shell"]
    if repeated < MIN_SHELLS:
        return ["too_few_shells"]
    if not shells.has_size_range:
        return ["no_size_range"]
    if stations and (np.bincount(shells.station_of) > 1).sum() < MIN_STATIONS:
        return ["too_few_stations"]
    return []


def solve(
    likelihood: Likelihood,
    *,
    stations: bool = False,
    near: Optimum | None = None,
    has_one_peak: bool = False,
) -> Solution:
    """The highest maximum, searched for from a neighbouring problem's if there is one.

    A small sample is searched from several starts, unless it is known to have one peak.
    """
    has_one_peak = has_one_peak or likelihood.shells.n_shells >= SMALL_SAMPLE
    if near is None and not has_one_peak:
        return Solution(
            likelihood, _remembered(_Problem(likelihood.content(), stations, likelihood))
        )
    return _searched(likelihood, stations, near, has_one_peak)


def shows_one_peak(likelihood: Likelihood, stations: bool) -> bool:
    """Whether the searches from every start end at one maximum, and that not on a boundary."""
    if likelihood.shells.n_shells >= SMALL_SAMPLE:
        return True
    ends = (minimise(likelihood, with_stations(start, stations)) for start in RESTARTS)
    first = next(ends)
    if not first.converged or Solution(likelihood, first).boundaries:
        return False
    return all(end.converged and abs(end.value - first.value) < _SAME_PEAK for end in ends)


@dataclass(frozen=True)
class _Problem:
    content: tuple[bytes, ...]
    stations: bool
    likelihood: Likelihood = field(compare=False)


@lru_cache(64)
def _remembered(problem: _Problem) -> Optimum:
    """A small sample takes six searches, and several stages fit the very same model to it."""
    return _searched(problem.likelihood, problem.stations, None, False).optimum


def _searched(
    likelihood: Likelihood, stations: bool, near: Optimum | None, has_one_peak: bool
) -> Solution:
    if near is None:
        start = with_stations(first_guess(likelihood.shells), stations)
        curvature = None if stations else likelihood.expected_curvature(start)
        solution = Solution(likelihood, minimise(likelihood, start, curvature))
    else:
        solution = follow(likelihood, near)
    best = solution.optimum
    if best.converged and has_one_peak and not solution.boundaries:
        return solution
    for start in RESTARTS:
        other = minimise(likelihood, with_stations(start, stations))
        if other.value < best.value - (1e-7 if best.converged else -1e-7):
            best = other
    return Solution(likelihood, best)


def follow(likelihood: Likelihood, near: Optimum) -> Solution:
    """The maximum next to that of a neighbouring problem."""
    solution = Solution(likelihood, minimise(likelihood, near.theta, near.hessian))
    if solution.boundaries or solution.has_idle_stations:
        # Borrowed curvature cannot show that a variance at zero ought to grow.
        return Solution(likelihood, minimise(likelihood, solution.optimum.theta))
    return solution


def with_stations(theta: Floats, stations: bool) -> Floats:
    return np.append(theta, theta[0] / 2) if stations else theta


def first_guess(shells: Shells) -> Floats:
    """Moment estimates from shells' own lines, kept clear of the boundaries."""
    count, sum_x, _, determinant = shells.moments
    spare = shells.n_increments - shells.n_shells - np.count_nonzero(determinant)
    variance = max(shells.own_rss.sum() / spare, VARIANCE_FLOOR) if spare else 0.2
    mean_x, spread = sum_x / count, determinant / count
    # Each shell's slope counts by how well it is known, up to the point where shells differ more.
    weight = spread / (spread + 1)
    total = max(weight.sum(), VARIANCE_FLOOR)
    mean_slope = weight @ shells.own_line[1] / total
    slope = shells.own_line[1] - mean_slope
    level = shells.own_line[0] + slope * mean_x
    level -= level.mean()
    noise = np.count_nonzero(spread) - weight.sum()
    d11 = max((weight @ slope**2 / variance - noise) / total, _CLEAR**2)
    d01 = weight @ (level * slope / variance - d11 * mean_x) / total
    rest = level**2 / variance - 1 / count - (2 * d01 + d11 * mean_x) * mean_x
    t0 = np.sqrt(max(rest.mean(), _CLEAR**2))
    t1 = np.clip(d01 / t0, -0.95 * np.sqrt(d11), 0.95 * np.sqrt(d11))
    return np.array([t0, t1, np.sqrt(d11 - t1**2)])
