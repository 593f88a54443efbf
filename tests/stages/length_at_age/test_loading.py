import pandas as pd
import pytest
from stages.length_at_age.folders import errors, loaded_from


def test_every_row_is_used_or_listed(tmp_path):
    text = "age,length,site\n1,10,01\n,11,01\n2,,01\n2,,01\n-1,9,01\n2,0,01\n3,30,\n3,31,1\n"
    loaded, _ = loaded_from(tmp_path, text, by="site")
    assert loaded.lengths[["group", "row"]].to_numpy().tolist() == [["01", 2], ["1", 9]]
    assert loaded.exclusions.set_index("row")["reason"].to_dict() == {
        3: "no age",
        4: "no length",
        5: "no length",
        6: "age is negative",
        7: "length is not positive",
        8: "no site",
    }
    assert not errors(loaded)
    assert (
        "row 4: Set aside: no length (2 rows; the first is here).\n  Where: rows 4, 5."
        in "".join(map(str, loaded.problems))
    )


def test_a_slipped_decimal_point_is_pointed_out(tmp_path):
    loaded, _ = loaded_from(tmp_path, "age,length\n" + "1,30.5\n" * 40 + "1,305\n")
    assert [(p.severity, p.row, p.column) for p in loaded.problems] == [("warning", 42, "length")]


def test_the_readers_options_apply(tmp_path):
    loaded, _ = loaded_from(tmp_path, "age;length\n1,5;4,1\n2;999\n", unit="cm", missing=999)
    assert loaded.lengths[["age", "length"]].to_numpy().tolist() == [[1.5, 41]]


def test_a_row_without_a_date_is_left_out(tmp_path):
    for text, kept in (("2020-01-01,1,9\n,2,9", [2]), (",1,9", [])):
        loaded, _ = loaded_from(tmp_path, f"date,age,length\n{text}\n", birth_date="01-01")
        assert loaded.lengths["row"].tolist() == kept
        assert loaded.exclusions["reason"].tolist() == ["no date"]


def test_two_spellings_of_a_group_are_pointed_out(tmp_path):
    loaded, _ = loaded_from(tmp_path, "age,length,sex\n1,9,Female\n1,9,female.\n", by="sex")
    assert [(p.severity, p.row) for p in loaded.problems] == [("warning", 3)]


@pytest.mark.parametrize(
    ("header", "refused"), [("Age (months)", True), ("age_days", True), ("Age (years)", False)]
)
def test_ages_in_another_unit_are_refused(tmp_path, header, refused):
    loaded, _ = loaded_from(tmp_path, f"{header},length\n1,9\n", columns={"age": header})
    assert ("time_unit: " in errors(loaded)) == refused


def test_several_columns_make_one_group(tmp_path):
    loaded, _ = loaded_from(tmp_path, "age,length,site,sex\n1,9,A,f\n2,9,A,m\n", by=["site", "sex"])
    assert loaded.lengths["group"].tolist() == ["A / f", "A / m"]


def test_dates_give_the_published_decimal_ages(shared, tmp_path):
    fish = pd.read_csv(shared / "data/mosquitofish_length_at_age.csv")
    cohort = fish.query("sitenum == 9 and 2 <= month <= 7")
    columns = {"length": "sl", "date": ["year", "month", "day"]}
    text = cohort.assign(age=cohort["age2"] // 1).to_csv(index=False)
    loaded, _ = loaded_from(tmp_path, text, columns=columns, birth_date="08-01")
    published = cohort["age2"].to_numpy()
    born_in_august = published % 1 > 0.5
    assert born_in_august.sum() > 250
    ages = loaded.lengths["age"].to_numpy()
    assert ages[born_in_august] == pytest.approx(published[born_in_august], abs=1e-8)


@pytest.mark.parametrize(
    "dates",
    [
        ("2021-04-01", "2024-03-31"),
        ("2021-04-01 00:00:00", "2024-03-31T10:15"),
        ("1/4/2021", "31/3/2024"),
        ("4/1/2021", "3/31/2024"),
        ("1.4.2021", "31.03.2024"),
        ("1 April 2021", "Mar 31st 2024"),
        ("20210401", "20240331"),
    ],
)
def test_spellings_of_a_birthday_and_the_day_before_one(tmp_path, dates):
    text = f"date,age,length\n{dates[0]},2,10\n{dates[1]},0,5\n"
    with_years, _ = loaded_from(tmp_path, text, birth_date="04-01")
    assert with_years.lengths["age"].tolist() == pytest.approx([2, 364 / 365])
    cohort, _ = loaded_from(tmp_path, text.replace("age", "other"), birth_date="2020-04-01")
    assert cohort.lengths["age"].tolist() == pytest.approx([1, 3 + 364 / 365])


def test_an_unclear_order_of_day_and_month_must_be_given(tmp_path):
    text = "date,age,length\n01/02/2024,0,10\n"
    assert "`date_order`" in errors(loaded_from(tmp_path, text, birth_date="01-01")[0])
    for order, days in (("dmy", 31), ("mdy", 1)):
        loaded, _ = loaded_from(tmp_path, text, birth_date="01-01", date_order=order)
        assert loaded.lengths["age"].tolist() == pytest.approx([days / 365])


def test_decimal_ages_are_not_added_to(tmp_path):
    loaded, _ = loaded_from(tmp_path, "date,age,length\n2024-05-01,1.5,9\n", birth_date="01-01")
    assert loaded.lengths["age"].tolist() == [1.5]


def test_a_cohorts_birth_date_does_not_override_a_column_of_ages(tmp_path):
    text = "date,age,length\n2024-04-01,1,9\n2024-04-01,3,19\n"
    loaded, _ = loaded_from(tmp_path, text, birth_date="2020-04-01")
    assert loaded.lengths["age"].tolist() == [1, 3]


@pytest.mark.parametrize(
    ("row", "settings", "words"),
    [
        ("2023-02-29,1,9", {"birth_date": "01-01"}, "is not a date"),
        ("2023-02-01,1,9\n" * 2 + "2023-02-01,1.5,9", {"birth_date": "01-01"}, "row 4"),
        ("2023-02-01,1.5,9", {"birth_date": "01-01", "columns": {"date": "date"}}, "not whole"),
        ("2023-02-01,1,9", {"columns": {"date": "date"}}, "only with a `birth_date`"),
        ("2023-02-01,1,9", {"birth_date": "31-01"}, "MM-DD"),
        ("2023-02-01,1,9", {"by": "age"}, "`by` cannot be"),
        ("2023-02-01,1,9", {"by": "site"}, "site"),
        ("2023-02-01,1,9", {"bounds": {"C": [1, 0]}}, "lower bound first"),
        ("2023-02-01,1,0", {}, "No row can be used"),
    ],
)
def test_faults_are_collected(tmp_path, row, settings, words):
    assert words in errors(loaded_from(tmp_path, f"date,age,length\n{row}\n", **settings)[0])


def test_long_and_backward_increments_are_left_out(tmp_path):
    ends = ("2021-05-01", "2021-05-02", "2019-12-01")
    rows = [f"5,6,2021-01-01,{end}" for end in ends]
    (tmp_path / "short.csv").write_text("\n".join(["start,end,released,recaptured", *rows]))
    loaded, _ = loaded_from(tmp_path, "age,length\n1,9\n", increments={"files": "short.csv"})
    assert loaded.increments["row"].tolist() == [2]
    reasons = ["longer than 120 days", "not recaptured after release"]
    assert loaded.exclusions["reason"].tolist() == reasons
    assert loaded.files["file"].tolist() == ["lengths.csv", "short.csv"]
