"""Users' text stays text, and a group that cannot be fitted stops no other."""

import re

import openpyxl
import pandas as pd
import pytest
from report.browser import visit
from report.extracting import text_of
from workflow.analysis_folder import Folder

TITLE = "=<script>alert(1)</script> #1 $x$ *a* _b_ @c / é"
GROUP = "=../<b>{é}</b> $(touch x) *@#"
COVARIATE = "_depth $m$ + {x}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    groups = {GROUP: {"region": ["GB", "MAA"]}, "one tow": {"year": "2001", "station": "1"}}
    folder = Folder.small(
        tmp_path_factory.mktemp("awkward") / "it's {a} $folder",
        title=TITLE,
        authors=["_@<i>"],
        appendix="B#3",
        groups=groups,
        contrasts=[list(groups)],
        covariates=[COVARIATE, "region"],
        measure={"name": "$\\width", "unit": "µm^{2", "specimen": "<clam>"},
        methods=["mixed", "naive", "station", "reading_error"],
        bootstrap=19,
        matrix={"steps_per_year": 2},
    )
    for path in (folder / "data/raw").glob("stations_*"):
        path.write_text(path.read_text().replace("depth", COVARIATE))
    (folder / "data/raw/rings_2001.csv").rename(folder / "data/raw/rings_2001 é [a] $(b).csv")
    folder.snakemake()
    return folder


def test_the_small_group_gets_statuses_and_the_other_its_estimates(folder):
    fits = folder.table("growth_parameters").set_index("group")
    assert set(fits.loc["one tow", "status"]) == {"too_few_shells"}
    assert fits.loc["one tow", "K"].isna().all() and fits.loc[GROUP, "K"].notna().all()
    assert "constant_covariate" in set(folder.table("covariates")["status"])
    assert list(folder.table("contrasts")["status"]) == ["no_fit"]


@pytest.mark.parametrize("suffix", ["html", "pdf", "docx"])
def test_the_report_prints_users_text_as_typed(folder, suffix):
    text = "".join(text_of(folder / f"reports/report.{suffix}").split())
    for words in (TITLE, GROUP, COVARIATE, "Table B#3-1", "<clam>s", "too few shells"):
        assert "".join(words.split()) in text
    assert not re.search(r"\bnan\b", text_of(folder / f"reports/report.{suffix}"))


def test_the_report_counts_only_shells_in_groups_and_warns_of_an_idle_filter_value(folder):
    increments = folder.table("data/processed/increments.csv")
    grouped = increments.query("region == 'GB' or (year == 2001 and station == 1)")
    text = text_of(folder / "reports/report.html")
    assert f"from {len(grouped):,} yearly increments of {grouped['shell'].nunique()} " in text
    assert "MAA" in " ".join(folder.table("input_warnings")["message"])


def test_the_page_runs_no_script(folder):
    seen = visit(folder / "reports/report.html", 1000, "document.querySelectorAll('script').length")
    assert (seen.value, list(seen.errors)) == (0, [])


def test_the_workbook_holds_text_and_no_formula(folder):
    cell = openpyxl.load_workbook(folder / "reports/tables.xlsx")["growth_parameters"]["A2"]
    assert (cell.value, cell.data_type) == (GROUP, "s")


def test_file_names_are_safe_and_the_groups_table_gives_them(folder):
    stems = pd.read_csv(folder / "reports/tables/groups.csv")["file_stem"]
    kinds = ["empirical.csv", "model.csv", "model.dat", "step.csv", "step.dat"]
    kinds += ["corrected.csv", "corrected.dat", "corrected_step.csv", "corrected_step.dat"]
    assert set(folder.contents("reports/matrices/*")) == {
        f"reports/matrices/{stem}_{kind}" for stem in stems for kind in kinds
    }
    assert all(re.fullmatch(r"[\w-]+", stem, re.ASCII) for stem in stems)
    assert not folder.snakemake()
    assert (
        folder.annuli("archive", "-o", "a.zip").returncode
        == folder.annuli("verify", "a.zip").returncode
        == 0
    )


def test_a_file_name_that_snakemake_would_take_for_a_wildcard_is_refused(tmp_path):
    folder = Folder.small(tmp_path)
    (folder / "data/raw/rings_2001.csv").rename(folder / "data/raw/rings_{2001}.csv")
    for done in (folder.attempt(), folder.annuli("check")):
        assert done.returncode == 1 and "rings_{2001}.csv: Snakemake cannot" in done.stdout
