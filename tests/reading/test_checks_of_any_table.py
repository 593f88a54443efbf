"""Each fault is put into sound simulated ages; following the advice must give those back."""

import datetime
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import yaml
from reading.lab import load as load_rings
from reading.lab import save, simulated_rings

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.reading.findings import reading_tables, understood
from annuli.stages.length_at_age.inputs import load
from annuli.survey.side_tables import read_size_frequency


def aged(seed=0, n=120):
    rng = np.random.default_rng(seed)
    ages = rng.integers(1, 13, n)
    lengths = 500 * (1 - np.exp(-0.3 * (ages + 0.4))) * rng.lognormal(0, 0.07, n)
    return pd.DataFrame({"age": ages, "length": lengths.round()})


FISH = aged()
A, B = FISH[:90], FISH[90:]


def read(folder, files, **spec):
    files = files if isinstance(files, dict) else {"a.csv": files}
    save(folder, {name: content for name, content in files.items() if content is not None})
    config = {"length_at_age": {"x": {"files": list(files), **spec}}}
    config["measure"] = {"specimen": "clam"}
    return load(folder, "x", settings_of(resolve_config(config)))


def advice(problem):
    """The last setting that a fix spells out with braces."""
    return yaml.load(re.findall(r"`(\w+: \{.*?\})`", problem.fix)[-1], yaml.BaseLoader)


def pairs(frame):
    return frame[["age", "length"]].to_numpy(float)


def suspects(loaded):
    table = reading_tables({"x": (loaded.files, loaded.problems)})["input_suspects"]
    return {check: rows.tolist() for check, rows in table.groupby("check")["row"]}


def scaled(frame, **factors):
    return frame.assign(**{name: frame[name] * factor for name, factor in factors.items()})


@pytest.mark.parametrize(
    ("first", "second", "spec", "named"),
    [
        (A, scaled(B, length=0.1), {}, "b.csv"),
        (scaled(A, length=0.1), B, {}, "a.csv"),
        (scaled(A, length=0.1), B, {"unit": "cm"}, "b.csv"),
        (A, scaled(B, length=1 / 25.4), {}, "b.csv"),
        (A, scaled(B, age=12), {}, "b.csv"),
        (scaled(A, age=12), B, {}, "a.csv"),
        (A, scaled(B, age=365.25 / 7), {}, "b.csv"),
        (A, scaled(B, age=12).rename(columns={"age": "Age (months)"}), {}, "b.csv"),
        (A, scaled(B, length=0.1).rename(columns={"length": "length_cm"}), {}, "b.csv"),
        (A, scaled(B, length=0.1).assign(units="cm"), {}, "b.csv"),
    ],
)
def test_following_the_advice_on_units_restores_the_data(tmp_path, first, second, spec, named):
    files = {"a.csv": first, "b.csv": second}
    problems = read(tmp_path, files, **spec).problems
    assert {problem.file for problem in problems} == {named}
    for problem in problems:
        again = read(tmp_path, files, **spec, **advice(problem))
        assert not again.problems
        assert pairs(again.lengths) == pytest.approx(pairs(FISH))


def test_a_row_of_units_counts_as_a_header(tmp_path):
    text = "age,length\nmonths,mm\n24,100\n"
    assert "says months" in read(tmp_path, text).problems[0].message
    assert read(tmp_path, text, time_unit="months").lengths["age"].tolist() == [2]


@pytest.mark.parametrize(("column", "factor"), [("length", 0.1), ("length", 10), ("age", 12)])
def test_a_block_in_another_unit_is_named(tmp_path, column, factor):
    frame = FISH.astype(float)
    frame.loc[40:54, column] *= factor
    loaded = read(tmp_path, frame)
    assert suspects(loaded) == {"other_unit": list(range(42, 57))}
    assert loaded.problems[0].where.endswith("50, 51 and 5 more rows")


@pytest.mark.parametrize(("column", "code"), [("age", 99), ("length", 999), ("length", 9999)])
def test_a_code_is_removed_from_its_own_column_only(tmp_path, column, code):
    frame = pd.concat([FISH, pd.DataFrame({"age": [1], "length": [99]})], ignore_index=True)
    frame.loc[[3, 7], column] = code
    loaded = read(tmp_path, frame)
    assert suspects(loaded) == {"missing_code": [5, 9]}
    again = read(tmp_path, frame, **advice(loaded.problems[0]))
    assert pairs(again.lengths) == pytest.approx(pairs(frame.drop([3, 7])))


def test_far_ages_padding_and_placeholder_dates(tmp_path):
    frame = FISH.assign(date=[f"{2001 + i % 9}-06-01" for i in FISH.index])
    frame.loc[1, "age"], frame.loc[2, "date"], frame.loc[4, "date"] = 85, "1900-01-01", "2104-01-01"
    frame.loc[frame["length"].idxmax(), "age"] = 0
    assert suspects(read(tmp_path, frame, birth_date="01-01")) == {
        "implausible_age": [3],
        "implausible_date": [4, 6],
        "zero_age": [frame["length"].idxmax() + 2],
    }


def test_certain_repeats_count_once(tmp_path):
    copied = read(tmp_path, {"a.csv": FISH, "b.csv": FISH[::-1]})
    named = FISH.assign(fish_id=[f"F{i}" for i in FISH.index])
    overlapping = read(tmp_path, {"a.csv": named[:70], "b.csv": named[67:]})
    for loaded, repeats in ((copied, 120), (overlapping, 3)):
        assert pairs(loaded.lengths) == pytest.approx(pairs(FISH))
        assert loaded.exclusions["reason"].tolist() == ["duplicate"] * repeats
        assert len(loaded.problems) == 1


def test_likely_repeats_are_named_and_kept(tmp_path):
    pasted = read(tmp_path, pd.concat([FISH, FISH[20:50]]))
    assert (suspects(pasted), len(pasted.lengths)) == ({"repeated_rows": [*range(122, 152)]}, 150)
    relabelled = read(tmp_path, {"a.csv": A.assign(year=2001), "b.csv": A.assign(year=2002)})
    assert (list(suspects(relabelled)), len(relabelled.lengths)) == (["repeated_file"], 180)


@pytest.mark.parametrize("seed", range(24))
def test_sound_ages_raise_nothing(tmp_path, seed):
    """Coarse, sorted, lopsided and split by age, with ids that restart in each file."""
    rng = np.random.default_rng(seed)
    n = int(rng.choice([12, 40, 300, 3000]))
    ages = rng.geometric(rng.uniform(0.12, 0.6), n) - seed % 2
    lengths = rng.uniform(60, 900) * (1 - np.exp(-0.25 * (ages + rng.uniform(0.1, 1, n))))
    frame = pd.DataFrame(
        {"age": ages, "length": np.ceil(lengths * rng.lognormal(0, 0.1, n) / 5) * 5}
    )
    frame = frame.sort_values([[], ["age", "length"], ["length"]][seed % 3])
    parts = {"a.csv": frame[: n // 3], "b.csv": frame[n // 3 :]}
    if seed % 4 == 0:
        parts = {name: part.assign(id=range(len(part))) for name, part in parts.items()}
    loaded = read(tmp_path, parts)
    assert (loaded.problems, len(loaded.lengths)) == ([], n)


def test_a_count_is_pointed_out_and_then_gives_every_animal(tmp_path):
    coarse = FISH.assign(length=FISH["length"].round(-2))
    table = coarse.value_counts().sort_index().reset_index(name="No. of fish")
    (warning,) = read(tmp_path, table).problems
    assert "count of clams" in warning.message
    named, silenced = (yaml.safe_load(text) for text in re.findall("`(count: .*?)`", warning.fix))
    loaded = read(tmp_path, table, columns=named)
    assert pairs(loaded.lengths) == pytest.approx(pairs(coarse.sort_values(["age", "length"])))
    assert not loaded.problems + read(tmp_path, table, columns=silenced).problems


def test_counts_that_are_zero_absent_or_raised(tmp_path):
    files = {"a.csv": "age,length,n\n1,9,2\n2,19,0\n", "b.csv": "age,length\n3,25\n"}
    loaded = read(tmp_path, files, per_file={"a.csv": {"columns": {"count": "n"}}})
    assert loaded.lengths["age"].tolist() == [1, 1, 3]
    assert loaded.exclusions["reason"].tolist() == ["count is zero"]
    for count, words in (("2.5", "not whole"), ("1e9", "add up")):
        raised = read(tmp_path, f"age,length,n\n1,9,{count}\n", columns={"count": "n"})
        assert words in raised.problems[0].message


def test_mean_lengths_are_not_taken_for_that_many_identical_animals(tmp_path):
    means = FISH.assign(age=FISH["age"].round()).groupby("age")["length"].agg(["mean", "size"])
    means = means.set_axis(["length", "n"], axis=1).reset_index()
    (error,) = read(tmp_path, means, columns={"count": "n"}).problems
    assert error.severity == "error" and "these are means" in error.message
    assert len(read(tmp_path, means, columns={"count": ""}).lengths) == len(means)


def test_a_station_is_read_only_where_it_is_named(tmp_path):
    frame = FISH.assign(Tow=FISH.index % 6, year=2001 + FISH.index % 4 // 2)
    plain = read(tmp_path, frame)
    assert (plain.station_hint, "station" in plain.lengths, plain.problems) == ("Tow", False, [])
    named = read(tmp_path, frame, columns={"station": ["year", "Tow"]})
    assert (named.station_hint, named.lengths["station"].nunique()) == ("", 12)


def test_each_group_has_its_own_birth_date(tmp_path):
    text = "site,date,age,length\nn,2021-07-02,1,9\ns,2021-07-02,1,9\n"
    loaded = read(tmp_path, text, by="site", birth_date={"n": "01-01", "s": "07-02"})
    assert loaded.lengths["age"].tolist() == pytest.approx([1 + 182 / 365, 1])
    cohorts = {"n": "2019-07-02", "s": "2020-07-02"}
    loaded = read(tmp_path, text.replace("age", "x"), by="site", birth_date=cohorts)
    assert loaded.lengths["age"].tolist() == pytest.approx([2, 1])
    assert "'s'" in read(tmp_path, text, by="site", birth_date={"n": "01-01"}).problems[0].message


def test_a_column_that_rejects_rows_or_names_species(tmp_path):
    frame = FISH.assign(Exclude=["yes", "no", None] * 40)
    again = read(tmp_path, frame, **advice(read(tmp_path, frame).problems[0]))
    assert (len(again.lengths), again.problems) == (80, [])
    mixed = FISH.assign(species=["cod", "ling"] * 60)
    assert "cod, ling" in read(tmp_path, mixed).problems[0].message
    assert not read(tmp_path, mixed, by="species").problems


LAB = """Kind,tow,caught,age,Len
perch,010,2004-02-13,1,9.5
Perch,10,2004-12-31 14:00,2,15
perch,10.0,2005-01-01,3,19
roach,,2005-01-01,old,n.m.
"""


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({}, [2, 3, 4]),
        ({"tow": "010"}, [2]),
        ({"tow": "10"}, [3, 4]),
        ({"age": [1, 3]}, [2, 4]),
        ({"age": {"min": 2}}, [3, 4]),
        ({"length": {"min": 95, "max": 150}}, [2, 3]),
        ({"Len": {"max": 15}}, [2, 3]),
        ({"caught": {"max": "2004-12-31"}}, [2, 3]),
    ],
)
def test_where_keeps_some_rows_and_lists_the_others(tmp_path, where, rows):
    spec = {"columns": {"length": "Len"}, "unit": "cm", "where": where | {"kind": "perch"}}
    loaded = read(tmp_path, LAB, **spec)
    assert (loaded.lengths["row"].tolist(), loaded.problems) == (rows, [])
    assert sorted([*rows, *loaded.exclusions["row"]]) == [2, 3, 4, 5]
    assert set(loaded.exclusions["reason"]) == {"outside_where"}
    assert loaded.files[["rows", "outside_where"]].values.tolist() == [[4, 4 - len(rows)]]


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"kinds": "perch"}, "Did you mean `Kind`"),
        ({"kind": "pike"}, "No row meets"),
        ({"kind": ["perch", "pirch"]}, "no row's `kind` is 'pirch'"),
        ({"age": {"min": 3, "max": 1}}, "no usable range"),
        ({"age": {"min": 1}}, "'old' is not a number"),
    ],
)
def test_faults_of_where(tmp_path, where, words):
    loaded = read(tmp_path, LAB, columns={"length": "Len"}, where=where)
    assert words in "".join(map(str, loaded.problems))


def dated(folder, dates, **spec):
    frame = FISH[: len(dates)].assign(date=dates)
    return read(folder, frame, birth_date="01-01", **spec)


def test_the_order_of_dates_is_printed_or_asked(tmp_path):
    loaded = dated(tmp_path, ["25/04/2004", "01/02/2004"])
    assert "date order dmy (inferred)" in understood(loaded.files.iloc[0])[0]
    mixed = ["2007-09-22", "9-09-07", "13-09-09"]
    assert "dmy or ymd" in dated(tmp_path, mixed).problems[0].message
    right = dated(tmp_path, ["2007-09-22", "2009-09-07", "2013-09-09"])
    assert dated(tmp_path, mixed, date_order="ymd").lengths.equals(right.lengths)


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    days = [datetime.date(2004, 1, 3) + datetime.timedelta(11 * step) for step in range(30)]
    swapped = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days]
    assert {(p.severity, "swapped" in p.message) for p in dated(tmp_path, swapped).problems} == {
        ("error", True)
    }
    two_typists = [f"{day:%Y-%m-%d}" if day.month < 7 else f"{day:%d/%m/%Y}" for day in days]
    assert not dated(tmp_path, two_typists).problems


def test_what_a_workbook_hides(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("notes").write("A1", "=1/0", None, "#DIV/0!")
        sheet = book.add_worksheet("data")
        for row, cells in enumerate([["age", "length", "ratio"], *pairs(FISH[:9])], 1):
            sheet.write_row(row, 1, cells)
        sheet.set_row(3, options={"hidden": True})
        sheet.write_formula("C5", "=1/0", None, "#DIV/0!")
        sheet.write_formula("D6", "=1/0", None, "#DIV/0!")
        sheet.write_formula("C7", "=400+20")
        sheet.write_formula("C8", "=150+20", None, 170)
    found = suspects(read(tmp_path, {"a.xlsx": None}))
    assert [found[key] for key in ("hidden_row", "error_cell", "unsaved_formula")] == [
        [4],
        [5],
        [7],
    ]


def test_a_formula_saved_without_any_result(tmp_path):
    book = openpyxl.Workbook()
    for row in (["age", "length"], [1, 90], ["=A2+1", "=B2+50"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert suspects(read(tmp_path, {"a.xlsx": None})) == {"unsaved_formula": [3, 3]}


def test_rings_get_the_same_advice_on_units(tmp_path):
    rings = simulated_rings().drop(columns="edge")
    first, second = (own for _, own in rings.groupby("year"))
    files = {"a.csv": first, "b.csv": scaled(second, height=0.1)}
    (warning,) = load_rings(tmp_path, files).warnings.itertuples()
    again = load_rings(tmp_path, files, **advice(warning)).increments
    assert again["end"].tolist() == pytest.approx(load_rings(tmp_path, rings).increments["end"])


def test_a_copied_file_of_numbers_at_size_counts_once(tmp_path):
    sizes = pd.DataFrame({"year": 2001, "height": range(5, 150, 5), "number": range(29)})
    save(tmp_path, {"a.csv": sizes, "b.csv": sizes})
    config = {"rings": {"files": "r", "last_is_edge": False}, "size_frequency": {"files": "*.csv"}}
    table = read_size_frequency(tmp_path, settings_of(resolve_config(config)))
    assert (table.frame["number"].sum(), len(table.problems)) == (sum(range(29)), 1)


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("bonito", {"columns": {"length": "fl"}, "unit": "cm"}),
        ("mosquitofish", {"columns": {"length": "sl", "age": "age2"}, "by": "sitenum"}),
        ("mosquitofish", {"columns": {"length": "sl"}, "by": "site"}),
    ],
)
def test_public_data_raises_nothing(shared, tmp_path, name, spec):
    text = (shared / f"data/{name}_length_at_age.csv").read_text()
    assert read(tmp_path, text, **spec).problems == []


def test_dates_in_two_orders_are_refused_and_not_asked_about(tmp_path):
    (fault,) = dated(tmp_path, ["25/04/2004", "04/25/2004", "01/02/2004"]).problems
    assert (fault.row, fault.severity, "date_order" in fault.fix) == (3, "error", False)
