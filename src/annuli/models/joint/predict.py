"""Forecasts of each ring from the same shell's earlier ones."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.models.joint.likelihood import Block
from annuli.models.joint.quadrature import Integrand, normal_rule
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.joint.series import join_increments

N_NODES = 15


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
        nodes, rule_weights = normal_rule(N_NODES)
        z, weights = nodes, rule_weights[:, None]
    else:
        past = integrand.take(np.arange(len(series)), len(series.readings) - 1)
        _, z, weights, _ = past.integrate(past.place(), N_NODES)
    last = integrand.filter(z)[-1]
    forecasts = series.readings[-1] - last.innovation
    mean = (weights * forecasts).sum(axis=0)
    return mean, np.sqrt((weights * (last.variance + (forecasts - mean) ** 2)).sum(axis=0))
