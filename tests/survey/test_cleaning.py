from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest
from reading.lab import (
    HEADER,
    ONE_SHELL,
    as_workbook,
    errors,
    expected_pairs,
    load,
    pairs,
    simulated_rings,
    warned,
)

from annuli.core.config import resolve_config
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_of
from annuli.survey.groups import resolve_groups, select
from annuli.survey.loading import load_survey

RINGS = simulated_rings().drop(columns="edge")
AT_STATION = "station,shell,ring,height\n" + "".join(
    f"{station},{station}x,{ring},{40 + 10 * ring}\n" for station in (7, 8) for ring in (1, 2, 3)
)


def messy_rows(rng):
    rows = []
    for shell in range(60):
        heights = 25 + np.cumsum(rng.integers(-1, 20, 8))
        own = [
            (ring, heights[ring - 1])
            for ring in range(1, rng.integers(2, 9))
            if rng.random() > 0.12
        ]
        own += [("edge", 200)] * (rng.random() < 0.3)
        own += [
            (ring, height + (rng.random() < 0.2)) for ring, height in own if rng.random() < 0.08
        ]
        attributes = (rng.choice(["yes"] * 6 + ["no", ""]), rng.choice([80, 300]))
        rows += [(f"s{shell:02}", ring, height, *attributes) for ring, height in own]
    return [rows[index] for index in rng.permutation(len(rows))]


def cleaned_by_the_book(rows, last_is_edge, max_decrease, min_increments):
    shells, found = defaultdict(set), []
    for shell, ring, height, *attributes in rows:
        shells[shell, *attributes].add((ring, height))
    for (shell, random, shell_height), own in sorted(shells.items()):
        heights = dict(own)
        if len(heights) < len(own):
            continue
        if heights.pop("edge", None) is None and (
            last_is_edge or heights[max(heights)] >= shell_height
        ):
            del heights[max(heights)]
        if (
            any(np.diff([heights[ring] for ring in sorted(heights)]) < -max_decrease)
            or random == "no"
        ):
            continue
        heights = {ring: height for ring, height in heights.items() if height >= 40}
        steps = [
            [shell, r, heights[r], heights[r + 1]] for r in sorted(heights) if r + 1 in heights
        ]
        found += steps if len(steps) >= min_increments else []
    return found


@pytest.mark.parametrize("seed", range(12))
def test_cleaning_follows_the_rules_and_accounts_for_every_row(tmp_path, seed):
    rows = messy_rows(np.random.default_rng(seed))
    frame = pd.DataFrame(rows, columns=["shell", "ring", "height", "random", "shell_height"])
    rules = {"max_decrease": seed % 3 // 2, "min_increments": 1 + seed // 6}
    survey = load(tmp_path, frame, {"cleaning": rules}, last_is_edge=bool(seed % 2))
    assert pairs(survey) == cleaned_by_the_book(rows, seed % 2, **rules)
    used = {*survey.increments["row"], *survey.increments["end_row"]}
    assert sorted([*used, *survey.exclusions["row"]]) == list(range(2, len(rows) + 2))
    assert list(frame["height"][survey.exclusions["row"] - 2]) == list(survey.exclusions["height"])
    steps = survey.accounting.set_index("step")
    assert list(steps["left"]) == list(len(rows) - steps["removed"].cumsum())
    assert +Counter(steps["removed"].to_dict()) == Counter(survey.exclusions["reason"])
    shells = survey.increments["shell"].nunique()
    assert list(steps.loc["used", ["left", "shells", "increments"]]) == [
        len(used),
        shells,
        len(pairs(survey)),
    ]


def test_boundaries_and_last_rings(tmp_path):
    survey = load(
        tmp_path, "shell,k1,k2,k3,k4,k5,k6,edge\na,39.99,40,40,50,,70,75\nb,45,55,65,,,,66\n"
    )
    assert pairs(survey)[:2] == [["a", 2, 40, 40], ["a", 3, 40, 50]]
    assert list(survey.increments["is_last"]) == [False, False, False, True]
    assert survey.rings.query("is_last")["height"].tolist() == [70, 65]
    assert survey.rings["height"][0] == 39.99
    text = HEADER + "a,1,50\na,2,70.2\na,3,70.1\n"
    assert len(load(tmp_path, text, {"cleaning": {"max_decrease": 0.1}}).increments) == 2


def test_order_of_rows_and_files_does_not_matter(tmp_path):
    shuffled = RINGS.sample(frac=1, random_state=0)
    split = load(tmp_path, {"b.csv": shuffled[:70], "a.csv": shuffled[70:]})
    places = ["file", "row", "end_row"]
    pd.testing.assert_frame_equal(
        split.increments.drop(columns=places), load(tmp_path, RINGS).increments.drop(columns=places)
    )
    assert "several files" in warned(split)


def test_ids_stay_text(tmp_path):
    ids = ["04567", "4567", "12e3", "12000", "NA", "999", "a", "A"]
    text = "shell,region,k1,k2,k3\n" + "".join(f"{name},NA,50,60,70\n" for name in ids)
    increments = load(tmp_path, text, missing=["999"]).increments
    assert set(increments["shell"]) == set(ids)
    assert list(resolve_groups(increments, Settings())) == ["NA"]


def test_joined_ids_cannot_collide(tmp_path):
    parts = [("1/2", "3"), ("1", "2/3"), ("1%2F2", "3"), ("1", "3")]
    rows = "".join(f"{one},{two},50,60,70\n" for one, two in parts)
    assert load(tmp_path, "station,shell,k1,k2,k3\n" + rows).increments["shell"].nunique() == 4
    survey = load(tmp_path, "a,b,k1,k2,k3\n" + rows, columns={"shell": ["a", "b"]})
    assert survey.increments["shell"].nunique() == 4


def test_numbering_that_restarts_in_each_file_is_never_merged(tmp_path):
    files = {f"rings_{year}.csv": own.drop(columns="year") for year, own in RINGS.groupby("year")}
    unnumbered = {name: own.drop(columns="ring") for name, own in files.items()}
    for restarting in (files, unnumbered):
        assert "year_from_name" in errors(tmp_path, restarting)[0].fix
    assert pairs(load(tmp_path, files, year_from_name=True)) == expected_pairs(RINGS)
    years = {f"*{year}*": {"constants": {"year": year}} for year in (2001, 2002)}
    assert pairs(load(tmp_path, files, per_file=years)) == expected_pairs(RINGS)


def test_a_copied_file_counts_once(tmp_path):
    survey = load(tmp_path, {"a.csv": ONE_SHELL, "a copy.csv": ONE_SHELL})
    assert (len(survey.increments), list(survey.exclusions["reason"])) == (2, ["duplicate"] * 3)


def test_two_shells_under_one_id_are_not_joined(tmp_path):
    fault = errors(tmp_path, "region,shell,ring,height\nN,a,1,50\nN,a,2,60\nS,a,3,70\n")[0]
    assert (fault.row, fault.column) == (4, "region")


def test_a_station_typed_only_once_is_refused(tmp_path):
    fault = errors(tmp_path, "station,shell,ring,height\n7,a,1,50\n,a,2,60\n,a,3,70\n,a,4,80\n")[0]
    assert (fault.row, fault.column) == (3, "station")


def test_stations_join_whether_numbers_or_text(tmp_path):
    rows = [
        ["Station", "Status", "Random", "Depth"],
        [7, "CLOSED", True, 50],
        ["8", "Open", "Y", "60,5"],
        [7.0, "closed", 1, None],
    ]
    increments = load(
        tmp_path, {"rings.csv": AT_STATION, "stations.xlsx": as_workbook({"s": rows})}
    ).increments
    assert increments[["station_key", "status", "random", "depth"]].values.tolist()[1:3] == [
        ["7", "closed", True, 50],
        ["8", "open", True, 60.5],
    ]


@pytest.mark.parametrize(
    ("stations", "said"),
    [
        (
            "station,depth\n7,50\n8,60\n7,51\n",
            "stations.csv, row 4, column 'depth': Station 7",
        ),
        ("station,depth\n07,50\n08,60\n", "7, 07 and 7.0 are three stations"),
        ("station,status\n7,open\n8,ajar\n", "'ajar' is not open or closed"),
        ("station,depth\n7,50\n,60\n", "`station` is needed"),
    ],
)
def test_faults_of_stations(tmp_path, stations, said):
    assert said in str(errors(tmp_path, {"rings.csv": AT_STATION, "stations.csv": stations})[0])


def test_ring_and_station_files_must_agree(tmp_path):
    rings = "station,shell,depth,k1,k2,k3\n7,a,50,50,60,70\n8,b,,50,60,70\n,c,5,50,60,70\n"
    files = {"rings.csv": rings, "stations.csv": "station,depth\n7,50\n8,60\n"}
    shells = load(tmp_path, files).increments.groupby("shell").first()
    assert list(shells["depth"]) == [50, 60, 5]
    assert list(shells["station_key"].isna()) == [False, False, True]
    assert errors(tmp_path, files | {"stations.csv": "station,depth\n7,51\n"})[0].column == "depth"


@pytest.mark.parametrize("one_file", [False, True])
def test_through_year_gives_what_the_earlier_files_would(tmp_path, one_file):
    rings = RINGS.assign(
        shell=RINGS["station"] + RINGS["shell"], gear=np.where(RINGS["year"] == 2001, "1", "new")
    )
    early, late = (own for _, own in rings.groupby("year"))
    stations = {
        "stations_1.csv": "year,station,region\n2001,7,gb\n2001,8,gb\n2001,9,gb\n",
        "stations_2.csv": "year,station,region,depth\n"
        + "".join(f"2002,{n},GB,5\n" for n in range(20)),
    }
    alone = load(tmp_path, {"a.csv": early, "stations_1.csv": stations["stations_1.csv"]})
    files = (
        {"a.csv": pd.concat([early, late])}
        if one_file
        else {"a.csv": early, "b.csv": late.assign(sex="m")}
    )
    cut = load(tmp_path, files | stations, {"through_year": 2001})
    pd.testing.assert_frame_equal(cut.increments, alone.increments)
    pd.testing.assert_frame_equal(cut.rings, alone.rings)
    assert (cut.exclusions["reason"] == "after_through_year").sum() == len(late)
    assert cut.accounting["left"][0] == len(rings)
    assert "after_through_year" in errors(tmp_path, rings, {"through_year": 2000})[0].message
    assert "no column `year`" in errors(tmp_path, ONE_SHELL, {"through_year": 2000})[0].message


def test_the_list_of_shells_to_set_aside(tmp_path):
    def files(rows):
        return {"rings.csv": RINGS, "other.csv": "year,station,shell,reason\n" + rows}

    top = {"cleaning": {"set_aside": {"files": "other.csv"}}}
    survey = load(tmp_path, files("2001,7,0,shock mark\n,,2002/8/1,broken\n2001,7,00,typo\n"), top)
    aside = survey.exclusions.query("reason == 'set_aside_by_user'")
    reasons = {"2001/7/0": "shock mark", "2002/8/1": "broken"}
    assert aside.groupby("shell")["detail"].first().to_dict() == reasons
    assert pairs(survey) == [pair for pair in expected_pairs(RINGS) if pair[0] not in reasons]
    assert survey.suspects.query("check == 'unknown_shell'")["row"].tolist() == [4]
    assert "Several shells" in errors(tmp_path, files("2001,,0,which\n"), top)[0].message
    assert pairs(load(tmp_path, files(""), top)) == expected_pairs(RINGS)


@pytest.mark.parametrize(
    "rings", [ONE_SHELL, RINGS.assign(random="y", note=None, status="open")], ids=["bare", "full"]
)
def test_every_table_survives_parquet(tmp_path, rings):
    survey = load(tmp_path, rings)
    for table in (own for own in vars(survey).values() if isinstance(own, pd.DataFrame)):
        table.to_parquet(tmp_path / "t.parquet", index=False)
        pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "t.parquet"), table)


@pytest.mark.parametrize("last_is_edge", [False, True])
def test_perch_counts_match_the_reference(shared, last_is_edge):
    reference = pd.read_csv(shared / "reference/perch_growth_parameters.csv")
    reference = reference[reference["last_is_edge"] == last_is_edge]
    columns = {"shell": ["area", "ID"], "ring": "age", "height": "length", "region": "area"}
    rings = {
        "files": "data/perch_back_calculated.csv",
        "last_is_edge": last_is_edge,
        "columns": columns,
    }
    config = resolve_config(
        {"rings": rings, "cleaning": {"min_height": reference["min_height"].iloc[0]}}
    )
    settings = settings_of(config)
    survey = load_survey(shared, settings)
    counts = [
        [name, (own := select(survey.increments, wanted))["shell"].nunique(), len(own)]
        for name, wanted in resolve_groups(survey.increments, settings).items()
    ]
    assert counts == reference[["group", "n_shells", "n_increments"]].values.tolist()
    assert set(survey.exclusions.query("reason == 'conflicting_heights'")["shell"]) == {
        "BT/2000154"
    }


def test_bass_runs_unedited(shared):
    def read(**columns):
        rings = {
            "files": "data/bass_scale_radii_wide.csv",
            "last_is_edge": False,
            "columns": columns,
        }
        return load_survey(
            shared, settings_of(resolve_config({"rings": rings, "cleaning": {"min_height": 0}}))
        )

    bass = pd.read_csv(shared / "data/bass_scale_radii_wide.csv")
    radii = bass.filter(like="anu")
    rings = radii.count(axis=1)
    inside = rings - (radii.max(axis=1) >= bass["radcap"])
    assert len(read(shell_height="radcap").increments) == (inside[inside > 2] - 1).sum()
    with_edge = read(rings="anu*", edge="radcap")
    assert len(with_edge.increments) == (rings[rings > 2] - 1).sum()
    assert "exactly at the labelled edge" in warned(with_edge)
    assert "differ in: gear, yearcap" in warned(read(shell="fish", shell_height="radcap"))
