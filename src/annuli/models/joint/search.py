"""The maximum of the likelihood, for each form of reading error, with enough quadrature nodes.

`maximise` is a bounded quasi-Newton ascent, with the noise scales refreshed after every step. Its
curvature is the scores' outer product (Berndt, Hall, Hall and Hausman), which costs nothing,
corrected by the last few steps (BFGS), because it is only right where the model is.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.likelihood import Likelihood, Point, Surface
from annuli.models.joint.long_calendars import with_years
from annuli.models.joint.model import (
    COUPLING,
    LOWER_BOUNDS,
    READING_VARIANCE,
    SD_LINF,
    TAU_SQUARED,
    VAR_LOG_K,
    Model,
)
from annuli.models.joint.prior import FirstReadings
from annuli.models.joint.series import Series

MOST_STEPS, MOST_ANCHORED_STEPS = 100, 50
MOST_STAGES, MOST_RELEASED_STEPS = 4, 15
FEWEST_NODES, MOST_NODES = 7, 63
# The change in log-likelihood that twice the nodes may make, for each thousand shells or part.
QUADRATURE_TOLERANCE = 0.01
# With more series than this, a fit to every eighth gives the start. Priors steady a smaller one.
MANY_SERIES, MANY_WITH_PRIORS = 10_000, 2000
# The joint model takes the reading error of fewer shells than this to be constant.
LEAST_FOR_BOTH_FORMS = 100
# A shortfall in log-likelihood that better noise scales would not make up.
PLAINLY_WORSE = 50.0

# Makes the likelihood of some data from a model, a number of nodes and any anchor.
Objective = Callable[[Model, int, Model | None], Surface]

# The squared distance from the optimum, in standard errors, at which to stop; and that for a fit
# which only gives another its start.
TOLERANCE, PILOT_TOLERANCE = 0.005, 2.0
# Early steps longer than this, on the same scale, say little about the curvature where they end.
NEAR, EARLY_STEPS = 30.0, 5
REMEMBERED_STEPS = 10
# Were the surface quadratic, half the distance would be left to gain. This allows 20 times that,
# and more in the first steps.
MOST_LEFT_TO_GAIN = (30.0, 20.0, 10.0)
# A step shorter than this for each series moves no posterior enough to need new nodes.
SLIGHT, FEW_SERIES = 0.005, 200
# New noise scales can lower the log-likelihood a little, but not by this much for each series.
RUNAWAY = 2.0
# A typical K below this is a straight line: the search would follow it to an infinite L∞.
LEAST_K = 0.01


class Candidate(NamedTuple):
    """`gain` is the rise in log-likelihood from where the search set out."""

    objective: Objective
    likelihood: Surface
    point: Point
    converged: bool
    gain: float
    quadrature_error: float = nan

    @property
    def form(self) -> str:
        return "proportional" if self.point.model.proportional else "constant"

    @property
    def is_redundant(self) -> bool:
        """An error of zero is the same in both forms, and is called constant."""
        model = self.point.model
        return self.converged and model.proportional and model.values[READING_VARIANCE] == 0

    @property
    def has_run_away(self) -> bool:
        """A search that ends below its start says nothing about the data."""
        return not self.converged and not self.gain >= 0

    @property
    def integrated(self) -> bool:
        thousands = np.ceil(self.point.scores.shape[1] / 1000)
        return self.quadrature_error <= QUADRATURE_TOLERANCE * thousands


def search(series: Series, blank: Model, start: Model | None, n_nodes: int) -> list[Candidate]:
    """The constant and the proportional form, or else only that of `start`."""
    if start is None:
        constant = _solve_afresh(series, blank)
        if blank.has_priors and len(series) < LEAST_FOR_BOTH_FORMS:
            return [constant]
        return [constant, _solve_proportional(series, constant)]
    blank = blank.cleared(start.proportional)
    warm = solve(partial(Likelihood, series), carry_over(start, blank, series), n_nodes)
    return [warm if warm.converged else _solve_afresh(series, blank)]


def ranked(candidates: list[Candidate], refine: bool = False) -> list[Candidate]:
    """The best first. Refining can change the ranks, so it goes on until the best is refined."""
    unrefined = {candidate.form for candidate in candidates} if refine else set()
    candidates = sorted(candidates, key=_rank)
    while candidates[0].form in unrefined:
        unrefined.remove(candidates[0].form)
        candidates[0] = _refine(candidates[0])
        candidates.sort(key=_rank)
    return candidates


def solve(
    objective: Objective, start: Model, n_nodes: int, tolerance: float = TOLERANCE
) -> Candidate:
    likelihood = objective(start, n_nodes, None)
    solution = maximise(likelihood, start, MOST_STEPS, tolerance=tolerance)
    found = Candidate(objective, likelihood, *solution)
    if found.has_run_away:
        return _solve_by_stages(objective, start, n_nodes, found)
    if not found.converged and n_nodes == FEWEST_NODES and not is_straight(found.point.model):
        # Too few nodes can leave the gradient too rough to follow.
        finer = solve(objective, found.point.model, 2 * n_nodes + 1, tolerance)
        return finer._replace(gain=found.gain + finer.gain)
    return found


def anchored(
    objective: Objective, anchor: Model, n_nodes: int = FEWEST_NODES, to_beat: float = -np.inf
) -> Candidate:
    """The maximum with the noise scales of `anchor`, to which every step is then a true ascent."""
    likelihood = objective(anchor, n_nodes, anchor)
    return Candidate(
        objective, likelihood, *maximise(likelihood, anchor, MOST_ANCHORED_STEPS, to_beat)
    )


def pilot_sample(series: Series, model: Model) -> Series | None:
    many = MANY_WITH_PRIORS if model.has_priors else MANY_SERIES
    return series.take(np.arange(0, len(series), 8)) if len(series) > many else None


def _rank(candidate: Candidate) -> tuple[bool, float]:
    """Both forms have as many parameters, so BIC ranks them as their likelihoods do."""
    loglik = candidate.point.loglik
    return candidate.is_redundant, -loglik if np.isfinite(loglik) else np.inf


def _solve_by_stages(
    objective: Objective, start: Model, n_nodes: int, failed: Candidate
) -> Candidate:
    """In a few long series the noise scales are so touchy that refreshing them can lead downhill.

    Holding them still for a whole ascent gets near enough to the maximum to let them go.
    """
    likelihood = objective(start, n_nodes, None)
    model, at_start = start, failed.point.loglik - failed.gain
    for _ in range(MOST_STAGES):
        model = anchored(objective, model, n_nodes).point.model
        point, converged, _ = maximise(likelihood, model, MOST_RELEASED_STEPS)
        if converged or is_straight(model):
            return Candidate(objective, likelihood, point, converged, point.loglik - at_start)
    return failed


def _solve_afresh(series: Series, blank: Model, tolerance: float = TOLERANCE) -> Candidate:
    objective = partial(Likelihood, series)
    if few := pilot_sample(series, blank):
        pilot = _solve_afresh(few, blank, PILOT_TOLERANCE)
        if pilot.converged:
            return solve(objective, pilot.point.model, FEWEST_NODES, tolerance)
    return solve(objective, rough_start(blank, series), FEWEST_NODES, tolerance)


def _solve_proportional(series: Series, constant: Candidate) -> Candidate:
    """Where this form is plainly wrong its own noise scales never settle, so it borrows first."""
    blank = constant.point.model.cleared(proportional=True)
    if not constant.converged:
        return _solve_afresh(series, blank)
    needed = constant.point.loglik - PLAINLY_WORSE
    start = as_proportional(constant.point.model, series)
    borrowed = anchored(constant.objective, start, to_beat=needed)
    if borrowed.point.loglik < needed:
        return borrowed
    released = solve(constant.objective, borrowed.point.model, FEWEST_NODES)
    if released.is_redundant:
        return released
    # Large proportional errors can leave more than one maximum.
    tries = released, _solve_afresh(series, blank)
    return min(tries, key=lambda candidate: (not candidate.converged, _rank(candidate)))


def _refine(candidate: Candidate) -> Candidate:
    while candidate.converged:
        point, n_nodes = candidate.point, candidate.likelihood.n_nodes
        finer = candidate.likelihood.probe(point.model, point, 2 * n_nodes + 1)
        candidate = candidate._replace(quadrature_error=float(abs(finer - point.loglik)))
        if candidate.integrated or n_nodes >= MOST_NODES:
            break
        candidate = solve(candidate.objective, point.model, 2 * n_nodes + 1)
    return candidate


class Solution(NamedTuple):
    point: Point
    converged: bool
    gain: float


def maximise(
    likelihood: Surface,
    start: Model,
    most_steps: int,
    to_beat: float = -np.inf,
    tolerance: float = TOLERANCE,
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
        direction = _direction(point, _curvature(likelihood, point, secants[-REMEMBERED_STEPS:]))
        distance = gradient @ direction
        if distance < tolerance:
            return Solution(point, True, point.loglik - at_start)
        if point.loglik + MOST_LEFT_TO_GAIN[min(count, 2)] * distance < to_beat:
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


def _curvature(
    likelihood: Surface, point: Point, secants: list[tuple[NDArray, NDArray]]
) -> NDArray:
    # Far from the optimum the scores share a large mean, which is slope and not curvature.
    total = point.scores @ point.weights
    curvature = point.score_products - np.outer(total, total) / point.weights.sum()
    curvature = with_years(curvature, point.model, likelihood.by_years(point))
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
        is_far = _moves_posteriors(point, values - point.model.values)
        moved = likelihood.evaluate(point.model.at(values), point.placements, move_nodes=is_far)
        if _is_gain(likelihood, point, moved):
            return moved, length
        length /= 3
    return None, length


def _moves_posteriors(point: Point, step: NDArray) -> bool:
    """Where ln K hardly varies, a step that gains little can still carry it past its nodes."""
    model, count = point.model, len(point.logliks)
    before, after = np.sqrt(model.values[VAR_LOG_K] + np.array([0, step[VAR_LOG_K]]))
    of_prior = np.abs([*step[model.log_k], step[COUPLING], after - before]).sum()
    return count < FEW_SERIES or point.gradient @ step > SLIGHT * count or of_prior > before / 4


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


class ParallelLines(NamedTuple):
    """Ford-Walford lines with one slope, through each shell's own mean start and end."""

    slope: float
    mean_start: NDArray
    mean_end: NDArray
    residual_variance: float

    @classmethod
    def through(cls, series: Series) -> "ParallelLines":
        owner, start, end = series.yearly_pairs()
        counts = np.bincount(owner)
        mean_start, mean_end = np.bincount(owner, start) / counts, np.bincount(owner, end) / counts
        start, end = start - mean_start[owner], end - mean_end[owner]
        slope = start @ end / (start @ start) if start.any() else np.nan
        residual_variance = np.sum((end - slope * start) ** 2) / (len(owner) - len(counts))
        return cls(slope, mean_start, mean_end, residual_variance)


def rough_start(blank: Model, series: Series) -> Model:
    slope, mean_start, mean_end, residual_variance = ParallelLines.through(series)
    m = np.clip(slope, 0.1, 0.9)
    linf = (mean_end - m * mean_start) / (1 - m)
    # From too little noise the search is slow to recover, and from too much it is not.
    residual_variance += 1e-5
    growth_squared = np.mean((mean_end - mean_start) ** 2) + 1e-6

    values = blank.values.copy()
    basis = FirstReadings.of(blank, series).of_linf
    values[blank.log_k][0] = np.log(-np.log(m))
    values[blank.linf] = np.linalg.lstsq(basis.T, linf)[0]
    values[: len(LOWER_BOUNDS)] = 0, 0, 0.2**2, residual_variance / 2, 0
    values[SD_LINF] = max(np.std(linf - values[blank.linf] @ basis), 0.02)
    values[TAU_SQUARED] = min(residual_variance / growth_squared / 4, 0.3**2)
    if blank.proportional:
        values[READING_VARIANCE] *= (1 - m) ** 2 / growth_squared
    return blank.at(values)


def as_proportional(constant: Model, series: Series) -> Model:
    """The same model with a proportional error, as large as the constant one at a typical ring."""
    linf = constant.values[constant.linf] @ FirstReadings.of(constant, series).of_linf
    remaining = np.concatenate([linf[: len(step)] - step for step in series.readings])
    values = constant.values.copy()
    values[READING_VARIANCE] /= np.median(remaining**2)
    return replace(constant, proportional=True, values=values)


def carry_over(known: Model, blank: Model, series: Series) -> Model:
    """An earlier fit in the terms of a model built on these series, whose years it must have."""
    values = np.append(blank.values, known.values[known.odds])
    values[: len(LOWER_BOUNDS)] = known.values[: len(LOWER_BOUNDS)]
    old, new = FirstReadings.of(known, series), FirstReadings.of(blank, series)
    log_k, linf = known.values[known.log_k] @ old.of_log_k, known.values[known.linf] @ old.of_linf
    values[blank.log_k] = np.linalg.lstsq(new.of_log_k.T, log_k, rcond=1e-6)[0]
    values[blank.linf] = np.linalg.lstsq(new.of_linf.T, linf, rcond=1e-6)[0]
    if len(known.spreads) == len(blank.spreads):
        values[blank.trends] = known.values[known.trends]
    if known.calendar and blank.calendar:
        by_year = known.calendar.design @ known.values[known.dated]
        log_factor, shift = by_year[:, known.calendar.place(blank.calendar.years)]
        # The new years are centred on themselves, so their mean goes to K and L∞.
        values[blank.log_k][0] += log_factor @ blank.calendar.shares
        values[blank.linf][0] += shift @ blank.calendar.shares
        design = np.vstack(list(blank.calendar.design))
        values[blank.dated] = np.linalg.lstsq(design, np.append(log_factor, shift))[0]
    return replace(blank, values=values, sought=known.sought, slow_pace=known.slow_pace)
