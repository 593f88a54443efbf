"""The bootstrap, contrasts, cross-validation, suspects and the retrospective."""

import numpy as np
import pandas as pd
import pytest
from models.mixed.made import increments
from pytest import approx

from annuli import fit_increments
from annuli.core.tables import read_all, write_pack
from annuli.models.matrices.bins import Bins
from annuli.models.mixed.bootstrap import resampled_fits, sampling_units
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.models.von_bertalanffy import population
from annuli.stages.bootstrap.results import replicate_tables, with_entry_intervals, with_intervals
from annuli.stages.contrasts.published import Estimate, contrast
from annuli.stages.covariates.results import retrospective
from annuli.stages.estimates.results import suspects
from annuli.stages.matrices.results import matrix_tables
from annuli.stages.prediction.results import cross_validate, line_predictor

BINS = Bins(40, 20, 6)


def replicates(survey, wanted, rows=slice(None), seed=1):
    units = sampling_units(survey)
    group = survey.assign(sampling_unit=units)[rows]
    return replicate_tables(group, units.max() + 1, BINS, seed, wanted)


def estimate(name, data, resampled=None):
    return Estimate(
        name, pd.Series(fit_increments(data).row()), None, resampled, data["station_key"].nunique()
    )


@pytest.mark.parametrize("sd_m", [0.05, 0])
def test_a_weighted_replicate_is_the_fit_to_the_repeated_shells(sd_m):
    data = increments(1, shells=400, station_sd=2, sd_m=sd_m)
    shells = summarise(data)
    units = sampling_units(data)[shells.first_row]
    (refits,) = resampled_fits(fit_shells(shells)[1], units, 80, 1, range(8))
    found = population(refits.line, refits.shell_covariance)
    for weights, *ours in zip(
        refits.weights, found["K"], found["Linf"], refits.loglik, strict=True
    ):
        copies = weights[shells.shell_of].astype(int)
        repeated = data.loc[data.index.repeat(copies)]
        repeated["shell"] += "-" + repeated.groupby(level=0).cumcount().astype(str)
        direct = fit_increments(repeated)
        assert ours == approx([direct.K, direct.Linf, direct.loglik], rel=1e-6)
        assert (pd.Series(copies).groupby(data["station_key"]).nunique() == 1).all()


def test_replicates_depend_on_the_seed_but_not_on_batches_or_row_order():
    data = increments(2, shells=100)
    whole = replicates(data, range(10))["replicates"]
    parts = pd.concat([replicates(data, part)["replicates"] for part in (range(3), range(3, 10))])
    shuffled = replicates(data.sample(frac=1, random_state=0), range(10))["replicates"]
    np.testing.assert_array_equal(whole, parts)
    assert shuffled.to_numpy() == approx(whole.to_numpy(), rel=1e-5)
    assert not np.allclose(whole["K"], replicates(data, range(10), seed=2)["replicates"]["K"])


def test_station_and_bootstrap_errors_match_the_true_sampling_sd():
    surveys = [
        increments(seed, shells=500, sd_b=4, sd_m=0.03, station_sd=3.4) for seed in range(300)
    ]
    true_sd = np.std([fit_increments(data).Linf for data in surveys], ddof=1)
    some = surveys[:6]
    assert np.mean([fit_increments(data).se_Linf for data in some]) < 0.7 * true_sd
    assert np.mean(
        [fit_increments(data, station="station_key").se_Linf for data in some]
    ) == approx(true_sd, rel=0.15)
    assert np.mean(
        [replicates(data, range(100))["replicates"]["Linf"].std() for data in some]
    ) == approx(true_sd, rel=0.15)


def test_intervals_of_matrix_entries_are_binomial_for_independent_increments(tmp_path):
    data = increments(3, shells=1500).drop(columns="station_key")
    paths = [tmp_path / "one.zip", tmp_path / "two.zip"]
    for path, part in zip(paths, (range(150), range(150, 399)), strict=True):
        write_pack(path, replicates(data, part))
    shells = summarise(data)
    rows = matrix_tables(shells, fit_shells(shells)[1], "ok", BINS, 1)["growth_matrices"]
    rows = with_entry_intervals(rows, read_all(paths)["entry_replicates"])
    middle = rows[rows["probability"].between(0.1, 0.9)]
    assert middle["probability"].between(middle["low"], middle["high"]).all()
    sparse = with_entry_intervals(rows.assign(n=3), read_all(paths)["entry_replicates"])
    assert set(sparse.dropna(subset="low")["kind"]) == {"model"}
    counted = middle.query("kind == 'empirical' and start_bin < 80")
    p, n = counted["probability"], counted["n"]
    assert list(counted["high"] - counted["low"]) == approx(
        list(3.92 * np.sqrt(p * (1 - p) / n)), rel=0.2
    )


@pytest.mark.parametrize(("failed", "status"), [(0, "ok"), (50, "ok"), (150, "too_many_failures")])
def test_failed_replicates_are_counted(failed, status):
    values = pd.DataFrame(
        {name: np.arange(1.0, 1000) for name in ("K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf")}
    )
    values[:failed] = np.nan
    fits = pd.DataFrame({"method": ["mixed", "naive"], "m": 0.6})
    mixed, naive = with_intervals(fits, values, 999, 50).to_dict("records")
    assert (mixed["replicates"], mixed["failed_replicates"], mixed["bootstrap_status"]) == (
        999,
        failed,
        status,
    )
    assert np.isfinite([mixed["K_low"], naive["K_low"]]).tolist() == [status == "ok", False]
    if not failed:
        assert (mixed["K_low"], mixed["K_high"]) == approx((25, 975))


def test_the_papers_open_and_closed_curves_part_where_it_says():
    def published(name, K, Linf, se_K, se_Linf):
        values = {"K": K, "Linf": Linf, "se_K": se_K, "se_Linf": se_Linf}
        return Estimate(
            name, pd.Series(values | {"cor_estimates": 0.0, "status": "ok"}), None, None, 300
        )

    closed, opened = (
        published("closed", 0.413, 147.8, 0.003, 0.3),
        published("open", 0.457, 136.3, 0.004, 0.5),
    )
    found = contrast(closed, opened, False, 40, 10)
    assert 80 <= found["parting_size"] <= 90
    assert found["larger"] == "closed"
    assert found["chi_square"] == approx((0.044 / 0.005) ** 2 + 11.5**2 / 0.34, rel=1e-3)
    assert found["Linf_high"] == approx(11.5 + 1.96 * np.sqrt(0.34), rel=1e-4)
    assert contrast(closed, opened, True, 40, 10)["status"] == "needs_bootstrap"


def test_groups_that_grow_alike_are_seldom_called_different():
    fits = [estimate(str(seed), increments(seed, shells=300)) for seed in range(300)]
    tests = pd.DataFrame(
        contrast(one, other, False, 40, 8) for one, other in zip(fits[::2], fits[1::2], strict=True)
    )
    assert 0.01 < (tests["p_value"] < 0.05).mean() < 0.11
    assert tests["p_value"].mean() == approx(0.5, abs=0.08)


@pytest.mark.parametrize(("stations", "status"), [(4, "too_few_stations"), (8, "few_stations")])
def test_a_contrast_with_a_group_of_few_stations_says_so(stations, status):
    small, large = (
        increments(seed, shells, station_sd=3) for seed, shells in ((1, 5 * stations), (2, 300))
    )
    found = contrast(estimate("small", small), estimate("large", large), False, 40, 8)
    assert (found["status"], "p_value" in found) == (status, stations >= 5)


def test_a_contrast_within_stations_is_spared_the_variation_between_them():
    survey = increments(4, shells=1000, sd_b=2, sd_m=0.02, station_sd=6)
    odd = survey["shell"].str[-1].astype(int) % 2 == 1
    sides = [
        estimate("x", survey[rows], replicates(survey, range(99), rows)["replicates"])
        for rows in (odd, ~odd)
    ]
    found = contrast(*sides, True, 40, 8)
    unpaired = np.hypot(*(side.replicates["Linf"].std() for side in sides))
    assert (found["Linf_high"] - found["Linf_low"]) / 3.92 < 0.5 * unpaired


def test_cross_validation_holds_out_whole_stations_and_ranks_the_true_model_first():
    data = increments(5, shells=1000)
    held_out = []

    def spy(known, held):
        assert not set(known["station_key"]) & set(held["station_key"])
        held_out.extend(held.index)
        return held["end"].to_numpy() + 2, np.full(len(held), 50.0)

    predictors = {name: line_predictor(name) for name in ("naive", "mixed")}
    scores = cross_validate(
        data, predictors | {"spy": spy, "broken": lambda *_: None}, 1
    ).set_index("method")
    assert sorted(held_out) == list(data.index)
    assert list(scores.loc["spy", ["rmse", "bias", "coverage"]]) == approx([2, 2, 1])
    assert scores.loc["mixed", "score_gap"] == 0
    assert scores.loc["naive", "score_gap"] < -5 * scores.loc["naive", "se_score_gap"]
    assert scores.loc["mixed", "coverage"] == approx(0.95, abs=0.015)
    assert scores.loc["broken", "status"] == "no_fit"


def test_a_missed_ring_is_the_farthest_suspect():
    data = increments(6, shells=500, rings=(5, 6))
    first, second = data.index[data["shell"] == "s00042"][:2]
    data.loc[first, "end"] = data.loc[second, "end"]
    data = data.drop(second)
    farthest = suspects(data, fit_shells(summarise(data))[1]).iloc[0]
    assert (farthest["shell"], farthest["ring"], farthest["reason"]) == ("s00042", 1, "too_long")


def test_the_retrospective_repeats_the_fit_of_each_years_data():
    data = increments(7, shells=600, depth_in_b=-0.3)
    rows = retrospective(data, ["mixed"], ["depth"], []).set_index(["span", "year"])
    assert rows.loc["through", 2002]["K"] == approx(fit_increments(data[data["year"] <= 2002]).K)
    assert rows.loc["single", 2003]["K"] == approx(fit_increments(data[data["year"] == 2003]).K)
    assert list(rows.loc["through", "intercept_terms"]) == ["depth"] * 3
