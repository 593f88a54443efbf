"""Whether growth has changed: by a trend, in the newest year, in a step or with a variable."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.models.joint.statuses import LEAST_YEARS
from annuli.models.joint.years import AVERAGED_95, YearSeries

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
        Effect(float(contrast @ series.effect), float(np.sqrt(max(contrast @ own @ contrast, 0))))
        for own in (series.sampling, series.covariance(is_newest))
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
