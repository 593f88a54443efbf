"""The curve that varies by year and tow, and samples that were chosen by length."""

import numpy as np
import pandas as pd
import pytest
from models.length_at_age.published import simulated

from annuli import InputError, fit_length_at_age
from annuli.models.length_at_age.design import quota_of
from annuli.simulation.length_at_age import AgedSurveys, chosen_by_length

BY_TOW = {"station": "tow", "year": "year"}


def surveys(seed=0, **design):
    return AgedSurveys(**{"years": 5, "tows": 8} | design).simulate(np.random.default_rng(seed))


@pytest.fixture
def scallops(shared):
    names = {"AGE": "age", "HEIGHT": "length", "ID": "tow", "YEAR": "year"}
    rows = pd.read_csv(shared / "data" / "sea_scallop_ages_weights.csv").rename(columns=names)
    return rows[list(names.values())].dropna()


def test_sea_scallops_agree_with_nlme(shared, scallops):
    nlme = pd.read_csv(shared / "reference" / "sea_scallop_mixed_curve.csv").iloc[0]
    fit = fit_length_at_age(scallops, **BY_TOW)
    ours = {"Linf": fit.Linf, "log_K": np.log(fit.K), "t0": fit.parameters["t0"]}
    for name, value in (ours | fit.spreads | {"sigma": fit.sigma}).items():
        assert value == pytest.approx(nlme[name], rel=2e-3), name
    assert fit.loglik == pytest.approx(nlme["loglik"], abs=0.05)
    # nlme takes no degree of freedom for the mean of the eight years.
    errors = np.array([fit.se_Linf, fit.se_K / fit.K]) / np.sqrt(8 / 7)
    assert errors == pytest.approx(nlme[["se_Linf", "se_log_K"]].to_numpy(), rel=0.01)
    assert fit.flags == ("interval_too_narrow",)


@pytest.mark.parametrize("youngest", [1, 2, 3])
def test_no_survey_of_sea_scallops_is_refused_or_told_to_drop_its_young(scallops, youngest):
    for year in (2007, 2010):
        rows = scallops[(scallops["year"] == year) & (scallops["age"] >= youngest)]
        fit = fit_length_at_age(rows, station="tow")
        assert fit.status in ("ok", "modest_misfit") and "where" not in fit.remedy
        assert fit.status == "ok" or fit.remedy.startswith("At ages of")


def test_one_age_far_off_a_sound_curve_is_a_poor_fit_whose_advice_brings_k_nearer():
    rows = surveys(cv_tows=0, cv_years=0)
    rows.loc[rows["age"] == 1, "length"] += 35
    fit, rest = fit_length_at_age(rows), fit_length_at_age(rows[rows["age"] > 1])
    assert fit.status == "poor_fit" and "From age 2.00 up it is sound" in fit.remedy
    assert abs(rest.K - 0.25) < 0.02 < abs(fit.K - 0.25)


def test_units_order_and_the_numbering_of_tows_change_nothing():
    rows = surveys()
    other = rows.assign(length=rows["length"] / 1000, tow=rows["tow"] + 100 * rows["year"])
    fit, same = (fit_length_at_age(own, **BY_TOW) for own in (rows, other[::-1]))
    assert (same.K, 1000 * same.Linf) == pytest.approx((fit.K, fit.Linf), rel=1e-3)
    assert same.se_K == pytest.approx(fit.se_K, rel=0.01)


def test_a_poor_survey_stands_out_and_widens_the_long_runs_interval():
    rows = surveys(cv_years=0)
    poor = rows.assign(length=rows["length"] * np.where(rows["year"] == 2003, 0.8, 1))
    alike, unlike = (fit_length_at_age(own, **BY_TOW) for own in (rows, poor))
    assert unlike.by_year(80).set_index("year")["growth"].idxmin() == 2003
    assert unlike.se_Linf > 2 * alike.se_Linf


def test_two_years_are_too_few_and_a_fixed_parameter_stays_fixed():
    fit = fit_length_at_age(surveys(years=2), fixed={"t0": -0.4}, **BY_TOW)
    assert (fit.varies_by, fit.flags) == (("station",), ("years_ignored",))
    assert (fit.parameters["t0"], fit.standard_errors["t0"]) == (-0.4, 0)


@pytest.mark.parametrize("curve", ["somers", "pauly", "cloern_nichols_sine"])
def test_a_seasonal_curves_k_is_its_rate_over_a_whole_year(curve):
    fit = fit_length_at_age(simulated("somers", 0)[0], curve)
    estimate, (now, later) = fit.estimate(), fit.predict([1.3, 2.3])
    assert estimate.predict([1.3, 2.3]) == pytest.approx([now, later])
    assert estimate.growth_from(np.array([now]))[0] == pytest.approx(later - now)


def test_raising_undoes_a_choice_by_length_and_errors_rest_on_the_animals_aged():
    measured = surveys(years=1, tows=20, animals=1000, cv_animals=0.08, cv_tows=0, cv_years=0)
    aged = chosen_by_length(measured, 10, 60, np.random.default_rng(0))
    whole, unraised = fit_length_at_age(measured), fit_length_at_age(aged)
    fit, scaled = (
        fit_length_at_age(aged.assign(w=by * aged["raising_factor"]), raising_factor="w")
        for by in (1, 1000)
    )
    assert abs(fit.K - whole.K) < 2 * fit.estimate().se_K < abs(unraised.K - whole.K)
    assert fit.n == len(aged) and fit.estimate().se_K > 2 * whole.estimate().se_K
    pd.testing.assert_frame_equal(fit.intervals(49), scaled.intervals(49), rtol=1e-4)
    assert quota_of(aged["length"].to_numpy()) == (10, 60)
    assert quota_of(measured["length"].to_numpy()) is None


def test_whole_raising_factors_give_the_estimates_of_repeated_rows():
    rows = surveys(years=1).assign(w=lambda own: 1 + own.index % 3 * (own["length"] > 100))
    fit = fit_length_at_age(rows, raising_factor="w")
    repeated = fit_length_at_age(rows.loc[rows.index.repeat(rows["w"])])
    assert fit.parameters == pytest.approx(repeated.parameters, rel=1e-5)


@pytest.mark.parametrize(("role", "value"), [("year", 2001.5), ("raising_factor", 0)])
def test_a_bad_year_or_factor_is_named(role, value):
    rows = surveys(years=1).assign(extra=1.0)
    rows.loc[7, "extra"] = value
    with pytest.raises(InputError, match="at index 7"):
        fit_length_at_age(rows, **{role: "extra"})
