"""Fit each form of reading error, and refine the better one until its quadrature has converged."""

from math import nan
from typing import NamedTuple

import numpy as np

from annuli.models.reading_error.likelihood import Likelihood, Point
from annuli.models.reading_error.model import READING_VARIANCE, Model
from annuli.models.reading_error.result import ReadingErrorFit
from annuli.models.reading_error.series import Series
from annuli.models.reading_error.solver import maximise
from annuli.models.reading_error.starts import carry_over, rough_start

NODES = (7, 15, 31, 63)
# The change in log-likelihood that twice the nodes may make, for each thousand shells or part.
QUADRATURE_TOLERANCE = 0.01
# With more series than this, a fit to every eighth gives the start.
MANY_SERIES = 10_000


class Candidate(NamedTuple):
    likelihood: Likelihood
    point: Point
    converged: bool
    quadrature_error: float = nan

    @property
    def form(self) -> str:
        return "proportional" if self.point.model.proportional else "constant"

    @property
    def integrated(self) -> bool:
        thousands = np.ceil(self.point.scores.shape[1] / 1000)
        return self.quadrature_error <= QUADRATURE_TOLERANCE * thousands


def search(
    series: Series, unit: float, start: ReadingErrorFit | None, checks: bool
) -> list[Candidate]:
    """The fitted forms, the best first."""
    if start is not None and start.model is not None:
        blank = Model.blank(series.first, unit, start.model.proportional)
        candidates = [_solve(series, carry_over(start.model, blank, series.first), start.n_nodes)]
        if not candidates[0].converged:
            candidates = [_solve_afresh(series, blank)]
    else:
        blanks = (Model.blank(series.first, unit, proportional) for proportional in (False, True))
        candidates = [_solve_afresh(series, blank) for blank in blanks]

    # Refining a fit can change its rank, so go on until the best is one that has been refined.
    unrefined = {candidate.form for candidate in candidates} if checks else set()
    candidates.sort(key=_rank)
    while candidates[0].form in unrefined:
        unrefined.remove(candidates[0].form)
        candidates[0] = _refine(series, candidates[0])
        candidates.sort(key=_rank)
    return candidates


def _rank(candidate: Candidate) -> tuple[bool, float]:
    """Both forms have as many parameters, so BIC ranks them as their likelihoods do."""
    model, loglik = candidate.point.model, candidate.point.loglik
    # An error of zero is the same in both forms, and is called constant.
    is_redundant = model.proportional and model.values[READING_VARIANCE] == 0
    return is_redundant and candidate.converged, -loglik if np.isfinite(loglik) else np.inf


def _solve(series: Series, start: Model, n_nodes: int) -> Candidate:
    likelihood = Likelihood(series, start, n_nodes)
    return Candidate(likelihood, *maximise(likelihood, start))


def _solve_afresh(series: Series, blank: Model) -> Candidate:
    if len(series) > MANY_SERIES:
        pilot = _solve_afresh(series.take(np.arange(0, len(series), 8)), blank)
        if pilot.converged:
            return _solve(series, pilot.point.model, NODES[0])
    return _solve(series, rough_start(blank, series), NODES[0])


def _refine(series: Series, candidate: Candidate) -> Candidate:
    while True:
        point, n_nodes = candidate.point, candidate.likelihood.n_nodes
        finer, _ = candidate.likelihood.probe(point.model, point, 2 * n_nodes + 1)
        candidate = candidate._replace(quadrature_error=float(abs(finer - point.loglik)))
        if (candidate.integrated and candidate.converged) or n_nodes >= NODES[-1]:
            return candidate
        candidate = _solve(series, point.model, 2 * n_nodes + 1)
