"""Rules that a file can contradict, in simulated lengths at age and tags."""

import numpy as np
import pandas as pd
import pytest
from reading import test_checks_of_tags as tags
from reading.test_checks_of_any_table import aged, pairs, read
from reading.test_lab_layouts import last_setting

FISH, TAGS = aged(n=400), tags.tagged(n=200)
RNG = np.random.default_rng(1)
SEX = RNG.choice(["F", "M"], 400)


def said(loaded):
    return " ".join(problem.message for problem in loaded.problems)


def read_tags(folder, table, **spec):
    return tags.read(folder, {"a.csv": table}, **spec)


def test_sets_that_grow_differently_are_named_whatever_the_header(tmp_path):
    table = FISH.assign(length=FISH["length"] * np.where(SEX == "F", 1.2, 1), x=SEX, y=SEX == "F")
    [warning] = read(tmp_path, table).problems
    assert last_setting(warning) == {"by": ["x"]} and "larger" in warning.message
    assert not read(tmp_path, table, by="x").problems
    assert not read(tmp_path, table.drop(columns="y"), where={"x": ["F", "M"]}).problems


def test_so_are_tagged_ones(tmp_path):
    growth = (TAGS["end"] - TAGS["start"]) * np.where(SEX[:200] == "F", 0.6, 1)
    [warning] = read_tags(tmp_path, TAGS.assign(end=TAGS["start"] + growth, x=SEX[:200])).problems
    assert last_setting(warning) == {"by": ["x"]}


def test_columns_that_follow_size_are_no_fault(tmp_path):
    def followers(size):
        noise = RNG.lognormal(0, 0.1, len(size))
        classes = pd.qcut(size, 4, labels=list("abcd"))
        return {"ripe": size * noise > size.median(), "kind": classes, "g": (size**3 / 1e4).round()}

    assert not read(tmp_path, FISH.assign(**followers(FISH["length"]))).problems
    for size in ("start", "end"):
        assert not read_tags(tmp_path, TAGS.assign(**followers(TAGS[size]))).problems


@pytest.mark.parametrize("marks", [("+", ""), (1, 0), None])
def test_a_plus_group_is_named_and_can_be_left_out(tmp_path, marks):
    table = FISH.assign(age=FISH["age"].clip(upper=6))
    table = table.assign(x=np.where(FISH["age"] >= 6, *marks)) if marks else table
    [warning] = read(tmp_path, table).problems
    loaded = read(tmp_path, table, **last_setting(warning))
    assert "plus group" in warning.message and not loaded.problems
    assert (pairs(loaded.lengths) == pairs(FISH.query("age < 6"))).all()


@pytest.mark.parametrize(
    "ids", [{"x": FISH.index + 100}, {"no": FISH.index % 200, "year": 2001 + FISH.index // 200}]
)
def test_rows_that_a_join_repeated_count_once(tmp_path, ids):
    joined = FISH.assign(**ids).merge(pd.DataFrame({"prey": ["crab", "worm"]}), how="cross")
    loaded = read(tmp_path, joined)
    assert f"`{next(iter(ids))}`" in said(loaded) and (pairs(loaded.lengths) == pairs(FISH)).all()


def test_second_readings_and_histories_are_named(tmp_path):
    first = FISH.assign(x=FISH.index)
    assert "second readings" in said(
        read(tmp_path, pd.concat([first, first.assign(age=first["age"] + 1)]))
    )
    lives = pd.DataFrame({"x": range(40), "top": RNG.normal(400, 30, 40)})
    lives = lives.merge(pd.DataFrame({"age": range(1, 7)}), how="cross")
    lives["length"] = lives.pop("top") * (1 - np.exp(-0.3 * lives["age"]))
    [warning] = read(tmp_path, lives).problems
    assert not read(tmp_path, lives, columns=last_setting(warning)).problems


@pytest.mark.parametrize("unknown", ["U", ""])
def test_small_animals_of_unknown_sex_can_count_in_both_groups(tmp_path, unknown):
    table = FISH.assign(
        sex=np.where(FISH["length"] < 300, unknown, SEX), bay=RNG.choice(["a", "b"], 400)
    )
    [warning] = (p for p in read(tmp_path, table, by=["sex", "bay"]).problems if "cut" in p.message)
    loaded = read(tmp_path, table, by=["sex", "bay"], **last_setting(warning))
    assert not loaded.problems and loaded.lengths["group"].nunique() == 4
    females = table.query("sex != 'M' and bay == 'a'")
    assert (pairs(loaded.lengths.query("group == 'F / a'")) == pairs(females)).all()
    [warning] = read(tmp_path, table, where={"sex": "F"}).problems
    assert last_setting(warning) == {"where": {"sex": ["F", unknown]}}


def test_a_group_of_the_young_is_sound_and_one_of_the_small_is_not(tmp_path):
    assert not read(tmp_path, FISH.assign(x=np.where(FISH["age"] < 4, "a", "b")), by="x").problems
    assert "cut by size" in said(
        read(tmp_path, FISH.assign(x=np.where(FISH["length"] < 380, "a", "b")), by="x")
    )


def test_a_tagged_animal_counts_in_both_groups_only_if_never_sexed(tmp_path):
    rows = TAGS.assign(tag=TAGS.index + 1, sex=np.where(TAGS["end"] < 100, "U", SEX[:200]))
    first = rows.assign(date=2001.5, length=rows["start"], sex="U")
    captures = pd.concat([first, rows.assign(date=2001.5 + rows["years"], length=rows["end"])])
    for table in (rows, captures[["tag", "date", "length", "sex"]]):
        loaded = read_tags(tmp_path, table, by="sex", in_every_group={"sex": "U"})
        counts = loaded.recaptures["group"].value_counts().to_dict()
        assert counts == {"F": (rows["sex"] != "M").sum(), "M": (rows["sex"] != "F").sum()}
        assert not loaded.problems
    assert "cut by size" in said(read_tags(tmp_path, rows, by="sex"))


def test_selecting_by_the_fitted_size_is_named(tmp_path):
    assert "selects by" in said(read(tmp_path, FISH, where={"length": {"min": 300}}))
    assert "selects by" in said(read_tags(tmp_path, TAGS, where={"end": {"min": 100}}))
    assert not read_tags(tmp_path, TAGS, where={"start": {"min": 60}}).problems


def test_ages_that_turn_over_on_another_day_are_named(tmp_path):
    ages = RNG.uniform(0.3, 4, 300)
    dates = pd.Timestamp("2020-07-01") + pd.to_timedelta((ages % 1 * 365).round(), "D")
    length = 200 * (1 - np.exp(-0.5 * ages)) * RNG.lognormal(0, 0.06, 300)
    table = pd.DataFrame({"age": ages // 1, "length": length, "date": dates.strftime("%Y-%m-%d")})
    assert not read(tmp_path, table, birth_date="07-01").problems
    [warning] = read(tmp_path, table.assign(age=(ages + 0.5) // 1), birth_date="07-01").problems
    assert last_setting(warning) == {"birth_date": "01-01"}
    assert not read(tmp_path, table.assign(age=ages), birth_date="07-01").problems
    assert "two months" in said(read(tmp_path, table.assign(age=ages), birth_date="01-01"))


def test_second_accounts_that_differ_are_listed(tmp_path):
    table = TAGS.assign(dl=TAGS["end"] - TAGS["start"], out=(TAGS["years"] * 365.25).round())
    assert not read_tags(tmp_path, table).problems
    table.loc[3, "dl"] += 10
    table.loc[5, "out"] += 365
    assert [(p.row, p.column) for p in read_tags(tmp_path, table).problems] == [
        (5, "dl"),
        (7, "out"),
    ]
    table = FISH.assign(year=2020, born=2020 - FISH["age"] - 5 * (FISH.index == 0))
    assert [(p.row, p.column) for p in read(tmp_path, table).problems] == [(2, "born")]


def test_an_unused_tag_and_a_stand_in_for_none_are_named(tmp_path):
    first = TAGS.assign(x=TAGS.index + 1)
    again = first[:30].assign(
        start=first["end"], end=first["end"] + 0.2 * (190 - first["end"]), years=0.8
    )
    [warning] = read_tags(tmp_path, pd.concat([first, again])).problems
    assert last_setting(warning) == {"tag": "x"}
    table = TAGS.assign(tag=["No Tag"] * 50 + list(range(1, 151)), released=2001.5)
    loaded = read_tags(tmp_path, table)
    assert "'No Tag'" in said(loaded) and len(loaded.recaptures) == 200
    assert not read_tags(tmp_path, table, **last_setting(loaded.problems[0])).problems


def test_true_ages_of_0_and_open_ages_are_never_to_be_emptied(tmp_path):
    young = FISH.assign(age=FISH["age"] - 1)
    mixed = young.assign(length=young["length"] / np.where(young.index % 4, 10, 1))
    assert not any("empty" in problem.fix for problem in read(tmp_path, mixed).problems)
    [fault] = read(tmp_path, FISH.astype(str).replace({"age": {"12": "12+"}})).problems
    assert "`missing: " not in fault.fix
