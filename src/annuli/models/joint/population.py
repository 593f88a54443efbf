"""What a joint fit says of the population: in all years or some, and at any covariates."""

from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.models.joint.forecasts import forecasts
from annuli.models.joint.histories import Readings
from annuli.models.joint.likelihood import Point, normal_rule
from annuli.models.joint.model import RATES, READING_VARIANCE, TAU_SQUARED
from annuli.models.joint.search import Candidate
from annuli.models.joint.series import Series
from annuli.models.joint.true_rings import regrown, true_increments
from annuli.models.joint.uncertainty import NAMES, Estimate, Uncertainty, Unknowns, from_moments
from annuli.models.joint.years import AVERAGED_95, YearSeries
from annuli.models.matrices.corrected import ExtraMargin
from annuli.models.misfit import is_far_beyond
from annuli.models.von_bertalanffy import parameter_interval

Estimates = dict[str, Estimate]

_NODES, _WEIGHTS = normal_rule(15)
# Periods that leave fewer years than this to show their own spread borrow the whole series'.
_LEAST_SPARE_YEARS = 4
# Far beyond the covariates sampled, a straight line would give a K of zero or less.
_LEAST_K_RATIO = 0.05
# Beyond the sizes reached, L∞ rests on the curve's shape. Leaving out the later rings of real
# perch moves it by about this share of that distance, which is far more than its sampling error.
SHAPE_SD = 0.3


class Population:
    """`is_complete` marks the shells that have every covariate.

    A covariate's coefficient is not its effect, since it holds the first ring still. Effects are
    therefore slopes of the shells' posterior means on the covariates.
    """

    def __init__(
        self, series: Series, best: Candidate, cluster: NDArray, is_complete: NDArray
    ) -> None:
        self.series, self.best = series, best
        self.cluster, self.is_complete = cluster, is_complete
        self.model, self.calendar = best.point.model, best.point.model.calendar
        terms = np.vstack([np.ones(len(series)), series.covariates])
        counted = is_complete * series.raising
        products = (terms * counted) @ terms.T / len(series)
        self._levers = np.linalg.solve(products, terms * is_complete)
        self._slopes = self._levers * series.raising @ best.point.moments[:2].T / len(series)
        self._term_covariance = np.atleast_2d(np.cov(terms, ddof=0, aweights=counted))
        self.expected = self._slopes.T @ terms

        read = Readings.of(series)
        growth = np.diff(read.height, axis=0, prepend=0)[read.is_plain]
        of_growth = series.raising[np.nonzero(read.is_plain)[1]]
        share = np.average(-np.expm1(-best.point.moments[0]), weights=series.raising)
        self._remaining = np.average(growth, weights=of_growth) / share
        self._growth_squared = np.average(growth**2, weights=of_growth)
        summarise = partial(self._summary, terms)
        self.uncertainty = Uncertainty(series, best, cluster, summarise, self._error_of_shape())

    @cached_property
    def year_series(self) -> YearSeries:
        return self.uncertainty.year_series(self._effects)

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        return forecasts(self.series, self.best)

    def growth(self, span: tuple[int, int] | None = None, at: NDArray | None = None) -> Estimates:
        """In a `span` of years, or else in the long run; and `at` these covariates' terms."""
        function = partial(self._growth, span=span, at=at)
        return self.uncertainty.estimates(function, self._in_periods if span else self._long_run)

    def increments(self, at: NDArray | None = None) -> pd.DataFrame:
        """Draws of the true increments; or of what they would be `at` these covariates' terms."""
        if at is None:
            return self._increments
        k, linf = self._slopes.T @ np.append(1, at)
        least = _LEAST_K_RATIO * self._slopes[0, 0]
        ratio = max(k, least) / self.expected[0].clip(least)
        return regrown(self._increments, ratio, (linf - self.expected[1]) * self.model.unit)

    def extra_margin(
        self, span: tuple[int, int] | None = None, at: NDArray | None = None
    ) -> ExtraMargin:
        """How far growth may be from that of `increments`, given the years and the covariates."""
        there = self.growth(span, at)
        here = there if at is None else self.growth(span)
        of_years = AVERAGED_95 * float(np.linalg.norm(there["effect"].years))
        b, m = there["b"] - here["b"], there["m"] - here["m"]
        return lambda size, growth: float(np.hypot(of_years * growth, (b + m * size).margin))

    def noise(self) -> Estimates:
        """Reading error, τ and any rates of misreading."""

        def function(unknowns: Unknowns) -> dict[str, NDArray]:
            moments = unknowns.means[: len(self.best.point.moments)]
            found = from_moments(self.model.at(unknowns.values), moments)
            return dict(list(zip(NAMES + RATES, found, strict=False))[NAMES.index("reading_sd") :])

        return self.uncertainty.estimates(function, np.empty((0, 0)))

    def year_effects(self) -> list[Estimate]:
        """As fitted, and so drawn towards their periods' levels where increments are few."""

        def function(unknowns: Unknowns) -> dict[str, NDArray]:
            effects = self._effects(unknowns.values[self.model.dated])
            return {str(place): effect for place, effect in enumerate(effects)}

        return list(self.uncertainty.estimates(function, np.empty((0, 0))).values())

    def K_in_year(self, effect: float) -> float:
        """The mean K of a year with so much more growth than usual, towards the same L∞."""
        mean, _, square, *_ = self.best.point.mean_moments
        k = _lognormal_nodes(mean, square - mean**2)[0]
        return float((_WEIGHTS @ -np.log(_slope(k, 1 + effect)))[0])

    def _error_of_shape(self) -> NDArray:
        """One sd of an extrapolated L∞, with the K that keeps growth at the usual size as it is."""
        moments, of_slopes = self.best.point.mean_moments, np.zeros_like(self._slopes)
        k, linf = moments[:2]
        of_linf = SHAPE_SD * max(linf - self.series.reach, 0)
        of_k = -np.expm1(k) * of_linf / max(self._remaining, linf - self.series.reach, 1e-9)
        of_slopes[0], of_moments = (of_k, of_linf), np.zeros_like(moments)
        of_moments[:5] = of_k, of_linf, 2 * k * of_k, 2 * linf * of_linf, k * of_linf + linf * of_k
        return np.append(of_moments, of_slopes.T)

    def _summary(self, terms: NDArray, chosen: NDArray | slice, point: Point) -> NDArray:
        """Each shell's moments, and its share in the regressions of K and L∞ on the covariates."""
        residuals = point.moments[:2] - self._slopes.T @ terms[:, chosen]
        shares = self._slopes.T[..., None] + residuals[:, None] * self._levers[:, chosen]
        return np.vstack([point.moments, *shares])

    @cached_property
    def _increments(self) -> pd.DataFrame:
        drawn = true_increments(self.series, self.best)
        shell = drawn["shell"]
        return drawn.assign(cluster=self.cluster[shell], raising=self.series.raising[shell])

    @cached_property
    def _long_run(self) -> NDArray:
        return self.year_series.among_years() if self.calendar else np.empty((0, 0))

    @cached_property
    def _in_periods(self) -> NDArray:
        """The covariance of years about their own periods' levels."""
        assert self.calendar
        n_years, n_stretches = self.calendar.stretches.shape
        if n_years - n_stretches < _LEAST_SPARE_YEARS:
            return self._long_run
        return self.year_series.among_years(*self.calendar.stretches.T[1:])

    def _factors(self, dated: NDArray) -> tuple[NDArray, NDArray]:
        assert self.calendar
        log_factor, shift = self.calendar.design @ dated
        return np.exp(log_factor), shift

    def _effects(self, dated: NDArray) -> NDArray:
        """Each year's growth at the sizes sampled, against that of all the increments."""
        assert self.calendar
        factor, shift = self._factors(dated)
        growth = factor * (1 + shift / self._remaining)
        return growth / (self.calendar.shares @ growth) - 1

    def _growth(
        self, unknowns: Unknowns, span: tuple[int, int] | None, at: NDArray | None
    ) -> dict[str, NDArray]:
        k, linf, k_squared, linf_squared, product = unknowns.means[:5]
        var_k, var_linf = k_squared - k**2, linf_squared - linf**2
        covariance = product - k * linf
        if at is not None:
            on_k, on_linf = np.split(unknowns.means[len(self.best.point.moments) :], 2)
            k, linf = np.append(1, at) @ on_k, np.append(1, at) @ on_linf
            explained = partial(np.einsum, "ij,ia,ja->a", self._term_covariance)
            var_k, var_linf = var_k - explained(on_k, on_k), var_linf - explained(on_linf, on_linf)
            covariance = covariance - explained(on_k, on_linf)

        factor, effect = np.ones_like(k), np.zeros_like(k)
        if self.calendar:
            years, shares = self.calendar.years, self.calendar.shares
            shares = shares * ((years >= span[0]) & (years <= span[1])) if span else shares
            shares, dated = shares / shares.sum(), unknowns.values[self.model.dated]
            factors, shifts = self._factors(dated)
            linf = linf + shares @ (factors * shifts) / (shares @ factors)
            factor = shares @ (factors + unknowns.year_noise)
            effect = shares @ (self._effects(dated) + unknowns.year_noise)

        # K is taken as lognormal, and L∞ as normal about a line in ln K.
        nodes, sd_log_k = _lognormal_nodes(k, var_k)
        lean = covariance / (k * sd_log_k)
        m, own_linf = _slope(nodes, factor), linf + lean * _NODES
        b, own_k = (1 - m) * own_linf, -np.log(m)
        mean_m, mean_b, mean_k = _WEIGHTS @ m, _WEIGHTS @ b, _WEIGHTS @ own_k
        var_m = _WEIGHTS @ (m - mean_m) ** 2
        var_b = _WEIGHTS @ ((b - mean_b) ** 2 + (1 - m) ** 2 * (var_linf - lean**2).clip(0))
        reading, tau_squared = unknowns.values[[READING_VARIANCE, TAU_SQUARED]]
        reading = reading * (self._remaining**2 if self.model.proportional else 1)
        residual = tau_squared * factor**2 * self._growth_squared + reading * (1 + mean_m**2)
        unit = self.model.unit
        return {
            "K": mean_k,
            "Linf": linf * unit,
            "sd_K": np.sqrt(_WEIGHTS @ (own_k - mean_k) ** 2),
            "sd_Linf": np.sqrt(var_linf) * unit,
            "cor_K_Linf": covariance / np.sqrt(var_k * var_linf),
            "typical_K": -np.log(mean_m),
            "typical_Linf": mean_b / (1 - mean_m) * unit,
            "slope_margin": np.minimum(mean_m, 1 - mean_m) / np.sqrt(var_m),
            "b": mean_b * unit,
            "m": mean_m,
            "var_b": var_b * unit**2,
            "var_m": var_m,
            "cov_bm": _WEIGHTS @ ((b - mean_b) * (m - mean_m)) * unit,
            "sigma": np.sqrt(residual.clip(0)) * unit,
            "effect": effect,
        }


def _lognormal_nodes(mean: NDArray | float, variance: NDArray | float) -> tuple[NDArray, NDArray]:
    sd = np.sqrt(np.log1p(np.maximum(variance / mean**2, 1e-8)))
    return mean * np.exp(sd * _NODES - sd**2 / 2), sd


def _slope(k: NDArray, factor: NDArray | float) -> NDArray:
    """The share of the remaining growth that a year leaves. No shell may overshoot its L∞."""
    return np.maximum(1 + factor * np.expm1(-k), np.exp(-2 * np.maximum(factor, 1) * k)).clip(
        1e-300
    )


def interval(name: str, estimate: Estimate) -> dict[str, float]:
    """Its columns. Rings show K by how fast increments shrink, which is a straight line in K.

    So the lower end of K is on that scale. On the log scale it could never come near zero.
    """
    ends = parameter_interval(name, estimate.value, estimate.margin)
    if name in ("K", "typical_K"):
        ends[f"{name}_low"] = max(estimate.value - estimate.margin, 0.0)
    return ends


def curve_columns(growth: Estimates) -> dict[str, float]:
    """K and L∞ with their errors and intervals, their spreads, and the line that they imply."""
    columns = {name: estimate.value for name, estimate in growth.items() if name != "effect"}
    k, linf = growth["K"], growth["Linf"]
    columns |= {f"se_{name}": growth[name].se for name in NAMES[: NAMES.index("reading_sd")]}
    for name, estimate in (("K", k), ("Linf", linf)):
        columns |= interval(name, estimate)
        columns[f"sampling_se_{name}"] = float(np.linalg.norm(estimate.sampling))
        columns[f"se_{name}_years"] = float(np.linalg.norm(estimate.years))
    shared = float(k.sampling @ linf.sampling)
    return columns | {
        "sampling_correlation": shared / (columns["sampling_se_K"] * columns["sampling_se_Linf"]),
        "cor_estimates": (shared + float(k.years @ linf.years)) / (k.se * linf.se),
    }


def curve_flags(growth: Estimates, population: Population) -> list[str]:
    linf, largest = growth["Linf"], population.series.largest * population.model.unit
    is_bounded = linf.margin < linf.value and not is_far_beyond(linf.value, largest)
    k = growth["K"]
    return (
        []
        if is_bounded and k.t * np.linalg.norm(k.sampling) < k.value
        else ["asymptote_extrapolated"]
    )
