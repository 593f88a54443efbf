"""Growth in weight and projected biomass, against the animals of a simulated population."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.arrays import Floats
from annuli.core.numbers import fixed, percent
from annuli.core.seeds import stream
from annuli.models.joint.fit import fit_joint
from annuli.models.matrices.corrected import Increments
from annuli.models.weight.at_height import Ratio, WeightAtHeight
from annuli.models.weight.biomass import growth_at_other_ages, growth_in_weight, yearly_rate
from annuli.models.weight.fit import fit_weights
from annuli.models.weight.heights_ahead import (
    GrowthAtSize,
    by_growth_at_size,
    growth_of,
    on_mean_curve,
    on_own_curves,
)
from annuli.models.weight.numbers import NumbersAtHeight
from annuli.simulation.rings import SCALLOP_SURVEY, simulate_rings
from annuli.simulation.weights import simulate_weights, usual_weight
from annuli.validation.study import (
    Claim,
    Design,
    Finding,
    Listing,
    Result,
    Study,
    at_least,
    by_margin,
    pick,
    signed,
    within,
)

CLASSES = {"recruit": (65, 80), "commercial": (80, np.inf)}
RATES = ["expected", "realised"]
YEARS, WEIGHED_YEARS = 4, 6
OWN, MEAN, REPEATED = "own curves", "mean curve", "growth at size repeated"
_OLDEST, _ANIMALS, _SMALLEST, _BIN = 25, 20_000, 40, 5
_LARGEST_ERROR = 0.02
_USUAL: dict[str, Any] = {"mortality": 0.25, "season": 0, "tows": 50, "each": 30, "rings_from": 0}
_USUAL["ages"] = range(1, _OLDEST + 1)
# In the other designs, the rings' growth at size is not quite that of the animals counted.
FAIR = ["usual", "small", "light mortality"]
MIDDLE_AGED = "ages 4 to 8 alone"


@cache
def population(mortality: float, season: float, ages: range) -> tuple[Floats, Floats]:
    """Each animal's height now and in the coming years (columns), and how many it stands for.

    The survey is held when a share `season` of the year's growth is done.
    """
    span = _OLDEST + YEARS
    design = replace(SCALLOP_SURVEY, shells=_ANIMALS, increments=(span, span), reading_sd=0)
    rings = simulate_rings(design, stream(0, "weighed population")).rings["height"].to_numpy()
    rings = rings.reshape(-1, span + 1)
    lives = rings[:, :-1] + season * np.diff(rings)
    heights = np.concatenate([lives[:, age - 1 : age + YEARS] for age in ages])
    numbers = np.repeat(np.exp(-mortality * np.array(ages)), len(lives))
    is_caught = heights[:, 0] >= _SMALLEST
    return heights[is_caught], numbers[is_caught]


def true_growth(
    heights: Floats, numbers: Floats, years: int, lower: float = 0, upper: float = np.inf
) -> float:
    numbers = numbers * ((heights[:, 0] >= lower) & (heights[:, 0] < upper))
    now, then = numbers @ usual_weight(heights[:, [0, years]])
    return float(then / now)


def weighed(
    heights: Floats, numbers: Floats, tows: int, each: int, rng: np.random.Generator
) -> tuple[list[WeightAtHeight], Floats]:
    """Each year's fitted relation and true condition. Tows differ in the sizes that they hold."""
    drawn = rng.choice(heights, (WEIGHED_YEARS, tows * each), p=numbers / numbers.sum())
    drawn = np.take_along_axis(drawn, rng.normal(drawn, 40).argsort(), axis=1)
    year, place = np.indices(drawn.shape).reshape(2, -1)
    animals = pd.DataFrame({"year": year, "station": place // each, "height": drawn.ravel()})
    simulated = simulate_weights(animals, rng)
    fits = [
        fit_weights(*(rows[name].to_numpy() for name in ("height", "weight", "station")))
        for _, rows in simulated.animals.groupby("year")
    ]
    return list(filter(None, fits)), simulated.condition.to_numpy()


def run(design: Design, rng: np.random.Generator) -> Iterator[Result]:
    given = _USUAL | dict(design.settings)
    heights, numbers = population(given["mortality"], given["season"], given["ages"])
    counts = pd.Series(numbers).groupby(heights[:, 0] // _BIN * _BIN).sum()
    bins = pd.DataFrame({"low": counts.index, "high": counts.index + _BIN, "number": counts})
    relations, condition = weighed(heights[:, 0], numbers, given["tows"], given["each"], rng)
    survey = replace(
        SCALLOP_SURVEY,
        shells=int(design.level),
        increments=(max(given["ages"][0] - 1, 2), given["ages"][-1] - 1),
        mortality=given["mortality"],
        recorded_from=given["rings_from"],
    )
    fit = fit_joint(simulate_rings(survey, rng).increments, "station_key", misread_rings=False)
    assert fit.population
    increments = fit.population.increments()
    at_size = growth_of(Increments(increments, fit.population.extra_margin()))

    at_ages = growth_at_other_ages(increments, at_size, NumbersAtHeight.between(bins), relations[0])
    for name, limits in CLASSES.items():
        animals = NumbersAtHeight.between(bins, *limits)
        truth = true_growth(heights, numbers, 1, *limits)
        yield from _rates(name, animals, at_size, at_ages, relations, truth, condition)

    animals, truth = NumbersAtHeight.between(bins), true_growth(heights, numbers, YEARS)
    for method, ahead in {
        OWN: on_own_curves(increments, at_size, animals, YEARS),
        MEAN: on_mean_curve(fit.K, fit.Linf, at_size, animals, YEARS),
        REPEATED: by_growth_at_size(at_size, animals, YEARS),
    }.items():
        found = [growth_in_weight(animals, ahead, YEARS, relation) for relation in relations]
        yield from _judged(method, "biomass", found, truth)


def _rates(
    name: str,
    animals: NumbersAtHeight,
    at_size: GrowthAtSize,
    at_ages: GrowthAtSize | None,
    relations: list[WeightAtHeight],
    truth: float,
    condition: Floats,
) -> Iterator[Result]:
    aged = by_growth_at_size(at_ages, animals, 1) if at_ages else None
    rate = partial(yearly_rate, animals, by_growth_at_size(at_size, animals, 1), aged)
    yield from _judged(name, "expected", [rate(now) for now in relations], truth)
    yield Result(name, "other ages", bool(at_ages))
    if aged:
        found = [growth_in_weight(animals, aged, 1, now) for now in relations]
        yield from _judged(name, "at its ages", found, truth)
    realised = [rate(*pair) for pair in pairwise(relations)]
    yield from _judged(name, "realised", realised, truth * condition[1:] / condition[:-1])


def _judged(
    method: str, quantity: str, found: list[Ratio], truth: Floats | float
) -> Iterator[Result]:
    """The mean over the years of weights, and the share of their intervals that cover."""
    value, low, high = np.transpose(found)
    yield Result(method, quantity, value.mean(), float(np.mean(truth)))
    yield Result(method, f"{quantity} error", np.mean(value - truth))
    yield Result(method, f"{quantity} covers", np.mean((low <= truth) & (truth <= high)))


def rates_are_near(summary: pd.DataFrame) -> Finding:
    rows = pick(summary, experiment=FAIR, quantity=[f"{rate} error" for rate in RATES])
    error = 2 * rows["sd"] / np.sqrt(rows["n"])
    worst = int(rows["mean"].abs().argmax())
    words = f"Worst: {fixed(rows['mean'].iloc[worst], 3, signed=True)} (± {error.iloc[worst]:.3f})."
    return by_margin(words, _LARGEST_ERROR - rows["mean"].abs(), error)


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (name, shells), results in summary.groupby(["experiment", "level"], sort=False):
        by = results.set_index(["method", "quantity"])
        rows.append(
            {"Survey": name, "Shells": f"{shells:,.0f}"}
            | {
                f"{size.capitalize()}: {rate}": fixed(
                    by["mean"][size, f"{rate} error"], 3, signed=True
                )
                for size in CLASSES
                for rate in RATES
            }
            | {
                f"Biomass: {way}": signed(by["bias"][way, "biomass"])
                for way in (OWN, MEAN, REPEATED)
            }
            | {"Covered": percent(by["mean"][OWN, "biomass covers"])}
        )
    return pd.DataFrame(rows)


STUDY = Study(
    title="Growth in weight",
    description=[
        "Sea scallops aged 1 to 25 differ in K and L∞, and are counted in 5 mm bins from 40 mm. "
        "Growth comes from the rings of a sample of them. In each of six years, 30 meats are "
        "weighed at each of 50 tows, or 12 at 12 in the small survey. The true relation bends, but "
        "not as the fitted one does; tows differ in level and exponent, and those with large "
        "animals are in better condition. The truth is the gain of the population’s own animals. "
        "Recruits are 65 to 80 mm, and commercial sizes are larger.",
        "The claims on the yearly rates are judged on the first three designs. The others show "
        "limits of growth at size itself, which depends on the ages found at a size: shells need "
        "two increments above 40 mm, the stock has no young and no old, or the survey is held "
        "half-way between two rings.",
    ],
    designs=[
        Design("usual", 600),
        Design("small", 150, {"tows": 12, "each": 12}, share=2),
        Design("light mortality", 600, {"mortality": 0.1}),
        Design("rings from 40 mm", 600, {"rings_from": _SMALLEST}),
        Design(MIDDLE_AGED, 600, {"ages": range(4, 9), "mortality": 0.1}),
        Design("held in mid-season", 600, {"season": 0.5}),
    ],
    replicates=60,
    run=run,
    claims=[
        Claim("annuli", statement, judge)
        for statement, judge in {
            "Expected and realised growth in weight are within 0.02.": rates_are_near,
            "Their intervals cover at least 88%.": at_least(
                0.88, experiment=FAIR, quantity=[f"{rate} covers" for rate in RATES]
            ),
            "With ages 4 to 8 alone, those of commercial sizes still do.": at_least(
                0.88,
                experiment=MIDDLE_AGED,
                method="commercial",
                quantity=[f"{rate} covers" for rate in RATES],
            ),
            "Biomass four years ahead is within 3%.": within(
                3, "shells", method=OWN, quantity="biomass"
            ),
            "Its interval covers at least 88%.": at_least(
                0.88, method=OWN, quantity="biomass covers"
            ),
        }.items()
    ],
    listings=[Listing("weight", "Mean errors of the rates, and of biomass in four years.", errors)],
)
