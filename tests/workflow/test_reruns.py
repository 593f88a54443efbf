"""Results follow the content of inputs, settings and code, and nothing else reruns."""

import json
import os
import shutil
import time

import pytest
from workflow.analysis_folder import TABLES_ONLY, Folder

from annuli.core.installed import PACKAGE, ROOT
from annuli.core.paths import RUN_SUMMARY

TWO_GROUPS = {"GB": {"region": "GB"}, "MA": {"region": "MA"}}
MATRIX = "reports/matrices/GB_model.csv"
RINGS = "data/raw/rings_2003.csv"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = Folder.small(tmp_path_factory.mktemp("reruns"))
    folder.snakemake()
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return finished.copy(tmp_path / "copy")


def test_nothing_changed_runs_nothing_whatever_the_dates(folder):
    assert not folder.snakemake()
    os.utime(folder / RINGS)
    shutil.rmtree(folder / ".snakemake")
    assert not folder.snakemake()


def test_a_year_removed_is_through_year_and_a_year_added_restores_the_tables(
    folder, finished, tmp_path
):
    folder.configure(through_year=2002)
    folder.snakemake(MATRIX)
    earlier = folder.contents("reports/matrices/GB_[em]*")
    assert earlier[MATRIX] != finished.contents(MATRIX)[MATRIX]

    shutil.copy(finished / "config.yaml", folder.path)
    for path in (folder / "data/raw").glob("*2003*"):
        path.unlink()
    assert folder.snakemake(MATRIX)["read_rings"] == 1
    assert folder.contents(*earlier) == earlier

    for path in (finished / "data/raw").glob("*2003*"):
        shutil.copy2(path, folder / "data/raw")
    folder.snakemake(TABLES_ONLY)
    assert folder.contents() == finished.contents()


def test_a_file_replaced_by_an_older_one_of_the_same_size_is_read(folder, finished):
    (folder / RINGS).write_text((folder / RINGS).read_text().replace(".1\n", ".2\n"))
    os.utime(folder / RINGS, (1e9, 1e9))
    folder.snakemake(MATRIX)
    assert folder.contents(MATRIX) != finished.contents(MATRIX)


def test_a_setting_counts_without_snakemakes_records_and_under_a_fast_clock(folder):
    shutil.rmtree(folder / ".snakemake")
    for name in folder.contents("reports/**/*", "data/processed/**/*"):
        os.utime(folder / name, (time.time() + 3600,) * 2)
    folder.configure(matrix={"bin_width": 10})
    ran = folder.snakemake(MATRIX)
    assert list(folder.table(MATRIX)["end_bin"][:2]) == [40, 50]
    assert "read_rings" not in ran


def test_a_new_title_refits_and_redraws_nothing(folder):
    folder.configure(title="A new title")
    assert set(folder.snakemake("--dry-run")) == {"write_report", "record_provenance", "default"}


def test_new_covariates_rerun_only_their_choice_and_the_joint_fit(folder):
    (folder / "data/raw/warmth.csv").write_text("year,warmth\n2000,5\n2001,6\n")
    folder.configure(environment={"files": "data/raw/warmth.csv"})
    assert "fit_joint" not in folder.snakemake(TABLES_ONLY)
    folder.configure(covariates=["latitude"])
    ran = folder.snakemake(TABLES_ONLY)
    assert set(ran) == {
        "plan_groups",
        "choose_covariates",
        "fit_joint",
        "collect_groups",
        "write_tables",
    }
    assert "latitude" in (folder / "reports/tables/model_selection.csv").read_text()


def test_verbose_shows_snakemakes_own_detail(folder):
    (folder / "data/processed/increments.csv").unlink()
    done = folder.attempt("export_increments", "--verbose")
    assert done.returncode == 0 and "rule export_increments:" in done.stdout


def test_validation_is_a_target_apart_from_the_analysis(folder):
    assert set(folder.snakemake("validation", "--dry-run")) == {
        "run_study",
        "write_validation",
        "validation",
    }


def test_a_changed_library_reruns_everything(folder, tmp_path):
    upgraded = tmp_path / "upgraded"
    shutil.copytree(PACKAGE, upgraded / "src/annuli")
    shutil.copytree(ROOT / "workflow", upgraded / "workflow")
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, upgraded)
    env = {"PYTHONPATH": str(upgraded / "src")}
    assert not folder.snakemake(env=env)
    with (upgraded / "src/annuli/core/numbers.py").open("a") as module:
        module.write("# Any change counts.\n")
    due = folder.snakemake("--dry-run", env=env)
    assert due["read_rings"] == 1 and due == folder.snakemake("--dry-run", "--forceall")


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("reports/tables/growth_parameters.csv", "write_tables"),
        ("reports/figures/increments.png", "draw_figures"),
        ("reports/matrices/GB_model.csv", "fit_group"),
    ],
)
def test_an_edited_output_is_rebuilt(folder, name, rule):
    state = (folder / name).stat()
    (folder / name).write_text("edited")
    os.utime(folder / name, ns=(state.st_atime_ns, state.st_mtime_ns))
    assert folder.snakemake("--dry-run")[rule] == 1


def test_a_file_that_passed_to_another_job_is_not_deleted_by_its_old_maker(folder, finished):
    name, receipts = "reports/tables/samples.csv", folder / "data/processed/work/receipts"
    old_maker, maker = (
        json.loads((receipts / f"{job}.json").read_text())
        for job in ("write_report.html", "write_tables")
    )
    old_maker["outputs"][name] = maker["outputs"][name]
    (receipts / "write_report.html.json").write_text(json.dumps(old_maker))
    (folder / name).unlink()
    ran = folder.snakemake("reports/report.html")
    assert set(ran) == {"write_tables", "compose_sections", "write_report"}
    assert folder.contents(name) == finished.contents(name)


def test_a_figure_is_a_target(folder, finished):
    name = "reports/figures/next_size.svg"
    assert set(folder.snakemake(name)) <= {"draw_figure"}
    assert folder.contents(name) == finished.contents(name)


def test_a_users_own_picture_is_not_a_target(folder):
    (folder / "reports/figures/map.png").write_text("mine")
    assert folder.attempt("reports/figures/map.png").returncode == 1
    assert (folder / "reports/figures/map.png").read_text() == "mine"


def test_groups_come_and_go_without_touching_the_others(folder, finished):
    folder.configure(groups=TWO_GROUPS)
    ran = folder.snakemake(*(f"reports/matrices/{group}_model.csv" for group in TWO_GROUPS))
    assert (ran["read_rings"], ran["fit_group"]) == (0, 1)
    assert folder.contents("reports/matrices/MA_*")

    shutil.copy(finished / "config.yaml", folder.path)
    (folder / "reports/matrices/notes.txt").write_text("mine")
    ran, output = folder.jobs_and_output()
    assert not ran["fit_group"]
    assert "reports/matrices/notes.txt" in output
    (folder / "reports/matrices/notes.txt").unlink()
    everything = ("reports/**/*", "data/processed/*")
    assert folder.contents(*everything) == finished.contents(*everything)
    refused = folder.attempt("reports/matrices/MA_model.csv")
    assert refused.returncode and "`MA`" in refused.stdout


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"titel": "x"}, "`title`"),
        ({"stations": {"files": "data/raw/tows.csv"}}, "error: data/raw/tows.csv"),
        ({"groups": {"NE": {"region": "NE"}}}, "`NE`"),
        ({"matrix": {"bin_width": 0.01}}, "500"),
        ({"contrasts": [["GB", "GV"]]}, "`GV`"),
        ({}, "rings_2003.csv, row 2, column 'height'"),
    ],
)
def test_a_users_error_is_plain_and_spares_earlier_results(folder, settings, words):
    if not settings:
        (folder / RINGS).write_text(
            (folder / RINGS).read_text().replace("\n", "\n2003,1,1,9,tall\n", 1)
        )
    folder.configure(**settings)
    before = folder.contents("reports/**/*", "data/processed/*", "data/raw/*")
    for done in (folder.attempt(), folder.annuli("check")):
        assert done.returncode == 1 and words in done.stdout
    assert folder.contents("reports/**/*", "data/processed/*", "data/raw/*") == before


HOLDING = """
import os

def held(function):
    def refusing(path, *others, **options):
        if str(path).endswith("{name}"):
            raise PermissionError(13, "The file is being used by another process", str(path))
        return function(path, *others, **options)
    return refusing

os.remove, os.unlink, os.rename = map(held, (os.remove, os.unlink, os.rename))
"""


@pytest.mark.parametrize(
    "name",
    ["reports/tables/samples.csv", "reports/exports/index.csv", "reports/figures/increments.png"],
)
def test_a_file_held_open_as_on_windows_is_named_before_anything_is_deleted(folder, name):
    snakefile = folder / "Snakefile"
    snakefile.write_text(HOLDING.format(name=name) + snakefile.read_text())
    folder.configure(cleaning={"min_height": 45})
    before = folder.contents("reports/**/*", "data/processed/**/*")
    done = folder.attempt()
    assert done.returncode and f"{name}: Another program" in done.stdout
    assert folder.contents("reports/**/*", "data/processed/**/*") == before


def test_a_dry_deletion_names_the_exports_and_like_that_of_temporary_files_keeps_them(folder):
    before = folder.contents("reports/**/*")
    assert "exports/index.csv" in folder.attempt("--delete-all-output", "--dry-run").stdout
    folder.snakemake("--delete-temp-output")
    assert folder.contents("reports/**/*") == before


@pytest.mark.parametrize("settings", [{}, {"cleaning": {"min_height": 45}}])
def test_delete_all_output_takes_exports_and_figures_but_no_file_of_the_users(folder, settings):
    folder.configure(**settings)
    (folder / "reports/figures/map.png").write_text("mine")
    folder.snakemake("--delete-all-output")
    assert set(folder.contents("reports/**/*", "data/processed/*")) == {"reports/figures/map.png"}


def test_touch_does_not_pass_old_estimates_off_as_new(folder):
    folder.configure(cleaning={"min_height": 45})
    output = folder.attempt("--touch").stdout
    summary = (folder / RUN_SUMMARY).read_text("utf-8").strip()
    assert "--touch" in output and summary not in output
    assert folder.snakemake("--dry-run")["read_rings"] == 1


def test_another_config_file_keeps_text_as_text(folder):
    (folder / "other.yaml").write_text("groups: {GB: {region: 010}}\n")
    assert "`region` 010" in folder.attempt("--configfile", "other.yaml").stdout
