"""The mixed model (Hart & Chute 2009, eq. 3), and its profiled likelihood. For shell i,

    end = (b + b_i + s) + (m + m_i) start + error,    (b_i, m_i) ~ N(0, σ² D),    error ~ N(0, σ²)

where s is any random intercept of the station in which the shell is nested. With V σ² the
covariance of all n ends, and r their residuals from the fixed effects of generalised least squares,

    σ² = r′ V⁻¹ r / n,    deviance = ln det V + n (1 + ln 2π σ²)

So only D's Cholesky factor `theta` is searched for. With A a shell's 2×2 matrix of cross-products,
everything follows from δ = det(I + DA) and W = (A + det(A) adj(D)) / δ. The station intercept adds
a fourth element to `theta` and a rank-one update for each station. Year effects join the fixed
effects, with a ridge and a log-determinant.
"""

from typing import NamedTuple

import numpy as np

from annuli.core.arrays import Floats, Indices
from annuli.core.inference import cluster_totals
from annuli.models.mixed.year_effects import YearColumns, YearProfile, profile_years
from annuli.models.shells import Shells

# Added to the mean squared residual, so that data without noise still has a maximum.
VARIANCE_FLOOR = 1e-12
_UPPER = np.array([0, 1, 3])  # The distinct entries of a flattened symmetric 2×2 matrix.


class Design(NamedTuple):
    """The fixed effects in the intercept and the slope: a row a term, a column a shell."""

    intercept: Floats
    slope: Floats


class StationIntercepts:
    """What a random intercept for each station, with sd `sd` σ, does to V⁻¹."""

    def __init__(self, sd: float, station_of: Indices, w: Floats) -> None:
        self.sd, self.of_shell = sd, station_of
        self.precision = self.totals(w[0])
        self.inflation = 1 + sd**2 * self.precision
        self.shrinkage = sd**2 / self.inflation

    def totals(self, by_shell: Floats) -> Floats:
        return cluster_totals(by_shell, self.of_shell)


class Profile(NamedTuple):
    """The best fixed effects and σ² at one `theta`, in standard units."""

    deviance: float
    coefficients: Floats
    information: Floats
    variance: float
    mean_line: Floats  # Each shell's fixed effects plus its station's effect.
    score: Floats  # W times the shell's own line less `mean_line`; D times this is its effect.
    w: Floats
    delta: Floats
    stations: StationIntercepts | None
    years: YearProfile | None


def relative_covariance(theta: Floats) -> Floats:
    factor = np.array([[theta[0], 0.0], [theta[1], theta[2]]])
    return factor @ factor.T


class Likelihood:
    """The deviance as a function of `theta`. A shell of weight 2 counts as two such shells.

    Weights are for the model without stations or years.
    """

    def __init__(
        self,
        shells: Shells,
        design: Design | None = None,
        weights: Floats | None = None,
        years: YearColumns | None = None,
    ) -> None:
        ones = np.ones((1, shells.n_shells))
        self.shells, self.years = shells, years
        self.design = design or Design(ones, ones)
        self.weights = ones[0] if weights is None else weights
        self.size = float(self.weights @ shells.moments[0])
        self._own_rss = float(self.weights @ shells.own_rss) + VARIANCE_FLOOR * self.size
        self._weighted = Design(*(terms * self.weights for terms in self.design))

    def __call__(self, theta: Floats) -> tuple[float, Floats]:
        try:
            profile = self.profile(theta)
        except np.linalg.LinAlgError:
            return np.inf, np.full(len(theta), np.nan)
        return profile.deviance, self.gradient(theta, profile)

    def content(self) -> tuple[bytes, ...]:
        """Everything on which the deviance depends, to compare with another's."""
        shells, years = self.shells, self.years
        dates = [years.dates, np.array(years.has_floor)] if years else []
        rows = shells.start, shells.end, shells.shell_of, shells.station_of
        return tuple(array.tobytes() for array in (*rows, *self.design, self.weights, *dates))

    def profile(self, theta: Floats) -> Profile:
        """The deviance. Each kind of random effect adds to ln det V, and a penalty to r′ V⁻¹ r."""
        shells, (intercept, slope) = self.shells, self.design
        w, delta = self._precisions(*theta[:3].tolist())
        stations = StationIntercepts(theta[3], shells.station_of, w) if len(theta) > 3 else None
        information, target, total = self._normal_equations(w, stations)
        lines, rss, log_determinant = shells.own_line, self._own_rss, self.weights @ np.log(delta)

        years = None
        if self.years:
            products = self.years.products(w, self.design, stations.shrinkage if stations else None)
            years, information, target = profile_years(
                products, information, target, total, self.size
            )
            lines = self.years.own_lines(years.effects)
            rss += years.penalty + self.years.change_in_rss(years.effects)
            log_determinant += years.log_determinant

        coefficients = np.linalg.solve(information, target).astype(float, copy=False)
        split = len(intercept)
        mean_line = np.array([coefficients[:split].dot(intercept), coefficients[split:].dot(slope)])
        if stations:
            unexplained = w[0] * (lines[0] - mean_line[0]) + w[1] * (lines[1] - mean_line[1])
            effects = stations.sd * stations.totals(unexplained) / stations.inflation  # In sd.
            mean_line[0] += stations.sd * effects[stations.of_shell]
            rss += float(effects @ effects)
            log_determinant += np.log(stations.inflation).sum()

        residual = lines - mean_line
        score = _times(w, residual)
        variance = float(rss + np.vdot(score * self.weights, residual)) / self.size
        if not variance > 0:
            raise np.linalg.LinAlgError("rounding has swamped the residual variance")
        deviance = float(log_determinant + self.size * (1 + np.log(2 * np.pi * variance)))
        return Profile(
            deviance,
            coefficients,
            information,
            variance,
            mean_line,
            score,
            w,
            delta,
            stations,
            years,
        )

    def gradient(self, theta: Floats, at: Profile) -> Floats:
        """The deviance's slope in D is Σ (Z′ V⁻¹ Z − score score′ / σ²), over the shells."""
        w, stations, years = at.w, at.stations, at.years
        squares = at.score * self.weights @ at.score.T
        by_d = w @ self.weights - squares.take(_UPPER) / at.variance
        if years:
            by_d -= years.products.leverage.reshape(3, -1) @ years.uncertainty.ravel()

        by_station_sd = []
        if stations:
            by_d -= (w[:2] * stations.shrinkage[stations.of_shell] @ w[:2].T).take(_UPPER)
            score = stations.totals(at.score[0])
            excess = (stations.precision / stations.inflation).sum() - score @ score / at.variance
            excess -= np.vdot(years.products.by_station, years.uncertainty) if years else 0
            by_station_sd = [excess * stations.sd]

        (g00, g01, g11), (t0, t1, t2) = by_d.tolist(), theta[:3].tolist()
        return 2 * np.array([g00 * t0 + g01 * t1, g01 * t0 + g11 * t1, g11 * t2, *by_station_sd])

    def expected_curvature(self, theta: Floats) -> Floats:
        """Fisher's approximation to the deviance's Hessian, for a model without stations."""
        t0, t1, t2 = theta.tolist()
        w, _ = self._precisions(t0, t1, t2)
        (p00, p01, p02), (_, p11, p12), (_, _, p22) = ((w * self.weights) @ w.T).tolist()
        traces = w @ self.weights * [1, 2, 1]
        in_d = [[p00, 2 * p01, p11], [2 * p01, 2 * (p02 + p11), 2 * p12], [p11, 2 * p12, p22]]
        jacobian = np.array([[2 * t0, 0, 0], [t1, t0, 0], [0, 2 * t1, 2 * t2]])
        return jacobian.T @ (in_d - np.outer(traces, traces) / self.size) @ jacobian

    def _normal_equations(
        self, w: Floats, stations: StationIntercepts | None
    ) -> tuple[Floats, Floats, float]:
        """X′ V⁻¹ X, X′ V⁻¹ y and y′ V⁻¹ y, as they are without years."""
        (intercept, slope), weighted, lines = self.design, self._weighted, self.shells.own_line
        split, score = len(intercept), _times(w, lines)
        by_intercept = np.concatenate([weighted.intercept * w[0], weighted.slope * w[1]])
        information = np.empty((len(by_intercept),) * 2)
        information[:, :split] = by_intercept @ intercept.T
        information[:split, split:] = information[split:, :split].T
        information[split:, split:] = (weighted.slope * w[2]) @ slope.T
        target = np.concatenate([weighted.intercept @ score[0], weighted.slope @ score[1]])
        total = self._own_rss + np.vdot(score, lines)
        if not stations:
            return information, target, total
        sums = stations.totals(np.concatenate([by_intercept, score[:1]]))
        absorbed = (sums * stations.shrinkage) @ sums.T
        return (
            information - absorbed[:-1, :-1],
            target - absorbed[:-1, -1],
            total - absorbed[-1, -1],
        )

    def _precisions(self, t0: float, t1: float, t2: float) -> tuple[Floats, Floats]:
        """Each shell's W, as the rows W₀₀, W₀₁ and W₁₁, and its δ."""
        d00, d01, d11 = t0 * t0, t0 * t1, t1 * t1 + t2 * t2
        combinations = [
            [1, 0, 0, d11],
            [0, 1, 0, -d01],
            [0, 0, 1, d00],
            [d00, 2 * d01, d11, (t0 * t2) ** 2],
        ]
        combined = np.array(combinations) @ self.shells.moments
        w, delta = combined[:3], combined[3]
        delta += 1
        w /= delta
        return w, delta


def _times(w: Floats, line: Floats) -> Floats:
    """Each shell's symmetric 2×2 matrix, given as three rows, times its line."""
    product = w[:2] * line[0]
    product += w[1:] * line[1]
    return product
