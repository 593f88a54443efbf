from dataclasses import replace

import numpy as np
import pytest
from models.joint.plain_likelihood import shell_density

from annuli.models.joint.likelihood import Block, Likelihood, expected_scales
from annuli.models.joint.model import Calendar, Model
from annuli.models.joint.prior import Conditioning, FirstReadings
from annuli.models.joint.reading_error import predict_next
from annuli.models.joint.result import ReadingErrorFit
from annuli.models.joint.search import rough_start
from annuli.models.joint.series import join_increments
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    simulate_rings,
)

UNIT = 100.0


@pytest.fixture(scope="module", params=["constant", "proportional", "joint"])
def case(request):
    """A frame with gaps, and a model in which no parameter is zero or at its best."""
    design = replace(UNKNOWN_AGES, shells=400, more_worn=4, cv_K=0.25, reading_sd=2, yearly_cv=0.1)
    frame = simulate_rings(design, 1).increments
    frame, rng = frame.sample(frac=0.8, random_state=1), np.random.default_rng(1)
    series, calendar = join_increments(frame).scaled(UNIT), None
    if request.param == "joint":
        dates = 1995.0 + frame["ring"] + frame["shell"].factorize()[0] % 7
        series = join_increments(frame, dates.to_numpy()).scaled(UNIT)
        series = replace(series, covariates=rng.normal(size=(2, len(series))))
        calendar = Calendar.of(series, [(1990, 2002), (2001, 2005)], has_surveys=True)
    assert np.concatenate(series.years).max() > 1
    is_proportional = request.param == "proportional"
    model = rough_start(Model.blank(series, UNIT, calendar).cleared(is_proportional), series)
    assert 0.1 < model.lateness(series.first).mean() < 0.9
    values = model.values + rng.normal(0, 0.02, len(model.values))
    values[:5] = 0.09, 0.08, 0.04, 0.1**2 if is_proportional else 0.02**2, 0.1**2
    return frame, series, model.at(values)


def brute_force(series, model, index, readings=None):
    one = series.take(np.array([index]), None if readings is None else len(readings))
    scales = Block(one, model).scales(model)
    first_error = np.squeeze(scales.first.each), scales.first.mean
    readings = np.concatenate(one.readings) if readings is None else readings
    variances = map(np.concatenate, scales.variances(model))
    return shell_density(model, one, readings, first_error, *variances)


without_dates = pytest.mark.parametrize("case", ["constant", "proportional"], indirect=True)


def test_likelihood_and_posterior_moments_match_brute_force(case):
    _, series, model = case
    chosen = np.arange(0, len(series), 12)
    point = Likelihood(series.take(chosen), model, 63).evaluate(model)
    logliks, moments = zip(*(brute_force(series, model, index) for index in chosen), strict=True)
    assert point.loglik == pytest.approx(sum(logliks), abs=1e-6)
    np.testing.assert_allclose(point.moments.T, moments, rtol=1e-6)


def test_scores_are_the_slopes_of_the_likelihood(case):
    _, series, model = case
    likelihood = Likelihood(series, model, 31)
    point = likelihood.evaluate(model)
    slopes = [
        likelihood.probe(model.at(model.values + nudge), point, 31)
        - likelihood.probe(model.at(model.values - nudge), point, 31)
        for nudge in 1e-7 * np.eye(len(model.values))
    ]
    np.testing.assert_allclose(point.scores.sum(axis=1), np.array(slopes) / 2e-7, rtol=1e-4)


def test_blocks_do_not_change_the_likelihood(case, monkeypatch):
    _, series, model = case
    whole = Likelihood(series, model, 7).evaluate(model)
    monkeypatch.setattr("annuli.models.joint.series.BLOCK_SIZE", 37)
    pieces = Likelihood(series, model, 7).evaluate(model)
    assert len(pieces.placements) > 5
    np.testing.assert_allclose(pieces.scores, whole.scores, rtol=1e-6, atol=1e-8)


@without_dates
def test_forecast_has_the_moments_of_the_brute_force_density(case):
    frame, series, model = case
    index = int(np.flatnonzero(series.rows[2] >= 0)[0])
    row, earlier = series.rows[2][index], [step[index] for step in series.readings[:2]]
    means, sds = predict_next(ReadingErrorFit("ok", 0, 0, model=model), frame)
    ends = means[row] + sds[row] * np.linspace(-8, 8, 33)
    density = np.exp([brute_force(series, model, index, [*earlier, end / UNIT])[0] for end in ends])
    mean = np.average(ends, weights=density)
    assert means[row] == pytest.approx(mean, abs=1e-3)
    assert sds[row] ** 2 == pytest.approx(np.average((ends - mean) ** 2, weights=density), rel=1e-3)


@without_dates
def test_noise_scales_are_the_mean_squares_of_simulated_growth(case):
    _, series, model = case
    one = series.take(np.flatnonzero(series.years[1] > 1)[:1], 4)
    first = FirstReadings.of(model, one)
    scales = expected_scales(model, first, one, None)
    z, other, *shocks = np.random.default_rng(1).standard_normal((12, 100_000))
    k, state = Conditioning(model, first, scales.first).prior.given(z)
    remaining = state.remaining + np.sqrt(state.var_remaining[0]) * other
    for years, growth, reading in zip(one.years, *scales.later, strict=True):
        expected = remaining * np.exp(-k * years)
        for _ in range(int(years[0])):
            remaining = remaining * (1 + np.expm1(-k) * (1 + 0.1 * shocks.pop()))
        assert 0.1**2 * growth[0] == pytest.approx(np.var(remaining - expected), rel=0.05)
        if model.proportional:
            assert reading[0] == pytest.approx(np.mean(remaining**2), rel=0.05)
