"""The joint model on simulated surveys of the kinds that labs run."""

from dataclasses import replace

import numpy as np
import pytest

from annuli import fit_joint
from annuli.core.problems import InputError
from annuli.core.statuses import Use, allows
from annuli.models.joint.population import Population
from annuli.models.joint.search import maximise
from annuli.simulation.rings import (
    LONG_LIVED,
    SCALLOP_SURVEY,
    SLOW_AND_YOUNG,
    Reader,
    misread,
    simulate_rings,
)


def survey(reader=None, seed=0, **design):
    exact = simulate_rings(replace(SCALLOP_SURVEY, reading_sd=0, **design), seed)
    rings = misread(exact.increments, reader or Reader(), np.random.default_rng(seed))
    return rings, exact.shells["K"].mean()


@pytest.mark.parametrize(("last_rings", "mortality"), [(4, 0.15), (5, 0.25)])
def test_shells_that_have_stopped_growing_do_not_set_K(last_rings, mortality):
    rings, K = survey(shells=4000, last_rings=last_rings, mortality=mortality)
    fit = fit_joint(rings, "station_key")
    assert fit.status == "ok"
    assert pytest.approx(K, rel=0.03) == fit.K


@pytest.mark.parametrize("pace", [0.5, 0.2])
def test_slow_years_are_not_taken_for_misread_rings(pace):
    rings, K = survey(shells=400, slow_years=0.1, slow_pace=pace)
    fit = fit_joint(rings, "station_key")
    assert (fit.status, fit.misread_rings) == ("ok", "unknown")
    assert pytest.approx(K, rel=0.025) == fit.K


def test_misread_rings_are_found_among_slow_years():
    rings, K = survey(Reader(1, 0.06, 0.02), slow_years=0.1)
    fit = fit_joint(rings, "station_key")
    assert (fit.status, fit.misread_rings) == ("ok", "found")
    assert fit.model.has_slow_years
    assert pytest.approx(K, rel=0.025) == fit.K


@pytest.mark.parametrize("bend", [{"first_increment": 0.4}, {"power": 0.2}])
def test_a_poor_curve_is_flagged_and_not_corrected(bend):
    fit = fit_joint(survey(shells=250, **bend)[0], "station_key")
    assert fit.status in ("modest_misfit", "poor_fit")
    assert fit.misread_rings != "found"


def test_false_rings_alone_draw_no_caution_of_misfit():
    fit = fit_joint(survey(Reader(1, 0.1, 0.02, "small_sizes"))[0], "station_key")
    assert (fit.flags, fit.misread_rings) == ((), "found")


def test_raising_undoes_a_choice_by_growth_and_ignores_its_scale():
    rings, K = survey(shells=2400)
    first = rings.groupby("shell")[["start", "end"]].transform("first")
    is_fast = first["end"] - first["start"] > 42
    chosen = rings.assign(factor=np.where(is_fast, 1, 6))[is_fast | (rings["shell"] % 6 == 0)]
    plain, raised, scaled = (
        fit_joint(chosen.assign(scaled=1000 * chosen["factor"]), raising_factor=column)
        for column in (None, "factor", "scaled")
    )
    assert plain.K_low > K
    assert raised.K_low < K < raised.K_high
    assert (scaled.K, scaled.se_K) == pytest.approx((raised.K, raised.se_K), rel=1e-6)
    assert raised.se_K > plain.se_K


@pytest.mark.parametrize("factor", [0, -1, np.nan, "many"])
def test_a_raising_factor_must_be_above_zero(factor):
    rings = survey(shells=20)[0]
    rings["factor"] = [factor, *[1] * (len(rings) - 1)]
    with pytest.raises(InputError, match="index 0 is not a number above zero"):
        fit_joint(rings, raising_factor="factor")


def test_a_covariate_named_twice_is_used_once():
    fit = fit_joint(survey(shells=60, Linf_by_depth=-0.5)[0], covariates=["depth", "depth"])
    assert [covariate.name for covariate in fit.covariates] == ["depth"]


def test_few_young_animals_get_no_K_from_the_prior():
    slow, fast = (
        [fit_joint(simulate_rings(design, seed).increments) for seed in range(8)]
        for design in (SLOW_AND_YOUNG, replace(SLOW_AND_YOUNG, K=0.25))
    )
    withheld = [fit for fit in slow if fit.status == "asymptote_from_prior"]
    assert withheld
    assert not any(allows(fit.flags, Use.CURVE) for fit in withheld)
    assert all(allows(fit.flags, Use.MATRIX) for fit in slow)
    assert not any("asymptote_from_prior" in fit.flags for fit in fast)


def test_only_an_extrapolated_asymptote_has_an_error_of_shape(monkeypatch):
    young, old = (survey(K=0.2, increments=(2, most), mortality=0)[0] for most in (4, 30))
    widened = [fit_joint(rings).se_Linf for rings in (young, old)]
    monkeypatch.setattr("annuli.models.joint.population.SHAPE_SD", 0)
    assert widened[0] > 3 * fit_joint(young).se_Linf
    assert widened[1] == pytest.approx(fit_joint(old).se_Linf)


def test_a_century_of_years_is_fitted_with_the_errors_that_nudging_each_gives(monkeypatch):
    clams = simulate_rings(LONG_LIVED, 0)
    fit = fit_joint(clams.increments, "station_key", "growth_year")
    assert fit.status == "ok"
    assert pytest.approx(clams.shells["K"].mean(), rel=0.05) == fit.K
    effects = fit.years.set_index("growth_year")["effect"]
    assert effects.corr(clams.effects) > 0.8

    quick = fit.population
    monkeypatch.setattr("annuli.models.joint.model._MOST_IN_SHORT_CALENDAR", 1000)
    nudged = Population(quick.series, quick.best, quick.cluster, quick.is_complete)
    errors = [[one.se for one in (*of.year_effects(), of.growth()["K"])] for of in (quick, nudged)]
    np.testing.assert_allclose(*errors, rtol=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_shells_that_share_one_K_are_fitted(seed):
    rings, K = survey(seed=seed, shells=400, cv_K=1e-3, last_rings=4)
    fit = fit_joint(rings, misread_rings=False)
    assert fit.K_low < K < fit.K_high
    assert fit.quadrature_error < 0.01


def test_the_estimates_solve_their_equations():
    """With the noise scales held where they are, no step from the estimates gains anything."""
    best = fit_joint(survey(shells=200)[0]).population.best
    model = best.point.model
    again = maximise(best.objective(model, 15, model), model, 20)
    assert again.converged
    assert again.gain == pytest.approx(0, abs=0.05)


def test_a_sample_that_needs_wild_weights_gives_way_to_all_the_shells(monkeypatch):
    population = fit_joint(survey(shells=1300)[0], misread_rings=False).population

    def error():
        parts = population.series, population.best, population.cluster, population.is_complete
        return Population(*parts).growth()["K"].se

    def wild(weights, *_):
        return weights * np.resize([-17, 19], len(weights))

    with monkeypatch.context() as patched:
        patched.setattr("annuli.models.joint.uncertainty._calibrated", wild)
        after_wild_weights = error()
    monkeypatch.setattr("annuli.models.joint.uncertainty._LEAST_SAMPLE", 10_000)
    assert after_wild_weights == pytest.approx(error(), rel=1e-9)
