import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook
from report.sample import AWKWARD
from xlsxwriter import Workbook

from annuli.core.table_spec import length, optional, table, text
from annuli.report import workbook


def write_workbook(path, tables):
    workbook.write_workbook(path, tables, {}, "mm")


def read(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_text_stays_text(tmp_path):
    texts = [*AWKWARD, "007", "1e5", "{=A1}", "<r>a & b</r>", "_x0041_", " two\nlines ", "bell\x07"]
    write_workbook(tmp_path / "t.xlsx", {"t": pd.DataFrame({"=head": texts})})
    assert read(tmp_path / "t.xlsx")["t"] == [[text] for text in ["=head", *texts]]
    sheet = zipfile.ZipFile(tmp_path / "t.xlsx").read("xl/worksheets/sheet2.xml").decode()
    assert "</f>" not in sheet and "hyperlink" not in sheet
    assert 'state="frozen"' in sheet


def test_numbers_stay_numbers_and_missing_is_blank(tmp_path):
    frame = pd.DataFrame(
        {
            "float": [0.123456789012, np.nan, -np.inf],
            "int": pd.array([1, None, 3], dtype="Int64"),
            "plain": [4, 5, 6],
            "flag": [True, False, True],
            "category": pd.Categorical(["a", None, "b"]),
            "date": pd.to_datetime(["2007-01-02", None, None]),
        }
    )
    write_workbook(tmp_path / "t.xlsx", {"t": frame})
    assert read(tmp_path / "t.xlsx")["t"][1:] == [
        [0.123456789012, 1, 4, True, "a", "2007-01-02 00:00:00"],
        ["", "", 5, False, "", ""],
        ["-inf", 3, 6, True, "b", ""],
    ]


def test_text_that_looks_like_an_escape_stays_text(tmp_path):
    texts = ["_x0041_x0042_", "_x0041\x07", "a\rb", "]]>", "\ufffe"]
    write_workbook(tmp_path / "t.xlsx", {"t": pd.DataFrame({"head": texts})})
    sheet = zipfile.ZipFile(tmp_path / "t.xlsx").read("xl/worksheets/sheet2.xml").decode()
    found = [cell.text for cell in ElementTree.fromstring(sheet).iterfind(".//{*}t")]
    spelt = re.compile("_x([0-9A-F]{4})_")  # as ECMA-376 reads them
    assert [spelt.sub(lambda code: chr(int(code[1], 16)), text) for text in found[1:]] == texts


def test_rows_are_as_xlsxwriter_writes_them(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_CELLS_AT_A_TIME", 100)
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(20, 27)) * 10.0 ** rng.integers(-30, 30, (20, 27)))
    frame = frame.rename(columns=str).assign(
        text=rng.choice(["a & <b>", " é ", "'\"", "\x07", "_x0041_"], 20),
        flag=rng.random(20) < 0.5,
        whole=rng.integers(-(10**17), 10**17, 20),
    )
    write_workbook(tmp_path / "ours.xlsx", {"t": frame})
    with Workbook(tmp_path / "theirs.xlsx", {"constant_memory": True}) as book:
        book.add_worksheet()
        sheet = book.add_worksheet()
        for row, values in enumerate([frame.columns, *frame.itertuples(index=False)]):
            sheet.write_row(row, 0, values)
    ours, theirs = (
        re.findall('<dimension [^>]*>|<row r="2".*</sheetData>', text.decode())
        for name in ("ours.xlsx", "theirs.xlsx")
        for text in [zipfile.ZipFile(tmp_path / name).read("xl/worksheets/sheet2.xml")]
    )
    assert len(ours) == 2 and ours == theirs


def test_sheet_names_are_legal_unique_and_listed(tmp_path):
    names = [
        "contents",
        "dictionary",
        "History",
        "a/b",
        "A:B",
        "'it's'",
        "",
        "x" * 40,
        "x" * 41,
        "<r>&</r>",
    ]
    write_workbook(tmp_path / "t.xlsx", dict.fromkeys(names, pd.DataFrame()))
    sheets = read(tmp_path / "t.xlsx")
    legal = ["contents (2)", "dictionary (2)", "History (2)", "a_b", "A_B (2)", "it's", "table"]
    legal += ["x" * 31, "x" * 27 + " (2)", "<r>&<_r>"]
    assert list(sheets) == ["Contents", *legal, "Dictionary"]
    assert [row[:2] for row in sheets["Contents"][1:]] == list(
        map(list, zip(legal, names, strict=True))
    )


def test_a_long_table_continues_on_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    write_workbook(tmp_path / "t.xlsx", {"t": pd.DataFrame({"n": range(7)})})
    sheets = read(tmp_path / "t.xlsx")
    assert [row[2:] for row in sheets.pop("Contents")[1:]] == [[1, 3], [4, 3], [7, 1]]
    del sheets["Dictionary"]
    assert sheets == {
        "t": [["n"], [0], [1], [2]],
        "t (2)": [["n"], [3], [4], [5]],
        "t (3)": [["n"], [6]],
    }


def test_the_file_holds_no_trace_of_when_or_where_it_was_made(tmp_path):
    paths = [tmp_path / "a.xlsx", tmp_path / "elsewhere" / "b.xlsx"]
    for path in paths:
        write_workbook(path, {"t": pd.DataFrame({"n": [1.5]})})
    assert paths[0].read_bytes() == paths[1].read_bytes()
    with zipfile.ZipFile(paths[0]) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}
        assert archive.read("docProps/core.xml").count(b"1980-01-01") == 2


def test_the_dictionary_explains_the_columns_that_were_written(tmp_path):
    columns = text("id", "Its name"), length("size", "How big"), *optional(text("note", "Unused"))
    spec = table("t", "A shell", *columns, key="id", user_columns=True)
    frame = pd.DataFrame({"id": ["a"], "size": [1.5], "=mine": ["x"]})
    workbook.write_workbook(tmp_path / "t.xlsx", {"t": frame}, {"t": spec, "absent": spec}, "cm")
    assert read(tmp_path / "t.xlsx")["Dictionary"] == [
        ["table", "column", "type", "unit", "key", "meaning"],
        ["t", "", "", "", "", "Each row: A shell"],
        ["t", "id", "string", "", "key", "Its name"],
        ["t", "size", "number", "cm", "", "How big"],
        ["t", "=mine", "string", "", "", "Your own column, from the input files"],
    ]
