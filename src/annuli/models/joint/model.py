"""The model's parameters, and where each sits in the vector that the search moves.

A `Calendar` holds those of years and periods: the factor g on each year's growth, and the shift δ
in each period's L∞.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from annuli.models.joint.series import Series, Spline
from annuli.models.thresholds import MIN_SHELLS

# A year's mean first reading counts as if this many more shells had the overall mean.
_USUAL_FIRSTS = 10
_FIRST_GUESS_OF_SD = 0.1
# Years outside every period need this share of the increments for a level and an L∞ of their own.
# With less they go with the nearest period, or a few young shells would fix their L∞.
_LEAST_IN_GAPS = 0.1
_MOST_IN_SHORT_CALENDAR = 25

# First readings from this share of the rough asymptote are late, and from that one wholly so.
_LATE_FROM, _WHOLLY_LATE = 0.6, 0.8
# Where nearly all are late, those that hold this share of the squared growth still shape ln K.
_TELLING_SHARE = 2 / 3
# Knots in the splines of the means and of the spreads, from so many shells. L∞ bends up to meet
# late first readings, which a straight line cannot follow.
_KNOTS, _FEWEST_KNOTS_IF_LATE = {300: (5, 3), 100: (3, 2), 0: (2, 1)}, (3, 2)

# Given the true height at the first ring, L∞ has sd SD_LINF, and ln K moves by COUPLING for each
# sd of L∞ and has VAR_LOG_K besides. Variances stay unlogged so that they can reach zero.
SD_LINF, COUPLING, VAR_LOG_K, READING_VARIANCE, TAU_SQUARED = range(5)
LOWER_BOUNDS = (1e-3, -np.inf, 0.0, 0.0, 0.0)
# The events in a shell's history, each with odds of its own. Whether a first or last reading is
# false depends on where reading starts and stops, so the ends have odds apart from the rest.
EVENTS = FALSE, MISSED, FALSE_FIRST, FALSE_LAST, SLOW = range(5)
MISREADINGS = (FALSE, MISSED, FALSE_FIRST, FALSE_LAST)
RATES = ("false_ring_rate", "missed_ring_rate")  # The estimates that follow from the odds.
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
_BEND_KNOTS = 4


@dataclass(frozen=True)
class Calendar:
    """The growth years, with the number of increments that grew in each.

    Periods may overlap and leave gaps, so the years are cut into stretches that lie in the same
    periods: `stretches` has a column for each. The parameters are ln g for each year and, where
    there are several stretches, δ for each. Both are centred on the increments sampled.
    `year_sd` is that of the normal penalty on ln g about its stretch's level.

    Early years are seen only in old survivors, which fishing makes the slow growers. So where
    several surveys can tell the two apart, mean ln K and L∞ also follow `spans`, a spline in the
    years that a shell shows. Steady selection then makes no trend.
    """

    years: NDArray
    counts: NDArray
    stretches: NDArray
    first_offsets: NDArray
    spans: Spline | None
    year_sd: float | NDArray = _FIRST_GUESS_OF_SD

    @classmethod
    def of(
        cls, series: Series, periods: Iterable[tuple[int, int]], has_surveys: bool
    ) -> "Calendar":
        years, counts = series.growth_years()
        inside = [(years >= first) & (years <= last) for first, last in periods]
        pattern = np.column_stack([np.ones(len(years)), *inside])
        is_gap = pattern.sum(axis=1) == 1
        if counts[is_gap].sum() < _LEAST_IN_GAPS * counts.sum():
            nearest = np.abs(years[:, None] - years[~is_gap]).argmin(axis=1)
            pattern = pattern[~is_gap][nearest]
        return cls._with_stretches(series, pattern, has_surveys)

    def of_part(self, series: Series, has_surveys: bool) -> "Calendar":
        """That of some of its shells, with the same periods and the same sd of years."""
        places = self.place(series.growth_years()[0])
        part = self._with_stretches(series, self.stretches[places], has_surveys)
        return replace(part, year_sd=np.broadcast_to(self.year_sd, len(self.years))[places])

    @classmethod
    def _with_stretches(cls, series: Series, pattern: NDArray, has_surveys: bool) -> "Calendar":
        """Years with the same row of `pattern` form a stretch."""
        years, counts = series.growth_years()
        stretch = np.unique(pattern, axis=0, return_inverse=True)[1].ravel()
        spans = Spline.over(series.span, 2) if has_surveys else None
        calendar = cls(years, counts, np.eye(stretch.max() + 1)[stretch], np.empty(0), spans)
        return replace(calendar, first_offsets=calendar.offsets_of(series)[0])

    def offsets_of(self, series: Series) -> tuple[NDArray, NDArray, NDArray]:
        """How much larger than usual first readings are in each year, among shells of like span.

        With these come each shell's share in their errors, and its year (a column for each shell).
        """
        year, count = series.first_year, len(self.years)
        began = (self.place(year) == np.arange(count)[:, None]) & np.isfinite(year)
        terms = np.vstack([began, np.ones(len(series)), self.survival_terms(series.span)])
        ridge = _USUAL_FIRSTS * (np.arange(len(terms)) < count)
        levers = np.linalg.solve(terms @ terms.T + np.diag(ridge), terms)
        coefficients = levers @ series.first
        return coefficients[:count], levers[:count] * (series.first - coefficients @ terms), began

    def survival_terms(self, span: NDArray) -> NDArray:
        return self.spans.levelled(span)[1:] if self.spans else np.empty((0, len(span)))

    @cached_property
    def shares(self) -> NDArray:
        return self.counts / self.counts.sum()

    @property
    def is_long(self) -> bool:
        return len(self.years) > _MOST_IN_SHORT_CALENDAR

    @property
    def n_shifts(self) -> int:
        return self.stretches.shape[1] if self.stretches.shape[1] > 1 else 0

    @property
    def n_parameters(self) -> int:
        return len(self.years) + self.n_shifts

    @cached_property
    def design(self) -> NDArray:
        """Turns the parameters into ln g (the first layer) and δ (the second) for each year."""
        count = len(self.years)
        design = np.zeros((2, count, self.n_parameters))
        design[0, :, :count] = np.eye(count)
        design[1, :, count:] = self.stretches[:, : self.n_shifts]
        return design - (self.shares @ design)[:, None]

    def place(self, years: NDArray) -> NDArray:
        """A history can reach a year in which no increment was read. It counts as the next."""
        return np.searchsorted(self.years, years).clip(max=len(self.years) - 1)

    def first_offset(self, years: NDArray) -> NDArray:
        """How much larger than usual the first readings are of shells that began in these years."""
        return np.where(np.isfinite(years), self.first_offsets[self.place(years)], 0)


class Conditions(NamedTuple):
    """For each step, g and δ of each series that is still running."""

    factor: list[NDArray]
    shift: list[NDArray]


class Schedule:
    """The years in which each step of some series grew.

    A step of several years has the mean of their ln g and δ. An undated one has g = 1 and δ = 0.
    """

    def __init__(self, calendar: Calendar, series: Series) -> None:
        self._design, self._n_series = calendar.design, len(series)
        counts = [len(step) for step in series.dates]
        self._steps = [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]
        dates, spans = np.concatenate(series.dates), np.concatenate(series.years).astype(int)
        spans[np.isnan(dates)] = 0
        self._step = np.repeat(np.arange(len(dates)), spans)
        back = np.arange(len(self._step)) - (np.cumsum(spans) - spans)[self._step]
        self._year = calendar.place(dates[self._step] - back)
        self._share = 1 / spans[self._step]
        owner = np.concatenate([np.arange(count) for count in counts])[self._step]
        self._cell = self._year * len(series) + owner

    def conditions(self, parameters: NDArray) -> Conditions:
        log_factor, shift = (
            np.bincount(self._step, by_year[self._year] * self._share, self._steps[-1].stop)
            for by_year in self._design @ parameters
        )
        factor = np.exp(log_factor)
        return Conditions([factor[j] for j in self._steps], [shift[j] for j in self._steps])

    def pull_back(self, by: Conditions) -> NDArray:
        """Turn derivatives by each step's ln g and δ into derivatives by each parameter."""
        scores = np.zeros((self._design.shape[2], self._n_series))
        for design, by_step in zip(self._design, by, strict=True):
            if design.any():
                shares = np.concatenate(by_step)[self._step] * self._share
                by_year = np.bincount(self._cell, shares, len(design) * self._n_series)
                scores += design.T @ by_year.reshape(len(design), -1)
        return scores


@dataclass(frozen=True)
class Model:
    """The terms of a fit, and their values. Heights are in multiples of `unit`.

    `values` holds the five scalars above; the coefficients of mean ln K and then of mean L∞, on
    their splines and the covariates; those of the two trends on `spreads` (less its constant); the
    calendar's; and those of any `bends`. A mixture of histories ends with the odds of each of the
    `EVENTS`, of which it allows only those `sought`. A slow year has the share `slow_pace` of an
    ordinary year's growth.
    """

    unit: float
    proportional: bool
    log_k_spline: Spline
    linf_spline: Spline
    spreads: Spline
    rough_asymptote: float
    usual_span: float
    first_mean: float
    first_sd: float
    values: NDArray
    n_covariates: int = 0
    calendar: Calendar | None = None
    has_priors: bool = False
    prior_width: float = 1.0
    bends: Spline | None = None
    sought: tuple[int, ...] = ()
    slow_pace: float = 1.0

    @classmethod
    def blank(
        cls, series: Series, unit: float, calendar: Calendar | None = None, has_priors: bool = False
    ) -> "Model":
        """A model as flexible as this many shells allow, with constant error and values of zero."""
        first = centred(series.first, series.first_year, calendar)
        asymptote = series.rough_asymptote()
        knots = next(knots for least, knots in _KNOTS.items() if len(first) >= least)
        owner, start, end = series.yearly_pairs()
        shown = np.bincount(owner, end - start) ** 2 + 1e-12
        telling = np.quantile(first, _TELLING_SHARE, weights=shown, method="inverted_cdf")
        # A late shell shows too little of its K to be given a mean of its own.
        log_k = Spline.over(first, knots[0], ceiling=max(telling, _LATE_FROM * asymptote))
        if np.count_nonzero(first > _WHOLLY_LATE * asymptote) >= MIN_SHELLS:
            knots = max(knots, _FEWEST_KNOTS_IF_LATE)
        linf, spreads = (Spline.over(first, size) for size in knots)
        n_survival = len(calendar.survival_terms(first[:1])) if calendar else 0
        model = cls(
            unit=unit,
            proportional=False,
            log_k_spline=log_k,
            linf_spline=linf,
            spreads=spreads,
            rough_asymptote=asymptote,
            usual_span=max(float(np.median(series.span)), 1),
            first_mean=first.mean(),
            first_sd=first.std() if len(linf) > 1 else np.inf,
            values=np.empty(0),
            n_covariates=len(series.covariates) + n_survival,
            calendar=calendar,
            has_priors=has_priors,
        )
        return model.at(np.zeros(model.odds.start))

    def cleared(self, proportional: bool) -> "Model":
        """The same terms with either form of error, no misread rings and all values zero."""
        return replace(self, proportional=proportional, values=np.zeros(self.odds.start), sought=())

    def seeking(self, sought: tuple[int, ...], odds: NDArray) -> "Model":
        """A mixture of the histories with these events, from `odds` for each of all `EVENTS`."""
        odds = np.where(np.isin(EVENTS, sought), odds, LEAST_ODDS)
        return replace(self, sought=sought, values=np.append(self.values[: self.odds.start], odds))

    def with_bends(self, starts: NDArray) -> "Model":
        """Growth may leave the curve in a shell's first step, and smoothly with these sizes."""
        bends = Spline.over(starts, _BEND_KNOTS)
        return replace(self, bends=bends, values=np.append(self.values, np.zeros(len(bends))))

    def with_year_sd(self, sd: float | NDArray) -> "Model":
        assert self.calendar
        return replace(self, calendar=replace(self.calendar, year_sd=sd))

    def at(self, values: NDArray) -> "Model":
        return replace(self, values=values)

    @cached_property
    def log_k(self) -> slice:
        return _after(len(LOWER_BOUNDS), len(self.log_k_spline) + self.n_covariates)

    @cached_property
    def linf(self) -> slice:
        return _after(self.log_k.stop, len(self.linf_spline) + self.n_covariates)

    @cached_property
    def trends(self) -> slice:
        return _after(self.linf.stop, len(TREND_SD) * (len(self.spreads) - 1))

    @cached_property
    def dated(self) -> slice:
        return _after(self.trends.stop, self.calendar.n_parameters if self.calendar else 0)

    @cached_property
    def bent(self) -> slice:
        return _after(self.dated.stop, len(self.bends) if self.bends else 0)

    @cached_property
    def odds(self) -> slice:
        return slice(self.bent.stop, None)

    @property
    def n_parameters(self) -> int:
        return self.odds.start + len(self.sought)

    @property
    def has_misreadings(self) -> bool:
        return FALSE in self.sought

    @property
    def has_slow_years(self) -> bool:
        return SLOW in self.sought

    @property
    def misreading_odds(self) -> NDArray:
        return self.values[self.odds][: len(MISREADINGS)]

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
            sd *= self.prior_width
        sd[self.trends] = np.repeat(TREND_SD, len(self.spreads) - 1)
        precision = np.diag(sd**-2.0)
        if calendar := self.calendar:
            years = _after(self.dated.start, len(calendar.years))
            levels = PRIOR_EFFECT_SD**2 * calendar.stretches @ calendar.stretches.T
            of_years = calendar.year_sd**2 * np.eye(len(levels))
            # Centring leaves the years' common level without effect, so it is held at zero.
            precision[years, years] = np.linalg.inv(levels + of_years) + _FIRMLY
        return mean, precision

    @property
    def penalty_gradient(self) -> NDArray:
        mean, precision = self.normal_prior
        return precision @ (self.values - mean)

    @property
    def penalty(self) -> float:
        return float(self.penalty_gradient @ (self.values - self.normal_prior[0]) / 2)

    @property
    def slopes(self) -> tuple[float, float]:
        """The least-squares slopes of mean ln K and mean L∞ on the first reading."""
        of_log_k, of_linf = self.log_k_spline.slopes, self.linf_spline.slopes
        return (
            self.values[self.log_k][: len(of_log_k)] @ of_log_k,
            self.values[self.linf][: len(of_linf)] @ of_linf,
        )

    def lateness(self, first: NDArray) -> NDArray:
        """From 0 for a first reading with much growth to come, to 1 for one with little."""
        return np.interp(first / self.rough_asymptote, [_LATE_FROM, _WHOLLY_LATE], [0, 1])


def centred(first: NDArray, year: NDArray, calendar: Calendar | None) -> NDArray:
    """First readings as if every year had had the same mean.

    A shell that began in poor years has a small first ring. The spline would give it a low K, and
    so take up part of the years' effect.
    """
    return first - calendar.first_offset(year) if calendar else first


def _after(start: int, count: int) -> slice:
    return slice(start, start + count)
