from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from stages.in_memory import RINGS, analysed, run_stages

from annuli.core.config import resolve_config
from annuli.core.problems import InputError
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed
from annuli.report.context import Context
from annuli.report.document import Document, Paragraph, walk
from annuli.simulation.rings import YearDesign, simulate_years
from annuli.stages import changes, environment, periods, trends
from annuli.stages.changes.results import changed_growth
from annuli.stages.environment.inputs import read_environment
from annuli.stages.environment.results import environment_tables, experienced

PERIODS = {"late": [2001, 2006], "early": [1995, 2000], "future": [2020, 2030]}
DESIGN = YearDesign(shells=100)
WARMTH = pd.Series(np.random.default_rng(0).normal(8, 1, 12), DESIGN.growth_years)


def settings(**more):
    return settings_of(resolve_config({"rings": RINGS, **more}))


@cache
def stepped():
    """Growth falls by 30% in 2001, and is 3% faster for each degree."""
    effects = 0.03 * (WARMTH - 8) - 0.3 * (WARMTH.index >= 2001)
    return simulate_years(DESIGN, 0, effects).increments.assign(region="GB")


def by_period(folder, frame, **more):
    return analysed(folder, frame, periods=PERIODS, matrix={"bin_width": 10}, **more)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Periods are corrected whatever `methods` says."""
    return by_period(tmp_path_factory.mktemp("periods"), stepped(), methods=["mixed"])


def words(stage, tables, **more):
    """All that the stage's report says, once its tables have proved to be as declared."""
    for spec in stage.tables:
        conformed(spec, tables.get(spec.name))
    said = stage.report(
        Context(settings(**more), ({"groups": pd.DataFrame({"group": ["GB"]})} | tables).get)
    )
    blocks = [[part.blocks for part in said.parts], Paragraph(list(said.findings), said.changed)]
    return "".join(node for node in walk(Document("", blocks)) if isinstance(node, str))


def test_a_clear_step_is_suggested_only_without_periods(tables):
    assert "mainly in one step, in 2001" in words(trends.STAGE, tables)
    assert "For separate estimates" in words(trends.STAGE, tables)
    assert "For separate estimates" not in words(trends.STAGE, tables, periods={"a": [1995, 2000]})


def test_undated_data_says_nothing_and_a_short_series_says_why(tmp_path):
    assert analysed(tmp_path, stepped().drop(columns="growth_year"))["growth_trends"].empty
    short = analysed(tmp_path, stepped().query("growth_year > 2001"))
    row = short["growth_trends"].iloc[0]
    assert (row["status"], row["trend_verdict"]) == ("too_few_years", "cannot_tell")
    assert row["remedy"] in words(trends.STAGE, short)


def test_two_surveys_give_a_trend_but_no_verdict(tmp_path):
    row = analysed(tmp_path, stepped().query("year > 2005"))["growth_trends"].iloc[0]
    assert (row["status"], np.isfinite(row["trend"])) == ("few_surveys", True)
    assert row["trend_verdict"] == row["newest_verdict"] == "cannot_tell"


def test_periods_find_their_own_K_and_the_difference(tables):
    fits = tables["period_parameters"].set_index("period")
    assert fits["status"].to_dict() == {"early": "ok", "late": "ok", "future": "empty_period"}
    slower = -np.log1p(0.7 * np.expm1(-DESIGN.K))
    assert (fits["K_low"][:2] < [DESIGN.K, slower]).all()
    assert (fits["K_high"][:2] > [DESIGN.K, slower]).all()
    gap = tables["period_contrasts"].iloc[0]
    assert (gap["first"], gap["second"]) == ("late", "early")
    assert gap["K_low"] < slower - DESIGN.K < gap["K_high"] < 0
    assert gap["Linf_low"] < 0 < gap["Linf_high"]
    text = words(periods.STAGE, tables)
    assert "Growth at the same size differs clearly between periods." in text
    assert "Choose one within 1995 to 2006" in text


def test_periods_inherit_a_poor_fit(tmp_path):
    hatching = stepped().groupby("shell").head(1)
    hatching = hatching.assign(end=hatching["start"], start=hatching["start"] - 6)
    hatching[["ring", "growth_year"]] -= 1
    tables = by_period(tmp_path, pd.concat([hatching, stepped()]).sort_values(["shell", "ring"]))
    assert tables["period_parameters"]["status"].tolist() == [
        "poor_fit",
        "poor_fit",
        "empty_period",
    ]
    assert set(tables["period_matrices"].query("kind == 'corrected'")["status"]) == {"uncorrected"}


def test_period_matrices_count_their_own_years_and_are_wider_than_sampling_alone(tmp_path):
    frame = simulate_years(YearDesign(shells=300), 0).increments.assign(region="GB")
    tables = by_period(tmp_path, frame, misread_rings=False)
    rows = tables["period_matrices"].query("period == 'late' and start_bin == 60")
    own = frame.query("growth_year > 2000 and 60 <= start < 70")
    for _, entry in rows[rows["end_bin"] == 90].iterrows():
        counted = own["end"].between(90, 100, "left").mean()
        assert entry["probability"] == pytest.approx(
            counted, abs=0.06 * (entry["kind"] != "empirical") + 1e-9
        )
    tail = rows[rows["probability"].between(0.05, 0.4)]
    binomial = 4 * np.sqrt(tail["probability"] * (1 - tail["probability"]) / tail["n"])
    assert len(tail) and (tail["high"] - tail["low"] > 1.5 * binomial).all()
    files = periods.STAGE.run("files", Context(settings(), tables.get))
    assert len(files) == 10
    square = np.loadtxt(files["reports/matrices/periods/late/GB_corrected.dat"].splitlines())
    assert square.sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize(
    ("spoil", "statuses"),
    [
        (lambda frame: frame.drop(columns="growth_year"), ["undated"] * 3),
        (lambda frame: frame[:20], ["too_few_shells", "empty_period", "empty_period"]),
        (
            lambda frame: frame.query("growth_year - ring == 1996"),
            ["one_year_class"] * 2 + ["empty_period"],
        ),
    ],
)
def test_periods_that_cannot_be_estimated_get_a_status(tmp_path, spoil, statuses):
    tables = by_period(tmp_path, spoil(stepped()))
    assert tables["period_parameters"]["status"].tolist() == statuses
    assert tables["period_parameters"]["K_low"].isna().all()
    assert tables["period_parameters"]["remedy"][0] in words(periods.STAGE, tables)


def test_a_reversed_period_is_refused():
    with pytest.raises(InputError, match=r"(?s)`periods.late` ends in 2001.*\[2001, 2006\]"):
        settings(periods={"late": [2006, 2001]})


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
    assert "warmth" in words(environment.STAGE, tables)
    drawings = environment.STAGE.draw(Context(settings(), tables.get))
    assert [drawing.name for drawing in drawings] == ["environment"]

    tables = related(tmp_path, ours.assign(region=["GB"] * 11 + ["gb"]))
    assert tables["input_warnings"]["row"].tolist() == [13]
    tables = related(tmp_path, ours.assign(region="gb"))
    assert tables["input_warnings"]["fix"].tolist() == ["Did you mean `GB`?"]
    assert "could not be related" in words(environment.STAGE, tables)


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


def test_verdicts_are_compared_with_a_previous_run_that_may_have_none(tmp_path):
    frame = simulate_years(YearDesign(sd_year=0, trend=-0.04, shells=40), 0).increments
    now = analysed(tmp_path, frame.assign(region="GB"))["growth_trends"]
    stored = now.assign(trend_verdict="no_clear_trend", newest_difference="").astype(str)
    for before, expected in (
        (None, "The previous run had no results by year"),
        (stored[:0], "The previous run had no results by year"),
        (stored, "A fall in growth has become clear in GB"),
    ):
        empty = {"changed_estimates": conformed(changes.STAGE.tables[1], None)}
        tables = empty | {"changed_growth": changed_growth(before, now)}
        assert expected in words(changes.STAGE, tables, previous="a.zip")
    assert changed_growth(stored, None).empty
