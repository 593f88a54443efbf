import datetime
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from reading.lab import (
    HEADER,
    ONE_SHELL,
    as_text,
    as_workbook,
    cells,
    errors,
    expected_pairs,
    load,
    pairs,
    save,
    simulated_rings,
    warned,
)

from annuli.core.problems import InputError
from annuli.core.settings.building import built
from annuli.core.settings.files import Files
from annuli.reading import limits
from annuli.reading.named_files import find_files
from annuli.reading.reader import read_table

RINGS = simulated_rings(shells=12).drop(columns="edge").assign(region="Bohuslän")
ROWS = cells(RINGS)
TEXT = as_text(ROWS)
TITLED = [["Shell rings, 2001; by year"], ["Year", 2001], [], *ROWS]
FORMS = {
    **{
        name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "tabs and CR": as_text(ROWS, "\t", newline="\r"),
    "semicolons, commas and CRLF": as_text(ROWS, ";", ",", "\r\n"),
    "quoted decimal commas": as_text(ROWS, ",", ","),
    "sep line": "sep=;\n" + as_text(ROWS, ";"),
    "titles": as_text(TITLED, ";"),
    "empty rows and columns": as_text(
        [[None, *row, None] if row else [] for r in ROWS for row in (r, [])]
    ),
    "spaces": TEXT.replace(",", "\u00a0 , "),
    "spaces before quotes": TEXT.replace(",Bohuslän", ', "Bohuslän"'),
    "headers": as_text(
        [["YEAR", "Station No", " Shell_ID", "Ring #", "Height (mm)", "Region"], *ROWS[1:]]
    ),
    "header repeated": as_text([*ROWS[:9], *ROWS[:1], *ROWS[9:]]),
    "footer": TEXT + "\nTotal,,,,1234\nMeasured in the lab\n",
    "units and comments": as_text(
        [ROWS[0], [None] * 4 + ["(mm)", None], ["# a, b"], *ROWS[1:], ["---"]]
    ),
    "decomposed accents": TEXT.replace("ä", "a\u0308", 9),
    "xlsx": as_workbook({"notes": [["Read me"]], "data": [[None, *row] for row in TITLED]}),
    "xls": as_workbook({"data": TITLED}, old=True),
    "parquet": RINGS.astype(
        {"station": float, "height": "float32", "region": "category"}
    ).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_increments(tmp_path, form):
    survey = load(tmp_path, {"my données [1].dat": FORMS[form]})
    assert pairs(survey) == expected_pairs(RINGS)
    assert set(survey.increments["region"]) == {"Bohuslän"}


@pytest.mark.parametrize("seed", range(60))
def test_random_tables_survive_random_forms(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    ids = [
        "04567",
        "4567",
        "12e3",
        "12000",
        "NA",
        "é;ü",
        'say "x"',
        "a,b",
        "1,5",
        "two\nlines",
        "#3",
    ]
    size = int(rng.integers(3, 30))
    table = pd.DataFrame(
        {
            "id": rng.choice(ids, size),
            "size": np.append(
                0.5, np.round(rng.normal(0, 10.0 ** rng.integers(5), size - 1), rng.integers(5))
            ),
            "ok": rng.random(size) < 0.5,
        }
    )
    table.loc[2:, "size"] = table["size"][2:].mask(rng.random(size - 2) < 0.2)
    yes, no = pick(("TRUE", "false"), ("Y", "n"), ("1", "0"))
    shown = table.assign(ok=np.where(table["ok"], yes, no))[list(rng.permutation(table.columns))]
    rows = cells(shown.rename(columns=pick(str.upper, str.title, " {} ".format)))
    titles = pick([], [["A title"], []])
    form = pick("text", "text", "text", "xlsx", "xls", "parquet")
    if form == "text":
        style = (
            pick(",", ";", "\t"),
            pick(".", ","),
            pick("\n", "\r\n"),
            pick("", "NA", "-99999", "n/a"),
        )
        content = as_text(titles + rows, *style).encode(
            pick("utf-8", "utf-8-sig", "utf-16", "cp1252")
        )
    else:
        content = (
            shown.to_parquet()
            if form == "parquet"
            else as_workbook({"s": titles + rows}, form == "xls")
        )
    save(tmp_path, {"t": content})
    kinds = {"id": "text", "size": "number", "ok": "flag"}
    read = read_table(tmp_path, Files(files=("t",), missing="-99999"), kinds, kinds)
    assert [problem for problem in read.problems if problem.severity == "error"] == []
    pd.testing.assert_frame_equal(
        read.frame[list(kinds)], table.astype({"ok": "boolean"}), check_exact=True
    )


def column(folder, kind, values, **options):
    save(folder, {"t.csv": "id;x\n" + "".join(f"a;{value}\n" for value in values)})
    table = read_table(
        folder, built(Files, {"files": ["t.csv"], **options}), {"id": "text", "x": kind}, ["x"]
    )
    return table.frame["x"].tolist(), table.problems


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        (["1,234", "5,5"], {}, [1.234, 5.5]),
        (["1.234", "5"], {}, [1.234, 5]),
        (["1,234"], {"decimal": "."}, [1234]),
        (["1,234", "1.234"], {"decimal": ","}, [1.234, 1234]),
        (["1.234,5", "1 234,5", "−2", "+3", "1,5E+02"], {}, [1234.5, 1234.5, -2, 3, 150]),
        (["1,234.5", "1,234,567", ".5"], {}, [1234.5, 1234567, 0.5]),
        (["-999,0", "x", "-", "#N/A", "0"], {"missing": ["-999", "X"]}, [np.nan] * 4 + [0]),
        (["0", "1"], {"missing": {"x": "0"}}, [np.nan, 1]),
        (["0", "1"], {"missing": {"id": "0"}}, [0, 1]),
    ],
)
def test_numbers(tmp_path, values, options, expected):
    found, problems = column(tmp_path, "number", values, **options)
    assert not problems
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("values", [["5", "1,234"], ["5.5", "1,234"], ["5,5", "1.234"]])
def test_thousands_or_decimals_is_asked(tmp_path, values):
    _, (fault,) = column(tmp_path, "number", values)
    assert (fault.row, fault.column) == (3, "x")
    assert "`decimal" in fault.fix


@pytest.mark.parametrize(
    "value", ["5 mm", "1e999", "inf", "1,2,3", "0x10", "<5", "1_000", "4-5", "?5"]
)
def test_text_is_never_a_number(tmp_path, value):
    found, (fault,) = column(tmp_path, "number", [value])
    assert np.isnan(found[0])
    assert repr(value) in fault.message


@pytest.mark.parametrize(
    "text",
    [
        "2004-02-13",
        "2004/2/13",
        "13.02.2004",
        "2/13/2004",
        "13-Feb-04",
        "Feb 13, 2004",
        "20040213",
        "13FEB2004",
        "Friday, 13th February 2004",
        "2004-02-13T00:00:00Z",
        "2/13/04 12:00 AM",
    ],
)
def test_dates(tmp_path, text):
    assert column(tmp_path, "date", [text]) == ([pd.Timestamp(2004, 2, 13)], [])
    assert column(tmp_path, "time", [text, "2004,5"]) == ([2004 + 43 / 366, 2004.5], [])


def test_day_or_month_is_asked_unless_the_file_or_config_tells(tmp_path):
    _, (fault,) = column(tmp_path, "date", ["01/02/2004", "03/04/2004"])
    assert "date_order" in fault.fix
    assert column(tmp_path, "date", ["01/02/2004", "25/04/2004"])[0][0].month == 2
    assert column(tmp_path, "date", ["01/02/2004"], date_order="mdy")[0][0].month == 1


@pytest.mark.parametrize(
    "values", [["25/04/2004", "04/25/2004"], ["31/02/2004"], ["38030"], ["2004-02-13", "2005"]]
)
def test_doubtful_times_are_refused(tmp_path, values):
    assert column(tmp_path, "time", values)[1]


def test_workbook_dates_and_merged_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row("B2", ["id", "day"])
        sheet.merge_range("B3:B4", "a")
        sheet.write_column("C3", [datetime.date(2004, 2, 1), datetime.datetime(2004, 3, 1, 12)])
    frame = read_table(tmp_path, Files(files=("t.xlsx",)), {"id": "text", "day": "date"}).frame
    assert frame[["id", "day", "row"]].values.tolist() == [
        ["a", pd.Timestamp(2004, 2, 1), 3],
        ["a", pd.Timestamp(2004, 3, 1, 12), 4],
    ]


@pytest.mark.parametrize("title", ["", "# Box 5\n", "Rings of 2004\n\n"])
def test_a_header_in_spaces_over_rows_in_tabs(tmp_path, title):
    text = title + 'shell  "ring no" height\na 1\t1\t50\na 1\t2\t70\na 1\t3\t85\n'
    assert pairs(load(tmp_path, text)) == [["a 1", 1, 50, 70], ["a 1", 2, 70, 85]]


def test_choice_of_sheet(tmp_path):
    sheets = {str(year): cells(own.drop(columns="year")) for year, own in RINGS.groupby("year")}
    files = {"book.xlsx": as_workbook(sheets)}
    assert "2001, 2002" in errors(tmp_path, files)[0].message
    assert "no sheet `x`" in errors(tmp_path, files, sheet="x")[0].message
    for sheet in ("2002", "2"):
        assert load(tmp_path, files, sheet=sheet).files["sheet"].tolist() == ["2002"]
    assert pairs(load(tmp_path, files, sheet="20*", year_from_name=True)) == expected_pairs(RINGS)


def test_rows_count_as_an_editor_does(tmp_path):
    for note in ("x", '"x\ny"'):
        text = f"Title\n\nshell,ring,height,note\n\na,1,50,{note}\n\na,2,5O,\n"
        fault = errors(tmp_path, text)[0]
        assert (fault.file, fault.row, fault.column) == (
            "rings.csv",
            7 + note.count("\n"),
            "height",
        )


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "is empty"),
        (",,\n, ,\n", "is empty"),
        (HEADER, "no rows"),
        (HEADER + "a,1,\n", "no heights"),
        (ONE_SHELL + "a,4,90,5\n", "4 cells"),
        (ONE_SHELL + '"a,4,90\nb,1,50\n"b,2,60\n', "quote"),
        (ONE_SHELL + "a,4,1e300\n", "that a length can be"),
        (ONE_SHELL + "a,4.5,90\n", "whole ring number"),
        (ONE_SHELL + "a,,90\n", "`ring` is needed"),
        (ONE_SHELL + ",4,90\n", "`shell` is needed"),
        (ONE_SHELL + "a,4,9\0\n", "not text"),
        (ONE_SHELL.encode() + b"\x81,1,5\n", "not cp1252"),
        (ONE_SHELL.replace("a,", "ä,").encode() + b"\xe4,4,90\n", "mixes UTF-8"),
        (ONE_SHELL + "shell,ring,height,year\nb,1,50,2001\n", "headers in rows 1 and 5"),
        ("<html><table>", "web page"),
        (b"\x1f\x8b\x08", "compressed"),
        (FORMS["xlsx"][:900], "as a workbook"),
        (FORMS["xls"][:900], "as a workbook"),
        (FORMS["parquet"][:900], "as Parquet"),
        (as_workbook({"a": []}), "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\0" not in value else "bytes",
)
def test_a_broken_file_is_named(tmp_path, content, said):
    fault = errors(tmp_path, content)[0]
    assert fault.file == "rings.csv"
    assert fault.fix
    assert said in fault.message


def test_a_guessed_code_page_is_shown_and_can_be_named(tmp_path):
    content = TEXT.replace("Bohuslän", "Łeba").encode("cp1250")
    assert "'£eba'" in warned(load(tmp_path, content))
    assert set(load(tmp_path, content, encoding="cp1250").increments["region"]) == {"Łeba"}
    assert "not a known encoding" in errors(tmp_path, content, encoding="nonsense")[0].message


def test_finding_files(tmp_path):
    names = ["d [1]/b.csv", "d [1]/a.csv", "d [1]/~$a.csv", "d [1]/.~lock.a.csv#", "d [1]/._a.csv"]
    save(tmp_path, dict.fromkeys(names, ""))
    assert find_files(tmp_path, ["d [1]/*", "./d [1]/a.csv", "d*\\b.csv"]) == sorted(names[:2])
    with pytest.raises(InputError, match=r"Did you mean `d \[1\]/a.csv`"):
        find_files(tmp_path, ["d [1]/a.cvs"])


def test_limits(tmp_path, monkeypatch):
    many = HEADER + "".join(f"a,{ring},{40 + ring}\n" for ring in range(1, 1001))
    assert len(load(tmp_path, many).increments) == 999
    assert "1,000 rings" in errors(tmp_path, many + "a,1001,2000\n")[0].message
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "shell")
        sheet.write("XFD1048576", 1)
    assert "XFD1048576" in errors(tmp_path, stream.getvalue())[0].message
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "x")
        archive.filelist[0].file_size = 2_100_000_000
    assert "2.1 GB" in errors(tmp_path, stream.getvalue())[0].message
    monkeypatch.setattr(limits, "MAX_MEASUREMENTS", 3)
    assert len(load(tmp_path, ONE_SHELL).increments) == 2
    for content in (many, FORMS["parquet"], "shell,k1,k2,k3,k4\na,50,60,70,80\n"):
        assert "more than 3" in errors(tmp_path, content)[0].message
