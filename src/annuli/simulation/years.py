"""Simulated surveys in which good and poor years multiply each shell's own growth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.models.shells import Floats

FIRST_SURVEY = 2001
_LEAST_FACTOR = 0.05  # No year stops growth altogether.
DEPTHS = (40, 100)
FISHED_FROM = 90.0
_BORN_FOR_EACH_CAUGHT = 12


@dataclass(frozen=True, kw_only=True)
class YearDesign:
    """K and L∞ are the long-run truth: the means over shells, in a year whose effect is zero."""

    surveys: int = 7
    shells: int = 150  # In each survey.
    K: float = 0.45
    Linf: float = 140.0
    cv: float = 0.1  # Of K and of L∞, among the shells of a station.
    cv_K: float | None = None  # Makes K gamma, with this CV.
    sd_year: float = 0.1
    autocorrelation: float = 0.0
    trend: float = 0.0  # The change in the effect each year, about the middle year.
    station_sd: float = 0.0  # Of L∞.
    shells_per_station: int = 6
    yearly_cv: float = 0.08  # Of one shell's growth in one year.
    reading_sd: float = 0.0
    increments: tuple[int, int] = (2, 6)  # The fewest and the most that a shell shows.
    first_ring: int = 2  # Earlier rings have worn away,
    more_worn: int = 0  # and so have up to this many more.
    Linf_by_depth: float = 0.0  # For each metre. Stations lie evenly within `DEPTHS`.
    Linf_rise: tuple[int, float] = (FIRST_SURVEY, 0.0)  # From this year on, by so much.
    fishing: float = 0.0  # Mortality in each year that begins above `FISHED_FROM`.

    @property
    def growth_years(self) -> range:
        """Every year in which a ring that is read can have grown. The last precedes its survey."""
        return range(FIRST_SURVEY - self.increments[1], FIRST_SURVEY + self.surveys - 1)


# What the joint model does not share: gamma K, first rings at mixed ages, stations and fishing.
UNLIKE_THE_MODEL = YearDesign(
    shells=357,
    cv_K=0.2,
    sd_year=0,
    station_sd=7,
    increments=(2, 11),
    first_ring=1,
    more_worn=2,
    fishing=0.4,
)


@dataclass(frozen=True)
class SimulatedYears:
    """`effects` is the truth, by growth year: 0.1 is 10% more growth than usual.

    `shells` has the own `K` and `Linf` of those caught, which fishing makes unlike the design's.
    """

    increments: pd.DataFrame
    effects: pd.Series
    design: YearDesign
    shells: pd.DataFrame


def simulate_years(
    design: YearDesign, seed: int | np.random.Generator, effects: pd.Series | None = None
) -> SimulatedYears:
    """Give `effects` to share years between groups, or to impose a step or a temperature."""
    rng = np.random.default_rng(seed)
    if effects is None:
        effects = draw_effects(design, rng)
    caught, (fewest, most) = design.surveys * design.shells, design.increments
    born = _BORN_FOR_EACH_CAUGHT if design.fishing else 1
    count = caught * born
    survey, place = np.divmod(np.arange(count) % caught, design.shells)
    station = survey * design.shells + place // design.shells_per_station
    K, Linf = rng.normal(1, design.cv, (2, count)) * [[design.K], [design.Linf]]
    Linf += rng.normal(0, design.station_sd, count)[station]
    shown = rng.integers(fewest, most + 1, count)
    worn, depth = np.full(count, design.first_ring - 1), np.full(count, np.nan)
    if design.cv_K:
        K = design.K * rng.gamma(design.cv_K**-2, design.cv_K**2, count)
    if design.more_worn:
        worn += rng.integers(design.more_worn + 1, size=count)
    if design.Linf_by_depth:
        depth = rng.uniform(*DEPTHS, count)[station]
        Linf += design.Linf_by_depth * (depth - np.mean(DEPTHS))

    age = np.arange(worn.max() + most)
    grew_in = (FIRST_SURVEY + survey - shown - worn)[:, None] + age
    known = effects.reindex(range(grew_in.min(), grew_in.max() + 1), fill_value=0.0).to_numpy()
    factors = np.maximum(1 + known[grew_in - grew_in.min()], _LEAST_FACTOR)
    factors *= rng.normal(1, design.yearly_cv, factors.shape)
    limits = Linf[:, None] + design.Linf_rise[1] * (grew_in >= design.Linf_rise[0])
    true = _grown(design.Linf * rng.gamma(5, 0.035, count), K, limits, factors)
    heights = np.take_along_axis(true, worn[:, None] + np.arange(most + 1), axis=1)
    heights += rng.normal(0, design.reading_sd, heights.shape)

    chosen = np.arange(caught)
    if design.fishing:
        fished = (true[:, :-1] > FISHED_FROM) & (age < (worn + shown)[:, None])
        # The largest of these picks one of each place's shells in proportion to its survival.
        luck = rng.gumbel(-design.fishing * fished.sum(axis=1))
        chosen += caught * luck.reshape(born, caught).argmax(axis=0)
    shell, turn = np.nonzero(np.arange(most) < shown[chosen, None])
    own = chosen[shell]
    increments = {
        "shell": shell,
        "station_key": station[own],
        "ring": worn[own] + 1 + turn,
        "start": heights[own, turn],
        "end": heights[own, turn + 1],
        "year": FIRST_SURVEY + survey[own],
        "growth_year": grew_in[own, worn[own] + turn],
    } | ({"depth": depth[own]} if design.Linf_by_depth else {})
    shells = pd.DataFrame({"K": K[chosen], "Linf": Linf[chosen], "depth": depth[chosen]})
    return SimulatedYears(pd.DataFrame(increments), effects, design, shells)


def draw_effects(design: YearDesign, rng: np.random.Generator) -> pd.Series:
    """A stationary first-order autoregression, plus the trend."""
    years, carried = pd.Index(design.growth_years, name="growth_year"), design.autocorrelation
    values = rng.normal(0, design.sd_year, len(years))
    for now in range(1, len(years)):
        values[now] = carried * values[now - 1] + np.sqrt(1 - carried**2) * values[now]
    from_middle = np.arange(len(years)) - (len(years) - 1) / 2
    return pd.Series(values + design.trend * from_middle, years, name="effect")


def _grown(first: Floats, K: Floats, Linf: Floats, factors: Floats) -> Floats:
    """Each shell's heights (a row), given its L∞ and the factor on its growth in each year."""
    heights = [first]
    for limit, factor in zip(Linf.T, factors.T, strict=True):
        heights.append(heights[-1] + np.maximum(limit - heights[-1], 0) * -np.expm1(-K) * factor)
    return np.column_stack(heights)
