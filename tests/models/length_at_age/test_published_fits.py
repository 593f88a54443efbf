"""Against Ogle (2017, Table 1), and against R 4.2's `nls` given starting values."""

import pandas as pd
import pytest
from models.length_at_age.published import data_set

from annuli.models.length_at_age.fit import compare, fit_length_at_age

SHRINKING = {"C": (0, 10)}


@pytest.mark.parametrize("index", range(12))
def test_table_1(shared, index):
    row = pd.read_csv(shared / "reference/ogle_2017_table1.csv").iloc[index]
    bounds = {} if row["data"] == "bonito" else SHRINKING
    fit = fit_length_at_age(data_set(shared, row["data"]), row["curve"], bounds)
    assert fit.n == row["n"]
    assert fit.aic == pytest.approx(row["aic"], abs=0.1)
    for name, value in fit.parameters.items():
        assert value == pytest.approx(row[name], rel=0.01, abs=0.005), name


def test_bootstrap_intervals_at_site_9(shared):
    fit = fit_length_at_age(data_set(shared, "mosquitofish_9"), "somers", SHRINKING)
    found = fit.intervals().set_index("parameter")
    printed = {
        "Linf": (39.2, 45.4),
        "K": (0.97, 1.67),
        "t0": (-0.31, -0.15),
        "ts": (0.65, 0.77),
        "C": (0.45, 0.78),
    }
    for name, (lower, upper) in printed.items():
        ends = found.loc[name, ["low", "high"]].tolist()
        assert ends == pytest.approx([lower, upper], abs=0.1 * (upper - lower)), name
    assert set(found["failed"]) == {0}


@pytest.mark.parametrize(
    ("curve", "settings", "estimates", "aic", "status"),
    [
        ("gompertz", {}, [42.23924, 1.536973, 0.1434998], 5024.256031, "modest_misfit"),
        ("logistic", {}, [40.29889, 2.263138, 0.3507471], 5020.470834, "modest_misfit"),
        ("von_bertalanffy", {"fixed": {"t0": 0}}, [30.14495, 4.851663, 0], 5494.59206, "poor_fit"),
        (
            "von_bertalanffy",
            {"bounds": {"Linf": (None, 42)}},
            [42, 1.095501, -0.2800682],
            5039.439754,
            "at_bound",
        ),
        (
            "somers",
            {"fixed": {"Linf": 50}},
            [50, 0.7205789, -0.3849858, 0.6199128, 0.5729433],
            5005.030271,
            "ok",
        ),
        (
            "somers",
            {"bounds": {"t0": (-0.15, 0)}},
            [39.78441, 1.657429, -0.15, 0.7557925, 0.7062725],
            4998.679644,
            "at_bound",
        ),
        (
            "cloern_nichols",
            {},
            [43.27121, 13.18934, 0, 0.001449136, 0.000716738, 1.882038, -147.6756],
            4993.697717,
            "ok",
        ),
    ],
)
def test_site_9_agrees_with_nls(shared, curve, settings, estimates, aic, status):
    fit = fit_length_at_age(data_set(shared, "mosquitofish_9"), curve, **settings)
    assert list(fit.parameters.values()) == pytest.approx(estimates, rel=1e-3)
    assert fit.aic == pytest.approx(aic, abs=1e-4)
    assert fit.status == status


def test_the_sine_curve_is_somers_with_full_seasons(shared):
    frame = data_set(shared, "bonito")
    somers = fit_length_at_age(frame, "somers", fixed={"C": 1})
    sine = fit_length_at_age(frame, "cloern_nichols_sine", fixed={"Lmin": 0})
    assert sine.aic == pytest.approx(somers.aic)
    assert 360 * sine.parameters["a1"] == pytest.approx(somers.K, rel=1e-4)
    assert sine.parameters["t0"] == pytest.approx(somers.parameters["t0"], rel=1e-4)
    assert sine.seasons == pytest.approx(somers.seasons, rel=1e-4)


def test_likelihood_ratios_of_sites_4_and_9_agree_with_joint_nls_fits(shared):
    sites = [data_set(shared, f"mosquitofish_{site}") for site in (4, 9)]
    tests = compare([fit_length_at_age(site, "somers", SHRINKING) for site in sites])
    expected = {
        "all": 92.9709,
        "Linf": 1.8124,
        "K": 0.8774,
        "t0": 0.0866,
        "ts": 1.0846,
        "C": 30.5826,
    }
    found = tests.set_index("shared")
    assert found["chi_square"].to_dict() == pytest.approx(expected, abs=1e-3)
    assert found["df"].tolist() == [5, 1, 1, 1, 1, 1]
    assert found.loc["Linf", "p_value"] == pytest.approx(0.178, abs=1e-3)


def test_an_open_bound_on_k_finds_the_staircase_at_site_2(shared):
    fit = fit_length_at_age(data_set(shared, "mosquitofish_2"), "pauly", {"K": (0, None)})
    assert fit.aic < 4175.4 - 20
    assert fit.predict(0) < -1000


def test_site_4_without_seasons_is_a_poor_fit_with_no_upper_limit(shared):
    fit = fit_length_at_age(data_set(shared, "mosquitofish_4"))
    linf = fit.intervals().iloc[0]
    assert (fit.status, linf["status"]) == ("poor_fit", "unbounded")
    assert "fits about as well" in fit.remedy
    assert pd.isna(linf["high"])
