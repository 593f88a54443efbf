import pandas as pd
import pytest

from annuli.core.settings.report import Measure
from annuli.reading.findings import ANIMAL, Findings, Screen, warnings_table


def places(**files):
    rows = [(file, row) for file, own in files.items() for row in own]
    return pd.DataFrame(rows, columns=["file", "row"])


@pytest.mark.parametrize(
    ("files", "where"),
    [
        ({"a": [4, 4]}, ""),
        ({"a": [9, 4]}, "rows 4, 9"),
        ({"a": range(1, 11)}, "rows 1, 2, 3, 4, 5, 6, 7, 8, 9, 10"),
        ({"a": range(1, 12)}, "rows 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 and 1 more row"),
        (
            {"b": range(20), "a": [7]},
            "a, row 7; b, rows 0, 1, 2, 3, 4, 5, 6, 7, 8 and 11 more rows",
        ),
    ],
)
def test_warnings_and_errors_name_ten_rows_and_count_the_rest(files, where):
    findings = Findings()
    findings.suspect("odd", places(**files), "row", "Odd", "Look.")
    assert not findings.has_errors
    findings.refuse(places(**files), "row", "Wrong", "Look.")
    assert findings.has_errors
    assert [problem.where for problem in findings.problems] == [where, where]
    assert len(findings.suspects()) == len(places(**files))


def test_animals_are_counted_in_the_configured_word():
    findings = Findings(measure=Measure(specimen="perch", specimens="perch"))
    findings.suspect("odd", places(a=[2, 3]).assign(shell=["x", "y"]), ANIMAL, "Odd", "Look.")
    said = "Odd (2 perch; the first is here, in perch x)."
    assert warnings_table(findings.problems, name_rows=False)["message"].tolist() == [said]
    assert warnings_table(findings.problems)["message"].tolist() == [f"{said} Where: rows 2, 3."]


def test_a_row_keeps_its_first_reason():
    screen = Screen(places(a=[2, 3, 4]), Findings())
    screen.set_aside(screen.rows["row"] == 4, "late", "Look.")
    screen.set_aside(screen.rows["row"] > 2, "large", "Look.")
    screen.require_rows("a")
    assert screen.exclusions().values.tolist() == [["a", 3, "large"], ["a", 4, "late"]]
    assert screen.kept["row"].tolist() == [2]
    assert not screen.findings.has_errors
    screen.set_aside(screen.kept["row"] == 2, "last", "Look.")
    screen.require_rows("a")
    assert screen.findings.has_errors
