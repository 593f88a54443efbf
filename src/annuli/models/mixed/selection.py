"""Choose covariates by BIC, and give K and L∞ as straight lines in them.

Each covariate is absent, in the intercept, or in intercept and slope.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.statuses import OK
from annuli.models.mixed.covariates import Covariate, encode, screen
from annuli.models.mixed.fit import describe
from annuli.models.mixed.likelihood import Design, Likelihood
from annuli.models.mixed.long_run import confounding, dated, solve_years, year_obstacles
from annuli.models.mixed.newton import Optimum
from annuli.models.mixed.solver import SMALL_SAMPLE, Solution, obstacles, shows_one_peak, solve
from annuli.models.mixed.year_effects import YearColumns
from annuli.models.shells import Shells, summarise
from annuli.models.von_bertalanffy import sensitivities

ABSENT, INTERCEPT, BOTH = range(3)
MAX_EXHAUSTIVE = 6
_ROUNDING = 1e-3  # Of a BIC.

Roles = tuple[int, ...]

Term = tuple[str, str]  # A covariate and, if categorical, its level. The constant is ("", "").


@dataclass(frozen=True)
class Candidate:
    """What is kept of each fitted model. Its per-shell arrays are not, to bound memory."""

    optimum: Optimum
    n_parameters: int
    loglik: float
    aic: float
    bic: float
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Selection:
    """Candidates that share one set of shells: those with a value of every usable covariate."""

    shells: Shells
    covariates: list[Covariate]
    statuses: dict[str, str]
    stations: bool
    flags: tuple[str, ...] = ()  # Of the data, and so of every candidate.
    years: YearColumns | None = None
    can_be_fitted: bool = True
    has_one_peak: bool = False
    candidates: dict[Roles, Candidate] = field(default_factory=dict)

    @property
    def best(self) -> Roles | None:
        """The converged candidate of lowest BIC."""
        scored = (roles for roles in self.candidates if np.isfinite(self.candidates[roles].bic))
        return min(scored, key=self._score, default=None)

    def path(self) -> list[Roles]:
        """The models that lower BIC on the way to the best, taking the greatest gain first."""
        best = self.best
        if best is None:
            return []
        path = [(ABSENT,) * len(best)]
        while path[-1] != best:
            here = path[-1]
            ahead = [
                roles
                for roles in self.candidates
                if all(
                    low <= role <= high for low, role, high in zip(here, roles, best, strict=True)
                )
                and self._score(roles) < self._score(here)
            ]
            path.append(min(ahead, key=lambda roles: (sum(roles), self._score(roles))))
        return path

    def with_role(self, roles: Roles, least: int) -> list[Covariate]:
        return [item for item, role in zip(self.covariates, roles, strict=True) if role >= least]

    def terms(self, roles: Roles, least: int) -> str:
        return "+".join(item.name for item in self.with_role(roles, least))

    def solution(self, roles: Roles) -> Solution:
        return Solution(self._likelihood(roles), self.candidates[roles].optimum)

    def at(self, roles: Roles, values: Mapping[str, str | float]) -> tuple[Design, set[str]]:
        """A model's terms at some covariates' values, and at the means of the others."""
        used = self.with_role(roles, INTERCEPT)
        found = {item.name: item.terms_at(values.get(item.name)) for item in used}
        terms = {name: coded for name, (coded, _) in found.items()}
        return self._design(roles, np.ones(1), terms), {
            f for _, flags in found.values() for f in flags
        }

    def fit(self, roles: Roles) -> None:
        """Fit a candidate, starting from its best fitted neighbour."""
        if roles in self.candidates:
            return
        fitted = (other for other in _neighbours(roles) if other in self.candidates)
        neighbour = min(fitted, key=self._score, default=None)
        near = None if neighbour is None else self.candidates[neighbour].optimum
        solution = solve(
            self._likelihood(roles),
            stations=self.stations,
            near=near,
            has_one_peak=self.has_one_peak,
        )
        scores, flags = (np.nan,) * 3, ["no_convergence"]
        if solution.optimum.converged:
            scores, flags = (solution.loglik, solution.aic, solution.bic), solution.boundaries
        self.candidates[roles] = Candidate(
            solution.optimum, solution.n_parameters, *scores, tuple(flags)
        )

    def extremes_show_one_peak(self) -> bool:
        """Whether the models with no covariates and with all show one peak each.

        A second peak lies in the variances, which covariates move little. So the models between
        these two are then spared the searches from other starts.
        """
        if len(self.covariates) < 2 and self.shells.n_shells < SMALL_SAMPLE:
            return False  # There are too few models between them to repay the look.
        extremes = ((role,) * len(self.covariates) for role in (ABSENT, BOTH))
        return all(shows_one_peak(self._likelihood(roles), self.stations) for roles in extremes)

    def could_win(self, roles: Roles) -> bool:
        """Whether its BIC may be the lowest, given that no model fits better than a wider one."""
        if (best := self.best) is None:
            return True
        penalty = np.log(self.shells.n_increments)
        for wider, fitted in self.candidates.items():
            spared = np.subtract(wider, roles)
            saving = penalty * (spared @ [len(item.terms) for item in self.covariates])
            if (spared >= 0).all() and fitted.bic - saving > self._score(best) + _ROUNDING:
                return False
        return True

    def _score(self, roles: Roles) -> float:
        bic = self.candidates[roles].bic
        return bic if np.isfinite(bic) else np.inf

    def _likelihood(self, roles: Roles) -> Likelihood:
        terms = {item.name: item.terms for item in self.covariates}
        design = self._design(roles, np.ones((1, self.shells.n_shells)), terms)
        return Likelihood(self.shells, design, years=self.years)

    def _design(self, roles: Roles, constant: Floats, terms: Mapping[str, Floats]) -> Design:
        return Design(
            *(
                np.concatenate(
                    [constant, *(terms[item.name] for item in self.with_role(roles, least))]
                )
                for least in (INTERCEPT, BOTH)
            )
        )


def select_covariates(
    frame: pd.DataFrame,
    names: Sequence[str],
    *,
    categorical: Collection[str] = (),
    stations: bool = False,
    year: str | None = None,
    only_best: bool = False,
) -> Selection:
    """Fit every candidate for up to six usable covariates, and search stepwise for more.

    With `only_best`, candidates that cannot have the lowest BIC are left out.
    """
    selection = unfitted(frame, names, categorical=categorical, stations=stations, year=year)
    usable = selection.covariates
    if not selection.can_be_fitted:
        return selection
    selection = replace(selection, has_one_peak=selection.extremes_show_one_peak())
    if len(usable) <= MAX_EXHAUSTIVE and only_best and selection.has_one_peak:
        for roles in product((BOTH, INTERCEPT, ABSENT), repeat=len(usable)):
            if selection.could_win(roles):
                selection.fit(roles)
        return selection
    if len(usable) <= MAX_EXHAUSTIVE:
        for roles in product((ABSENT, INTERCEPT, BOTH), repeat=len(usable)):
            selection.fit(roles)
        return selection

    current: Roles | None = (ABSENT,) * len(usable)
    while current is not None:
        for roles in (current, *_neighbours(current)):
            selection.fit(roles)
        current = None if selection.best == current else selection.best
    return selection


def unfitted(
    frame: pd.DataFrame,
    names: Sequence[str],
    *,
    categorical: Collection[str] = (),
    stations: bool = False,
    year: str | None = None,
) -> Selection:
    """The shells and the usable covariates, without a candidate yet."""
    known = frame if year is None else dated(frame, year)[0]
    statuses = screen((known if len(known) else frame).drop_duplicates("shell"), names, categorical)
    usable = [name for name in names if statuses[name] == OK]
    complete = known.dropna(subset=usable)
    shells = summarise(complete)
    dates = None if year is None else dated(complete, year)[1]
    flags = [] if dates is None else year_obstacles(dates)
    if flags := flags or obstacles(shells, stations=stations):
        return Selection(shells, [], statuses, stations, tuple(flags), can_be_fitted=False)
    covariates = [
        encode(complete[name].iloc[shells.first_row], name in categorical) for name in usable
    ]
    selection = Selection(shells, covariates, statuses, stations)
    if dates is not None:
        flags_of_dates = tuple(confounding(complete, shells, dates))
        # Candidates must share their years' columns, so the model without covariates settles them.
        years = solve_years(shells, dates, stations=stations).likelihood.years
        selection = replace(selection, flags=flags_of_dates, years=years)
    return selection


def _neighbours(roles: Roles) -> Iterator[Roles]:
    """The models that differ in one covariate's role."""
    for index, role in product(range(len(roles)), (ABSENT, INTERCEPT, BOTH)):
        if role != roles[index]:
            yield (*roles[:index], role, *roles[index + 1 :])


def coefficients(selection: Selection, roles: Roles) -> tuple[pd.DataFrame, Floats]:
    """The fixed effects of `end = b + m start` (Hart & Chute 2009, eq. 16, 17), and covariances."""
    solution = selection.solution(roles)
    in_intercept, intercept_map = _uncentring(selection, roles, INTERCEPT)
    in_slope, slope_map = _uncentring(selection, roles, BOTH)
    # The start is centred inside, so each slope term also moves the intercept term of its name.
    shared = np.array([[one == other for other in in_slope] for one in in_intercept])
    (scale, shift), (_, slope_scale) = solution.shells.to_user_units
    rows = np.block(
        [
            [scale * intercept_map, shift * shared @ slope_map],
            [np.zeros(shared.T.shape), slope_scale * slope_map],
        ]
    )
    estimates, covariance = solution.linear(rows)
    estimates[[0, len(in_intercept)]] += solution.shells.pooled_line
    table = pd.DataFrame([*in_intercept, *in_slope], columns=["covariate", "level"])
    table.insert(0, "part", ["intercept"] * len(in_intercept) + ["slope"] * len(in_slope))
    return table.assign(estimate=estimates, se=np.sqrt(np.diag(covariance))), covariance


def linearised(selection: Selection, roles: Roles) -> pd.DataFrame:
    """The terms of K and L∞, linearised at the shells' mean covariates (the paper's Table 2)."""
    solution = selection.solution(roles)
    fit = describe(solution)
    table, _ = coefficients(selection, roles)
    terms, _ = _uncentring(selection, roles, INTERCEPT)
    effects = np.zeros((2, len(terms)))
    for part, covariate, level, estimate, _ in table.to_numpy():
        effects[int(part == "slope"), terms.index((covariate, level))] = estimate
    slopes = np.full(effects.shape, np.nan)
    if np.isfinite(fit.K):
        slopes = sensitivities(np.array([fit.b, fit.m]), solution.total_covariance) @ effects
    means = [mean for item in selection.with_role(roles, INTERCEPT) for mean in item.means]
    slopes[:, 0] = [fit.K, fit.Linf] - slopes[:, 1:] @ np.array(means)
    return pd.DataFrame(terms, columns=["covariate", "level"]).assign(K=slopes[0], Linf=slopes[1])


def expression(terms: Iterable[tuple[str, float]], digits: int = 8) -> str:
    """Names and coefficients, the constant first, as text such as `187.8 - 0.922 depth`."""
    (_, constant), *others = terms
    if not np.isfinite(constant):
        return ""
    parts = (
        f" {'-' if value < 0 else '+'} {abs(value):.{digits}g} {name}"
        for name, value in others
        if value
    )
    return f"{constant:.{digits}g}" + "".join(parts)


def term_name(covariate: str, level: str) -> str:
    return f"{covariate}[{level}]" if level else covariate


def _uncentring(selection: Selection, roles: Roles, least: int) -> tuple[list[Term], Floats]:
    """A part's terms, and the matrix from their standard coefficients to those of raw values."""
    used = selection.with_role(roles, least)
    terms = [("", ""), *((item.name, level) for item in used for level in item.term_levels)]
    scales = np.concatenate([[1.0], *(item.scales for item in used)])
    means = np.concatenate([[-1.0], *(item.means for item in used)])
    matrix = np.diag(1 / scales)
    matrix[0] = -means / scales
    return terms, matrix
