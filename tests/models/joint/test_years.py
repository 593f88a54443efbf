from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli import fit_joint
from annuli.core.seeds import stream
from annuli.models.joint.years import YearSeries, clear_step, newest, relate, trend
from annuli.simulation.rings import UNLIKE_THE_MODEL, Reader, RingDesign, misread, simulate_rings

CALM = RingDesign(sd_year=0.02, shells=100)
YEARS = pd.Index(CALM.growth_years)
PERIODS = {"late": (2001, 2006), "early": (1990, 2000)}


def fitted(frame, **more):
    return fit_joint(frame, "station_key", "growth_year", **more)


def series_of(effects):
    """Years that are known to within 1%."""
    errors = stream(0, "years").normal(0, 0.02, len(YEARS))
    return YearSeries(YEARS.to_numpy(), np.asarray(effects) + errors, 1e-4 * np.eye(len(YEARS)))


def test_each_year_is_recovered_though_false_rings_misdate_the_increments():
    survey = simulate_rings(replace(UNLIKE_THE_MODEL, sd_year=0.1), 1)
    fit = fitted(misread(survey.increments, Reader(1, 0.06, 0.02), np.random.default_rng(1)))
    pace = 1 + survey.effects
    truth = pace / pace.reindex(survey.increments["growth_year"]).mean() - 1
    errors = (fit.years.set_index("growth_year")["effect"] - truth).dropna()
    assert np.sqrt((errors**2).mean()) < 0.025
    assert fit.K_low < survey.shells["K"].mean() < fit.K_high
    assert (fit.years_differ, fit.misread_rings) == (True, "found")
    assert fit.se_K > 2 * fit.sampling_se_K


@pytest.mark.parametrize(("change", "verdict"), [(-0.015, "falling"), (0, "none")])
def test_a_trend_is_found_whole_and_fishing_makes_none(change, verdict):
    survey = simulate_rings(replace(UNLIKE_THE_MODEL, trend=change, reading_sd=2), 0)
    series = fitted(survey.increments, misread_rings=False).year_series
    assert trend(series).value == pytest.approx(change, abs=0.003)
    assert trend(series).verdict("falling", "none", "rising") == verdict
    assert np.isnan(clear_step(series)[0])


@pytest.mark.parametrize(("step", "rise"), [(0, 0), (-0.15, 0), (0, 8)])
def test_periods_differ_by_what_changed_despite_reading_error(step, rise):
    design = replace(UNLIKE_THE_MODEL, reading_sd=2, Linf_rise=(2001, rise))
    effects = pd.Series(step * (np.array(design.growth_years) >= 2001), design.growth_years)
    fit = fitted(
        simulate_rings(design, 0, effects).increments, periods=PERIODS, misread_rings=False
    )
    early, late = fit.periods["K"]
    slower = -np.log1p((1 + step) * np.expm1(-early))
    assert late == pytest.approx(slower, abs=0.015)
    assert fit.period_contrasts["Linf_difference"][0] == pytest.approx(rise, abs=0.8)


def test_periods_may_overlap_and_a_few_years_outside_them_stay_ordinary():
    periods = {"early": (1996, 2001), "late": (2000, 2006), "all": (1996, 2006)}
    fit = fitted(simulate_rings(CALM, 0).increments, periods=periods)
    assert fit.periods["K"].tolist() == pytest.approx([CALM.K] * 3, rel=0.05)
    assert len(fit.period_contrasts) == 3
    first = fit.years.iloc[0]
    assert first["growth_year"] == 1995 and first["high"] - first["low"] < 0.15


def test_units_and_order_of_rows_change_nothing():
    frame = simulate_rings(replace(CALM, sd_year=0.1, shells=30), 2).increments
    other = frame.assign(start=frame["start"] / 25, end=frame["end"] / 25)
    one, two = fitted(frame), fitted(other.sample(frac=1, random_state=0))
    assert (two.K_low, 25 * two.Linf_high) == pytest.approx((one.K_low, one.Linf_high), rel=1e-3)
    assert two.years["effect"].tolist() == pytest.approx(one.years["effect"].tolist(), abs=1e-3)


def test_a_freak_newest_year_comes_out_whole_in_a_small_survey():
    effects = pd.Series(0.4 * (YEARS[-1] == YEARS), YEARS)
    design = RingDesign(shells=30, reading_sd=1, station_sd=5)
    fits = [fitted(simulate_rings(design, seed, effects).increments) for seed in range(5)]
    assert np.mean([newest(fit.year_series)[0].value for fit in fits]) == pytest.approx(
        0.4, abs=0.05
    )
    assert np.mean([fit.years["effect"].iloc[-1] for fit in fits]) == pytest.approx(0.38, abs=0.05)


def test_a_poor_newest_year_and_a_step_are_told_apart():
    poor = series_of(-0.3 * (YEARS[-1] == YEARS))
    assert newest(poor)[1].verdict("poor", "usual", "good") == "poor"
    assert newest(poor)[0].value == pytest.approx(-0.3, abs=0.05)
    assert np.isnan(clear_step(poor)[0])
    assert clear_step(series_of(-0.3 * (YEARS >= 2002))) == pytest.approx((2002, -0.3), abs=0.05)


@pytest.mark.parametrize(
    ("spoil", "flag"),
    [
        (lambda frame: frame.assign(growth_year=np.nan), "undated"),
        (lambda frame: frame[frame["growth_year"] > 2002], "too_few_years"),
        (lambda frame: frame[frame["year"] > 2005], "few_surveys"),
        (lambda frame: frame[frame["growth_year"] - frame["ring"] == 1997], "one_year_class"),
    ],
)
def test_dates_that_cannot_show_a_change_are_flagged_and_growth_is_still_fitted(spoil, flag):
    fit = fitted(spoil(simulate_rings(CALM, 0).increments), misread_rings=False)
    assert fit.time_flags == (flag,)
    assert pytest.approx(CALM.K, rel=0.1) == fit.K


def test_a_long_series_gives_its_autocorrelation_and_statsmodels_slope():
    from statsmodels.regression.linear_model import GLSAR

    years = np.arange(300)
    shape = 0.01 * 0.5 ** np.abs(years[:, None] - years)
    effect = np.linalg.cholesky(shape) @ np.random.default_rng(0).normal(size=300)
    slope = trend(YearSeries(years, effect, 1e-6 * np.eye(300)))
    other = GLSAR(effect, np.column_stack([np.ones(300), years]), 1).iterative_fit(10)
    assert slope.value == pytest.approx(other.params[1], abs=0.2 * other.bse[1])
    assert slope.error == pytest.approx(other.bse[1], rel=0.1)


def test_a_variable_is_credited_with_its_own_effect_and_not_with_a_shared_drift():
    rng, drift = np.random.default_rng(0), np.arange(12) - 5.5
    warmth, other = (pd.Series(8 + drift + rng.normal(0, 1, 12), YEARS) for _ in range(2))
    real = relate(series_of(0.04 * (warmth - warmth.mean())), warmth).slope
    assert 0 < real.low < 0.04 < real.high
    assert not relate(series_of(0.04 * drift), other).slope.is_clear


def test_a_variable_without_information_gets_a_status():
    series = series_of(np.zeros(12))
    for values in (0.1, np.arange(12) * 0.3):
        assert relate(series, pd.Series(values, YEARS)).flags == ("only_a_trend",)
    assert relate(series, pd.Series([1, 3, 2], YEARS[:3])).flags == ("too_few_values",)


@pytest.mark.parametrize("area", ["BT", "FM"])
def test_the_perchs_year_effects_follow_lme4s(shared, area):
    rings = pd.read_csv(shared / "data/perch_back_calculated.csv", sep=";")
    rings = rings[(rings["area"] == area) & (rings["ID"] != 2000154)].sort_values(["ID", "age"])
    frame = rings.rename(columns={"ID": "shell", "length": "start"}).assign(
        end=rings.groupby("ID")["length"].shift(-1), growth_year=rings["birth_year"] + rings["age"]
    )
    ours = fit_joint(frame.dropna(subset="end"), year="growth_year", misread_rings=False).years
    effects = pd.read_csv(shared / "reference/perch_year_effects.csv")
    theirs = effects.set_index(["group", "growth_year"])["effect"][area][ours["growth_year"]]
    assert np.corrcoef(ours["effect"], theirs)[0, 1] > 0.95
