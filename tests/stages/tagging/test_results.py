from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from annuli import fit_tags
from annuli.core.config import resolve_config
from annuli.core.settings.analysis import Settings
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed
from annuli.models.tagging.recaptures import growing_years
from annuli.report.context import Context
from annuli.report.document import Document, Figure, walk
from annuli.simulation.tags import SizeBasedStudy, TagStudy, example_tags
from annuli.stages.recommendation import DATA_SET_TABLES
from annuli.stages.tagging import TABLES
from annuli.stages.tagging.figures import draw
from annuli.stages.tagging.inputs import load
from annuli.stages.tagging.matrices import matrix_files
from annuli.stages.tagging.results import results
from annuli.stages.tagging.section import contribution, section


def run(folder, rows, others=(), **spec):
    rows.to_csv(folder / "tags.csv", index=False)
    config = resolve_config({"tagging": {"tags $1": {"files": "tags.csv"} | spec}} | dict(others))
    settings = settings_of(config)
    tables = results("tags $1", load(folder, "tags $1", settings), settings)
    return Context(
        settings,
        {own.name: conformed(own, tables[own.name]) for own in (*TABLES, *DATA_SET_TABLES)}.get,
    )


def words(context, figures=True):
    drawn = [drawing.name for drawing in draw(context)] if figures else []
    document = Document("", [section(replace(context, drawn=drawn))])
    assert [node.label for node in walk(document) if isinstance(node, Figure)] == drawn
    return "".join(node for node in walk(document) if isinstance(node, str))


def test_the_example_supports_every_method_and_the_report_says_what_they_show(tmp_path):
    context = run(tmp_path, example_tags())
    fits, truth = context.table("tagging").set_index("method"), TagStudy()
    assert set(fits["status"]) == {"ok"}
    assert {"data", "group", "n", "Linf", "K", "se_Linf", "se_K"} <= set(fits)
    for method, name in (("mixed", "K"), ("mixed", "Linf"), ("seasonal_fabens", "ts")):
        fit = fits.loc[method]
        assert abs(fit[name] - getattr(truth, name)) < 3 * fit[f"se_{name}"]
    residuals = context.table("tagging_recaptures")["residual"]
    assert np.sqrt((residuals**2).sum() / 418) == pytest.approx(fits["sd_residual"]["fabens"])
    text = words(context)
    assert " May, at " in text
    assert "as expected where animals differ" in text
    assert "Check first" not in text
    assert context.table("tagging_best")["aic"].item() <= fits["aic"].min()
    assert not contribution(context).warnings


def test_a_small_group_a_typing_error_and_a_lost_row_are_reported(tmp_path):
    rows = example_tags().assign(bed=["few"] * 3 + ["many"] * 417)
    rows.loc[10, "end"] += 60
    rows.loc[11, "end"] = np.nan
    context = run(tmp_path, rows, by="bed", methods=["james", "fabens"])
    fits = context.table("tagging")
    assert fits["method"].tolist() == ["james", "fabens"] * 2
    assert fits["status"].tolist()[:2] == ["too_few_recaptures"] * 2
    text = words(context)
    assert "Check first: tags.csv, row 12" in text
    assert "is missing, 1" in text
    assert "Hart and Chute" not in text


def test_a_run_without_tags_has_no_section_or_figure():
    context = Context(Settings(), lambda name: None)
    assert (section(context).blocks, list(draw(context))) == ((), [])


def test_the_example_depends_on_its_seed_alone():
    pd.testing.assert_frame_equal(example_tags(2), example_tags(2))
    assert not example_tags(2).equals(example_tags(3))


def test_matrices_come_in_the_files_of_rings_with_their_settings(tmp_path):
    rows = example_tags().assign(bed=["few"] * 3 + ["many"] * 417)
    matrix = {"bin_width": 2, "plus_group": {"many": 130}, "steps_per_year": 2}
    context = run(tmp_path, rows, {"matrix": matrix}, by="bed", methods=["francis"], lowest_bin=40)
    files = {path.rpartition("--")[2]: text for path, text in matrix_files(context).items()}
    kinds = {"empirical.csv", "model.csv", "model.dat", "step.csv", "step.dat"}
    assert set(files) == {f"{bed}_{kind}" for bed in ("few", "many") for kind in kinds}
    assert files["few_model.dat"] == "# No matrix: no_model\n"
    assert files["many_model.csv"].startswith("end_bin,40,42,")
    model, step = (np.loadtxt(files[f"many_{kind}.dat"].splitlines()) for kind in ("model", "step"))
    summary = context.rows("tagging_matrix_summary", group="many").iloc[0]
    assert np.abs(step @ step - model).max() == pytest.approx(summary["step_error"], abs=1e-8)
    assert (summary["status"] == "ok") == (summary["step_error"] <= 0.05)
    growth = context.table("tagging_growth")
    assert model[:, 20] @ np.arange(0, 92, 2) - 40 == pytest.approx(
        np.interp(81, growth["size"], growth["growth"]), abs=0.02
    )


def test_bins_meant_for_other_animals_cost_no_fit(tmp_path):
    context = run(tmp_path, example_tags(), {"matrix": {"plus_group": 20}}, methods=["fabens"])
    assert context.table("tagging_best")[["method", "status"]].to_numpy().tolist() == [
        ["fabens", "ok"]
    ]
    assert context.table("tagging_matrix_summary")["status"].tolist() == ["no_bins"]
    assert matrix_files(context) == {}


def test_the_first_page_prints_no_asymptote_far_beyond_the_data(tmp_path):
    truth = SizeBasedStudy(n=100, Linf=600, K=0.04, cv=0.01, wild=0, C=0, reading_sd=0.1)
    rows = truth.recaptures(np.random.default_rng(0)).drop(columns="released")
    context = run(tmp_path, rows, {"measure": {"specimen": "crab"}}, methods=["fabens", "mixed"])
    assert context.table("tagging")["Linf"][0] == pytest.approx(600, 0.1)
    assert context.table("recommended_by_data_set")[["K", "Linf"]].isna().all(axis=None)
    assert "10 crabs" in context.table("tagging")["remedy"][1]


def test_equally_good_models_that_disagree_are_pointed_out(tmp_path, shared):
    rig = pd.read_csv(shared / "data" / "rig_tags.csv")
    columns = {"start": "L1", "end": "L2", "released": "T1", "recaptured": "T2"}
    context = run(tmp_path, rig, columns=columns, by="Sex", sizes=[70, 100])
    assert "fit equally well disagree" in repr(contribution(context).warnings)
    assert "Growth differs between the groups (p\u00a0=\u00a00.004" in words(context, figures=False)


def test_dozens_of_groups_have_one_table(tmp_path):
    rows = example_tags()[:200].assign(bed=np.arange(200) % 10)
    context = run(tmp_path, rows, by="bed", methods=["fabens", "james"])
    assert list(draw(context)) == []
    assert "by the best model of each group" in words(context)


def annual(n, seed=0):
    """Starts, and times at large of about a year."""
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame({"start": rng.uniform(40, 120, n), "years": rng.uniform(0.9, 1.1, n)})


def test_the_matrix_keeps_the_spread_of_animals_with_their_own_curves_after_one_year(tmp_path):
    rng, rows = annual(500)

    def growth(start, years):
        Linf, K = rng.normal(150, 10, len(start)), 0.4 * rng.lognormal(0, 0.1, len(start))
        return (Linf - start) * -np.expm1(-K * years)

    rows["end"] = rows["start"] + growth(rows["start"], rows["years"]) + rng.normal(0, 0.3, 500)
    context = run(tmp_path, rows)
    found = context.table("tagging_growth").iloc[[5, 20, 35]]
    truth = [growth(np.full(20_000, size), 1).std() for size in found["size"]]
    assert list(found["sd"]) == pytest.approx(truth, rel=0.15)
    assert context.table("tagging_matrix_summary")["status"].item() == "spread_includes_error"


@pytest.mark.parametrize(("last_release", "status"), [(0.4, "one_season"), (1.36, "ok")])
def test_a_summers_growth_is_not_taken_for_a_years(tmp_path, last_release, status):
    rng, rows = annual(300)
    rows = rows.assign(
        years=rows["years"] / 3, released=2010 + rng.uniform(0.36, last_release, 300)
    )
    grown = growing_years(rows["released"], rows["years"], 0.8, 0.55)
    rows["end"] = rows["start"] + (150 - rows["start"]) * -np.expm1(-0.4 * grown)
    context = run(tmp_path, rows.assign(end=rows["end"] + rng.normal(0, 1, 300)))
    for name in ("tagging_best", "tagging_matrix_summary"):
        assert (context.table(name)["status"].item() == "one_season") == (status != "ok")
    if status == "ok":
        assert context.table("tagging_best")["K"].item() == pytest.approx(0.4, rel=0.1)


def test_animals_that_skip_a_moult_are_not_written_off_as_slips(tmp_path):
    rng, rows = annual(600)
    moults = rng.random(600) > 0.2 * (rows["start"] > 100)
    growth = moults * 0.18 * (200 - rows["start"]) * rng.gamma(44, 1 / 44, 600)
    context = run(tmp_path, rows.assign(end=rows["start"] + growth + rng.normal(0, 0.5, 600)))
    assert context.table("tagging_matrix_summary")["status"].item() == "one_sided_outliers"


@pytest.mark.parametrize("seed", range(3))
def test_steady_growth_has_no_asymptote_by_gompertzs_curve_either(seed):
    rng, rows = annual(200, seed)
    rows["end"] = rows["start"] + 8 * rows["years"] + rng.normal(0, 2, 200)
    fit = fit_tags(rows, "gompertz")
    assert fit.status != "ok" and not fit.Linf_high < 2 * rows["end"].max()


def test_nor_when_gompertzs_curve_has_the_lowest_aic_by_chance(tmp_path):
    rng, rows = annual(200, seed=9)  # One of the few samples in which it has.
    rows["end"] = rows["start"] + 8 * rows["years"] + rng.normal(0, 2, 200)
    best = run(tmp_path, rows).table("tagging_best").iloc[0]
    assert (best["method"], best["status"]) == ("gompertz", "no_asymptote")
    assert np.isnan(best["Linf"])


def test_a_matrix_shares_the_doubt_of_a_typing_error(tmp_path):
    rows = example_tags()
    rows.loc[3, "end"] *= 10
    context = run(tmp_path, rows, methods=["fabens"])
    assert context.table("tagging_matrix_summary")["status"].item() == "swayed_by_suspects"
