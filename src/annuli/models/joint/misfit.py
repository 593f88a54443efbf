"""How far the curve's growth is from the observed, at any size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.numbers import percent, significant
from annuli.models.misfit.chains import Chains
from annuli.models.misfit.evidence import LEVEL, clustered_variance, p_value
from annuli.models.misfit.slowing import slowings

# Shares of the curve's growth at that size. Sound real data commonly misses by 10% to 30%.
MODEST_MISS, BAD_MISS = 0.1, 0.5
_MOST_CLASSES, _LEAST_IN_CLASS = 10, 15
_MOST_OF_ONE_SHELL = 0.8


class Miss(NamedTuple):
    """From starts of `low` to `high`, growth is so much above the curve's, as a `share` of it."""

    low: float
    high: float
    share: float
    p_value: float
    against: str = "the curve's"

    @property
    def flags(self) -> tuple[str, ...]:
        if not self.p_value < LEVEL or abs(self.share) < MODEST_MISS:
            return ()
        return ("poor_fit",) if abs(self.share) > BAD_MISS else ("modest_misfit",)

    def __str__(self) -> str:
        sizes = " to ".join(dict.fromkeys(map(significant, (self.low, self.high))))
        how = f"{percent(abs(self.share))} {'above' if self.share > 0 else 'below'}"
        return f"From sizes of {sizes}, a year's growth is {how} {self.against}."


def largest_miss(forecasts: pd.DataFrame, cluster: NDArray, chains: Chains) -> Miss:
    """The largest of the clear misses, or else of those by size. `cluster` is each shell's."""
    misses = [*_by_size(forecasts, cluster), *(one for one in _of_first(chains) if one.flags)]
    return max(misses, key=lambda miss: (bool(miss.flags), abs(miss.share)))


def one_shell_dominates(forecasts: pd.DataFrame) -> bool:
    squares = np.bincount(forecasts["shell"], (forecasts["growth"] - forecasts["forecast"]) ** 2)
    return bool(squares.max() > _MOST_OF_ONE_SHELL * squares.sum())


def _by_size(forecasts: pd.DataFrame, cluster: NDArray) -> Iterator[Miss]:
    order = np.argsort(forecasts["start"].to_numpy(), kind="stable")
    start, growth, forecast = forecasts[["start", "growth", "forecast"]].to_numpy()[order].T
    unit = cluster[forecasts["shell"].to_numpy()[order]]
    n_classes = np.clip(len(order) // _LEAST_IN_CLASS, 1, _MOST_CLASSES)
    for own in np.array_split(np.arange(len(order)), n_classes):
        errors = growth[own] - forecast[own]
        variance, n_units = clustered_variance((errors - errors.mean()) / len(own), unit[own])
        # Old animals hardly grow, so a miss of no consequence can be a large share of their growth.
        share = errors.mean() / max(forecast[own].mean(), abs(growth.mean()) / 2)
        chance = p_value(errors.mean(), variance, n_units)
        yield Miss(float(start[own[0]]), float(start[own[-1]]), float(share), chance)


def _of_first(chains: Chains) -> Iterator[Miss]:
    """Each shell's first increment against the curve of its later ones.

    A fit bends towards a first increment that is off the curve, and so hides most of that miss.
    """
    for test in slowings(chains):
        if test.kind == "first":
            low, high = np.quantile(chains.start[test.early], [0.05, 0.95]).tolist()
            share = float(np.expm1(test.early_K - test.late_K))
            yield Miss(low, high, share, test.p_value, "what the later rings imply")
