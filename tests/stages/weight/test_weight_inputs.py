import shutil

import numpy as np
import pandas as pd
import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.simulation.weights import simulate_weights
from annuli.stages.weight.inputs import load, members

AGES = {"length_at_age": {"ages": {"files": "ages.csv"}}}


def animals(seed=0, years=4, tows=8, each=12):
    rng = np.random.default_rng(seed)
    year, station, _ = np.indices((years, tows, each)).reshape(3, -1)
    means = rng.normal(105, 12, (years, tows))[year, station]
    frame = pd.DataFrame({"year": 2020 + year, "station": station + 1})
    heights = rng.normal(means, 20).clip(25).round()
    return simulate_weights(frame.assign(height=heights), rng).animals


def loaded(folder, rows=None, weights=None, groups=None, **config):
    if rows is not None:
        rows.to_csv(folder / "weights.csv", index=False)
    weights = {"files": "weights*.csv"} | (weights or {}) if rows is not None else weights
    return load(
        folder, settings_of(resolve_config(AGES | {"weights": weights} | config)), groups or {}
    )


def scaled(rows, column, factor, year=2022):
    return rows.assign(**{column: rows[column] * np.where(rows["year"] == year, factor, 1)})


@pytest.mark.parametrize("seed", range(5))
def test_sound_weights_draw_no_warning(tmp_path, seed):
    found = loaded(tmp_path, rows := animals(seed, years=2 + seed % 5))
    assert found.problems == []
    assert found.animals["weight"].tolist() == rows["weight"].tolist()


@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        ("weight", 0.001, "another unit: kg"),
        ("weight", 1 / 28.35, "another unit: oz"),
        ("weight", 8, "another part was weighed"),
        ("weight", 2.6, "another part was weighed"),
        ("height", 0.1, "another unit: cm"),
    ],
)
def test_an_odd_year_is_named_once_and_marked(tmp_path, column, factor, words):
    found = loaded(tmp_path, scaled(animals(), column, factor))
    (warning,) = found.problems
    assert words in warning.message
    assert "in 2022" in warning.message
    assert found.animals["is_doubted"].equals((found.animals["year"] == 2022).astype(bool))


def test_following_the_advice_on_a_file_in_kilograms_restores_it(tmp_path):
    rows = animals()
    scaled(rows, "weight", 0.001)[rows["year"] == 2022].to_csv(
        tmp_path / "weights2.csv", index=False
    )
    (warning,) = loaded(tmp_path, rows[rows["year"] != 2022]).problems
    assert "`per_file: {'weights2.csv': {weight_unit: kg}}`" in warning.fix
    advised = {"per_file": {"weights2.csv": {"weight_unit": "kg"}}}
    found = loaded(tmp_path, rows[rows["year"] != 2022], advised)
    assert found.problems == []
    assert found.animals["weight"].sum() == pytest.approx(rows["weight"].sum())


@pytest.mark.parametrize(("factor", "words"), [(8, "whole animal"), (0.001, "hard to believe")])
def test_a_slip_that_every_year_shares_shows_against_the_size(tmp_path, factor, words):
    rows = animals()
    (warning,) = loaded(tmp_path, rows.assign(weight=rows["weight"] * factor)).problems
    assert words in warning.message


def test_whole_weights_are_no_fault_where_they_are_meant(tmp_path):
    rows = animals()
    rows = rows.assign(weight=rows["weight"] * 8)
    assert loaded(tmp_path, rows, {"name": "whole weight"}).problems == []


def test_a_header_that_states_another_unit_is_refused(tmp_path):
    rows = animals().rename(columns={"weight": "Weight (kg)"})
    assert "weight_unit: kg" in loaded(tmp_path, rows).problems[0].fix


def test_zeros_and_blanks_are_set_aside_and_listed_and_a_slipped_point_stays(tmp_path):
    rows = animals()
    rows.loc[[3, 4], "weight"], rows.loc[7, "height"] = [0, np.nan], 0
    rows.loc[20, "weight"] *= 20
    found = loaded(tmp_path, rows)
    reasons = dict(found.exclusions[["row", "reason"]].to_numpy())
    assert reasons == {5: "weight is not positive", 6: "no weight", 9: "height is not positive"}
    assert sorted(problem.row for problem in found.problems) == [5, 6, 9, 22]
    assert len(found.animals) == len(rows) - 3
    assert not found.animals["is_doubted"].any()


def test_an_unnamed_tow_is_pointed_out(tmp_path):
    (warning,) = loaded(tmp_path, animals().rename(columns={"station": "TOW_NO"})).problems
    assert "station: 'TOW_NO'" in warning.fix


def test_groups_are_found_through_the_stations(tmp_path):
    rows = animals()
    stations = rows[["year", "station"]].drop_duplicates()
    stations["region"] = np.where(stations["station"] <= 2, "N", "S")
    stations.to_csv(tmp_path / "stations.csv", index=False)
    north = {"region": "N"}
    found = loaded(tmp_path, rows, groups={"N": north}, stations={"files": "stations.csv"})
    own, is_told = members(found.animals, north)
    assert is_told
    assert set(own["station"]) == {"1", "2"}
    assert set(found.exclusions["reason"]) == {"in no group"}
    assert len(found.exclusions) + len(own) == len(rows)


LAW = {"relation": {"a": 1e-5, "b": 3}}


@pytest.mark.parametrize(
    ("weights", "config", "words"),
    [
        ({}, {}, "either `files` or a `relation`"),
        ({"relation": {"a": 1e-5}}, {}, "needs just `a` and `b`"),
        ({"relation": {"S": LAW["relation"]}}, {}, "no entry for N"),
        (LAW | {"growth_from": "agez"}, {}, "Did you mean `ages`"),
        (LAW, {"tagging": {"tags": {"files": "t.csv"}}}, "length_at_age.ages, tagging.tags"),
        (LAW, {"projection": {"natural_mortality": 0.1}}, "Add `size_frequency`"),
        (LAW, {"size_classes": {"big": [80, 65]}}, "`size_classes.big` holds no size"),
    ],
)
def test_settings_that_cannot_be_followed_are_refused(tmp_path, weights, config, words):
    problems = loaded(tmp_path, None, weights, {"N": {"region": "N"}}, **config).problems
    assert any(words in str(one) and one.severity == "error" for one in problems)


def test_the_real_scallops_are_read_unedited_and_only_their_blanks_are_named(tmp_path, shared):
    shutil.copy(shared / "data/sea_scallop_ages_weights.csv", tmp_path / "weights.csv")
    columns = {"weight": "WET_MEAT_WGT", "station": "ID"}
    found = loaded(tmp_path, None, {"files": "weights.csv", "columns": columns})
    assert len(found.animals) == 11_667
    assert [one.message[:20] for one in found.problems] == [
        "Set aside: no height",
        "Set aside: no weight",
    ]


def test_a_relation_that_is_meant_for_centimetres_is_doubted(tmp_path):
    assert loaded(tmp_path, None, LAW).problems == []
    (warning,) = loaded(tmp_path, None, {"relation": {"a": 0.01, "b": 3}}).problems
    assert "10,000 g at 100 mm" in warning.message
