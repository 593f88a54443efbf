"""The year method beside lme4, on simulated stations and on the perch, and its statuses."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from annuli import InputError, fit_increments
from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.models.mixed import year_effects
from annuli.models.mixed.fit import fit_years
from annuli.models.mixed.likelihood import Design, Likelihood
from annuli.models.mixed.long_run import YearMoments, year_series
from annuli.models.mixed.selection import select_covariates
from annuli.models.shells import summarise
from annuli.simulation.rings import RingDesign, simulate_rings
from annuli.survey.loading import load_survey

LME4 = Path(__file__).parent / "lme4"
YEAR = "growth_year"


def simulated(seed=0, **design):
    return simulate_rings(RingDesign(**{"shells": 60} | design), seed).increments


@pytest.mark.parametrize("peer", pd.read_csv(LME4 / "year_fits.csv").to_dict("records"))
def test_fits_with_stations_and_covariates_are_those_of_lme4(peer):
    data = pd.read_csv(LME4 / "simulated_years.csv")
    effects = pd.read_csv(LME4 / "year_effects.csv").set_index(["stations", "model"]).sort_index()
    effects = effects.loc[peer["stations"], peer["model"]]
    selection = select_covariates(data, ["depth"], stations=peer["stations"], year=YEAR)
    solution = selection.solution((0,) if peer["model"] == "none" else (2,))
    series = year_series(solution)
    assert (solution.loglik, solution.bic) == approx((peer["loglik"], peer["bic"]), abs=1e-4)
    assert (solution.sigma, series.sd) == approx((peer["sigma"], peer["sd_year"]), rel=1e-4)
    assert solution.station_variance == approx(peer["station_variance"], rel=1e-3)
    assert list(series.years) == list(effects[YEAR])
    assert series.effects == approx(effects["effect"].to_numpy(), abs=1e-5)
    if peer["model"] == "none":
        fit = fit_increments(data, station="station_key" if peer["stations"] else None, year=YEAR)
        assert (fit.loglik, fit.m) == approx((peer["loglik"], peer["m"]), abs=1e-5)
        assert np.sqrt(solution.mean_line()[1][1, 1]) == approx(peer["se_m"], rel=1e-3)
        assert np.exp(-fit.shells["K"][0]) == approx(peer["first_shell_slope"], rel=1e-5)


def test_the_perch_are_as_lme4_finds_them(shared):
    columns = {"shell": ["area", "ID"], "ring": "age", "height": "length", "region": "area"}
    rings = {"files": "data/perch_back_calculated.csv", "last_is_edge": False}
    rings |= {"last_growth_year": -1, "columns": columns | {"year": "catch_year"}}
    perch = load_survey(shared, settings_of(resolve_config({"rings": rings}))).increments
    effects = pd.read_csv(shared / "reference/perch_year_effects.csv")
    for peer in pd.read_csv(shared / "reference/perch_year_model.csv").to_dict("records"):
        fit = fit_increments(perch[perch["region"] == peer["group"]], year=YEAR)
        theirs = effects[effects["group"] == peer["group"]]
        assert fit.loglik == approx(peer["loglik"], abs=0.01)
        for name in ("n_years", "b", "m", "sd_year", "sigma"):
            assert getattr(fit, name) == approx(peer[name], rel=1e-3)
        assert np.array_equal(fit.years[[YEAR, "n_increments"]], theirs[[YEAR, "n_increments"]])
        assert fit.years["effect"].to_numpy() == approx(theirs["effect"].to_numpy(), abs=0.002)
        assert fit.years_differ


@pytest.mark.parametrize("sd_year", [0, 0.05])
def test_old_shells_that_keep_growing_are_not_taken_for_a_run_of_good_years(sd_year):
    truth = simulate_rings(RingDesign(shells=300, increments=(4, 12), sd_year=sd_year), 0)
    data, extra = truth.increments, 0.3
    data["start"] += extra * data["ring"]
    data["end"] += extra * (data["ring"] + 1)
    fit, plain = fit_increments(data, year=YEAR), fit_increments(data)
    assert abs(fit.years["effect"].mean()) < 0.01
    assert (fit.K, fit.Linf) == approx((plain.K, plain.Linf), rel=0.02)
    assert fit.sd_year == approx(truth.effects.std(), abs=0.02)
    assert fit.years_differ == bool(sd_year)
    chosen = select_covariates(data, [], year=YEAR)
    assert chosen.solution(()).loglik == approx(fit.loglik)


@pytest.mark.parametrize("parameters", [3, 4])
@pytest.mark.parametrize("seed", range(2))
def test_the_gradient_is_the_slope_of_the_deviance_in_blocks_of_any_size(
    monkeypatch, seed, parameters
):
    rng, data = np.random.default_rng(seed), simulated(seed, shells=12, increments=(1, 5))
    data = data.sample(frac=1, random_state=seed)
    data["station_key"] = (data["shell"] % 9).where(data["shell"] % 7 > 0)  # Across surveys.
    shells = summarise(data)
    terms = np.vstack([np.ones(shells.n_shells), rng.normal(size=(2, shells.n_shells))])

    def likelihood():
        years = year_effects.YearColumns(shells, data[YEAR].to_numpy())
        return Likelihood(shells, Design(terms, terms[:2]), years=years)

    whole, theta = likelihood(), rng.normal(size=parameters)
    monkeypatch.setattr(year_effects, "_BLOCK_SHELLS", (2, 2))
    deviance, nudges = likelihood(), 1e-6 * np.eye(parameters)
    slopes = [(deviance(theta + step)[0] - deviance(theta - step)[0]) / 2e-6 for step in nudges]
    assert deviance(theta)[1] == approx(slopes, rel=1e-5, abs=1e-5)
    assert deviance(theta)[0] == approx(whole(theta)[0])


def test_units_row_order_and_the_calendar_change_nothing():
    data = simulated()
    other = data.sample(frac=1, random_state=1).drop(columns="year")
    other = other.assign(start=other["start"] / 25.4, end=other["end"] / 25.4)
    other[YEAR] = (other[YEAR] - 2000).astype(str)
    one, two = (fit_increments(frame, year=YEAR) for frame in (data, other))
    assert (two.K_low, two.Linf_high * 25.4) == approx((one.K_low, one.Linf_high), rel=1e-5)
    assert two.years["high"].to_numpy() == approx(one.years["high"].to_numpy(), abs=1e-5)


def test_intervals_hold_the_long_run_where_those_that_ignore_years_do_not():
    held = []
    for seed in range(40):
        data = simulated(seed)
        fit, plain = fit_years(data, YEAR)[0].row(), fit_increments(data).row()
        held.append(
            [fit["K_low"] < 0.45 < fit["K_high"], abs(plain["K"] - 0.45) < 2 * plain["se_K"]]
        )
    long_run, ignoring = np.mean(held, axis=0)
    assert long_run >= 0.8
    assert ignoring < 0.6


def test_alike_years_cost_nothing():
    data = simulated(sd_year=0, shells=150)
    fit, plain = fit_increments(data, year=YEAR), fit_increments(data)
    assert (fit.status, fit.years_differ) == ("ok", False)
    assert fit.loglik >= plain.loglik - 1e-6
    assert (fit.K, fit.se_K) == approx((plain.K, plain.se_K), rel=0.2)


def test_the_errors_of_each_source_make_up_the_standard_errors():
    fit = fit_increments(simulated(), year=YEAR)
    errors = fit.errors.set_index("source")
    assert list(np.sqrt((errors**2).sum())) == approx([fit.se_K, fit.se_Linf])
    of_mean = (1 - fit.m) / fit.m * fit.sd_year / 0.9 / np.sqrt(fit.effective_years - 1)
    assert list(errors.loc["mean_of_years"]) == approx([of_mean, 0], abs=1e-9)
    assert fit.next_K_low < fit.K_low < fit.K < fit.K_high < fit.next_K_high


def test_the_autocorrelation_is_unbiased_and_skips_gaps():
    rng, years = np.random.default_rng(0), np.r_[0:10, 30:40]
    factor = np.linalg.cholesky(0.5 ** np.abs(years[:, None] - years))
    found = [
        YearMoments(years, factor @ rng.normal(size=20), np.ones(20), 1).autocorrelation
        for _ in range(1000)
    ]
    assert np.mean(found) == approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("rows", "status", "has_estimate"),
    [
        ("growth_year > 2002", "too_few_years", False),
        ("year == 2004", "single_survey", True),
        ("year == 2004 and (growth_year < 2003 or shell % 3 > 0)", "single_survey", True),
        ("growth_year - ring == 1996", "single_cohort", True),
        ("shell % 150 == 0", "too_few_shells", False),
    ],
)
def test_statuses(rows, status, has_estimate):
    fit = fit_increments(simulated(shells=150).query(rows), year=YEAR)
    assert (fit.status, fit.years_differ) == (status, False)
    assert np.isfinite(fit.K_low) == (fit.years is not None) == has_estimate
    assert fit.remedy


def test_rows_without_a_year_are_counted_and_left_out():
    data = simulated()
    known = data["shell"] % 4 > 0
    fit = fit_increments(data.assign(when=data[YEAR].astype("Int64").where(known)), year="when")
    rest = fit_increments(data[known], year=YEAR)
    assert (fit.n_undated, fit.K) == ((~known).sum(), approx(rest.K))
    pd.testing.assert_frame_equal(fit.shells, rest.shells)
    assert fit_increments(data.assign(when=None), year="when").status == "undated"


@pytest.mark.parametrize("bad", [2001.5, "spring", np.inf, pd.Timestamp("2001-06-01")])
def test_what_is_no_year_is_refused(bad):
    with pytest.raises(InputError, match="index 0 is not a whole year"):
        fit_increments(simulated().assign(when=bad), year="when")


def test_a_missing_column_is_named():
    with pytest.raises(InputError, match="when"):
        fit_increments(simulated(), year="when")
