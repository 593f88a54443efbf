"""What a sample's lengths show of how its animals were chosen, and of their spread at an age."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtr

from annuli.core.arrays import Floats
from annuli.models.length_at_age.surface import Sample

_ROUND_WIDTHS = (1, 2, 2.5, 3, 4, 5)
_FEWEST_CLASSES, _FEWEST_IN_CLASS = 5, 4
# The quota of the rarest lengths is seldom filled, so only the classes between these are judged.
_MIDDLE = (0.12, 0.88)
_BY_CHANCE = 2e-5  # for each of the two dozen sets of classes that are tried
_ENOUGH_FOR_A_SPREAD, _OLDEST = 30, 0.05


class Quota(NamedTuple):
    width: float
    number: int


class Spread(NamedTuple):
    age: float
    cv: float


def quota_of(lengths: Floats) -> Quota | None:
    """The classes of length that hold more nearly equal numbers than chance allows, if any do.

    Even if all lengths were equally common, random counts would vary as much as Poisson's.
    """
    low, high = np.quantile(lengths, _MIDDLE)
    if low == high:
        return None
    found = []
    for width in np.outer(10 ** (np.floor(np.log10(high - low)) - [0, 1, 2]), _ROUND_WIDTHS).flat:
        places = (lengths / width).round(6)
        for classes in (np.floor(places), np.ceil(places), np.floor(places + 0.5)):
            first, last = np.quantile(classes, _MIDDLE, method="nearest")
            counts = np.bincount(
                (classes[(classes >= first) & (classes <= last)] - first).astype(int)
            )
            if len(counts) >= _FEWEST_CLASSES and counts.mean() >= _FEWEST_IN_CLASS:
                chance = chdtr(len(counts) - 1, (len(counts) * counts.var() + 1) / counts.mean())
                found.append((chance, Quota(float(f"{width:.3g}"), int(np.median(counts)))))
    chance, quota = min(found, default=(1, None))
    return quota if chance < _BY_CHANCE else None


def spreads_at_the_ends(sample: Sample, fitted: Floats, first: float) -> tuple[Spread, Spread]:
    """The observed CV of length at the youngest and at the oldest ages with enough animals.

    `fitted` is the curve at each of the sample's ages. Ages under `first` are passed over.
    """
    ages, means = sample.animal_ages, np.repeat(fitted, sample.counts)
    young = max(min(_ENOUGH_FOR_A_SPREAD, sample.n // 4), 2)
    old = max(young, int(_OLDEST * sample.n))

    def spread(chosen: np.ndarray) -> Spread:
        weights, lengths = sample.weights[chosen], sample.lengths[chosen]
        sd = np.sqrt(np.cov(lengths - means[chosen], aweights=weights))
        age = round(float(np.average(ages[chosen], weights=weights)), 2)
        return Spread(age, float(sd / np.average(lengths, weights=weights)))

    return spread((ages >= first) & (ages <= ages[ages >= first][:young][-1])), spread(
        ages >= ages[-old]
    )
