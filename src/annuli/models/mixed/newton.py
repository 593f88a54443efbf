"""A Newton search for a few parameters with an analytic gradient.

Selection and the bootstrap solve thousands of neighbouring problems. This search can start from
a neighbour's curvature as well as its position, and then ends in about four evaluations.

`minimise_each` takes the same steps on many problems at once, along the first axis of its arrays.
Each takes the path that it would take alone, so where there are two peaks it finds the same one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annuli.core.arrays import Floats, Indices, Mask

Objective = Callable[[Floats], tuple[float, Floats]]

MAX_STEPS = 200
# The gain in deviance that is left. The last step is still taken, so the result is far nearer.
TOLERANCE = 1e-8
# Steps that promise less than this are trusted, since rounding can hide so small a gain.
TRUSTED_GAIN = 1e-6
LENGTHS = (0.4 ** np.arange(20)).tolist()  # The shares of a step that are tried in turn.

# From some of the problems and a point for each, to their values and gradients.
Objectives = Callable[[Indices, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Optimum:
    """Where a search ended, and how."""

    theta: Floats
    value: float
    hessian: Floats
    converged: bool
    steps: int


def minimise(objective: Objective, theta: Floats, hessian: Floats | None = None) -> Optimum:
    """Descend from `theta`. Curvature is measured where needed, and updated by BFGS between."""
    value, gradient = objective(theta)
    last_gain = np.inf
    for steps in range(MAX_STEPS):
        if not np.isfinite(value):
            break
        is_measured = hessian is None
        if hessian is None:
            hessian = _curvature(objective, theta, gradient)
            if not np.isfinite(hessian).all():
                break
        step, hessian, is_saddle = _direction(hessian, gradient, _step_limit(theta))
        gain = -float(gradient @ step)
        if gain < TOLERANCE and not is_saddle:
            return Optimum(theta + step, value, hessian, True, steps)

        allowance = TRUSTED_GAIN if gain < TRUSTED_GAIN and not is_saddle else 0.0
        for length in LENGTHS:
            new_value, new_gradient = objective(theta + length * step)
            if new_value < value - 1e-4 * length * gain + allowance:
                break
        else:
            if is_measured:
                return Optimum(theta, value, hessian, gain < 100 * TRUSTED_GAIN, steps)
            hessian = None
            continue

        moved, change = length * step, new_gradient - gradient
        is_slow = not is_measured and gain > 0.25 * last_gain
        if length < 1 or is_slow or is_saddle or moved @ change <= 0:
            hessian = None
        else:
            image = hessian @ moved
            hessian = (
                hessian
                + change[:, None] * change / (moved @ change)
                - image[:, None] * image / (moved @ image)
            )
        theta, value, gradient, last_gain = theta + moved, new_value, new_gradient, gain
    return Optimum(theta, value, np.eye(len(theta)), False, steps)


def _step_limit(theta: Floats) -> float:
    return float(np.sqrt(theta @ theta)) + 0.5


def _curvature(objective: Objective, theta: Floats, gradient: Floats) -> Floats:
    nudge = 1e-6 * _step_limit(theta)
    rows = [objective(theta + nudge * unit)[1] - gradient for unit in np.eye(len(theta))]
    return (np.array(rows) + np.array(rows).T) / (2 * nudge)


def _direction(hessian: Floats, gradient: Floats, limit: float) -> tuple[Floats, Floats, bool]:
    """A downhill step, the curvature made positive, and whether it was negative."""
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = gradient @ axes
    is_saddle = curvatures[0] * limit**2 < -1e-3
    curvatures = np.maximum(np.abs(curvatures), 1e-7 / limit**2)
    lengths = np.minimum(np.maximum(-slopes / curvatures, -limit), limit)
    if is_saddle:
        # A variance at zero has no gradient in theta, even where it ought to grow.
        lengths[0] = np.copysign(max(abs(lengths[0]), 0.05 * limit), lengths[0])
    return axes @ lengths, (axes * curvatures) @ axes.T, bool(is_saddle)


class _Search(NamedTuple):
    """The problems that are still open. A Hessian of NaN is yet to be measured."""

    rows: Indices
    theta: Floats
    value: Floats
    gradient: Floats
    hessian: Floats
    last_gain: Floats

    def only(self, kept: Mask) -> "_Search":
        return self if kept.all() else _Search._make(values[kept] for values in self)


def minimise_each(
    objectives: Objectives, rows: Indices, theta: Floats, hessian: Floats | None = None
) -> Floats:
    """Where each search from `theta` converges, or NaN. `hessian` is a guess for them all."""
    count, size = theta.shape
    found = np.full((rows.max(initial=0) + 1, size), np.nan)
    guesses = np.full((count, size, size), np.nan if hessian is None else hessian)
    search = _Search(rows, theta, *objectives(rows, theta), guesses, np.full(count, np.inf))
    for _ in range(MAX_STEPS):
        if not len(search.rows):
            break
        search = _advanced(objectives, search.only(np.isfinite(search.value)), found)
    return found[rows]


def _advanced(objectives: Objectives, search: _Search, found: Floats) -> _Search:
    """Take one step. Problems that converge go into `found`, and those that fail are dropped."""
    is_measured = np.isnan(search.hessian[:, 0, 0])
    if is_measured.any():
        search.hessian[is_measured] = _curvatures(objectives, search.only(is_measured))
    is_sound = np.isfinite(search.hessian.sum(axis=(1, 2)))
    search, is_measured = search.only(is_sound), is_measured[is_sound]

    step, hessian, is_saddle = _directions(search)
    gain = -np.vecdot(search.gradient, step)
    has_ended = (gain < TOLERANCE) & ~is_saddle
    found[search.rows[has_ended]] = (search.theta + step)[has_ended]

    allowance = TRUSTED_GAIN * ((gain < TRUSTED_GAIN) & ~is_saddle)
    length, value, gradient = _backtracked(objectives, search, ~has_ended, step, gain, allowance)
    is_stuck = ~has_ended & (length == 0) & is_measured
    is_near = is_stuck & (gain < 100 * TRUSTED_GAIN)
    found[search.rows[is_near]] = search.theta[is_near]

    moved, change = length[:, None] * step, gradient - search.gradient
    image = np.vecdot(hessian, moved[:, None])
    hessian += _rank_one(change, moved) - _rank_one(image, moved)
    is_slow = ~is_measured & (gain > 0.25 * search.last_gain)
    hessian[(length < 1) | is_slow | is_saddle | (np.vecdot(moved, change) <= 0)] = np.nan
    last_gain = np.where(length > 0, gain, search.last_gain)
    after = _Search(search.rows, search.theta + moved, value, gradient, hessian, last_gain)
    return after.only(~has_ended & ~is_stuck)


def _backtracked(
    objectives: Objectives,
    search: _Search,
    wanted: Mask,
    step: Floats,
    gain: Floats,
    allowance: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The longest share of each step that descends, or 0, with the value and gradient there."""
    lengths, values, gradients = np.zeros(len(step)), search.value.copy(), search.gradient.copy()
    left = np.flatnonzero(wanted)
    for length in LENGTHS:
        if not len(left):
            break
        value, gradient = objectives(search.rows[left], search.theta[left] + length * step[left])
        descends = value < search.value[left] - 1e-4 * length * gain[left] + allowance[left]
        taken, left = left[descends], left[~descends]
        lengths[taken], values[taken] = length, value[descends]
        gradients[taken] = gradient[descends]
    return lengths, values, gradients


def _rank_one(vector: Floats, moved: Floats) -> Floats:
    scale = np.vecdot(moved, vector)
    return vector[:, None] * vector[..., None] / np.where(scale, scale, np.nan)[:, None, None]


def _step_limits(theta: Floats) -> Floats:
    return np.sqrt(np.vecdot(theta, theta))[:, None] + 0.5


def _curvatures(objectives: Objectives, search: _Search) -> Floats:
    count, size = search.theta.shape
    nudge = 1e-6 * _step_limits(search.theta)[..., None]
    nudged = (search.theta[:, None] + nudge * np.eye(size)).reshape(-1, size)
    gradients = objectives(search.rows.repeat(size), nudged)[1].reshape(count, size, size)
    changes = gradients - search.gradient[:, None]
    return (changes + changes.mT) / (2 * nudge)


def _directions(search: _Search) -> tuple[Floats, Floats, Mask]:
    limit = _step_limits(search.theta)
    curvatures, axes = np.linalg.eigh(search.hessian)
    slopes = np.vecdot(axes.mT, search.gradient[:, None])
    is_saddle = (curvatures * limit**2)[:, 0] < -1e-3
    curvatures = np.maximum(np.abs(curvatures), 1e-7 / limit**2)
    lengths = np.clip(-slopes / curvatures, -limit, limit)
    least = 0.05 * limit[:, 0] * is_saddle
    lengths[:, 0] = np.copysign(np.maximum(np.abs(lengths[:, 0]), least), lengths[:, 0])
    return np.vecdot(axes, lengths[:, None]), (axes * curvatures[:, None]) @ axes.mT, is_saddle
