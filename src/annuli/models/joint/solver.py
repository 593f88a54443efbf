"""Bounded quasi-Newton ascent, with the noise scales refreshed after every step.

The curvature is the scores' outer product (Berndt, Hall, Hall and Hausman), which costs nothing,
corrected by the last few steps (BFGS), because it is only right where the model is.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.likelihood import Point, Surface
from annuli.models.joint.model import Model

# The squared distance from the optimum, in standard errors, at which to stop.
TOLERANCE = 0.005
# Early steps longer than this, on the same scale, say little about the curvature where they end.
NEAR, EARLY_STEPS = 30.0, 5
REMEMBERED_STEPS = 10
# Were the surface quadratic, half the distance would be left to gain. This allows 20 times that.
REACH = 10.0
# New noise scales can lower the log-likelihood a little, but not by this much for each series.
RUNAWAY = 2.0
# A typical K below this is a straight line: the search would follow it to an infinite L∞.
LEAST_K = 0.01


class Solution(NamedTuple):
    point: Point
    converged: bool
    gain: float


def maximise(
    likelihood: Surface, start: Model, most_steps: int, to_beat: float = -np.inf
) -> Solution:
    """It gives up once the log-likelihood `to_beat` is plainly out of reach."""
    point = likelihood.evaluate(start)
    secants: list[tuple[NDArray, NDArray]] = []
    length, at_start = 1.0, point.loglik
    for count in range(most_steps):
        if not np.isfinite(point.scores).all() or is_straight(point.model):
            break
        if at_start - point.loglik > RUNAWAY * len(point.logliks):
            break
        gradient = point.gradient
        direction = _direction(point, _curvature(point, secants[-REMEMBERED_STEPS:]))
        distance = gradient @ direction
        if distance < TOLERANCE:
            return Solution(point, True, point.loglik - at_start)
        if count >= EARLY_STEPS // 2 and point.loglik + REACH * distance < to_beat:
            break
        moved, length = _line_search(likelihood, point, direction, length)
        if moved is None:
            if not secants:
                break
            secants, length = [], 1.0
            continue
        step, change = moved.model.values - point.model.values, gradient - moved.gradient
        is_secant = (gradient @ step < NEAR or count >= EARLY_STEPS) and step @ change > 0
        if is_secant:
            secants.append((step, change))
        # Outliers inflate the outer product, and the slope then hardly falls along a step.
        fell_short = not is_secant and step @ change < 0.3 * (gradient @ step)
        length = min(3 * length, 9 if fell_short else 1)
        point = moved
    return Solution(point, False, point.loglik - at_start)


def is_straight(model: Model) -> bool:
    return model.values[model.log_k][0] < np.log(LEAST_K)


def _curvature(point: Point, secants: list[tuple[NDArray, NDArray]]) -> NDArray:
    # Far from the optimum the scores share a large mean, which is slope and not curvature.
    total = point.scores.sum(axis=1)
    curvature = point.scores @ point.scores.T - np.outer(total, total) / point.scores.shape[1]
    curvature += point.model.normal_prior[1] + np.eye(len(total))
    for step, change in secants:
        expected = curvature @ step
        curvature += np.outer(change, change) / (step @ change)
        curvature -= np.outer(expected, expected) / (step @ expected)
    return curvature


def _direction(point: Point, curvature: NDArray) -> NDArray:
    """The step to the top of the quadratic model within the bounds, by an active set."""
    gradient, room = point.gradient, point.model.lower_bounds - point.model.values
    scale = np.abs(np.diag(curvature)) ** -0.5
    scaled = curvature * np.outer(scale, scale) + 1e-10 * np.eye(len(scale))
    held = room == 0
    for _ in range(4 * len(room)):
        step, free = np.where(held, room, 0.0), ~held
        pull = (scale * (gradient - curvature @ step))[free]
        step[free] = scale[free] * np.linalg.solve(scaled[np.ix_(free, free)], pull)
        wrong = np.where(held, gradient > curvature @ step, step < room)
        if not wrong.any():
            break
        held[wrong.argmax()] ^= True
    return np.maximum(step, room)


def _line_search(
    likelihood: Surface, point: Point, direction: NDArray, length: float
) -> tuple[Point | None, float]:
    length = min(length, 1 / max(np.abs(direction).max(), 1))
    while length > 1e-4:
        values = np.maximum(point.model.values + length * direction, point.model.lower_bounds)
        moved = likelihood.evaluate(point.model.at(values), point.placements)
        if _is_gain(likelihood, point, moved):
            return moved, length
        length /= 3
    return None, length


def _is_gain(likelihood: Surface, point: Point, moved: Point) -> bool:
    step = moved.model.values - point.model.values
    if point.gradient @ step < 1:
        # So small a gain can be lost in the quadrature's error, but the slopes still show it.
        return (point.gradient + moved.gradient) @ step > 0
    needed = point.loglik - point.model.penalty + moved.model.penalty
    # A fall that is only due to the new noise scales is no fault of the step.
    return (
        moved.loglik > needed or likelihood.probe(moved.model, point, likelihood.n_nodes) > needed
    )
