"""Simulated surveys of rings, and a simulated reader of them.

Each year a shell grows by (L∞ − x) (1 − exp(−K)), times the year's effect and a factor of its own.
No design is the process of a model that is fitted: K is normal or gamma where the joint model takes
it as lognormal, first rings come at ages that no model is told, and mortality may be selective.

The reader measures with error, sees false rings and misses some, numbers those that are seen, and
dates them back from the last. False rings fall evenly in time and may cluster, where the model has
them even in size and independent.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices, Mask

FIRST_SURVEY = 2001
_LEAST_FACTOR = 0.05  # No year stops growth altogether.
DEPTHS = (40, 100)
FISHED_FROM = 90.0
_BORN_FOR_EACH_CAUGHT = 12

_SHARE_OF_SHELLS = 0.2
_SEASONAL_K = 0.4  # Growth slows within each year as it does between them.


@dataclass(frozen=True, kw_only=True)
class RingDesign:
    """K and L∞ are the long-run truth: the means over shells, in a year whose effect is zero."""

    surveys: int = 7
    shells: int = 150  # In each survey.
    shells_per_station: int = 6

    K: float = 0.45
    Linf: float = 140.0
    cv: float = 0.1  # Of K and of L∞, among the shells of a station.
    cv_K: float | None = None  # Makes K gamma, with this CV.
    correlation: float = 0.0  # Of K and L∞, among the shells of a station.
    station_sd: float = 0.0  # Of L∞.
    Linf_by_depth: float = 0.0  # For each metre. Stations lie evenly within `DEPTHS`.
    starts_on_curve: bool = False  # Otherwise size at age 1 has nothing to do with K and L∞.
    power: float = 1.0  # Size to this power follows the curve (Richards). Near 0 is Gompertz's.
    first_increment: float = 1.0  # Multiplies the first one shown, by moving its first ring.

    sd_year: float = 0.1
    autocorrelation: float = 0.0
    trend: float = 0.0  # The change in the effect each year, about the middle year.
    Linf_rise: tuple[int, float] = (FIRST_SURVEY, 0.0)  # From this year on, by so much.
    yearly_cv: float = 0.08  # Of one shell's growth in one year.
    slow_years: float = 0.0  # The share of shell-years that grow at `slow_pace` of the others.
    slow_pace: float = 0.5

    increments: tuple[int, int] = (2, 6)  # The fewest and the most that a shell shows.
    first_ring: int = 2  # Earlier rings have worn away,
    more_worn: int = 0  # and so have up to this many more.
    mortality: float = 0.0  # Makes shells with more increments rarer, whatever their size.
    fishing: float = 0.0  # Mortality in each year that begins above `FISHED_FROM`.
    same_age: float = 0.0  # The chance of showing as many as the station's first shell.

    reading_sd: float = 0.0
    # Up to two first rings cannot be read: at random, or more of them on older shells.
    unreadable: Literal["none", "random", "older"] = "none"
    recorded_from: float = -np.inf  # Smaller rings are not written down,
    last_rings: int | None = None  # nor any but so many of the last.

    @property
    def growth_years(self) -> range:
        """Every year in which a ring that is read can have grown. The last precedes its survey."""
        return range(FIRST_SURVEY - self.increments[1], FIRST_SURVEY + self.surveys - 1)


# What the joint model does not share: gamma K, first rings at mixed ages, stations and fishing.
UNLIKE_THE_MODEL = RingDesign(
    shells=357,
    cv_K=0.2,
    sd_year=0,
    station_sd=7,
    increments=(2, 11),
    first_ring=1,
    more_worn=2,
    fishing=0.4,
)
# Live shells aged 3 to 8 that differ in K and L∞ and in nothing else.
KNOWN_AGES = RingDesign(
    surveys=1,
    shells=1000,
    K=0.4,
    starts_on_curve=True,
    sd_year=0,
    yearly_cv=0,
    increments=(2, 7),
    first_ring=1,
)
# Independent shells with gamma K, whose 3 to 8 rings begin at ages 1 to 3 and are read with error.
UNKNOWN_AGES = replace(
    KNOWN_AGES,
    shells=2000,
    shells_per_station=1,
    cv_K=0.1,
    more_worn=2,
    reading_sd=1,
    recorded_from=40,
)
# One survey of sea scallops aged 4 to 14, whose every ring can be read.
SCALLOP_SURVEY = RingDesign(
    surveys=1,
    shells=600,
    cv=11 / 140,
    cv_K=0.2,
    station_sd=6,
    sd_year=0,
    increments=(3, 13),
    first_ring=1,
    mortality=0.25,
    reading_sd=1,
)
# Fifteen slow growers, mostly under seven years old, of which none is near its L∞.
SLOW_AND_YOUNG = RingDesign(
    surveys=1,
    shells=15,
    shells_per_station=1,
    K=0.06,
    Linf=100,
    cv_K=0.25,
    starts_on_curve=True,
    sd_year=0,
    yearly_cv=0.27,
    increments=(2, 13),
    first_ring=1,
    mortality=0.3,
    reading_sd=0.1,
)
# Forty clams, whose rings span most of a century.
LONG_LIVED = RingDesign(
    surveys=4,
    shells=10,
    shells_per_station=2,
    K=0.04,
    Linf=108,
    cv_K=0.15,
    increments=(64, 80),
    reading_sd=0.1,
)
SMALL_SURVEY = replace(UNKNOWN_AGES, shells=100, more_worn=1, yearly_cv=0.1, recorded_from=-np.inf)


@dataclass(frozen=True)
class SimulatedRings:
    """`rings` has a row for each that is recorded, numbered by its true age.

    `effects` is the truth, by growth year: 0.1 is 10% more growth than usual.
    """

    rings: pd.DataFrame
    caught: pd.DataFrame  # Each shell's K, L∞ and depth.
    effects: pd.Series
    design: RingDesign

    @cached_property
    def increments(self) -> pd.DataFrame:
        """Between consecutive rings, of the shells that have two or more."""
        shell, ring = self.rings[["shell", "ring"]].to_numpy().T
        rows = np.flatnonzero((np.diff(shell) == 0) & (np.diff(ring) == 1))
        rows = rows[np.bincount(shell[rows])[shell[rows]] >= 2]
        starts = self.rings.iloc[rows].drop(columns="is_last").rename(columns={"height": "start"})
        starts.insert(4, "end", self.rings["height"].to_numpy()[rows + 1])
        return starts.assign(growth_year=starts["growth_year"] + 1).reset_index(drop=True)

    @property
    def shells(self) -> pd.DataFrame:
        """The truth about those with increments, which fishing makes unlike the design's."""
        return self.caught.iloc[self.increments["shell"].unique()]


def simulate_rings(
    design: RingDesign, seed: int | np.random.Generator, effects: pd.Series | None = None
) -> SimulatedRings:
    """Give `effects` to share years between groups, or to impose a step or a temperature."""
    rng = np.random.default_rng(seed)
    if effects is None:
        effects = draw_effects(design, rng)
    caught, most = design.surveys * design.shells, design.increments[1]
    born = _BORN_FOR_EACH_CAUGHT if design.fishing else 1
    survey, place = np.divmod(np.arange(caught * born) % caught, design.shells)
    station = survey * design.shells + place // design.shells_per_station
    shells = _shells(design, station, rng)
    shown, worn = shells["shown"].to_numpy(), shells["worn"].to_numpy()

    age = np.arange(worn.max() + most)
    grew_in = (FIRST_SURVEY + survey - shown - worn)[:, None] + age
    true = _grown(design, shells, grew_in, effects, rng)
    heights = np.take_along_axis(true, worn[:, None] + np.arange(most + 1), axis=1)
    heights[:, 0] -= (design.first_increment - 1) * (heights[:, 1] - heights[:, 0])
    heights += rng.normal(0, design.reading_sd, heights.shape)

    chosen = np.arange(caught)
    if design.fishing:
        fished = (true[:, :-1] > FISHED_FROM) & (age < (worn + shown)[:, None])
        # The largest of these picks one of each place's shells in proportion to its survival.
        priority = rng.gumbel(-design.fishing * fished.sum(axis=1))
        chosen += caught * priority.reshape(born, caught).argmax(axis=0)

    shell, turn = np.nonzero(_is_recorded(design, heights[chosen], shown[chosen], rng))
    animal = chosen[shell]
    rings = {
        "shell": shell,
        "station_key": station[animal],
        "ring": worn[animal] + 1 + turn,
        "height": heights[animal, turn],
        "is_last": turn == shown[animal],
        "year": FIRST_SURVEY + survey[animal],
        "growth_year": grew_in[animal, worn[animal]] + turn - 1,
    } | ({"depth": shells["depth"].to_numpy()[animal]} if design.Linf_by_depth else {})
    truth = shells.loc[chosen, ["K", "Linf", "depth"]].reset_index(drop=True)
    return SimulatedRings(pd.DataFrame(rings), truth, effects, design)


def chosen_by_size(
    rings: pd.DataFrame, in_each_class: int, rng: np.random.Generator, width: float = 10.0
) -> pd.Series:
    """The raising factors, by shell, of so many shells drawn from each class of the last ring."""
    classes = rings.groupby("shell")["height"].last() // width
    chosen = classes.sample(frac=1, random_state=rng).groupby(classes).head(in_each_class)
    factors = classes.value_counts() / chosen.value_counts()
    return chosen.map(factors).sort_index().rename("raising_factor")


def draw_effects(design: RingDesign, rng: np.random.Generator) -> pd.Series:
    """A stationary first-order autoregression, plus the trend."""
    years, carried = pd.Index(design.growth_years, name="growth_year"), design.autocorrelation
    values = rng.normal(0, design.sd_year, len(years))
    for now in range(1, len(years)):
        values[now] = carried * values[now - 1] + np.sqrt(1 - carried**2) * values[now]
    from_middle = np.arange(len(years)) - (len(years) - 1) / 2
    return pd.Series(values + design.trend * from_middle, years, name="effect")


def _shells(design: RingDesign, station: Indices, rng: np.random.Generator) -> pd.DataFrame:
    """Each one's K, L∞ and depth, and how many increments are `shown` and rings `worn`."""
    count, (fewest, most) = len(station), design.increments
    K, Linf = rng.normal(1, design.cv, (2, count)) * [[design.K], [design.Linf]]
    of_station = rng.normal(0, design.station_sd, count)[station]
    shown = rng.integers(fewest, most + 1, count)
    worn, depth = np.full(count, design.first_ring - 1), np.full(count, np.nan)
    if design.cv_K:
        K = design.K * rng.gamma(design.cv_K**-2, design.cv_K**2, count)
    if design.correlation:
        with_K = design.correlation * (K / design.K - 1) * design.cv / (design.cv_K or design.cv)
        apart = np.sqrt(1 - design.correlation**2) * (Linf / design.Linf - 1)
        Linf = design.Linf * (1 + with_K + apart)
    Linf += of_station
    if design.more_worn:
        worn += rng.integers(design.more_worn + 1, size=count)
    if design.Linf_by_depth:
        depth = rng.uniform(*DEPTHS, count)[station]
        Linf += design.Linf_by_depth * (depth - np.mean(DEPTHS))
    if design.mortality:
        survival = np.exp(-design.mortality * np.arange(most - fewest + 1))
        shown = fewest + rng.choice(len(survival), count, p=survival / survival.sum())
    if design.same_age:
        _, first, index = np.unique(station, return_index=True, return_inverse=True)
        shown = np.where(rng.random(count) < design.same_age, shown[first][index], shown)
    return pd.DataFrame({"K": K, "Linf": Linf, "depth": depth, "shown": shown, "worn": worn})


def _grown(
    design: RingDesign,
    shells: pd.DataFrame,
    grew_in: Indices,
    effects: pd.Series,
    rng: np.random.Generator,
) -> Floats:
    """Each shell's true heights (a row) from age 1, given the year of each increment."""
    share, Linf = -np.expm1(-shells["K"].to_numpy()), shells["Linf"].to_numpy()
    known = effects.reindex(range(grew_in.min(), grew_in.max() + 1), fill_value=0.0).to_numpy()
    factors = np.maximum(1 + known[grew_in - grew_in.min()], _LEAST_FACTOR)
    factors *= rng.normal(1, design.yearly_cv, factors.shape)
    if design.slow_years:
        # The other years make up for them, so that K stays that of the average year.
        paces = np.where(rng.random(factors.shape) < design.slow_years, design.slow_pace, 1)
        factors *= paces / (1 - design.slow_years * (1 - design.slow_pace))
    limits = Linf[:, None] + design.Linf_rise[1] * (grew_in >= design.Linf_rise[0])
    first = Linf * share if design.starts_on_curve else design.Linf * rng.gamma(5, 0.035, len(Linf))
    heights = [first**design.power]
    for limit, factor in zip(limits.T**design.power, factors.T, strict=True):
        heights.append(heights[-1] + np.maximum(limit - heights[-1], 0) * share * factor)
    return np.column_stack(heights) ** (1 / design.power)


def _is_recorded(
    design: RingDesign, heights: Floats, shown: Indices, rng: np.random.Generator
) -> Mask:
    turn = np.arange(heights.shape[1])
    is_recorded = (turn <= shown[:, None]) & (heights >= design.recorded_from)
    if design.last_rings:
        is_recorded &= turn > shown[:, None] - design.last_rings
    if design.unreadable != "none":
        chance = 0.4 if design.unreadable == "random" else np.minimum((shown + 1) / 10, 1)
        is_recorded &= turn >= rng.binomial(2, chance, len(shown))[:, None]
    return is_recorded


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
