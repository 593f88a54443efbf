"""Fabens' (1965) increment equation, and the recaptures as the estimators see them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from annuli.models.tagging.result import YEAR_TOLERANCE, TagFit
from annuli.models.tagging.statuses import TAGGING

Floats = NDArray[np.float64]
# With less contrast than this, in years, no sample of a likely size can show a season.
_MIN_SEASONAL_CONTRAST = 0.005
# Beyond this standard error, the interval of the seasons' amplitude covers all of 0 to 1.
MAX_SE_AMPLITUDE = 0.5


@dataclass(frozen=True)
class Recaptures:
    """One entry an interval at large. `animal` counts from 0; `released` is in decimal years."""

    start: Floats
    end: Floats
    years: Floats
    animal: NDArray[np.intp]
    released: Floats | None = None

    @property
    def n(self) -> int:
        return len(self.start)

    @cached_property
    def n_animals(self) -> int:
        return len(np.unique(self.animal))

    @property
    def is_annual(self) -> NDArray[np.bool_]:
        return np.abs(self.years - 1) <= YEAR_TOLERANCE + 1e-9

    def residuals(self, Linf: float, K: float, years: Floats) -> Floats:
        return self.end - self.start - increment(self.start, years, Linf, K)

    def unsupported(self, method: str, status: str) -> TagFit:
        remedy = TAGGING.remedy(status)
        return TagFit(method, self.n, self.n_animals, status=status, remedy=remedy, flags=(status,))


def increment(start: Floats, years: Floats | float, Linf: float, K: float) -> Floats:
    """ΔL = (L∞ − L)(1 − exp(−K Δt))."""
    return (Linf - start) * -np.expm1(-K * years)


def growing_years(released: Floats, years: Floats, C: float, ts: float) -> Floats:
    """The integral of 1 + C cos(2π (t − ts)) over the time at large (Somers 1988)."""
    phase = 2 * np.pi * (released - ts)
    return years + C / (2 * np.pi) * (np.sin(phase + 2 * np.pi * years) - np.sin(phase))


def seasonal_shifts(released: Floats, years: Floats) -> Floats:
    """What a full season adds to each time at large, if it peaks on 1 January or on 1 April."""
    return np.array([growing_years(released, years, 1, ts) - years for ts in (0, 0.25)])


def shows_seasons(data: Recaptures) -> bool:
    """Whether any season changes the times at large, apart from rescaling them all."""
    if data.released is None:
        return False
    shifts, years = seasonal_shifts(data.released, data.years).T, data.years
    shifts -= np.outer(years, years @ shifts / (years @ years))
    least = np.linalg.svd(shifts, compute_uv=False)[-1] / np.sqrt(data.n)
    return bool(least >= _MIN_SEASONAL_CONTRAST)


def seasonal_lean(data: Recaptures) -> float:
    """The share by which a full season could change the growth seen in all the times at large."""
    if data.released is None:
        return 0.0
    shifts = seasonal_shifts(data.released, data.years).sum(axis=1)
    return float(np.hypot(*shifts) / data.years.sum())


def gradient(start: Floats, years: Floats, Linf: float, K: float) -> Floats:
    """The derivatives of each increment by L∞ and K, as columns."""
    remaining = np.exp(-K * years)
    return np.column_stack([1 - remaining, (Linf - start) * years * remaining])


def candidate_rates(years: Floats) -> Floats:
    """Values of K from growth that hardly slows to growth that ends within the time at large."""
    return np.geomspace(1e-4, 20, 80) / np.median(years)


def sandwich_errors(
    data: Recaptures, weights: Floats, derivatives: Floats, residuals: Floats
) -> Floats:
    """Standard errors of the solution of Σ weights · r = 0, with animals as independent units."""
    scores = np.column_stack([np.bincount(data.animal, own * residuals) for own in weights.T])
    influence = np.linalg.solve(weights.T @ derivatives, scores.T)
    return np.sqrt((influence**2).sum(axis=1) * len(scores) / (len(scores) - len(influence)))
