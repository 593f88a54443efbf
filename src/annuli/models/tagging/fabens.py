"""Estimators of K and L∞ in Fabens' equation, ΔL = (L∞ − L) (1 − exp(−K Δt)).

They are least squares with and without seasons, James's (1991), its like for animals that were
recaptured more than once, and the mixed model for those that were recaptured yearly.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from annuli.core.arrays import Floats
from annuli.models.mixed.fit import fit_increments
from annuli.models.tagging.estimates import judged
from annuli.models.tagging.recaptures import (
    MAX_SE_AMPLITUDE,
    Recaptures,
    candidate_rates,
    gradient,
    growing_years,
    sandwich_errors,
    shows_seasons,
)
from annuli.models.tagging.result import REPEATED, TagFit
from annuli.models.thresholds import MIN_SHELLS

# With a smaller coefficient of variation in Δt, the second equation all but repeats the first.
_MIN_SPREAD = 0.05


def fit_fabens(data: Recaptures) -> TagFit:
    """Minimise the squared residuals of ΔL = (L∞ − L)(1 − exp(−K Δt))."""
    K = _best_rate(data)
    Linf, residuals = _profiled(data, K, data.years)
    return _result("fabens", data, Linf, K, residuals, gradient(data.start, data.years, Linf, K))


def fit_seasonal(data: Recaptures) -> TagFit:
    """Fabens' fit with Δt replaced by the integral of 1 + C cos(2π (t − ts)), 0 ≤ C ≤ 1."""
    method, released = "seasonal_fabens", data.released
    if released is None:
        return data.unsupported(method, "no_dates")
    if not shows_seasons(data):
        return data.unsupported(method, "seasons_not_determined")

    K, C, ts = _best_season(data, released)
    years = growing_years(released, data.years, C, ts)
    Linf, residuals = _profiled(data, K, years)
    by_years = (Linf - data.start) * K * np.exp(-K * years)
    by_C = by_years * (growing_years(released, data.years, 1, ts) - data.years)
    # By the arc 2π C ts, not by ts, so that the column does not vanish with C.
    by_arc = by_years * (growing_years(released, data.years, 1, ts + 0.25) - data.years)
    derivatives = np.column_stack([gradient(data.start, years, Linf, K), by_C, by_arc])

    is_at_bound = C >= 1 - 1e-6
    fit = _result(method, data, Linf, K, residuals, derivatives, ["at_bound"] * is_at_bound)
    if np.isnan(fit.K):
        return fit
    *_, se_C, se_arc = _standard_errors(data, derivatives, residuals)
    if max(se_C, se_arc) > MAX_SE_AMPLITUDE:
        return data.unsupported(method, "seasons_not_determined")
    if not is_at_bound:
        se_ts = se_arc / (2 * np.pi * C) if C > 0 else np.nan
        return replace(fit, C=C, ts=ts, se_C=float(se_C), se_ts=float(se_ts))
    se_Linf, se_K, se_arc = _standard_errors(data, derivatives[:, [0, 1, 3]], residuals).tolist()
    return replace(fit, se_Linf=se_Linf, se_K=se_K, C=1.0, ts=ts, se_ts=se_arc / (2 * np.pi))


def _profiled(data: Recaptures, K: float, years: Floats) -> tuple[float, Floats]:
    """The best L∞ for this K, and the residuals that it leaves."""
    share = -np.expm1(-K * years)
    target = data.end - data.start * (1 - share)
    Linf = float(share @ target / (share @ share))
    return Linf, target - Linf * share


def _best_rate(data: Recaptures) -> float:
    def squares(K: float) -> float:
        residuals = _profiled(data, K, data.years)[1]
        return float(residuals @ residuals)

    rates = candidate_rates(data.years)
    best = int(np.argmin([squares(K) for K in rates]))
    bounds = rates[max(best - 1, 0)], rates[min(best + 1, len(rates) - 1)]
    return float(
        scipy.optimize.minimize_scalar(
            squares, bounds=bounds, options={"xatol": 1e-10 * bounds[0]}
        ).x
    )


def _best_season(data: Recaptures, released: Floats) -> tuple[float, float, float]:
    """K, C and ts: the best of searches that start from each quarter of the year."""
    size = np.abs(data.end - data.start).mean()

    def residuals(trial: Floats) -> Floats:
        log_K, C, ts = trial
        years = growing_years(released, data.years, C, ts)
        return _profiled(data, np.exp(log_K), years)[1] / size

    low, high = np.log(candidate_rates(data.years)[[0, -1]])
    log_K = np.clip(np.log(_best_rate(data)), low + 4, high - 2)
    bounds = [low, 0, -np.inf], [high, 1, np.inf]
    searches = [
        scipy.optimize.least_squares(
            residuals, [log_K, 0.5, ts], bounds=bounds, ftol=1e-12, gtol=1e-12
        )
        for ts in (0, 0.25, 0.5, 0.75)
    ]
    log_K, C, ts = min(searches, key=lambda search: search.cost).x
    return float(np.exp(log_K)), float(C), float(ts % 1)


def _standard_errors(data: Recaptures, derivatives: Floats, residuals: Floats) -> Floats:
    """The usual errors of least squares, or ones clustered by animal where animals repeat."""
    lengths = np.linalg.norm(derivatives, axis=0)
    if not lengths.all() or np.linalg.cond(derivatives / lengths) > 1e7:
        return np.full(len(lengths), np.inf)
    scaled = derivatives / lengths
    if data.n_animals < data.n:
        return np.linalg.norm(sandwich_errors(data, scaled, scaled, residuals), axis=1) / lengths
    variance = residuals @ residuals / (data.n - len(lengths))
    return np.sqrt(variance * np.diag(np.linalg.inv(scaled.T @ scaled))) / lengths


def _result(
    method: str,
    data: Recaptures,
    Linf: float,
    K: float,
    residuals: Floats,
    derivatives: Floats,
    flags: Sequence[str] = (),
) -> TagFit:
    n, p = derivatives.shape
    se_Linf, se_K, *_ = _standard_errors(data, derivatives, residuals).tolist()
    squares = float(residuals @ residuals)
    aic = n * (np.log(2 * np.pi * squares / n) + 1) + 2 * (p + 1) if squares else np.nan
    sd = (squares / (n - p)) ** 0.5
    fit = TagFit(method, n, data.n_animals, Linf, K, se_Linf, se_K, sd_residual=sd, aic=float(aic))
    fit = replace(fit, loglik=p + 1 - fit.aic / 2, n_parameters=p + 1)
    return judged(data, fit, residuals, flags)


def fit_james(data: Recaptures) -> TagFit:
    """Solve Σ r = 0 and Σ Δt r = 0 for the residuals r of Fabens' equation.

    Least squares weights r by size at release, which depends on the animal's own L∞.
    The time at large does not.
    """
    if data.years.std() < _MIN_SPREAD * data.years.mean():
        return data.unsupported("james", "equal_times_at_large")
    return _balanced("james", data, lambda K: data.years)


def fit_within_animals(data: Recaptures, elapsed: Floats) -> TagFit:
    """K from how each animal's own growth slows between its recaptures.

    As in James's equations, the weights on r depend only on times: here on those `elapsed` from
    the first release to each recapture. They cancel any L∞ that is the animal's own.
    """
    repeats = np.bincount(data.animal) >= 2
    if repeats.sum() < MIN_SHELLS:
        return data.unsupported("within_animals", "no_repeated_recaptures")

    def weights(K: float) -> Floats:
        share, by_K = -np.expm1(-K * data.years), data.years * np.exp(-K * elapsed)
        along = np.bincount(data.animal, by_K * share) / np.bincount(data.animal, share**2).clip(
            1e-300
        )
        return (by_K - share * along[data.animal]) * repeats[data.animal]

    return _balanced("within_animals", data, weights)


def _balanced(method: str, data: Recaptures, weights: Callable[[float], Floats]) -> TagFit:
    """The K and L∞ at which the residuals sum to zero, both as they are and times `weights`."""
    years = data.years

    def asymptote(K: float) -> float:
        share = -np.expm1(-K * years)
        return float((data.end - data.start * (1 - share)).sum() / share.sum())

    def imbalance(K: float) -> float:
        return float(weights(K) @ data.residuals(asymptote(K), K, years))

    rates = candidate_rates(years)
    crossings = np.flatnonzero(np.diff([imbalance(K) > 0 for K in rates]))
    if len(crossings) != 1:
        return data.unsupported(method, "no_unique_solution")
    K = float(scipy.optimize.brentq(imbalance, *rates[crossings[0] : crossings[0] + 2]))
    Linf = asymptote(K)
    residuals = data.residuals(Linf, K, years)
    both = np.column_stack([np.ones(data.n), weights(K)])
    errors = sandwich_errors(data, both, gradient(data.start, years, Linf, K), residuals)
    se_Linf, se_K = np.linalg.norm(errors, axis=1).tolist()
    fit = TagFit(method, data.n, data.n_animals, Linf, K, se_Linf, se_K)
    sd = float(np.sqrt(residuals @ residuals / (data.n - 2)))
    correlation = float(errors[0] @ errors[1] / (se_Linf * se_K or np.nan))
    return judged(data, replace(fit, sd_residual=sd, cor_estimates=correlation))


def fit_repeated(data: Recaptures) -> TagFit:
    """Hart & Chute's (2009) fit, with K divided by the mean time at large (their equation 18)."""
    annual = data.is_annual
    counts = np.bincount(data.animal, annual)
    if (counts >= 2).sum() < MIN_SHELLS:
        return data.unsupported("mixed", "no_repeated_recaptures")
    used = annual & (counts >= 2)[data.animal]
    frame = pd.DataFrame({"shell": data.animal, "start": data.start, "end": data.end})
    fit = fit_increments(frame[used])
    years = float(data.years[used].mean())
    return TagFit(
        "mixed",
        fit.n_increments,
        fit.n_shells,
        Linf=fit.Linf,
        K=fit.K / years,
        se_Linf=fit.se_Linf,
        se_K=fit.se_K / years,
        sd_Linf=fit.sd_Linf,
        sd_K=fit.sd_K / years,
        sd_residual=fit.sigma,
        status=fit.status,
        remedy=REPEATED.remedy(*fit.flags, misfit=fit.misfit),
        flags=REPEATED.ranked(*fit.flags),
    )
