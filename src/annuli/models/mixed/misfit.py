"""Whether rings follow the fitted curve; if not, where they leave it and what would help.

On any von Bertalanffy curve each increment is exp(−K) times the one before. Sums of increments are
compared, and nothing is regressed on a ring, so reading error and differences in L∞ bias nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats, Indices, Mask
from annuli.core.inference import cluster_se
from annuli.core.numbers import percent, plain, significant
from annuli.models.misfit import departure, is_far_beyond, is_outgrown, p_value
from annuli.models.mixed.result import GrowthFit
from annuli.models.shells import Shells
from annuli.models.thresholds import MIN_SHELLS, MIN_STATIONS, MISFIT_LEVEL, SANDWICH_STATIONS

Refit = Callable[[pd.DataFrame], GrowthFit]

# A bend matters if K moves by this share when the bend is straightened out.
LEAST_SHIFT = 0.13
_OFF_THE_LINE = 0.25  # of the mean increment
_CUTS = np.arange(0.05, 0.71, 0.05)  # shares of the increments that a higher minimum removes
_CLEARED = 0.9  # of the increments before a bend must lie below that minimum
_NO_HINT = 0.05  # a p-value: sound must mean more than "not quite clear"
_SETTLED = 0.04  # a change in K from one minimum to the next

# Bends, as shares of K, that sound data stays under. Small animals are also the slow growers, so
# a comparison by size must allow for more than one within animals.
LEAST_BEND = {"first": 0.15, "small": 0.35}
_SMALL = 0.25  # of the increments that another follows


@dataclass(frozen=True)
class Chains:
    """A chain is a run of increments of one animal, each starting where the last one ended.

    `unit` is the station, or the animal if stations are few. `year` numbers the growth years.
    """

    start: Floats
    end: Floats
    animal: Indices
    unit: Indices
    year: Indices | None

    @cached_property
    def follows(self) -> Mask:
        """Whether each increment continues the one before it."""
        follows = np.zeros(len(self.start), bool)
        follows[1:] = (self.animal[1:] == self.animal[:-1]) & (self.start[1:] == self.end[:-1])
        return follows

    @cached_property
    def place(self) -> Indices:
        """How many increments come before each one in its chain."""
        index = np.arange(len(self.start))
        return index - np.maximum.accumulate(np.where(self.follows, 0, index))

    @cached_property
    def following(self) -> Indices:
        """How many come after it."""
        chain = np.cumsum(~self.follows) - 1
        return np.bincount(chain)[chain] - 1 - self.place

    @cached_property
    def growth(self) -> Floats:
        return self.end - self.start

    @cached_property
    def last_sizes(self) -> Floats:
        return np.append(self.end[:-1].compress(self.animal[1:] != self.animal[:-1]), self.end[-1:])

    def sum_onward(self, values: Floats | Mask) -> Floats:
        """Each value plus those that follow it in its chain."""
        totals = np.cumsum(values, dtype=float)
        return totals[np.arange(len(totals)) + self.following] - totals + values

    def take(self, rows: Mask | Indices) -> "Chains":
        year = None if self.year is None else self.year[rows]
        return Chains(self.start[rows], self.end[rows], self.animal[rows], self.unit[rows], year)

    def above(self, min_height: float, min_increments: int) -> "Chains":
        """What the cleaning rules of these names would leave."""
        kept = np.minimum(self.start, self.end) >= min_height
        return self.take(kept & (np.bincount(self.animal, kept)[self.animal] >= min_increments))

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({"shell": self.animal, "start": self.start, "end": self.end})


@dataclass(frozen=True)
class Slowing:
    """The K by which growth slows after the increments marked `is_early`, and after the others.

    `early` and `late` are the rows compared, each with the row that follows it.
    """

    kind: str
    chains: Chains
    is_early: Mask
    early: Indices
    late: Indices
    early_K: float
    late_K: float

    @property
    def is_large(self) -> bool:
        size = min(abs(self.early_K), abs(self.late_K))
        return abs(self.early_K - self.late_K) > LEAST_BEND[self.kind] * size

    @property
    def bends(self) -> bool:
        return self.is_large and self.p_value < MISFIT_LEVEL

    @cached_property
    def p_value(self) -> float:
        """Allows for what the animals of a station share, and for good and poor years."""
        chains, growth = self.chains, self.chains.growth
        influence = np.zeros(len(growth))  # of a proportional change in each increment
        for sign, rows in ((1, self.early), (-1, self.late)):
            influence[rows] += sign * growth[rows] / growth[rows].sum()
            influence[rows + 1] -= sign * growth[rows + 1] / growth[rows + 1].sum()
        of_units = float(cluster_se(influence, chains.unit)) ** 2
        count = min(len(np.unique(chains.unit[rows])) for rows in (self.early, self.late))

        # Undated rings are taken as one survey's, which is when the years matter most.
        years = chains.following if chains.year is None else chains.year
        after = np.r_[self.early, self.late] + 1
        rates = np.repeat([self.early_K, self.late_K], [len(self.early), len(self.late)])
        expected = growth[after - 1] * np.exp(-rates)
        variance, n_years = _year_variance(years[after], growth[after] - expected, expected)
        of_years = variance * float(np.sum(np.bincount(years, influence) ** 2))
        if count >= MIN_STATIONS and of_years > 0:  # Satterthwaite's degrees of freedom
            parts = of_units**2 / (count - 1) + of_years**2 / n_years
            count = max(round((of_units + of_years) ** 2 / parts) + 1, MIN_STATIONS)
        return p_value(self.early_K - self.late_K, np.sqrt(of_units + of_years), count)

    def straightened(self) -> Chains:
        """The rings as they would be if the early increments kept the later rate."""
        chains = self.chains
        steps = chains.sum_onward(self.is_early & (chains.following > 0))
        excess = chains.growth * -np.expm1((self.late_K - self.early_K) * steps)
        moved = chains.sum_onward(excess)
        # Taken from the next start where there is one, so that rounding breaks no chain.
        start = chains.start + moved
        end = np.where(chains.following > 0, np.roll(start, -1), chains.end)
        return replace(chains, start=start, end=end)


@dataclass(frozen=True)
class Verdict:
    """`slowing` is the bend that matters, or else the first test; None if none could be sought.

    `above` is the fit from `min_height` up, where that is sound and the whole is not.
    """

    slowing: Slowing | None
    share_above_Linf: float
    fault: str = ""
    min_height: float = np.nan
    above: GrowthFit | None = None

    @property
    def remedy(self) -> str:
        if not self.fault:
            return ""
        if self.above is None:
            return (
                f"{self.fault} This method's K and L∞ do not describe these rings. Growth at size "
                "and the matrices need no curve."
            )
        return (
            f"{self.fault} With cleaning.min_height: {plain(self.min_height)} the fit is sound, "
            f"and the mixed model gives {_estimates(self.above)} for those sizes."
        )


def checked(
    fit: GrowthFit, frame: pd.DataFrame, shells: Shells, refit: Refit, year: str | None = None
) -> GrowthFit:
    """The fit with the statuses that these tests add. `refit` fits the mixed model to a frame."""
    if np.isnan(fit.K):
        return fit
    verdict = judge(fit, chains_of(shells, frame[year] if year else None), refit)
    flags = ["poor_fit"] if verdict.fault else []
    flags += ["asymptote_extrapolated"] * is_far_beyond(fit.Linf, shells.end.max())
    return replace(fit, flags=(*fit.flags, *flags), misfit=verdict.remedy)


def diagnose(fit: GrowthFit, chains: Chains, refit: Refit) -> Verdict:
    tests = slowings(chains)
    bend = next((test for test in tests if test.bends and _matters(test, chains, refit)), None)
    share = float(np.mean(chains.last_sizes > fit.Linf))
    faults = [_bend_in_words(bend, chains)] if bend else []
    if is_outgrown(fit.Linf, chains.last_sizes):
        faults.append(f"{percent(share)} of the individuals are already larger than L∞.")
    return Verdict(bend or next(iter(tests), None), share, " ".join(faults))


def judge(fit: GrowthFit, chains: Chains, refit: Refit, min_increments: int = 1) -> Verdict:
    """The diagnosis, and for a poor fit the lowest minimum size that cures it."""
    verdict = diagnose(fit, chains, refit)
    if verdict.fault:
        bend = verdict.slowing if verdict.slowing and verdict.slowing.bends else None
        least = np.quantile(chains.start[bend.is_early], _CLEARED) if bend else -np.inf
        fits = _higher_fits(chains, least, refit, min_increments)
        for (cut, above), (_, higher) in pairwise(fits):
            is_settled = abs(above.K - higher.K) < max(_SETTLED * above.K, above.se_K / 2)
            if is_settled and _is_sound(above, chains.above(cut, min_increments)):
                return replace(verdict, min_height=cut, above=above)
    return verdict


def judge_singles(line: GrowthFit, chains: Chains) -> Verdict:
    """For a least-squares line, where animals have too few increments to compare their own."""
    matters = _OFF_THE_LINE * abs(float(np.mean(chains.end - chains.start)))
    off = departure(chains.start, chains.end - line.b - line.m * chains.start, matters, chains.unit)
    fault = f"Increments from sizes of {off.where()} average {off.how()} the line." if off else ""
    return Verdict(None, float(np.mean(chains.last_sizes > line.Linf)), fault)


def _matters(bend: Slowing, chains: Chains, refit: Refit) -> bool:
    whole, rest = refit(chains.frame()), refit(bend.straightened().frame())
    return not abs(whole.K / rest.K - 1) < LEAST_SHIFT  # also if the rest follows no curve


def _is_sound(fit: GrowthFit, chains: Chains) -> bool:
    tests = slowings(chains)
    may_bend = any(test.is_large and not test.p_value > _NO_HINT / len(tests) for test in tests)
    is_tested = any(test.kind == "first" for test in tests)
    return is_tested and not may_bend and not is_outgrown(fit.Linf, chains.last_sizes)


def _higher_fits(
    chains: Chains, least: float, refit: Refit, min_increments: int
) -> Iterator[tuple[float, GrowthFit]]:
    sizes = np.unique(chains.start)
    below = np.searchsorted(sizes, np.quantile(chains.start, _CUTS, method="lower"))
    if len(sizes) > 1:  # a size at hatching stands apart from all the rings
        below = np.append(below, np.diff(sizes[: below[-1] + 2]).argmax())
    cuts = {_round_above(sizes[i], sizes[i + 1]) for i in below if i + 1 < len(sizes)}
    for cut in sorted(cuts):
        if cut > least and len((rest := chains.above(cut, min_increments)).start):
            yield cut, refit(rest.frame())


def _round_above(size: float, following: float) -> float:
    """The roundest number above `size` up to `following`, or else the next of two digits."""
    unit = 10 ** np.floor(np.log10(max(abs(following), abs(size))))
    cuts = [float(f"{(size // step + 1) * step:.3g}") for step in (unit, unit / 10)]
    return cuts[0] if cuts[0] <= following else cuts[1]


def _bend_in_words(bend: Slowing, chains: Chains) -> str:
    size = significant(np.median(chains.start[bend.is_early]), 2)
    early, late = (percent(np.exp(-K)) for K in (bend.early_K, bend.late_K))
    return (
        f"Growth leaves the curve at small sizes: after a start of about {size}, the next "
        f"increment is {early} of the one before, but later on it is {late}."
    )


def _estimates(fit: GrowthFit) -> str:
    return f"K {significant(fit.K)} and L∞ {significant(fit.Linf)}"


def chains_of(shells: Shells, years: pd.Series | None = None) -> Chains:
    """In the rows' own order, unless the order of size links more of them."""
    dated = years is not None and bool(years.notna().any())
    year = pd.factorize(years, use_na_sentinel=False)[0] if years is not None and dated else None
    animal = shells.shell_of
    by_station = SANDWICH_STATIONS <= shells.n_stations < shells.n_shells
    unit = shells.station_of.take(animal) if by_station else animal
    given = Chains(shells.start, shells.end, animal, unit, year)
    is_sorted = bool((animal[1:] >= animal[:-1]).all())
    by_row = given if is_sorted else given.take(np.argsort(animal, kind="stable"))
    if np.count_nonzero(~by_row.follows) == shells.n_shells:
        return by_row
    by_size = given.take(np.lexsort((shells.start, animal)))
    return max(by_row, by_size, key=lambda chains: np.count_nonzero(chains.follows))


def slowings(chains: Chains) -> list[Slowing]:
    """Each animal's first increment against its later ones, and small starts against large."""
    follows = chains.follows
    if not follows.any():
        return []
    leads = np.append(follows[1:], False)
    is_of_three = follows | np.append(leads[1:], False)
    starts = chains.start.compress(leads)
    rank = int(_SMALL * (len(starts) - 1))
    found = (
        _slowing("first", chains, ~follows, leads & is_of_three),
        _slowing("small", chains, chains.start <= np.partition(starts, rank)[rank], leads),
    )
    return list(filter(None, found))


def _slowing(kind: str, chains: Chains, is_early: Mask, leads: Mask) -> Slowing | None:
    early, late = np.flatnonzero(leads & is_early), np.flatnonzero(leads & ~is_early)
    rates = []
    for rows in (early, late):
        before, after = chains.growth.take(rows).sum(), chains.growth[1:].take(rows).sum()
        animals = chains.animal.take(rows)
        if np.count_nonzero(animals[1:] != animals[:-1]) + 1 < MIN_SHELLS:
            return None
        if min(before, after) <= 0:
            return None
        rates.append(float(np.log(before / after)))
    return Slowing(kind, chains, is_early, early, late, *rates)


def _year_variance(years: Indices, errors: Floats, expected: Floats) -> tuple[float, int]:
    """The variance of a factor on growth that all animals share in a year, and how many years.

    A year's errors hold its own factor less that of the year before, hence the half.
    """
    totals, sizes = np.bincount(years, errors), np.bincount(years, expected)
    free = sizes @ sizes - 2 * (sizes**3).sum() / sizes.sum() + (sizes @ sizes / sizes.sum()) ** 2
    excess = max(float(totals @ totals - errors @ errors), 0)
    return excess / (2 * free) if free > 0 else 0.0, int(np.count_nonzero(sizes)) or 1
