from math import nan

import pytest

from annuli.stages.recommendation.results import recommend


def fit(method, K, status="ok", **more):
    row = {"method": method, "K": K, "Linf": 140.0, "status": status, "remedy": "Look."}
    typical = {"typical_K": K - 0.02, "typical_Linf": 138.0}
    return row | typical | {"se_K": 0.01, "se_Linf": 1.0, "K_low": nan} | more


ENDS = {"K_low": 0.37, "K_high": 0.46, "Linf_low": 137.0, "Linf_high": 143.0}
MIXED, NAIVE, STATION = fit("mixed", 0.40), fit("naive", 0.25), fit("station", 0.41)
RESAMPLED = MIXED | ENDS
READING = fit("reading_error", 0.43, misread_rings="found")
YEAR = fit("year", 0.42, years_differ=True, n_years=12, **ENDS)
JOINT = fit("joint", 0.44, misread_rings="found", n_years=12, **ENDS)


def chosen(*fits, stations=100):
    return recommend({one["method"]: one for one in fits}, stations)


@pytest.mark.parametrize(
    ("method", "fits"),
    [
        ("joint", [MIXED | {"status": "poor_fit"}, NAIVE, STATION, READING, YEAR, JOINT]),
        ("station", [STATION, JOINT | {"K": nan, "status": "no_convergence"}]),
        ("reading_error", [MIXED, NAIVE, STATION, READING, YEAR | {"years_differ": False}]),
        ("reading_error", [MIXED, READING | {"status": "variance_at_boundary"}]),
        ("year", [RESAMPLED, STATION, READING | {"status": "noise_too_large"}, YEAR]),
        ("mixed", [RESAMPLED, STATION, YEAR | {"years_differ": False}]),
        ("station", [MIXED, STATION, READING | {"se_K": nan, "status": "not_identified"}]),
        ("mixed", [MIXED, READING | {"K": nan, "status": "too_few_rings"}]),
    ],
)
def test_the_sound_fit_that_allows_for_most_is_chosen(method, fits):
    row = chosen(*fits)
    assert (row["method"], row["status"]) == (method, "ok")
    assert row["K_low"] < row["K"] == {one["method"]: one["K"] for one in fits}[method]
    assert ("but not for reading error" in row["reason"]) == (
        method not in ("reading_error", "joint")
    )


@pytest.mark.parametrize("status", ["poor_fit", "asymptote_extrapolated", "a_later_one"])
def test_a_forbidden_fit_is_never_recommended_nor_the_naive_one(status):
    row = chosen(NAIVE, *(one | {"status": status} for one in (MIXED, STATION, READING, YEAR)))
    assert row["status"] == "no_sound_fit"
    assert "K" not in row
    assert status.replace("_", " ") in row["reason"]


def test_rings_that_are_mostly_misread_leave_no_estimate():
    row = chosen(RESAMPLED, READING | {"status": "too_many_misread"})
    assert row["reason"].endswith("since the reading-error model’s status is “too many misread”.")


def test_what_the_joint_model_refuses_no_other_method_is_asked_for():
    row = chosen(RESAMPLED, READING, JOINT | {"status": "asymptote_extrapolated"})
    assert (row["status"], row["remedy"].endswith("Look.")) == ("no_sound_fit", True)
    assert chosen(JOINT | {"status": "modest_misfit"})["status"] == "modest_misfit"


def test_where_the_taylor_formulas_fail_the_typical_animal_is_recommended():
    row = chosen(*(one | {"status": "unreliable_approximation"} for one in (RESAMPLED, STATION)))
    assert (row["method"], row["parameters"], row["status"]) == ("station", "typical", "ok")
    assert (row["K"], row["Linf"]) == pytest.approx((0.39, 138))
    assert (row["K_low"], row["Linf_high"]) == pytest.approx((0.371, 139.96), abs=0.005)


def test_an_interval_that_ignores_years_that_differ_says_so():
    assert chosen(READING, YEAR)["status"] == "years_ignored"
    assert (
        chosen(JOINT, YEAR)["allows_for"] == "reading error, misread rings, stations, year effects"
    )


def test_stations_are_claimed_only_where_the_interval_allows_for_them():
    assert "stations" not in chosen(MIXED)["allows_for"]
    assert "stations" not in chosen(READING, stations=0)["allows_for"]
    assert chosen(RESAMPLED)["allows_for"] == "stations"
    assert chosen(READING, stations=12)["status"] == "few_stations"


@pytest.mark.parametrize("stations", [1, 4])
@pytest.mark.parametrize("one", [MIXED, YEAR, JOINT | {"status": "stations_ignored"}])
def test_a_handful_of_stations_is_a_caution_and_no_claim(one, stations):
    row = chosen(one, stations=stations)
    assert row["status"] == "stations_ignored"
    assert "stations" not in row["allows_for"] + row["reason"]


def test_a_method_that_stands_in_for_the_joint_model_says_why():
    row = chosen(READING, JOINT | {"K": nan, "status": "no_convergence"})
    assert row["reason"].endswith("since the joint model’s status is “no convergence”.")
