"""The simulation designs of the papers, as they describe them."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from annuli.core.arrays import Floats

SCALLOP_LINF, SCALLOP_K = 140.0, 0.4
GROUPER_LINF, GROUPER_K, GROUPER_MORTALITY = 1000.0, 0.15, 0.37


def growth_parameters(
    rng: np.random.Generator,
    n: int,
    cv: float,
    *,
    mean_K: float = SCALLOP_K,
    gamma: bool = False,
    correlation: float = 0.0,
) -> tuple[Floats, Floats]:
    """Each animal's L∞ and K, as columns: correlated normals, or independent gammas."""
    if gamma and cv > 0:
        for_Linf, for_K = rng.gamma(cv**-2, cv**2, (2, n, 1))
    else:
        first, second = rng.standard_normal((2, n, 1))
        for_Linf = 1 + cv * first
        for_K = 1 + cv * (correlation * first + np.sqrt(1 - correlation**2) * second)
    return SCALLOP_LINF * for_Linf, mean_K * for_K


def perturbed_heights(
    rng: np.random.Generator, Linf: Floats, K: Floats, ages: Floats, sigma: float
) -> Floats:
    """Hart & Chute (2009): the height L at each age, read as L + N(0, σ)(L∞ − L)."""
    to_grow = Linf * np.exp(-K * ages)
    return Linf - to_grow * (1 - rng.normal(0, sigma, to_grow.shape))


def reading_noise(rng: np.random.Generator, sigma: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Hart & Chute's (2009) third set: the increments of ages 2 to 5, and each animal's truth."""
    Linf, K = growth_parameters(rng, 1000, 0.1)
    heights = perturbed_heights(rng, Linf, K, np.arange(2.0, 6), sigma)
    return as_increments(heights), pd.DataFrame({"K": K.ravel(), "Linf": Linf.ravel()})


def perturbed_growth(
    rng: np.random.Generator, Linf: Floats, K: Floats, increments: int, cv: float
) -> Floats:
    """Heights from age 2, where each year's true growth varies by `cv` and is read exactly."""
    heights = [Linf * -np.expm1(-2 * K)]
    for _ in range(increments):
        expected = (Linf - heights[-1]) * -np.expm1(-K)
        heights.append(heights[-1] + expected * rng.normal(1, cv, expected.shape))
    return np.hstack(heights)


def as_increments(heights: Floats) -> pd.DataFrame:
    """The columns `shell`, `start` and `end`, from a row of consecutive heights per animal."""
    shell = np.repeat(np.arange(len(heights)), heights.shape[1] - 1)
    return pd.DataFrame(
        {"shell": shell, "start": heights[:, :-1].ravel(), "end": heights[:, 1:].ravel()}
    )


def grouper_mortality(residual: Floats, b: float) -> Floats:
    """Vaughan & Burton (1994), equation 2."""
    return expit(logit(GROUPER_MORTALITY) + b * residual)


def grouper_annuli(
    rng: np.random.Generator, n: int, b: float, K: float = GROUPER_K, *, fresh_error: bool = False
) -> pd.DataFrame:
    """Vaughan & Burton (1994), equations 1, 2 and 4: every annulus of `n` fish, until each dies.

    Death depends on the accumulated residual, or with `fresh_error` on this year's part of it.
    """
    alive, residual, age = np.arange(n), np.zeros(n), 0
    years = []
    while len(alive):
        age += 1
        error = rng.normal(0, 60, len(alive))
        residual = error + 0.5 * residual
        dies = rng.random(len(alive)) < grouper_mortality(error if fresh_error else residual, b)
        years.append((alive, np.full(len(alive), age), residual, dies))
        alive, residual = alive[~dies], residual[~dies]
    shell, ring, residuals, is_last = map(np.concatenate, zip(*years, strict=True))
    height = GROUPER_LINF * -np.expm1(-K * ring) + residuals
    return pd.DataFrame(
        {"shell": shell, "ring": ring, "height": height, "is_last": is_last, "residual": residuals}
    )
