"""Growth from a starting size, by any method's estimates."""

from math import sqrt

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from annuli.core.arrays import Floats
from annuli.core.intervals import WEIBULL, percentiles
from annuli.models.von_bertalanffy import size_after
from annuli.stages.supported import curve_parameters, kind_of

POINTS_PER_YEAR = 10


def curve_years(years: int) -> Floats:
    return np.arange(years * POINTS_PER_YEAR + 1) / POINTS_PER_YEAR


def growth_curve(
    fit: pd.Series, replicates: pd.DataFrame | None, start: float, years: int
) -> pd.DataFrame:
    """The size reached after each time, with an interval from the replicates or the joint fit."""
    names, times = curve_parameters(fit), curve_years(years)
    low, high = np.full((2, len(times)), np.nan)
    if replicates is not None:
        low, high = percentiles(sizes_after(times, start, replicates[names].to_numpy()), WEIBULL)
    estimates = fit[names].to_numpy(float)
    size = sizes_after(times, start, estimates)
    if fit["method"] == "joint":
        effects = (
            sizes_after(times, start, estimates + 1e-4 * independent_errors(fit, names)) - size
        ) / 1e-4
        margin = stdtrit(fit["n_units"] - 1, 0.975) * np.linalg.norm(effects, axis=0)
        low, high = size - margin, size + margin
    curve = {"years": times, "size": size, "low": low, "high": high}
    return pd.DataFrame({"method": fit["method"], "parameters": kind_of(names), **curve}).dropna(
        subset="size"
    )


def independent_errors(fit: pd.Series, names: list[str]) -> Floats:
    """Two independent errors (rows) of K and L∞."""
    se_Linf, correlation = fit["se_Linf"] * fit[names[1]] / fit["Linf"], fit["cor_estimates"]
    return np.array([[fit["se_K"], correlation * se_Linf], [0, sqrt(1 - correlation**2) * se_Linf]])


def sizes_after(times: Floats, start: float, parameters: Floats) -> Floats:
    return size_after(times, start, parameters[..., :1], parameters[..., 1:])
