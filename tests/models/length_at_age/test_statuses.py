import numpy as np
import pandas as pd
import pytest
from models.length_at_age.published import simulated

from annuli.core.problems import InputError
from annuli.models.length_at_age.curves import CURVES
from annuli.models.length_at_age.fit import fit_length_at_age, interval_table
from annuli.models.length_at_age.uncertainty import Replicates

AGES = np.repeat(np.linspace(0.3, 5, 20), 4)
every_curve = pytest.mark.parametrize("curve", CURVES)


def frame_of(length, age=AGES, sd=0.5):
    noise = np.random.default_rng(0).normal(0, sd, len(age))
    return pd.DataFrame({"age": age, "length": length + noise})


@every_curve
def test_growth_that_never_slows_has_no_linf(curve):
    fit = fit_length_at_age(frame_of(10 + 0.5 * np.exp(AGES), sd=0.1), curve)
    assert fit.status == "no_asymptote"
    assert np.isnan([fit.Linf, fit.K]).all()
    assert np.isfinite([fit.aic, *fit.predict([1, 2])]).all()


@every_curve
@pytest.mark.parametrize(("slope", "sd"), [(0, 0), (0, 1), (-3, 1)])
def test_lengths_that_do_not_rise_give_no_curve(curve, slope, sd):
    fit = fit_length_at_age(frame_of(50 + slope * AGES, sd=sd), curve)
    assert fit.status == "no_growth"
    assert np.isnan([fit.Linf, fit.aic, *fit.predict([1])]).all()
    assert fit.intervals().empty


@every_curve
def test_two_ages_are_too_few(curve):
    fit = fit_length_at_age(frame_of(20, np.repeat([1.0, 2.5], 10)), curve)
    assert (fit.status, np.isnan(fit.Linf)) == ("too_few_ages", True)


@every_curve
def test_whole_years_show_no_season(curve):
    ages = np.repeat(np.arange(1.0, 9), 5)
    fit = fit_length_at_age(frame_of(100 * (1 - np.exp(-0.4 * ages)), ages), curve)
    without_seasons = "modest_misfit" if curve == "logistic" else "ok"
    assert fit.status == ("season_not_sampled" if CURVES[curve].season else without_seasons)


def test_without_an_amplitude_there_is_no_phase():
    frame, _ = simulated("somers", 0)
    fit = fit_length_at_age(frame, "somers", fixed={"C": 0})
    assert fit.status == "not_identified"
    assert np.isnan([fit.parameters["ts"], fit.seasons["winter_point"]]).all()
    assert fit.Linf == pytest.approx(fit_length_at_age(frame).Linf)


def test_animals_grown_by_the_second_age_do_not_fix_k():
    ages = np.repeat(np.arange(1.0, 6), 2)
    lengths = np.array([19, 21, 50, 52, 49, 51, 49, 51, 48, 50])
    fit = fit_length_at_age(frame_of(lengths, ages, sd=0))
    assert (fit.status, np.isnan(fit.K)) == ("not_identified", True)
    assert fit.Linf == pytest.approx(50)


@every_curve
def test_with_everything_fixed_the_curve_is_only_scored(curve):
    frame, p = simulated("somers", 0)
    p |= {"NGT": 0.3, "ti": 1.0, "Lmin": 4.0, "a1": 6e-4, "a2": 1.7e-4, "a3": 3.7, "theta": 170}
    fit = fit_length_at_age(frame, curve, fixed=p)
    residuals = frame["length"] - CURVES[curve].length(frame["age"].to_numpy(), p)
    # The other curves' values are arbitrary, and miss the simulated lengths.
    status = "ok" if curve in ("von_bertalanffy", "somers", "pauly") else "poor_fit"
    assert (fit.n_parameters, fit.status) == (0, status)
    assert fit.rss == pytest.approx(residuals @ residuals)
    assert not set(fit.intervals(9)["parameter"]) & set(p)


def test_many_failed_refits_give_no_interval():
    fit = fit_length_at_age(simulated("somers", 0)[0])
    some = fit.replicates(80, np.random.default_rng(0))
    table = interval_table(fit, Replicates(some.parameters, some.lengths, failed=20))
    assert set(table["status"]) == {"too_many_failures"}
    assert table[["replicates", "failed"]].drop_duplicates().to_numpy().tolist() == [[100, 20]]
    assert table["low"].isna().all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"curve": "sommers"}, "Did you mean `somers`"),
        ({"bounds": {"c": (0, 1)}}, "'c', which is not a parameter"),
        ({"bounds": {"C": (2, 1)}}, "lower bound first"),
        ({"bounds": {"C": 1}}, r"Give \[lower, upper\]"),
        ({"bounds": {"NGT": (0, 2)}}, "from 0 to 0.99"),
        ({"fixed": {"K": 0}}, "positive"),
        ({"fixed": {"K": 2}, "bounds": {"K": (0, 1)}}, "outside `bounds.K`"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        fit_length_at_age(frame_of(10 + AGES), **settings)


@pytest.mark.parametrize("value", [np.nan, np.inf, -9, "long"])
def test_a_bad_length_is_named(value):
    frame = frame_of(10 + AGES).astype(object)
    frame.loc[7, "length"] = value
    with pytest.raises(InputError, match="at index 7"):
        fit_length_at_age(frame)
