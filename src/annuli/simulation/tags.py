"""Simulated tagging studies: of animals with their own curves, and of growth by size alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.seeds import stream
from annuli.models.matrices.bins import Bins
from annuli.models.tagging.recaptures import decimal_years, growing_years, increment

_FIRST_RELEASE = pd.Timestamp("2018-01-01")


@dataclass(frozen=True)
class TagStudy:
    """The truth and the design. `ts` is when growth is fastest, as a share of the year."""

    Linf: float = 140.0
    K: float = 0.4
    cv_Linf: float = 0.06
    cv_K: float = 0.08
    C: float = 0.6
    ts: float = 0.4
    reading_sd: float = 0.5
    # Animals recaptured once, after 1 to 30 months, and at three yearly visits.
    once: int = 240
    yearly: int = 60


def example_tags(seed: int = 1) -> pd.DataFrame:
    """The demo's recaptures, as a lab would write them: ISO dates, and sizes to 0.1 mm."""
    rows = simulate_tags(stream(seed, "tags"), TagStudy()).round({"start": 1, "end": 1})
    for name in ("released", "recaptured"):
        rows[name] = rows[name].dt.strftime("%Y-%m-%d")
    return rows


def simulate_tags(rng: np.random.Generator, study: TagStudy) -> pd.DataFrame:
    """A row for each time at large, with `tag`, `released`, `recaptured`, `start` and `end`."""
    n = study.once + study.yearly
    yearly = np.arange(n)[:, None] >= study.once
    curves = _own_curves(rng, study, n)
    gaps = np.where(yearly, rng.integers(355, 376, (n, 3)), rng.integers(30, 913, (n, 3)))
    return _recaptured(rng, study, curves, gaps, yearly | (np.arange(3) == 0))


def recaptured_alike(
    rng: np.random.Generator, study: TagStudy, animals: int, times: int, years: tuple[float, float]
) -> pd.DataFrame:
    """The same, with each animal recaptured so many `times`, at large for a range of `years`."""
    gaps = (365 * rng.uniform(*years, (animals, times))).astype(int)
    return _recaptured(rng, study, _own_curves(rng, study, animals), gaps, gaps > 0)


def _own_curves(rng: np.random.Generator, study: TagStudy, n: int) -> tuple[Floats, Floats]:
    Linf = study.Linf * rng.normal(1, study.cv_Linf, (n, 1))
    return Linf, study.K * rng.normal(1, study.cv_K, (n, 1))


def _recaptured(
    rng: np.random.Generator,
    study: TagStudy,
    curves: tuple[Floats, Floats],
    gaps: np.ndarray,
    is_seen: np.ndarray,
) -> pd.DataFrame:
    """`gaps` are the days between an animal's visits, and `is_seen` marks those that are kept."""
    (Linf, K), n = curves, len(gaps)
    days = np.hstack([rng.integers(0, 730, (n, 1)), gaps]).cumsum(axis=1)
    dates = pd.Series(_FIRST_RELEASE + pd.to_timedelta(days.ravel(), unit="D"))
    time = decimal_years(dates).to_numpy().reshape(days.shape)
    growing = growing_years(time[:, :1], time - time[:, :1], study.C, study.ts)
    sizes = Linf * -np.expm1(-K * (rng.uniform(1, 5, (n, 1)) + growing))
    sizes = (sizes + rng.normal(0, study.reading_sd, sizes.shape)).ravel()
    animal, visit = np.nonzero(is_seen)
    release = days.shape[1] * animal + visit
    return pd.DataFrame(
        {
            "tag": [f"S{number + 1:04d}" for number in animal],
            "released": dates.to_numpy()[release],
            "recaptured": dates.to_numpy()[release + 1],
            "start": sizes[release],
            "end": sizes[release + 1],
        }
    )


@dataclass(frozen=True)
class SizeBasedStudy:
    """Growth that depends on size and chance alone, as a growth matrix has it.

    Each animal's growth is the mean times a gamma variate if `skewed`, else a normal one. Both
    sizes are measured with error, and a `wild` share of the second slip by 10 to 60 mm.
    """

    n: int = 300
    Linf: float = 140.0
    K: float = 0.4
    cv: float = 0.2
    C: float = 0.5
    ts: float = 0.4
    reading_sd: float = 1.0
    wild: float = 0.02
    skewed: bool = True

    def mean_growth(self, start: Floats, years: Floats | float = 1) -> Floats:
        return increment(start, years, self.Linf, self.K)

    def grown(self, rng: np.random.Generator, start: Floats, years: Floats | float = 1) -> Floats:
        if self.skewed and self.cv:
            factor = rng.gamma(self.cv**-2, self.cv**2, len(start))
        else:
            factor = rng.normal(1, self.cv, len(start))
        return start + factor * self.mean_growth(start, years)

    def recaptures(self, rng: np.random.Generator) -> pd.DataFrame:
        """Released at 40 to 125 mm at any time of year, and at large for 1 to 24 months."""
        start, released = rng.uniform(40, 125, self.n), 2018 + rng.random(self.n)
        years = rng.uniform(1 / 12, 2, self.n)
        end = self.grown(rng, start, growing_years(released, years, self.C, self.ts))
        start, end = np.array([start, end]) + rng.normal(0, self.reading_sd, (2, self.n))
        slip = rng.uniform(10, 60, self.n) * rng.choice([-1, 1], self.n)
        end = (end + slip * (rng.random(self.n) < self.wild)).clip(1)
        return pd.DataFrame({"start": start, "end": end, "released": released, "years": years})

    def counted_matrix(self, rng: np.random.Generator, bins: Bins, each: int = 100_000) -> Floats:
        """The true yearly matrix, from `each` animals spread over every bin."""
        start = bins.edges.repeat(each) + bins.width * rng.random(bins.count * each)
        return bins.moves(start, np.maximum(self.grown(rng, start), start)) / each
