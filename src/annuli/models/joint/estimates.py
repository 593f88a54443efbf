"""The population's growth parameters and their sandwich standard errors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.likelihood import Point, Surface
from annuli.models.joint.model import LEAST_ODDS, READING_VARIANCE, TAU_SQUARED, Model
from annuli.models.joint.noise import DIFFUSE_VARIANCE
from annuli.models.joint.search import Candidate
from annuli.models.joint.series import Series

NAMES = ("K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf", "reading_sd", "tau")
# The estimates of a model with misread rings go on with these.
RATES = ("false_ring_rate", "missed_ring_rate")


def estimates(point: Point) -> dict[str, float]:
    """The values of `NAMES`, in the user's units.

    They average each shell's posterior moments, not the prior's, so that they are right for
    well-read shells even where the prior has the wrong shape.
    """
    values = from_moments(point.model, point.moments.mean(axis=1))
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
    n_parameters = len(best.point.model.values)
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

    A series sways the estimates through its score, and through its own posterior moments.
    Parameters on a bound are taken as known. The curvature may come from a `sample` of the series.
    """
    model, moments = point.model, point.moments
    free = np.flatnonzero(model.values > model.lower_bounds)
    mean_moments = moments.mean(axis=1)
    centre = from_moments(model, mean_moments)

    # Each parameter is nudged by a sliver of its own standard error.
    nudges = 1e-4 / np.sqrt(np.einsum("ij,ij->i", point.scores, point.scores)[free] + 1)
    fall, sway = responses(*sample or (likelihood, point), free, nudges, _totals)
    if sample:
        fall = _scaled_up(fall, sample[1], point, free, nudges)
    if not np.isfinite(fall).all() or np.linalg.eigvals(fall).real.min() <= 0:
        return {}

    by_score = np.zeros((len(centre), len(model.values)))
    by_score[:, free] = sway @ np.linalg.inv(fall) * nudges
    steps = 1e-10 * np.eye(len(moments))
    by_moments = np.column_stack(
        [from_moments(model, mean_moments + step) - centre for step in steps]
    )
    influence = by_score @ point.scores + by_moments @ moments / (1e-10 * len(cluster))
    influence -= influence.mean(axis=1, keepdims=True)
    totals = np.array([np.bincount(cluster, row) for row in influence])
    n_clusters = totals.shape[1]
    errors = np.sqrt((totals**2).sum(axis=1) * n_clusters / (n_clusters - 1))
    noises = slice(NAMES.index("reading_sd"), None)
    errors[noises][centre[noises] == 0] = np.nan
    named = zip(NAMES + RATES, errors.tolist(), strict=False)
    correlation = float(np.corrcoef(totals[:2])[0, 1])
    return {f"se_{name}": error for name, error in named} | {"cor_estimates": correlation}


def responses(
    likelihood: Surface,
    point: Point,
    free: NDArray,
    nudges: NDArray,
    totals: Callable[[Point], tuple[NDArray, NDArray]],
) -> tuple[NDArray, NDArray]:
    """How the gradient falls, and how the estimates move, with a nudge to each free parameter.

    `totals` gives a point's gradient and estimates.
    """
    model, (gradient, centre) = point.model, totals(point)
    fall, sway = np.empty((len(free), len(free))), np.empty((len(centre), len(free)))
    for column, (index, nudge) in enumerate(zip(free, nudges, strict=True)):
        nudged = model.at(model.values + nudge * (np.arange(len(model.values)) == index))
        slopes, moved = totals(likelihood.evaluate(nudged, point.placements, move_nodes=False))
        fall[:, column], sway[:, column] = (gradient - slopes)[free] * nudges, moved - centre
    return fall, sway


def _totals(point: Point) -> tuple[NDArray, NDArray]:
    return point.gradient, from_moments(point.model, point.moments.mean(axis=1))


def _scaled_up(
    fall: NDArray, sample: Point, whole: Point, free: NDArray, nudges: NDArray
) -> NDArray:
    """A sample may hold no case of a rare misreading, and so show no curvature in its odds.

    That curvature is nearly the scores' outer product, which is known for all the series.
    """
    ratio = len(whole.logliks) / len(sample.logliks)
    missing = whole.scores @ whole.scores.T - ratio * sample.scores @ sample.scores.T
    is_odds = free >= whole.model.odds.start
    missing = missing[np.ix_(free, free)] * np.logical_or.outer(is_odds, is_odds)
    return ratio * fall + missing * np.outer(nudges, nudges)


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
