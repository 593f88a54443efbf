"""Replicates that are solved together must be those that the single solver finds."""

import numpy as np
import pytest
from models.mixed.made import increments
from pytest import approx
from scipy.special import ndtr

from annuli.models.matrices.bins import Bins
from annuli.models.matrices.from_rings import ModelMatrix, tabulated_ndtr
from annuli.models.mixed import bootstrap
from annuli.models.mixed.fit import describe, fit_shells
from annuli.models.mixed.likelihood import Likelihood
from annuli.models.mixed.solver import follow
from annuli.models.shells import summarise
from annuli.models.von_bertalanffy import population

BINS = Bins(40, 10, 10)
GROUPS = {
    "large": {"shells": 400, "station_sd": 2},
    "small": {"shells": 30},
    "one slope": {"shells": 30, "sd_m": 0},
    "three stations": {"shells": 15, "station_sd": 3},
}


def resampled(data, count):
    """The survey has far more stations than the group, so a replicate may miss them all."""
    shells = summarise(data)
    solution = fit_shells(shells)[1]
    batches = bootstrap.resampled_fits(solution, shells.station_of, 500, 1, range(count))
    return solution, list(batches)


@pytest.mark.parametrize("group", GROUPS)
def test_each_replicate_and_its_matrix_are_those_of_the_single_solver(group):
    solution, (refits,) = resampled(increments(3, **GROUPS[group]), 40)
    model = ModelMatrix(solution, BINS)
    matrices = model.of_each(refits, np.ones((BINS.count, BINS.count), bool))
    found = population(refits.line, refits.shell_covariance)
    assert refits.weights.any(axis=1).all() == (group != "three stations")
    for row, weights in enumerate(refits.weights):
        if not weights.any():
            assert np.isnan(found["K"][row]) and np.isnan(matrices[row]).all()
            continue
        alone = follow(Likelihood(solution.shells, weights=weights), solution.optimum)
        fit = describe(alone)
        assert refits.loglik[row] == approx(fit.loglik, abs=1e-7)
        for name in ("K", "Linf", "sd_K", "sd_Linf"):
            assert found[name][row] == approx(getattr(fit, name), rel=1e-6, abs=1e-7, nan_ok=True)
        assert matrices[row] == approx(model(alone), abs=1e-7)


def test_the_single_solver_takes_over_where_the_batch_gives_up(monkeypatch):
    data = increments(4, shells=30)
    _, (usual,) = resampled(data, 10)
    monkeypatch.setattr(bootstrap, "minimise_each", lambda _, rows, theta, *rest: theta * np.nan)
    _, (cut_short,) = resampled(data, 10)
    assert cut_short.line == approx(usual.line, rel=1e-7)


def test_no_digit_depends_on_how_many_are_solved_together(monkeypatch):
    data = increments(5, shells=30)
    _, (together,) = resampled(data, 10)
    monkeypatch.setattr(bootstrap, "_CELLS", 1)
    _, apart = resampled(data, 10)
    np.testing.assert_array_equal(together.line, [own.line[0] for own in apart])


def test_the_table_of_the_normal_distribution_is_right_to_eight_decimals():
    z = np.r_[np.random.default_rng(1).uniform(-8, 8, 100_000), -1e300, 1e300, -6, 6, np.nan]
    np.testing.assert_allclose(tabulated_ndtr(z), ndtr(z), rtol=0, atol=1e-8)
