"""From the line of next height on height to von Bertalanffy's K and L∞ (Hart & Chute 2009)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from annuli.core.arrays import Floats
from annuli.models.thresholds import MIN_SLOPE_MARGIN


@dataclass(frozen=True, kw_only=True)
class Growth:
    """Means, standard errors and spreads among shells. What cannot be estimated is NaN."""

    K: float = np.nan
    Linf: float = np.nan
    se_K: float = np.nan
    se_Linf: float = np.nan
    sd_K: float = np.nan
    sd_Linf: float = np.nan
    cor_K_Linf: float = np.nan
    cor_estimates: float = np.nan  # Of the sampling errors of K and L∞.
    typical_K: float = np.nan
    typical_Linf: float = np.nan
    slope_margin: float = np.nan  # Standard deviations from the mean slope to 0 or 1.


def growth(line: Floats, sampling: Floats, among: Floats | None = None) -> tuple[Growth, list[str]]:
    """K and L∞ with their statuses, from the mean line (b, m) and two covariances of it.

    `sampling` is that of the estimate and `among` that of shells' own lines (eq. 7–10, 14, 15).
    Without `among` this is the naive estimate (eq. 2).
    """
    b, m = line.tolist()
    if not 0 < m < 1:
        return Growth(), ["slope_out_of_range"]
    found = population(line, np.zeros((2, 2)) if among is None else among)
    se_K, se_typical_Linf, correlation = _spreads(b, m, sampling)
    found |= {
        "se_K": se_K,
        "se_Linf": se_typical_Linf * (abs(found["Linf"] / found["typical_Linf"]) if b else 1),
        "cor_estimates": correlation,
    }
    if among is None:
        del found["sd_K"], found["sd_Linf"]
    flags = ["unreliable_approximation"] if found["slope_margin"] < MIN_SLOPE_MARGIN else []
    return Growth(**{name: float(value) for name, value in found.items()}), flags


def population(line: Floats, among: Floats) -> dict[str, Floats]:
    """The parts of `Growth` that describe the shells, for one line or a stack of them."""
    b, m = line.T
    m = np.where((m > 0) & (m < 1), m, np.nan)[()]
    (_, cov_bm), (_, var_m) = among.T
    q = 1 - m
    sd_K, sd_Linf, correlation = _spreads(b, m, among)
    varies = np.where(var_m > 1e-12, 1, np.nan)[()]
    return {
        "K": -np.log(m) + var_m / (2 * m**2),
        "Linf": b / q + (b * var_m / q + cov_bm) / q**2,
        "sd_K": sd_K,
        "sd_Linf": sd_Linf,
        "cor_K_Linf": varies * correlation,
        "typical_K": -np.log(m),
        "typical_Linf": b / q,
        "slope_margin": np.minimum(m, q) / np.sqrt(varies * var_m),
    }


def sensitivities(line: Floats, among: Floats) -> Floats:
    """How mean K and mean L∞ (rows) change with b and m (columns)."""
    b, m = line
    (_, cov_bm), (_, var_m) = among
    q = 1 - m
    return np.array(
        [
            [0, -1 / m - var_m / m**3],
            [1 / q + var_m / q**3, b / q**2 + 3 * b * var_m / q**4 + 2 * cov_bm / q**3],
        ]
    )


def own_parameters(lines: Floats) -> tuple[Floats, Floats]:
    """K and L∞ of single shells (eq. 4, 5); NaN where a slope is outside (0, 1)."""
    slope = np.where((lines[1] > 0) & (lines[1] < 1), lines[1], np.nan)
    return -np.log(slope), lines[0] / (1 - slope)


def size_after(years: ArrayLike, start: ArrayLike, K: ArrayLike, Linf: ArrayLike) -> Floats:
    """The size that `start` reaches after `years` (eq. 18)."""
    return Linf - np.subtract(Linf, start) * np.exp(-np.multiply(K, years))


def _spreads(b: Floats, m: Floats, covariance: Floats) -> tuple[Floats, Floats, Floats]:
    """The sd of K, that of L∞ and their correlation, from a covariance of lines about (b, m)."""
    (var_b, cov_bm), (_, var_m) = covariance.T
    q = 1 - m
    with_m = cov_bm + b / q * var_m
    sd_K = np.sqrt(np.maximum(var_m, 0)) / m
    sd_Linf = np.sqrt(np.maximum(var_b + b / q * (cov_bm + with_m), 0)) / q
    scale = np.where(sd_K * sd_Linf, sd_K * sd_Linf, np.nan)
    return sd_K, sd_Linf, np.minimum(np.maximum(-with_m / (m * q * scale), -1), 1)


def parameter_interval(name: str, value: float, margin: float) -> dict[str, float]:
    """The columns of an interval, which is symmetric in ln K and in 1 / L∞.

    Data that hardly shows growth slowing bounds L∞ from below alone.
    """
    low, high = value - margin, value + margin
    if name in ("K", "typical_K"):
        low, high = value * np.exp([-margin / value, margin / value])
    elif name in ("Linf", "typical_Linf"):
        low = value / (1 + margin / value)
        high = value / (1 - margin / value) if margin < value else np.nan
    return {f"{name}_low": float(low), f"{name}_high": float(high)}
