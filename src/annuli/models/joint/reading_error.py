"""The reading-error method: the joint model without years, periods, covariates or priors."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from annuli.models.joint.diagnosis import cautions, failure, obstacle
from annuli.models.joint.estimates import criteria, estimates, estimates_as_read, standard_errors
from annuli.models.joint.misread.choice import Choice, choose
from annuli.models.joint.misread.doubts import misreading_probabilities, rest_fits_curve
from annuli.models.joint.misread.fitting import curvature_sample
from annuli.models.joint.model import Model
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.joint.search import Candidate, ranked, search
from annuli.models.joint.series import Series, join_increments
from annuli.models.joint.statuses import LEAST_STATIONS
from annuli.models.misfit.asymptote import is_far_beyond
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
    if is_far_beyond(fit.Linf, frame["end"].max()):
        fit = replace(fit, status="asymptote_extrapolated")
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
    """The same without the tests of the curve, which the workflow makes once a group."""
    series = join_increments(frame)
    unfitted = ReadingErrorFit("ok", len(series), len(frame))
    if status := obstacle(series):
        return replace(unfitted, status=status)
    unit = float(np.abs(np.concatenate(series.readings)).mean())
    series = series.scaled(unit)
    known = start.model_as_read if start else None
    # A trial step may overflow. It is then refused, and only finite results are reported.
    with np.errstate(all="ignore"):
        as_read = search(series, Model.blank(series, unit), known, start.n_nodes if start else 0)
        chosen = Choice(as_read, {"misread_rings": "not_sought"})
        if misread_rings:
            chosen = choose(series, as_read, start.model if start else None)
        best, *others = ranked(chosen.candidates, refine=checks)
        values = estimates(best.point)
        if status := failure(best, values, series):
            return replace(unfitted, status=status)
        plain = ranked(as_read)[0] if best.point.model.has_misreadings else best
        fields = {
            **chosen.fields,
            **values,
            **criteria(series, best, others),
            **estimates_as_read(plain),
        }
        fit = replace(unfitted, status="ok", model=best.point.model, **fields)
        if checks:
            fit = _checked(fit, best, series)
        return replace(fit, flags=(*fit.flags, *cautions(fit, best.point)))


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
