from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from annuli.models.joint.histories import (
    MOVES,
    NOT_A_RING,
    OPENING,
    find_histories,
    log_between,
    log_prior,
    thinned,
)
from annuli.models.joint.misreadings import USUAL_ODDS
from annuli.models.joint.mixture import THINNING, Mixture, likely_histories
from annuli.models.joint.model import EVENTS, RATES
from annuli.models.joint.reading_error import (
    fit_reading_error,
    fit_readings,
    misreading_probabilities,
)
from annuli.models.joint.series import join_increments
from annuli.models.joint.uncertainty import NAMES
from annuli.models.mixed.fit import fit_increments
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    Reader,
    misread,
    simulate_rings,
)

CARELESS = Reader(false_rate=0.08, missed_rate=0.03)


def read(reader, n_shells=500, **design):
    rng = np.random.default_rng(1)
    exact = replace(UNKNOWN_AGES, shells=n_shells, reading_sd=0, yearly_cv=0.08)
    return misread(simulate_rings(replace(exact, **design), rng).increments, reader, rng)


FRAME = read(CARELESS)


@pytest.fixture(scope="module")
def fit():
    return fit_reading_error(FRAME)


def test_it_recovers_growth_and_both_rates(fit):
    assert (fit.status, fit.misread_rings) == ("ok", "found")
    assert abs(fit.K - 0.4) < 2 * fit.se_K < 0.4 - fit.K_as_read
    assert abs(fit.false_ring_rate - 0.08) < 3 * fit.se_false_ring_rate < 0.03
    assert abs(fit.missed_ring_rate - 0.03) < 3 * fit.se_missed_ring_rate < 0.025
    assert (fit.reading_sd, fit.tau) == pytest.approx((1, 0.08), rel=0.15)


def test_row_order_and_units_do_not_matter(fit):
    frame = FRAME.sample(frac=1, random_state=1)
    other = fit_readings(frame.assign(start=frame["start"] / 8, end=frame["end"] / 8), checks=False)
    for name in ("K", *RATES):
        assert getattr(other, name) == pytest.approx(getattr(fit, name), rel=1e-9)
    pd.testing.assert_frame_equal(
        misreading_probabilities(fit, frame).sort_index(), misreading_probabilities(fit, FRAME)
    )


def test_a_sample_gives_the_curvature_for_the_standard_errors(fit, monkeypatch):
    monkeypatch.setattr("annuli.models.joint.mixture.CURVATURE_SHELLS", 200)
    sampled = fit_readings(FRAME, fit)
    for name in ("se_K", "se_Linf", "se_false_ring_rate", "se_missed_ring_rate"):
        assert getattr(sampled, name) == pytest.approx(getattr(fit, name), rel=0.2)


def test_a_warm_start_keeps_the_mixture(fit):
    warm = fit_readings(FRAME[FRAME["shell"] % 5 > 0], fit, checks=False)
    assert warm.misread_rings == "found"
    assert abs(warm.K - fit.K) < 2 * fit.se_K


def test_probabilities_are_calibrated(fit):
    chance = misreading_probabilities(fit, FRAME)[["false_end", "missed"]].to_numpy()
    is_so = FRAME[["end_is_false", "n_missed"]].to_numpy() > 0
    assert (chance > 0.9).sum() > 30
    for low, high in ((0, 0.1), (0.1, 0.9), (0.9, 1)):
        own = (low <= chance) & (chance <= high)
        assert is_so[own].mean() == pytest.approx(chance[own].mean(), abs=0.01 + 0.1 * bool(low))


def test_clean_rings_give_the_plain_fit_exactly():
    frame = read(Reader(), 300)
    sought, plain = fit_reading_error(frame), fit_reading_error(frame, misread_rings=False)
    for name in (*NAMES, "se_K", "loglik", "bic_proportional"):
        assert getattr(sought, name) == getattr(plain, name)
    assert (sought.misread_rings, sought.false_ring_rate) == ("none_found", 0)
    assert plain.misread_rings == "not_sought"
    assert np.isnan(plain.false_ring_rate)
    assert not misreading_probabilities(sought, frame).any(axis=None)


@pytest.mark.parametrize(
    "frame",
    [
        read(Reader(3), 40, increments=(3, 3), first_ring=3, more_worn=1),
        read(CARELESS, 200, yearly_cv=0.3),
    ],
    ids=["few_rings", "uneven_growth"],
)
def test_rates_that_cannot_be_known_are_empty(frame):
    fit = fit_readings(frame, checks=False)
    assert fit.misread_rings == "unknown"
    assert np.isnan([fit.false_ring_rate, fit.missed_ring_rate]).all()
    assert fit.K_as_read == fit.K


def test_a_true_bend_is_a_poor_fit_though_one_from_false_rings_is_not(fit):
    assert fit_increments(FRAME).status == "poor_fit" != fit.status
    design = {"first_increment": 1.4, "more_worn": 1, "yearly_cv": 0.1, "recorded_from": 0}
    bent = fit_reading_error(read(CARELESS, 300, **design))
    assert (bent.status, bent.misread_rings) == ("poor_fit", "found")
    assert "leaves the curve" in bent.remedy


def test_edges_taken_for_rings_get_a_status():
    frame = read(Reader(), 150)
    is_last = ~frame["shell"].duplicated(keep="last")
    frame.loc[is_last, "end"] = (frame["start"] + frame["end"]) / 2
    assert fit_readings(frame, checks=False).status == "too_many_misread"


def test_slipped_decimals_neither_hide_the_asymptote_nor_sway_the_fit():
    frame = read(Reader(), 200)
    slipped = frame.groupby("shell").tail(1).index[[5, 50]]
    frame.loc[slipped, "end"] *= 10
    assert fit_readings(frame, checks=False, misread_rings=False).status != "no_asymptote"
    fit = fit_readings(frame, checks=False)
    assert pytest.approx(0.4, rel=0.04) == fit.K
    assert (misreading_probabilities(fit, frame).loc[slipped, "false_end"] > 0.99).all()


def test_gaps_in_the_rings_are_not_taken_for_missed_ones(fit):
    frame = read(Reader(), 300).query("ring != 3")
    assert misreading_probabilities(fit, frame)["missed"].mean() < 0.015


def test_the_search_can_reach_every_history_once(fit):
    series = join_increments(FRAME).scaled(fit.model.unit)
    one = series.take(np.array([len(series.readings[4])]))
    expected = []
    for count in range(2, 6):
        for true in combinations(range(5), count):
            skips = np.diff(true) - 1
            if true[0] <= 1 and true[-1] >= 3:
                for years in product(*([y for n, y in MOVES if n == skip] for skip in skips)):
                    spans = np.full(5, NOT_A_RING)
                    spans[list(true)] = OPENING, *years
                    expected.append(tuple(spans))
    wide = fit.model.at(np.where(np.arange(len(fit.model.values)) == 3, 0.01, fit.model.values))
    found = find_histories(one, wide, USUAL_ODDS, 1e-200)
    assert sorted(map(tuple, found.spans.T)) == sorted(expected)
    # Only histories with more events in one step than are sought are left out of the total.
    total = np.exp(log_prior(found.events, found.chances, USUAL_ODDS)).sum()
    assert 0.995 < total <= 1


def test_thinned_histories_stand_for_all(fit):
    series, model = join_increments(FRAME).scaled(fit.model.unit), fit.model
    some, most = (
        Mixture(likely_histories(series, model, least), model, 7).evaluate(model)
        for least in (THINNING, 0.001)
    )
    assert some.loglik == pytest.approx(most.loglik, abs=3)
    shift = (some.gradient - most.gradient) / np.sqrt((most.scores**2).sum(axis=1))
    assert np.abs(shift[: model.trends.stop + 2]).max() < 0.5


def test_thinning_keeps_the_total_weight():
    weight = np.random.default_rng(1).dirichlet(np.full(50, 0.1), 200).ravel() + 1e-300
    shell = np.repeat(np.arange(200), 50)
    kept, boost = thinned(np.log(weight), shell, 0.05)
    assert len(kept) < len(weight) / 4
    assert set(shell[kept]) == set(shell)
    assert (weight[kept] * np.exp(boost)).sum() == pytest.approx(200, abs=0.05)


def test_scores_are_the_slopes_of_the_mixture(fit):
    series = join_increments(FRAME[:300]).scaled(fit.model.unit)
    model = replace(fit.model, slow_pace=0.5).seeking(tuple(EVENTS), np.full(5, 0.05))
    model = model.at(model.values + 0.002)
    mixture = Mixture(likely_histories(series, model, THINNING), model, 31)
    point = mixture.evaluate(model)
    slopes = [
        mixture.probe(model.at(model.values + nudge), point, 31)
        - mixture.probe(model.at(model.values - nudge), point, 31)
        for nudge in 1e-7 * np.eye(len(model.values))
    ]
    np.testing.assert_allclose(point.scores.sum(axis=1), np.array(slopes) / 2e-7, rtol=1e-3)


@pytest.mark.parametrize(("span", "low", "high"), [(0.2, 1e-4, 4e-4), (-0.01, 1e-4, 1e-4)])
def test_a_false_reading_has_a_proper_density(span, low, high):
    def density(value):
        return np.exp(log_between(value, span, low, high))

    pieces = ((-np.inf, -0.1), (-0.1, 0.4), (0.4, np.inf))
    assert sum(quad(density, *piece)[0] for piece in pieces) == pytest.approx(1, abs=1e-6)


def test_a_few_long_series_do_not_lead_the_search_astray():
    slow = replace(UNKNOWN_AGES, K=0.15, Linf=260, cv_K=0.47, cv=0.15, yearly_cv=0.15)
    design = replace(slow, shells=30, first_ring=3, increments=(7, 21), reading_sd=0.2)
    survey = simulate_rings(design, 0)
    frame, truth = survey.increments, survey.shells.mean()
    fit = fit_readings(frame, checks=False, misread_rings=False)
    assert pytest.approx(truth.K, rel=0.1) == fit.K
