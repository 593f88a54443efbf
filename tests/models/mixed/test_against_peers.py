"""The mixed model beside statsmodels, lme4 and dense linear algebra."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from models.mixed.made import increments
from pytest import approx
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.mixed_linear_model import MixedLM

from annuli import fit_increments
from annuli.models.mixed.fit import describe, fit_naive, fit_shells, predict_next, residuals
from annuli.models.mixed.likelihood import Design, Likelihood
from annuli.models.mixed.selection import coefficients, select_covariates
from annuli.models.shells import summarise

LME4 = Path(__file__).parent / "lme4"


def test_the_maximum_is_that_of_statsmodels():
    data = increments(1, shells=60)
    design = np.column_stack([np.ones(len(data)), (data["start"] - 100) / 30])
    peer = MixedLM(data["end"].to_numpy(), design, data["shell"], design).fit(reml=False, gtol=1e-8)
    fit = fit_increments(data)
    assert fit.loglik == approx(peer.llf, abs=1e-5)
    assert fit.m == approx(peer.fe_params[1] / 30, rel=1e-4)
    assert fit.var_m == approx(peer.cov_re[1, 1] / 900, rel=1e-3)
    assert (fit.aic, fit.bic) == approx((peer.aic, peer.bic), abs=1e-4)


def test_the_naive_fit_is_that_of_statsmodels():
    data = increments(2)
    peer = OLS(data["end"].to_numpy(), np.column_stack([np.ones(len(data)), data["start"]])).fit()
    (b, m), fit = peer.params, fit_naive(data)
    gradient = np.array([1 / (1 - m), b / (1 - m) ** 2])
    assert (fit.K, fit.Linf, fit.loglik) == approx((-np.log(m), b / (1 - m), peer.llf))
    assert fit.se_K == approx(peer.bse[1] / m)
    assert fit.se_Linf == approx(np.sqrt(gradient @ peer.cov_params() @ gradient))


@pytest.mark.parametrize("peer", pd.read_csv(LME4 / "fits.csv").to_dict("records"))
def test_fits_with_stations_and_covariates_are_those_of_lme4(peer):
    data = pd.read_csv(LME4 / "simulated_increments.csv")
    selection = select_covariates(data, ["depth", "bed"], stations=peer["stations"])
    roles = {"none": (0, 0), "depth": (1, 0), "both": (2, 1)}[peer["model"]]
    solution = selection.solution(roles)
    table = coefficients(selection, roles)[0].set_index(["part", "covariate", "level"])
    assert (solution.loglik, solution.bic) == approx((peer["loglik"], peer["bic"]), abs=1e-4)
    assert solution.sigma == approx(peer["sigma"], rel=1e-4)
    assert solution.station_variance == approx(peer["station_variance"], rel=1e-3)
    assert list(table.loc["slope", "", ""]) == approx([peer["m"], peer["se_m"]], rel=1e-4)
    assert residuals(solution)[0][0] == approx(peer["first_fitted"], rel=1e-6)
    if peer["model"] == "both":
        in_slope = [peer["depth_in_slope"], peer["se_depth_in_slope"]]
        assert list(table.loc["slope", "depth", ""]) == approx(in_slope, rel=1e-3)
        assert table.loc["intercept", "bed", "sand"]["estimate"] == approx(peer["sand"], rel=1e-3)
    else:
        assert solution.shell_lines()[1, 0] == approx(peer["first_shell_slope"], rel=1e-5)


@pytest.mark.parametrize("parameters", [3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_is_the_slope_of_the_deviance(seed, parameters):
    rng = np.random.default_rng(seed)
    shells = summarise(increments(seed, shells=50, station_sd=2, rings=(1, 5)))
    terms = np.vstack([np.ones(50), rng.normal(size=(2, 50))])
    weights = rng.integers(0, 3, 50).astype(float) if parameters == 3 else None
    deviance, theta = (
        Likelihood(shells, Design(terms, terms[:2]), weights),
        rng.normal(size=parameters),
    )
    nudges = 1e-6 * np.eye(parameters)
    slopes = [(deviance(theta + step)[0] - deviance(theta - step)[0]) / 2e-6 for step in nudges]
    assert deviance(theta)[1] == approx(slopes, rel=1e-5, abs=1e-5)


def test_residuals_and_predictions_are_those_of_the_joint_normal():
    data = increments(3, shells=40, rings=(4, 6))
    fit, solution = fit_shells(summarise(data))
    rows = np.flatnonzero(data["shell"] == "s00003")
    design = np.column_stack([np.ones(len(rows)), data["start"].iloc[rows]])
    covariance = design @ solution.shell_covariance @ design.T + fit.sigma**2 * np.eye(len(rows))
    error = data["end"].iloc[rows].to_numpy() - design @ [fit.b, fit.m]
    precision = np.linalg.inv(covariance)
    assert residuals(solution)[1][rows] == approx(precision @ error / np.sqrt(np.diag(precision)))

    shuffled = data.sample(frac=1, random_state=0)
    mean, sd = (values[np.argsort(shuffled.index)][rows] for values in predict_next(fit, shuffled))
    factor = np.linalg.cholesky(covariance)
    assert sd == approx(np.diag(factor))
    assert (data["end"].iloc[rows].to_numpy() - mean) / sd == approx(np.linalg.solve(factor, error))


def test_growth_quantities_are_the_moments_of_shells_own_parameters():
    fit = describe(fit_shells(summarise(increments(4, shells=2000, sd_m=0.02, sd_b=4)))[1])
    covariance = [[fit.var_b, fit.cov_bm], [fit.cov_bm, fit.var_m]]
    b, m = np.random.default_rng(0).multivariate_normal([fit.b, fit.m], covariance, 2_000_000).T
    K, Linf = -np.log(m), b / (1 - m)
    assert (fit.K, fit.Linf) == approx((K.mean(), Linf.mean()), rel=2e-4)
    assert (fit.sd_K, fit.sd_Linf) == approx((K.std(), Linf.std()), rel=0.02)
    assert fit.cor_K_Linf == approx(np.corrcoef(K, Linf)[0, 1], abs=0.01)
