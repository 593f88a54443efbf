"""A fault is put into the newest of several sound simulated surveys, and its advice is followed."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reading import test_checks_of_any_table as ages
from reading import test_checks_of_tags as tags
from reading.lab import HEADER, errors, load, save, warned
from reading.test_checks_of_any_table import advice
from survey.surveys import by_year, checked, ending_in_edges, simulated, sound

from annuli.commands.checking import check_inputs, format_report
from annuli.core.config import load_config, resolve_config
from annuli.core.settings.building import settings_of
from annuli.reading.findings import suspects_table
from annuli.stages.environment.inputs import read_environment
from annuli.survey.coverage import survey_table

YEARS = [2018, 2019, 2020, 2021]
EDGES, STATIONS = simulated(1, YEARS)
RINGS = ending_in_edges(EDGES, [])
NORTH = {"groups": {"north": {"region": "north"}}}
FISH = pd.concat(ages.aged(y, 60).assign(year=y, sex=["f", "m"] * 30, kind="TL") for y in YEARS)
TAGS = pd.concat(tags.tagged(year, 40).assign(year=year) for year in YEARS)


def newest(frame, **changes):
    is_new = frame["year"] == 2021
    return pd.concat([frame[~is_new], frame[is_new].assign(**changes)], ignore_index=True)


def only(report):
    (problem,) = report.problems
    return problem


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"depth": lambda rows: rows["depth"] / 0.3048}, "in feet"),
        ({"depth": lambda rows: rows["depth"] / 1.8288}, "in fathoms"),
        ({"depth": lambda rows: -rows["depth"]}, "other sign"),
        ({"longitude": lambda rows: rows["longitude"] + 360}, "0 to 360"),
        ({"density": lambda rows: rows["density"] / 1000}, "multiplied by 0.001"),
        ({"latitude": lambda rows: rows["latitude"] * 111_000}, "elsewhere (10 rows"),
    ],
)
def test_a_station_file_on_another_scale_is_the_one_named(tmp_path, changes, words):
    problem = only(checked(tmp_path, RINGS, newest(STATIONS, **changes)))
    assert (problem.file, problem.column) == ("stations_2021.csv", *changes)
    assert words in problem.message


def test_swapped_columns_are_put_back_by_the_advice(tmp_path):
    stations = newest(STATIONS, depth=STATIONS["latitude"], latitude=STATIONS["depth"])
    setting = advice(only(checked(tmp_path, RINGS, stations)))
    mended = checked(tmp_path, RINGS, stations, {"stations": setting})
    assert not mended.problems
    assert list(mended.years["depth_max"]) == list(STATIONS.groupby("year")["depth"].max())


@pytest.mark.parametrize("factor", [0.5, 10])
def test_earlier_ring_files_are_not_converted_to_suit_a_new_one(tmp_path, factor):
    problem = only(checked(tmp_path, newest(RINGS, height=lambda r: r["height"] * factor), {}))
    assert problem.file == "rings_2021.csv" and "per_file" not in problem.fix


def test_a_unit_is_not_set_for_a_file_of_which_one_year_differs(tmp_path):
    problem = only(ages.read(tmp_path, newest(FISH, length=lambda rows: rows["length"] / 10)))
    assert "in 2021" in problem.message and "per_file" not in problem.fix


def test_a_unit_is_not_set_for_tags_of_which_one_size_differs(tmp_path):
    files = by_year("tags", newest(TAGS, start=lambda rows: rows["start"] / 10))
    problem = only(tags.read(tmp_path, files))
    assert (problem.file, problem.column) == ("tags_2021.csv", "start")
    assert "per_file" not in problem.fix


@pytest.mark.parametrize(
    ("changes", "spec"),
    [
        ({"kind": "FL"}, {}),
        ({"sex": ["female", "male"] * 30}, {"by": "sex"}),
        ({"sex": ["female", "male"] * 30}, {"where": {"sex": "f"}}),
    ],
)
def test_a_label_that_describes_groups_or_filters_is_followed(tmp_path, changes, spec):
    assert not ages.read(tmp_path, by_year("ages", FISH), **spec).problems
    problem = only(ages.read(tmp_path, by_year("ages", newest(FISH, **changes)), **spec))
    assert (problem.file, problem.column) == ("ages_2021.csv", *changes)


def test_the_public_perch_surveys_are_alike(shared, tmp_path):
    """Their `gear` is a number that changes over the years."""
    columns = {"shell": ["area", "ID"], "ring": "age", "height": "length", "year": "catch_year"}
    files = {"perch.csv": (shared / "data/perch_back_calculated.csv").read_bytes()}
    report = checked(tmp_path, files, {}, columns=columns | {"region": "area"}, ring_is_age=True)
    conflict, edges = report.problems
    # The fish of 1970 end in 0.48 of the increment before; those of 1971 grew 0.74 in that year.
    assert "two heights" in conflict.message and "last increments of 1970" in edges.message


def test_sites_that_take_turns_are_a_design(tmp_path):
    sites = [site for pair in ("AB", "AC", "AB", "CD") for site in pair * 30]
    assert not ages.read(tmp_path, by_year("ages", FISH.assign(site=sites)), by="site").problems


@pytest.mark.parametrize("code", [0, -9, 1, -60, 888])
def test_a_stand_in_is_listed_as_missing_and_never_given_a_sign(tmp_path, code):
    stations = STATIONS.assign(depth=STATIONS["depth"].mask(STATIONS.index % 8 == 3, code))
    problem = only(checked(tmp_path, RINGS, stations))
    assert advice(problem) == {"missing": {"depth": [str(code)]}}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows["temp"].mask(rows["year"].isin([2003, 2009]), 0), "The value 0"),
        (lambda rows: rows["temp"].mask(rows["year"] > 2017, rows["temp"] * 1.8 + 32), "°F"),
    ],
)
def test_the_environment_is_compared_too(tmp_path, change, words):
    series = pd.DataFrame({"year": range(2000, 2022)})
    series["temp"] = np.random.default_rng(0).normal(9, 0.8, 22).round(2)
    save(tmp_path, {"e.csv": series.assign(temp=change)})
    config = {"rings": {"files": "r", "last_is_edge": False}, "environment": {"files": "e.csv"}}
    spec = settings_of(resolve_config(config)).environment
    assert words in only(read_environment(tmp_path, spec)).message


@pytest.mark.parametrize(
    ("with_edges", "setting", "words"),
    [
        ([2021], False, "either it was poor"),
        ([2019], False, "against a poor year"),
        (YEARS[:-1], True, "look like rings"),
    ],
)
def test_edges_that_start_or_stop_are_put_right_by_the_advice(tmp_path, with_edges, setting, words):
    rings = ending_in_edges(EDGES, with_edges)
    problem = only(checked(tmp_path, rings, {}, last_is_edge=setting))
    mended = checked(tmp_path, rings, {}, last_is_edge=setting, **as_typed(problem))
    assert words in problem.message and not mended.problems
    assert list(mended.years["n_shells"]) == list(checked(tmp_path, RINGS, {}).years["n_shells"])


@pytest.mark.parametrize(("with_edges", "setting"), [([2021], False), (YEARS[:-1], True)])
def test_cross_dating_finds_edges_that_uneven_years_would_hide(tmp_path, with_edges, setting):
    effects = dict(zip(range(2014, 2021), [1, 0.8, 1.2, 1.1, 0.8, 1.2, 0.8], strict=True))
    rings = ending_in_edges(simulated(2, YEARS, effects=effects)[0], with_edges)
    problem = only(checked(tmp_path, rings, {}, last_is_edge=setting))
    assert problem.file == "rings_2021.csv" and "either" not in problem.message


def as_typed(problem):
    files = advice(problem)["per_file"].items()
    return {"per_file": {f: {k: v == "true" for k, v in own.items()} for f, own in files}}


def test_a_survey_that_numbers_its_rings_otherwise_matters_where_they_are_ages(tmp_path):
    rings = newest(RINGS, ring=lambda rows: rows["ring"] + 1)
    assert not checked(tmp_path, rings, {}).problems
    assert "from 2 in 2021" in only(checked(tmp_path, rings, {}, ring_is_age=True)).message


def test_a_covariate_that_stops_is_named(tmp_path):
    assert (
        "2021 lack `depth`" in only(checked(tmp_path, RINGS, newest(STATIONS, depth=None))).message
    )


def test_shells_in_no_group_are_counted_and_a_new_spelling_is_a_warning(tmp_path):
    report = checked(tmp_path, RINGS, STATIONS, NORTH)
    shells = report.survey.increments.drop_duplicates("shell")
    south = (shells["region"] == "south").groupby(shells["year"]).sum()
    assert not report.problems and list(report.years["n_ungrouped"]) == list(south)
    assert f"{south[2021]} in no group: region south" in format_report(report)
    renamed = newest(STATIONS, region=lambda rows: rows["region"].replace("north", "N"))
    assert "theirs is N." in only(checked(tmp_path, RINGS, renamed, NORTH)).message


def test_the_table_of_surveys_counts_each_station_once(tmp_path):
    increments = checked(tmp_path, RINGS, STATIONS).survey.increments
    table = survey_table(increments, {"all": {}}, ["depth"])
    expected = STATIONS.groupby(["year", "region"])["depth"].agg(["size", "median", "min", "max"])
    assert table.filter(regex="stations|depth").to_numpy(float) == approx(expected.to_numpy())


@pytest.mark.parametrize("seed", range(8))
def test_a_sound_analysis_raises_nothing(tmp_path, seed):
    assert not sound(tmp_path, seed)


def test_the_demo_is_warned_only_of_the_slips_put_into_it():
    root = Path(__file__).parents[2]
    report = check_inputs(root, settings_of(load_config(root / "config.yaml")))
    checks = set(suspects_table(report.problems)["check"])
    assert checks == {"duplicate", "conflicting_heights", "decreasing_rings"}
    assert len(report.problems) == 3


def test_two_station_files_of_one_year_are_not_told_to_drop_a_row_first(tmp_path):
    files = by_year("stations", STATIONS)
    files["stations_b.csv"] = files["stations_2021.csv"].assign(depth=lambda r: r["depth"] + 1)
    assert "two cruises" in only(checked(tmp_path, RINGS, files)).fix


@pytest.mark.parametrize(
    ("shell", "words"),
    [("2.02203E+11", "rounded"), ("202203000000", "rounded"), ("=A1", "tables.xlsx")],
)
def test_ids_that_a_spreadsheet_spoilt_or_would_run(tmp_path, shell, words):
    survey = load(tmp_path, HEADER + f"{shell},1,50\n{shell},2,70\n{shell},3,85\n")
    assert words in warned(survey) and set(survey.increments["shell"]) == {shell}


def test_a_header_that_ends_in_m_is_a_unit_only_if_the_values_agree(tmp_path):
    assert not warned(load(tmp_path, RINGS.rename(columns={"height": "height_m"})))
    in_metres = RINGS.assign(height_m=RINGS["height"] / 1000).drop(columns="height")
    assert "says m" in checked(tmp_path, {"r.csv": in_metres}, {}).problems[0].message


def test_rows_without_part_of_an_id_are_set_aside_up_to_a_tenth(tmp_path):
    rings, spec = RINGS.assign(box="a"), {"columns": {"shell": ["box", "shell"]}}
    few = rings.assign(box=rings["box"].mask(rings["station"] + rings["shell"] < 3))
    assert "were set aside" in warned(load(tmp_path, few, **spec))
    many = rings.assign(box=rings["box"].mask(rings["shell"] == 0))
    (error,) = errors(tmp_path, many, **spec)
    kept = load(tmp_path, many, **spec, **advice(error)).increments
    assert list(kept["end"]) == list(load(tmp_path, many.dropna(), **spec).increments["end"])


def test_codes_in_many_columns_give_one_error_with_the_line_to_paste(tmp_path):
    text = (
        "shell,ring1,ring2,ring3,ring4,,\na,50,70,85,x,1,2\nb,50,70,85,worn,1,2\nc,51,brk,x,x,,\n"
    )
    report = checked(tmp_path, {"r.csv": text}, {})
    (error,) = report.errors
    assert sum("no header in columns 6 and 7" in p.message for p in report.problems) == 1
    assert sorted(advice(error)["missing"]["height"]) == ["brk", "worn", "x"]
    assert not checked(tmp_path, {"r.csv": text}, {}, **advice(error)).errors
