from dataclasses import replace

import pandas as pd
import pytest
import xlsxwriter
from stages.in_memory import run_stages
from stages.through_time import PERIODS, WARMTH, settings, stepped, words

from annuli.report.context import Context
from annuli.stages import environment
from annuli.stages.environment.figures import draw
from annuli.stages.environment.inputs import read_environment
from annuli.stages.environment.results import environment_tables, experienced
from annuli.stages.environment.section import contribution


def test_each_region_gets_its_own_series(tmp_path):
    rows = stepped().assign(file="r.csv", row=2, end_row=3).astype({"shell": str})
    results = run_stages(tmp_path, rows, settings(methods=["joint"], periods=PERIODS))[1]

    def related(folder, table):
        table.to_csv(folder / "e.csv", index=False)
        given = settings(environment={"files": "e.csv"})
        return environment_tables(replace(results, settings=given))

    ours = pd.DataFrame({"Year": WARMTH.index, "region": "GB", "warmth": WARMTH, "note": "buoy"})
    tables = related(tmp_path, pd.concat([ours, ours.assign(region="MA", warmth=20 - WARMTH)]))
    assert tables["environment_years"]["value"].tolist() == pytest.approx(WARMTH.tolist())
    assert tables["input_warnings"].empty
    assert "warmth" in words(environment.TABLES, contribution, tables)
    drawings = draw(Context(settings(), tables.get))
    assert [drawing.name for drawing in drawings] == ["environment"]

    tables = related(tmp_path, ours.assign(region=["GB"] * 11 + ["gb"]))
    assert tables["input_warnings"]["row"].tolist() == [13]
    tables = related(tmp_path, ours.assign(region="gb"))
    assert tables["input_warnings"]["fix"].tolist() == ["Did you mean `GB`?"]
    assert "could not be related" in words(environment.TABLES, contribution, tables)


def test_a_group_of_several_regions_gets_their_weighted_mean():
    shells = pd.DataFrame({"region": list("AAAB") * 2, "growth_year": [1] * 4 + [2] * 4})
    values = pd.DataFrame({"region": ["A", "", "A"], "growth_year": [1, 1, 2], "value": [4, 8, 5]})
    assert experienced(shells, values).to_dict() == {1: 5}


@pytest.mark.parametrize(
    ("text", "message", "row"),
    [
        ("growth_year,t\n2001,8\n2002,9\n2002,7\n", "already has another value", 4),
        ("growth_year,t\n2001,8\n2002,warm\n2003,7\n", "mostly numbers", 3),
        ("growth_year,note\n2001,a\n2002,b\n", "no column of numbers", None),
    ],
)
def test_a_faulty_series_is_refused_with_its_place(tmp_path, text, message, row):
    (tmp_path / "e.csv").write_text(text)
    spec = settings(environment={"files": "e.csv"}).environment
    (fault,) = (own for own in read_environment(tmp_path, spec).problems if own.severity == "error")
    assert (message in fault.message, fault.file, fault.row) == (True, "e.csv", row)


def test_a_variables_error_cell_is_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "e.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["year", 2001, 2002, 2003])
        sheet.write_column("B1", ["t", 8, None, 7])
        sheet.write_formula("B3", "=1/0", None, "#DIV/0!")
    loaded = read_environment(tmp_path, settings(environment={"files": "e.xlsx"}).environment)
    assert [(own.row, own.column, own.severity) for own in loaded.problems] == [(3, "t", "warning")]
    assert list(loaded.values["value"]) == [8, 7]
