import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from annuli import fit_length_at_age
from annuli.core.problems import InputError
from annuli.models.length_at_age.fit import compare
from annuli.simulation.length_at_age import simulate_tows


def tows(count, sd=0.06, seed=0, **truth):
    return simulate_tows(count, sd, np.random.default_rng(seed), **truth)


def test_intervals_agree_with_statsmodels_sandwich():
    frame = tows(150)
    fit = fit_length_at_age(frame, station="tow")
    since = frame["age"] - fit.parameters["t0"]
    left = np.exp(-fit.K * since)
    slopes = np.c_[1 - left, fit.Linf * since * left, -fit.Linf * fit.K * left]
    linear = sm.OLS(frame["length"] - fit.predict(frame["age"]), slopes)
    errors = linear.fit(cov_type="cluster", cov_kwds={"groups": frame["tow"]}).bse
    ends, naive = fit.intervals(2000), fit_length_at_age(frame).intervals(300)
    assert list(ends["high"] - ends["low"]) == pytest.approx(list(3.92 * errors), rel=0.08)
    assert ends["high"][0] - ends["low"][0] > 1.5 * (naive["high"][0] - naive["low"][0])
    assert list(ends["estimate"]) == list(naive["estimate"])


def test_the_order_of_rows_changes_no_interval():
    frame = tows(12).round({"length": 0})
    first, second = (
        fit_length_at_age(own, station="tow").intervals(50) for own in (frame, frame[::-1])
    )
    pd.testing.assert_frame_equal(first, second)


def test_tows_cancel_between_groups_that_share_them():
    frame = tows(30)
    frame["length"] *= np.where(frame.index % 2, 1.04, 1)
    within, between = (
        compare([fit_length_at_age(own, station="tow") for _, own in frame.groupby(by)]).iloc[0]
        for by in (frame.index % 2, frame["tow"] % 2)
    )
    assert within["design_effect"] < 1 < 3 < between["design_effect"]
    assert within["p_value"] < 0.01 < between["p_value"]


def test_four_stations_give_no_interval_and_no_test():
    fits = [fit_length_at_age(tows(count), station="tow") for count in (4, 10)]
    ends = fits[0].intervals(50)
    assert set(ends["status"]) == {"too_few_stations"}
    assert ends["low"].isna().all()
    assert list(compare(fits)["status"]) == ["too_few_stations"]


def test_a_missing_station_column_is_named():
    with pytest.raises(InputError, match="haul"):
        fit_length_at_age(tows(5), station="haul")


def test_a_size_at_hatching_off_the_curve_is_named_with_the_fit_without_it():
    older = tows(20, sd=0).assign(age=lambda own: own["age"].astype(float))
    older["age"] -= 2
    older = older[older["age"] > 0]
    hatched = pd.DataFrame({"age": 0.0, "length": np.linspace(1.5, 2.5, 30)})
    fit, sound = fit_length_at_age(pd.concat([hatched, older])), fit_length_at_age(older)
    assert (fit.status, sound.status) == ("modest_misfit", "ok")
    assert f"From age 1.00 up it is sound, with K {sound.K:.3f}" in fit.remedy


@pytest.mark.parametrize("curve", ["somers", "pauly", "cloern_nichols"])
def test_seasons_need_a_year_of_ages(curve):
    age = np.repeat(np.linspace(0.9, 1.7, 9), 10)
    fit = fit_length_at_age(
        pd.DataFrame({"age": age, "length": 40 * age + np.arange(90) % 5}), curve
    )
    assert (fit.status, fit.seasons) == ("under_a_year", {})
