from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import t

from annuli.core.problems import InputError
from annuli.models.lee.diagnosis import at_own_size, curve_through, diagnose_lee
from annuli.models.length_at_age.fit import fit_length_at_age
from annuli.simulation.published import grouper_annuli
from annuli.simulation.rings import (
    KNOWN_AGES,
    simulate_rings,
)

USUAL = replace(KNOWN_AGES, reading_sd=1, unreadable="random")
both_ways = pytest.mark.parametrize("known", [True, False])


def rings(seed=0, **changes):
    return simulate_rings(replace(USUAL, **changes), seed).rings


@pytest.fixture(scope="module")
def perch(shared):
    table = pd.read_csv(shared / "data" / "perch_back_calculated.csv", sep=";")
    table = table[(table["area"] == "BT") & (table["ID"] != 2000154)]
    names = {"ID": "shell", "age": "ring", "length": "height", "catch_year": "year"}
    return table.rename(columns=names)


def test_the_perch_show_lees_phenomenon_both_ways(perch):
    found = diagnose_lee(perch, ring_is_age=True)
    assert (found.verdict, found.same_year) == ("lee", True)
    last = perch[perch["ring"] == perch["catch_age"]]
    expected = last.groupby("ring")["height"].mean() - perch.groupby("ring")["height"].mean()
    assert found.by_age["difference"][:-1].tolist() == pytest.approx(expected.tolist()[:-1])
    assert found.by_age["status"].tolist() == ["ok"] * 8 + ["no_older_shells"]
    assert found.fits.set_index("annuli")["preferred"].to_dict() == {"all": False, "last": True}
    assert diagnose_lee(perch, ring_is_age=False).verdict == "lee"


def test_intervals_by_age_match_clustered_least_squares():
    table = rings(station_sd=10, same_age=0.7)
    own = table[table["ring"] == 4]
    ols = sm.OLS(own["height"], sm.add_constant(own["is_last"] * 1.0)).fit(
        cov_type="cluster", cov_kwds={"groups": own["station_key"], "use_correction": False}
    )
    units = own.groupby("is_last")["station_key"].nunique().min()
    reach = t.ppf(0.975, units - 1) * ols.bse["is_last"] * np.sqrt(units / (units - 1))
    expected = (1 - own["is_last"].mean()) * (ols.params["is_last"] + np.array([-reach, reach]))
    row = diagnose_lee(table, ring_is_age=True).by_age.set_index("age").loc[4]
    assert [row["low"], row["high"]] == pytest.approx(expected)


def test_the_quick_curve_is_the_general_searchs():
    rng = np.random.default_rng(0)
    for b in (-0.2, 0, 0.2):
        table = grouper_annuli(rng, 200, b).query("height > 0")
        fit = fit_length_at_age(table.rename(columns={"ring": "age", "height": "length"}))
        found = curve_through(table["ring"].to_numpy(), table["height"].to_numpy())
        assert found == pytest.approx((fit.Linf, fit.K, fit.parameters["t0"]), rel=1e-4, abs=1e-5)


def test_errors_of_the_curves_match_the_spread_of_their_estimates():
    fits = pd.concat(diagnose_lee(rings(i, shells=600), ring_is_age=True).fits for i in range(60))
    for annuli in ("all", "last"):
        own = fits[fits["annuli"] == annuli]
        for name in ("Linf", "K", "t0"):
            assert own[name].std() == pytest.approx(own[f"se_{name}"].mean(), rel=0.3)


@both_ways
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cv": 0.2, "correlation": 0.65, "reading_sd": 2},
        {"unreadable": "older", "increments": (2, 11), "mortality": 0.3},
        {"station_sd": 10, "same_age": 0.7},
        {"sd_year": 0.1, "surveys": 7, "shells": 2860},
    ],
)
def test_a_large_sample_without_selection_is_silent(known, changes):
    assert diagnose_lee(rings(**{"shells": 20_000} | changes), ring_is_age=known).verdict == "none"


def test_intervals_with_unknown_ages_are_honest():
    found = [
        diagnose_lee(rings(i, shells=300, station_sd=10, same_age=0.7), ring_is_age=False)
        for i in range(100)
    ]
    # 90 is the least that 100 intervals at 95% give 99 times in 100.
    assert sum(own.low < 0 < own.high for own in found) >= 90


def test_matching_on_own_size_would_be_a_false_alarm():
    table = rings(shells=5000)
    step = table.groupby("shell")[["height", "is_last"]].shift(-1).dropna()
    start = table["height"][step.index].to_numpy()
    gap = at_own_size(start, step["height"].to_numpy() - start, step["is_last"].to_numpy(bool))
    assert gap < -1


def test_rings_cut_by_size_never_read_as_the_reverse():
    samples = (rings(i, shells=3000, unreadable="none", recorded_from=40) for i in range(5))
    found = [diagnose_lee(table, ring_is_age=False) for table in samples]
    assert all(own.high < 0 for own in found)
    assert Counter((own.verdict, own.status) for own in found) == {
        ("cannot_tell", "cut_by_size"): 5
    }


@both_ways
def test_selection_is_found_in_each_direction(known):
    rng = np.random.default_rng(0)
    assert diagnose_lee(rings(shells=4000, fishing=0.6), ring_is_age=known).verdict == "lee"
    for b, verdict in ((0.1, "lee"), (-0.1, "reverse")):
        assert diagnose_lee(grouper_annuli(rng, 2000, b), ring_is_age=known).verdict == verdict


def test_the_percentage_is_the_difference_in_Linf():
    age = np.tile(np.arange(1, 6), 60)
    table = pd.DataFrame({"shell": np.repeat(np.arange(60), 5), "ring": age})
    short = table["shell"] < 30
    table["height"] = np.where(short, 102, 98) * -np.expm1(-0.4 * age)
    for known in (True, False):
        found = diagnose_lee(table[~short | (age < 5)], ring_is_age=known)
        assert found.percent == pytest.approx(4, abs=0.01)


@both_ways
def test_order_units_and_names_change_nothing(known):
    table = rings(surveys=3, shells=330, fishing=0.5)
    other = table.sample(frac=1, random_state=0).assign(
        height=table["height"] / 1000,
        shell=table["shell"].map("no. {}".format),
        year=table["year"].astype("Int64"),
        ring=table["ring"] + (0 if known else table["shell"] % 3),
    )
    one, two = (diagnose_lee(own, ring_is_age=known) for own in (table, other))
    assert (two.percent, two.low, two.high) == pytest.approx((one.percent, one.low, one.high))
    assert two.fits["se_K"].tolist() == pytest.approx(one.fits["se_K"].tolist(), 1e-4)


def test_a_shell_without_a_station_is_its_own_cluster():
    table = rings()
    blank = diagnose_lee(table.assign(station_key=None), ring_is_age=True)
    assert blank == diagnose_lee(table.assign(station_key=table["shell"]), ring_is_age=True)


@both_ways
@pytest.mark.parametrize(
    "query", ["ring < 0", "shell < 12", "ring == 3", "ring in (3, 5, 7)", "ring < 4", "is_last"]
)
def test_too_little_to_compare(known, query):
    table = rings(unreadable="none").query(query)
    found = diagnose_lee(table, ring_is_age=known)
    if not (known and query == "ring in (3, 5, 7)"):
        assert (found.verdict, found.status) == ("cannot_tell", "too_few_shells")
    assert np.isnan(found.percent) == (found.status == "too_few_shells")


@pytest.mark.parametrize(
    ("height", "status"),
    [(lambda age: 10 * age, "no_asymptote"), (lambda age: 90 - age, "rate_not_determined")],
)
def test_heights_without_a_curve(height, status):
    table = rings()
    fits = diagnose_lee(table.assign(height=height(table["ring"])), ring_is_age=True).fits
    assert set(fits["status"]) == {status}
    assert fits["K"].isna().all()
    assert not fits["preferred"].any()


def test_bad_frames_are_refused():
    table = rings(shells=20)
    for bad, words in (
        (table.drop(columns="ring"), "missing"),
        (table.assign(height="tall"), "not numbers"),
        (pd.concat([table, table]), "twice"),
    ):
        with pytest.raises(InputError, match=words):
            diagnose_lee(bad, ring_is_age=True)


@both_ways
def test_an_area_of_older_and_larger_shells_does_not_pass_for_selection(known):
    fished, closed = rings(1), rings(2)
    fished = fished[fished.groupby("shell")["ring"].transform("max") <= 6].assign(status="open")
    closed = closed.assign(status="closed", height=1.2 * closed["height"], station_key=None)
    both = pd.concat([fished, closed.assign(shell="c" + closed["shell"].astype(str))])
    assert diagnose_lee(both.drop(columns="status"), ring_is_age=known).verdict == "reverse"
    assert diagnose_lee(both, ring_is_age=known).verdict in ("none", "cannot_tell")
