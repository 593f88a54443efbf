"""Fit each form of reading error, and refine the better one until its quadrature has converged."""

from collections.abc import Callable
from functools import partial
from math import nan
from typing import NamedTuple

import numpy as np

from annuli.models.joint.likelihood import Likelihood, Point, Surface
from annuli.models.joint.model import READING_VARIANCE, Model
from annuli.models.joint.series import Series
from annuli.models.joint.solver import is_straight, maximise
from annuli.models.joint.starts import as_proportional, carry_over, rough_start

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
    warm = solve(partial(Likelihood, series), carry_over(start, blank, series.first), n_nodes)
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


def solve(objective: Objective, start: Model, n_nodes: int) -> Candidate:
    likelihood = objective(start, n_nodes, None)
    found = Candidate(objective, likelihood, *maximise(likelihood, start, MOST_STEPS))
    if found.has_run_away:
        return _solve_by_stages(objective, start, n_nodes, found)
    if not found.converged and n_nodes == FEWEST_NODES and not is_straight(found.point.model):
        # Too few nodes can leave the gradient too rough to follow.
        finer = solve(objective, found.point.model, 2 * n_nodes + 1)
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


def _solve_afresh(series: Series, blank: Model) -> Candidate:
    objective = partial(Likelihood, series)
    if few := pilot_sample(series, blank):
        pilot = _solve_afresh(few, blank)
        if pilot.converged:
            return solve(objective, pilot.point.model, FEWEST_NODES)
    return solve(objective, rough_start(blank, series), FEWEST_NODES)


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
