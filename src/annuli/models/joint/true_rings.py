"""Draws of each shell's true rings from their posterior, and how far the curve misses them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.numbers import percent, significant
from annuli.core.seeds import stream
from annuli.models.joint.kalman import State, Step, final_linf
from annuli.models.joint.likelihood import Block, Integrand, normal_rule
from annuli.models.joint.mixture import Mixture
from annuli.models.joint.model import Model
from annuli.models.joint.search import Candidate
from annuli.models.joint.series import Series
from annuli.models.misfit import clustered_p_value
from annuli.models.mixed.misfit import Chains, chains_of, slowings
from annuli.models.shells import summarise
from annuli.models.thresholds import MISFIT_LEVEL

# Draws make this many increments in all, so that their own noise is slight beside the sample's.
_DRAWN, _FEWEST_DRAWS, _MOST_DRAWS = 80_000, 2, 20
_FORECAST_NODES = 15

# Shares of the curve's growth at that size. Sound real data commonly misses by 10% to 30%.
MODEST_MISS, BAD_MISS = 0.1, 0.5
_MOST_CLASSES, _LEAST_IN_CLASS = 10, 15
_MOST_OF_ONE_SHELL = 0.8


class Drawn(NamedTuple):
    """Series of true rings, each with its shell's position in the fit and its draw's number."""

    series: Series
    shell: NDArray
    draw: NDArray


def true_increments(series: Series, best: Candidate) -> pd.DataFrame:
    """A row for each year of each draw: `shell`, `draw`, `start`, `end`, `growth_year`, and the
    shell's `K` and `Linf`. A shell's rows come in order of time. The draws are seeded.
    """
    model, rng = best.point.model, stream(0, "true rings")
    n_draws = int(np.clip(_DRAWN // sum(map(len, series.readings)), _FEWEST_DRAWS, _MOST_DRAWS))
    parts = [
        part
        for drawn in _drawn_histories(series, best, n_draws, rng)
        for part in _drawn_heights(drawn, model, best.likelihood.n_nodes, rng)
    ]
    rows = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    rows[["start", "end", "Linf"]] *= model.unit
    return rows


def regrown(increments: pd.DataFrame, K_ratio: NDArray, Linf_shift: NDArray) -> pd.DataFrame:
    """What `true_increments` would have been, had each shell's K and L∞ changed by so much.

    A matrix depends on which animals are found at each size, and where growth is poor a large one
    is older than its neighbours. So each ring keeps the age that its shell's curve gives it.
    """
    shell, linf = increments["shell"].to_numpy(), increments["Linf"].to_numpy()[:, None]
    to_come = 1 - increments[["start", "end"]].to_numpy() / linf
    to_come = np.sign(to_come) * np.abs(to_come) ** K_ratio[shell, None]
    start, end = ((linf + Linf_shift[shell, None]) * (1 - to_come)).T
    K, Linf = increments["K"] * K_ratio[shell], increments["Linf"] + Linf_shift[shell]
    return increments.assign(start=start, end=end, K=K, Linf=Linf)


def forecasts(series: Series, best: Candidate) -> pd.DataFrame:
    """Each true step's `growth` as read, and the `forecast` of that from earlier rings.

    With them come its `shell`, `growth_year`, `years`, `start`, `end` and `raising`. If the curve
    fits, growth and forecast have the same mean at every start, however large the reading error.
    """
    model, parts = best.point.model, []
    nodes, rule_weights = normal_rule(_FORECAST_NODES)
    for drawn in _drawn_histories(series, best, 1, stream(0, "forecasts")):
        block = Block(drawn.series, model)
        steps = block.integrand(model, block.scales(model))[0].filter(nodes)
        rings, log_weights = drawn.series, np.log(rule_weights)[:, None]
        for j, (step, end) in enumerate(zip(steps, rings.readings, strict=True)):
            start = (rings.readings[j - 1] if j else rings.first)[: len(end)]
            log_weights = log_weights[:, : len(end)]
            weights = np.exp(log_weights - log_weights.max(axis=0))
            miss = (weights * step.innovation).sum(axis=0) / weights.sum(axis=0)
            sizes = model.unit * np.array([start, end, end - start, end - start - miss])
            rows = np.array([drawn.shell[: len(end)], rings.dates[j], rings.years[j], *sizes])
            parts.append(rows[:, rings.years[j] > 0])
            deviance = np.log(step.variance) + step.innovation**2 / step.variance
            log_weights = log_weights - deviance / 2
    names = ["shell", "growth_year", "years", "start", "end", "growth", "forecast"]
    found = pd.DataFrame(np.concatenate(parts, axis=1).T, columns=names).astype({"shell": int})
    return found.assign(raising=series.raising[found["shell"]])


def _drawn_histories(
    series: Series, best: Candidate, n_draws: int, rng: np.random.Generator
) -> Iterator[Drawn]:
    """Without misread rings, a shell's one history is the one that was read."""
    if not isinstance(mixture := best.likelihood, Mixture):
        shell = np.repeat(np.arange(len(series)), n_draws)
        yield from _in_blocks(series.take(shell), shell, np.arange(len(shell)) % n_draws)
        return
    for edge, block in zip(mixture.edges, mixture.blocks, strict=False):
        found, weights = block.histories, block.weigh(best.point.model)[0]
        by_shell, shells = np.argsort(found.shell, kind="stable"), np.arange(found.n_shells)
        # Each shell's weights sum to 1, and its draws lie at even intervals through them.
        marks = shells[:, None] + (np.arange(n_draws) + rng.random((len(shells), 1))) / n_draws
        places = np.searchsorted(np.cumsum(weights[by_shell]), marks.ravel())
        chosen = by_shell[places.clip(max=len(by_shell) - 1)]
        order = np.argsort(-found.n_steps[chosen], kind="stable")
        picked = found.take(chosen[order])
        yield from _in_blocks(picked.series(), edge + picked.shell, order % n_draws)


def _in_blocks(series: Series, shell: NDArray, draw: NDArray) -> Iterator[Drawn]:
    for block in replace(series, station=np.arange(len(series))).blocks():
        yield Drawn(block, shell[block.station], draw[block.station])


def _drawn_heights(
    drawn: Drawn, model: Model, n_nodes: int, rng: np.random.Generator
) -> Iterator[dict[str, NDArray]]:
    """K from the quadrature's nodes, then L∞, then the heights from the last ring backwards."""
    series, block = drawn.series, Block(drawn.series, model)
    integrand, _ = block.integrand(model, block.scales(model))
    integral = integrand.integrate(integrand.place(), n_nodes)
    node = (np.cumsum(integral.weights, axis=0)[:-1] < rng.random(len(series))).sum(axis=0)
    z = np.take_along_axis(integral.z, node[None], axis=0)
    steps, k = integrand.filter(z), integrand.prior.given(z)[0][0]
    mean, variance = final_linf(steps)
    linf = _normal(mean[0], variance[0], rng)
    heights = _heights(integrand, steps, linf, rng)

    for j, (step, years) in enumerate(zip(steps, series.years, strict=True)):
        low, high, m = heights[j][: len(years)], heights[j + 1], step.m[0].clip(0.01, 0.999)
        for year in range(int(years.max())):
            # A step of several years is split as the shell's own curve would split it.
            running = np.flatnonzero(years > year)
            done = (1 - m[running] ** [[year], [year + 1]]) / (1 - m[running] ** years[running])
            start, end = low[running] + done * (high - low)[running]
            yield {
                "shell": drawn.shell[running],
                "draw": drawn.draw[running],
                "start": start,
                "end": end,
                "growth_year": (series.dates[j] - years)[running] + year + 1,
                "K": k[running],
                "Linf": linf[running],
            }


def _heights(
    integrand: Integrand, steps: list[Step], linf: NDArray, rng: np.random.Generator
) -> list[NDArray]:
    """Given L∞, the remaining growth is a chain of one number, which is drawn backwards."""
    states = [steps[0].before, *(step.after for step in steps)]
    remaining: list[NDArray] = []
    for j in reversed(range(len(states))):
        mean, variance = _remaining_given(states[j], linf)
        if remaining:
            running, decay = slice(len(remaining[0])), steps[j].decay[0]
            shift = integrand.conditions.shift[j] if integrand.conditions else 0
            forecast = decay * (mean[running] + shift) - shift
            spread = decay**2 * variance[running] + integrand.noise.growth[j] + 1e-300
            gain = decay * variance[running] / spread
            mean[running] += gain * (remaining[0] - forecast)
            variance[running] *= 1 - gain * decay
        remaining.insert(0, _normal(mean, variance, rng))
    return [linf[: len(to_grow)] - to_grow for to_grow in remaining]


def _remaining_given(state: State, linf: NDArray) -> tuple[NDArray, NDArray]:
    remaining, mean_linf, var_remaining, covariance, var_linf = (part[0] for part in state)
    slope = covariance / var_linf.clip(1e-300)
    mean = remaining + slope * (linf[: len(remaining)] - mean_linf)
    return mean, (var_remaining - slope * covariance).clip(0)


def _normal(mean: NDArray, variance: NDArray, rng: np.random.Generator) -> NDArray:
    return mean + np.sqrt(variance.clip(0)) * rng.standard_normal(len(mean))


class Miss(NamedTuple):
    """From starts of `low` to `high`, growth is so much above the curve's, as a `share` of it."""

    low: float
    high: float
    share: float
    p_value: float
    against: str = "the curve's"

    @property
    def flags(self) -> tuple[str, ...]:
        if not self.p_value < MISFIT_LEVEL or abs(self.share) < MODEST_MISS:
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


def _by_size(forecasts: pd.DataFrame, cluster: NDArray) -> Iterator[Miss]:
    order = np.argsort(forecasts["start"].to_numpy(), kind="stable")
    columns = forecasts[["start", "growth", "forecast", "raising"]]
    start, growth, forecast, raising = columns.to_numpy()[order].T
    unit = cluster[forecasts["shell"].to_numpy()[order]]
    n_classes = np.clip(len(order) // _LEAST_IN_CLASS, 1, _MOST_CLASSES)
    for rows in np.array_split(np.arange(len(order)), n_classes):
        errors, weights = growth[rows] - forecast[rows], raising[rows] / raising[rows].sum()
        error = errors @ weights
        # Old animals hardly grow, so a miss of no consequence can be a large share of their growth.
        share = error / max(forecast[rows] @ weights, abs(growth.mean()) / 2)
        chance = clustered_p_value(error, (errors - error) * weights, unit[rows])
        yield Miss(float(start[rows[0]]), float(start[rows[-1]]), float(share), chance)


def _of_first(chains: Chains) -> Iterator[Miss]:
    """Each shell's first increment against the curve of its later ones.

    A fit bends towards a first increment that is off the curve, and so hides most of that miss.
    """
    for test in slowings(chains):
        if test.kind == "first":
            low, high = np.quantile(chains.start[test.early], [0.05, 0.95]).tolist()
            share = float(np.expm1(test.early_K - test.late_K))
            yield Miss(low, high, share, test.p_value, "what the later rings imply")
