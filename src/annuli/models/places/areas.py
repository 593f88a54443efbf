"""An area's own K and L∞, drawn towards what its covariates predict as far as it has few stations.

The joint fit gives each area a free term. Its estimates are then pooled, as in

    growth = covariates · slopes + the area's departure,     departure ~ N(0, λ V)

where V is the covariance of a typical station's mean. Each area has its own λ, such that departures
follow Student's t: one stunted bed is not drawn in by many ordinary ones. Shells in no area have no
departure. Any pooled estimate is a linear function of the fit's, and so is the fit's own estimate
at some `terms`, in which an area counts for only a share.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy

from annuli.core.arrays import Floats, Mask
from annuli.core.inference import cluster_totals, student_95
from annuli.models.joint.population import Estimates, Population, interval
from annuli.models.joint.statuses import LEAST_SHELLS
from annuli.models.joint.true_rings import regrown
from annuli.models.matrices.corrected import ExtraMargin, Increments
from annuli.models.places.stations import Regression, Stations, growth_slopes
from annuli.models.thresholds import MIN_STATIONS

CURVE = ("K", "Linf")
# A covariate survives beside areas below this p-value, which is about as strict as BIC.
CLEAR_EFFECT = 0.01
# The degrees of freedom of the departures' t. Its scale has an exponential prior with a mean of 1.
_TAILS = 1
_ROUNDS = 50
# So few areas show little of how areas vary, but Student's t would make an interval of no use.
_LEAST_DEGREES = 5


@dataclass(frozen=True)
class AreaGrowth:
    """Growth in one area. `terms` are what its `population` takes as `at`.

    `shells` marks its own, and `own_share` is how far they, and not the covariates, set its growth.
    `further` holds errors of K and L∞ (rows) that the fit's own leave out, a column for each.
    """

    population: Population
    terms: Floats
    shells: Mask
    own_share: float
    further: Floats

    @property
    def n_stations(self) -> int:
        return len(np.unique(self.population.series.station[self.shells]))

    @property
    def has_own_rings(self) -> bool:
        """Whether its own shells are enough for a matrix."""
        return self.n_stations >= MIN_STATIONS and int(self.shells.sum()) >= LEAST_SHELLS

    def growth(self) -> Estimates:
        found = self.population.growth(at=self.terms)
        for name, errors in zip(CURVE, self.further, strict=True):
            found[name] = replace(found[name], sampling=np.append(found[name].sampling, errors))
        return found

    def Linf_interval(self) -> dict[str, float]:
        """The fit's own is longer upwards, as an asymptote's is. A place may as well be lower."""
        of_fit = self.population.growth(at=self.terms)["Linf"]
        low, high = np.array(list(interval("Linf", of_fit).values())) - of_fit.value
        further = of_fit.t * np.linalg.norm(self.further[1])
        return {
            "Linf_low": max(of_fit.value - np.hypot(low, further), 0),
            "Linf_high": of_fit.value + np.hypot(high, further),
        }

    def increments(self) -> pd.DataFrame:
        """Draws of true increments, moved to the area's K and L∞: its own, or else the group's.

        Its own also show how old its animals are and how much they vary, and both shape a matrix.
        """
        population = self.population
        if not self.has_own_rings:
            return population.increments(at=self.terms)
        design = np.vstack([np.ones(len(self.shells)), population.series.covariates])
        k, linf = np.append(1, self.terms) @ np.linalg.lstsq(design.T, population.expected.T)[0]
        weights = self.shells * population.series.raising
        own_k, own_linf = np.average(population.expected, axis=1, weights=weights)
        drawn, each = population.increments(), np.ones(len(self.shells))
        shift = (linf - own_linf) * population.model.unit
        own = drawn[self.shells[drawn["shell"]]]
        return regrown(own, each * max(k / own_k, 0), each * shift)

    def at_size(self, drawn: pd.DataFrame) -> Increments:
        """Growth at size and matrices, from its `increments` or some of them."""
        regrown_group = self.population.increments(at=self.terms) if self.has_own_rings else None
        like = None if regrown_group is None else Increments(regrown_group)
        return Increments(drawn, self.extra_margin(), like)

    def extra_margin(self) -> ExtraMargin:
        """How far growth may be from that of `increments`."""
        if self.has_own_rings:
            return self.population.extra_margin()
        of_fit, found = self.population.extra_margin(at=self.terms), self.growth()
        curve = np.array([found["K"].value, found["Linf"].value])
        margins = found["K"].t * self.further

        def margin(size: float, growth: float) -> float:
            # An animal that is found at a size has an L∞ above it, whatever the mean.
            to_come = growth / -np.expm1(-curve[0])
            slopes = growth_slopes(np.array([curve[0], size + to_come]), size)
            return float(np.hypot(of_fit(size, growth), np.linalg.norm(slopes @ margins)))

        return margin


class Pooling:
    """A fit's first `n_terms` terms are its covariates', and the rest span the `areas`.

    `areas` has a row for each area and a column for each shell, and `stations` is of all shells.
    """

    def __init__(
        self, population: Population, stations: Stations, n_terms: int, areas: Mask
    ) -> None:
        self.population, self.stations, self.areas = population, stations, areas
        covariates = population.series.covariates
        self._design = np.vstack([np.ones(len(stations.station)), covariates])
        self._fixed = 1 + n_terms
        self._raising = stations.raising * population.is_complete
        weighted = self._design * self._raising
        levers = np.linalg.solve(weighted @ self._design.T, weighted)
        regression = Regression(stations, stations.mean(covariates))

        # Each mixture of K and L∞ is taken in sd of a typical station's mean.
        typical = regression.among + np.mean(1 / stations.counts)
        self._unmixing = np.linalg.inv(regression.mixing) * np.sqrt(typical)
        self._fitted = levers @ np.linalg.solve(self._unmixing, stations.growth).T
        by_station = cluster_totals(levers, stations.station)
        of_shells, of_stations = levers @ levers.T, by_station @ by_station.T
        self._errors = (of_shells + regression.among[:, None, None] * of_stations) / typical[
            :, None, None
        ]
        self._mapping = np.hstack([np.eye(len(levers))[:, : self._fixed], levers @ areas.T])
        self._gain, self._variances = self._pooled()

    def terms(self, of_covariates: Floats) -> Floats:
        """The fit's terms for a place of which only these terms of its covariates are known."""
        return self._terms(self._target(of_covariates, np.zeros(len(self.areas))))

    def area(self, of_covariates: Floats, index: int | None = None) -> AreaGrowth:
        """The area of this `index`, or else one without shells, at these terms."""
        shells = np.zeros(len(self._raising), bool) if index is None else self.areas[index]
        # Its shells may lie in a patch as well.
        shares = self.areas @ (shells * self._raising) / (shells @ self._raising or 1)
        target = self._target(of_covariates, shares)
        terms, own_share = self._terms(target), 0.0
        if not len(self.areas):
            return AreaGrowth(self.population, terms, shells, own_share, np.empty((2, 0)))

        found = self.population.growth(at=terms)
        of_fit = np.array([found["K"].sampling, found["Linf"].sampling])
        pooled = np.diag(self._covariances @ target @ target)
        if index is None:
            multiplier = student_95(max(len(self.areas), _LEAST_DEGREES))
            pooled += self._departures_squared() * (multiplier / found["K"].t) ** 2
        else:
            own_share = float(target @ self._gain @ self._mapping[:, self._fixed + index])
        # A sandwich sees nothing of how stations vary in an area that has only one or two.
        mixed = np.linalg.solve(self._unmixing, of_fit)
        sizes, axes = np.linalg.eigh(pooled - mixed @ mixed.T)
        further = self._unmixing @ axes * np.sqrt(sizes.clip(0))
        return AreaGrowth(self.population, terms, shells, min(max(own_share, 0), 1), further)

    def expected(self, counted: Mask) -> Floats:
        """Each shell's K and L∞ by its covariates and by the departures of the `counted` areas."""
        known = np.vstack([self._design[: self._fixed], self.areas * counted[:, None]])
        return self._unmixing @ (self._gain @ self._fitted).T @ known

    def by_terms(self, terms: slice) -> Floats:
        """Each shell's K and L∞ by some of the covariates' terms, with the rest at their means."""
        rows = np.append(0, np.arange(1, self._fixed)[terms])
        return self._unmixing @ (self._gain @ self._fitted)[rows].T @ self._design[rows]

    def p_value(self, terms: slice, of: Sequence[str] = CURVE) -> float:
        """Of Wald's test that some of the covariates' terms have no effect on K, L∞ or either."""
        rows = np.arange(1, self._fixed)[terms]
        unmixing = self._unmixing[[CURVE.index(name) for name in of]]
        slopes = (unmixing @ (self._gain @ self._fitted)[rows].T).ravel()
        parts = zip(unmixing.T, self._covariances[:, rows[:, None], rows], strict=True)
        errors = sum(np.kron(np.outer(share, share), own) for share, own in parts)
        return float(scipy.special.chdtrc(len(slopes), slopes @ np.linalg.solve(errors, slopes)))

    def _target(self, of_covariates: Floats, shares: Floats) -> Floats:
        return np.concatenate([[1], of_covariates, shares])

    def _terms(self, target: Floats) -> Floats:
        return np.append(target[1 : self._fixed], (target @ self._gain)[self._fixed :])

    def _pooled(self) -> tuple[Floats, Floats]:
        """What turns the fit's coefficients into slopes and departures, and each λ, by EM."""
        weighted = np.linalg.solve(self._errors.mean(axis=0), self._mapping).T
        information, count = weighted @ self._mapping, len(self.areas)
        variances, scale = np.ones(count), 1.0
        for turn in range(_ROUNDS + 1):
            prior = np.diag(np.append(np.zeros(self._fixed), 1 / variances))
            covariance = np.linalg.inv(information + prior)
            gain = covariance @ weighted
            if turn == _ROUNDS or not count:
                break
            squares = np.sum((gain @ self._fitted) ** 2, axis=1) + 2 * np.diag(covariance)
            variances = (_TAILS * scale + squares[self._fixed :]) / (_TAILS + 2)
            scale = (1 + _TAILS / 2 * count) / (1 + _TAILS / 2 * np.sum(1 / variances))
        return gain, variances

    @property
    def _covariances(self) -> Floats:
        """For each mixture, that of the errors in the slopes and departures."""
        shrunk = (self._gain @ self._mapping - np.eye(len(self._gain)))[:, self._fixed :]
        return self._gain @ self._errors @ self._gain.T + shrunk * self._variances @ shrunk.T

    def _departures_squared(self) -> Floats:
        """The areas' mean square departure. Shells in none count as one that does not depart."""
        departures = (self._gain @ self._fitted)[self._fixed :]
        unsure = np.einsum("dii->d", self._covariances[:, self._fixed :, self._fixed :])
        count = len(self.areas) + int(not self.areas.any(axis=0).all())
        return (departures.T @ departures + np.diag(unsure)) / count
