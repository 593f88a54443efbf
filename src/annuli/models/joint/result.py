"""The results of a reading-error fit and of a joint one."""

from dataclasses import dataclass, field
from math import nan
from typing import ClassVar

import numpy as np
import pandas as pd

from annuli.core.statuses import Statuses
from annuli.models.joint.forecasts import Miss
from annuli.models.joint.model import Model
from annuli.models.joint.population import Population
from annuli.models.joint.statuses import JOINT, READING_ERROR
from annuli.models.joint.years import YearSeries
from annuli.models.mixed.covariates import Covariate


@dataclass(frozen=True)
class ReadingErrorFit:
    """K and L∞ are means over shells. What could not be estimated is NaN.

    `reading_sd` is a height if `error_form` is constant, and a share of L∞ − L if proportional.
    `loglik`, `aic` and `bic` cannot be compared with the mixed model's.

    `misread_rings` is `found`, `none_found` (the rates are 0), `unknown` (too few rings to tell)
    or `not_sought`. `K_as_read` and `Linf_as_read` take every ring as true.
    """

    statuses: ClassVar[Statuses] = READING_ERROR

    status: str
    n_shells: int
    n_increments: int
    K: float = nan
    Linf: float = nan
    sd_K: float = nan
    sd_Linf: float = nan
    cor_K_Linf: float = nan
    reading_sd: float = nan
    tau: float = nan
    se_K: float = nan
    se_Linf: float = nan
    se_sd_K: float = nan
    se_sd_Linf: float = nan
    se_cor_K_Linf: float = nan
    se_reading_sd: float = nan
    se_tau: float = nan
    error_form: str = ""
    loglik: float = nan
    aic: float = nan
    bic: float = nan
    bic_constant: float = nan
    bic_proportional: float = nan
    n_parameters: int = 0
    n_nodes: int = 0
    quadrature_error: float = nan
    model: Model | None = field(default=None, repr=False, compare=False)
    cor_estimates: float = nan
    misread_rings: str = ""
    false_ring_rate: float = nan
    missed_ring_rate: float = nan
    se_false_ring_rate: float = nan
    se_missed_ring_rate: float = nan
    misread_bic_gain: float = nan
    K_as_read: float = nan
    Linf_as_read: float = nan
    misfit: str = field(default="", repr=False)
    model_as_read: Model | None = field(default=None, repr=False, compare=False)
    flags: tuple[str, ...] = ()
    remedy: str = field(init=False)

    def __post_init__(self) -> None:
        flags = self.statuses.ranked(self.status, *self.flags)
        object.__setattr__(self, "flags", flags)
        object.__setattr__(self, "status", self.statuses.worst(*flags))
        object.__setattr__(self, "remedy", self.statuses.remedy(*flags, misfit=self.misfit))


@dataclass(frozen=True)
class JointFit(ReadingErrorFit):
    """Where years have effects, K and L∞ and their errors are those of the long run.

    `years` has the effect of each growth year with ten increments or more, where 0.1 is 10% above
    the usual increment. `periods` and `period_contrasts` are frames like the tables of periods.
    `time_flags` limit what can be said of change through time.
    """

    statuses: ClassVar[Statuses] = JOINT

    K_low: float = nan
    K_high: float = nan
    Linf_low: float = nan
    Linf_high: float = nan
    sampling_se_K: float = nan
    sampling_se_Linf: float = nan
    sampling_correlation: float = nan
    se_K_years: float = nan
    se_Linf_years: float = nan
    typical_K: float = nan
    typical_Linf: float = nan
    slope_margin: float = nan
    b: float = nan
    m: float = nan
    var_b: float = nan
    var_m: float = nan
    cov_bm: float = nan
    sigma: float = nan
    n_units: int = 0
    is_raised: bool = False
    n_years: int = 0
    n_undated: int = 0
    sd_year: float = nan
    autocorrelation: float = nan
    effective_years: float = nan
    years_differ: bool = False
    next_effect_low: float = nan
    next_effect_high: float = nan
    next_K_low: float = nan
    next_K_high: float = nan
    years: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    periods: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    period_contrasts: pd.DataFrame | None = field(default=None, repr=False, compare=False)
    time_flags: tuple[str, ...] = field(default=(), repr=False, compare=False)
    covariates: tuple[Covariate, ...] = field(default=(), repr=False, compare=False)
    miss: Miss | None = field(default=None, repr=False, compare=False)
    population: Population | None = field(default=None, repr=False, compare=False)

    @property
    def year_series(self) -> YearSeries | None:
        """The `years` as they are before any shrinking, for tests of change."""
        if self.population is None or self.years is None:
            return None
        series = self.population.year_series
        return series.only(np.isin(series.years, self.years["growth_year"]))
