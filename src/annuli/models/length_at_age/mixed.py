"""A curve whose L∞ and ln K vary at random among nested units, such as years and their tows.

    length = L(age; θ + b[year] + b[tow]) + N(0, σ²),    b ~ N(0, σ² Λ Λ′), one Λ for each level

The fit is Lindstrom and Bates's, by maximum likelihood, as in R's nlme. It alternates between
making the curve linear about the effects so far, and the linear mixed model that results. In that
model a unit is one 4 × 4 matrix, of the products of the curve's three slopes and the response.

A covariate has a straight effect on each of the two, and so adds two parameters and two slopes.
A raising factor weights an animal's log-likelihood. Without any level this is least squares.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from annuli.core.arrays import Floats, Indices
from annuli.core.inference import cluster_errors, cluster_totals

# From the ages and the three parameters, of which the first two vary, to the lengths.
Lengths = Callable[[Floats, Floats], Floats]

_STEP = 1e-5
_LONGEST_MOVE = 0.4
_SETTLED = 5e-4
_USUAL_SD = 0.1
_ROUNDS, _UNDAMPED_ROUNDS = 80, 15
_FLAT = 0.05  # A slope of the deviance.
_IDENTITY = np.eye(2)[..., None]
_LOWER = np.tril_indices(2)


@dataclass(frozen=True)
class Level:
    """The units of one level: each one's own `effects` on the two parameters that vary.

    `covariance` is that among units, and `uncertainty` that of each unit's effects given the data.
    """

    effects: Floats
    covariance: Floats
    uncertainty: Floats


@dataclass(frozen=True)
class MixedFit:
    """`covariances` are those of the `parameters`: by the model, and by the outermost units.

    `pulls` are those units' parts in the error of the parameters; without a level, the animals'.
    """

    parameters: Floats
    covariances: Floats
    pulls: Floats
    degrees: int  # of freedom, for Student's t
    levels: tuple[Level, ...]
    residuals: Floats  # from each animal's own unit's curve
    sigma: float
    loglik: float
    converged: bool

    def clustered_by(self, units: Indices) -> "MixedFit":
        """A fit without levels, with its second covariance by these units of the animals."""
        errors = cluster_errors(self.pulls.T, units)
        covariances = np.array([self.covariances[0], errors @ errors.T])
        return replace(self, covariances=covariances, degrees=int(units.max()))


class _Solution(NamedTuple):
    """The linear mixed model at some factors Λ. Each list has an entry for each level."""

    deviance: float
    gradient: Floats
    step: Floats
    rss: float
    inverse: Floats  # of the information on the estimated parameters, in units of σ²
    outermost: Floats  # each outermost unit's products, with all effects integrated out
    effects: list[Floats]
    uncertainties: list[Floats]


class MixedModel:
    """Animals in nested `units`, innermost first, each numbered from 0 without gaps.

    `covariates` has a row for each. Their effects follow the curve's three parameters, in pairs.
    """

    def __init__(
        self,
        curve: Lengths,
        ages: Floats,
        lengths: Floats,
        raising: Floats,
        units: Sequence[Indices] = (),
        covariates: Floats | None = None,
    ) -> None:
        # The weights add up to as many independent animals as would be equally precise.
        weights = raising * raising.sum() / (raising @ raising)
        # A unit's animals of one age form a cell, and count only by their mean and their scatter.
        key = np.arange(len(ages))
        if units and covariates is None:
            key = units[0] * len(ages) + pd.factorize(ages)[0]
        _, first, self.cell = np.unique(key, return_index=True, return_inverse=True)
        self.curve, self.ages, self.units = curve, ages[first], [unit[first] for unit in units]
        self.covariates = np.empty((0, len(first))) if covariates is None else covariates
        self.n, self.weights = float(weights.sum()), np.bincount(self.cell, weights)
        self.lengths = np.bincount(self.cell, weights * lengths) / self.weights
        self.deviations = lengths - self.lengths[self.cell]
        self.scatter = np.bincount(self.cell, weights * self.deviations**2)
        self.parents = [
            outer[np.unique(inner, return_index=True)[1]] for inner, outer in pairwise(units)
        ]

    def fit(self, start: Floats, is_free: np.ndarray) -> MixedFit:
        """From the least-squares parameters, which are the answer if there is no level."""
        parameters, factors = start, np.tile([1.0, 0.0, 1.0], len(self.units))
        effects = [np.zeros((unit.max() + 1, 2)) for unit in self.units]
        # Λ is searched in the unit that gives the effects a usual sd, whatever that of length.
        residuals = self._linearised(start, effects)[1][self.cell] + self.deviations
        unit = _USUAL_SD / (residuals.std() + 1e-9 * self.lengths.mean())
        curvature = np.diag(np.repeat([1 / len(of_level) for of_level in effects], 3))
        converged = not self.units
        for count in range(0 if converged else _ROUNDS):
            products = self._products(parameters, effects)
            solve = partial(self._solve, products, is_free, unit)
            factors, curvature = _best_factors(solve, factors, curvature)
            solution = solve(factors)
            moves = [new - old for new, old in zip(solution.effects, effects, strict=True)]
            longest = max(np.abs(move).max() for move in (solution.step[:2], *moves))
            # One odd unit may go on creeping, or swinging, long after the estimates have settled.
            is_late = count >= _UNDAMPED_ROUNDS
            converged = (np.abs(solution.step).max() if is_late else longest) < _SETTLED
            if converged or not np.isfinite(longest):
                break
            share = min(0.5 if is_late else 1, _LONGEST_MOVE / longest)
            parameters = parameters + share * solution.step
            effects = [old + share * move for old, move in zip(effects, moves, strict=True)]
        return self._result(parameters, effects, unit * factors, is_free, bool(converged))

    def _linearised(self, parameters: Floats, effects: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Rows of the slopes and the response, with a column a cell; and the residuals."""
        own = np.zeros((3, len(self.ages)))
        for unit, of_level in zip(self.units, effects, strict=True):
            own[:2] += of_level[unit].T
        at = own + parameters[:3, None]
        at[:2] += parameters[3:].reshape(-1, 2).T @ self.covariates
        slopes = np.array(
            [
                (self.curve(self.ages, at + step) - self.curve(self.ages, at - step)) / (2 * _STEP)
                for step in _STEP * np.eye(3)[:, :, None]
            ]
        )
        by_covariate = [slopes[:2] * values for values in self.covariates]
        residuals = self.lengths - self.curve(self.ages, at)
        return np.vstack(
            [slopes, *by_covariate, residuals + np.sum(slopes * own, axis=0)]
        ), residuals

    def _products(self, parameters: Floats, effects: Sequence[Floats]) -> Floats:
        """Each innermost unit's matrix, along the last axis. Without a level, an animal is one."""
        rows = self._linearised(parameters, effects)[0]
        products = (rows * self.weights)[:, None] * rows
        products[-1, -1] += self.scatter
        return _totals(products, self.units[0]) if self.units else products

    def _solve(
        self, products: Floats, is_free: np.ndarray, unit: float, factors: Floats
    ) -> _Solution:
        """Integrate the levels out from the innermost, and find their effects on the way back."""
        log_determinant, passes = 0.0, []
        for index, factor in enumerate(_matrices(unit * factors)):
            products = _totals(products, self.parents[index - 1]) if index else products
            inverse, determinant = _inverted(_IDENTITY + _between(factor.T, products[:2, :2]))
            uncertainty = _between(factor, inverse)
            to_effects = _times(uncertainty, products[:2])
            products = products - _times(products[:, :2], to_effects)
            log_determinant += np.log(determinant).sum()
            passes.append((factor, uncertainty, to_effects, products))

        total, free = products.sum(axis=-1), np.outer(is_free, is_free)
        # The slight ridge leaves an answer, with vast errors, where two parameters act as one.
        identity = np.eye(len(free))
        information = total[:-1, :-1] * (free + 1e-13 * identity) + 1e-100 * identity
        inverse = np.linalg.inv(information) * free
        step = inverse @ total[:-1, -1]
        rss = max(total[-1, -1] - step @ total[:-1, -1], 1e-16 * self.n)

        # A unit's residuals are its rows times its column of `combinations`.
        combinations = np.append(-step, 1)[:, None].repeat(products.shape[-1], axis=1)
        gradients, effects, outer = [], [], 0 * _IDENTITY
        for index, (factor, uncertainty, to_effects, left) in reversed(list(enumerate(passes))):
            scores, precision = (left[:2] * combinations).sum(axis=1), left[:2, :2]
            by_covariance = (precision - _times(_times(precision, outer), precision)).sum(axis=-1)
            by_covariance -= self.n / rss * scores @ scores.T
            gradients.append((2 * by_covariance @ factor)[_LOWER])
            effects.append((to_effects * combinations).sum(axis=1).T)
            if index:
                combinations[:2] -= effects[-1].T
                parents = self.parents[index - 1]
                combinations, outer = combinations[:, parents], uncertainty[..., parents]
        return _Solution(
            log_determinant + self.n * (np.log(2 * np.pi * rss / self.n) + 1),
            unit * np.ravel(gradients[::-1]),
            step,
            rss,
            inverse,
            products.T,
            effects[::-1],
            [uncertainty.T for _, uncertainty, _, _ in passes],
        )

    def _result(
        self,
        parameters: Floats,
        effects: Sequence[Floats],
        factors: Floats,
        is_free: np.ndarray,
        converged: bool,
    ) -> MixedFit:
        solution = self._solve(self._products(parameters, effects), is_free, 1, factors)
        variance, count = solution.rss / self.n, len(solution.outermost)
        pulls = solution.outermost[:, :-1] @ np.append(-solution.step, 1) @ solution.inverse
        # The estimates have used up one of the outermost units, or an animal for each parameter.
        degrees = max(count - (1 if self.units else int(is_free.sum())), 1)
        levels = tuple(
            Level(of_level, variance * factor @ factor.T, variance * uncertainty)
            for of_level, factor, uncertainty in zip(
                effects, _matrices(factors), solution.uncertainties, strict=True
            )
        )
        return MixedFit(
            parameters,
            count / degrees * np.array([variance * solution.inverse, pulls.T @ pulls]),
            pulls,
            degrees,
            levels,
            self._linearised(parameters, effects)[1][self.cell] + self.deviations,
            float(np.sqrt(variance)),
            -solution.deviance / 2,
            converged,
        )


def _best_factors(
    solve: Callable[[Floats], _Solution], start: Floats, curvature: Floats
) -> tuple[Floats, Floats]:
    """The factors, and the deviance's inverse curvature, with which the next search is short."""
    found = scipy.optimize.minimize(
        lambda factors: solve(factors)[:2],
        start,
        jac=True,
        method="BFGS",
        options={"hess_inv0": curvature, "gtol": _FLAT},
    )
    # A search that ends in rounding error has learnt nothing of the curvature.
    learnt = (found.hess_inv + found.hess_inv.T) / 2
    is_sound = np.isfinite(learnt).all() and np.linalg.eigvalsh(learnt)[0] > 1e-10
    return found.x, learnt if is_sound else curvature


def _matrices(factors: Floats) -> Floats:
    """Each level's lower triangular Λ, from its three entries."""
    matrices = np.zeros((len(factors) // 3, 2, 2))
    matrices[:, _LOWER[0], _LOWER[1]] = factors.reshape(-1, 3)
    return matrices


# The matrices of many units lie along the last axis, where NumPy is quickest with small ones.


def _totals(matrices: Floats, parents: Indices) -> Floats:
    size = len(matrices)
    return cluster_totals(matrices.reshape(size * size, -1), parents).reshape(size, size, -1)


def _times(first: Floats, second: Floats) -> Floats:
    """Each unit's product of a matrix of two columns and one of two rows."""
    return first[:, 0, None] * second[0] + first[:, 1, None] * second[1]


def _between(factor: Floats, matrices: Floats) -> Floats:
    """F M F′ for each unit's M."""
    return factor @ (factor @ matrices.reshape(2, -1)).reshape(2, 2, -1)


def _inverted(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses and determinants of symmetric 2 × 2 matrices."""
    (a, b), (_, d) = matrices
    determinants = a * d - b**2
    return np.array([[d, -b], [-b, a]]) / determinants, determinants
