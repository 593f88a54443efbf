from dataclasses import replace

import numpy as np
import pytest

from annuli import fit_joint
from annuli.models.joint.own_curves import MeanSize, OwnCurves
from annuli.simulation.rings import SCALLOP_SURVEY, chosen_by_size, simulate_rings

SPREAD = {"K": 0.45, "Linf": 140, "sd_K": 0.2, "sd_Linf": 25, "cor_K_Linf": -0.75}


def moments(curves):
    K, Linf = curves.K, curves.Linf
    return [K.mean(), Linf.mean(), K.std(), Linf.std(), np.corrcoef(K, Linf)[0, 1]]


@pytest.mark.parametrize("seed", range(5))
def test_curves_take_the_moments_of_any_fit(seed):
    rng = np.random.default_rng(seed)
    K, Linf = rng.uniform(0.05, 1), rng.uniform(1, 1000)
    wanted = [
        K,
        Linf,
        K * rng.uniform(0.01, 0.9),
        Linf * rng.uniform(0.01, 0.3),
        rng.uniform(-1, 1),
    ]
    drawn = OwnCurves(rng.gamma(4, 1, 300), rng.lognormal(5, 0.2, 300), np.ones(300))
    for curves in (drawn, OwnCurves.normal()):
        moved = curves.moved_to(dict(zip(SPREAD, wanted, strict=True)))
        assert moments(moved) == pytest.approx(wanted, rel=1e-4)


def test_animals_that_are_alike_give_back_their_curve():
    found = OwnCurves.normal().moved_to({"K": 0.3, "Linf": 150}).mean_size(40, 20)
    assert found.mean == pytest.approx(150 - 110 * np.exp(-0.3 * np.arange(21)))
    assert found.sd == pytest.approx(0, abs=1e-5)
    assert found.nearest_curve() == pytest.approx((0.3, 150), rel=1e-5)


def test_the_spread_is_that_of_animals_grown_year_by_year():
    curves, rng = OwnCurves.normal().moved_to(SPREAD), np.random.default_rng(0)
    K, Linf = np.tile(curves.K, 100), np.tile(curves.Linf, 100)
    sizes = [40 * rng.normal(1, 0.15, len(K))]
    for _ in range(10):
        sizes.append(sizes[-1] + (sizes[-1] - Linf) * np.expm1(-K) * rng.normal(1, 0.2, len(K)))
    found = curves.mean_size(40, 10, cv=0.15, tau=0.2)
    assert found.mean == pytest.approx(np.mean(sizes, axis=1), rel=0.003)
    assert found.sd == pytest.approx(np.std(sizes, axis=1), rel=0.02)


def test_the_nearest_curve_follows_the_mean_where_that_of_the_means_does_not():
    years, mean, _ = found = OwnCurves.normal().moved_to(SPREAD).mean_size(40, 25)

    def largest_miss(K, Linf):
        return np.abs((Linf - (Linf - 40) * np.exp(-K * years)) / mean - 1).max()

    assert largest_miss(*MeanSize(*found).nearest_curve()) < 0.025
    assert largest_miss(0.45, 140) > 0.06


def test_shells_chosen_by_size_are_raised_and_their_ages_found():
    survey = simulate_rings(replace(SCALLOP_SURVEY, shells=3000, starts_on_curve=True), 0)
    factors = chosen_by_size(survey.rings, 40, np.random.default_rng(0))
    rings = survey.increments.join(factors, on="shell", how="inner")
    population = fit_joint(rings, raising_factor="raising_factor", misread_rings=False).population
    curves = OwnCurves.of_shells(population)
    assert survey.caught["Linf"][factors.index].std() > 1.3 * survey.caught["Linf"].std()
    assert curves.Linf.std() == pytest.approx(survey.caught["Linf"].std(), rel=0.1)
    assert curves.years_seen(0) == pytest.approx(14, abs=1.5)


def test_regrown_shells_have_the_curves_of_their_new_place():
    design = replace(SCALLOP_SURVEY, shells=200, Linf_by_depth=-0.5)
    rings = simulate_rings(design, 0).increments
    population = fit_joint(rings, covariates=["depth"], misread_rings=False).population
    at = np.array([1.0])
    there = population.increments(at).drop_duplicates(["draw", "shell"])
    assert there["Linf"].mean() == pytest.approx(population.growth(at=at)["Linf"].value, abs=0.5)
    assert there["Linf"].mean() < 135
