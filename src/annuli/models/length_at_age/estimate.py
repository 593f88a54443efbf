"""The curve to quote: a yearly K and L∞, growth at size, and their errors.

It is a least-squares curve, refitted to vary by year and by station where those are known. Every
seasonal curve is von Bertalanffy's on a clock that runs unevenly through the year. That clock is
kept as least squares found it, so K is always the rate over a whole year.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from annuli.core import numbers
from annuli.core.arrays import Floats, Indices
from annuli.core.inference import student_95, year_correlations
from annuli.core.statuses import flags_of
from annuli.models.length_at_age.curves import CURVES, Curve, Values
from annuli.models.length_at_age.diagnosis import (
    ESTIMATE,
    LEAST_SURVEYS,
    advice_on_the_youngest,
    ceiling,
    misfit_of,
)
from annuli.models.length_at_age.mixed import MixedFit, MixedModel
from annuli.models.length_at_age.surface import Sample, Surface
from annuli.models.misfit import is_far_beyond
from annuli.models.thresholds import MIN_STATIONS, MISFIT_LEVEL, SANDWICH_STATIONS
from annuli.models.von_bertalanffy import parameter_interval

# From the three working parameters to some quantities.
Quantities = Callable[[Floats], Floats]

_STEP = 1e-5
_MOST_PERSISTENCE = 0.6
_OPEN_ASYMPTOTES = ("no_asymptote", "linf_uncertain")
_ENDS = {"": 0, "_low": -1, "_high": 1}
_THROUGH_A_YEAR = np.arange(72) / 72


@dataclass(frozen=True)
class YearlyCurve:
    """A curve in three working parameters: L∞ over `scale`, ln K, and t0 or ti.

    `clock` turns ages into the time on which a seasonal curve is von Bertalanffy's.
    """

    shape: Curve
    scale: float
    clock: Callable[[Floats], Floats] = np.asarray

    def values(self, x: Floats) -> dict[str, Floats]:
        return dict(
            zip(self.shape.parameters, (self.scale * x[0], np.exp(x[1]), x[2]), strict=True)
        )

    def length(self, times: Floats, x: Floats) -> Floats:
        return self.shape.length(times, self.values(x))

    def growth(self, sizes: Floats, x: Floats) -> Floats:
        """A year's growth along the curve, from each size."""
        Linf, kept = self.scale * x[0], np.exp(-np.exp(x[1]))
        if self.shape.name == "gompertz":
            return Linf * (sizes / Linf) ** kept - sizes
        if self.shape.name == "logistic":
            return 1 / (1 / Linf + (1 / sizes - 1 / Linf) * kept) - sizes
        return (Linf - sizes) * (1 - kept)


@dataclass(frozen=True)
class CurveEstimate:
    """A curve of length at age, with errors that allow for how the animals were sampled.

    `varies_by` names the levels at which L∞ and ln K vary, of `station` and `year`. With `year`,
    the estimates and their intervals are for the long run. `status` and `remedy` say what is
    doubtful.
    """

    curve: str
    varies_by: tuple[str, ...]
    sample: Sample = field(repr=False)
    form: YearlyCurve = field(repr=False)
    fit: MixedFit = field(repr=False)
    multiplier: float  # of a standard error, for a 95% interval
    status: str = "ok"
    remedy: str = ""
    flags: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        return self.sample.n

    @property
    def sigma(self) -> float:
        return self.fit.sigma

    @property
    def loglik(self) -> float:
        return self.fit.loglik

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(x) for name, x in self.form.values(self.fit.parameters).items()}

    @property
    def standard_errors(self) -> dict[str, float]:
        errors = self.with_errors(lambda x: np.array([*self.form.values(x).values()]))[1]
        return dict(zip(self.parameters, errors.tolist(), strict=True))

    @property
    def K(self) -> float:
        return self.parameters["K"]

    @property
    def Linf(self) -> float:
        return self.parameters["Linf"]

    @property
    def se_K(self) -> float:
        return self.standard_errors["K"]

    @property
    def se_Linf(self) -> float:
        return self.standard_errors["Linf"]

    @property
    def cor_estimates(self) -> float:
        (of_Linf, shared), (_, of_K) = self.fit.covariances[0, :2, :2]
        return float(shared / np.sqrt(of_Linf * of_K)) if of_Linf * of_K > 0 else 0.0

    @property
    def spreads(self) -> dict[str, float]:
        """For each level, such as year: `sd_Linf_year`, `sd_log_K_year` and `cor_year`."""
        found = {}
        for name, level in zip(self.varies_by, self.fit.levels, strict=True):
            of_Linf, of_K = np.sqrt(np.diag(level.covariance)).tolist()
            found[f"sd_Linf_{name}"], found[f"sd_log_K_{name}"] = self.form.scale * of_Linf, of_K
            found[f"cor_{name}"] = float(level.covariance[0, 1] / (of_Linf * of_K or np.nan))
        return found

    def predict(self, age: ArrayLike) -> Floats:
        """The mean length at each age."""
        return self.form.length(self.form.clock(np.asarray(age, float)), self.fit.parameters)

    def intervals(self, bootstrap: int = 0, seed: int = 1) -> pd.DataFrame:
        """Each parameter's `estimate`, and the ends `low` and `high` of its 95% interval.

        They are from standard errors. It takes a least-squares fit's arguments, and needs neither.
        """
        rows = (
            (name, value, *parameter_interval(name, value, self.multiplier * error).values())
            for (name, value), error in zip(
                self.parameters.items(), self.standard_errors.values(), strict=True
            )
        )
        return pd.DataFrame(rows, columns=["parameter", "estimate", "low", "high"])

    def length_at(self, ages: Floats) -> tuple[Floats, Floats]:
        """The mean length at each age, and its standard error."""
        return self.with_errors(partial(self.form.length, self.form.clock(ages)))

    def growth_from(self, sizes: Floats) -> tuple[Floats, Floats]:
        """A year's growth from each size, and its standard error."""
        return self.with_errors(partial(self.form.growth, sizes))

    def with_errors(self, quantities: Quantities) -> tuple[Floats, Floats]:
        """By the delta method, each from whichever of the fit's covariances makes it the larger."""
        slopes = _slopes(quantities, self.fit.parameters)
        variances = np.einsum("iq,cij,jq->cq", slopes, self.fit.covariances, slopes)
        return quantities(self.fit.parameters), np.sqrt(variances.max(axis=0).clip(0))

    def covariate_effects(self, covariates: pd.DataFrame) -> pd.DataFrame:
        """How L∞, and K as a share, change with each unit of each column, the others held still.

        The columns are in the order of the sample's animals, and have no gaps. It is empty if the
        effects cannot be told apart.
        """
        sample, sd = self.sample, covariates.std().to_numpy()
        scores = ((covariates - covariates.mean()).to_numpy() / sd).T
        times, units = self.form.clock(sample.animal_ages), [*_levels(sample).values()]
        model = MixedModel(self.form.length, times, sample.lengths, sample.weights, units, scores)
        start = np.pad(self.fit.parameters, (0, 2 * len(sd)))
        is_free = np.pad(np.diag(self.fit.covariances[0]) > 0, (0, 2 * len(sd)), constant_values=1)
        fit, degrees = model.fit(start, is_free), sample.n_stations - len(sd) - 1
        if not fit.converged or degrees < 1 or np.linalg.matrix_rank(scores) < len(sd):
            return pd.DataFrame()
        units_of = np.outer(1 / sd, [self.form.scale, 1])
        change = fit.parameters[3:].reshape(-1, 2) * units_of
        margin = student_95(degrees) * np.sqrt(np.diag(fit.covariances[0])[3:]).reshape(-1, 2)
        columns = {"covariate": covariates.columns, "mean": covariates.mean().to_numpy(), "sd": sd}
        for (place, name), (end, sign) in product(enumerate(("Linf", "K")), _ENDS.items()):
            columns[f"{name}_change{end}"] = (change + sign * margin * units_of)[:, place]
        return pd.DataFrame(columns)

    def by_year(self, size: float) -> pd.DataFrame:
        """Each year's own K and L∞, and its curve's growth from `size`.

        The standard error of that growth is the year's own, and not that of the long run.
        """
        assert self.sample.years is not None
        years, counts = np.unique(self.sample.years, return_counts=True)
        level, growth = self.fit.levels[-1], partial(self.form.growth, np.array(size))
        own = self.fit.parameters[:, None] + np.pad(level.effects, ((0, 0), (0, 1))).T
        slopes = _slopes(growth, own)[:2]
        errors = np.sqrt(np.einsum("iy,yij,jy->y", slopes, level.uncertainty, slopes))
        columns = {"year": years, "n": counts, **self.form.values(own), "size": size}
        return pd.DataFrame(columns | {"growth": growth(own), "se": errors})


def estimate_curve(
    surface: Surface, x: Floats, flags: tuple[str, ...], variance: float
) -> CurveEstimate:
    """From the least-squares optimum `x` of a surface, and that fit's `flags`.

    `variance` is its residual variance, times any design effect.
    """
    sample = surface.sample
    form, start, limits = _yearly(surface, x)
    flags = tuple(flag for flag in flags if flag in _OPEN_ASYMPTOTES)
    levels = {} if "no_asymptote" in flags else _levels(sample)
    fit = _fitted(form, sample, levels, start, limits)
    if levels and not (fit.converged and 0 < fit.parameters[0] < ceiling(sample) / form.scale):
        levels, fit = {}, _fitted(form, sample, {}, start, limits)
    if not levels and sample.n_stations >= MIN_STATIONS:
        fit = fit.clustered_by(sample.station_of)
    if surface.curve.season:
        added = _covariance_from_seasons(surface, x, form, start, (start != limits).all(axis=0))
        fit = replace(fit, covariances=fit.covariances + variance * added)
    multiplier = student_95(fit.degrees)
    if "year" in levels and sample.years is not None:
        multiplier *= _widening(np.unique(sample.years), fit.levels[-1].effects[:, 1])
    estimate = CurveEstimate(surface.curve.name, tuple(levels), sample, form, fit, multiplier)

    details: dict[str, str] = {}
    if "year" in levels and sample.raising is None:
        # A handful of years gives a noisy sandwich, so it only tests the model's own errors.
        details["wider"] = _wider_interval(estimate)
        estimate = replace(estimate, fit=replace(fit, covariances=fit.covariances[:1]))
    units = levels["year"] if len(np.unique(levels.get("year", 0))) >= MIN_STATIONS else None
    flag, details["misfit"] = misfit_of(
        sample, estimate.predict(sample.ages), fit.residuals, units, bool(surface.curve.season)
    )
    details["misfit"] += advice_on_the_youngest(surface, flag)
    is_open = np.isnan(estimate.intervals()["high"][0]) and "no_asymptote" not in flags
    is_far = limits[0, 0] < limits[1, 0] and is_far_beyond(estimate.Linf, sample.lengths.max())
    applies = {
        "linf_uncertain": is_open and estimate.K < 1,
        "rate_not_determined": estimate.se_K > estimate.K > 1,
        "asymptote_extrapolated": is_far and "no_asymptote" not in flags,
        "other_curve": form.shape.sigmoid is not None,
        "matrix_unconfirmed": flag == "poor_fit",
        "part_of_a_year": sample.span < 1 - 1e-9,
        "at_bound": ((fit.parameters == limits) & (limits[0] < limits[1])).any()
        and "no_asymptote" not in flags,
        "interval_too_narrow": bool(details.get("wider")),
        "years_ignored": sample.years is not None and "year" not in levels,
        "stations_ignored": 0 < sample.n_stations < MIN_STATIONS and not levels,
        "few_stations": MIN_STATIONS <= sample.n_stations < SANDWICH_STATIONS,
    }
    found = (*flags, flag, *(name for name, does in applies.items() if does))
    row = ESTIMATE.columns(*found, **details, title=form.shape.title)
    return replace(estimate, status=row["status"], remedy=row["remedy"], flags=flags_of(row))


def _yearly(surface: Surface, x: Floats) -> tuple[YearlyCurve, Floats, Floats]:
    """A fitted curve's yearly form, its working parameters, and their lower and upper limits."""
    curve, limits = surface.curve, surface.limits
    p = surface.parameters(x)
    form = YearlyCurve(curve, p["Linf"])
    origin = "ti" if curve.sigmoid else "t0"
    rates, origins = np.array([p.get("K", np.nan), *limits.get("K", (0, np.inf))]), limits[origin]
    times = np.array([p[origin], *origins])
    if curve.season:
        K, lead = _rate_and_lead(curve, p)
        form = YearlyCurve(CURVES["von_bertalanffy"], p["Linf"], partial(_seasonal_clock, curve, p))
        t0 = float(curve.exponent(p)(np.array([p["t0"]]))[0] / K - lead)
        t0 += np.log1p(-p.get("Lmin", 0) / p["Linf"]) / K
        rates = rates * K / p["K"] if "K" in p else np.array([K, 0, np.inf])
        is_given = "Lmin" not in p or limits["Lmin"][0] == limits["Lmin"][1]
        times = times + t0 - p["t0"] if is_given else np.array([t0, -np.inf, np.inf])
    sizes = np.array([p["Linf"], *limits["Linf"]]) / form.scale
    working = np.array([sizes, np.log(rates.clip(1e-300)), times]).T
    return form, working[0], working[1:]


def _exponent(curve: Curve, p: Values, ages: Floats) -> Floats:
    return curve.exponent(p)(curve.clock(ages, p))


def _rate_and_lead(curve: Curve, p: Values) -> tuple[float, float]:
    """K over a whole year, and how far on average the exponent over K is ahead of age."""
    K = float(np.ptp(_exponent(curve, p, np.arange(2.0))))
    return K, float(np.mean(_exponent(curve, p, _THROUGH_A_YEAR) / K - _THROUGH_A_YEAR))


def _seasonal_clock(curve: Curve, p: Values, ages: Floats) -> Floats:
    """It gains a year in each year, and is on average neither ahead of age nor behind."""
    K, lead = _rate_and_lead(curve, p)
    return _exponent(curve, p, ages.ravel()).reshape(ages.shape) / K - lead


def _covariance_from_seasons(
    surface: Surface, x: Floats, form: YearlyCurve, start: Floats, is_free: np.ndarray
) -> Floats:
    """What the working parameters' covariance gains, over σ², from the seasons being estimated."""
    sample, curve, p = surface.sample, surface.curve, surface.parameters(x)
    times, roots = form.clock(sample.ages), np.sqrt(sample.totals)
    slopes = [*_slopes(partial(form.length, times), start) * is_free[:, None]]
    for name in curve.season:
        if p[name] not in surface.limits[name]:
            moved = p | {name: p[name] + _STEP * (abs(p[name]) + 1e-3)}
            later = _seasonal_clock(curve, moved, sample.ages)
            change = form.length(later, start) - form.length(times, start)
            slopes.append(change / (np.linalg.norm(change) + 1e-12 * form.scale) * form.scale)
    columns = np.array(slopes) * roots
    with_seasons, without = (np.linalg.pinv(of.T, rcond=1e-7)[:3] for of in (columns, columns[:3]))
    return with_seasons @ with_seasons.T - without @ without.T


def _levels(sample: Sample) -> dict[str, Indices]:
    """Each animal's unit at each level that has enough of them, the innermost first."""
    years = np.unique(np.zeros(1) if sample.years is None else sample.years, return_inverse=True)[1]
    levels = {"year": years} if years.max() + 1 >= LEAST_SURVEYS else {}
    # With one station a year, or one animal a station, stations are no level of their own.
    if MIN_STATIONS <= sample.n_stations < sample.n and sample.n_stations > years.max() + 1:
        levels = {"station": sample.station_of} | levels
    return levels


def _fitted(
    form: YearlyCurve, sample: Sample, levels: dict[str, Indices], start: Floats, limits: Floats
) -> MixedFit:
    """A parameter that passes its limit is held there, and the others are fitted again."""
    times = np.repeat(form.clock(sample.ages), sample.counts)
    model = MixedModel(form.length, times, sample.lengths, sample.weights, [*levels.values()])
    while True:
        # Lengths without scatter overflow. The fit then does not converge, and is not used.
        with np.errstate(all="ignore"):
            fit = model.fit(start, is_free=(start != limits).all(axis=0))
        within = fit.parameters.clip(*limits)
        if not fit.converged or (within == fit.parameters).all():
            return fit
        start = within


def _widening(years: Indices, effects: Floats) -> float:
    """How many times less sure the years' mean is than it seems, where like years come in runs.

    They do, since successive surveys find the same year classes.
    """
    follows, count = np.diff(years) == 1, len(years)
    if not (follows.any() and effects.any()):
        return 1.0
    seen = np.mean((effects[1:] * effects[:-1])[follows]) / np.mean(effects**2)
    # A short series shows less than its true autocorrelation, by about (1 + 4ρ) / count.
    persistence = np.clip(seen + (1 + 4 * max(seen, 0)) / count, 0, _MOST_PERSISTENCE)
    shared = year_correlations(years, persistence).mean()
    return float(np.sqrt(shared * (count - 1) / (1 - shared)))


def _wider_interval(estimate: CurveEstimate) -> str:
    """K's interval by the scatter among years, if that is clearly more than the model explains."""
    by_model, by_years = estimate.fit.covariances[:, 1, 1]
    degrees = estimate.fit.degrees
    if not by_model or chdtrc(degrees, degrees * by_years / by_model) >= MISFIT_LEVEL:
        return ""
    ends = estimate.intervals().set_index("parameter").loc["K"]
    return numbers.interval(ends["low"], ends["high"], 3)


def _slopes(quantities: Quantities, x: Floats) -> Floats:
    steps = _STEP * np.eye(3).reshape(3, 3, *[1] * (x.ndim - 1))
    return np.array([(quantities(x + step) - quantities(x - step)) / (2 * _STEP) for step in steps])
