"""The result of a fit of a line to increments, without and with year effects."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.inference import student_95
from annuli.core.statuses import Statuses
from annuli.models.mixed import long_run
from annuli.models.mixed.solver import Solution
from annuli.models.mixed.statuses import CONFOUNDED, MIXED, YEARS
from annuli.models.thresholds import CLEAR_YEAR_GAIN, MIN_YEAR_SD
from annuli.models.von_bertalanffy import Growth


@dataclass(frozen=True, kw_only=True)
class GrowthFit(Growth):
    """A fit of `end = b + m start`. Check `status` before using it; `remedy` says what to do."""

    statuses: ClassVar[Statuses] = MIXED

    n_increments: int
    n_shells: int
    loglik: float = np.nan
    aic: float = np.nan
    bic: float = np.nan
    b: float = np.nan
    m: float = np.nan
    var_b: float = np.nan
    var_m: float = np.nan
    cov_bm: float = np.nan
    sigma: float = np.nan
    sd_Linf_station: float = np.nan
    station_share: float = np.nan  # Of the variance of L∞.
    flags: tuple[str, ...] = ()  # Every status that applies.
    misfit: str = field(default="", repr=False)  # What a `poor_fit` remedy says of the bend.
    _shell_table: Callable[[], pd.DataFrame] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def shells(self) -> pd.DataFrame | None:
        """Each shell's own K and L∞, for a mixed fit from `fit_increments`."""
        return self._shell_table() if self._shell_table else None

    @property
    def status(self) -> str:
        return self.statuses.worst(*self.flags)

    @property
    def remedy(self) -> str:
        return self.statuses.remedy(*self.flags, misfit=self.misfit)

    def row(self) -> dict[str, Any]:
        """The fit as a row of a table."""
        names = (item.name for item in fields(self) if item.repr and item.name != "flags")
        status = self.statuses.columns(*self.flags, misfit=self.misfit)
        return {name: getattr(self, name) for name in names} | status


@dataclass(frozen=True, kw_only=True)
class YearFit(GrowthFit):
    """K and L∞, with their errors and intervals, are those of the long run.

    `years` has each growth year's effect, where 0.1 is 10% above the usual increment.
    """

    statuses: ClassVar[Statuses] = YEARS

    K_low: float = np.nan
    K_high: float = np.nan
    Linf_low: float = np.nan
    Linf_high: float = np.nan
    sd_year: float = np.nan
    autocorrelation: float = np.nan
    n_years: int = 0
    n_undated: int = 0
    effective_years: float = np.nan
    df_years: float = np.nan
    years_differ: bool = False
    next_effect_low: float = np.nan
    next_effect_high: float = np.nan
    next_K_low: float = np.nan
    next_K_high: float = np.nan
    se_K_years: float = np.nan  # What years add to the error of a fit that ignores them.
    se_Linf_years: float = np.nan
    years: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    effect_covariance: Floats | None = field(default=None, repr=False, compare=False)
    errors: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    usual_line: Floats | None = field(default=None, repr=False, compare=False)
    has_floor: bool = field(default=True, repr=False)


def with_years(fit: YearFit, solution: Solution) -> YearFit:
    """Add what the maximum says of the years to what it says of growth."""
    columns, found = solution.likelihood.years, solution.profile.years
    assert columns and found
    series, covariance = long_run.year_series(solution), long_run.effect_covariance(solution)
    margin = student_95(len(series.years) - 1) * np.sqrt(np.maximum(np.diag(covariance), 0))
    years = {
        "growth_year": series.years,
        "n_increments": columns.counts,
        "effect": series.effects,
        "low": series.effects - margin,
        "high": series.effects + margin,
    }
    differ = found.gain > CLEAR_YEAR_GAIN and series.sd >= MIN_YEAR_SD
    low, high = series.next_year(covariance[-1, -1])
    fit = replace(
        fit,
        sd_year=series.sd,
        autocorrelation=series.autocorrelation,
        effective_years=series.effective_years,
        df_years=series.degrees_of_freedom,
        years_differ=differ and not set(fit.flags) & set(CONFOUNDED),
        next_effect_low=low,
        next_effect_high=high,
        years=pd.DataFrame(years),
        effect_covariance=covariance,
        usual_line=solution.shells.pooled_line,
        has_floor=columns.has_floor,
    )
    return _with_intervals(fit, solution) if np.isfinite(fit.K) else fit


def _with_intervals(fit: YearFit, solution: Solution) -> YearFit:
    q = 1 - fit.m
    to_growth = np.array([[0, -1 / fit.m], [1 / q, fit.b / q**2]])
    to_growth[1] *= abs(fit.Linf / fit.typical_Linf) if fit.b else 1
    errors = long_run.line_errors(solution) @ to_growth.T
    of_years = np.hypot(*errors[2:]).tolist()
    if_ignored = np.sqrt(
        np.abs(np.diag(to_growth @ long_run.covariance_from_years(solution) @ to_growth.T))
    )
    changes: dict[str, Any] = {
        **long_run.interval("K", fit.K, fit.se_K, of_years[0], fit.df_years),
        **long_run.interval("Linf", fit.Linf, fit.se_Linf, of_years[1], fit.df_years),
        "se_K_years": float(if_ignored[0]),
        "se_Linf_years": float(if_ignored[1]),
        "next_K_low": _K_in_year(fit, fit.next_effect_low),
        "next_K_high": _K_in_year(fit, fit.next_effect_high),
        "errors": pd.DataFrame(
            {"source": long_run.SOURCES, "K": errors[:, 0], "Linf": errors[:, 1]}
        ),
    }
    return replace(fit, **changes)


def _K_in_year(fit: YearFit, effect: float) -> float:
    """The K that gives so much more growth towards the same L∞, if any does."""
    slope = 1 - (1 - fit.m) * (1 + effect)
    return float(-np.log(slope) * fit.K / fit.typical_K) + 0.0 if slope > 0 else np.nan
