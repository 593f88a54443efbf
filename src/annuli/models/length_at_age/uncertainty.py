"""Percentile intervals from resampled, mean-centred residuals, as in Ogle (2017, section 2.2).

A replicate matters only through its mean length at each age, and all are refitted together.

Where the animals of one station resemble each other, its residuals are drawn together, under one
random weight. They are first enlarged for its leverage, as in a bias-reduced sandwich estimate,
with the curve taken as linear in its parameters near the estimate. Raised animals are drawn in that
way too, each by itself if there are no stations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from annuli.core.arrays import Floats
from annuli.core.inference import cluster_totals, student_95
from annuli.core.intervals import NORMAL_95
from annuli.models.length_at_age.descent import Descent
from annuli.models.length_at_age.diagnosis import ceiling
from annuli.models.length_at_age.limits import free
from annuli.models.length_at_age.surface import Surface, grid_of
from annuli.models.thresholds import MIN_STATIONS

_DRAWS = 2_000_000  # residuals drawn at once, which bounds the memory
_BANDS = 5
_RIVALS = 3
_RIVAL_GAP = 30  # in residual variances: resampling does not bring a worse optimum to the top

_MOST_LEVERAGE = 0.9  # a station that alone fixes part of the curve leaves no residual to enlarge
_FLAT = 1e-7  # a direction in which the curve moves this little is not estimated


@dataclass(frozen=True)
class Replicates:
    """The refits that succeeded: each parameter's values, and each curve at the ages asked for."""

    parameters: dict[str, Floats]
    lengths: Floats
    failed: int


def resampled_means(surface: Surface, x: Floats, count: int, rng: np.random.Generator) -> Floats:
    sample = surface.sample
    fitted = surface.predict(x, sample.ages)[0]
    if stations := by_station(surface, x):
        return fitted + stations.resampled_noise(count, rng)
    residuals = sample.lengths - np.repeat(fitted, sample.counts)
    drawn = (residuals - residuals.mean())[rng.integers(sample.n, size=(count, sample.n))]
    return fitted + sample.by_age(drawn) / sample.counts


class Refitter:
    """Refits replicates from the estimate, its rivals, and the seasons that suit each one best."""

    def __init__(self, surface: Surface, optima: Descent) -> None:
        rival_rss = optima.rss[0] * (1 + _RIVAL_GAP / surface.sample.n)
        self.surface = surface
        self.starts = _distinct(surface, optima.x[optima.rss <= rival_rss])
        self.pools = list(_pools(surface, optima.x[0], rival_rss))

    def __call__(self, means: Floats) -> Descent:
        of_each = [self.surface.best_points(pool, means) for pool in self.pools]
        shared = np.repeat(self.starts[:, None], len(means), axis=1)
        return self.surface.best_ends(np.array([*shared, *of_each]), means)


def replicate(
    surface: Surface, optima: Descent, count: int, rng: np.random.Generator, ages: Floats
) -> Replicates:
    refit, estimate = Refitter(surface, optima), optima.x[:1]
    parts, curves = [], []
    batch = max(1, _DRAWS // surface.sample.n)
    for done in range(0, count, batch):
        means = resampled_means(surface, estimate, min(batch, count - done), rng)
        ends = refit(means)
        x = surface.wrapped(ends.x, around=estimate[0])
        p = surface.decode(x, means)
        good = _succeeded(p, ends, ceiling(surface.sample))
        parts.append({name: values[good, 0] for name, values in p.items()})
        curves.append(surface.predict(x, ages, means)[good])
    parameters = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Replicates(parameters, np.concatenate(curves), count - len(parameters["Linf"]))


def _succeeded(p: dict[str, Floats], ends: Descent, far: float) -> NDArray[np.bool_]:
    # A replicate with no asymptote counts: leaving it out would shorten the interval of Linf.
    settled = ends.converged | (p["Linf"][:, 0] > far)
    return settled & np.isfinite(np.hstack(list(p.values()))).all(axis=1)


def _distinct(surface: Surface, optima: Floats) -> Floats:
    chosen = [optima[0]]
    for x in optima:
        nearest = surface.wrapped(np.array(chosen), around=x)
        if len(chosen) <= _RIVALS and np.abs(nearest - x).max(axis=1, initial=0).min() > 0.2:
            chosen.append(x)
    return np.array(chosen)


def _pools(surface: Surface, estimate: Floats, rival_rss: float) -> Iterator[Floats]:
    """The best curve for every season on the grid, in bands from mild seasons to sharp ones."""
    names = {*surface.curve.season, "share"}
    held = [i for i, name in enumerate(surface.names) if name in names]
    if not held:  # the grid itself then leads away from an estimate that has no asymptote
        yield grid_of([axis.grid for axis in surface.axes])
        return
    nodes = [axis.grid if i in held else estimate[[i]] for i, axis in enumerate(surface.axes)]
    ends = surface.descend(grid_of(nodes), held=held)
    for band in np.array_split(nodes[held[-1]], _BANDS):
        if len(pool := ends.x[np.isin(ends.x[:, held[-1]], band) & (ends.rss < rival_rss)]):
            yield pool


@dataclass(frozen=True)
class ByStation:
    """`scores` has a row for each station, and `to_parameters` turns one into its pull on each."""

    surface: Surface
    residuals: Floats
    scores: Floats
    to_parameters: Floats
    variance: float

    @property
    def design_effect(self) -> float:
        """The variance of the fitted curve, over what independent animals would give."""
        return float(np.sum(self.scores**2) / self.scores.shape[1] / self.variance)

    def resampled_noise(self, count: int, rng: np.random.Generator) -> Floats:
        """Errors of the mean at each age, with one random weight on all a station's residuals."""
        sample, stations = self.surface.sample, len(self.scores)
        # Widened as Student's t is, since the spread rests on this many stations.
        widening = student_95(stations - 1) / NORMAL_95
        weights = rng.normal(0, widening, (count, stations))
        drawn = weights[:, sample.station_of] * self.residuals * np.sqrt(sample.weights)
        return sample.by_age(drawn) / sample.totals


def by_station(surface: Surface, x: Floats) -> ByStation | None:
    """None with nothing estimated, too few stations, or neither stations nor raising factors."""
    sample, names = surface.sample, free(surface.limits)
    is_by_animal = sample.stations is None and sample.raising is not None
    if not (names and (is_by_animal or sample.n_stations >= MIN_STATIONS)):
        return None
    roots = np.sqrt(sample.weights)
    slopes = np.repeat(_slopes(surface, x), sample.counts, axis=0) * roots[:, None]
    scale = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    basis, sizes, directions = np.linalg.svd(slopes / scale, full_matrices=False)
    kept = sizes > _FLAT * sizes[0]
    basis, to_parameters = basis[:, kept], directions[kept] / sizes[kept, None] / scale

    raw = roots * (sample.lengths - np.repeat(surface.predict(x, sample.ages)[0], sample.counts))
    station = sample.station_of
    scores = cluster_totals(basis.T * raw, station).T
    pairs = (basis.T[:, None] * basis.T).reshape(-1, sample.n)
    leverages = cluster_totals(pairs, station).T.reshape(*scores.shape, -1)
    shares, axes = np.linalg.eigh(leverages)
    gain = (1 - np.clip(shares, 0, _MOST_LEVERAGE)) ** -0.5
    along = np.einsum("gpk,gp->gk", axes, scores)
    added = np.einsum("gpk,gk->gp", axes, along * (gain - 1) / np.maximum(shares, 1e-9))
    return ByStation(
        surface,
        raw + np.sum(basis * added[station], axis=1),
        np.einsum("gpk,gk->gp", axes, along * gain),
        to_parameters,
        (float(raw @ raw) + sample.floor) / max(sample.n - len(names), 1),
    )


def corrected_test(
    groups: Sequence[ByStation], shared: Sequence[str], chi_square: float
) -> tuple[float, float]:
    """The design effect of a test that groups share some parameters, and its p-value by station.

    χ² is matched in mean and variance to its distribution under the stations' own scatter. A
    station may hold animals of several groups, and its effect on their difference then cancels.
    """
    columns = [free(groups[0].surface.limits).index(name) for name in shared]
    maps = [group.to_parameters[:, columns] for group in groups]
    units = [
        group.surface.sample.station_names
        if group.surface.sample.n_stations
        else np.char.add(f"{index} ", np.arange(len(group.scores)).astype(str))
        for index, group in enumerate(groups)
    ]
    names = np.unique(np.concatenate(units))
    influence = np.zeros((len(names), sum(len(to_shared) for to_shared in maps)))
    first = 0
    for group, of_group, to_shared in zip(groups, units, maps, strict=True):
        rows = np.searchsorted(names, of_group)
        influence[rows, first : first + len(to_shared)] = group.scores
        first += len(to_shared)
    against_first = np.r_[-np.ones((1, len(groups) - 1)), np.eye(len(groups) - 1)]
    differences = np.vstack([np.kron(*pair) for pair in zip(against_first, maps, strict=True)])
    tested = np.linalg.qr(differences)[0]
    animals = [group.surface.sample.n for group in groups]
    variance = np.average([group.variance for group in groups], weights=animals)
    effects = np.linalg.svd(influence @ tested, compute_uv=False) ** 2 / variance
    effect = float(effects.sum() / tested.shape[1])
    spare = min(len(group.scores) for group in groups) - 1
    df = effects.sum() ** 2 / np.sum(effects**2)
    return effect, float(fdtrc(df, spare, chi_square / effects.sum()))


def _slopes(surface: Surface, x: Floats) -> Floats:
    """How the length at each age changes with each estimated parameter."""
    p = surface.parameters(x)
    ages, length = surface.sample.ages, surface.curve.length
    steps = {name: 1e-6 * (abs(p[name]) + 1e-3) for name in free(surface.limits)}
    moved = [(length(ages, p | {k: p[k] + h}) - length(ages, p)) / h for k, h in steps.items()]
    return np.nan_to_num(np.column_stack(moved))
