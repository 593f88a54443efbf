"""`where` and `groups` take the same conditions, and must choose the same shells with them."""

import json

import pytest
from reading.lab import configured, load, simulated_rings, warned

from annuli.core.problems import InputError
from annuli.stages.survey.plan import make_plan
from annuli.survey.groups import idle_values, in_words, resolve_groups, select

RINGS = simulated_rings().drop(columns="edge")
RINGS["depth"] = RINGS["station"].map({"7": 40, "8": 60, "9": None})


@pytest.mark.parametrize(
    ("condition", "stations", "words"),
    [
        ({"exclude": 40}, "89", "not 40"),
        ({"exclude": [40, ""]}, "8", "not 40 or empty"),
        ({"min": 30, "max": 70, "exclude": 60}, "7", "from 30 up to 70 and not 60"),
        ({"min": 50}, "8", "from 50"),
        ({}, "78", "not empty"),
        (["", 60], "89", "empty or 60"),
    ],
)
def test_a_condition_chooses_alike_in_both(tmp_path, condition, stations, words):
    chosen = load(tmp_path, RINGS, where={"depth": condition}).increments
    every = load(tmp_path, RINGS).increments
    settings = configured(tmp_path, RINGS, {"groups": {"g": {"depth": condition}}})
    [group] = json.loads(json.dumps(make_plan(every, settings)))["groups"].values()
    assert set(chosen["station"]) == set(select(every, group["filter"])["station"]) == set(stations)
    assert in_words(group["filter"]["depth"]) == words


def test_a_year_or_a_reader_that_no_column_holds_can_be_left_out(tmp_path):
    files = {f"r{year}.csv": rows.drop(columns="year") for year, rows in RINGS.groupby("year")}
    spec = {"year_from_name": True, "constants": {"reader": "A"}, "readers": "mean"}
    spec["per_file"] = {"r2001.csv": {"constants": {"reader": "B"}}}
    for where in ({"year": {"exclude": 2001}}, {"reader": {"exclude": "b"}}):
        survey = load(tmp_path, files, **spec, where=where)
        assert set(survey.increments["year"]) == {2002} and not warned(survey)


def test_what_excludes_nothing_is_named(tmp_path):
    survey = load(tmp_path, RINGS, where={"year": {"exclude": 2010}})
    assert "'2010'" in warned(survey)
    [warning] = idle_values(survey.increments, {"g": {"year": {"exclude": "2010"}}})
    assert "2010" in warning.message
    settings = configured(tmp_path, RINGS, {"groups": {"g": {"depth": {"min": 9, "max": 1}}}})
    with pytest.raises(InputError, match="no usable range"):
        resolve_groups(survey.increments, settings)
    settings = configured(tmp_path, RINGS, {"groups": {"g": {"depth": {"min": 9}}}})
    with pytest.raises(InputError, match="it holds deep"):
        resolve_groups(survey.increments.assign(depth="deep"), settings)
