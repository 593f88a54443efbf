"""Mean size at age, from the rings to the table and to Stock Synthesis's files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stages.exports.test_exports import stock_synthesis, written

from annuli.core.settings.analysis import Exports, KnownSize
from annuli.report.context import Context
from annuli.stages.exports.size_at_age import SizeAtAge
from annuli.stages.mean_size.results import mean_size_table

AGES = np.arange(2, 17)


def grown(rng, depth, year, late_pace=0.8):
    """Heights at ages 1 to 16 of animals born in `year`. Fast growers stay small."""
    count = len(depth)
    K = 0.45 * rng.gamma(5, 0.2, count)
    Linf = 140 - 0.8 * (depth - 70) - 80 * (K - 0.45) + rng.normal(0, 10, count)
    heights = [rng.normal(25, 4, count)]
    for age in range(1, 16):
        pace = np.where(year + age >= 2000, late_pace, 1) * rng.gamma(100, 0.01, count)
        heights.append(heights[-1] - (Linf - heights[-1]).clip(0) * np.expm1(-K) * pace)
    return np.transpose(heights)


@pytest.fixture(scope="module")
def run(ground, tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("sizes"), np.random.default_rng(0)
    station = np.arange(720) // 6
    depth, year, age = (
        rng.uniform(40, 100, 120)[station],
        2001 + station % 6,
        rng.integers(4, 13, 720),
    )
    heights = grown(rng, depth, year - age) + rng.normal(0, 0.5, (720, 16))
    shell, ring = np.nonzero(np.arange(16) < age[:, None])
    rings = {"shell": shell, "ring": ring + 1, "height": heights[shell, ring].round(1)}
    rings |= {"year": year[shell], "station": station[shell], "depth": depth[shell].round()}
    (folder / "areas.csv").write_text("area,depth\nshoal,50\n")
    tables, results = ground.analyse(
        folder,
        pd.DataFrame(rings),
        areas={"files": "areas.csv"},
        periods={"early": [1980, 1999], "late": [2000, 2010]},
        methods=["joint"],
        cleaning={"min_height": 0},
        misread_rings=False,
    )
    return tables, results.settings


def truth(stem):
    """Of animals that live all their lives in one period, or else in the average year sampled."""
    rng, count = np.random.default_rng(1), 20_000
    depth = np.full(count, 50) if "shoal" in stem else rng.uniform(40, 100, count)
    pace = 1 if "early" in stem else 0.8 if "late" in stem else 0.9
    return grown(rng, depth, np.full(count, 2000), pace)[:, 1:]


def known(sizes):
    return KnownSize(age=2, size=sizes[:, 0].mean(), cv=sizes[:, 0].std() / sizes[:, 0].mean())


@pytest.mark.parametrize("stem", ["groups", "periods/early", "periods/late", "areas/shoal"])
def test_stock_synthesis_has_the_animals_mean_size_and_their_spread_when_old(run, stem):
    sizes = truth(stem)
    texts, _ = written(run, exports=replace(run[1].exports, known_size=known(sizes)))
    size_at, lines = stock_synthesis(texts[f"stock_synthesis/{stem}/all"])
    first, Linf, _, young, old = lines[:, 2]
    means = np.array([size_at(age) for age in AGES])
    sds = means * (young + (means - first) / (Linf - first) * (old - young))
    assert 10 * means == pytest.approx(sizes.mean(axis=0), rel=0.03)
    assert 10 * sds[7:11] == pytest.approx(sizes.std(axis=0)[7:11], rel=0.2)


def test_the_table_follows_the_animals_where_the_curve_of_the_means_does_not(run):
    sizes, best = truth("groups"), run[0]["recommended"].iloc[0]
    settings = replace(run[1], exports=Exports(known_size=known(sizes)))
    rows = mean_size_table(Context(settings, run[0].get))["mean_size"].set_index("age").loc[AGES]
    assert rows["mean"].to_numpy() == pytest.approx(sizes.mean(axis=0), rel=0.03)
    assert rows["sd"].to_numpy()[7:] == pytest.approx(sizes.std(axis=0)[7:], rel=0.2)
    of_means = best["Linf"] - (best["Linf"] - rows["mean"][2]) * np.exp(-best["K"] * (AGES - 2))
    assert (of_means / sizes.mean(axis=0)).max() > 1.05
    assert not rows["extrapolated"][11] and rows["extrapolated"][16]


def test_without_a_known_size_the_table_sets_out_from_the_starting_size(run):
    first = run[0]["mean_size"].iloc[0]
    assert (first["years"], first["sd"]) == (0, 0) and np.isnan(first["age"])
    assert first["mean"] == pytest.approx(run[0]["growth_curves"]["size"][0])


def test_its_interval_is_about_as_wide_as_that_of_the_curve_of_the_means(run):
    own, of_means = (
        run[0][name].set_index("years").loc[[0, 1, 3, 8]].eval("high - low").to_numpy(float)
        for name in ("mean_size", "growth_curves")
    )
    assert own == pytest.approx(of_means, rel=0.25, abs=1e-6)


@pytest.mark.parametrize("young", [np.nan, 0.08, 0.2])
def test_old_animals_far_below_the_asymptote_still_get_their_spread(young):
    ages = np.array([8.0, 9.0])
    curve = SizeAtAge(1, 70, 0.13, 400, young).with_spread(ages, np.array([0.14, 0.14]))
    assert curve.sd(ages) / curve.mean(ages) == pytest.approx(0.14, rel=0.02)
