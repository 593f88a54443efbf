"""Layouts that labs keep: each must give what the same animals give in a plain table."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from reading import test_checks_of_tags as tags
from reading.lab import as_text, as_workbook, cells, errors, load, warned
from reading.test_checks_of_any_table import FISH, advice, pairs, read

from annuli.reading.dates import date_in_name

WIDTHS = {
    "AB1": (1996, [41.5, 20.0, 14.25, 9.99, 7.0, 5.5, 3.0]),
    "AB2": (1998, [44.0, 19.5, 13.0, 10.5, 6.75]),
    "LONGID03": (1993, [40.0, 22.0, 15.0, 11.0, 8.0, 6.0, 9.99, 3.0, 2.0, 1.5]),
}
LONG = pd.DataFrame(
    [(shell, *ring) for shell, (year, own) in WIDTHS.items() for ring in enumerate(own, year)],
    columns=["shell", "growth_year", "height"],
)
YEARS = LONG.pivot(index="growth_year", columns="shell", values="height").reset_index()
YEARS = YEARS.rename(columns={"growth_year": "Year"})


def dated(survey):
    return survey.increments[["shell", "growth_year", "start", "end"]].values.tolist()


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return dated(load(tmp_path_factory.mktemp("long"), LONG, values="increments"))


def tucson(per_mm=100, mark=999):
    lines = [
        "AB     1 A bay                    ARIS",
        "AB     2 Clams   -30M  1993 2002",
        "AB     3",
    ]
    for shell, (first, widths) in WIDTHS.items():
        values = pd.Series([*(round(width * per_mm) for width in widths), mark])
        for _, decade in values.groupby((values.index + first) // 10):
            written = "".join(f"{value:6}" for value in decade)
            lines.append(f"{shell:8}{first + decade.index[0]:4}{written}")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        YEARS,
        YEARS[::-1],
        YEARS.rename(columns={"Year": ""}),
        as_text(cells(YEARS), ";", ",", missing="NA"),
        as_workbook({"notes": [["Measured in 2003"]], "widths": cells(YEARS)}),
    ],
    ids=["plain", "newest first", "row names", "commas", "workbook"],
)
def test_a_row_for_each_year(tmp_path, expected, content):
    survey = load(tmp_path, content, values="increments")
    assert dated(survey) == expected and not warned(survey)


def test_shells_named_like_rings_are_still_shells(tmp_path):
    survey = load(tmp_path, YEARS.set_axis(["Year", "R1", "R2", "R3"], axis=1), values="increments")
    assert set(survey.increments["shell"]) == {"R1", "R2", "R3"}


def test_a_chronology_s_own_columns_are_no_shells(tmp_path, expected):
    widths = YEARS.drop(columns="Year")
    table = YEARS.assign(master=widths.mean(axis=1), n=widths.count(axis=1), remark="clear")
    survey = load(tmp_path, table, values="increments")
    assert dated(survey) == expected and "master, n, remark" in warned(survey)


def test_a_bad_cell_is_named_by_its_shell(tmp_path):
    [fault] = errors(tmp_path, as_text(cells(YEARS)).replace("19.5", "19..5"), values="increments")
    assert (fault.row, fault.column) == (8, "AB2")


@pytest.mark.parametrize(
    "text",
    [
        tucson(),
        tucson(1000, -9999),
        re.sub(r"(?<=\d) +(?=\d)", "\t", tucson().split("\n", 3)[3])
        .replace("03199", "03 199")
        .replace("03200", "03 200"),
    ],
    ids=["hundredths", "thousandths", "tabs"],
)
def test_a_tucson_file(tmp_path, expected, text):
    survey = load(tmp_path, {"a.rwl": text})
    assert dated(survey) == expected and not warned(survey)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("   300   999", "   300", "no stop mark"),
        ("2000  1300", "2001  1300", "leads up to 2000"),
        ("4150", "41.5", "whole numbers"),
    ],
)
def test_a_damaged_tucson_file_is_refused(tmp_path, old, new, said):
    assert said in errors(tmp_path, {"a.rwl": tucson().replace(old, new, 1)})[0].message


HAULS = [["RecordType", "Rigging", "HaulNo", "Depth", "Year"]]
HAULS += [["HH", "A", haul, 40 + haul, 2020] for haul in range(120)]
AGES = cells(FISH.rename(columns={"age": "AgeRings"}).assign(RecordType="CA").iloc[:, ::-1])


@pytest.mark.parametrize(
    "content",
    [
        as_text(HAULS + AGES),
        as_text(AGES[:50] + HAULS + AGES[:1] + AGES[50:]),
        as_text(AGES[:1] + HAULS[:1] + HAULS[1:] + AGES[1:]),
        as_text(AGES + HAULS[1:]),
        as_text(AGES[:50] + [[row[0], *row[:0:-1]] for row in AGES[:1] + AGES[50:]] + HAULS),
        as_workbook({"all": HAULS + AGES}),
    ],
    ids=["last", "twice", "headers first", "one header", "two orders", "workbook"],
)
def test_where_chooses_a_type_of_record(tmp_path, content):
    loaded = read(tmp_path, content, columns={"age": "AgeRings"}, where={"RecordType": "CA"})
    assert not loaded.problems and (pairs(loaded.lengths) == pairs(FISH)).all()
    assert len(loaded.exclusions) == 120


def test_stacked_records_ask_for_a_choice_and_offer_the_right_age(tmp_path):
    [fault] = read(tmp_path, as_text(HAULS + AGES), columns={"age": "AgeRings"}).problems
    assert advice(fault) == {"where": {"RecordType": "CA"}}
    [fault] = read(
        tmp_path, FISH.rename(columns={"age": "AgeRings"}).assign(Gear=1, AgeSource="otolith")
    ).problems
    assert "`age: AgeRings`" in fault.fix


def test_a_mistyped_type_of_record_is_not_lost_in_silence(tmp_path):
    content = as_text(HAULS + AGES).replace("RecordType", "record type", 1).replace("CA", "CA.", 1)
    spec = {"columns": {"age": "AgeRings"}, "where": {"RecordType": "CA"}}
    [warning] = read(tmp_path, content, **spec).problems
    assert (warning.severity, warning.row) == ("warning", 123)


def last_setting(problem):
    return yaml.load(re.findall(r"`(\w+: [^`]*)`", problem.fix)[-1], yaml.BaseLoader)


@pytest.mark.parametrize(
    ("name", "factor", "codes"),
    [("length", 0.1, ("1", ".")), ("length", 1 / 25.4, ("inches", "mm")), ("age", 12, ("M", "Y"))],
)
def test_a_column_of_units_is_named_for_ages(tmp_path, name, factor, codes):
    is_other = FISH.index % 3 == 0
    mixed = FISH.assign(
        **{name: FISH[name] * np.where(is_other, factor, 1)}, x=np.where(is_other, *codes)
    )
    [warning] = read(tmp_path, mixed).problems
    loaded = read(tmp_path, mixed, **last_setting(warning))
    assert not loaded.problems and pairs(loaded.lengths) == pytest.approx(pairs(FISH))


def test_each_size_of_a_tag_may_have_its_own_unit(tmp_path):
    is_cm = tags.TAGS.index % 2 == 0
    mixed = tags.TAGS.assign(end=tags.TAGS["end"] / np.where(is_cm, 10, 1))
    files = {"a.csv": mixed.assign(start_unit="mm", end_unit=np.where(is_cm, "cm", "mm"))}
    loaded = tags.read(tmp_path, files, **last_setting(tags.read(tmp_path, files).problems[0]))
    assert not loaded.problems
    assert loaded.recaptures["end"].to_numpy() == pytest.approx(tags.TAGS["end"].to_numpy())


def test_a_code_without_a_unit_is_an_error(tmp_path):
    table = FISH.assign(code=["2", *"1" * 119])
    [fault] = read(tmp_path, table, unit_columns={"code": {"codes": {"1": "mm"}}}).problems
    assert (fault.severity, fault.row, fault.column) == ("error", 2, "code")


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("a.xlsx[2021-06-10]", "2021-06-10"),
        ("a_2019-01-01.xlsx[Visit 2 15 Aug 2022]", "15 aug 2022"),
        ("20210610/tags.csv", "20210610"),
        ("a.xlsx[2021_06_10 to 2021_06_12]", ""),
        ("a.xlsx[June 2021]", ""),
    ],
)
def test_the_date_in_a_name(name, found):
    assert date_in_name(name) == found


def test_a_sheet_for_each_visit(tmp_path):
    first, later = (
        pd.DataFrame({"tag": tags.TAGS.index + 1, "length": tags.TAGS[size] / unit})
        for size, unit in (("start", 1), ("end", 10))
    )
    files = {"v.xlsx": as_workbook({"10 Jun 2021": cells(first), "spring": cells(later)})}
    assert "`date_from_name: true`" in tags.read(tmp_path, files, sheet="*").problems[0].fix
    spring = {"v.xlsx[Spring]": {"constants": {"date": "2022-06-10"}, "unit": "cm"}}
    found = tags.read(tmp_path, files, sheet="*", date_from_name=True, per_file=spring).recaptures
    assert found["end"].to_numpy() == pytest.approx(tags.TAGS["end"].to_numpy())
    assert found["years"].to_numpy() == pytest.approx(1)
