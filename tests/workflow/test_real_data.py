"""Public data, unedited, against answers from R."""

import re
import shutil

import pandas as pd
import pytest
from pytest import approx
from report.extracting import pdf_pages, text_of
from survey.test_back_calculation import SUCKERS
from workflow.analysis_folder import TABLES_ONLY, Folder

PERCH = "perch_back_calculated.csv"
RINGS = {
    "files": f"data/raw/{PERCH}",
    "last_is_edge": False,
    "ring_is_age": True,
    "columns": {"shell": ["area", "ID"], "ring": "age", "height": "length", "region": "area"},
}


def with_perch(path, shared, **settings):
    folder = Folder.init(path)
    shutil.copy(shared / "data" / PERCH, folder / "data/raw")
    folder.write_config(
        {"rings": RINGS, "measure": {"name": "length", "specimen": "fish"}} | settings
    )
    return folder


@pytest.fixture(scope="module")
def perch(tmp_path_factory, shared):
    folder = with_perch(
        tmp_path_factory.mktemp("perch"),
        shared,
        covariates=["birth_year", "catch_age"],
        bootstrap=0,
    )
    folder.snakemake()
    return folder


def assert_matches_lme4(folder, shared, last_is_edge):
    reference = pd.read_csv(shared / "reference/perch_growth_parameters.csv")
    fits = folder.table("growth_parameters").set_index(["group", "method"])
    rows = reference[reference["last_is_edge"] == last_is_edge].to_dict("records")
    assert len(rows) == 2
    for row in rows:
        mixed, naive = (fits.loc[row["group"], method] for method in ("mixed", "naive"))
        assert (mixed["n_shells"], mixed["n_increments"]) == (row["n_shells"], row["n_increments"])
        assert mixed["loglik"] == approx(row["loglik"], abs=0.01)
        names = list(reference.loc[:, "b":"cor_K_Linf"])
        assert list(mixed[names]) == approx([row[name] for name in names], rel=0.001)
        assert (naive["K"], naive["Linf"]) == approx((row["naive_K"], row["naive_Linf"]), rel=0.001)


def test_perch_estimates_match_lme4(perch, shared):
    assert_matches_lme4(perch, shared, last_is_edge=False)


def test_perch_estimates_match_lme4_without_the_last_measurement(tmp_path, shared):
    settings = {"rings": RINGS | {"last_is_edge": True}, "cleaning": {"min_height": 100}}
    folder = with_perch(tmp_path, shared, **settings, methods=["mixed", "naive"], bootstrap=0)
    folder.snakemake(TABLES_ONLY)
    assert_matches_lme4(folder, shared, last_is_edge=True)


def test_perch_model_selection_matches_lme4(perch, shared):
    keys = ["group", "intercept_terms", "slope_terms"]
    reference = (
        pd.read_csv(shared / "reference/perch_model_selection.csv").fillna("").set_index(keys)
    )
    ours = perch.table("model_selection").fillna(dict.fromkeys(keys, "")).set_index(keys)
    assert len(ours) == len(reference)
    ours = ours.loc[reference.index]
    assert list(ours["n_parameters"]) == list(reference["n_parameters"])
    assert list(ours["loglik"]) == approx(list(reference["loglik"]), abs=0.01)
    assert ours[["aic", "bic"]].to_numpy() == approx(reference[["aic", "bic"]].to_numpy(), abs=0.02)
    assert list(ours.index[ours["selected"]]) == list(reference["bic"].groupby("group").idxmin())


def test_the_doubled_fish_is_excluded(perch):
    excluded = perch.table("data/processed/exclusions.csv").query("reason == 'conflicting_heights'")
    assert set(excluded["shell"]) == {"BT/2000154"}


def test_both_areas_get_an_answer_on_the_first_page_which_speaks_of_fish(perch):
    advised, page = perch.table("recommended"), pdf_pages(perch / "reports/report.pdf")[0]
    assert list(advised["method"]) == ["joint"] * 2
    assert all(f"{K:.3f}" in page for K in advised["K"])
    text = text_of(perch / "reports/report.html")
    assert "simulated" not in text.lower().replace("a simulated example with red grouper", "")
    # The checks' own messages speak of shells, as the config does.
    before, _, rest = text.partition("shows how each file was understood")
    prose = before + rest.partition("standard deviations from")[2]
    assert "Methods" in prose and not re.search(
        r"\bnan\b|\b[Ss]hell(?!_parameters\.csv)", prose.replace("growth from shell rings", "")
    )


def test_every_method_that_applies_finishes_on_the_perch(perch):
    fits = perch.table("growth_parameters")
    assert list(fits["method"]) == ["mixed", "naive", "reading_error", "joint"] * 2
    assert fits["K"].notna().all()
    assert len(perch.table("lee")) == 2


def test_the_bass_run_unedited_from_outside_the_folder(tmp_path, shared):
    folder = Folder.init(tmp_path)
    columns = {"rings": "anu*", "shell_height": "radcap"}
    rings = {
        "files": str(shared / "data/bass_scale_radii_wide.csv"),
        "last_is_edge": False,
        "columns": columns,
    }
    folder.write_config({"rings": rings, "cleaning": {"min_height": 0}, "bootstrap": 19})
    folder.snakemake()
    assert folder.table("growth_parameters")["n_shells"].min() > 200
    sizes = folder.table("growth_at_size")
    assert list(sizes["growth"]) == approx(list(sizes["observed"]), rel=0.05)
    assert sizes.eval("low < growth < high").all()
    assert len(pdf_pages(folder / "reports/report.pdf")) <= 8
    assert not re.search(r'"(/|[A-Z]:\\)', (folder / "reports/provenance.json").read_text("utf-8"))
    assert folder.annuli("archive", "-o", "bass.zip").returncode == 0
    assert folder.annuli("verify", "bass.zip").returncode == 0


def test_the_suckers_get_a_recommendation(tmp_path, shared):
    folder = Folder.init(tmp_path)
    rings = SUCKERS | {"files": str(shared / SUCKERS["files"])}
    folder.write_config({"rings": rings, "cleaning": {"min_height": 0}, "bootstrap": 0})
    folder.snakemake(TABLES_ONLY)
    assert folder.table("recommended").eval("K > 0").tolist() == [True]


def test_lengths_at_age_and_tags_need_no_rings(tmp_path, shared):
    folder = Folder.init(tmp_path)
    for name in ("mosquitofish_length_at_age.csv", "trout_tags.csv"):
        shutil.copy(shared / "data" / name, folder / "data/raw")
    fish = {
        "files": "data/raw/mosq*.csv",
        "columns": {"age": "age2", "length": "sl"},
        "by": "sitenum",
    }
    fish |= {"curves": ["von_bertalanffy", "somers", "pauly"], "bounds": {"C": [0, 10]}}
    trout = {"files": "data/raw/trout*.csv", "columns": {"start": "L1", "end": "L2", "years": "dt"}}
    folder.write_config(
        {"length_at_age": {"fish": fish}, "tagging": {"trout": trout}, "bootstrap": 0}
    )
    assert "read_rings" not in folder.snakemake("reports/report.html")

    published = pd.read_csv(shared / "reference/ogle_2017_table1.csv").query("data != 'bonito'")
    assert list(folder.table("length_at_age")["aic"]) == approx(list(published["aic"]), abs=0.1)
    in_r = pd.read_csv(shared / "reference/tags_fabens.csv").set_index("data").loc["trout"]
    fabens = folder.table("tagging").set_index("method").loc["fabens"]
    assert (fabens["K"], fabens["Linf"]) == approx((in_r["K"], in_r["Linf"]), rel=0.001)
    summary = text_of(folder / "reports/report.html").partition("Contents")[0]
    recommended = folder.table("recommended_by_data_set").set_index("data").loc["trout"]
    assert f"{recommended['Linf']:.1f}" in summary and "shell" not in summary
