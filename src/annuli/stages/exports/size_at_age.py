"""Size at age as Stock Synthesis has it: one von Bertalanffy curve, and a CV linear in size."""

from typing import NamedTuple

import numpy as np

from annuli.core.arrays import Floats
from annuli.models.von_bertalanffy import size_after
from annuli.stages.mean_size.results import YearClass

# The CV of old animals is that over this last share of the years seen.
_OLD = 1 / 3
# CV_old is the CV at L∞. It stays within this factor of that of the old animals, who may be far
# smaller.
_MOST_RATIO = 3.0


class SizeAtAge(NamedTuple):
    """The curve has the size `first` at `age`. A CV that is not known is NaN."""

    age: float
    first: float
    K: float
    Linf: float
    cv_young: float = np.nan
    cv_old: float = np.nan

    def mean(self, ages: Floats) -> Floats:
        return size_after(ages - self.age, self.first, self.K, self.Linf)

    def sd(self, ages: Floats) -> Floats:
        """An unknown `cv_young` starts level with `cv_old`."""
        young = self.cv_old if np.isnan(self.cv_young) else self.cv_young
        return self.mean(ages) * (young + self._along(ages) * (self.cv_old - young))

    def with_spread(self, ages: Floats, cvs: Floats) -> "SizeAtAge":
        """With the `cv_old` that comes nearest to giving these old ages their CVs."""
        along, usual = self._along(ages), float(np.mean(cvs))
        if np.isnan(self.cv_young) or not along.any():
            return self._replace(cv_old=usual)
        cv_old = self.cv_young + along @ (cvs - self.cv_young) / (along @ along)
        return self._replace(
            cv_old=float(np.clip(cv_old, usual / _MOST_RATIO, usual * _MOST_RATIO))
        )

    def from_age(self, age: float) -> "SizeAtAge":
        """The same sizes and spreads from another first age, if the curve has any by then."""
        first, sd = (float(of(np.array([age]))[0]) for of in (self.mean, self.sd))
        return (
            self._replace(age=age, first=first, cv_young=sd / first) if min(first, sd) > 0 else self
        )

    def sd_line(self, ages: Floats, sds: Floats) -> tuple[Floats, Floats]:
        """The sd at `first` and at L∞ of the line in size nearest these, and its sd at each age."""
        terms = np.column_stack([1 - self._along(ages), self._along(ages)])
        ends = np.linalg.lstsq(terms, sds, rcond=None)[0].astype(float)
        return ends, terms @ ends

    def _along(self, ages: Floats) -> Floats:
        return (self.mean(ages) - self.first) / (self.Linf - self.first)


def following(year_class: YearClass, age: float, keeps_means: bool = False) -> SizeAtAge:
    """The curve that follows a year class from that age, or with `keeps_means` that of its fit."""
    fit, sizes, seen = year_class.fit, year_class.sizes, year_class.years_seen
    # Size is linear in L∞, so where only that varies the curve of the means is exact.
    is_exact = keeps_means or not (fit.get("sd_K") or 0) > 0
    K, Linf = (fit["K"], fit["Linf"]) if is_exact else sizes.nearest_curve()
    curve = SizeAtAge(age, year_class.start, K, Linf, year_class.cv or np.nan)
    old = slice(round((1 - _OLD) * seen), seen + 1)
    ages = age + sizes.years[old]
    return curve.with_spread(ages, sizes.sd[old] / curve.mean(ages))
