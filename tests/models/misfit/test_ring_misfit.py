from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli import fit_increments
from annuli.models.mixed.fit import fit_naive
from annuli.models.mixed.misfit import chains_of, diagnose, judge, judge_singles, slowings
from annuli.models.shells import summarise
from annuli.simulation.rings import (
    SMALL_SURVEY,
    Reader,
    misread,
    simulate_rings,
)
from annuli.stages.estimates.results import fit_mixed


def rings(seed=0, reader=None, **design):
    rng = np.random.default_rng(seed)
    frame = simulate_rings(replace(SMALL_SURVEY, **design), rng).increments
    return misread(frame, reader, rng) if reader else frame


def chained(frame):
    return chains_of(summarise(frame), frame.get("growth_year"))


def verdict_on(frame, how=judge):
    return how(fit_mixed(frame), chained(frame), fit_mixed)


def test_reading_error_does_not_bias_the_rates_of_slowing():
    frame = rings(1, shells=20_000, reading_sd=3, more_worn=2, yearly_cv=0)
    first, small = slowings(chained(frame))
    for test in (first, small):
        assert (test.early_K, test.late_K) == pytest.approx((0.4, 0.4), abs=0.025)


@pytest.mark.parametrize("n", [30, 300, 3000])
@pytest.mark.parametrize(
    "design",
    [
        {"reading_sd": 2},
        {"sd_year": 0.1},
        {"reader": Reader(0, 0.03, 0.03)},
        {"K": 0.12, "Linf": 500},
    ],
)
def test_sound_rings_pass(n, design):
    assert verdict_on(rings(n, shells=n, **design)).remedy == ""


@pytest.mark.parametrize("factor", [0.7, 1.4])
def test_a_first_increment_off_the_curve_is_found_and_the_advice_gives_the_truth(factor):
    frame = rings(shells=300, more_worn=0, first_increment=factor)
    verdict = verdict_on(frame)
    assert abs(fit_mixed(frame).K / 0.4 - 1) > 0.2
    assert verdict.slowing.early_K - verdict.slowing.late_K == pytest.approx(
        np.log(factor), abs=0.04
    )
    assert f"min_height: {verdict.min_height:g} " in verdict.remedy
    followed = fit_mixed(frame[frame["start"] >= verdict.min_height])
    assert pytest.approx(verdict.above.K, rel=1e-4) == followed.K
    assert pytest.approx(0.4, rel=0.08) == followed.K


def test_the_library_gives_the_status():
    sound, off = (fit_increments(rings(first_increment=factor)) for factor in (1, 1.5))
    assert "poor_fit" not in sound.flags
    assert off.status == "poor_fit"
    assert "cleaning.min_height: " in off.remedy


def test_a_clear_bend_that_hardly_moves_K_passes():
    verdict = verdict_on(rings(shells=5000, first_increment=1.07))
    assert verdict.slowing.p_value < 1e-6
    assert not verdict.fault


def test_the_order_of_rows_and_the_unit_change_nothing():
    frame = rings(first_increment=1.4, reading_sd=0.2, increments=(2, 4))
    other = frame.sample(frac=1, random_state=1)
    other[["start", "end"]] /= 10
    first, second = (verdict_on(own, diagnose).slowing for own in (frame, other))
    assert first.p_value == pytest.approx(second.p_value, rel=1e-6, abs=0)


def test_gompertz_growth_is_a_poor_fit():
    rng = np.random.default_rng(0)
    sizes = rng.normal(300, 25, (200, 1)) * np.exp(-3.5 * np.exp(-0.5 * np.arange(1, 9)))
    sizes += rng.normal(0, 1, sizes.shape)
    columns = {"start": sizes[:, :-1].ravel(), "end": sizes[:, 1:].ravel()}
    assert verdict_on(pd.DataFrame(columns | {"shell": np.arange(1400) // 7}), diagnose).fault


def test_single_increments_are_tested_against_their_line():
    rng = np.random.default_rng(0)
    start = rng.uniform(10, 130, 300)
    for growth, is_poor in ((0.3 * (140 - start), False), (start * np.log(140 / start) / 2, True)):
        frame = pd.DataFrame({"shell": range(300), "start": start})
        frame["end"] = start + growth + rng.normal(0, 2, 300)
        assert bool(judge_singles(fit_naive(frame), chained(frame)).fault) == is_poor


def test_perch_hardly_slow_at_first(shared):
    rows = pd.read_csv(shared / "data/perch_back_calculated.csv", sep=";").query(
        "area == 'BT' and ID != 2000154"
    )
    rows = rows.sort_values(["ID", "age"]).assign(growth_year=rows["birth_year"] + rows["age"])
    rows["end"] = rows.groupby("ID")["length"].shift(-1)
    frame = rows.rename(columns={"ID": "shell", "length": "start"}).dropna(subset="end")
    verdict = verdict_on(frame, diagnose)
    assert verdict.fault
    assert verdict.slowing.early_K < 0.6 * verdict.slowing.late_K
