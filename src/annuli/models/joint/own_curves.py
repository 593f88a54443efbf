"""The animals' own growth curves, and the mean size through time that follows from them.

Size is not linear in K, so the curve of the mean K and L∞ is not the mean of the animals' curves.
It runs above that, the more so as fast growers tend to stay small.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtri

from annuli.core.arrays import Floats
from annuli.models.joint.population import Population
from annuli.models.von_bertalanffy import size_after

# These many curves stand for any number. Their means and spreads are then set to the fit's.
_KEPT = 1000
_NORMAL_NODES = 20
# A ring this near L∞ shows no more than that the shell was old by then.
_LEAST_TO_COME = 0.02
_OLDEST = 0.975  # The quantile of age. A higher one rests on a few ill-known curves.


def size_reached(years: ArrayLike, start: ArrayLike, K: ArrayLike, Linf: ArrayLike) -> Floats:
    """The size of an animal after `years` on its own curve. One beyond its L∞ does not shrink."""
    return np.maximum(size_after(years, start, K, Linf), start)


class MeanSize(NamedTuple):
    """The mean and standard deviation of size after each number of `years`."""

    years: Floats
    mean: Floats
    sd: Floats

    def nearest_curve(self) -> tuple[float, float]:
        """K and L∞ of the von Bertalanffy curve, from the same start, that stays nearest the mean.

        Misses count by their share of the mean, to the fourth power, so the largest decides.
        """
        start, later, mean = self.mean[0], self.years[1:], self.mean[1:]
        gain = np.clip((mean[0] - start) / (mean[-1] - start), 0.01, 0.99)

        def misses(logs: Floats) -> Floats:
            share = size_after(later, start, *np.exp(logs)) / mean - 1
            return 1e4 * share * np.abs(share)

        guess = np.log([-np.log1p(-gain) / later[0], mean[-1]])
        K, Linf = np.exp(scipy.optimize.least_squares(misses, guess).x)
        return float(K), float(Linf)


@dataclass(frozen=True)
class OwnCurves:
    """The K and L∞ of some animals, each of which stands for an equal share of the population.

    `age` is that of each at capture, counted from when its curve leaves a size of zero; NaN if
    unknown.
    """

    K: Floats
    Linf: Floats
    age: Floats

    @classmethod
    def of_shells(cls, population: Population) -> "OwnCurves":
        """An even sample of the posterior draws of the shells' curves, raised to the population."""
        shells = (
            population.increments()
            .groupby(["draw", "shell"])
            .agg(
                K=("K", "first"),
                Linf=("Linf", "first"),
                first=("start", "first"),
                years=("start", "size"),
                raising=("raising", "first"),
            )
            .sort_values("K")
        )
        shares = shells["raising"].cumsum() / shells["raising"].sum()
        kept = shells.iloc[shares.searchsorted((np.arange(_KEPT) + 0.5) / _KEPT)]
        K, Linf, first, years = kept[["K", "Linf", "first", "years"]].to_numpy(float).T
        return cls(K, Linf, years - np.log((1 - first / Linf).clip(_LEAST_TO_COME, 1)) / K)

    @classmethod
    def normal(cls) -> "OwnCurves":
        """Normal ln K and L∞, for `moved_to` to place where a fit has no draws of its animals."""
        scores = ndtri((np.arange(_NORMAL_NODES) + 0.5) / _NORMAL_NODES)
        log_K, Linf = (grid.ravel() for grid in np.meshgrid(scores, scores))
        return cls(np.exp(log_K), Linf, np.full(len(Linf), np.nan))

    def moved_to(self, fit: Mapping[Any, Any]) -> "OwnCurves":
        """The same animals with a fit's `K`, `Linf`, `sd_K`, `sd_Linf` and `cor_K_Linf`.

        So one draw of a group serves its long run, its periods and its areas. A spread or
        correlation that the fit lacks is taken as zero.
        """
        names = ("sd_K", "sd_Linf", "cor_K_Linf")
        sd_K, sd_Linf, correlation = np.nan_to_num(np.array([fit.get(n) for n in names], float))
        of_K = _standardised(np.log(self.K))

        def rates(sd_of_logs: float) -> Floats:
            K = np.exp(sd_of_logs * of_K)
            return fit["K"] * K / K.mean()

        guess = np.sqrt(np.log1p((sd_K / fit["K"]) ** 2))
        sd_of_logs = scipy.optimize.least_squares(lambda sd: rates(sd[0]).std() - sd_K, guess).x[0]
        K = rates(abs(sd_of_logs))
        with_K = _standardised(K) if sd_K else of_K
        apart = _standardised(self.Linf - with_K * np.mean(self.Linf * with_K))
        correlation = np.clip(correlation, -1, 1)
        scores = correlation * with_K + np.sqrt(1 - correlation**2) * apart
        return replace(self, K=K, Linf=fit["Linf"] + sd_Linf * scores)

    def mean_size(self, start: float, years: int, cv: float = 0, tau: float = 0) -> MeanSize:
        """Of animals that set out with a mean size of `start`, and that `cv`, for each whole year.

        `tau` is the coefficient of variation of one animal's growth in one year.
        """
        times = np.arange(years + 1.0)
        sizes = size_reached(times[:, None], start, self.K, self.Linf)
        # What an animal is off its own curve fades as fast as its remaining growth.
        off_curve = [np.full(len(self.K), (cv * start) ** 2)]
        for growth in np.diff(sizes, axis=0):
            off_curve.append(off_curve[-1] * np.exp(-2 * self.K) + (tau * growth) ** 2)
        variance = sizes.var(axis=1) + np.mean(off_curve, axis=1)
        return MeanSize(times, sizes.mean(axis=1), np.sqrt(variance))

    def years_seen(self, start: float) -> float:
        """How long after reaching `start` the oldest animals were caught; NaN if unknown."""
        to_come = (1 - start / self.Linf).clip(_LEAST_TO_COME, 1)
        return float(np.quantile(self.age + np.log(to_come) / self.K, _OLDEST))


def _standardised(values: Floats) -> Floats:
    return (values - values.mean()) / max(values.std(), 1e-300)
