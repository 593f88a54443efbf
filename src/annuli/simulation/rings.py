"""Simulated surveys of true rings, and a simulated reader of them.

Good and poor years multiply each shell's own growth. The reader measures with error, sees false
rings and misses some, numbers those that are seen, and dates them back from the last. False rings
fall evenly in time and may cluster, where the model has them even in size and independent.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats

FIRST_SURVEY = 2001
_LEAST_FACTOR = 0.05  # No year stops growth altogether.
DEPTHS = (40, 100)
FISHED_FROM = 90.0
_BORN_FOR_EACH_CAUGHT = 12

_SHARE_OF_SHELLS = 0.2
_SEASONAL_K = 0.4  # Growth slows within each year as it does between them.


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
        priority = rng.gumbel(-design.fishing * fished.sum(axis=1))
        chosen += caught * priority.reshape(born, caught).argmax(axis=0)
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


@dataclass(frozen=True)
class Reader:
    """`false_rate` is the share of years that hold a false ring.

    They fall `anywhere`, on a fifth of the shells (`some_shells`), or in the half of the years that
    start from the `small_sizes`. `missed_rate` is the share of inner rings that are not seen. With
    `false_ends`, the first and the last true ring are never seen, so a false one can be outermost.
    """

    reading_sd: float = 1.0
    false_rate: float = 0.0
    missed_rate: float = 0.0
    where: Literal["anywhere", "some_shells", "small_sizes"] = "anywhere"
    false_ends: bool = False


def misread(true: pd.DataFrame, reader: Reader, rng: np.random.Generator) -> pd.DataFrame:
    """The increments as read, of shells that show two or more.

    `true` has each shell's exact increments together, in order and without gaps. The truth comes
    along: `start_is_false`, `end_is_false`, and `n_missed` rings inside the increment.
    """
    shell = pd.factorize(true["shell"])[0]
    start, end = true["start"].to_numpy(), true["end"].to_numpy()
    is_first, is_last = np.diff(shell, prepend=-1) != 0, np.diff(shell, append=-1) != 0
    share = np.expm1(-_SEASONAL_K * rng.random(len(true))) / np.expm1(-_SEASONAL_K)
    has_false = rng.random(len(true)) < _chances(reader, shell, start, rng)
    is_missed = (rng.random(len(true)) < reader.missed_rate) & ~is_last

    # Each year offers three marks: its start if it is the first, a false ring, and its end.
    marks = np.column_stack([start, start + share * (end - start), end])
    is_end_hidden = is_missed | (is_last & reader.false_ends)
    is_seen = np.column_stack([is_first & (not reader.false_ends), has_false, ~is_end_hidden])
    row, kind = np.nonzero(is_seen)
    height = marks[row, kind] + rng.normal(0, reader.reading_sd, len(row))
    missed_before = (np.cumsum(is_missed) - is_missed)[row]

    opens = np.flatnonzero(np.diff(shell[row]) == 0)
    read = true.iloc[row[opens]].assign(
        start=height[opens],
        end=height[opens + 1],
        start_is_false=kind[opens] == 1,
        end_is_false=kind[opens + 1] == 1,
        n_missed=np.diff(missed_before)[opens],
    )
    by_shell = read.groupby("shell", sort=False)
    read["ring"] = by_shell.cumcount().to_numpy() + 1
    if "growth_year" in read:
        last_year = true["growth_year"].to_numpy()[is_last][shell[row[opens]]]
        read["growth_year"] = last_year - by_shell.cumcount(ascending=False).to_numpy()
    return read[by_shell["start"].transform("size").to_numpy() >= 2].reset_index(drop=True)


def _chances(
    reader: Reader, shell: np.ndarray, start: np.ndarray, rng: np.random.Generator
) -> np.ndarray | float:
    if reader.where == "some_shells":
        is_marked = rng.random(shell.max() + 1) < _SHARE_OF_SHELLS
        return reader.false_rate / _SHARE_OF_SHELLS * is_marked[shell]
    if reader.where == "small_sizes":
        return 2 * reader.false_rate * (start < np.median(start))
    return reader.false_rate
