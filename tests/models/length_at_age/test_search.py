import numpy as np
import pandas as pd
import pytest
from models.length_at_age.published import FORMULAS, simulated
from scipy.optimize import least_squares

from annuli.models.length_at_age.curves import CURVES
from annuli.models.length_at_age.fit import compare, fit_length_at_age
from annuli.models.length_at_age.surface import Moments, best_lengths
from annuli.models.length_at_age.uncertainty import Refitter, resampled_means

seasonal = pytest.mark.parametrize("curve", FORMULAS)


@seasonal
@pytest.mark.parametrize("month", range(12))
def test_the_search_is_never_worse_than_200_random_starts(curve, month):
    frame, _ = simulated(curve, month, ts=month / 12)
    fit = fit_length_at_age(frame, curve)
    surface, _ = fit.solution
    ends = np.array([axis.grid[[0, -1]] for axis in surface.axes]).T
    starts = np.random.default_rng(month).uniform(*ends, (200, len(surface.axes)))
    assert fit.rss <= surface.descend(starts).rss.min() * (1 + 1e-8)
    residuals = frame["length"] - FORMULAS[curve](frame["age"], **fit.parameters)
    assert fit.rss == pytest.approx(residuals @ residuals)


@seasonal
def test_nor_than_40_random_starts_of_another_optimiser(curve):
    frame, _ = simulated(curve, 99, n=30)
    age, length = frame.to_numpy().T
    bounds = [0, 0, -5, 0, 0], [1000, 20, 2, 1, 0.99]
    starts = np.random.default_rng(0).uniform([60, 0.1, -2, 0, 0], [150, 2, 0, 1, 0.9], (40, 5))
    costs = [
        least_squares(
            lambda p: FORMULAS[curve](age, *p) - length,
            x,
            bounds=bounds,
            x_scale="jac",
            max_nfev=25,
        ).cost
        for x in starts
    ]
    assert fit_length_at_age(frame, curve).rss <= 2 * min(costs) * (1 + 1e-8)


@pytest.mark.parametrize("curve", CURVES)
def test_exact_lengths_give_back_their_parameters(curve):
    frame, p = simulated("somers", 1)
    p |= {"NGT": 0.3, "ti": 1.0, "Lmin": 4.0, "a1": 6e-4, "a2": 1.7e-4, "a3": 3.7, "theta": 170}
    p |= {"t0": 0.0} if "cloern" in curve else {}
    fit = fit_length_at_age(
        frame.assign(length=CURVES[curve].length(frame["age"].to_numpy(), p)), curve
    )
    assert fit.parameters == pytest.approx({name: p[name] for name in fit.parameters}, rel=1e-4)
    assert fit.status == "ok"


@seasonal
def test_row_order_and_the_unit_of_length_change_nothing(curve):
    frame, _ = simulated(curve, 2)
    fit = fit_length_at_age(frame, curve)
    assert fit_length_at_age(frame[::-1], curve) == fit
    metres = fit_length_at_age(frame.assign(length=frame["length"] / 1000), curve)
    assert metres.parameters == pytest.approx(fit.parameters | {"Linf": fit.Linf / 1000}, rel=1e-4)


def test_bounded_linear_lengths_beat_every_point_of_a_fine_grid():
    rng = np.random.default_rng(0)
    for _ in range(200):
        shape = np.sort(rng.random(8))
        length = 5 + 20 * shape + rng.normal(size=8)
        covariance = np.cov(shape, length, bias=True)[0, 1]
        moments = Moments(shape.mean(), shape.var(), length.mean(), covariance)
        starts, ends = np.sort(rng.uniform(0, 10, 2)), np.sort(rng.uniform(15, 35, 2))
        start, end = best_lengths(moments, starts, ends)
        assert starts[0] <= start <= starts[1] and ends[0] <= end <= ends[1]
        grid = np.meshgrid(np.linspace(*starts, 40), np.linspace(*ends, 40))
        assert moments.misfit(start, end) <= moments.misfit(*grid).min() + 1e-9


@pytest.mark.parametrize("curve", [*FORMULAS, "logistic"])
def test_bootstrap_refits_reach_the_optimum_of_a_full_search(curve):
    if curve == "logistic":  # no asymptote in the data, though some replicates have one
        frame, _ = simulated("somers", 3)
        frame["length"] = 10 * np.exp(0.3 * frame["age"]) + np.repeat([-3, 3, -2, 2, 0], 30)
    else:
        frame, _ = simulated(curve, 3, sd=6)
    surface, optima = fit_length_at_age(frame, curve).solution
    sample = surface.sample
    means = resampled_means(surface, optima.x[:1], 10, np.random.default_rng(0))
    within = sample.lengths - np.repeat(sample.means, sample.counts)
    for own, rss in zip(means, Refitter(surface, optima)(means).rss, strict=True):
        again = frame.sort_values("age").assign(length=np.repeat(own, sample.counts) + within)
        assert rss == pytest.approx(fit_length_at_age(again, curve).rss, rel=1e-7)


@seasonal
def test_intervals_across_the_new_year_are_those_at_midyear_shifted(curve):
    frame, _ = simulated(curve, 4, ts=0.0, sd=2)
    fit = fit_length_at_age(frame, curve)
    shift = 0.5 - fit.parameters["ts"]
    later = fit_length_at_age(frame.assign(age=frame["age"] + shift), curve)
    found, expected = (own.intervals(199).set_index("parameter") for own in (fit, later))
    assert found.loc["ts", "low"] < 0 or found.loc["ts", "high"] > 1
    for end in ("low", "high"):
        reach = (expected[end] - expected["estimate"]).to_dict()
        assert (found[end] - found["estimate"]).to_dict() == pytest.approx(reach, abs=1e-3)


def test_groups_either_side_of_the_new_year_can_share_their_phase():
    frames = [simulated("somers", 5, ts=ts, sd=0.5)[0] for ts in (0.997, 0.003)]
    fits = [fit_length_at_age(frame, "somers") for frame in frames]
    assert abs(fits[0].parameters["ts"] - fits[1].parameters["ts"]) > 0.9
    held = [
        sum(fit_length_at_age(frame, "somers", fixed={"ts": ts}).rss for frame in frames)
        for ts in np.linspace(-0.006, 0.006, 13)
    ]
    expected = 300 * np.log(min(held) / (fits[0].rss + fits[1].rss))
    found = compare(fits).set_index("shared").loc["ts", "chi_square"]
    assert found == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("curve", ["somers", "pauly", "cloern_nichols"])
def test_dropping_descents_that_follow_another_loses_no_optimum(curve):
    rng = np.random.default_rng(3)
    age = rng.uniform(0.2, 4, 40)
    length = 50 * -np.expm1(-0.6 * (age + 0.15 * np.sin(6.3 * age))) + rng.normal(0, 1, 40) + 5
    surface, optima = fit_length_at_age(
        pd.DataFrame({"age": age, "length": length}), curve
    ).solution
    starts = optima.x[0] + rng.normal(0, 0.7, (4, 15, len(surface.axes)))
    separately = surface.descend(np.concatenate(starts)).best_of_each(15)
    assert surface.best_ends(starts).rss == pytest.approx(separately.rss, rel=1e-8)
