"""Draws of each shell's true rings from their posterior."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annuli.core.seeds import stream
from annuli.models.joint.kalman import State, Step, final_linf
from annuli.models.joint.likelihood import Block, Integrand
from annuli.models.joint.mixture import Mixture
from annuli.models.joint.model import Model
from annuli.models.joint.search import Candidate
from annuli.models.joint.series import Series

# Draws make this many increments in all, so that their own noise is slight beside the sample's.
_DRAWN, _FEWEST_DRAWS, _MOST_DRAWS = 80_000, 2, 20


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
        for drawn in drawn_histories(series, best, n_draws, rng)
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


def drawn_histories(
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
