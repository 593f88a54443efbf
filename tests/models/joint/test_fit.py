from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli.core.problems import InputError
from annuli.models.joint.reading_error import fit_reading_error, predict_next
from annuli.models.joint.series import join_increments
from annuli.models.joint.uncertainty import NAMES
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    simulate_rings,
)

DESIGN = replace(UNKNOWN_AGES, shells=400, cv_K=0.25, reading_sd=2, yearly_cv=0.1)
FRAME = simulate_rings(DESIGN, 1).increments
YEARS = np.arange(6)
NUMBERS = [*NAMES, *(f"se_{name}" for name in NAMES)]


@pytest.fixture(scope="module")
def fit():
    return fit_reading_error(FRAME)


def numbers(fit):
    return np.array([getattr(fit, name) for name in NUMBERS])


def simulated(**changes):
    return simulate_rings(replace(DESIGN, **changes), 1).increments


def around(curve, sd=1.0):
    """Increments of 200 shells that all follow one curve, read with error."""
    heights = curve + np.random.default_rng(1).normal(0, sd, (200, len(curve)))
    shell, ring = np.indices(heights[:, 1:].shape).reshape(2, -1)
    return pd.DataFrame(
        {"shell": shell, "ring": ring, "start": heights[:, :-1].flat, "end": heights[:, 1:].flat}
    )


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_units_only_scale_the_heights(fit, factor):
    other = fit_reading_error(
        FRAME.assign(start=FRAME["start"] * factor, end=FRAME["end"] * factor)
    )
    is_height = np.array([name.endswith(("Linf", "_sd")) and "cor" not in name for name in NUMBERS])
    np.testing.assert_allclose(numbers(other), numbers(fit) * factor**is_height, rtol=1e-4)
    assert other.loglik == pytest.approx(fit.loglik - len(FRAME) * np.log(factor))


@pytest.mark.parametrize(
    "recast",
    [
        lambda frame: frame,
        lambda frame: frame.drop(columns="ring"),
        lambda frame: frame.assign(ring=frame["ring"].astype("Int64").mask(frame["start"] > 120)),
        lambda frame: frame.assign(ring=frame["ring"] + frame["shell"] % 7),
        lambda frame: frame.assign(shell=frame["shell"].astype(str).str[::-1].astype("category")),
    ],
    ids=["shuffled", "no_ring", "some_rings", "renumbered", "renamed"],
)
def test_row_order_and_labels_do_not_matter(fit, recast):
    assert (FRAME["end"] < FRAME["start"]).any()
    frame = recast(FRAME.sample(frac=1, random_state=1))
    np.testing.assert_allclose(numbers(fit_reading_error(frame)), numbers(fit), rtol=1e-4)
    np.testing.assert_allclose(
        predict_next(fit, frame), np.array(predict_next(fit, FRAME))[:, frame.index]
    )


def test_gaps_are_steps_of_their_own():
    rows = [("a", 5, 90, 95), ("b", 1, 45, 65), ("a", 1, 40, 60), ("a", 6, 96, 99)]
    series = join_increments(pd.DataFrame(rows, columns=["shell", "ring", "start", "end"]))
    assert series.first.tolist() == [40, 45]
    assert [step.tolist() for step in series.readings] == [[60, 65], [90], [95], [96], [99]]
    assert [step.tolist() for step in series.years] == [[1, 1], [3], [1], [0], [1]]
    assert [step.tolist() for step in series.rows] == [[2, 1], [-1], [0], [-1], [3]]


def test_forecasts_never_see_later_readings(fit):
    is_early = (FRAME["ring"] <= 4).to_numpy()
    early = FRAME[is_early].assign(end=lambda rows: rows["end"].mask(rows["ring"] == 4, 500.0))
    np.testing.assert_allclose(
        predict_next(fit, early), np.array(predict_next(fit, FRAME))[:, is_early]
    )


def test_a_warm_start_reaches_the_cold_fit_in_its_own_form_alone(fit):
    part = FRAME[FRAME["shell"] % 2 == 0]
    cold, warm = fit_reading_error(part), fit_reading_error(part, fit, checks=False)
    distance = (numbers(warm) - numbers(cold))[: len(NAMES)] / numbers(cold)[len(NAMES) :]
    assert np.abs(distance).max() < 0.2
    assert np.isnan([warm.se_K, warm.quadrature_error, warm.bic_proportional]).all()


def test_criteria_count_parameters_and_increments(fit):
    assert (fit.n_shells, fit.n_increments) == (FRAME["shell"].nunique(), len(FRAME))
    assert fit.aic == pytest.approx(2 * fit.n_parameters - 2 * fit.loglik)
    assert fit.bic == pytest.approx(np.log(len(FRAME)) * fit.n_parameters - 2 * fit.loglik)


def test_nodes_are_added_until_the_quadrature_converges(fit, monkeypatch):
    monkeypatch.setattr("annuli.models.joint.search.QUADRATURE_TOLERANCE", 1e-6)
    finer = fit_reading_error(FRAME)
    assert finer.status == "ok"
    assert finer.n_nodes > fit.n_nodes
    assert finer.quadrature_error < 1e-6 < fit.quadrature_error
    monkeypatch.setattr("annuli.models.joint.search.MOST_NODES", fit.n_nodes)
    assert fit_reading_error(FRAME).status == "quadrature_not_converged"


@pytest.mark.parametrize(
    ("status", "frame"),
    [
        ("too_few_shells", FRAME[:0]),
        ("too_few_shells", FRAME[:60]),
        ("one_increment_per_shell", FRAME.drop_duplicates("shell")),
        ("too_few_rings", simulated(increments=(2, 2))),
        ("no_asymptote", around(40 + 20 * YEARS)),
        ("no_asymptote", around(40 * 1.3**YEARS)),
        ("no_asymptote", around(40 + 100 * 0.6**YEARS)),
        ("no_asymptote", around(0.0 * YEARS, sd=0)),
        ("growth_too_fast", around(140 - 100 * 0.01**YEARS)),
    ],
)
def test_what_cannot_be_estimated_is_nan_with_a_remedy(status, frame):
    fit = fit_reading_error(frame)
    assert fit.status == status
    assert fit.remedy.endswith(".")
    assert np.isnan(numbers(fit)).all()
    assert np.isnan(predict_next(fit, frame)).all()


def test_a_search_cut_short_reports_no_numbers(monkeypatch):
    monkeypatch.setattr("annuli.models.joint.search.MOST_STEPS", 1)
    fit = fit_reading_error(FRAME)
    assert fit.status == "no_convergence"
    assert np.isnan(numbers(fit)).all()


@pytest.mark.parametrize(
    ("status", "frame"),
    [
        ("variance_at_boundary", simulated(cv=0, reading_sd=0.5, yearly_cv=0)),
        ("variance_at_boundary", simulated(cv_K=1e-6, reading_sd=0.3, yearly_cv=0)),
        ("noise_too_large", simulated(yearly_cv=0.35)),
        ("few_stations", simulated(station_sd=5, shells_per_station=100)),
        ("one_shell_dominates", FRAME.assign(end=FRAME["end"] + 60 * (FRAME.index == 50))),
    ],
)
def test_a_doubtful_fit_keeps_its_numbers(status, frame):
    fit = fit_reading_error(frame, misread_rings=status != "one_shell_dominates")
    assert fit.status == status
    assert abs(fit.K / 0.4 - 1) < 0.1


def test_shells_that_share_one_first_reading():
    frame = simulated(more_worn=0, recorded_from=0, reading_sd=0)
    hatching = frame[frame["ring"] == 1].assign(ring=0, end=frame["start"], start=0.0)
    frame = pd.concat([hatching, frame], ignore_index=True)
    assert (frame.groupby("shell")["start"].first() == 0).all()
    assert abs(fit_reading_error(frame).K / 0.4 - 1) < 0.05


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.concat([FRAME, FRAME[:1]]), "has a ring twice"),
        (FRAME.assign(end=FRAME["end"].shift()), "not a finite number"),
    ],
)
def test_bad_input_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        fit_reading_error(frame)
