"""Growth matrices from recaptures. Start bins are columns, and each sums to 1.

Measurement error is the same after a day as after a year, so of the scatter about a model, growth
is the part that rises with the time at large.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from annuli.core.arrays import Floats, Indices
from annuli.models.matrices.bins import Bins, from_passing
from annuli.models.tagging.likelihood import ASYMPTOTES, LOG_S, NU, SD, SIZE, Model
from annuli.models.tagging.recaptures import Recaptures
from annuli.models.tagging.search import Optimum, Search, lowest_aic

_STARTS_PER_BIN = 64


@dataclass(frozen=True)
class Spread:
    """The variance of a year's growth μ is (cv μ)² + sd²."""

    cv: float = 0
    sd: float = 0
    se_cv: float = 0
    se_sd: float = 0
    includes_error: bool = False

    def at(self, growth: Floats) -> Floats:
        return np.hypot(self.cv * growth, self.sd)


@dataclass(frozen=True)
class TrueGrowth:
    """A model's growth without its errors of measurement, their bias, and outliers."""

    optimum: Optimum
    spread: Spread

    @classmethod
    def of(cls, search: Search, best: Optimum) -> "TrueGrowth":
        return cls(best, spread_of(search, best))

    def sd(self, sizes: Floats) -> Floats:
        """Of a year's growth from each size."""
        return self.spread.at(self.optimum.growth(sizes)[0])

    def matrix(self, bins: Bins, years: float = 1) -> Floats:
        """For starts spread evenly over each bin. Nothing shrinks, and the last bin keeps all."""
        places = (np.arange(_STARTS_PER_BIN) + 0.5) / _STARTS_PER_BIN
        passing = np.ones((bins.count, bins.count))
        for column, edge in enumerate(bins.edges[:-1]):
            start = (edge + bins.width * places).clip(1e-6 * bins.width)
            mean = self.optimum.growth(start, years)[0]
            # Variances add over the steps of a year.
            sd = (self.sd(start) * np.sqrt(years)).clip(1e-9 * bins.width)
            above = bins.edges[column + 1 :, None]
            passing[column + 1 :, column] = ndtr((start + mean - above) / sd).mean(axis=1)
        return from_passing(passing)

    def intervals(self, bins: Bins) -> tuple[Floats, Floats]:
        """Each entry's 95% interval, from the matrices at the ends of each independent error."""
        optimum, t = self.optimum, self.optimum.multiplier
        model_based, sandwich = (covariance[:LOG_S, :LOG_S] for covariance in optimum.covariances)
        variances, axes = np.linalg.eigh(
            sandwich if sandwich[0, 0] > model_based[0, 0] else model_based
        )
        moves = np.pad(axes * t * np.sqrt(variances.clip(0)), ((0, SIZE - LOG_S), (0, 0))).T
        limits, spread = optimum.likelihood.limits(optimum.model), self.spread

        def at(move: Floats | float = 0, cv: float = 0, sd: float = 0) -> Floats:
            moved = replace(optimum, values=(optimum.values + move).clip(*limits))
            return TrueGrowth(moved, Spread(max(spread.cv + cv, 0), max(spread.sd + sd, 0))).matrix(
                bins
            )

        ends = [[at(side * move) for side in (-1, 1)] for move in moves if move.any()]
        ends.append([at(cv=side * t * spread.se_cv) for side in (-1, 1)])
        ends.append([at(sd=side * t * spread.se_sd) for side in (-1, 1)])
        centre = self.matrix(bins)
        down, up = (
            np.linalg.norm((side * (np.array(ends) - centre)).max(axis=1).clip(0), axis=0)
            for side in (-1, 1)
        )
        return (centre - down).clip(0), (centre + up).clip(max=1)


def counted_moves(data: Recaptures, bins: Bins) -> Indices:
    """How many of the animals at large for about a year went from each bin to each."""
    used = data.is_annual & (data.start >= bins.lowest)
    return bins.moves(data.start[used], data.end[used])


def spread_of(search: Search, best: Optimum) -> Spread:
    model, scale, by = best.model, best.likelihood.scale, np.eye(SIZE)
    if not search.times_vary:
        # What the model calls measurement error may as well be growth, so none is left out.
        cv, sd = float(best.values[NU]), scale * float(np.exp(best.values[LOG_S]))
        se_cv, se_log_sd = best.errors(by[:, [NU, LOG_S]]).tolist()
        return Spread(cv, sd, se_cv, sd * se_log_sd, includes_error=True)
    if not model.terms & {"variability", ASYMPTOTES}:
        # That the best model does without variation in growth does not make it zero.
        fuller = search.fit(Model(model.curve, model.terms | {"variability", "outliers"}))
        best = lowest_aic([fuller, *search.with_asymptotes(fuller)])
    (cv, sd), (se_cv, se_sd) = best.values[[NU, SD]].tolist(), best.errors(by[:, [NU, SD]]).tolist()
    return Spread(cv, scale * sd, se_cv, scale * se_sd)
