"""Seeded simulations with gamma K and first rings at mixed ages, neither of which is assumed."""

import numpy as np
import pandas as pd
import pytest

from annuli.models.joint.reading_error import fit_reading_error, predict_next
from annuli.models.mixed.fit import fit_increments
from annuli.simulation.readings import ReadingDesign, paper_design, simulate_readings


@pytest.mark.parametrize(
    ("reading_sd", "tau", "correlation"), [(1, 0.1, -0.5), (2, 0, 0), (2, 0.1, 0.6)]
)
def test_removes_most_of_the_mixed_models_bias(reading_sd, tau, correlation):
    design = ReadingDesign(4000, sd_K=0.1, reading_sd=reading_sd, tau=tau, cor_K_Linf=correlation)
    frame, truth = simulate_readings(design, 1)
    fit = fit_reading_error(frame)
    assert (fit.status, fit.remedy, fit.error_form) == ("ok", "", "constant")
    assert abs(fit.K - truth.K) < min(0.025 * truth.K, abs(fit_increments(frame).K - truth.K) / 2)
    assert fit.Linf == pytest.approx(truth.Linf, rel=0.005)
    assert fit.reading_sd == pytest.approx(reading_sd, rel=0.15)
    assert fit.tau == pytest.approx(tau, abs=0.04)
    assert fit.cor_K_Linf == pytest.approx(correlation, abs=0.15)
    assert (fit.sd_K, fit.sd_Linf) == pytest.approx((truth.sd_K, truth.sd_Linf), rel=0.1)


def test_recovers_k_on_the_papers_proportional_design():
    fits = [fit_reading_error(simulate_readings(paper_design(0.1), seed)[0]) for seed in range(5)]
    assert all(fit.bic == fit.bic_proportional < fit.bic_constant for fit in fits)
    assert np.mean([fit.K for fit in fits]) == pytest.approx(0.4, rel=0.03)
    assert np.mean([fit.reading_sd for fit in fits]) == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_exact_readings_give_the_exact_truth(seed):
    frame, truth = simulate_readings(ReadingDesign(1000, sd_K=0.1, reading_sd=0), seed)
    fit = fit_reading_error(frame)
    assert (fit.status, fit.error_form, fit.reading_sd, fit.tau) == ("ok", "constant", 0, 0)
    assert fit.bic_proportional == pytest.approx(fit.bic_constant, abs=0.1)
    assert {name: getattr(fit, name) for name in vars(truth)} == pytest.approx(
        vars(truth), rel=2e-3, abs=1e-3
    )
    assert fit.se_K == pytest.approx(truth.sd_K / np.sqrt(fit.n_shells), rel=0.02)


@pytest.mark.parametrize("unknown", [[], ["ring"]], ids=["numbered", "unnumbered"])
def test_missing_rings_do_not_bias_k(unknown):
    frame, truth = simulate_readings(ReadingDesign(3000, tau=0.1), 1)
    fit = fit_reading_error(frame.sample(frac=0.7, random_state=1).drop(columns=unknown))
    assert abs(fit.K / truth.K - 1) < 0.025
    assert fit.reading_sd == pytest.approx(1, rel=0.15)


def test_a_large_survey_starts_from_a_sample_and_ends_in_the_same_place(monkeypatch):
    frame, _ = simulate_readings(ReadingDesign(2500, sd_K=0.1, tau=0.1), 1)
    direct = fit_reading_error(frame)
    monkeypatch.setattr("annuli.models.joint.search.MANY_SERIES", 1000)
    assert abs(fit_reading_error(frame).K - direct.K) < 0.15 * direct.se_K


def test_standard_errors_allow_for_stations():
    frame, _ = simulate_readings(ReadingDesign(3000, station_sd=10, reading_sd=0.2), 1)
    # Such readings all but give each shell's L∞, so its mean has the textbook standard error.
    by_station, by_shell = np.sqrt(10**2 / 500 + (14**2 - 10**2) / 3000), 14 / np.sqrt(3000)
    assert fit_reading_error(frame).se_Linf == pytest.approx(by_station, rel=0.15)
    for key in None, "the only station":
        fit = fit_reading_error(frame.assign(station_key=key))
        assert (fit.status, fit.se_Linf) == ("ok", pytest.approx(by_shell, rel=0.15))


def test_standard_errors_match_the_scatter_of_estimates():
    design = ReadingDesign(250, sd_K=0.1, reading_sd=1.5, tau=0.1)
    start = fit_reading_error(simulate_readings(design, 0)[0])
    fits = pd.DataFrame(
        vars(fit_reading_error(simulate_readings(design, seed)[0], start)) for seed in range(1, 61)
    )
    for name in "K", "Linf", "sd_K", "sd_Linf", "cor_K_Linf", "reading_sd", "tau":
        # The sd of 60 estimates is itself uncertain by 9%.
        assert fits[f"se_{name}"].mean() == pytest.approx(fits[name].std(), rel=0.28), name


def test_forecasts_for_new_shells_are_calibrated():
    design = ReadingDesign(2000, sd_K=0.1, reading_sd=1.5, tau=0.1)
    fit = fit_reading_error(simulate_readings(design, 1)[0], checks=False)
    new, _ = simulate_readings(design, 2)
    mean, sd = predict_next(fit, new)
    by_ring = ((new["end"] - mean) / sd).groupby(new["ring"].clip(upper=4))
    np.testing.assert_allclose(by_ring.mean(), 0, atol=0.1)
    np.testing.assert_allclose(by_ring.std(), 1, atol=0.1)
