"""Levenberg–Marquardt within bounds, for many small problems at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.core.arrays import Floats, Indices

# Points, one a row, and which problem each belongs to, give a row of residuals each.
Residuals = Callable[[Floats, Indices], Floats]

_STEP = 1e-7
_TOLERANCE = 1e-11
_ITERATIONS = 300
# Gauss–Newton crawls where residuals are large or a slope vanishes, so BFGS then takes over.
_PATIENCE = 8
_RESTART = 25
_SAME_VALLEY = 0.02  # two descents that come this close would end at one optimum


class Descent(NamedTuple):
    x: Floats
    rss: Floats
    converged: NDArray[np.bool_]

    @classmethod
    def joined(cls, parts: Sequence["Descent"]) -> "Descent":
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))

    def take(self, rows: Indices) -> "Descent":
        return Descent(self.x[rows], self.rss[rows], self.converged[rows])

    def best_of_each(self, count: int) -> "Descent":
        """The best start of each of `count` problems, where the rows cycle through the problems."""
        return self.take(self.rss.reshape(-1, count).argmin(axis=0) * count + np.arange(count))


def descend(
    residuals: Residuals,
    starts: Floats,
    lower: Floats,
    upper: Floats,
    constant: float,
    held: Sequence[int] = (),
    problems: int | None = None,
) -> Descent:
    """Minimise `constant` plus the sum of squares from each start, moving no `held` column.

    If the starts cycle through `problems`, only the best end of each is returned.
    """
    x = np.clip(starts, lower, upper)
    moving = np.setdiff1d(np.arange(x.shape[1]), held).astype(np.intp)
    lower, upper = lower[moving], upper[moving]
    rows = np.arange(len(x) if len(moving) else 0)
    r = residuals(x, np.arange(len(x)))
    rss = constant + np.einsum("nm,nm->n", r, r)
    damping = np.full(len(x), 1e-4)
    taken, gradients = np.zeros((2, len(x), len(moving)))
    curvatures = np.zeros((len(x), len(moving), len(moving)))
    for iteration in range(_ITERATIONS):
        if problems:
            rows = rows[~_following(x, rss, rows, problems)]
        if not len(rows):
            break
        trial = x[rows]
        here = trial[:, moving]
        nudges = np.where(here + _STEP > upper, -_STEP, _STEP)
        nudged = np.repeat(trial[None], len(moving), axis=0)
        nudged[np.arange(len(moving)), :, moving] += nudges.T
        moved = residuals(nudged.reshape(-1, x.shape[1]), np.tile(rows, len(moving)))
        changes = moved.reshape(len(moving), len(rows), -1) - r[rows]
        slopes = changes.transpose(1, 0, 2) / nudges[:, :, None]
        gradient = np.einsum("ndm,nm->nd", slopes, r[rows])
        curvature = slopes @ slopes.transpose(0, 2, 1)
        if iteration > _PATIENCE and iteration % _RESTART:
            turn = gradient - gradients[rows]
            curvature = _learned(curvatures[rows], taken[rows], turn, curvature)
        gradients[rows], curvatures[rows] = gradient, curvature
        step, promised = _step(gradient, curvature, damping[rows], lower - here, upper - here)

        # A step to a bound must land on it exactly, which adding the step may not do.
        reached = np.where(step >= upper - here, upper, here + step)
        trial[:, moving] = np.where(step <= lower - here, lower, reached)
        trial_r = residuals(trial, rows)
        trial_rss = constant + np.einsum("nm,nm->n", trial_r, trial_r)
        gain = (rss[rows] - trial_rss) / np.maximum(promised, 1e-300 + 1e-30 * rss[rows])
        better = trial_rss < rss[rows]
        kept = rows[better]
        taken[rows] = np.where(better[:, None], step, 0)
        x[kept], r[kept], rss[kept] = trial[better], trial_r[better], trial_rss[better]

        # A small promise may only mean heavy damping, so go on while such steps still deliver.
        spent = (gain < 0.5) | (damping[rows] < 1e-9)
        done = (np.abs(promised) <= _TOLERANCE * rss[rows]) & spent
        eased = np.maximum(0.1, 1 - (2 * gain.clip(0, 1) - 1) ** 3)
        damping[rows] = (damping[rows] * np.where(better, eased, 8)).clip(1e-13, 1e30)
        rows = rows[~done]
    ends = Descent(x, rss, ~np.isin(np.arange(len(x)), rows))
    return ends.best_of_each(problems) if problems else ends


def _following(x: Floats, rss: Floats, rows: Indices, problems: int) -> NDArray[np.bool_]:
    """Which descents have only come up behind the best one of their problem."""
    problem = rows % problems
    leaders = rss.reshape(-1, problems).argmin(axis=0)[problem] * problems + problem
    return (rows != leaders) & (np.abs(x[rows] - x[leaders]) < _SAME_VALLEY).all(axis=1)


def _learned(before: Floats, step: Floats, turn: Floats, otherwise: Floats) -> Floats:
    """The BFGS update of a curvature, given how the gradient turned over a step."""
    expected = np.einsum("nde,ne->nd", before, step)
    seen, foreseen = (
        np.einsum("nd,nd->n", step, change)[:, None, None] for change in (turn, expected)
    )
    convex = (seen > 1e-100) & (foreseen > 1e-100)
    gained = turn[:, :, None] * turn[:, None] / np.where(convex, seen, 1)
    lost = expected[:, :, None] * expected[:, None] / np.where(convex, foreseen, 1)
    stayed = np.abs(step).sum(axis=1)[:, None, None] == 0
    return np.where(convex, before + gained - lost, np.where(stayed, before, otherwise))


def _step(
    gradient: Floats, curvature: Floats, damping: Floats, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """The damped Gauss–Newton step from `least` to `most`, and the fall in RSS it promises."""
    identity = np.eye(gradient.shape[1])
    size = np.einsum("ndd->n", curvature) + 1e-200
    system = curvature / size[:, None, None] + damping[:, None, None] * identity
    downhill = -gradient / size[:, None]
    blocked = ((least >= 0) & (downhill < 0)) | ((most <= 0) & (downhill > 0))
    step = np.zeros_like(gradient)
    for _ in range(2):  # the second pass lets the others adjust to any that met a bound
        target = np.where(blocked, step, downhill)
        matrix = np.where(blocked[:, :, None], identity, system)
        step = np.linalg.solve(matrix, target[:, :, None])[:, :, 0]
        step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True))
        crossing = (step < least) | (step > most)
        if not crossing.any():
            break
        blocked |= crossing
        step = np.clip(step, least, most)
    bend = np.einsum("nde,ne->nd", curvature, step)
    return step, -np.einsum("nd,nd->n", step, 2 * gradient + bend)
