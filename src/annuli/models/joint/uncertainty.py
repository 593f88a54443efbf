"""A fit's estimates, and the errors of anything that follows from them, by the delta method.

Every estimate is a function of the parameters, of means over shells of their posterior moments, and
of the chance deviations of the years sampled. Sampling errors are the sandwich by station. The
reading-error method takes it as it is (`standard_errors`). The joint model's are in no direction
less than the model itself expects: with few stations or shells the sandwich alone is too small.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.core.inference import cluster_errors, student_95
from annuli.models.joint.likelihood import DIFFUSE_VARIANCE, Likelihood, Point, Surface
from annuli.models.joint.long_calendars import ByYears, with_years
from annuli.models.joint.mixture import ROUGH_THINNING, Mixture, likely_histories
from annuli.models.joint.model import (
    LEAST_ODDS,
    LOWER_BOUNDS,
    RATES,
    READING_VARIANCE,
    TAU_SQUARED,
    Model,
)
from annuli.models.joint.search import Candidate
from annuli.models.joint.series import Series, even_sample
from annuli.models.joint.years import AVERAGED_95, YearSeries

# The curvature takes one evaluation for each parameter, so it comes from a sample of shells.
_LEAST_SAMPLE, _SAMPLE_FOR_EACH_PARAMETER = 800, 15
# The share of the scores' outer product below which a curvature is taken for numerical error.
_LEAST_CURVATURE = 0.05
_MOST_REWEIGHTING = 2.0
_UNSHRUNK_SD = 1.0
_STEP = 1e-3
# A freak year lies about four sd from the others, of which there must be enough to tell.
_FREAK_GAIN, _LEAST_BESIDE_FREAK = 12.0, 5

Summariser = Callable[[NDArray | slice, Point], NDArray]

NAMES = ("K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf", "reading_sd", "tau")


class Unknowns(NamedTuple):
    """What estimates are functions of. The last axis of each runs over alternatives."""

    values: NDArray
    means: NDArray
    year_noise: NDArray


@dataclass(frozen=True)
class Estimate:
    """A value, and how it moves with one sd of each independent source of error.

    Estimates of one fit share their sources, so they can be added. `t` is Student's
    multiplier for the sampling errors.
    """

    value: float
    sampling: NDArray
    years: NDArray
    t: float

    def __add__(self, other: "Estimate") -> "Estimate":
        errors = self.sampling + other.sampling, self.years + other.years
        return Estimate(self.value + other.value, *errors, self.t)

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, factor * self.sampling, factor * self.years, self.t)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self + other * -1

    @property
    def se(self) -> float:
        return float(np.sqrt(self.sampling @ self.sampling + self.years @ self.years))

    @property
    def margin(self) -> float:
        """Half the width of a symmetric 95% interval."""
        parts = self.t * np.linalg.norm(self.sampling), AVERAGED_95 * np.linalg.norm(self.years)
        return float(np.hypot(*parts))


class Uncertainty:
    """How a fit's parameters and means move with each independent source of error.

    `summarise` gives a row for each of the means, and a column for each of the chosen shells.
    `of_shape` is one more error in the means, which no sample shows.
    """

    def __init__(
        self,
        series: Series,
        best: Candidate,
        cluster: NDArray,
        summarise: Summariser,
        of_shape: NDArray,
    ) -> None:
        point = best.point
        self.model, self._free = point.model, _free(point.model)
        each = summarise(slice(None), point)
        self._means = each @ series.raising / len(series)
        self._information, sensitivity = _curvature(series, best, self._free, summarise)

        self.t = student_95(cluster.max())
        influences = (
            _with_offsets(series, point)[self._free],
            (each - self._means[:, None]) * series.raising / len(series),
        )
        totals = [
            cluster_errors(rows - rows.mean(axis=1, keepdims=True), cluster).T
            for rows in influences
        ]
        self._scores, direct = np.hsplit(np.linalg.qr(np.hstack(totals), "r"), [len(self._free)])
        moves = _moves(self._information, self._scores)
        self._of_values = np.zeros((len(self.model.values), moves.shape[1]))
        self._of_values[self._free] = moves
        self._of_means = sensitivity @ moves
        self._of_means[:, : len(direct)] += direct.T
        self._of_values = np.pad(self._of_values, ((0, 0), (0, 1)))
        self._of_means = np.column_stack([self._of_means, of_shape])

    def estimates(
        self, function: Callable[[Unknowns], dict[str, NDArray]], among_years: NDArray
    ) -> dict[str, Estimate]:
        """`among_years` is the covariance of the calendar's years' chance deviations."""
        sizes, axes = np.linalg.eigh(among_years)
        year_noise, n_sampling = axes * np.sqrt(sizes.clip(0)), self._of_values.shape[1]

        def around(centre: NDArray | float, moves: NDArray, before: int) -> NDArray:
            every = np.zeros((len(moves), 1 + n_sampling + len(year_noise)))
            every[:, before : before + moves.shape[1]] = _STEP * moves
            return every + np.reshape(centre, (-1, 1))

        unknowns = Unknowns(
            around(self.model.values, self._of_values, 1),
            around(self._means, self._of_means, 1),
            around(0.0, year_noise, 1 + n_sampling),
        )
        found = {}
        for name, values in function(unknowns).items():
            sampling, years = np.split((values[1:] - values[0]) / _STEP, [n_sampling])
            found[name] = Estimate(float(values[0]), sampling, years, self.t)
        return found

    def year_series(self, effects: Callable[[NDArray], NDArray]) -> YearSeries:
        return _unshrunk(self.model, self._free, self._information, self._scores, effects)


def rough_year_sd(fit: Candidate) -> NDArray:
    """The sd of each year about its stretch's level, with a rough curvature.

    One freak year among calm ones gets a wide sd of its own. Otherwise it would be shrunk, and
    would drag its neighbours the other way.
    """
    model, free = fit.point.model, _free(fit.point.model)
    assert model.calendar
    information = _rough_information(fit.point, free, fit.likelihood.by_years(fit.point))
    log_factor = partial(np.matmul, model.calendar.design[0])
    series = _unshrunk(model, free, information, np.empty((0, len(free))), log_factor)
    stretches = model.calendar.stretches
    levels, each = stretches.T[1:], np.eye(len(stretches))
    others = each[stretches @ stretches.sum(axis=0) >= _LEAST_BESIDE_FREAK]
    freak = min(others, key=lambda year: series.deviance(*levels, year), default=None)
    if freak is None or series.deviance(*levels) - series.deviance(*levels, freak) < _FREAK_GAIN:
        return np.sqrt(np.diag(series.among_years(*levels)))
    return np.where(freak, _UNSHRUNK_SD, np.sqrt(series.among_years(*levels, freak)[0, 0]))


def _with_offsets(series: Series, point: Point) -> NDArray:
    """The weighted scores, with each shell's part in its year's mean first reading."""
    model, scores = point.model, point.scores * point.weights
    if not model.calendar:
        return scores
    _, errors, began = model.calendar.offsets_of(series)
    by_first = np.array(model.slopes) @ point.scores[[model.log_k.start, model.linf.start]]
    return scores + (scores * by_first) @ began.T @ errors


def _unshrunk(
    model: Model,
    free: NDArray,
    information: NDArray,
    scores: NDArray,
    effects: Callable[[NDArray], NDArray],
) -> YearSeries:
    """One Newton step to the fit in which years have hardly any penalty."""
    assert model.calendar
    loose = model.with_year_sd(_UNSHRUNK_SD)
    of_data = _with_shares(
        information - _precision(model, free), information, partial(np.clip, min=0)
    )
    information = of_data + _precision(loose, free)
    pull = (model.penalty_gradient - loose.penalty_gradient)[free]
    moves = np.column_stack([np.linalg.solve(information, pull), _moves(information, scores)])
    at = model.values[model.dated, None]
    changes = (effects(at + _STEP * moves[_is_dated(model, free)]) - effects(at)) / _STEP
    errors = changes[:, 1:]
    return YearSeries(model.calendar.years, effects(at)[:, 0] + changes[:, 0], errors @ errors.T)


def _moves(information: NDArray, scores: NDArray) -> NDArray:
    """The parameters' error from each row of `scores`, and then from what those rows fall short."""
    whitening = np.linalg.inv(np.linalg.cholesky(information))
    seen = whitening @ scores.T
    shares, axes = np.linalg.eigh(seen @ seen.T)
    return whitening.T @ np.hstack([seen, axes * np.sqrt((1 - shares).clip(0))])


def _curvature(
    series: Series,
    best: Candidate,
    free: NDArray,
    summarise: Summariser,
) -> tuple[NDArray, NDArray]:
    """The penalised information, and the slopes of the means, with the noise scales held still."""
    model, by_years = best.point.model, best.likelihood.by_years(best.point)
    outer = _rough_information(best.point, free, by_years)
    size = max(_LEAST_SAMPLE, _SAMPLE_FOR_EACH_PARAMETER * len(free))
    chosen, weights, surface, near = _sample(series, best, free, outer, size)
    nudges = 1e-4 / np.sqrt(np.diag(outer))

    def totals(point: Point) -> tuple[NDArray, NDArray]:
        gradient = point.scores @ weights - point.model.penalty_gradient
        return gradient, summarise(chosen, point) @ weights / weights.sum()

    is_nudged = ~_is_dated(model, free) if by_years else np.ones(len(free), bool)
    slopes, moves = responses(surface, near, free[is_nudged], nudges[is_nudged], totals)
    curvature, sensitivity = outer.copy(), np.empty((len(moves), len(free)))
    curvature[:, is_nudged], sensitivity[:, is_nudged] = slopes[free], moves
    if by_years:
        curvature[np.ix_(is_nudged, ~is_nudged)] = slopes[model.dated].T
        sensitivity[:, ~is_nudged] = _moved_by_years(by_years, best.point, summarise)
    curvature = (curvature + curvature.T) / 2
    information = _with_shares(
        curvature, outer, lambda shares: np.abs(shares).clip(_LEAST_CURVATURE)
    )
    return information, sensitivity


def _sample(
    series: Series, best: Candidate, free: NDArray, outer: NDArray, size: int
) -> tuple[NDArray, NDArray, Surface, Point]:
    """Shells that stand for all, with their weights, their likelihood and its point at the fit."""
    model, scores, of_shell = best.point.model, best.point.scores[free], best.point.weights
    leverage = of_shell * (scores * np.linalg.solve(outer, scores)).sum(axis=0)
    chosen, stands_for = even_sample(leverage, size)
    sample, weights = series.take(chosen), stands_for * of_shell[chosen]
    n_nodes = best.likelihood.n_nodes - 2
    surface: Surface = (
        Mixture(likely_histories(sample, model, ROUGH_THINNING), model, n_nodes, model)
        if model.has_misreadings
        else Likelihood(sample, model, n_nodes, model)
    )
    near = surface.evaluate(model)
    if len(sample) == len(series):
        return chosen, weights, surface, near
    wanted = np.append(scores @ of_shell, of_shell.sum())
    calibrated = _calibrated(weights, near.scores[free], wanted)
    # A sample that lacks something, such as a year that few shells show, gets wild weights.
    if np.abs(calibrated / weights - 1).max() > _MOST_REWEIGHTING:
        return _sample(series, best, free, outer, 2 * size)
    return chosen, calibrated, surface, near


def _moved_by_years(by_years: ByYears, point: Point, summarise: Summariser) -> NDArray:
    def means(moments: NDArray) -> NDArray:
        each = summarise(slice(None), point._replace(moments=moments))
        return np.average(each, axis=1, weights=point.weights)

    nudged = (by_years.moments(point.moments, row, _STEP) for row in range(len(by_years.log_k)))
    return np.transpose(list(map(means, nudged)) - means(point.moments)) / _STEP


def _is_dated(model: Model, free: NDArray) -> NDArray:
    return (free >= model.dated.start) & (free < model.dated.stop)


def _with_shares(matrix: NDArray, of: NDArray, mend: Callable[[NDArray], NDArray]) -> NDArray:
    """A symmetric matrix, with the share that it is `of` another in each direction mended."""
    root = np.linalg.cholesky(of)
    shares, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, matrix).T))
    return root @ axes * mend(shares) @ axes.T @ root.T


def _calibrated(weights: NDArray, sampled: NDArray, totals: NDArray) -> NDArray:
    """Weights with which the sample's scores, and its count, sum to the `totals` of all the shells.

    The likelihood is a curved ridge in K and L∞, so its curvature changes fast off the maximum.
    """
    terms = np.vstack([sampled, np.ones(len(weights))])
    short = totals - terms @ weights
    scale = np.sqrt(terms**2 @ weights + 1)
    terms, short = terms / scale[:, None], short / scale
    # The ridge keeps a rare kind of misreading, which the sample may lack, from wild weights.
    products = terms * weights @ terms.T + 1e-6 * np.eye(len(terms))
    return weights * (1 + np.linalg.solve(products, short) @ terms)


def _free(model: Model) -> NDArray:
    """A variance that is estimated as zero may well be more. Odds of zero have no score."""
    is_scalar = np.arange(len(model.values)) < len(LOWER_BOUNDS)
    return np.flatnonzero(is_scalar | (model.values > model.lower_bounds))


def _rough_information(point: Point, free: NDArray, by_years: ByYears | None) -> NDArray:
    of_data = with_years(point.score_products, point.model, by_years)[np.ix_(free, free)]
    return of_data + _precision(point.model, free) + np.eye(len(free))


def _precision(model: Model, free: NDArray) -> NDArray:
    return model.normal_prior[1][np.ix_(free, free)]


def estimates(point: Point) -> dict[str, float]:
    """The values of `NAMES`, in the user's units.

    They average each shell's posterior moments, not the prior's, so that they are right for
    well-read shells even where the prior has the wrong shape.
    """
    values = from_moments(point.model, point.mean_moments)
    return dict(zip(NAMES + RATES, values.tolist(), strict=False))


def estimates_as_read(plain: Candidate) -> dict[str, Any]:
    if not plain.converged:
        return {}
    values = estimates(plain.point)
    return {
        "K_as_read": values["K"],
        "Linf_as_read": values["Linf"],
        "model_as_read": plain.point.model,
    }


def criteria(series: Series, best: Candidate, others: list[Candidate]) -> dict[str, Any]:
    n_parameters = best.point.model.n_parameters
    years = np.concatenate(series.years)
    n_readings = np.count_nonzero(years)
    # Back to the user's units, and without the readings that follow a gap of unknown length.
    offset = (len(years) - n_readings) * np.log(2 * np.pi * DIFFUSE_VARIANCE) / 2
    offset -= n_readings * np.log(best.point.model.unit)
    logliks = {one.form: float(one.point.loglik + offset) for one in (best, *others)}
    penalty = n_parameters * float(np.log(n_readings))
    return {f"bic_{form}": penalty - 2 * loglik for form, loglik in logliks.items()} | {
        "error_form": best.form,
        "loglik": logliks[best.form],
        "aic": 2 * (n_parameters - logliks[best.form]),
        "bic": penalty - 2 * logliks[best.form],
        "n_parameters": n_parameters,
        "n_nodes": best.likelihood.n_nodes,
        "quadrature_error": best.quadrature_error,
    }


def standard_errors(
    likelihood: Surface, point: Point, cluster: NDArray, sample: tuple[Surface, Point] | None = None
) -> dict[str, float]:
    """Cluster-robust standard errors of the estimates, or none if `point` is no proper maximum.

    A series influences the estimates through its score, and through its own posterior moments.
    Parameters on a bound are taken as known. The curvature may come from a `sample` of the series.
    """
    model, moments = point.model, point.moments
    free = np.flatnonzero(model.values > model.lower_bounds)
    mean_moments = moments.mean(axis=1)
    centre = from_moments(model, mean_moments)

    # Each parameter is nudged by a sliver of its own standard error.
    nudges = 1e-4 / np.sqrt(np.einsum("ij,ij->i", point.scores, point.scores)[free] + 1)
    slopes, moves = responses(*sample or (likelihood, point), free, nudges, _totals)
    curvature, sensitivity = slopes[free] * np.outer(nudges, nudges), moves * nudges
    if sample:
        curvature = _scaled_up(curvature, sample[1], point, free, nudges)
    if not np.isfinite(curvature).all() or np.linalg.eigvals(curvature).real.min() <= 0:
        return {}

    by_score = np.zeros((len(centre), len(model.values)))
    by_score[:, free] = sensitivity @ np.linalg.inv(curvature) * nudges
    steps = 1e-10 * np.eye(len(moments))
    by_moments = np.column_stack(
        [from_moments(model, mean_moments + step) - centre for step in steps]
    )
    influence = by_score @ point.scores + by_moments @ moments / (1e-10 * len(cluster))
    influence -= influence.mean(axis=1, keepdims=True)
    totals = cluster_errors(influence, cluster)
    errors = np.linalg.norm(totals, axis=1)
    noises = slice(NAMES.index("reading_sd"), None)
    errors[noises][centre[noises] == 0] = np.nan
    named = zip(NAMES + RATES, errors.tolist(), strict=False)
    correlation = float(totals[0] @ totals[1] / (errors[0] * errors[1]))
    return {f"se_{name}": error for name, error in named} | {"cor_estimates": correlation}


def responses(
    likelihood: Surface,
    point: Point,
    free: NDArray,
    nudges: NDArray,
    totals: Callable[[Point], tuple[NDArray, NDArray]],
) -> tuple[NDArray, NDArray]:
    """How the gradient falls, and how the estimates move, with each free parameter (a column).

    `totals` gives a point's gradient and estimates.
    """
    model, (gradient, centre) = point.model, totals(point)
    curvature, sensitivity = (np.empty((len(rows), len(free))) for rows in (gradient, centre))
    for column, (index, nudge) in enumerate(zip(free, nudges, strict=True)):
        nudged = model.at(model.values + nudge * (np.arange(len(model.values)) == index))
        slopes, moved = totals(likelihood.evaluate(nudged, point.placements, move_nodes=False))
        curvature[:, column], sensitivity[:, column] = gradient - slopes, moved - centre
    return curvature / nudges, sensitivity / nudges


def _totals(point: Point) -> tuple[NDArray, NDArray]:
    return point.gradient, from_moments(point.model, point.mean_moments)


def _scaled_up(
    curvature: NDArray, sample: Point, whole: Point, free: NDArray, nudges: NDArray
) -> NDArray:
    """A sample may hold no case of a rare misreading, and so show no curvature in its odds.

    That curvature is nearly the scores' outer product, which is known for all the series.
    """
    ratio = len(whole.logliks) / len(sample.logliks)
    missing = whole.scores @ whole.scores.T - ratio * sample.scores @ sample.scores.T
    is_odds = free >= whole.model.odds.start
    missing = missing[np.ix_(free, free)] * np.logical_or.outer(is_odds, is_odds)
    return ratio * curvature + missing * np.outer(nudges, nudges)


def from_moments(model: Model, moments: NDArray) -> NDArray:
    k, linf, k_squared, linf_squared, product = moments[:5]
    sd_k, sd_linf = np.sqrt(k_squared - k**2), np.sqrt(linf_squared - linf**2)
    correlation = (product - k * linf) / (sd_k * sd_linf)
    sigma, tau = np.sqrt(model.values[[READING_VARIANCE, TAU_SQUARED]])
    reading_sd = sigma if model.proportional else sigma * model.unit
    # Like the other estimates, the rates are counted from each shell's own posterior.
    rates = moments[5::2] / moments[6::2] * (model.values[model.odds][:2] > LEAST_ODDS)
    return np.array(
        [k, linf * model.unit, sd_k, sd_linf * model.unit, correlation, reading_sd, tau, *rates]
    )
