"""Faults that look different in each kind of table, with the sound data that resembles them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reading import test_checks_of_any_table as ages
from reading import test_checks_of_tags as tags
from reading.lab import configured, errors, load, pairs, save, simulated_rings, warned, widened
from reading.test_checks_of_any_table import advice, scaled, suspects

from annuli.commands.checking import check_inputs, inspect_folder
from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.stages.length_at_age import results as length_at_age_results
from annuli.stages.stage import DataSet

RINGS = simulated_rings().drop(columns="edge")


def in_cm(frame, factor=1):
    return scaled(frame, **dict.fromkeys({"length", "start", "end", "height"} & set(frame), factor))


@pytest.mark.parametrize("unit", ["cm", "in"])
@pytest.mark.parametrize("kind", [ages, tags])
def test_inches_beside_centimetres_are_found_whichever_is_set(tmp_path, kind, unit):
    files = {"cm.csv": in_cm(kind.A, 0.1), "in.csv": in_cm(kind.B, 1 / 25.4)}
    (problem,) = kind.read(tmp_path, files, unit=unit).problems
    assert problem.file != f"{unit}.csv"
    assert not kind.read(tmp_path, files, unit=unit, **advice(problem)).problems


def test_a_ring_file_in_inches_is_restored_by_the_advice(tmp_path):
    first, second = (own for _, own in RINGS.groupby("year"))
    files = {"a.csv": in_cm(first, 0.1), "b.csv": in_cm(second, 1 / 25.4)}
    (warning,) = load(tmp_path, files, unit="cm").warnings.itertuples()
    mended = load(tmp_path, files, unit="cm", **advice(warning))
    assert mended.increments["end"].sum() == approx(load(tmp_path, RINGS).increments["end"].sum())


def test_weeks_beside_months_are_found(tmp_path):
    files = {"a.csv": scaled(ages.A, age=12), "b.csv": scaled(ages.B, age=365.25 / 7)}
    (problem,) = ages.read(tmp_path, files, time_unit="months").problems
    mended = ages.read(tmp_path, files, time_unit="months", **advice(problem))
    assert ages.pairs(mended.lengths) == approx(ages.pairs(ages.FISH))


@pytest.mark.parametrize("seed", range(4))
def test_files_of_small_and_of_large_animals_are_in_one_unit(tmp_path, seed):
    for kind, frame, size in ((ages, ages.aged(seed), "age"), (tags, tags.tagged(seed), "start")):
        frame = in_cm(frame.sort_values(size), 0.1)
        files = {"small.csv": frame[:15], "large.csv": frame[15:]}
        assert not kind.read(tmp_path, files, unit="cm").problems


def test_times_at_large_in_months_among_years_are_named(tmp_path):
    rows = tags.tagged(n=100).query("0.4 < years < 2").reset_index(drop=True)
    rows.loc[:9, "years"] *= 12
    assert suspects(tags.read(tmp_path, {"a.csv": rows})) == {
        "long_without_growth": list(range(2, 12))
    }


@pytest.mark.parametrize("seed", range(8))
def test_truly_long_times_at_large_raise_nothing(tmp_path, seed):
    rng = np.random.default_rng(seed)
    start, years = rng.uniform(30, 170, 80), np.r_[rng.uniform(0.5, 1.5, 72), [8] * 8]
    growth = (rng.normal(190, 15, 80) - start) * (1 - np.exp(-(0.1 + seed / 5) * years))
    rows = pd.DataFrame({"start": start, "end": start + growth, "years": years})
    assert not tags.read(tmp_path, {"a.csv": rows}).problems


def test_keeping_the_unmarked_rows_keeps_those_marked_na(tmp_path):
    marked = ages.FISH.assign(exclude=["yes"] * 5 + ["NA"] * 60 + [""] * 55)
    (problem,) = ages.read(tmp_path, marked).problems
    assert len(ages.read(tmp_path, marked, **advice(problem)).lengths) == 115


def test_species_are_noticed_within_groups_only(tmp_path):
    fish = ages.FISH.assign(species=["cod", "ling"] * 60, sex=["f"] * 60 + ["m"] * 60)
    assert "Several species" in ages.read(tmp_path, fish, by="sex").problems[0].message
    assert not ages.read(tmp_path, fish.assign(code=fish["species"]), by="code").problems


@pytest.mark.parametrize("frame", [RINGS, widened(simulated_rings())])
@pytest.mark.parametrize(("name", "values"), [("exclude", ["no", "yes"]), ("species", ["a", "b"])])
def test_a_ring_files_flag_or_species_is_noticed_until_used(tmp_path, frame, name, values):
    frame = frame.assign(**{name: np.array(values)[(frame["shell"] == "1").astype(int)]})

    def columns(top=None, **rings):
        report = check_inputs(tmp_path, configured(tmp_path, frame, top, **rings))
        return [problem.column for problem in report.problems]

    assert columns() == [name]
    assert not columns(where={name: values[0]})
    assert not columns({"groups": {"g": {name: values[0]}}})


def test_a_count_of_animals_is_noticed_but_not_one_of_rings_or_of_a_tow(tmp_path):
    counts = RINGS["shell"].astype(int) + 1
    assert "count of shells" in warned(load(tmp_path, RINGS.assign(n_shells=counts)))
    sound = RINGS.assign(count=counts, n_shells=RINGS["station"].astype(int))
    assert not warned(load(tmp_path, sound))


def test_where_never_shifts_heights_that_are_added_up(tmp_path):
    growth = RINGS.groupby(["year", "station", "shell"])["height"].diff().fillna(RINGS["height"])
    rows = RINGS.assign(height=growth.round(2), zone=np.where(RINGS["ring"] == 1, "core", "rest"))
    later = {"ring": {"min": 3}}
    added = load(tmp_path, rows, values="increments", where=later)
    assert pairs(added) == pairs(load(tmp_path, RINGS, where=later))
    (error,) = errors(tmp_path, rows, values="increments", where={"zone": "rest"})
    assert "first increment" in error.message


@pytest.mark.parametrize(("row", "status"), [((99, 150), "swayed_by_suspects"), ((99, 500), "ok")])
def test_a_doubted_age_changes_the_status_only_if_it_moves_the_fit(tmp_path, row, status):
    save(
        tmp_path, {"a.csv": pd.concat([ages.FISH, pd.DataFrame([row], columns=["age", "length"])])}
    )
    spec = {"files": "a.csv", "curves": ["von_bertalanffy"]}
    settings = settings_of(resolve_config({"length_at_age": {"x": spec}, "bootstrap": 0}))
    tables = length_at_age_results.fit_data_set(DataSet(tmp_path, "x", settings))
    assert len(tables["input_warnings"]) == 1
    assert list(tables["length_at_age"]["status"]) == [status]


def test_dating_leaves_an_age_column_its_own_name(tmp_path):
    age = RINGS.groupby(["year", "station", "shell"])["ring"].transform("max")
    dated = load(tmp_path, RINGS.assign(catch_age=age), last_growth_year=-1).increments
    assert (dated["catch_age"] == dated["age_at_capture"]).all()


def test_one_growth_year_for_a_whole_animal_does_not_number_its_rings(tmp_path):
    bare = RINGS.drop(columns="ring")
    assert pairs(load(tmp_path, bare.assign(growth_year=1995))) == pairs(load(tmp_path, bare))


def test_check_names_a_misspelt_region_of_the_environment(tmp_path):
    config = "rings: {files: r.csv, last_is_edge: false}\nenvironment: {files: e.csv}"
    series = "growth_year,region,warmth\n2000,Nroth,7\n2001,Nroth,8\n"
    save(tmp_path, {"r.csv": RINGS.assign(region="North"), "e.csv": series, "config.yaml": config})
    assert "No ring is from 'Nroth'" in inspect_folder(tmp_path)[0]
