"""The profiled likelihood of the mixed model (Hart & Chute 2009, eq. 3) and its gradient.

With D the covariance of a shell's intercept and slope relative to σ², and A its 2×2 matrix of
cross-products, everything follows from δ = det(I + DA) and W = (A + det(A) adj(D)) / δ. The fixed
effects and σ² have closed forms given D, so only D's Cholesky factor `theta` is searched for.
A station intercept adds a fourth element to `theta` and a rank-one update for each station.
Years' effects join the fixed effects, with a ridge and a log-determinant.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from annuli.core.arrays import Floats
from annuli.models.mixed.year_effects import YearColumns, YearProfile, profile_years
from annuli.models.shells import Shells

# Added to the mean squared residual, so that data without noise still has a maximum.
VARIANCE_FLOOR = 1e-12


class Design(NamedTuple):
    """The fixed effects in the intercept and the slope: a row a term, a column a shell."""

    intercept: Floats
    slope: Floats


@dataclass(frozen=True)
class Profile:
    """The best fixed effects and σ² at one `theta`, in standard units."""

    deviance: float
    gradient: Floats
    coefficients: Floats
    information: Floats
    variance: float
    mean_line: Floats  # Each shell's fixed effects plus its station's effect.
    score: Floats  # W times the shell's own line less `mean_line`; D times this is its effect.
    delta: Floats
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
        return profile.deviance, profile.gradient

    def content(self) -> tuple[bytes, ...]:
        """Everything on which the deviance depends, to compare with another's."""
        shells, years = self.shells, self.years
        dates = [years.dates, np.array(years.has_floor)] if years else []
        rows = shells.start, shells.end, shells.shell_of, shells.station_of
        return tuple(own.tobytes() for own in (*rows, *self.design, self.weights, *dates))

    def profile(self, theta: Floats) -> Profile:
        shells, weights, (intercept, slope) = self.shells, self.weights, self.design
        t0, t1, t2, *station_sd = theta.tolist()
        w, delta = self._precisions(t0, t1, t2)
        log_determinant = weights @ np.log(delta)
        trace = w @ weights

        split = len(intercept)
        own_score = _times(w, shells.own_line)
        by_intercept = np.concatenate(
            [self._weighted.intercept * w[0], self._weighted.slope * w[1]]
        )
        information = np.empty((len(by_intercept),) * 2)
        information[:, :split] = by_intercept @ intercept.T
        information[:split, split:] = information[split:, :split].T
        information[split:, split:] = (self._weighted.slope * w[2]) @ slope.T
        target = np.concatenate(
            [self._weighted.intercept @ own_score[0], self._weighted.slope @ own_score[1]]
        )
        if station_sd:
            station_of = shells.station_of
            sums = np.array([np.bincount(station_of, row) for row in (*by_intercept, own_score[0])])
            precision = np.bincount(station_of, w[0])
            inflation = 1 + station_sd[0] ** 2 * precision
            shrinkage = station_sd[0] ** 2 / inflation
            update = (sums[:-1] * shrinkage) @ sums.T
            information -= update[:, :-1]
            target -= update[:, -1]

        own_line, rss, years = shells.own_line, self._own_rss, None
        if self.years:
            products = self.years.products(w, self.design, shrinkage if station_sd else None)
            total = rss + np.vdot(own_score, own_line)
            total -= shrinkage @ sums[-1] ** 2 if station_sd else 0
            years, information, target = profile_years(
                products, information, target, total, self.size
            )
            own_line = self.years.own_lines(years.effects)
            rss += years.penalty + self.years.change_in_rss(years.effects)
            log_determinant += years.log_determinant
            trace -= products.leverage.reshape(3, -1) @ years.uncertainty.ravel()
            if station_sd:
                sums[-1] = np.bincount(station_of, w[0] * own_line[0] + w[1] * own_line[1])

        coefficients = np.linalg.solve(information, target)
        mean_line = np.array([coefficients[:split].dot(intercept), coefficients[split:].dot(slope)])
        if station_sd:
            station_score = (sums[-1] - coefficients @ sums[:-1]) / inflation
            mean_line[0] += (station_sd[0] ** 2 * station_score)[station_of]
            rss += station_sd[0] ** 2 * (station_score @ station_score)
            log_determinant += np.log(inflation).sum()
            (u00, u01), (_, u11) = (w[:2] * shrinkage[station_of]) @ w[:2].T
            trace -= [u00, u01, u11]
        departure = own_line - mean_line
        score = _times(w, departure)
        weighted_score = score * weights
        variance = (rss + np.vdot(weighted_score, departure)) / self.size
        if not variance > 0:
            raise np.linalg.LinAlgError("rounding has swamped the residual variance")

        (s00, s01), (_, s11) = (weighted_score @ score.T / variance).tolist()
        g00, g01, g11 = trace[0] - s00, trace[1] - s01, trace[2] - s11
        gradient = [g00 * t0 + g01 * t1, g01 * t0 + g11 * t1, g11 * t2]
        if station_sd:
            excess = (precision / inflation).sum() - station_score @ station_score / variance
            excess -= np.vdot(products.by_station, years.uncertainty) if years else 0
            gradient.append(excess * station_sd[0])
        deviance = log_determinant + self.size * (1 + np.log(2 * np.pi * variance))
        return Profile(
            deviance=float(deviance),
            gradient=2 * np.array(gradient),
            coefficients=coefficients,
            information=information,
            variance=float(variance),
            mean_line=mean_line,
            score=score,
            delta=delta,
            years=years,
        )

    def expected_curvature(self, theta: Floats) -> Floats:
        """Fisher's approximation to the deviance's Hessian, for a model without stations."""
        t0, t1, t2 = theta.tolist()
        w, _ = self._precisions(t0, t1, t2)
        (p00, p01, p02), (_, p11, p12), (_, _, p22) = ((w * self.weights) @ w.T).tolist()
        traces = w @ self.weights * [1, 2, 1]
        in_d = [[p00, 2 * p01, p11], [2 * p01, 2 * (p02 + p11), 2 * p12], [p11, 2 * p12, p22]]
        jacobian = np.array([[2 * t0, 0, 0], [t1, t0, 0], [0, 2 * t1, 2 * t2]])
        return jacobian.T @ (in_d - np.outer(traces, traces) / self.size) @ jacobian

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
