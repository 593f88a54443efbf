"""The year effects as a short series, and whether they show a change in growth.

    effect[y] = regression[y] + u[y] + sampling error,    Cov(u[y], u[y + k]) = sd² ρ^k

A dozen years fix neither sd nor ρ, and their best estimates give intervals that are far too narrow.
So the covariance is averaged over both, by their restricted likelihood and a weak prior. The
regression is on a trend, a step, the newest year or a variable.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.inference import year_correlations
from annuli.models.joint.statuses import LEAST_YEARS

# With an averaged variance, 95% of Student's t lies within this many standard deviations for any
# degrees of freedom from 4 up.
AVERAGED_95 = 2.0
# The sd among years has an exponential prior with this mean.
PRIOR_YEAR_SD = 0.15
_SDS = np.geomspace(0.002, 1, 40)
# Taken as equally likely beforehand. A series with more memory than this is itself a drift.
_AUTOCORRELATIONS = np.linspace(0.05, 0.85, 9)

CANNOT_TELL = "cannot_tell"
SHORTEST_PERIOD = 4
# A variable's slope and the trend each take a year.
LEAST_YEARS_OF_VARIABLE = LEAST_YEARS + 1
# A step is the best of many tried, so it must be this many standard errors high, and fit this much
# better in deviance than a steady trend.
_CLEAR_STEP = 4.0
_BETTER_THAN_TREND = 10.0
_STRAIGHT = 1e-6


@dataclass(frozen=True)
class YearSeries:
    """`effect` is 0.1 for a year 10% above the usual. It is not shrunk, and its errors have the
    covariance `sampling`. A method's `terms` are the columns of a regression besides its intercept.
    """

    years: NDArray
    effect: NDArray
    sampling: NDArray

    @classmethod
    def of_rows(cls, rows: pd.DataFrame) -> "YearSeries":
        years = rows.drop_duplicates("growth_year")
        sampling = rows["covariance"].to_numpy().reshape(len(years), -1)
        return cls(years["growth_year"].to_numpy(int), years["effect"].to_numpy(), sampling)

    def rows(self) -> pd.DataFrame:
        """As a table, with a row for each pair of years."""
        years, effect = (np.repeat(values, len(self.years)) for values in (self.years, self.effect))
        columns = {"growth_year": years, "effect": effect, "covariance": self.sampling.ravel()}
        return pd.DataFrame(columns)

    def only(self, kept: NDArray) -> "YearSeries":
        return YearSeries(self.years[kept], self.effect[kept], self.sampling[np.ix_(kept, kept)])

    def among_years(self, *terms: NDArray, years: NDArray | None = None) -> NDArray:
        """The covariance of true effects about the regression, in these years or in others."""
        deviance, log_information = self._fits(terms)
        log_weight = np.log(_SDS) - _SDS / PRIOR_YEAR_SD - (deviance + log_information) / 2
        weight = np.exp(log_weight - log_weight.max())
        correlations = _correlations(self.years if years is None else years)
        return np.tensordot(weight @ _SDS**2 / weight.sum(), correlations, 1)

    def covariance(self, *terms: NDArray) -> NDArray:
        """That of the estimated effects about the regression."""
        return self.among_years(*terms) + self.sampling

    def regression(self, *terms: NDArray) -> tuple[NDArray, NDArray]:
        """The mean and each term's slope by generalised least squares, and their errors."""
        design = self._design(terms)
        weighted = np.linalg.solve(self.covariance(*terms), design)
        covariance = np.linalg.inv(design.T @ weighted)
        return covariance @ weighted.T @ self.effect, np.sqrt(np.diag(covariance))

    def deviance(self, *terms: NDArray) -> float:
        """Minus twice the highest log-likelihood, but for a constant."""
        return float(self._fits(terms)[0].min())

    def deviance_if_alike(self) -> float:
        return float(self._fits(())[0][0, 0])

    def next_year(self) -> tuple[float, float]:
        """The forecast of the effect in the year after the newest, and its sd."""
        among = self.among_years(years=np.append(self.years, self.years[-1] + 1))
        among += 1  # The mean is unknown.
        weights = np.linalg.solve(among[:-1, :-1] + self.sampling, among[-1, :-1])
        return weights @ self.effect, np.sqrt(max(among[-1, -1] - weights @ among[-1, :-1], 0))

    def _design(self, terms: tuple[NDArray, ...]) -> NDArray:
        return np.column_stack([np.ones(len(self.years)), *(t - t.mean() for t in terms)])

    @cached_property
    def _axes(self) -> tuple[NDArray, NDArray, NDArray]:
        """For each autocorrelation: axes along which both parts are uncorrelated, so that any mix
        of them is diagonal; and for each sd the variances along them, and the log determinant."""
        roots = np.linalg.cholesky(_correlations(self.years))
        whitening = np.linalg.inv(roots)
        # Centring leaves the mean without error. An error in all years alike changes no contrast.
        sampling = self.sampling + np.diag(self.sampling).min()
        sampling, axes = np.linalg.eigh(whitening @ sampling @ whitening.mT)
        totals = sampling.clip(0)[:, None, :] + _SDS[:, None] ** 2
        log_roots = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        return axes.mT @ whitening, totals, np.log(totals).sum(axis=2) + 2 * log_roots[:, None]

    def _fits(self, terms: tuple[NDArray, ...]) -> tuple[NDArray, NDArray]:
        axes, totals, log_determinant = self._axes
        columns = axes @ np.column_stack([self._design(terms), self.effect])
        pairs = columns[..., :, None] * columns[..., None, :]
        width = columns.shape[-1]
        products = (1 / totals) @ pairs.reshape(*columns.shape[:2], -1)
        products = products.reshape(*totals.shape[:2], width, width)
        information, score = products[..., :-1, :-1], products[..., :-1, -1:]
        explained = (score * np.linalg.solve(information, score)).sum(axis=(2, 3))
        deviance = log_determinant + products[..., -1, -1] - explained
        return deviance, np.linalg.slogdet(information)[1]


def _correlations(years: NDArray) -> NDArray:
    return year_correlations(years, _AUTOCORRELATIONS[:, None, None])


@dataclass(frozen=True)
class Effect:
    value: float = np.nan
    error: float = np.nan

    @property
    def low(self) -> float:
        return self.value - AVERAGED_95 * self.error

    @property
    def high(self) -> float:
        return self.value + AVERAGED_95 * self.error

    @property
    def is_clear(self) -> bool:
        return self.low > 0 or self.high < 0

    def verdict(self, below: str, unclear: str, above: str) -> str:
        if np.isnan(self.error):
            return CANNOT_TELL
        return below if self.high < 0 else above if self.low > 0 else unclear


def trend(series: YearSeries) -> Effect:
    """A year's change, as a share of the usual increment."""
    return _slope(series, series.years.astype(float))


def newest(series: YearSeries) -> tuple[Effect, Effect]:
    """The last year less the mean of the others: with its sampling error, and as any year."""
    is_newest = (series.years == series.years[-1]).astype(float)
    # The errors of late years go together, so the calmer the others, the better they fix the last.
    apart = series.sampling + series.among_years(is_newest)[0, 0] * np.eye(len(is_newest))
    design = np.column_stack([np.ones(len(is_newest)), is_newest])
    weighted = np.linalg.solve(apart, design)
    contrast = np.linalg.solve(design.T @ weighted, weighted.T)[1]
    sampled, among_years = (
        Effect(
            float(contrast @ series.effect),
            float(np.sqrt(max(contrast @ covariance @ contrast, 0))),
        )
        for covariance in (series.sampling, series.covariance(is_newest))
    )
    return sampled, among_years


def clear_step(series: YearSeries) -> tuple[float, float]:
    """The first year after a clear step, and its height; NaN if there is none."""
    candidates = series.years[SHORTEST_PERIOD : len(series.years) - SHORTEST_PERIOD + 1]
    deviances = {int(year): series.deviance(1.0 * (series.years >= year)) for year in candidates}
    if deviances:
        year = min(deviances, key=deviances.__getitem__)
        step = _slope(series, (series.years >= year).astype(float))
        gain = series.deviance(series.years.astype(float)) - deviances[year]
        if abs(step.value) > _CLEAR_STEP * step.error and gain > _BETTER_THAN_TREND:
            return year, step.value
    return np.nan, np.nan


@dataclass(frozen=True)
class Relation:
    """`slope` is the change in growth, as a share of the usual increment, for each unit.

    A trend in the years is fitted beside it, since any two series that drift are correlated.
    `values` has the variable in each year used.
    """

    values: pd.Series
    slope: Effect = Effect()
    trend: float = np.nan
    intercept: float = np.nan
    flags: tuple[str, ...] = ()


def relate(series: YearSeries, variable: pd.Series) -> Relation:
    """`variable` has a value for some growth years, which are its index."""
    known = variable.reindex(series.years).astype(float)
    series, known = series.only(known.notna().to_numpy()), known.dropna()
    if len(known) < LEAST_YEARS_OF_VARIABLE:
        return Relation(known, flags=("too_few_values",))
    values, time = known.to_numpy(), series.years - series.years.mean()
    off_the_line = values - np.polyval(np.polyfit(time, values, 1), time)
    if np.ptp(values) == 0 or off_the_line.std() <= _STRAIGHT * values.std():
        return Relation(known, flags=("only_a_trend",))
    (level, drift, per_sd), errors = series.regression(time, values / values.std())
    slope = Effect(per_sd / values.std(), errors[2] / values.std())
    return Relation(known, slope, drift, level - slope.value * values.mean())


def _slope(series: YearSeries, term: np.ndarray) -> Effect:
    values, errors = series.regression(term)
    return Effect(float(values[1]), float(errors[1]))
