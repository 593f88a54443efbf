"""Each mistake is pointed out, and following the advice gives what the sound file gives."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from reading.lab import errors, load, pairs, simulated_rings, warned, widened

RINGS = simulated_rings(5, 36).drop(columns="edge")
IDS = ["year", "station", "shell"]
ANY = {"cleaning": {"min_height": 0}}


def wide(rings, name="ring{}"):
    return widened(rings.assign(edge=0), name).drop(columns="edge")


def as_increments(rings):
    steps = rings.groupby(IDS)["height"].diff().fillna(rings["height"])
    return rings.assign(height=steps.round(2))


def advice(fix):
    """The setting that a fix spells out."""
    setting = yaml.safe_load(re.search(r"`(\w+: [^`]+)`", fix)[1])
    return {"columns": setting} if "under `columns`" in fix else setting


def followed(folder, table, words, **settings):
    [warning] = load(folder, table, ANY, **settings).warnings.to_dict("records")
    assert words in warning["message"]
    survey = load(folder, table, ANY, **settings | advice(warning["fix"]))
    assert set(survey.warnings["message"].str[:9]) <= {"No height"}
    return survey


@pytest.fixture
def sound(tmp_path):
    survey = load(tmp_path, RINGS, ANY)
    assert survey.warnings.empty
    return pairs(survey)


@pytest.mark.parametrize("layout", [pd.DataFrame, wide])
@pytest.mark.parametrize("values", ["heights", "increments"])
def test_a_size_at_hatching(tmp_path, sound, layout, values):
    rings = pd.concat([RINGS.query("ring == 1").assign(ring=0, height=2.0), RINGS])
    table = layout(as_increments(rings) if values == "increments" else rings)
    assert pairs(followed(tmp_path, table, "Ring 0", values=values)) == sound


def test_rings_may_be_numbered_from_zero(tmp_path):
    assert load(tmp_path, RINGS.eval("ring = ring - 1"), ANY).warnings.empty


@pytest.mark.parametrize("long", [False, True])
def test_increments_padded_with_zeros(tmp_path, sound, long):
    table = wide(as_increments(RINGS), "{}" if long else "ring{}").fillna(0)
    table = table.melt(IDS, var_name="ring", value_name="height") if long else table
    survey = followed(tmp_path, table, "zeros", values="increments", last_growth_year=-1)
    assert pairs(survey) == sound
    assert set(survey.increments.query("is_last").eval("year - growth_year")) == {1}


def test_heights_padded_with_zeros_or_the_last_height(tmp_path):
    fixes = load(tmp_path, wide(RINGS).fillna(0), ANY).warnings["fix"]
    assert len(fixes)
    assert fixes.str.contains("`missing").all()
    assert "padding" in set(load(tmp_path, wide(RINGS).ffill(axis=1), ANY).suspects["check"])


def test_growth_that_dwindles_to_nothing_is_no_padding(tmp_path):
    heights = np.round(100 * -np.expm1(-0.7 * np.arange(1, 13)))
    table = pd.DataFrame([heights + n for n in range(30)], columns=[f"r{n}" for n in range(1, 13)])
    assert load(tmp_path, table).warnings.empty


@pytest.mark.parametrize(
    ("number", "title", "settings"),
    [
        (1, "Size (mm) at yr 1", {"columns": {"rings": "ring*"}}),
        (1, "Size at yr 1", {}),
        (1, "First", {}),
        (RINGS["ring"].max(), f"age {RINGS['ring'].max()}+", {}),
    ],
)
def test_a_ring_column_with_another_header(tmp_path, sound, number, title, settings):
    table = wide(RINGS).rename(columns={f"ring{number}": title})
    assert pairs(followed(tmp_path, table, f"`{title}`", **settings)) == sound


def test_a_lab_need_not_measure_ring_1(tmp_path):
    assert load(tmp_path, wide(RINGS.query("ring > 1")).assign(gear1=50)).warnings.empty


@pytest.mark.parametrize("dropped", [[], ["ring"]])
@pytest.mark.parametrize("values", ["heights", "increments"])
def test_years_of_growth_taken_for_survey_years(tmp_path, sound, dropped, values):
    rings = as_increments(RINGS) if values == "increments" else RINGS
    ids = rings[IDS].astype(str).agg("/".join, axis=1)
    table = rings[["ring", "height"]].assign(shell=ids, Year=1990 + rings["ring"])
    table = table.drop(columns=dropped)
    problem = errors(tmp_path, table, ANY, values=values)[-1]
    survey = load(tmp_path, table, ANY, values=values, **advice(problem.fix))
    assert sorted(pairs(survey)) == sorted(sound)
    assert survey.increments.eval("growth_year == 1991 + ring").all()


def test_a_chronology_that_lacks_its_first_increments(tmp_path):
    text = "shell,growth_year,Age,height\na,2001,2,50\na,2002,3,20\na,2003,4,15\n"
    assert "`ring: Age`" in warned(load(tmp_path, text, values="increments"))


def test_a_chronology_whose_first_increment_is_blank(tmp_path):
    text = "shell,growth_year,height\na,2000,\na,2001,50\na,2002,20\na,2003,15\n"
    survey = load(tmp_path, text, values="increments")
    assert survey.suspects.query("check == 'late_first_increment'")["row"].tolist() == [2]


def test_an_unused_age_that_shows_edges(tmp_path):
    table = wide(RINGS).assign(agecap=RINGS.groupby(IDS)["ring"].max().to_numpy() - 1)
    survey = followed(tmp_path, table, "`agecap`")
    assert pairs(survey) == pairs(load(tmp_path, RINGS, ANY, last_is_edge=True))


@pytest.mark.parametrize(("column", "reason"), [("shell", "no_id"), ("ring", "no_ring_number")])
def test_a_few_rows_that_cannot_be_placed_are_set_aside(tmp_path, column, reason):
    def blanked(rows):
        return RINGS.astype({column: object}).assign(**{column: lambda t: t[column].mask(rows)})

    few = RINGS.index.isin([3, 40])
    survey = load(tmp_path, blanked(few), ANY)
    assert pairs(survey) == pairs(load(tmp_path, RINGS[~few], ANY))
    assert survey.suspects[["check", "row"]].values.tolist() == [[reason, 5], [reason, 42]]
    assert survey.exclusions.query("reason == @reason")["row"].tolist() == [5, 42]
    assert survey.accounting[["left", "shells"]].iloc[0].tolist() == [len(RINGS), 36]
    assert "is needed" in errors(tmp_path, blanked(RINGS["ring"] == 2))[0].message


def test_a_shell_with_an_unnumbered_ring_is_not_dated_by_guess(tmp_path):
    last = RINGS.groupby(IDS).tail(1).index[0]
    table = RINGS.astype({"ring": object}).assign(ring=lambda t: t["ring"].mask(t.index == last))
    found = load(tmp_path, table, ANY, last_growth_year=-1).increments
    assert set(found.loc[found["growth_year"].isna(), "shell"]) == {"2001/7/0"}


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"ring": {"max": 4}}, "ring <= 4"),
        ({"ring": {"min": 2}}, "ring >= 2"),
        ({"quality": "good"}, "quality == 'good'"),
        ({"station": [7, 8]}, "station != '9'"),
        ({"growth_year": {"min": 1996}}, "grew >= 1996"),
    ],
)
def test_where_is_accounted_for_and_shifts_no_height_or_date(tmp_path, where, kept):
    rings = RINGS.assign(quality=np.where(RINGS["ring"] > 5, "poor", "good"))
    rings["grew"] = rings["year"] - 1 + rings["ring"] - rings.groupby(IDS)["ring"].transform("max")
    expected = load(tmp_path, rings.query(kept), ANY, columns={"growth_year": "grew"})
    table = as_increments(rings).drop(columns="grew")
    survey = load(tmp_path, table, ANY, values="increments", last_growth_year=-1, where=where)
    assert pairs(survey) == pairs(expected)
    assert survey.increments["growth_year"].equals(expected.increments["growth_year"])
    assert survey.accounting[["left", "shells"]].iloc[0].tolist() == [len(rings), 36]
    outside = survey.exclusions[survey.exclusions["reason"].str.endswith("outside_where")]
    assert sorted(outside["row"] - 2) == sorted(set(rings.index) - set(rings.query(kept).index))


def test_the_last_ring_wanted_is_not_thereby_the_last(tmp_path):
    rings = load(tmp_path, RINGS, where={"ring": {"max": 4}}).rings
    assert rings["is_last"].sum() == (RINGS.groupby(IDS)["ring"].max() <= 4).sum()


def test_where_on_stations_leaves_out_their_shells(tmp_path):
    files = {"rings.csv": RINGS, "stations.csv": "station,depth\n7,50\n8,60\n9,200\n"}
    stations = {"files": "stations.csv", "where": {"depth": {"max": 100}}}
    survey = load(tmp_path, files, {"stations": stations})
    assert set(survey.increments["station"]) == {"7", "8"}
    removed = survey.accounting.set_index("step")["removed"]
    assert removed["station_outside_where"] == (RINGS["station"] == "9").sum()
    assert "unknown_station" not in set(survey.suspects["check"])


@pytest.mark.parametrize(
    ("height", "rules", "check"),
    [
        (76.5, {}, "small_decrease"),
        (76.4, {}, "decreasing_rings"),
        (84.9, {"max_decrease": 0}, "decreasing_rings"),
        (70, {"max_decrease": 15}, "small_decrease"),
    ],
)
def test_a_ring_may_fall_by_a_tenth_unless_the_config_says(tmp_path, height, rules, check):
    text = f"shell,r1,r2,r3,r4\na,50,70,85,{height}\nb,50,70,85,90\n"
    survey = load(tmp_path, text, {"cleaning": rules})
    assert survey.suspects[["check", "shell"]].values.tolist() == [[check, "a"]]
    is_kept = check == "small_decrease"
    assert ("a" in survey.increments["shell"].tolist()) == survey.warnings.empty == is_kept


def test_messages_use_the_configured_word(tmp_path):
    text = "id,station,ring,height\n" + "".join(
        f"{name},{station},{ring},{height}\n"
        for name, station, heights in [
            ("a", 1, [50, 70, 85]),
            ("b", 2, [50, 70, 45]),
            ("c", 1, [50]),
        ]
        for ring, height in enumerate(heights, 1)
    )
    files = {"rings.csv": text + "c,1,1,60\n", "stations.csv": "station,depth\n1,50\n"}
    survey = load(tmp_path, files, {"measure": {"specimen": "fish"}}, columns={"shell": "id"})
    said = warned(survey) + " ".join(survey.accounting["description"])
    assert len(survey.warnings) >= 3
    assert "shell" not in re.sub("`[^`]*`", "", said).lower()
