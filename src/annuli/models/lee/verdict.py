"""The overall comparison of short-lived with long-lived animals, and what it amounts to."""

from dataclasses import dataclass
from math import nan

import numpy as np

from annuli.models.lee.contrast import Codes, Estimate, Mask, codes, independent_units, information
from annuli.models.lee.rows import Rings
from annuli.models.lee.statuses import LEE_VERDICT, MIN_UNITS

# In percent. The comparisons' own bias stays below the first; the second matters little to L∞.
SMALLEST_FOUND = 0.25
LARGEST_DISMISSED = 1.5
# A false ring makes a shell seem both older and slower. In simulations, each 1% of years that
# held one added about 0.2 to the percentage.
_PER_FALSE_RING = 25
# Matching on calendar year is worth losing this much of the information, but no more.
_LEAST_KEPT = 0.2


@dataclass(frozen=True)
class Verdict:
    """`percent` is how much larger the shorter-lived grew, with 95% limits `low` and `high`.

    `verdict` is `lee`, `reverse`, `none` or `cannot_tell`. `same_year` says whether only growth
    in the same calendar year was compared; if not, good and poor years can mimic selection.
    """

    verdict: str = "cannot_tell"
    percent: float = nan
    low: float = nan
    high: float = nan
    same_year: bool = False
    status: str = "too_few_shells"

    @property
    def flags(self) -> tuple[str, ...]:
        return LEE_VERDICT.ranked(self.status)

    @property
    def remedy(self) -> str:
        return LEE_VERDICT.remedy(self.status)


def choose_strata(stage: np.ndarray, is_last: Mask, rings: Rings) -> tuple[Codes, bool]:
    """Rows to compare: of one area and stage of life, and of one calendar year if possible.

    Animals in a closed area are both older and larger, which would pass for selection.
    """
    loose, strict = codes(stage, rings.area), codes(stage, rings.area, rings.year_formed)
    known = ~np.isnan(rings.year)
    kept = information(is_last, strict)[known].sum()
    enough = independent_units(is_last, strict, rings.cluster) >= MIN_UNITS
    if enough and kept >= _LEAST_KEPT * information(is_last, loose).sum():
        return strict, True
    return loose, False


def may_be_false_rings(low: float, false_ring_rate: float) -> bool:
    """Whether false rings could account for a verdict of `lee` whose interval starts at `low`."""
    return low - _PER_FALSE_RING * false_ring_rate <= SMALLEST_FOUND


def judge(percent: Estimate, cluster: Codes, units: int, same_year: bool) -> Verdict:
    """The verdict on a difference."""
    low, high = percent.interval(cluster, units - 1)
    if low > SMALLEST_FOUND:
        verdict, status = "lee", "ok"
    elif high < -SMALLEST_FOUND:
        verdict, status = "reverse", "ok"
    elif max(-low, high) < LARGEST_DISMISSED:
        verdict, status = "none", "ok"
    else:
        verdict, status = "cannot_tell", "years_mixed" if percent.from_years else "imprecise"
    return Verdict(verdict, percent.value, low, high, same_year, status)
