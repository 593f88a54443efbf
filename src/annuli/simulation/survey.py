"""The demo's simulated 2001–2007 scallop survey, with a known truth and the flaws of a real one.

Growth follows Tables 1 and 2 of Hart & Chute (2009), doi:10.1093/icesjms/fsp188. The grounds are
those of the north-east United States: outlines are approximate, and depth changes evenly across
each. The demo's files are fixed, so the order of the random draws here must not change.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtr

from annuli.core.arrays import Floats
from annuli.core.seeds import stream

YEARS = np.arange(2001, 2008)
SHELLS_PER_STATION = 6
YEARLY_CV = 0.08  # Of one year's growth about the shell's own curve.
STATION_SD = 4.0  # Of L∞, beyond the covariates' effects.
CORRELATION = 0.6  # Of K and L∞ within a station.
NON_RANDOM_SHARE = 0.05
YOUNG_SHARE = 0.06  # Shells too young to give two increments.
READ_TWICE_SHARE = 0.04
SECOND_READERS_BIAS = 0.3
_MAX_AGE = 12

Outline = tuple[tuple[float, float], ...]

GROWTH_YEARS = np.arange(1990, 2008)
MEAN_TEMPERATURES = {"GB": 8.5, "MA": 10.5}
TEMPERATURE_SD = 0.9
EFFECT_PER_DEGREE = 0.05
OTHER_EFFECTS_SD = 0.025

READING_SD = 0.7
FALSE_RING_RATE = 0.02  # For each year between two rings.
MISSED_RING_RATE = 0.01  # For each ring between the first and the last.
_TYPING_ERRORS = 4  # Of each kind.


@dataclass(frozen=True)
class SimulatedSurvey:
    """`shells` holds the truth: each shell's own K and L∞, with its station's attributes."""

    rings: pd.DataFrame
    second_readings: pd.DataFrame
    climate: pd.DataFrame
    stations: pd.DataFrame
    shells: pd.DataFrame
    size_frequency: pd.DataFrame


def simulate_survey(seed: int = 1, scale: float = 1) -> SimulatedSurvey:
    """A survey `scale` times the size of that of Hart & Chute (2009)."""
    rng = stream(seed, "survey")
    by_stock = [_stations(stock, scale, rng) for stock in STOCKS]
    stations = pd.concat(by_stock, keys=range(len(STOCKS)), names=["stock", None]).reset_index(0)
    stations = stations.sort_values(["year", "region", "longitude"], ignore_index=True)
    stations.insert(2, "station", stations.groupby("year").cumcount() + 1)
    shells = pd.concat(
        [
            _shells(STOCKS[index], rows, rng)
            for index, (_, rows) in enumerate(stations.groupby("stock"))
        ]
    ).sort_values(["year", "station", "shell"], ignore_index=True)
    climate = simulate_climate(seed)
    heights = _grown(shells, climate, rng)
    # First rings wear away, more so on older shells, and a reader counts from the first seen.
    chances = rng.random((2, len(shells)))
    shells["worn"] = (chances[0] < 0.4).astype(int) + (chances[1] < 0.05 * (shells["age"] - 4))
    rings = read_shells(shells, heights, rng)
    twice = rng.random(len(shells)) < READ_TWICE_SHARE
    edges = rings.loc[rings["ring"] == "edge", "height"].to_numpy()
    return SimulatedSurvey(
        rings=with_typing_errors(rings, rng),
        second_readings=read_shells(shells[twice], heights[twice], rng, SECOND_READERS_BIAS),
        climate=climate,
        stations=stations.drop(columns="stock"),
        shells=shells.drop(columns=["stock", "worn"]),
        size_frequency=_size_frequency(shells.assign(height=edges), rng),
    )


@dataclass(frozen=True)
class Ground:
    """A strip of sea bed between two lines of (latitude, longitude)."""

    shallow: Outline
    deep: Outline
    depths: tuple[float, float]


@dataclass(frozen=True)
class Stock:
    """Means hold at the stock's mean covariates; the spreads include the covariates' effects."""

    region: str
    status: str
    shells: int
    increments_per_shell: float
    K: float
    Linf: float
    sd_K: float
    sd_Linf: float
    K_effects: dict[str, float]
    Linf_effects: dict[str, float]
    grounds: tuple[Ground, ...]
    # Lee's phenomenon: the share of adult years that one sd more of L∞ costs a shell.
    selection: float = 0.0


def _stations(stock: Stock, scale: float, rng: np.random.Generator) -> pd.DataFrame:
    usable = SHELLS_PER_STATION * (1 - NON_RANDOM_SHARE) * (1 - YOUNG_SHARE)
    each = round(scale * stock.shells / usable / len(stock.grounds))
    places = pd.concat([_places(ground, each, rng) for ground in stock.grounds], ignore_index=True)
    count = len(places)
    labels = {
        "year": rng.permutation(np.resize(YEARS, count)),
        "region": stock.region,
        "status": stock.status,
        "random": np.where(rng.random(count) < NON_RANDOM_SHARE, "no", "yes"),
    }
    density = np.minimum(rng.lognormal(5.6, 1.2, count), 11_000).astype(int) + 10
    return pd.concat([pd.DataFrame(labels), places], axis=1).assign(density=density)


def _places(ground: Ground, count: int, rng: np.random.Generator) -> pd.DataFrame:
    along, across = rng.random(count), rng.beta(1.5, 1.5, count)
    knots = np.linspace(0, 1, len(ground.shallow))
    shallow, deep = (
        np.array([np.interp(along, knots, axis) for axis in np.transpose(outline)])
        for outline in (ground.shallow, ground.deep)
    )
    latitude, longitude = np.round(shallow + across * (deep - shallow), 3)
    depth = np.interp(across, [0, 1], ground.depths) + rng.normal(0, 2, count)
    return pd.DataFrame({"latitude": latitude, "longitude": longitude, "depth": depth.round(1)})


def _shells(stock: Stock, stations: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    def effect(slopes: dict[str, float]) -> Floats:
        values = stations[list(slopes)].to_numpy(float)
        return (values - values.mean(axis=0)) @ np.array(list(slopes.values()))

    K_effect = effect(stock.K_effects)
    Linf_effect = effect(stock.Linf_effects) + rng.normal(0, STATION_SD, len(stations))
    at = np.repeat(np.arange(len(stations)), 2 + rng.poisson(SHELLS_PER_STATION - 2, len(stations)))
    size, K_score = rng.multivariate_normal(
        [0, 0], [[1, CORRELATION], [CORRELATION, 1]], len(at), method="cholesky"
    ).T
    shape = stock.K**2 / (stock.sd_K**2 - K_effect.var())
    own_sd = np.sqrt(max(stock.sd_Linf**2 - Linf_effect.var(), STATION_SD**2))
    survival = np.exp(-stock.selection * size - stock.selection**2 / 2)
    adult_age = 4 + rng.poisson((stock.increments_per_shell - 1.9) * survival)
    shells = stations.iloc[at].reset_index(drop=True)
    return shells.assign(
        shell=shells.groupby(at).cumcount() + 1,
        K=(stock.K + K_effect[at]) * gammaincinv(shape, ndtr(K_score)) / shape,
        Linf=stock.Linf + Linf_effect[at] + own_sd * size,
        age=np.where(rng.random(len(at)) < YOUNG_SHARE, 3, np.minimum(adult_age, _MAX_AGE)),
    )


def _grown(shells: pd.DataFrame, climate: pd.DataFrame, rng: np.random.Generator) -> Floats:
    """Each shell's true rings, then its edge, which grew in the year of the survey."""
    count = len(shells)
    K, Linf, age, caught = (shells[name].to_numpy() for name in ("K", "Linf", "age", "year"))
    effects = climate.pivot(index="region", columns="growth_year", values="effect")
    region = effects.index.get_indexer(pd.Index(shells["region"]))
    heights = np.empty((count, _MAX_AGE + 1))
    heights[:, 0] = rng.gamma(5, 5, count).clip(5, 60)
    for ring in range(1, _MAX_AGE + 1):
        years = np.where(ring == age, rng.uniform(0.3, 0.7, count), 1)
        expected = np.maximum(Linf - heights[:, ring - 1], 0) * -np.expm1(-K * years)
        grown_in = caught - np.maximum(age - ring, 0)
        expected *= 1 + effects.to_numpy()[region, grown_in - effects.columns[0]]
        heights[:, ring] = heights[:, ring - 1] + expected * rng.normal(1, YEARLY_CV, count)
    return heights


def _size_frequency(shells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Mean numbers a tow in 5 mm classes: the sampled shells, raised to their tows' catches."""
    shells = shells[shells["random"] == "yes"]
    sampled = shells.groupby(["year", "station"])["shell"].transform("size")
    tows = shells.groupby(["region", "year"])["station"].transform("nunique")
    caught = shells.assign(
        height=shells["height"] // 5 * 5 + 2.5, number=shells["density"] / sampled / tows
    )
    table = caught.groupby(["year", "region", "status", "height"])["number"].sum().reset_index()
    size_class = table.groupby(["year", "region", "height"]).ngroup()
    luck = rng.lognormal(0, 0.1, size_class.max() + 1)[size_class]
    return table.assign(number=(table["number"] * luck).round(2))


_SOUTHERN_BIGHT = Ground(
    ((36.9, -75.05), (37.5, -74.95), (38.2, -74.55), (38.8, -74.15)),
    ((36.9, -74.72), (37.5, -74.5), (38.2, -73.9), (38.8, -73.25)),
    (39, 79),
)
_NEW_YORK_BIGHT = Ground(
    ((38.8, -74.15), (39.4, -73.8), (40.2, -73.45), (40.7, -72.3)),
    ((38.8, -73.25), (39.3, -72.75), (39.8, -72.45), (40.3, -71.9)),
    (39, 79),
)
_GREAT_SOUTH_CHANNEL = Ground(
    ((40.9, -69.3), (41.3, -69.5), (41.7, -69.8)),
    ((40.9, -69.0), (41.3, -69.25), (41.7, -69.55)),
    (45, 104),
)
_SOUTHERN_FLANK = Ground(((40.8, -68.3), (40.98, -67.4)), ((40.45, -68.2), (40.7, -67.0)), (50, 99))
_NORTHERN_EDGE = Ground(((41.75, -68.1), (42.0, -67.4)), ((41.9, -68.2), (42.15, -67.4)), (45, 104))
_NANTUCKET_LIGHTSHIP = Ground(
    ((40.8, -69.7), (40.82, -69.05)), ((40.4, -69.6), (40.45, -69.05)), (48, 90)
)
_CLOSED_AREA_I = Ground(
    ((40.85, -68.7), (41.3, -68.55)), ((41.15, -69.0), (41.45, -68.8)), (46, 96)
)
_CLOSED_AREA_II_SOUTH = Ground(
    ((41.05, -67.3), (41.45, -66.9)), ((41.0, -66.65), (41.25, -66.45)), (55, 95)
)
_CLOSED_AREA_II_NORTH = Ground(
    ((41.9, -67.3), (41.9, -67.0)), ((42.15, -67.3), (42.12, -67.15)), (44, 90)
)

STOCKS = (
    Stock(
        region="MA",
        status="open",
        shells=2494,
        increments_per_shell=3.0,
        K=0.508,
        Linf=133.3,
        sd_K=0.13,
        sd_Linf=13.4,
        K_effects={"depth": -0.0012},
        Linf_effects={"depth": -0.947, "latitude": -3.1},
        grounds=(_SOUTHERN_BIGHT, _NEW_YORK_BIGHT),
    ),
    Stock(
        region="GB",
        status="open",
        shells=1463,
        increments_per_shell=3.7,
        K=0.457,
        Linf=136.3,
        sd_K=0.12,
        sd_Linf=15.1,
        K_effects={},
        Linf_effects={"depth": -0.434, "latitude": 4.03, "density": -0.003},
        grounds=(_GREAT_SOUTH_CHANNEL, _SOUTHERN_FLANK, _NORTHERN_EDGE),
        selection=0.25,
    ),
    Stock(
        region="GB",
        status="closed",
        shells=2629,
        increments_per_shell=4.25,
        K=0.413,
        Linf=147.8,
        sd_K=0.10,
        sd_Linf=13.2,
        K_effects={"latitude": -0.0243},
        Linf_effects={"depth": -0.339, "latitude": -0.53},
        grounds=(
            _NANTUCKET_LIGHTSHIP,
            _CLOSED_AREA_I,
            _CLOSED_AREA_II_SOUTH,
            _CLOSED_AREA_II_NORTH,
        ),
    ),
)


def simulate_climate(seed: int) -> pd.DataFrame:
    """A row for each region and year. An `effect` of 0.1 makes every increment 10% longer."""
    rng, parts = stream(seed, "climate"), []
    for region, mean in MEAN_TEMPERATURES.items():
        anomaly = rng.normal(0, TEMPERATURE_SD, len(GROWTH_YEARS)).round(1)
        effect = EFFECT_PER_DEGREE * anomaly + rng.normal(0, OTHER_EFFECTS_SD, len(anomaly))
        columns = {"temperature": (mean + anomaly).round(1), "effect": effect}
        parts.append(pd.DataFrame({"region": region, "growth_year": GROWTH_YEARS, **columns}))
    return pd.concat(parts, ignore_index=True)


def read_shells(
    shells: pd.DataFrame, heights: Floats, rng: np.random.Generator, bias: float = 0
) -> pd.DataFrame:
    """One reader's measurements, a row each.

    A shell's row of `heights` has its rings from column `worn`, and its edge in column `age`.
    """
    worn, age = (shells[name].to_numpy()[:, None] for name in ("worn", "age"))
    columns = np.arange(heights.shape[1])
    is_inner = (columns > worn) & (columns < age - 1)
    is_seen = (columns >= worn) & (columns <= age)
    is_seen &= ~(is_inner & (rng.random(heights.shape) < MISSED_RING_RATE))
    has_false = (columns >= worn) & (columns < age - 1)
    has_false &= rng.random(heights.shape) < FALSE_RING_RATE
    growth = np.diff(heights, append=heights[:, -1:])
    marks = np.stack([heights, heights + growth * rng.uniform(0.1, 0.9, heights.shape)], axis=2)
    is_read = np.stack([is_seen, has_false], axis=2).reshape(len(shells), -1)
    read = (marks + rng.normal(bias, READING_SD, marks.shape)).reshape(is_read.shape)
    # A reader sees rings in order, so reading error never puts one inside the one before.
    read = np.maximum.accumulate(np.where(is_read, read, 0), axis=1).round(1)

    shell, place = np.nonzero(is_read)
    number = is_read.cumsum(axis=1)[shell, place]
    labels = np.array(["edge", *map(str, range(1, is_read.shape[1] + 1))], dtype=object)
    rings = shells[["year", "station", "shell"]].iloc[shell].reset_index(drop=True)
    is_edge = place == 2 * age[shell, 0]
    return rings.assign(ring=labels[np.where(is_edge, 0, number)], height=read[shell, place])


def with_typing_errors(rings: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A few slipped decimal points, repeated rows and rings entered twice with two heights."""
    third_rings = np.flatnonzero(rings["ring"] == "3")
    slipped, repeated, retyped = rng.choice(third_rings, (3, _TYPING_ERRORS), replace=False)
    height = rings["height"].to_numpy().copy()
    height[slipped] = (height[slipped] / 10).round(2)
    again = rings.take(retyped).assign(height=(height[retyped] + 9).round(1))
    parts = [rings.assign(height=height), rings.take(repeated), again]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
