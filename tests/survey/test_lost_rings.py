"""Ring files that hold two accounts of a shell, such as its age and its rings."""

import numpy as np
import pandas as pd
import pytest
from reading.lab import configured, errors, load, warned

from annuli.survey.coverage import group_warnings
from annuli.survey.groups import resolve_groups

ALL = {"cleaning": {"min_height": 0}}
AGED = {"columns": {"age_at_capture": "age"}, "last_growth_year": -1, "last_is_edge": True}


def simulated(lost=(0, 1, 2), n=90):
    """Each ring's true `number`, and the `ring` that is seen. A shell's last row is its edge."""
    rng, parts = np.random.default_rng(0), []
    for shell in range(n):
        age, gone = rng.integers(5, 10), lost[shell % len(lost)]
        times = np.append(np.arange(1, age + 1), age + 0.3)
        heights = (rng.normal(150, 8) * (1 - np.exp(-0.3 * times))).round(2)
        rings = pd.DataFrame({"number": np.arange(1, age + 2), "height": heights})
        rings = rings.assign(growth=np.diff(heights, prepend=0).round(2), shell_height=heights[-1])
        parts.append(
            rings.assign(
                shell=shell, year=2018 + shell // 30, age=age, ring=rings["number"] - gone
            )[gone:]
        )
    return pd.concat(parts, ignore_index=True)


SHELLS = simulated()
SEEN = ["shell", "year", "age", "ring", "height"]


def found(survey):
    return survey.increments[["ring", "growth_year", "start", "end"]].to_numpy(float)


def truth(shells):
    rows = shells.assign(end=shells.groupby("shell")["height"].shift(-1)).query("number < age")
    rows = rows.assign(grew=rows["year"] - rows["age"] + rows["number"])
    return pytest.approx(rows[["number", "grew", "height", "end"]].to_numpy(float))


@pytest.mark.parametrize("lost", [(0, 1, 2), (0, 1), (1,)])
def test_lost_rings_are_named_and_then_counted_from_the_age(tmp_path, lost):
    shells = simulated(lost)
    assert "`first_rings_lost: true`" in warned(load(tmp_path, shells[SEEN], ALL, **AGED))
    survey = load(tmp_path, shells[SEEN], ALL, **AGED, first_rings_lost=True, ring_is_age=True)
    assert found(survey) == truth(shells) and not warned(survey)


def test_a_shell_two_measurements_short_keeps_its_edge_out_unasked(tmp_path):
    shells = simulated((2,))
    ends = load(tmp_path, shells[SEEN], ALL, **AGED).increments["end"]
    assert list(ends) == list(shells.query("ring > 1 and number <= age")["height"])


def test_last_rings_that_were_not_measured_are_not_called_lost(tmp_path):
    shells = simulated((0,)).query("number <= 6 and number <= age")[SEEN]
    assert "set `first_rings_lost: false`" in warned(
        load(tmp_path, shells, ALL, **AGED | {"last_is_edge": False})
    )


def test_readers_who_see_different_first_rings_are_matched_by_age(tmp_path):
    whole = simulated((0,))
    both = pd.concat([whole[SEEN].assign(reader="A"), SHELLS[SEEN].assign(reader="B")])
    assert found(load(tmp_path, both, ALL, **AGED, first_rings_lost=True, readers="mean")) == truth(
        whole
    )


def test_ring_numbers_are_no_ages_where_rings_are_lost(tmp_path):
    spec = {"last_is_edge": True, "ring_is_age": True}
    assert "fewer rings than `age`" in warned(load(tmp_path, SHELLS[SEEN], ALL, **spec))
    unaged = SHELLS[SEEN].drop(columns="age")
    assert "ring 1 lies anywhere" in warned(load(tmp_path, unaged, ALL, **spec))
    assert (
        "Remove `ring_is_age`"
        in errors(tmp_path, unaged, ALL, **spec, first_rings_lost=True)[0].fix
    )


def test_increments_are_counted_back_from_the_size_at_capture(tmp_path):
    table = SHELLS[[*SEEN, "shell_height"]].assign(height=SHELLS["growth"])
    spec = AGED | {"values": "increments"}
    assert "add up to only" in warned(load(tmp_path, table, ALL, **spec))
    survey = load(tmp_path, table, ALL, **spec, first_rings_lost=True)
    assert found(survey) == truth(SHELLS) and not warned(survey)


WHOLE = simulated((0,))
RINGS = WHOLE.query("number <= age")
PLAIN = ["shell", "year", "ring", "height"]


@pytest.mark.parametrize(
    ("table", "spec", "said"),
    [
        (RINGS[PLAIN], {"values": "increments"}, "values: heights"),
        (RINGS[[*PLAIN, "shell_height"]], {"last_is_edge": True}, "last_is_edge: false"),
        (
            RINGS.assign(
                height=RINGS["growth"], ring=RINGS["ring"] - 3 * (RINGS["shell"] < 20)
            ).query("ring > 0")[PLAIN],
            {"values": "increments"},
            "as if earlier ones are missing",
        ),
        (
            RINGS.query("ring < 5")[PLAIN].assign(shell_height=190),
            {"last_growth_year": -1},
            "years of growth inside",
        ),
        (WHOLE[SEEN], {}, "more rings than `age`"),
        (RINGS[PLAIN].assign(x=RINGS["age"] + (RINGS["shell"] == 3)), {}, "`x` is not the number"),
        (
            RINGS[PLAIN].assign(x=RINGS["growth"] + 9 * (RINGS.index == 2)),
            {},
            "`x` is not the growth",
        ),
    ],
)
def test_a_contradiction_is_named(tmp_path, table, spec, said):
    assert said in warned(load(tmp_path, table, ALL, **spec))


def test_rings_numbered_from_the_edge_are_not_called_increments(tmp_path):
    table = pd.concat(
        [
            RINGS.assign(ring=RINGS["age"] + 1 - RINGS["ring"]).query("shell > 3"),
            RINGS.query("shell <= 3"),
        ]
    )[PLAIN]
    said = warned(load(tmp_path, table, ALL))
    assert "from the edge" in said and "values: increments" not in said


def test_rows_of_a_wide_file_that_share_an_unused_id(tmp_path):
    wide = RINGS.pivot(index="shell", columns="ring", values="height").add_prefix("ring")
    joined = wide.reset_index(names="x").merge(pd.DataFrame({"prey": ["a", "b"]}), how="cross")
    assert "`shell: 'x'`" in warned(load(tmp_path, joined, ALL))


def test_the_mean_of_readers_is_offered_for_what_it_gives(tmp_path):
    both = pd.concat([RINGS.query("shell > 9").assign(reader="A"), WHOLE.assign(reader="B")])
    assert "use 10 of them, and lose 80" in warned(
        load(tmp_path, both[[*PLAIN, "reader"]], ALL, readers="A")
    )


def test_sets_of_shells_and_groups_cut_by_size(tmp_path):
    def said(table, **top):
        increments = load(tmp_path, table, ALL).increments
        settings = configured(tmp_path, table, ALL | top)
        return " ".join(
            map(str, group_warnings(increments, resolve_groups(increments, settings), settings))
        )

    sex, top = np.where(RINGS["shell"] % 2, "F", "M"), RINGS["shell_height"]
    assert "`x` is 'F'" in said(
        RINGS[PLAIN].assign(x=sex, height=RINGS["height"] * np.where(sex == "F", 1.3, 1))
    )
    table = RINGS[PLAIN].assign(sex=np.where(top < 125, "U", sex))
    assert not said(table)
    assert "cut by size" in said(table, groups={key: {"sex": key} for key in "FM"})
    assert not said(table, groups={key: {"sex": [key, "U"]} for key in "FM"})
