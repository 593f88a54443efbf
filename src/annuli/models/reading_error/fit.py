"""Fit the state-space model of growth and reading error to a frame of increments."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.models.reading_error.estimates import NAMES, estimates, standard_errors
from annuli.models.reading_error.result import LEAST_SHELLS, LEAST_STATIONS, ReadingErrorFit
from annuli.models.reading_error.search import Candidate, search
from annuli.models.reading_error.series import Series, join_increments
from annuli.models.reading_error.solver import is_straight

# The share of L∞ that the average shell must reach for L∞ to rest on the data.
LEAST_REACH = 0.6


def fit_reading_error(
    frame: pd.DataFrame, start: ReadingErrorFit | None = None, *, checks: bool = True
) -> ReadingErrorFit:
    """Fit increments with the columns `shell`, `start`, `end` and, if known, `ring`.

    With `station_key`, standard errors allow for shells of one station being alike. With `start`,
    only its error form is fitted, setting out from its estimates. `checks=False` skips the standard
    errors and the quadrature check.
    """
    series = join_increments(frame)
    unfitted = ReadingErrorFit("no_convergence", int(frame["shell"].nunique()), len(frame))
    if obstacle := _obstacle(series, unfitted.n_shells):
        return replace(unfitted, status=obstacle)
    unit = float(np.abs(np.concatenate(series.readings)).mean())
    # A trial step may overflow. It is then refused, and only finite results are reported.
    with np.errstate(all="ignore"):
        best, *others = search(series.scaled(unit), unit, start, checks)
        if is_straight(best.point.model):
            return replace(unfitted, status="no_asymptote")
        values = estimates(best.point.model, best.likelihood.firsts)
        if not (best.converged and np.isfinite(values).all()):
            return unfitted
        fields = dict(zip(NAMES, values.tolist(), strict=True)) | _criteria(series, best, others)
        fit = replace(unfitted, model=best.point.model, **fields)
        if not checks:
            return replace(fit, status=_caution(fit, frame) or "ok")
        return _checked(fit, best, frame, _clusters(frame, series))


def _obstacle(series: Series, n_shells: int) -> str:
    if n_shells < LEAST_SHELLS:
        return "too_few_shells"
    if not series.count_reaching(2):
        return "one_increment_per_shell"
    if series.count_reaching(3) < LEAST_SHELLS:
        return "too_few_rings"
    if not (series.readings[0] > series.first).any():
        return "no_asymptote"
    return ""


def _criteria(series: Series, best: Candidate, others: list[Candidate]) -> dict[str, Any]:
    model = best.point.model
    n_parameters, n_readings = len(model.values), sum(map(len, series.readings))
    to_user_units = n_readings * np.log(model.unit)
    loglik = float(best.point.loglik - to_user_units)
    bics = {
        f"bic_{candidate.form}": float(
            n_parameters * np.log(n_readings) - 2 * (candidate.point.loglik - to_user_units)
        )
        for candidate in (best, *others)
    }
    return bics | {
        "error_form": best.form,
        "loglik": loglik,
        "aic": 2 * (n_parameters - loglik),
        "bic": bics[f"bic_{best.form}"],
        "n_parameters": n_parameters,
        "n_nodes": best.likelihood.n_nodes,
        "quadrature_error": best.quadrature_error,
    }


def _checked(
    fit: ReadingErrorFit, best: Candidate, frame: pd.DataFrame, cluster: NDArray
) -> ReadingErrorFit:
    errors = standard_errors(best.likelihood, best.point, cluster)
    if errors is None:
        return replace(fit, status=_caution(fit, frame) or "not_identified")
    if not best.integrated:
        status = "quadrature_not_converged"
    else:
        status = "few_stations" if cluster.max() + 1 < LEAST_STATIONS else "ok"
    fields = {f"se_{name}": error for name, error in zip(NAMES, errors.tolist(), strict=True)}
    return replace(fit, status=_caution(fit, frame) or status, **fields)


def _caution(fit: ReadingErrorFit, frame: pd.DataFrame) -> str:
    if frame.groupby("shell", observed=True)["end"].max().mean() < LEAST_REACH * fit.Linf:
        return "asymptote_extrapolated"
    if fit.sd_K < 0.01 * fit.K or fit.sd_Linf < 0.005 * fit.Linf or abs(fit.cor_K_Linf) > 0.99:
        return "variance_at_boundary"
    return ""


def _clusters(frame: pd.DataFrame, series: Series) -> NDArray:
    """A number for each series: its station's, or its shell's where that is unknown or the same."""
    heads = frame.iloc[series.rows[0]]
    cluster = pd.factorize(heads["shell"])[0]
    if "station_key" in frame:
        station = pd.factorize(heads["station_key"])[0]
        if station.any():
            cluster = np.where(station < 0, -1 - cluster, station)
    return pd.factorize(cluster)[0]
