"""The forecast of each ring from its shell's earlier ones, and how far the curve misses them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.inference import cluster_se
from annuli.core.numbers import percent, significant
from annuli.core.seeds import stream
from annuli.models.joint.likelihood import Block, normal_rule
from annuli.models.joint.search import Candidate
from annuli.models.joint.series import Series
from annuli.models.joint.true_rings import drawn_histories
from annuli.models.misfit import p_value
from annuli.models.mixed.misfit import Chains, chains_of, slowings
from annuli.models.shells import summarise
from annuli.models.thresholds import MISFIT_LEVEL

_FORECAST_NODES = 15

# Shares of the curve's growth at that size. Sound real data commonly misses by 10% to 30%.
MODEST_MISS, BAD_MISS = 0.1, 0.5
_MOST_CLASSES, LEAST_IN_CLASS = 10, 15
_MOST_OF_ONE_SHELL = 0.8


def forecasts(series: Series, best: Candidate) -> pd.DataFrame:
    """Each true step's `growth` as read, with its `forecast`, `sd` and `skew` from earlier rings.

    With them come its `shell`, `ring` (1 for the first), `growth_year`, `years`, `start`, `end`
    and `raising`. If the curve fits, growth and forecast have the same mean at every start,
    however large the reading error.
    """
    model, parts = best.point.model, []
    nodes, rule_weights = normal_rule(_FORECAST_NODES)
    for drawn in drawn_histories(series, best, 1, stream(0, "forecasts")):
        block = Block(drawn.series, model)
        steps = block.integrand(model, block.scales(model))[0].filter(nodes)
        rings, log_weights = drawn.series, np.log(rule_weights)[:, None]
        for j, (step, end) in enumerate(zip(steps, rings.readings, strict=True)):
            start = (rings.readings[j - 1] if j else rings.first)[: len(end)]
            log_weights = log_weights[:, : len(end)]
            weights = np.exp(log_weights - log_weights.max(axis=0))
            weights = weights / weights.sum(axis=0)
            miss = (weights * step.innovation).sum(axis=0)
            above = miss - step.innovation
            sd = np.sqrt((weights * (step.variance + above * above)).sum(axis=0))
            skew = (weights * above * (3 * step.variance + above * above)).sum(axis=0) / sd**3
            sizes = model.unit * np.array([start, end, end - start, end - start - miss, sd])
            place = drawn.shell[: len(end)], np.full(len(end), j + 1), rings.dates[j]
            parts.append(np.array([*place, rings.years[j], *sizes, skew])[:, rings.years[j] > 0])
            deviance = np.log(step.variance) + step.innovation**2 / step.variance
            log_weights = log_weights - deviance / 2
    names = ["shell", "ring", "growth_year", "years", "start", "end", "growth", "forecast"]
    names += ["sd", "skew"]
    found = pd.DataFrame(np.concatenate(parts, axis=1).T, columns=names).astype({"shell": int})
    return found.assign(raising=series.raising[found["shell"]])


def is_clear(share: float, chance: float) -> bool:
    """Whether a miss by this `share` of the growth is both beyond chance and large."""
    return chance < MISFIT_LEVEL and abs(share) >= MODEST_MISS


class Residual(NamedTuple):
    """Growth less its forecast, as a `share` of that, with an error that rests on so many units."""

    share: float
    se: float
    n_units: int

    @property
    def p_value(self) -> float:
        return p_value(self.share, self.se, self.n_units)


class Miss(NamedTuple):
    """From starts of `low` to `high`, growth is so much above the curve's, as a `share` of it."""

    low: float
    high: float
    share: float
    p_value: float
    against: str = "the curve's"

    @property
    def flags(self) -> tuple[str, ...]:
        if not is_clear(self.share, self.p_value):
            return ()
        return ("poor_fit",) if abs(self.share) > BAD_MISS else ("modest_misfit",)

    def __str__(self) -> str:
        sizes = " to ".join(dict.fromkeys(map(significant, (self.low, self.high))))
        how = f"{percent(abs(self.share))} {'above' if self.share > 0 else 'below'}"
        return f"From sizes of {sizes}, a year's growth is {how} {self.against}."


def largest_miss(forecasts: pd.DataFrame, cluster: NDArray) -> Miss:
    """The largest of the clear misses, or else of those by size. `cluster` is each shell's."""
    # Rings as read would not do here, since false ones bend the curve by themselves.
    yearly = forecasts[forecasts["years"] == 1]
    shells = summarise(yearly.assign(station_key=cluster[yearly["shell"]]))
    chains = chains_of(shells, yearly["growth_year"])
    misses = [*_by_size(forecasts, cluster), *(one for one in _of_first(chains) if one.flags)]
    return max(misses, key=lambda miss: (bool(miss.flags), abs(miss.share)))


def one_shell_dominates(forecasts: pd.DataFrame) -> bool:
    squares = np.bincount(forecasts["shell"], (forecasts["growth"] - forecasts["forecast"]) ** 2)
    return bool(squares.max() > _MOST_OF_ONE_SHELL * squares.sum())


def size_classes(forecasts: pd.DataFrame) -> list[NDArray]:
    """The rows in each of some classes of starting size, in order. Equal sizes stay together."""
    order = np.argsort(start := forecasts["start"].to_numpy(), kind="stable")
    even = np.array_split(start[order], np.clip(len(order) // LEAST_IN_CLASS, 1, _MOST_CLASSES))
    firsts = np.unique(np.searchsorted(start[order], [sizes[0] for sizes in even]))
    return np.split(order, firsts[1:])


def residuals(forecasts: pd.DataFrame, cluster: NDArray, classes: list[NDArray]) -> list[Residual]:
    """That of each class of rows. `cluster` is each shell's."""
    growth, forecast, raising = forecasts[["growth", "forecast", "raising"]].to_numpy().T
    unit, found = cluster[forecasts["shell"].to_numpy()], []
    for rows in classes:
        errors, weights = growth[rows] - forecast[rows], raising[rows] / raising[rows].sum()
        # Old animals hardly grow, so a miss of no consequence can be a large share of their growth.
        shares = errors / max(forecast[rows] @ weights, abs(growth.mean()) / 2)
        share = float(shares @ weights)
        se = float(cluster_se((shares - share) * weights, unit[rows]))
        found.append(Residual(share, se, len(np.unique(unit[rows]))))
    return found


def _by_size(forecasts: pd.DataFrame, cluster: NDArray) -> Iterator[Miss]:
    classes, start = size_classes(forecasts), forecasts["start"].to_numpy()
    for rows, residual in zip(classes, residuals(forecasts, cluster, classes), strict=True):
        yield Miss(float(start[rows[0]]), float(start[rows[-1]]), residual.share, residual.p_value)


def _of_first(chains: Chains) -> Iterator[Miss]:
    """Each shell's first increment against the curve of its later ones.

    A fit bends towards a first increment that is off the curve, and so hides most of that miss.
    """
    for test in slowings(chains):
        if test.kind == "first":
            low, high = np.quantile(chains.start[test.early], [0.05, 0.95]).tolist()
            share = float(np.expm1(test.early_K - test.late_K))
            yield Miss(low, high, share, test.p_value, "what the later rings imply")
