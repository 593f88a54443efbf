from dataclasses import replace

import pandas as pd
import pytest
from models.length_at_age.published import simulated
from stages.length_at_age.folders import loaded_from

from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.document import Document, Equation, Figure, Math, Section, walk
from annuli.report.formulas.parsing import parse
from annuli.simulation.length_at_age import simulate_length_at_age
from annuli.stages.length_at_age import TABLES
from annuli.stages.length_at_age.figures import draw
from annuli.stages.length_at_age.results import results
from annuli.stages.length_at_age.section import section
from annuli.stages.recommendation import DATA_SET_TABLES


def run(root, frame, bootstrap=0, name="fish", **spec):
    loaded, settings = loaded_from(root, frame.to_csv(index=False), name, **spec)
    settings = replace(settings, bootstrap=bootstrap)
    return results(name, loaded, settings), settings


def reported(made, settings):
    """The section's words and the drawings, having checked that it shows just those."""
    drawings = {drawing.name: drawing.figure for drawing in draw(Context(settings, made.get))}
    document = Document("", [section(Context(settings, made.get, drawn=list(drawings)))])
    assert {node.label for node in walk(document) if isinstance(node, Figure)} == set(drawings)
    words = "".join(node for node in walk(document) if isinstance(node, str))
    assert "nan" not in words.split()
    return document, words, drawings


@pytest.fixture(scope="module")
def clams(tmp_path_factory):
    root, example = tmp_path_factory.mktemp("clams"), simulate_length_at_age()
    example.increments.to_csv(root / "cages.csv", index=False)
    spec = {**example.settings, "increments": {"files": "cages.csv"}}
    return example.truth.set_index("group"), *run(root, example.lengths, 99, **spec)


def test_the_simulated_clams_give_back_their_truth(clams):
    truth, made, _ = clams
    best = made["length_at_age"].query("delta_aic == 0").set_index("group")
    assert best["curve"].to_dict() == truth["curve"].to_dict()
    assert best["Linf"].to_dict() == pytest.approx(truth["Linf"].to_dict(), rel=0.03)
    caged = made["seasonal_b_fits"].query("curve == 'cloern_nichols'")
    assert [*best["theta"], *caged["theta"]] == pytest.approx([-14.4] * 4, abs=10)
    tests = made["length_at_age_comparison"].query("curve == 'cloern_nichols' and p_value < 0.01")
    assert tests["shared"].tolist() == ["all", "Linf"]


def test_the_clams_report(clams):
    _, made, settings = clams
    document, words, drawings = reported(made, settings)
    assert len(drawings) == 5
    assert "The Cloern–Nichols curve fits best" in words
    assert "Birthdays fall on 1 April" in words
    assert "is highest in April" in words
    formulas = {node.tex for node in walk(document) if isinstance(node, Math | Equation)}
    assert len([parse(tex) for tex in formulas]) > 20
    pauly = made["length_at_age"].query("curve == 'pauly'").iloc[0]
    shade = drawings["fish_length_at_age"].axes[0].patches[1]
    found = shade.get_x() % 1, shade.get_width()
    assert found == pytest.approx((pauly["no_growth_start"], pauly["NGT"]))


def test_tables_keep_their_columns_and_types_when_empty(clams, tmp_path):
    made, settings = run(tmp_path, simulated("somers", 0)[0], curves="gompertz")
    assert list(made) == [table.name for table in (*TABLES, *DATA_SET_TABLES)]
    for key, table in made.items():
        pd.testing.assert_series_equal(table.dtypes, clams[1][key].dtypes)
    assert made["length_at_age"]["group"].tolist() == ["all"]
    assert made["length_at_age_intervals"].empty
    assert "bootstrap was turned off" in reported(made, settings)[1]


def test_a_curves_intervals_do_not_depend_on_the_other_curves(tmp_path):
    frame = simulated("somers", 0)[0]
    alone, both = (
        run(tmp_path, frame, 19, curves=curves)[0]["length_at_age_intervals"]
        for curves in (["somers"], ["logistic", "somers"])
    )
    pd.testing.assert_frame_equal(alone, both[both["curve"] == "somers"].reset_index(drop=True))


def test_groups_that_cannot_be_fitted_are_reported_and_spoil_nothing(tmp_path):
    frame = simulated("somers", 0)[0].assign(site=["10"] * 148 + ["2", "$x_"])
    frame.loc[0, "length"] *= 3
    made, settings = run(tmp_path, frame, 19, name="a/b $", by="site")
    fits = made["length_at_age"].query("curve == 'von_bertalanffy'")
    assert fits["group"].tolist() == ["$x_", "2", "10"]
    assert fits["aic"].notna().tolist() == [False, False, True]
    assert set(made["length_at_age_comparison"]["status"]) == {"too_few_groups"}
    words = reported(made, settings)[1]
    assert "Site 2: No curve could be fitted." in words
    assert "Check lengths.csv row 2." in words


def test_a_data_set_with_no_fit_still_has_a_report(tmp_path):
    made, settings = run(tmp_path, pd.DataFrame({"age": [1], "length": [9]}), 19)
    assert "No curve could be fitted." in reported(made, settings)[1]


def test_a_run_without_lengths_has_no_section_or_figure():
    context = Context(Settings(), {}.get)
    assert (section(context), list(draw(context))) == (Section("Length at age"), [])
