"""The model written out as one multivariate normal for each ln K on a fine grid, with no filter.

x[j+1] = x[j] + (L∞ + δ − x[j]) (1 − exp(−K)) g + growth noise,    reading = x + reading error
"""

import numpy as np
from scipy.special import logsumexp

from annuli.models.joint.prior import LEAST_VAR_LOG_K


def conditions(model, years):
    """The mean ln g and δ of these years. Both are centred on the increments sampled."""
    if model.calendar is None:
        return 0, 0
    calendar, values = model.calendar, model.values[model.dated]
    log_g, by_period = np.split(values, [len(calendar.years)])
    delta = by_period[calendar.stretches.argmax(axis=1)]
    is_chosen = np.isin(calendar.years, years)
    return [
        own[is_chosen].mean() - np.average(own, weights=calendar.counts) for own in (log_g, delta)
    ]


def shell_density(model, shell, readings, first_error, growth_variance, reading_variance):
    """The log density of `readings`, and the mean of K, L∞, K², L∞² and K L∞ given them.

    `shell` is a series of one, which gives the first reading, the dates and the covariates.
    """
    years, dates = np.concatenate(shell.years), np.concatenate(shell.dates)
    usual, terms = shell.first, [shell.covariates[:, 0]]
    if model.calendar:
        usual = usual - model.calendar.first_offset(shell.first_year)
        terms += [model.calendar.survival_terms(shell.span)[:, 0]]
    of_log_k = np.concatenate([model.log_k_spline(usual)[:, 0], *terms])
    of_linf = np.concatenate([model.linf_spline(usual)[:, 0], *terms])
    lateness = model.lateness(usual)[0]
    sd_linf, coupling, own_variance, sigma_squared, _ = model.values[:5]
    linf_trend, coupling_trend = (
        model.values[model.trends].reshape(2, -1) @ model.spreads.levelled(usual)[1:, 0]
    )
    real = 1 - sigma_squared * first_error[1] / model.first_sd**2
    sd_height = np.sqrt(sigma_squared * first_error[0] * real)
    log_k_terms, linf_terms = model.values[model.log_k], model.values[model.linf]
    k_slope, linf_slope = np.array(model.slopes) / real

    # Every quantity is a mean followed by its loadings on independent standard normals.
    n = len(readings)
    one, size, pace, misread, *shocks = np.eye(4 + 2 * n)
    log_k = (log_k_terms @ of_log_k + own_variance * lateness) * one + k_slope * sd_height * misread
    log_k += (coupling + coupling_trend) * size + np.sqrt(own_variance + LEAST_VAR_LOG_K) * pace
    linf = linf_terms @ of_linf * one + linf_slope * sd_height * misread
    linf += sd_linf * np.exp(linf_trend) * size
    height = (shell.first - (1 - real) * (usual - model.first_mean)) * one + sd_height * misread

    grid, spacing = np.linspace(-12, 12, 1601, retstep=True)
    values = log_k[0] + np.linalg.norm(log_k[1:]) * grid
    k = np.exp(values)
    # A late shell's K leaves the growth that it shows as it was.
    shown = 1 - np.exp(-np.append(np.exp(log_k[0]), k) * model.usual_span)
    linf = height + (linf - height) * (shown[0] / shown[1:, None]) ** lateness
    known = [np.tile(log_k, (len(grid), 1))]
    for j in range(n):
        log_g, delta = conditions(model, dates[j] - np.arange(years[j]))
        for _ in range(int(years[j])):
            height = height + (linf + delta * one - height) * (1 - np.exp(-k[:, None])) * np.exp(
                log_g
            )
        height = height + np.sqrt(growth_variance[j]) * shocks[j]
        known.append(height + np.sqrt(reading_variance[j]) * shocks[n + j])
    known = np.stack(known, axis=1)
    loadings = known[..., 1:]
    covariance = loadings @ loadings.swapaxes(1, 2)
    residual = np.column_stack([values, np.tile(readings, (len(grid), 1))]) - known[..., 0]
    solved = np.linalg.solve(covariance, residual[..., None])[..., 0]
    log_joint = -((residual * solved).sum(1) + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2

    with_linf = (loadings @ linf[:, 1:, None])[..., 0]
    mean = linf[:, 0] + (with_linf * solved).sum(1)
    explained = with_linf * np.linalg.solve(covariance, with_linf[..., None])[..., 0]
    square = mean**2 + (linf[:, 1:] ** 2).sum(1) - explained.sum(1)
    weights = np.exp(log_joint - logsumexp(log_joint))
    total = logsumexp(log_joint) + np.log(spacing * np.linalg.norm(log_k[1:]))
    return total, np.array([k, mean, k**2, square, k * mean]) @ weights
