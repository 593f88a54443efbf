"""Each station's own K and L∞, and their regression on what is known of the stations.

    mean of a station's n shells = terms · coefficients + error,   Var(error) = among + within / n

Arrays of growth have two rows, K and L∞.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.inference import cluster_totals
from annuli.models.joint.population import Population
from annuli.models.joint.series import Spline
from annuli.models.thresholds import MIN_SHELLS

_FIRST_RING_KNOTS, _SHELLS_FOR_EACH_KNOT = 5, 50
# Where shells show less than this share of their own growth, undoing the rest would only add noise.
_LEAST_SHOWN = 0.2
_TINY = 1e-10


def own_growth(population: Population) -> Floats:
    """Each shell's K and L∞, with the pull of the prior undone.

    A posterior mean is drawn towards what the first ring and the covariates predict, and so is a
    station's mean of them. These values are noisier, but their mean over any shells is right.
    """
    series = population.series
    k, linf, k_squared, linf_squared, product = population.best.point.moments[:5]
    posterior = np.array([k, linf])
    knots = int(np.clip(len(series) // _SHELLS_FOR_EACH_KNOT, 2, _FIRST_RING_KNOTS))
    known = np.vstack([Spline.over(series.first, knots)(series.first), series.covariates])
    predicted = np.linalg.lstsq(known.T, posterior.T)[0].T @ known
    departure = posterior - predicted

    shown = departure @ departure.T / len(series)
    hidden = np.mean([[k_squared, product], [product, linf_squared]], axis=2)
    hidden -= posterior @ posterior.T / len(series)
    shares, axes = scipy.linalg.eigh(shown, shown + hidden + _TINY * np.eye(2))
    undone = np.linalg.solve(axes.T, axes.T @ departure / shares.clip(_LEAST_SHOWN, 1)[:, None])
    return (predicted + undone) * [[1], [population.model.unit]]


@dataclass(frozen=True)
class Stations:
    """The shells' `growth` and `raising`, and the `station` of each, counted from 0."""

    growth: Floats
    raising: Floats
    station: Indices

    def __len__(self) -> int:
        return len(self.counts)

    def mean(self, of_shells: Floats) -> Floats:
        """Each station's mean of a row of values, or of each of several."""
        totals = cluster_totals(of_shells * self.raising, self.station)
        return totals.reshape(*of_shells.shape[:-1], len(self)) / self._raised

    @cached_property
    def counts(self) -> Floats:
        """Each station's effective number of shells (Kish's)."""
        return self._raised**2 / np.bincount(self.station, self.raising**2)

    @cached_property
    def means(self) -> Floats:
        return self.mean(self.growth)

    @cached_property
    def within(self) -> Floats | None:
        """The covariance of shells about their stations' means, if enough share a station."""
        sizes, spare = np.bincount(self.station), len(self.station) - len(self)
        about = self.growth - (cluster_totals(self.growth, self.station) / sizes)[:, self.station]
        return about @ about.T / spare if spare >= MIN_SHELLS else None

    @cached_property
    def _raised(self) -> Floats:
        return cluster_totals(self.raising, self.station)


class Regression:
    """Weighted least squares of the stations' growth on some terms, a row each, and a constant.

    It works on two mixtures of K and L∞, `mixing @ growth`, that are independent both within and
    among stations. Each has a variance of 1 within stations, and of `among` among them.
    """

    def __init__(self, stations: Stations, terms: Floats) -> None:
        self.stations = stations
        self.design = np.vstack([np.ones(len(stations)), terms])
        span = _span(self.design)
        self.spare = len(stations) - span.shape[1]
        about = stations.means - stations.means @ span @ span.T
        total = about @ about.T / max(self.spare, 1)
        within = np.cov(stations.growth) if stations.within is None else stations.within
        within = within + np.diag(_TINY * stations.growth.mean(axis=1) ** 2)
        ratios, axes = scipy.linalg.eigh(total, within)
        self.mixing = axes.T
        self.among = (ratios - np.mean(1 / stations.counts)).clip(0)
        self.precision = 1 / (self.among[:, None] + 1 / stations.counts)
        # For each mixture: the square roots of the weights, and the weighted terms' span.
        self.roots = np.sqrt(self.precision)
        self.spans = [_span(self.design * root) for root in self.roots]
        self.residuals = self.unexplained(self.roots * (self.mixing @ stations.means))

    def unexplained(self, weighted: Floats) -> Floats:
        """What the terms leave of weighted values. The first axis is the mixture's."""
        pairs = zip(weighted, self.spans, strict=True)
        return np.array([values - span @ (span.T @ values) for values, span in pairs])

    def gain(self, terms: Floats | Mask) -> tuple[float, float]:
        """The fall in the weighted sum of squares that further terms bring, and its p-value."""
        weighted = self.roots[..., None] * terms.T
        least = 1e-6 * np.linalg.norm(weighted)
        added = [np.linalg.svd(new, full_matrices=False) for new in self.unexplained(weighted)]
        pairs = zip(self.residuals, added, strict=True)
        moves = np.concatenate([left @ new.U[:, least < new.S] for left, new in pairs])
        gain, spare = float(moves @ moves), 2 * self.spare - len(moves)
        if not len(moves) or spare < 1:
            return 0.0, 1.0
        noise = max(np.sum(self.residuals**2) - gain, _TINY) / spare
        return gain, float(scipy.special.fdtrc(len(moves), spare, gain / len(moves) / noise))

    def effect(self, terms: Floats | Mask) -> Floats:
        """What further terms would add to each station's K and L∞, beside the others' part."""
        pairs = zip(self.unexplained(self.roots[..., None] * terms.T), self.residuals, strict=True)
        slopes = np.array([np.linalg.lstsq(new, left)[0] for new, left in pairs])
        return np.linalg.solve(self.mixing, slopes @ terms)


def _span(terms: Floats) -> Floats:
    """Orthonormal columns for what some terms can fit, though some repeat others."""
    return scipy.linalg.orth(terms.T, rcond=1e-8)


def growth_effect(growth: Floats, usual: Floats, size: float) -> Floats:
    """A year's growth from a size by one K and L∞, above that by the `usual`: 0.1 for 10%."""
    own, other = (-np.expm1(-k.clip(0)) * (linf - size).clip(0) for k, linf in (growth, usual))
    return np.divide(own, other, out=np.full(np.shape(own), np.nan), where=other > 0) - 1


def growth_slopes(growth: Floats, size: float) -> Floats:
    """The derivatives of a year's growth from a size by K and by L∞."""
    k, linf = growth
    return np.array([np.exp(-k) * np.maximum(linf - size, 0), -np.expm1(-k)])
