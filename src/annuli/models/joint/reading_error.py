"""The reading-error method: the joint model without years, periods, covariates or priors.

    x[j+1] = x[j] + (L∞_i − x[j]) (1 − exp(−K_i)) (1 + τ w),    reading = x + σ e

A fit also forecasts each ring, and gives the probability that each was misread.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.models.joint.histories import NOT_A_RING, Histories
from annuli.models.joint.likelihood import Block, Integrand, Point, normal_rule
from annuli.models.joint.misreadings import Choice, choose, plainly_slows
from annuli.models.joint.mixture import HistoryBlock, curvature_sample, likely_histories
from annuli.models.joint.model import READING_VARIANCE, TAU_SQUARED, Model
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.joint.search import (
    FEWEST_NODES,
    LEAST_K,
    Candidate,
    ParallelLines,
    is_straight,
    ranked,
    search,
)
from annuli.models.joint.series import Series, join_increments
from annuli.models.joint.statuses import LEAST_SHELLS
from annuli.models.joint.uncertainty import criteria, estimates, estimates_as_read, standard_errors
from annuli.models.misfit import is_far_beyond
from annuli.models.mixed.fit import fit_increments
from annuli.models.thresholds import SANDWICH_STATIONS

# With a larger K, under 5% of the growth is left after one year.
MOST_K = 3.0
# Identical simulated shells, read with error, show spreads up to about these.
LEAST_CV_K, LEAST_CV_LINF = 0.025, 0.01
MOST_CORRELATION = 0.99
# Simulated proportional errors of 15% or more are taken for a τ above this, and L∞ comes out high.
MOST_TAU = 0.25
# The largest share of the squared scores for a noise variance that one shell may hold.
MOST_SHARE = 0.9
# Odds of one in four. No reader is so often wrong, so the mixture is standing in for something.
MOST_ODDS = 1 / 3

_FORECAST_NODES = 15

# Finer than for the estimates, in which the errors of single shells cancel.
_FINE_THINNING = 0.02
_MISREADINGS = ("false_start", "false_end", "missed")


def fit_reading_error(
    frame: pd.DataFrame,
    start: ReadingErrorFit | None = None,
    *,
    checks: bool = True,
    misread_rings: bool = True,
) -> ReadingErrorFit:
    """Fit the reading-error model, which is the joint model without years or covariates.

    Args:
        frame: A row for each increment, with the columns `shell`, `start`, `end` and, if known,
            `ring`. With `station_key`, standard errors allow for shells of one station being alike.
        start: An earlier fit. Only its form of error is fitted, setting out from its estimates.
        checks: Whether to give standard errors and test the fit.
        misread_rings: Whether to allow for false and missed rings, where the data shows them.

    Example:
        >>> fit = fit_reading_error(increments, misread_rings=False)
        >>> K, Linf, reading_sd = fit.K, fit.Linf, fit.reading_sd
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
    elif cluster.max() + 1 < SANDWICH_STATIONS:
        fields["status"] = "few_stations"
    return replace(fit, **fields)


def obstacle(series: Series) -> str:
    if len(series) < LEAST_SHELLS:
        return "too_few_shells"
    increments = np.bincount(np.concatenate([np.flatnonzero(rows >= 0) for rows in series.rows]))
    if increments.max() == 1:
        return "one_increment_per_shell"
    if np.count_nonzero(increments >= 3) < LEAST_SHELLS:
        return "too_few_rings"
    # Noise only flattens this slope, so one near 1 is safe to believe.
    lines = ParallelLines.through(series)
    slows = lines.slope < np.exp(-LEAST_K) and lines.mean_end.sum() > lines.mean_start.sum()
    return "" if slows or plainly_slows(series) else "no_asymptote"


def failure(best: Candidate, values: dict[str, float], series: Series) -> str:
    """Where a search ends is laid to the data only if the search was sound and the data agrees."""
    if best.has_run_away:
        return "no_convergence"
    if is_straight(best.point.model):
        return "no_convergence" if plainly_slows(series) else "no_asymptote"
    if values["K"] > MOST_K:
        return "growth_too_fast"
    return "" if best.converged and np.isfinite(list(values.values())).all() else "no_convergence"


def cautions(fit: ReadingErrorFit, point: Point) -> list[str]:
    model = point.model
    squares = [point.scores[i] ** 2 for i in (READING_VARIANCE, TAU_SQUARED) if model.values[i] > 0]
    applies = {
        "too_many_misread": (model.misreading_odds > MOST_ODDS).any(),
        "one_shell_dominates": any(
            by_shell.max() > MOST_SHARE * by_shell.sum() for by_shell in squares
        ),
        "noise_too_large": fit.tau > MOST_TAU,
        "variance_at_boundary": has_uniform_shells(fit),
    }
    return [flag for flag, does in applies.items() if does]


def has_uniform_shells(fit: ReadingErrorFit) -> bool:
    is_uniform = fit.sd_K < LEAST_CV_K * fit.K or fit.sd_Linf < LEAST_CV_LINF * fit.Linf
    return is_uniform or abs(fit.cor_K_Linf) > MOST_CORRELATION


def predict_next(fit: ReadingErrorFit, frame: pd.DataFrame) -> tuple[NDArray, NDArray]:
    """The mean and sd of each row's `end`, given its shell's readings up to its `start`.

    Both are NaN if the fit has no estimates.
    """
    mean, sd = np.full((2, len(frame)), np.nan)
    model = fit.model
    if model is None or frame.empty:
        return mean, sd
    for series in join_increments(frame).scaled(model.unit).blocks():
        block = Block(series, model)
        whole, _ = block.integrand(model, block.scales(model))
        for step, rows in enumerate(series.rows):
            is_row = rows >= 0
            if is_row.any():
                forecast = _forecast(whole.take(np.flatnonzero(is_row), step + 1))
                mean[rows[is_row]], sd[rows[is_row]] = forecast
    return mean * model.unit, sd * model.unit


def _forecast(integrand: Integrand) -> tuple[NDArray, NDArray]:
    """The mean and sd of the last reading, in series of equal length, given those before it."""
    series = integrand.series
    if len(series.readings) == 1:
        nodes, rule_weights = normal_rule(_FORECAST_NODES)
        z, weights = nodes, rule_weights[:, None]
    else:
        past = integrand.take(np.arange(len(series)), len(series.readings) - 1)
        _, z, weights, _ = past.integrate(past.place(), _FORECAST_NODES)
    last = integrand.filter(z)[-1]
    forecasts = series.readings[-1] - last.innovation
    mean = (weights * forecasts).sum(axis=0)
    return mean, np.sqrt((weights * (last.variance + (forecasts - mean) ** 2)).sum(axis=0))


def misreading_probabilities(
    fit: ReadingErrorFit, frame: pd.DataFrame, fitted: Series | None = None
) -> pd.DataFrame:
    """For each row: that its start is false, that its end is, and that a ring lies between them.

    A ring that ends one row and starts the next is given only as the end. All are zero if the fit
    found no misread rings. A fit with years or covariates needs the series that it `fitted`.
    """
    found = np.zeros((3, len(frame)))
    if fit.model is not None and fit.model.has_misreadings:
        for series in (fitted or join_increments(frame).scaled(fit.model.unit)).blocks():
            with np.errstate(all="ignore"):
                (histories,) = likely_histories(series, fit.model, _FINE_THINNING)
                weights = HistoryBlock(histories, fit.model, FEWEST_NODES).weigh(fit.model)[0]
            is_false = histories.spans == NOT_A_RING
            false, missed = (
                [np.bincount(histories.shell, weights * row, len(series)) for row in marks]
                for marks in (is_false, _hides_a_ring(histories))
            )
            found[0, series.rows[0]] = false[0]
            for place, rows in enumerate(series.rows, 1):
                shells = np.flatnonzero(rows >= 0)
                found[1:, rows[shells]] = false[place][shells], missed[place][shells]
    return pd.DataFrame(dict(zip(_MISREADINGS, found.clip(0, 1), strict=True)), index=frame.index)


def rest_fits_curve(frame: pd.DataFrame, probabilities: pd.DataFrame) -> bool:
    """Whether the shells that are probably read aright pass the test of the curve's shape.

    False rings alone can fail that test. A true bend is in every shell, and so still fails it.
    """
    expected = probabilities.sum(axis=1).groupby(frame["shell"].to_numpy()).transform("sum")
    rest = fit_increments(frame[expected.to_numpy() < 0.5])
    return bool(np.isfinite(rest.K)) and not rest.misfit


def _hides_a_ring(histories: Histories) -> NDArray:
    """Where a false ring splits a step of two years, the missed ring is put in the wider part."""
    hides = (histories.spans > 1) & histories.readings.is_plain[:, histories.shell]
    place, history = np.nonzero(hides & np.roll(histories.spans == NOT_A_RING, 1, axis=0))
    low, middle, high = (
        histories.readings.height[place - back, histories.shell[history]] for back in (2, 1, 0)
    )
    is_earlier = middle - low > high - middle
    hides[place, history], hides[place - 1, history] = ~is_earlier, is_earlier
    return hides
