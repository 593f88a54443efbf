"""The model's parameters, and where each sits in the vector that the solver moves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.calendar import Calendar
from annuli.models.joint.series import Series
from annuli.models.joint.spline import Spline

# Given the true height at the first ring, L∞ has sd SD_LINF, and ln K moves by COUPLING for each
# sd of L∞ and has OWN_VARIANCE besides. Variances stay unlogged so that they can reach zero.
SD_LINF, COUPLING, OWN_VARIANCE, READING_VARIANCE, TAU_SQUARED = range(5)
LOWER_BOUNDS = (1e-3, -np.inf, 0.0, 0.0, 0.0)
# Odds of a misreading that are this low stand for zero, at which their scores are undefined.
LEAST_ODDS = 1e-5

# The log of SD_LINF, and COUPLING, have trends in the first reading. These are undefined when L∞
# does not vary, so their coefficients are held by a weak normal penalty, with these sd.
TREND_SD = (0.5, 0.05)
# The joint model's weak normal priors, as (mean, sd). Sizes are in multiples of the mean size.
PRIOR_LOG_K, PRIOR_LINF = (float(np.log(0.3)), 1.5), (1.5, 2.0)
PRIOR_SCALARS = ((0.15, 0.3), (0.0, 0.3), (0.05, 0.3), (0.0, 0.01), (0.0, 0.1))
# For a coefficient on a standardised term, a period's ln g, and its δ.
PRIOR_EFFECT_SD = 0.5
_FIRMLY = 100.0


@dataclass(frozen=True)
class Model:
    """Heights are in multiples of `unit`, so that nothing here depends on the user's units.

    `values` holds the five scalars above; the coefficients of mean ln K and then of mean L∞, on
    `means` and the covariates; those of the two trends on `spreads` (less its constant); and the
    calendar's. A model with misread rings ends with the odds of each kind of misreading.
    """

    unit: float
    proportional: bool
    means: Spline
    spreads: Spline
    first_mean: float
    first_sd: float
    values: NDArray
    n_covariates: int = 0
    calendar: Calendar | None = None
    has_priors: bool = False

    @classmethod
    def blank(
        cls, series: Series, unit: float, calendar: Calendar | None = None, has_priors: bool = False
    ) -> "Model":
        """A model as flexible as this many shells allow, with constant error and values of zero."""
        first = centred(series.first, series.first_year, calendar)
        sizes = (5, 3) if len(first) >= 300 else (3, 2) if len(first) >= 100 else (2, 1)
        means, spreads = (Spline.over(first, size) for size in sizes)
        first_sd = first.std() if len(means) > 1 else np.inf
        n_survival = len(calendar.survival_terms(first[:1])) if calendar else 0
        terms = len(series.covariates) + n_survival, calendar, has_priors
        model = cls(unit, False, means, spreads, first.mean(), first_sd, np.empty(0), *terms)
        return model.at(np.zeros(model.odds.start))

    def cleared(self, proportional: bool) -> "Model":
        """The same terms with either form of error, no misread rings and all values zero."""
        return replace(self, proportional=proportional, values=np.zeros(self.odds.start))

    def with_year_sd(self, sd: float | NDArray) -> "Model":
        assert self.calendar
        return replace(self, calendar=replace(self.calendar, year_sd=sd))

    def at(self, values: NDArray) -> "Model":
        return replace(self, values=values)

    @cached_property
    def log_k(self) -> slice:
        return _after(len(LOWER_BOUNDS), len(self.means) + self.n_covariates)

    @cached_property
    def linf(self) -> slice:
        return _after(self.log_k.stop, len(self.means) + self.n_covariates)

    @cached_property
    def trends(self) -> slice:
        return _after(self.linf.stop, len(TREND_SD) * (len(self.spreads) - 1))

    @cached_property
    def dated(self) -> slice:
        return _after(self.trends.stop, self.calendar.n_parameters if self.calendar else 0)

    @cached_property
    def odds(self) -> slice:
        return slice(self.dated.stop, None)

    @property
    def has_misreadings(self) -> bool:
        return len(self.values) > self.odds.start

    @property
    def lower_bounds(self) -> NDArray:
        bounds = np.full(len(self.values), -np.inf)
        bounds[: len(LOWER_BOUNDS)], bounds[self.odds] = LOWER_BOUNDS, LEAST_ODDS
        return bounds

    @cached_property
    def normal_prior(self) -> tuple[NDArray, NDArray]:
        """The mean and precision of the normal density that penalises the values."""
        mean, sd = np.zeros(len(self.values)), np.full(len(self.values), np.inf)
        if self.has_priors:
            sd[: self.odds.start] = PRIOR_EFFECT_SD
            places = [*range(len(LOWER_BOUNDS)), self.log_k.start, self.linf.start]
            mean[places], sd[places] = np.transpose([*PRIOR_SCALARS, PRIOR_LOG_K, PRIOR_LINF])
        sd[self.trends] = np.repeat(TREND_SD, len(self.spreads) - 1)
        precision = np.diag(sd**-2.0)
        if calendar := self.calendar:
            years = _after(self.dated.start, len(calendar.years))
            levels = PRIOR_EFFECT_SD**2 * calendar.stretches @ calendar.stretches.T
            own = calendar.year_sd**2 * np.eye(len(levels))
            # Centring leaves the years' common level without effect, so it is held at zero.
            precision[years, years] = np.linalg.inv(levels + own) + _FIRMLY
        return mean, precision

    @property
    def penalty_gradient(self) -> NDArray:
        mean, precision = self.normal_prior
        return precision @ (self.values - mean)

    @property
    def penalty(self) -> float:
        return float(self.penalty_gradient @ (self.values - self.normal_prior[0]) / 2)

    def slope(self, coefficients: slice) -> float:
        """The least-squares slope of a mean on the first reading."""
        return self.values[coefficients][1:2].sum() / self.first_sd


def centred(first: NDArray, year: NDArray, calendar: Calendar | None) -> NDArray:
    """First readings as if every year had had the same mean.

    A shell that began in poor years has a small first ring. The spline would give it a low K, and
    so take up part of the years' effect.
    """
    return first - calendar.first_offset(year) if calendar else first


def _after(start: int, count: int) -> slice:
    return slice(start, start + count)
