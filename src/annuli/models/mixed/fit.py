"""Fit the mixed model or the naive line to increments, and predict from either."""

from dataclasses import replace
from functools import partial
from typing import Any, overload

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.problems import InputError, Problem
from annuli.models.mixed.likelihood import Design, Likelihood
from annuli.models.mixed.long_run import (
    confounding,
    dated,
    line_errors,
    solve_years,
    year_obstacles,
)
from annuli.models.mixed.misfit import checked
from annuli.models.mixed.result import GrowthFit, YearFit, with_years
from annuli.models.mixed.solver import Solution, obstacles, solve
from annuli.models.shells import Shells, summarise
from annuli.models.thresholds import MIN_SHELLS
from annuli.models.von_bertalanffy import growth, own_parameters

_PARAMETERS = 3


@overload
def fit_increments(
    frame: pd.DataFrame, station: str | None = None, year: None = None
) -> GrowthFit: ...
@overload
def fit_increments(frame: pd.DataFrame, station: str | None = None, *, year: str) -> YearFit: ...
@overload
def fit_increments(frame: pd.DataFrame, station: str | None, year: str) -> YearFit: ...
def fit_increments(
    frame: pd.DataFrame, station: str | None = None, year: str | None = None
) -> GrowthFit:
    """Fit the published mixed model to yearly increments, letting K and L∞ vary among shells.

    Args:
        frame: A row for each increment, with the columns `shell`, `start` and `end`.
        station: A column of tows. Each gets a random intercept.
        year: A column of the years in which the increments grew. Each gets an effect in proportion
            to the usual increment, and rows without one are left out. K and L∞ are then those of
            the long run, with intervals, and the result's `years` holds the effects.

    Example:
        >>> fit = fit_increments(increments, station="station_key")
        >>> K, Linf, each_shells_own = fit.K, fit.Linf, fit.shells
    """
    if station is not None:
        frame = frame.assign(station_key=_stations(frame, station))
    if year is None:
        fit, solution = fit_shells(summarise(frame), stations=station is not None)
    else:
        fit, solution = fit_years(frame, year, stations=station is not None)
        frame = frame[frame[year].notna()] if fit.n_undated else frame
    if solution is None:
        return fit
    fit = checked(fit, frame, solution.shells, lambda rows: fit_shells(summarise(rows))[0], year)
    return replace(fit, _shell_table=partial(shell_parameters, frame["shell"], solution))


def fit_shells(shells: Shells, *, stations: bool = False) -> tuple[GrowthFit, Solution | None]:
    """The fit without covariates, and the maximum behind it if there is one."""
    flags = obstacles(shells, stations=stations)
    if not flags:
        solution = solve(Likelihood(shells), stations=stations)
        if solution.optimum.converged:
            return describe(solution), solution
    fit = GrowthFit(n_increments=shells.n_increments, n_shells=shells.n_shells)
    return replace(fit, flags=tuple(flags or ["no_convergence"])), None


def fit_years(
    frame: pd.DataFrame, year: str, *, stations: bool = False
) -> tuple[YearFit, Solution | None]:
    """The same with an effect for each value of the column `year`."""
    used, dates = dated(frame, year)
    shells = summarise(used)
    known: dict[str, Any] = {"n_years": len(pd.unique(dates)), "n_undated": len(frame) - len(used)}
    flags = year_obstacles(dates) or obstacles(shells, stations=stations)
    if not flags:
        solution = solve_years(shells, dates, stations=stations)
        if solution.optimum.converged:
            plain = describe(solution)
            flags = [*plain.flags, *confounding(used, shells, dates)]
            fit = replace(YearFit(**vars(plain), **known), flags=tuple(flags))
            return with_years(fit, solution), solution
    known |= {"n_increments": shells.n_increments, "n_shells": shells.n_shells}
    return YearFit(**known, flags=tuple(flags or ["no_convergence"])), None


def describe(solution: Solution, at: Design | None = None) -> GrowthFit:
    """Every growth quantity of a maximum, at the given covariate terms or else at their means."""
    line, sampling = solution.mean_line(at)
    if solution.likelihood.years:
        errors = line_errors(solution, at)
        sampling = errors.T @ errors
    estimates, flags = growth(line, sampling, solution.total_covariance)
    (var_b, cov_bm), (_, var_m) = solution.shell_covariance.tolist()
    b, m = line.tolist()
    has_stations = len(solution.optimum.theta) > 3 and estimates.sd_Linf > 0
    between = np.sqrt(solution.station_variance) / (1 - m) if has_stations else np.nan
    return GrowthFit(
        **vars(estimates),
        n_increments=solution.shells.n_increments,
        n_shells=solution.shells.n_shells,
        loglik=float(solution.loglik),
        aic=float(solution.aic),
        bic=float(solution.bic),
        b=b,
        m=m,
        var_b=var_b,
        var_m=var_m,
        cov_bm=cov_bm,
        sigma=float(solution.sigma),
        sd_Linf_station=float(between),
        station_share=float((between / estimates.sd_Linf) ** 2) if has_stations else np.nan,
        flags=(*flags, *(solution.boundaries if np.isfinite(estimates.K) else ())),
    )


def shell_parameters(ids: pd.Series, solution: Solution) -> pd.DataFrame:
    K, Linf = own_parameters(solution.shell_lines())
    names = ids.array.take(solution.shells.first_row)
    status = pd.Categorical.from_codes(
        np.isnan(K).astype(int), pd.Index(["ok", "slope_out_of_range"])
    )
    return pd.DataFrame({"shell": names, "K": K, "Linf": Linf, "status": status})


def _stations(frame: pd.DataFrame, column: str) -> pd.Series:
    if column not in frame:
        raise InputError(
            Problem("The column is missing.", "Name the station column.", column=column)
        )
    if "shell" in frame:
        pairs = frame[["shell", column]].drop_duplicates()
        shared = pairs["shell"][pairs["shell"].duplicated()]
        if len(shared):
            message = f"Shell {shared.iloc[0]} is at more than one station."
            raise InputError(Problem(message, "Give each shell an id of its own.", column=column))
    return frame[column]


def fit_naive(frame: pd.DataFrame) -> GrowthFit:
    """Least squares of `end` on `start`. Where shells differ, K is too low and L∞ too high."""
    shells = summarise(frame)
    size = shells.n_increments
    if shells.n_shells < MIN_SHELLS or not shells.has_size_range:
        flag = "too_few_shells" if shells.n_shells < MIN_SHELLS else "no_size_range"
        return GrowthFit(n_increments=size, n_shells=shells.n_shells, flags=(flag,))

    b, m = shells.pooled_line.tolist()
    variance = float(np.square(shells.end - b - m * shells.start).mean())
    # In standard units both columns of the design have a sum of squares equal to `size`.
    transform = shells.to_user_units / shells.y_scale
    estimates, flags = growth(shells.pooled_line, variance / (size - 2) * transform @ transform.T)
    loglik = -size / 2 * (1 + np.log(2 * np.pi * variance)) if variance else np.nan
    return GrowthFit(
        **vars(estimates),
        n_increments=size,
        n_shells=shells.n_shells,
        loglik=loglik,
        aic=2 * _PARAMETERS - 2 * loglik,
        bic=_PARAMETERS * np.log(size) - 2 * loglik,
        b=b,
        m=m,
        sigma=np.sqrt(variance),
        flags=tuple(flags),
    )


def residuals(solution: Solution) -> tuple[Floats, Floats]:
    """Each end's fitted value, and its distance in sd from what the shell's other rings predict."""
    shells = solution.shells
    b, m = solution.shell_lines()[:, shells.shell_of]
    var_b, cov_bm, var_m = solution.shell_uncertainty()[:, shells.shell_of]
    fitted = b + m * shells.start
    explained = var_b + 2 * cov_bm * shells.start + var_m * shells.start**2
    variance = np.maximum(solution.sigma**2 - explained, 1e-12 * solution.sigma**2)
    return fitted, (shells.end - fitted) / np.sqrt(variance)


def predict_next(fit: GrowthFit, frame: pd.DataFrame) -> tuple[Floats, Floats]:
    """The mean and sd of each row's `end`, given only its start and its shell's earlier rows.

    Each shell's line starts as the population's and is updated by one increment at a time.
    """
    start, end = frame["start"].to_numpy(float), frame["end"].to_numpy(float)
    shell_of, names = pd.factorize(frame["shell"])
    turn = frame["ring"].groupby(shell_of).rank(method="first").to_numpy(int)
    station_variance = np.nan_to_num(fit.sd_Linf_station * (1 - fit.m)) ** 2
    prior = np.nan_to_num([fit.b, fit.m, fit.var_b + station_variance, fit.cov_bm, fit.var_m])
    state = np.tile(prior[:, None], len(names))
    mean, variance = np.empty((2, len(frame)))
    for now in range(1, turn.max(initial=0) + 1):
        rows = np.flatnonzero(turn == now)
        b, m, var_b, cov_bm, var_m = state[:, shell_of[rows]]
        x = start[rows]
        with_b, with_m = var_b + cov_bm * x, cov_bm + var_m * x
        mean[rows], variance[rows] = b + m * x, with_b + with_m * x + fit.sigma**2
        error = end[rows] - mean[rows]
        changes = [with_b * error, with_m * error, -(with_b**2), -with_b * with_m, -(with_m**2)]
        state[:, shell_of[rows]] += changes / variance[rows]
    return mean, np.sqrt(variance)
