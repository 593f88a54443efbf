"""Fit the state-space model of growth and reading error to a frame of increments."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from annuli.models.joint.diagnosis import caution, failure, obstacle
from annuli.models.joint.estimates import estimates, standard_errors
from annuli.models.joint.misread.choice import Choice, choose
from annuli.models.joint.misread.doubts import misreading_probabilities, rest_fits_curve
from annuli.models.joint.misread.fitting import curvature_sample
from annuli.models.joint.noise import DIFFUSE_VARIANCE
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.joint.search import Candidate, ranked, search
from annuli.models.joint.series import Series, join_increments
from annuli.models.joint.statuses import LEAST_STATIONS
from annuli.models.mixed.fit import fit_increments


def fit_reading_error(
    frame: pd.DataFrame,
    start: ReadingErrorFit | None = None,
    *,
    checks: bool = True,
    misread_rings: bool = True,
) -> ReadingErrorFit:
    """Fit increments with the columns `shell`, `start`, `end` and, if known, `ring`.

    With `station_key`, standard errors allow for shells of one station being alike. With `start`,
    only its error form is fitted, setting out from its estimates. `checks=False` skips the standard
    errors and the tests of the fit. False and missed rings are allowed for where the data shows
    them, unless `misread_rings=False`.
    """
    fit = fit_readings(frame, start, checks=checks, misread_rings=misread_rings)
    if not (checks and np.isfinite(fit.K) and (misfit := fit_increments(frame).misfit)):
        return fit
    if fit.misread_rings == "found" and rest_fits_curve(
        frame, misreading_probabilities(fit, frame)
    ):
        return fit
    return replace(fit, status="poor_fit", misfit=misfit)


def fit_readings(
    frame: pd.DataFrame,
    start: ReadingErrorFit | None = None,
    *,
    checks: bool = True,
    misread_rings: bool = True,
) -> ReadingErrorFit:
    """The same without the test of the curve's shape, which the workflow makes once a group."""
    series = join_increments(frame)
    unfitted = ReadingErrorFit("ok", len(series), len(frame))
    if status := obstacle(series):
        return replace(unfitted, status=status)
    unit = float(np.abs(np.concatenate(series.readings)).mean())
    series = series.scaled(unit)
    known = start.model_as_read if start else None
    # A trial step may overflow. It is then refused, and only finite results are reported.
    with np.errstate(all="ignore"):
        as_read = search(series, unit, known, start.n_nodes if start else 0)
        chosen = Choice(as_read, {"misread_rings": "not_sought"})
        if misread_rings:
            chosen = choose(series, as_read, start.model if start else None)
        best, *others = ranked(chosen.candidates, refine=checks)
        values = estimates(best.point)
        if status := failure(best, values, series):
            return replace(unfitted, status=status)
        plain = ranked(as_read)[0] if best.point.model.has_misreadings else best
        fields = {**chosen.fields, **values, **_criteria(series, best, others), **_as_read(plain)}
        fit = replace(unfitted, status="ok", model=best.point.model, **fields)
        if checks:
            fit = _checked(fit, best, series)
        return replace(fit, status=caution(fit, best.point, series) or fit.status)


def _as_read(plain: Candidate) -> dict[str, Any]:
    if not plain.converged:
        return {}
    values = estimates(plain.point)
    return {
        "K_as_read": values["K"],
        "Linf_as_read": values["Linf"],
        "model_as_read": plain.point.model,
    }


def _criteria(series: Series, best: Candidate, others: list[Candidate]) -> dict[str, Any]:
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


def _checked(fit: ReadingErrorFit, best: Candidate, series: Series) -> ReadingErrorFit:
    # One station is a population of its own, in which shells are the independent draws.
    cluster = series.station if series.station.any() else np.arange(len(series))
    sample = curvature_sample(series, best) if best.point.model.has_misreadings else None
    errors = partial(standard_errors, best.likelihood, best.point, cluster)
    fields: dict[str, Any] = (sample and errors(sample)) or errors()
    if not fields:
        return replace(fit, status="not_identified")
    if not best.integrated:
        fields["status"] = "quadrature_not_converged"
    elif cluster.max() + 1 < LEAST_STATIONS:
        fields["status"] = "few_stations"
    return replace(fit, **fields)
