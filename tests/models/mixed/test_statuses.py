"""Data that cannot support an estimate gets a named status and a remedy, never a bare number."""

import numpy as np
import pandas as pd
import pytest
from models.mixed.made import increments
from pytest import approx

from annuli import InputError, fit_increments
from annuli.models.mixed import newton
from annuli.models.mixed.fit import fit_naive


def on_exact_lines(b, m):
    """Each shell's errors cannot move its own line, so the variances among shells are as given."""
    start = np.tile([50.0, 70, 90, 110], len(b))
    shell = np.repeat(np.arange(len(b)), 4)
    error = np.tile([1.0, -1, -1, 1], len(b))
    return pd.DataFrame(
        {"shell": shell, "start": start, "end": b[shell] + m[shell] * start + error}
    )


SPREAD = np.linspace(-1, 1, 30)
WITHOUT_ESTIMATES = {
    "too_few_shells": increments(shells=9),
    "one_increment_per_shell": increments(rings=(1, 1)),
    "no_size_range": increments().assign(start=50.0),
    "slope_out_of_range": increments(m=1.2, b=5, sd_m=0.01),
}
WITH_ESTIMATES = {
    "zero_variance": on_exact_lines(48 + 5 * SPREAD, np.full(30, 0.66)),
    "perfect_correlation": on_exact_lines(48 - 9 * SPREAD, 0.66 + 0.06 * SPREAD),
    "unreliable_approximation": increments(m=0.88, b=30, sd_m=0.06),
}


@pytest.mark.parametrize("status", [*WITHOUT_ESTIMATES, *WITH_ESTIMATES])
def test_each_fault_has_its_status_and_remedy(status):
    fit = fit_increments((WITHOUT_ESTIMATES | WITH_ESTIMATES)[status])
    assert fit.status == status
    assert len(fit.remedy) > 40
    assert np.isfinite([fit.K, fit.Linf]).tolist() == [status in WITH_ESTIMATES] * 2


def test_sound_data_is_ok_and_recovers_the_truth():
    fit = fit_increments(increments(shells=3000))
    assert (fit.status, fit.remedy) == ("ok", "")
    assert (fit.b, fit.m, fit.sigma) == approx((48, 0.66, 1.5), rel=0.02)
    assert (fit.var_b, fit.var_m) == approx((49, 0.0025), rel=0.1)


def test_a_negative_slope_is_out_of_range_too():
    data = increments(m=-0.3, b=100)
    assert fit_increments(data).status == fit_naive(data).status == "slope_out_of_range"


def test_no_correlation_is_given_where_k_does_not_vary():
    assert np.isnan(fit_increments(WITH_ESTIMATES["zero_variance"]).cor_K_Linf)


def test_data_without_any_noise_gives_its_own_curve():
    data = increments(sd_b=0, sd_m=0, sigma=0)
    fit = fit_increments(data)
    assert (fit.status, fit.K, fit.Linf) == (
        "zero_variance",
        approx(-np.log(0.66)),
        approx(48 / 0.34),
    )
    assert np.isnan(fit.loglik)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(newton, "MAX_STEPS", 1)
    fit = fit_increments(increments())
    assert fit.status == "no_convergence"
    assert np.isnan(fit.K)


def test_an_empty_frame_has_too_few_shells():
    assert (
        fit_increments(increments()[:0]).status
        == fit_naive(increments()[:0]).status
        == "too_few_shells"
    )


def test_a_station_for_each_shell_cannot_give_a_station_effect():
    assert fit_increments(increments(), station="shell").status == "too_few_stations"


def test_the_station_share_is_that_of_the_variance_of_the_asymptote():
    fit = fit_increments(
        increments(shells=4000, sd_m=0.001, sd_b=4, station_sd=3), station="station_key"
    )
    assert fit.station_share == approx(9 / 25, abs=0.04)
    assert fit.sd_Linf_station == approx(3 / 0.34, rel=0.08)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data.drop(columns="end"), "column 'end'.*missing"),
        (
            lambda data: data.assign(start=data.start.where(data.index != 5)),
            "index 5 is not a finite",
        ),
        (lambda data: data.assign(shell=data.shell.where(data.index != 7)), "index 7 has no id"),
        (lambda data: data.assign(station_key=data.index), "more than one station"),
    ],
)
def test_a_bad_frame_is_refused_by_name(spoil, words):
    with pytest.raises(InputError, match=words):
        fit_increments(spoil(increments()), station="station_key")
