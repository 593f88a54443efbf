"""Each source of error reaches the intervals, which are set against how estimates truly vary."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pytest import approx

from annuli import fit_joint
from annuli.models.matrices.bins import Bins
from annuli.models.matrices.corrected import Increments
from annuli.simulation.rings import RingDesign, draw_effects, simulate_rings


def test_stations_that_differ_set_the_error_of_the_asymptote_and_of_growth():
    design = RingDesign(
        surveys=1, shells=400, shells_per_station=20, station_sd=15, cv=0.04, sd_year=0
    )
    survey = simulate_rings(design, 0)
    by_station = survey.shells["Linf"].groupby(survey.shells.index // 20).mean()
    fit, alone = (
        fit_joint(survey.increments, station, misread_rings=False)
        for station in ("station_key", None)
    )
    assert fit.n_units == 20
    assert fit.se_Linf == approx(by_station.sem(), rel=0.15)
    assert alone.se_Linf < fit.se_Linf / 2
    margins = [Increments(one.population.increments()).growth_at(100)[1] for one in (fit, alone)]
    assert margins[0] > 2 * margins[1]


def test_draws_that_disagree_widen_growth_and_the_matrix():
    # All the shells of a draw grow alike, so sampling shows no error and only the draws do.
    growth, start = 12.5 + np.linspace(-3, 3, 10), np.linspace(60, 100, 200)
    draws = pd.concat(
        pd.DataFrame({"start": start, "end": start + own, "draw": draw, "cluster": range(200)})
        for draw, own in enumerate(growth)
    )
    mean, margin = Increments(draws).growth_at(80)
    assert mean == approx(12.5)
    assert 1.96 < margin / growth.std(ddof=1) < 3.2

    bins = Bins(60, 5, 12)
    matrix = Increments(draws).smoothed(bins)
    alone = [
        Increments(draw.assign(draw=0)).smoothed(bins).probability[6, 4]
        for _, draw in draws.groupby("draw")
    ]
    low, high = np.quantile(alone, [0.25, 0.75])
    assert matrix.low[6, 4] < low < high < matrix.high[6, 4]


def test_errors_of_years_allow_for_the_chance_size_of_each_years_first_rings():
    # Short series that start on their own curves lean most on the first ring.
    design = RingDesign(surveys=5, shells=60, shells_per_station=1, increments=(2, 2), cv=0.15)
    design = replace(design, starts_on_curve=True)
    effects = draw_effects(design, np.random.default_rng(0))
    series = [
        fit_joint(
            simulate_rings(design, seed, effects).increments,
            year="growth_year",
            misread_rings=False,
        ).year_series
        for seed in range(16)
    ]
    true = np.var([one.effect for one in series], axis=0, ddof=1)
    stated = np.mean([np.diag(one.sampling) for one in series], axis=0)
    assert 0.7 < np.sqrt(np.mean(true / stated)) < 1.25


def test_a_bend_that_the_line_smooths_over_is_within_the_margin():
    start = np.linspace(40, 140, 500)
    end = start + 10 + ((start - 90) / 20) ** 2
    exact = pd.DataFrame({"start": start, "end": end, "draw": 0, "cluster": range(500)})
    growth, margin = Increments(exact).growth_at(90)
    assert 0 < growth - 10 < margin < 2 * (growth - 10)
