"""How far an estimate from a few years may lie from growth in the long run.

The year model's own standard errors are too small, for two reasons. The mean of the years sampled
scales all growth, and a dozen correlated years give it poorly. And a trend in years is nearly the
same thing as another K, since each shell's increments shrink year by year, so the model takes
some of either for the other. Each is added here as an error of its own.

The trend is taken to be as unknown as if the years had not been seen. In simulations of 1 to 20
surveys, with K from 0.2 to 0.45, its error was 0.3 to 1.05 times that.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices
from annuli.core.inference import student_95, year_correlations
from annuli.core.problems import InputError, Problem
from annuli.models.mixed.likelihood import Design, Likelihood
from annuli.models.mixed.solver import Solution, solve
from annuli.models.mixed.year_effects import YearColumns
from annuli.models.shells import Shells
from annuli.models.thresholds import MIN_YEARS, NEARLY_ALL

# A series cannot tell from a trend any persistence that lasts for over this share of its length.
_LONGEST_MEMORY = 5 / 12
_LEAST_PERSISTENCE = -0.3  # A short series is not trusted to narrow an interval by more.
_LEAST_DEGREES = 4.0  # With fewer, Student's t adds much width and little coverage.
# An effect multiplies the naive increment and not the shell's own, and has this share of its size.
RECOVERED = 0.9

SOURCES = ("sampling", "sampling_Linf", "mean_of_years", "trend_of_years")

LARGEST_MEAN_EFFECT = 0.01

_MOST_YEARS = 1000  # The solver's matrices are years by years.


@dataclass(frozen=True)
class YearMoments:
    """The year effects as a short first-order autoregression, estimated by its moments.

    The year method's released intervals rest on these, so it does not average over them as the
    joint model's `YearSeries` does. `reliability` is the share of each year's variance that its
    own increments reveal.
    """

    years: Indices
    effects: Floats
    reliability: Floats
    sd: float

    @cached_property
    def weights(self) -> Floats:
        """What each year counts for in the mean of the years sampled."""
        return self.reliability / self.reliability.sum()

    @cached_property
    def autocorrelation(self) -> float:
        """Between neighbouring years, with the bias of a short series removed."""
        adjacent = np.diff(self.years) == 1
        departures = self.effects - self.weights @ self.effects
        if not (adjacent.any() and departures.any()):
            return np.nan
        found = (departures[1:] * departures[:-1])[adjacent].mean() / np.mean(departures**2)
        return float(np.clip(found + (1 + 4 * found) / len(self.years), -0.99, 0.99))

    @cached_property
    def persistence(self) -> float:
        """The autocorrelation that intervals use."""
        most = 1 - 1 / (_LONGEST_MEMORY * len(self.years))
        return float(np.clip(np.nan_to_num(self.autocorrelation), _LEAST_PERSISTENCE, most))

    @cached_property
    def correlations(self) -> Floats:
        return year_correlations(self.years, self.persistence)

    @cached_property
    def effective_years(self) -> float:
        """How many independent years would give as good a mean."""
        return max(1 / float(self.weights @ self.correlations @ self.weights), 2.0)

    @cached_property
    def degrees_of_freedom(self) -> float:
        return max(min(self.effective_years, len(self.years)) - 1, _LEAST_DEGREES)

    @cached_property
    def long_run_sd(self) -> float:
        """`sd` is about the mean of the years sampled, and so misses that mean's own variance."""
        return self.sd * float(np.sqrt(self.effective_years / (self.effective_years - 1)))

    @cached_property
    def sd_of_mean(self) -> float:
        return self.long_run_sd / RECOVERED / float(np.sqrt(self.effective_years))

    @cached_property
    def trend_error(self) -> Floats:
        """The effects of a trend that is one standard error of a slope through these years."""
        distance = self.years - self.weights @ self.years
        return self.sd * distance / np.sqrt(distance @ distance)

    def next_year(self, newest_variance: float) -> tuple[float, float]:
        """The 95% range of the effect in the year after the newest."""
        carried, newest = max(self.persistence, 0), float(self.effects[-1])
        fresh = 1 - carried**2
        variance = (
            fresh * (self.long_run_sd**2 + newest**2 / len(self.years))
            + ((1 - carried) * self.sd_of_mean) ** 2
            + carried**2 * newest_variance
        )
        margin = student_95(len(self.years) - 2) * float(np.sqrt(variance))
        return max(carried * newest - margin, -1.0), carried * newest + margin


def pooled_degrees(variance: float, of_years: float, degrees: float) -> float:
    """Satterthwaite's degrees of freedom, where only the part `of_years` is roughly known."""
    return degrees * (variance / of_years) ** 2 if of_years > 1e-9 * variance else np.inf


def year_series(solution: Solution) -> YearMoments:
    columns, found = solution.likelihood.years, solution.profile.years
    assert columns and found
    reliability = np.ones(len(columns.years))
    if found.variance:
        reliability = np.maximum(1 - np.diag(found.uncertainty) / found.variance, 1e-9)
    sd = float(np.sqrt(found.variance * solution.profile.variance)) * columns.to_effect
    return YearMoments(columns.years, found.effects * columns.to_effect, reliability, sd)


def line_errors(solution: Solution, at: Design | None = None) -> Floats:
    """Independent errors of the long-run line (b, m), a row for each of `SOURCES`."""
    found, series = solution.profile.years, year_series(solution)
    assert found
    rows = solution.line_rows(at)
    sampling = solution.profile.variance * rows @ np.linalg.solve(found.information, rows.T)
    level, response = _responses(solution, at)
    # With m first, the second error leaves m, and so K, as it is.
    apart = np.linalg.cholesky(sampling[::-1, ::-1]).T[:, ::-1]
    return np.array([*apart, series.sd_of_mean * level, response @ series.trend_error])


def covariance_from_years(solution: Solution) -> Floats:
    """The covariance that years give to the line of a fit that ignores them."""
    series = year_series(solution)
    level, response = _responses(solution)
    response += np.outer(level - response.sum(axis=1), series.weights)
    return series.long_run_sd**2 * response @ series.correlations @ response.T


def effect_covariance(solution: Solution) -> Floats:
    """Of the effects' errors, with each effect measured from the mean of the years sampled."""
    columns, profile, series = solution.likelihood.years, solution.profile, year_series(solution)
    assert columns and profile.years
    drift = profile.years.drift
    uncentred = profile.years.uncertainty + drift @ np.linalg.solve(profile.information, drift.T)
    centring = np.eye(len(uncentred)) - series.weights
    shared = np.array([series.trend_error, (1 - RECOVERED) * series.effects])
    scale = profile.variance * columns.to_effect**2
    return scale * centring @ uncentred @ centring.T + shared.T @ shared


def interval(
    name: str, estimate: float, se: float, of_years: float, degrees: float
) -> dict[str, float]:
    """The 95% interval's columns. `of_years` is the part of `se` that rests on the years.

    K, unlike a difference in it, cannot be negative.
    """
    margin = se * student_95(pooled_degrees(se**2, of_years**2, degrees))
    low = max(estimate - margin, 0.0) if name == "K" else estimate - margin
    return {f"{name}_low": low, f"{name}_high": estimate + margin}


def _responses(solution: Solution, at: Design | None = None) -> tuple[Floats, Floats]:
    """How the line moves if all growth is scaled, and if each year's effect goes unnoticed."""
    columns, found = solution.likelihood.years, solution.profile.years
    assert columns and found
    (b, m), _ = solution.mean_line(at)
    return np.array([b, m - 1]), solution.line_rows(at) @ found.absorbed / columns.to_effect


def solve_years(shells: Shells, dates: Indices, *, stations: bool) -> Solution:
    """The maximum of the year model, with effects that are about the mean of the years sampled.

    An effect multiplies the naive increment, or zero where that is negative. But for that floor,
    an effect that all years share would be just another line, and the effects would average zero.
    With it, the model can use their mean to bend the line at the largest sizes. The line is then
    that of no year, and K can be a third too low. Where that begins, the floor is left out.
    """
    solution = solve(Likelihood(shells, years=YearColumns(shells, dates)), stations=stations)
    if not solution.optimum.converged:
        return solution
    if abs(year_series(solution).effects.mean()) <= LARGEST_MEAN_EFFECT:
        return solution
    columns = YearColumns(shells, dates, has_floor=False)
    return solve(Likelihood(shells, years=columns), stations=stations)


def dated(frame: pd.DataFrame, column: str) -> tuple[pd.DataFrame, Indices]:
    """The rows that have a growth year, and those years."""
    if column not in frame:
        fix = "Name the column of the years in which the increments grew."
        raise InputError(Problem("The column is missing.", fix, column=column))
    given = frame[column]
    is_dated = given.notna().to_numpy()
    if not is_dated.all():
        frame, given = frame[is_dated], given[is_dated]
    years = pd.to_numeric(given.astype(object) if given.dtype.kind in "Mm" else given, "coerce")
    values = years.to_numpy(float, na_value=np.nan)
    bad = ~(np.abs(values) < 1e6) | (values != np.round(values))
    if bad.any():
        message = (
            f"The row at index {frame.index[int(bad.argmax())]} is not a whole year "
            f"({bad.sum()} in all)."
        )
        raise InputError(Problem(message, "Give years as numbers, such as 2004.", column=column))
    if len(pd.unique(values)) > _MOST_YEARS:
        message = f"The column holds over {_MOST_YEARS:,} different years."
        raise InputError(Problem(message, "Name the column of growth years.", column=column))
    return frame, values.astype(np.intp)


def year_obstacles(dates: Indices) -> list[str]:
    count = len(pd.unique(dates))
    return ["undated"] if not count else ["too_few_years"] if count < MIN_YEARS else []


def confounding(frame: pd.DataFrame, shells: Shells, dates: Indices) -> list[str]:
    """The statuses of data in which year cannot be told from age."""
    last = np.full(shells.n_shells, dates.min())
    np.maximum.at(last, shells.shell_of, dates)
    # Where cleaning took shells' last increments, only the survey year shows the single survey.
    surveys = _of_shells(frame, "year", shells)
    if _nearly_one(last) or ((surveys >= last - 1).all() and _nearly_one(surveys)):
        return ["single_survey"]
    cohorts = dates[shells.first_row] - _of_shells(frame, "ring", shells)
    return ["single_cohort"] if _nearly_one(cohorts) else []


def _of_shells(frame: pd.DataFrame, column: str, shells: Shells) -> Floats:
    """A column's value in each shell's first row, if the frame has it and it holds numbers."""
    if column not in frame or frame[column].dtype.kind not in "iuf":
        return np.full(shells.n_shells, np.nan)
    return frame[column].array.take(shells.first_row).to_numpy(float, na_value=np.nan)


def _nearly_one(values: Floats | Indices) -> bool:
    return bool(np.mean(values == np.sort(values)[len(values) // 2]) >= NEARLY_ALL)
