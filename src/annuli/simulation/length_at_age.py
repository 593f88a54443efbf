"""Simulated lengths at age and short increments of a clam that grows mostly in spring."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from annuli.core.dates import calendar_time
from annuli.core.seeds import stream
from annuli.models.length_at_age.curves import CURVES

CURVE = "cloern_nichols"
BIRTH_DATE = "04-01"
# b(t) is the one that Cloern & Nichols (1978) found for Macoma balthica. The shores differ in Linf.
_SHARED = {"Lmin": 2.0, "t0": 0.0, "a1": 6.0e-4, "a2": 1.7e-4, "a3": 3.7, "theta": -14.4}
TRUTH = {"lower": {"Linf": 27.0, **_SHARED}, "upper": {"Linf": 24.0, **_SHARED}}
_LENGTH_SD, _INCREMENT_SD = 0.9, 0.15
_FIRST_DAY = pd.Timestamp("2022-01-15")


@dataclass(frozen=True)
class SimulatedLengths:
    """`settings` are the config's lines for these frames, apart from their `files`."""

    lengths: pd.DataFrame  # shore, date, age (completed years), length
    increments: pd.DataFrame  # shore, released, recaptured, start, end
    truth: pd.DataFrame  # group, curve and a column for each parameter
    settings: dict[str, object]


def simulate_length_at_age(seed: int = 1) -> SimulatedLengths:
    """Monthly samples of four year classes on two shores, and clams caged for two months."""
    lengths, increments = [], []
    months = pd.date_range(_FIRST_DAY, periods=14, freq=pd.DateOffset(months=1))
    dates = np.array(months.strftime("%Y-%m-%d"))
    times = np.array([calendar_time(day) for day in months])
    birthday = calendar_time(pd.Timestamp(f"2022-{BIRTH_DATE}")) % 1
    for shore, truth in TRUTH.items():
        rng, p = stream(seed, "simulated length at age", shore), truth | {"birthday": birthday}
        month, age = np.repeat(np.arange(12), 16), np.tile(np.arange(4), 48)
        mean = CURVES[CURVE].length(age + (times[month] - birthday) % 1, p)
        length = np.maximum(rng.normal(mean, _LENGTH_SD), 0.5).round(1)
        sample = {"shore": shore, "date": dates[month], "age": age, "length": length}
        lengths.append(pd.DataFrame(sample))

        month = np.repeat(np.arange(12), 10)
        start = rng.uniform(4, 21, len(month)).round(2)
        caged = truth | {"Lmin": start, "t0": times[month]}
        end = rng.normal(CURVES[CURVE].length(times[month + 2], caged), _INCREMENT_SD).round(2)
        period = {"shore": shore, "released": dates[month], "recaptured": dates[month + 2]}
        increments.append(pd.DataFrame(period | {"start": start, "end": end}))
    return SimulatedLengths(
        pd.concat(lengths, ignore_index=True),
        pd.concat(increments, ignore_index=True),
        pd.DataFrame([{"group": shore, "curve": CURVE, **p} for shore, p in TRUTH.items()]),
        {
            "by": "shore",
            "birth_date": BIRTH_DATE,
            "curves": ["von_bertalanffy", "somers", "pauly", CURVE],
        },
    )


def simulate_tows(
    n_tows: int, tow_sd: float, rng: np.random.Generator, Linf: float = 140, K: float = 0.4
) -> pd.DataFrame:
    """Aged animals from tows of unequal size, each with its own mix of ages.

    `tow_sd` is the relative sd of a tow's L∞, and twice that of each of its year classes.
    """
    tow = np.repeat(np.arange(n_tows), rng.integers(10, 50, n_tows))
    age = 1 + rng.binomial(9, rng.uniform(0.15, 0.6, n_tows)[tow])
    shared = rng.normal(1, tow_sd, n_tows)[tow] * rng.normal(1, tow_sd / 2, (n_tows, 11))[tow, age]
    length = Linf * -np.expm1(-K * age) * shared * rng.gamma(200, 1 / 200, len(tow))
    return pd.DataFrame({"tow": tow, "age": age, "length": length})


@dataclass(frozen=True)
class AgedSurveys:
    """Surveys that age the animals of each tow. Every effect is a skewed factor with a mean of 1.

    Animals, tows and survey years each have their own on L∞ and on K. Those of `growth_years` are
    on the growth of one calendar year, so that a year class carries them into later surveys.
    """

    years: int = 8
    tows: int = 20
    animals: int = 25
    Linf: float = 150.0
    K: float = 0.25
    cv_animals: float = 0.05
    cv_tows: float = 0.05
    cv_years: float = 0.04
    growth_years: float = 0.0
    mortality: float = 0.25
    oldest: int = 14

    def simulate(self, rng: np.random.Generator) -> pd.DataFrame:
        """The columns `year`, `tow` (numbered afresh each year), `age` and `length`."""

        def factors(cv: float, *shape: int) -> np.ndarray:
            return rng.gamma(cv**-2, cv**2, shape) if cv else np.ones(shape)

        count = self.years * self.tows
        tow = np.repeat(np.arange(count), 1 + rng.poisson(self.animals * factors(0.5, count)))
        year, n = tow // self.tows, len(tow)
        # Each tow has its own mix of ages.
        survival = np.exp(-self.mortality * factors(0.4, count))[tow]
        age = np.ceil(np.log1p(-rng.random(n) * (1 - survival**self.oldest)) / np.log(survival))
        age = age.astype(int)
        of_Linf, of_K = (
            factors(self.cv_animals, n)
            * factors(wider * self.cv_tows, count)[tow]
            * factors(wider * self.cv_years, self.years)[year]
            for wider in (1, 1.5)
        )
        grown = np.r_[0, factors(self.growth_years, self.years + self.oldest).cumsum()]
        time = grown[year + self.oldest] - grown[year + self.oldest - age]
        length = self.Linf * of_Linf * -np.expm1(-self.K * of_K * (time + 0.4))
        columns = {"year": 2001 + year, "tow": tow % self.tows, "age": age}
        return pd.DataFrame(columns | {"length": (length + rng.normal(0, 1, n)).round().clip(1)})


def chosen_by_length(
    measured: pd.DataFrame, width: float, quota: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Up to `quota` animals of each length class and year, with their `raising_factor`."""
    shuffled = measured.sample(frac=1, random_state=rng)
    classes = shuffled.groupby([shuffled["year"], shuffled["length"] // width])["length"]
    counts = classes.transform("size")
    raised = shuffled.assign(raising_factor=counts / counts.clip(upper=quota))
    return raised[classes.cumcount() < quota].sort_index()
