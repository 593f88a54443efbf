"""Fit the joint model to a frame of increments, and give growth in each period."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core import numbers
from annuli.core.problems import InputError, Problem
from annuli.core.statuses import OK, flags_of
from annuli.models.joint.forecasts import largest_miss, one_shell_dominates
from annuli.models.joint.misreadings import Choice, choose
from annuli.models.joint.model import Calendar, Model
from annuli.models.joint.population import (
    Estimates,
    Population,
    curve_columns,
    curve_flags,
    interval,
)
from annuli.models.joint.reading_error import MOST_K, MOST_ODDS, has_uniform_shells
from annuli.models.joint.result import JointFit
from annuli.models.joint.search import (
    MOST_STEPS,
    Candidate,
    is_straight,
    maximise,
    ranked,
    search,
    solve,
)
from annuli.models.joint.series import Series, join_increments
from annuli.models.joint.statuses import LEAST_SHELLS, THROUGH_TIME, raising_flags, station_flags
from annuli.models.joint.uncertainty import criteria, estimates, estimates_as_read, rough_year_sd
from annuli.models.joint.years import AVERAGED_95
from annuli.models.misfit import is_far_beyond
from annuli.models.mixed.covariates import Covariate, encode, screen
from annuli.models.mixed.long_run import dated
from annuli.models.shells import summarise
from annuli.models.thresholds import (
    CLEAR_YEAR_GAIN,
    MIN_SHELLS,
    MIN_STATIONS,
    MIN_SURVEYS,
    MIN_YEAR_SD,
    MIN_YEARS,
    NEARLY_ALL,
)

Periods = Mapping[str, tuple[int, int]]

_WEAKER_PRIORS = 6.0
_WITH_INTERVALS = ("typical_K", "typical_Linf", "effect")


def fit_joint(
    frame: pd.DataFrame,
    station: str | None = None,
    year: str | None = None,
    covariates: Sequence[str] = (),
    periods: Periods | None = None,
    *,
    categorical: Collection[str] = (),
    misread_rings: bool = True,
    raising_factor: str | None = None,
) -> JointFit:
    """Fit the joint model: each shell's own curve, with reading error, misread rings and years.

    Args:
        frame: A row for each increment, with the columns `shell`, `start`, `end` and, if known,
            `ring`.
        station: A column of tows. Intervals then allow for shells of one tow being alike.
        year: A column of the years in which the increments grew.
        covariates: Columns that may explain a shell's growth.
        periods: Names for spans of those years, with both ends included.
        categorical: Those of the covariates whose numbers are labels.
        misread_rings: Whether to allow for false and missed rings, where the data shows them.
        raising_factor: A column of how many animals each shell stands for.

    Example:
        >>> fit = fit_joint(increments, station="station_key", year="growth_year")
        >>> K, Linf, status, yearly_effects = fit.K, fit.Linf, fit.status, fit.years
    """
    periods = periods or {}
    _check_periods(periods, year)
    covariates = [covariates] if isinstance(covariates, str) else list(dict.fromkeys(covariates))
    rings = _rings(frame, station, year, covariates, raising_factor)
    fit = _fitted(rings, frame[covariates], periods, categorical, misread_rings)
    fit = replace(fit, is_raised=raising_factor is not None)
    if not periods:
        return fit
    parameters = period_parameters(fit, rings, periods)
    return replace(fit, periods=parameters, period_contrasts=period_contrasts(fit, parameters))


def _fitted(
    rings: pd.DataFrame,
    covariates: pd.DataFrame,
    periods: Periods,
    categorical: Collection[str],
    misread_rings: bool,
) -> JointFit:
    shells = summarise(rings)
    n_undated = int(rings["growth_year"].isna().sum())
    fit = JointFit(OK, shells.n_shells, len(rings), n_undated=n_undated)
    if status := _obstacle(shells.moments[0], shells.end - shells.start):
        return replace(fit, status=status)
    series = join_increments(rings, rings["growth_year"].to_numpy())
    unit = float(np.abs(np.concatenate(series.readings)).mean())
    used, terms, is_complete = _terms(covariates.iloc[series.rows[0]], categorical)
    raising = rings["raising"].to_numpy()[series.rows[0]]
    series = replace(series.scaled(unit), covariates=terms, raising=raising / raising.mean())
    calendar, time_flags = _calendar(series, rings, periods)

    # A trial step may overflow. It is then refused, and only finite results are reported.
    with np.errstate(all="ignore"):
        best, fields = _maximum(series, Model.blank(series, unit, calendar, True), misread_rings)
        if not (best.converged or is_straight(best.point.model)):
            return replace(fit, status="no_convergence")
        # So few stations cannot show how stations vary. The estimate is then of those alone.
        n_stations = series.station.max() + 1
        cluster = series.station if n_stations >= MIN_STATIONS else np.arange(len(series))
        population = Population(series, best, cluster, is_complete)
        growth, noise = population.growth(), population.noise()
        foreseen, is_from_prior = population.forecasts, _is_from_prior(series, best)
        miss = largest_miss(foreseen, cluster)

    fields |= curve_columns(growth) | _year_columns(population, foreseen["growth_year"])
    for name, estimate in noise.items():
        fields |= {name: estimate.value, f"se_{name}": estimate.se if estimate.value else np.nan}
    fields["n_units"] = int(cluster.max() + 1)
    fit = replace(fit, **fields, population=population, covariates=used, time_flags=time_flags)
    model = best.point.model
    applies = {
        "no_asymptote": is_straight(model),
        "asymptote_from_prior": is_from_prior,
        "growth_too_fast": fit.K > MOST_K,
        "too_many_misread": (model.misreading_odds > MOST_ODDS).any(),
        "one_shell_dominates": one_shell_dominates(foreseen),
        "quadrature_not_converged": best.converged and not best.integrated,
        "variance_at_boundary": has_uniform_shells(fit),
        "single_cohort": "one_year_class" in time_flags,
    }
    flags = [*miss.flags, *curve_flags(growth, population), *filter(applies.get, applies)]
    flags += [*station_flags(n_stations, len(series)), *raising_flags(series.raising)]
    return replace(fit, flags=tuple(flags), misfit=str(miss) if miss.flags else "", miss=miss)


def _maximum(series: Series, blank: Model, misread_rings: bool) -> tuple[Candidate, dict[str, Any]]:
    as_read = search(series, blank, None, 0)
    plain = ranked(as_read)[0]
    if blank.calendar and plain.converged:
        # The penalty on years takes the size that this first fit shows.
        year_sd = rough_year_sd(plain)
        as_read = [
            _with_year_sd(one, year_sd) if one is plain or one is as_read[0] else one
            for one in as_read
        ]
    chosen = Choice(as_read, {"misread_rings": "not_sought"})
    if misread_rings:
        chosen = choose(series, as_read, None)
    mixture = ranked(chosen.candidates)[0]
    if mixture.point.model.has_misreadings and not mixture.converged and plain.converged:
        chosen = Choice(as_read, {"misread_rings": "unknown"})
    best, *others = ranked(chosen.candidates, refine=True)
    plain = ranked(as_read)[0] if best.point.model.has_misreadings else best
    fields = {**chosen.fields, **criteria(series, best, others), **estimates_as_read(plain)}
    return best, fields | estimates(best.point) | {"model": best.point.model}


def _with_year_sd(candidate: Candidate, year_sd: NDArray) -> Candidate:
    """Fitted again, since all that follows takes the values to be the maximum under the penalty."""
    model = candidate.point.model.with_year_sd(year_sd)
    again = solve(candidate.objective, model, candidate.likelihood.n_nodes)
    return again if again.converged else candidate


def _is_from_prior(series: Series, best: Candidate) -> bool:
    """Whether only the priors keep L∞ near enough to the sizes measured to be quoted."""
    linf = best.point.mean_moments[1]
    if linf < series.reach or is_far_beyond(linf, series.largest):
        return False
    weak = replace(best.point.model, prior_width=_WEAKER_PRIORS)
    point = maximise(best.likelihood, weak, MOST_STEPS).point
    return is_straight(point.model) or is_far_beyond(point.mean_moments[1], series.largest)


def _obstacle(increments: NDArray, growth: NDArray) -> str:
    """From each shell's number of increments, and each increment."""
    if len(increments) >= MIN_SHELLS and increments.max() == 1:
        return "one_increment_per_shell"
    if np.count_nonzero(increments >= 2) < MIN_SHELLS:
        return "too_few_shells"
    return "" if np.median(growth) > 0 or growth.mean() > 0 else "no_growth"


def _check_periods(periods: Periods, year: str | None) -> None:
    if periods and year is None:
        raise InputError(Problem("Periods need dates.", "Name the column of growth years as year."))
    for name, (first, last) in periods.items():
        if last < first:
            raise InputError(
                Problem(f"The period {name} ends before it begins.", "Swap its years.")
            )


def _rings(
    frame: pd.DataFrame,
    station: str | None,
    year: str | None,
    covariates: list[str],
    raising_factor: str | None,
) -> pd.DataFrame:
    """The columns that the model reads, under its own names for them."""
    for name in filter(None, [station, raising_factor, *covariates]):
        if name not in frame:
            raise InputError(
                Problem("The column is missing.", "Name one that it has.", column=name)
            )
    rings = frame[frame.columns.intersection(["shell", "ring", "start", "end"])]
    years = np.full(len(frame), np.nan)
    if year is not None:
        years[frame[year].notna() if year in frame else []] = dated(frame, year)[1]
    rings = rings.assign(growth_year=years, raising=_raising(frame, raising_factor))
    return rings.assign(station_key=frame[station]) if station else rings


def _raising(frame: pd.DataFrame, column: str | None) -> NDArray:
    if column is None:
        return np.ones(len(frame))
    factors = pd.to_numeric(frame[column], errors="coerce").to_numpy(float, na_value=np.nan)
    if (is_bad := ~(np.isfinite(factors) & (factors > 0))).any():
        message = f"The row at index {frame.index[is_bad.argmax()]} is not a number above zero."
        fix = "Give every shell the number of animals that it stands for, or drop it."
        raise InputError(Problem(message, fix, column=column))
    return factors


def _terms(
    by_shell: pd.DataFrame, categorical: Collection[str]
) -> tuple[tuple[Covariate, ...], NDArray, NDArray]:
    """The covariates that can be used, their terms, and the shells that have them all.

    The other shells still count, with terms at the mean.
    """
    by_shell = by_shell.replace([np.inf, -np.inf], np.nan)
    statuses = screen(by_shell, list(by_shell.columns), categorical)
    by_shell = by_shell[[name for name in statuses if statuses[name] == OK]]
    is_complete = by_shell.notna().all(axis=1).to_numpy()
    if is_complete.sum() < MIN_SHELLS:
        return (), np.empty((0, len(by_shell))), np.ones(len(by_shell), bool)
    used = tuple(encode(by_shell[name][is_complete], name in categorical) for name in by_shell)
    terms = np.zeros((sum(len(item.means) for item in used), len(by_shell)))
    terms[:, is_complete] = np.vstack([terms[:0, is_complete], *(item.terms for item in used)])
    return used, terms, is_complete


def _calendar(
    series: Series, rings: pd.DataFrame, periods: Periods
) -> tuple[Calendar | None, tuple[str, ...]]:
    """None where the data cannot carry year effects; and what limits a verdict on change."""
    n_years = rings["growth_year"].nunique()
    if not n_years:
        return None, ("undated",)
    began, ended = series.first_year, rings.groupby("shell", observed=True)["growth_year"].max()
    ages = rings["ring"].to_numpy(float, na_value=np.nan)[series.rows[0]] if "ring" in rings else 0
    if n_years == 1 or _nearly_all_in(began, 1) or _nearly_all_in(began - ages, 1):
        return None, ("one_year_class",)
    # A few shells that end in other years do not make a survey.
    flags: tuple[str, ...] = (
        ("few_surveys",) if _nearly_all_in(ended.to_numpy(), MIN_SURVEYS - 1) else ()
    )
    flags += ("single_survey",) if _nearly_all_in(ended.to_numpy(), 1) else ()
    if not periods and (len(series) < LEAST_SHELLS or n_years < MIN_YEARS):
        return None, ("too_few_years", *flags)
    return Calendar.of(
        series, sorted((first, last) for first, last in periods.values()), has_surveys=not flags
    ), flags


def _nearly_all_in(years: NDArray, count: int) -> bool:
    return bool(pd.Series(years).value_counts(normalize=True).iloc[:count].sum() > NEARLY_ALL)


def _year_columns(population: Population, true_years: pd.Series) -> dict[str, Any]:
    """`true_years` are those of the true steps: false rings alone can date increments to a year."""
    if not (calendar := population.calendar):
        return {}
    series, effects = population.year_series, population.year_effects()
    value, margin = np.array([(one.value, one.margin) for one in effects]).T
    years = {"growth_year": calendar.years, "n_increments": calendar.counts, "effect": value}
    table = pd.DataFrame(years | {"low": value - margin, "high": value + margin})
    n_true = true_years.value_counts().reindex(calendar.years, fill_value=0).to_numpy()
    among = series.among_years(years=np.array([0, 1]))
    sd, gain = np.sqrt(among[0, 0]), series.deviance_if_alike() - series.deviance()
    coming, spread = series.next_year()
    low, high = max(coming - AVERAGED_95 * spread, -1), coming + AVERAGED_95 * spread
    return {
        "years": table[np.minimum(calendar.counts, n_true) >= MIN_SHELLS].reset_index(drop=True),
        "n_years": len(calendar.years),
        "sd_year": float(sd),
        "autocorrelation": float(among[0, 1] / among[0, 0]),
        "effective_years": float(
            sd**2 / (calendar.shares @ series.among_years() @ calendar.shares)
        ),
        "years_differ": bool(gain > CLEAR_YEAR_GAIN and sd >= MIN_YEAR_SD),
        "next_effect_low": float(low),
        "next_effect_high": float(high),
        "next_K_low": population.K_in_year(low),
        "next_K_high": population.K_in_year(high),
    }


def period_parameters(
    fit: JointFit, rings: pd.DataFrame, periods: Mapping[str, tuple[int, int]]
) -> pd.DataFrame:
    """A row for every period, in order of time.

    `rings` has each increment's `shell` and `growth_year` as read.
    """
    years = rings["growth_year"].dropna().astype(int)
    span = numbers.span(years.agg(["min", "max"]), numbers.plain) if len(years) else ""
    rows = []
    for name, (first, last) in sorted(periods.items(), key=lambda item: tuple(item[1])):
        within = rings[rings["growth_year"].between(first, last)]
        row: dict[str, Any] = {
            "period": name,
            "n_increments": len(within),
            "n_shells": within["shell"].nunique(),
            "n_years": within["growth_year"].nunique(),
            "first_year": within["growth_year"].min(),
            "last_year": within["growth_year"].max(),
        }
        flags = [*fit.flags, *fit.time_flags]
        if within.empty:
            flags = ["empty_period" if span else "undated"]
        elif row["n_shells"] < MIN_SHELLS:
            flags = ["too_few_shells"]
        elif fit.population and fit.population.calendar:
            growth = _growth(fit, row)
            row |= curve_columns(growth) | {"effect": growth["effect"].value}
            row |= {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}
            for quantity in _WITH_INTERVALS:
                row |= interval(quantity, growth[quantity])
            flags += curve_flags(growth, fit.population)
        rows.append(row | THROUGH_TIME.columns(*flags, span=span, misfit=fit.misfit))
    return pd.DataFrame(rows)


def period_contrasts(fit: JointFit, parameters: pd.DataFrame) -> pd.DataFrame:
    """Each later period less each earlier one, of those that have increments."""
    periods = parameters[parameters["n_increments"] > 0].to_dict("records")
    growth = {
        period["period"]: _growth(fit, period) for period in periods if pd.notna(period.get("K"))
    }
    rows = []
    for earlier, later in combinations(periods, 2):
        first, second = later["period"], earlier["period"]
        row = {"first": first, "second": second, "parameters": "mean"}
        flags = THROUGH_TIME.ranked(*flags_of(earlier), *flags_of(later))
        if first in growth and second in growth:
            for name in ("K", "Linf", "effect"):
                gap = growth[first][name] - growth[second][name]
                ends = {"difference": 0, "low": -gap.margin, "high": gap.margin}
                row |= {f"{name}_{end}": gap.value + offset for end, offset in ends.items()}
        else:
            flags = ("no_fit", *flags)
        rows.append(row | {"status": next(iter(flags), "ok"), "flags": ";".join(flags)})
    return pd.DataFrame(rows)


def _growth(fit: JointFit, period: Mapping[Any, Any]) -> Estimates:
    assert fit.population
    return fit.population.growth(span=(period["first_year"], period["last_year"]))
