from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli.models.matrices.corrected import Increments
from annuli.models.weight.at_height import WeightAtHeight
from annuli.models.weight.biomass import (
    growth_at_other_ages,
    growth_in_weight,
    projected,
    yearly_rate,
)
from annuli.models.weight.heights_ahead import (
    YearsGrowth,
    by_growth_at_size,
    growth_of,
    on_mean_curve,
    on_own_curves,
)
from annuli.models.weight.numbers import NumbersAtHeight

CUBE = WeightAtHeight.power_law(1e-5, 3)
HUNDRED = NumbersAtHeight(np.array([100.0]), np.array([7.0]))


def steady(mean=10, sd=0, margin=0):
    return lambda heights: YearsGrowth(*(np.full(len(heights), x) for x in (mean, sd, margin)))


def rate(at_size, now=CUBE, then=None):
    return growth_in_weight(HUNDRED, by_growth_at_size(at_size, HUNDRED, 1), 1, now, then)


def test_the_rates_are_sums_over_the_animals():
    animals = NumbersAtHeight(np.array([50.0, 100]), np.array([8.0, 1]))
    ahead = by_growth_at_size(steady(), animals, 1)
    expected = (8 * 60**3 + 110**3) / (8 * 50**3 + 100**3)
    assert growth_in_weight(animals, ahead, 1, CUBE) == pytest.approx([expected] * 3)
    lean = WeightAtHeight.power_law(0.8e-5, 3)
    assert growth_in_weight(animals, ahead, 1, CUBE, lean).value == pytest.approx(0.8 * expected)


def test_animals_that_spread_out_weigh_more():
    assert rate(steady(sd=6)).value == pytest.approx((110**3 + 3 * 110 * 36) / 100**3)


def test_intervals_hold_growth_and_weight_and_a_years_level_cancels_only_within_it():
    assert rate(steady(margin=1))[1:] == pytest.approx([1.09**3, 1.11**3], rel=1e-3)
    unsure_level = replace(CUBE, errors=np.array([[0.1], [0], [0], [0]]))
    assert rate(steady(), unsure_level).high == pytest.approx(1.1**3)
    realised = rate(steady(), unsure_level, unsure_level)
    assert np.log(realised.high / realised.value) == pytest.approx(0.1 * np.sqrt(2))
    unsure_exponent = replace(CUBE, errors=np.array([[0], [0.5], [0], [0]]))
    assert rate(steady(), unsure_exponent).high == pytest.approx(1.1**3.5)


def test_a_class_is_closed_on_the_left_and_shares_out_a_bin_that_it_cuts():
    measured = pd.DataFrame({"low": [64, 65, 79, 80], "high": [64, 65, 79, 80], "number": 1})
    assert NumbersAtHeight.between(measured, 65, 80).heights.tolist() == [65, 79]
    binned = pd.DataFrame({"low": [60, 70, 80], "high": [70, 80, 90], "number": 10})
    found = NumbersAtHeight.between(binned, 66, 80)
    assert (found.heights.tolist(), found.numbers.tolist()) == ([68, 75], [4, 10])


def test_biomass_peaks_where_growth_falls_below_mortality_and_nothing_shrinks():
    def at_size(heights):
        return YearsGrowth((140 - heights).clip(0) * -np.expm1(-0.4), 0 * heights, 0 * heights)

    young = NumbersAtHeight(np.array([60.0]), np.array([1.0]))
    table = projected(young, on_mean_curve(0.4, 140, at_size, young, 8), CUBE, 0.2)
    years = np.arange(9)
    truth = ((140 - 80 * np.exp(-0.4 * years)) / 60) ** 3 * np.exp(-0.2 * years)
    assert table["relative_biomass"].to_numpy() == pytest.approx(truth)
    assert table["is_largest"].tolist() == (years == truth.argmax()).tolist()
    assert np.all(
        on_mean_curve(0.4, 140, at_size, HUNDRED._replace(heights=np.array([160.0])), 3).mean == 160
    )


def test_own_curves_follow_the_animals_where_repeating_growth_at_size_runs_high():
    rng = np.random.default_rng(1)
    K, Linf = rng.gamma(25, 0.018, 6000), rng.normal(140, 14, 6000)
    ages = 1 + rng.exponential(3, 6000)
    start, end, later = (Linf * -np.expm1(-K * (ages + years)) for years in (0, 1, 4))
    frame = pd.DataFrame({"start": start, "end": end, "K": K, "Linf": Linf, "draw": 0})
    frame["cluster"], frame["shell"] = frame.index // 6, frame.index
    at_size, animals = growth_of(Increments(frame)), NumbersAtHeight(start, np.ones(6000))
    truth = (later**3).sum() / (start**3).sum()
    own = on_own_curves(frame, at_size, animals, 4)
    assert growth_in_weight(animals, own, 4, CUBE).value == pytest.approx(truth, rel=0.005)
    repeated = by_growth_at_size(at_size, animals, 4)
    assert growth_in_weight(animals, repeated, 4, CUBE).value > 1.03 * truth
    assert np.all(np.diff(own.margin.mean(axis=1)) > 0)


def rings_of_a_steady_stock(rng):
    """Each increment, with its shell's curve and its age."""
    K, Linf = rng.gamma(25, 0.018, 3000), rng.normal(140, 14, 3000)
    shell = np.repeat(np.arange(3000), 1 + rng.geometric(0.25, 3000))
    frame = pd.DataFrame({"shell": shell, "K": K[shell], "Linf": Linf[shell], "draw": 0})
    frame["age"] = frame.groupby("shell").cumcount() + 1
    start, end = (size_at(frame["age"] + years, frame) for years in (0, 1))
    return frame.assign(start=start, end=end, cluster=shell)


def size_at(age, curves):
    return (curves["Linf"] * -np.expm1(-curves["K"] * age)).to_numpy()


@pytest.mark.parametrize("age", [3, 8])
def test_one_year_class_is_followed_although_its_sizes_hold_rings_of_every_age(age):
    rings = rings_of_a_steady_stock(np.random.default_rng(age))
    now, later = (size_at(years, rings.query("age == 1")) for years in (age, age + 4))
    animals = NumbersAtHeight(now, np.ones(3000))
    ahead = on_own_curves(rings, steady(), animals, 4)
    truth = (later**3).sum() / (now**3).sum()
    assert growth_in_weight(animals, ahead, 4, CUBE).value == pytest.approx(truth, rel=0.015)


def test_a_survey_of_other_ages_than_the_rings_gets_an_interval_that_reaches_its_own_rate():
    rings = rings_of_a_steady_stock(np.random.default_rng(0))
    at_size = growth_of(Increments(rings))
    every_age = NumbersAtHeight(rings["start"].to_numpy(), np.ones(len(rings)))
    assert growth_at_other_ages(rings, at_size, every_age, CUBE) is None

    now, later = (size_at(age, rings.query("age == 1")) for age in (8, 9))
    animals, truth = NumbersAtHeight(now, np.ones(3000)), (later**3).sum() / (now**3).sum()
    at_ages = growth_at_other_ages(rings, at_size, animals, CUBE)
    ahead, aged = (by_growth_at_size(growth, animals, 1) for growth in (at_size, at_ages))
    assert yearly_rate(animals, aged, None, CUBE).value == pytest.approx(truth, abs=0.02)
    usual, widened = (yearly_rate(animals, ahead, other, CUBE) for other in (None, aged))
    assert widened.value == usual.value
    assert widened.low < truth < usual.low
