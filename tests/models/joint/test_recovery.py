"""Seeded simulations with gamma K and first rings at mixed ages, neither of which is assumed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli.models.joint.reading_error import fit_reading_error, fit_readings, predict_next
from annuli.models.mixed.fit import fit_increments
from annuli.simulation.published import reading_noise
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    simulate_rings,
)


def simulated(seed, **design):
    """The increments, and the moments of K and L∞ among their shells."""
    survey = simulate_rings(replace(UNKNOWN_AGES, **design), seed)
    K, Linf = survey.shells["K"], survey.shells["Linf"]
    spreads = {"sd_K": K.std(ddof=0), "sd_Linf": Linf.std(ddof=0), "cor_K_Linf": K.corr(Linf)}
    return survey.increments, pd.Series({"K": K.mean(), "Linf": Linf.mean()} | spreads)


@pytest.mark.parametrize(
    ("reading_sd", "tau", "correlation"), [(1, 0.1, -0.5), (2, 0, 0), (2, 0.1, 0.6)]
)
def test_removes_most_of_the_mixed_models_bias(reading_sd, tau, correlation):
    design = {"reading_sd": reading_sd, "yearly_cv": tau, "correlation": correlation}
    frame, truth = simulated(1, shells=4000, cv_K=0.25, **design)
    fit = fit_reading_error(frame)
    assert (fit.status, fit.remedy, fit.error_form) == ("ok", "", "constant")
    assert abs(fit.K - truth.K) < min(0.025 * truth.K, abs(fit_increments(frame).K - truth.K) / 2)
    assert fit.Linf == pytest.approx(truth.Linf, rel=0.005)
    assert fit.reading_sd == pytest.approx(reading_sd, rel=0.15)
    assert fit.tau == pytest.approx(tau, abs=0.04)
    assert fit.cor_K_Linf == pytest.approx(correlation, abs=0.15)
    assert (fit.sd_K, fit.sd_Linf) == pytest.approx((truth.sd_K, truth.sd_Linf), rel=0.1)


def test_recovers_k_on_the_papers_proportional_design():
    fits = [
        fit_reading_error(
            reading_noise(np.random.default_rng(seed), 0.1)[0], checks=False, misread_rings=False
        )
        for seed in range(5)
    ]
    assert all(fit.bic == fit.bic_proportional < fit.bic_constant for fit in fits)
    assert np.mean([fit.K for fit in fits]) == pytest.approx(0.4, rel=0.03)
    assert np.mean([fit.reading_sd for fit in fits]) == pytest.approx(0.1, rel=0.15)


def test_exact_readings_give_the_exact_truth():
    frame, truth = simulated(0, shells=1000, cv_K=0.25, reading_sd=0)
    fit = fit_reading_error(frame)
    assert (fit.status, fit.error_form, fit.reading_sd, fit.tau) == ("ok", "constant", 0, 0)
    assert fit.bic_proportional == pytest.approx(fit.bic_constant, abs=0.1)
    assert {name: getattr(fit, name) for name in truth.index} == pytest.approx(
        truth.to_dict(), rel=2e-3, abs=1e-3
    )
    assert fit.se_K == pytest.approx(truth.sd_K / np.sqrt(fit.n_shells), rel=0.02)


@pytest.mark.parametrize("unknown", [[], ["ring"]], ids=["numbered", "unnumbered"])
def test_missing_rings_do_not_bias_k(unknown):
    frame, truth = simulated(1, shells=3000, yearly_cv=0.1)
    fit = fit_reading_error(frame.sample(frac=0.7, random_state=1).drop(columns=unknown))
    assert abs(fit.K / truth.K - 1) < 0.025
    assert fit.reading_sd == pytest.approx(1, rel=0.15)


def test_a_large_survey_starts_from_a_sample_and_ends_in_the_same_place(monkeypatch):
    frame, _ = simulated(1, shells=2500, cv_K=0.25, yearly_cv=0.1)
    direct = fit_reading_error(frame)
    monkeypatch.setattr("annuli.models.joint.search.MANY_SERIES", 1000)
    assert abs(fit_reading_error(frame).K - direct.K) < 0.15 * direct.se_K


def test_standard_errors_allow_for_stations():
    frame, _ = simulated(
        1, shells=3000, shells_per_station=6, station_sd=10, cv=0.07, reading_sd=0.2
    )
    # Such readings all but give each shell's L∞, so its mean has the textbook standard error.
    by_station, by_shell = np.sqrt(10**2 / 500 + (14**2 - 10**2) / 3000), 14 / np.sqrt(3000)
    clustered = fit_reading_error(frame, misread_rings=False)
    assert clustered.se_Linf == pytest.approx(by_station, rel=0.15)
    for key in None, "the only station":
        fit = fit_reading_error(frame.assign(station_key=key), clustered, misread_rings=False)
        assert (fit.status, fit.se_Linf) == ("ok", pytest.approx(by_shell, rel=0.15))


def test_standard_errors_match_the_scatter_of_estimates():
    design = {"shells": 250, "cv_K": 0.25, "reading_sd": 1.5, "yearly_cv": 0.1}
    start = fit_reading_error(simulated(0, **design)[0])
    fits = pd.DataFrame(
        vars(fit_readings(simulated(seed, **design)[0], start, misread_rings=False))
        for seed in range(1, 61)
    )
    for name in "K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf", "reading_sd", "tau":
        # The sd of 60 estimates is itself uncertain by 9%.
        assert fits[f"se_{name}"].mean() == pytest.approx(fits[name].std(), rel=0.28), name


def test_forecasts_for_new_shells_are_calibrated():
    design = {"shells": 2000, "cv_K": 0.25, "reading_sd": 1.5, "yearly_cv": 0.1}
    fit = fit_reading_error(simulated(1, **design)[0], checks=False)
    new, _ = simulated(2, **design)
    mean, sd = predict_next(fit, new)
    by_ring = ((new["end"] - mean) / sd).groupby(new.groupby("shell").cumcount().clip(upper=3))
    np.testing.assert_allclose(by_ring.mean(), 0, atol=0.1)
    np.testing.assert_allclose(by_ring.std(), 1, atol=0.1)
