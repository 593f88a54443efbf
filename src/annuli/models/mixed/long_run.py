"""How far an estimate from a few years may lie from growth in the long run.

The year model's own standard errors are too small, for two reasons. The mean of the years sampled
scales all growth, and a dozen correlated years give it poorly. And a trend in years is nearly the
same thing as another K, since each shell's increments shrink year by year, so the model takes
some of either for the other. Each is added here as an error of its own.

The trend is taken to be as unknown as if the years had not been seen. In simulations of 1 to 20
surveys, with K from 0.2 to 0.45, its error was 0.3 to 1.05 times that.
"""

import numpy as np

from annuli.models.mixed.likelihood import Design
from annuli.models.mixed.solver import Solution
from annuli.models.mixed.year_series import RECOVERED, YearSeries, multiplier, pooled_degrees
from annuli.models.shells import Floats

SOURCES = ("sampling", "sampling_Linf", "mean_of_years", "trend_of_years")


def year_series(solution: Solution) -> YearSeries:
    columns, found = solution.likelihood.years, solution.profile.years
    assert columns and found
    reliability = np.ones(len(columns.years))
    if found.variance:
        reliability = np.maximum(1 - np.diag(found.uncertainty) / found.variance, 1e-9)
    sd = float(np.sqrt(found.variance * solution.profile.variance)) * columns.to_effect
    return YearSeries(columns.years, found.effects * columns.to_effect, reliability, sd)


def line_errors(solution: Solution, at: Design | None = None) -> Floats:
    """Independent errors of the long-run line (b, m), a row for each of `SOURCES`."""
    found, series = solution.profile.years, year_series(solution)
    assert found
    rows = solution.line_rows(at)
    sampling = solution.profile.variance * rows @ np.linalg.solve(found.information, rows.T)
    level, response = _responses(solution, at)
    # With m first, the second error leaves m, and so K, as it is.
    apart = np.linalg.cholesky(sampling[::-1, ::-1]).T[:, ::-1]
    return np.array([*apart, series.sd_of_mean * level, response @ series.tilt])


def straying(solution: Solution) -> Floats:
    """The covariance that years give to the line of a fit that ignores them."""
    series = year_series(solution)
    level, response = _responses(solution)
    response += np.outer(level - response.sum(axis=1), series.weights)
    return series.long_run_sd**2 * response @ series.correlations @ response.T


def effect_covariance(solution: Solution) -> Floats:
    """Of the effects' errors, with each effect measured from the mean of the years sampled."""
    columns, profile, series = solution.likelihood.years, solution.profile, year_series(solution)
    assert columns and profile.years
    drift = profile.years.drift
    own = profile.years.uncertainty + drift @ np.linalg.solve(profile.information, drift.T)
    centring = np.eye(len(own)) - series.weights
    shared = np.array([series.tilt, (1 - RECOVERED) * series.effects])
    scale = profile.variance * columns.to_effect**2
    return scale * centring @ own @ centring.T + shared.T @ shared


def interval(
    name: str, estimate: float, se: float, of_years: float, degrees: float
) -> dict[str, float]:
    """The 95% interval's columns. `of_years` is the part of `se` that rests on the years.

    K, unlike a difference in it, cannot be negative.
    """
    margin = se * multiplier(pooled_degrees(se**2, of_years**2, degrees))
    low = max(estimate - margin, 0.0) if name == "K" else estimate - margin
    return {f"{name}_low": low, f"{name}_high": estimate + margin}


def _responses(solution: Solution, at: Design | None = None) -> tuple[Floats, Floats]:
    """How the line moves if all growth is scaled, and if each year's effect goes unnoticed."""
    columns, found = solution.likelihood.years, solution.profile.years
    assert columns and found
    (b, m), _ = solution.mean_line(at)
    return np.array([b, m - 1]), solution.line_rows(at) @ found.absorbed / columns.to_effect
