"""Results follow the content of inputs, settings and code, and nothing else reruns."""

import json
import os
import re
import shutil
import time
from itertools import product

import pytest
from filelock import FileLock
from workflow.analysis_folder import TABLES_ONLY, Folder

from annuli.core.files import file_stem
from annuli.core.installed import PACKAGE, ROOT
from annuli.core.paths import LOCK, RUN_SUMMARY

TWO_GROUPS = {"GB": {"region": "GB"}, "MA": {"region": "MA"}}
MATRIX = "reports/matrices/GB_model.csv"
INCREMENTS = "data/processed/increments.csv"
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
    folder.snakemake(INCREMENTS)
    earlier = folder.contents(INCREMENTS)
    assert earlier != finished.contents(INCREMENTS)

    shutil.copy(finished / "config.yaml", folder.path)
    for path in (folder / "data/raw").glob("*2003*"):
        path.unlink()
    assert folder.snakemake(INCREMENTS)["read_rings"] == 1
    assert folder.contents(*earlier) == earlier

    for path in (finished / "data/raw").glob("*2003*"):
        shutil.copy2(path, folder / "data/raw")
    folder.snakemake(TABLES_ONLY)
    assert folder.contents() == finished.contents()


def test_a_file_replaced_by_an_older_one_of_the_same_size_is_read(folder, finished):
    (folder / RINGS).write_text((folder / RINGS).read_text().replace(".1\n", ".2\n"))
    os.utime(folder / RINGS, (1e9, 1e9))
    stamp = f"files/{file_stem(RINGS)}.sha256"
    assert folder.reason("Reading the rings") == {stamp, "out-of-date/read_rings"}
    folder.snakemake(INCREMENTS)
    assert folder.contents(INCREMENTS) != finished.contents(INCREMENTS)


def test_a_removed_file_is_noticed_without_snakemakes_records(folder):
    shutil.rmtree(folder / ".snakemake")
    (folder / RINGS).unlink()
    assert "files/rings.json" in folder.reason("Reading the rings")


def test_a_setting_counts_without_snakemakes_records_and_under_a_fast_clock(folder):
    shutil.rmtree(folder / ".snakemake")
    for name in folder.contents("reports/**/*", "data/processed/**/*"):
        os.utime(folder / name, (time.time() + 3600,) * 2)
    folder.configure(matrix={"bin_width": 10})
    assert folder.reason("Planning") == {"settings/matrix.json", "out-of-date/plan_groups"}
    ran = folder.snakemake(MATRIX)
    assert list(folder.table(MATRIX)["end_bin"][:2]) == [40, 50]
    assert "read_rings" not in ran


def test_a_new_title_refits_and_redraws_nothing(folder):
    folder.configure(title="A new title")
    assert set(folder.snakemake("--dry-run")) == {"write_report", "record_provenance", "default"}


def test_a_new_seed_reruns_only_the_fits_that_draw_and_a_dry_run_leaves_no_trace(folder):
    due = set(folder.snakemake("--dry-run", "--config", "seed=2"))
    assert {"bootstrap_group", "compare_methods", "collect_groups"} <= due
    assert not due & {"read_rings", "plan_groups", "fit_group", "choose_covariates"}
    assert not folder.snakemake()


def test_the_rule_graph_in_the_manual_is_the_workflows(tmp_path):
    shutil.copytree(ROOT / "data/raw", tmp_path / "data/raw")
    shutil.copytree(ROOT / "text", tmp_path / "text")
    shutil.copy(ROOT / "config.yaml", tmp_path)
    drawn = Folder(tmp_path).attempt("-s", ROOT / "Snakefile", "--rulegraph", "mermaid-js").stdout
    names = dict(re.findall(r"(id\d+)\[(\w+)\]", drawn))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(id\d+) --> (id\d+)", drawn)}
    manual = (ROOT / "docs/workflow.md").read_text("utf-8")
    printed = {
        (one, other)
        for ones, others in re.findall(r"(?m)^ +(.+) --> (.+)$", manual)
        for one, other in product(ones.split(" & "), others.split(" & "))
    }

    def after(rule, graph):
        nearest = {other for one, other in graph if one == rule}
        return nearest.union(*(after(other, graph) for other in nearest))

    assert ("plan_groups", "fit_group") in printed <= edges
    assert all(after(rule, printed) == after(rule, edges) for rule in names.values())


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
    shutil.copy(ROOT / "Snakefile", upgraded)
    env = {"PYTHONPATH": str(upgraded / "src")}
    with (upgraded / "src/annuli/core/numbers.py").open("a") as module:
        module.write("# Any change counts.\n")
    due = folder.snakemake("--dry-run", env=env)
    assert "code.json" in folder.reason("Reading the rings", env=env)
    assert due == folder.snakemake("--dry-run", "--forceall")


@pytest.mark.parametrize(
    ("name", "rule", "message"),
    [
        ("reports/tables/growth_parameters.csv", "write_tables", "Writing the tables"),
        ("reports/figures/increments.png", "draw_figures", "Drawing"),
        ("reports/matrices/GB_model.csv", "write_files", "Writing the matrices"),
    ],
)
def test_an_edited_output_is_rebuilt(folder, name, rule, message):
    state = (folder / name).stat()
    (folder / name).write_text("edited")
    os.utime(folder / name, ns=(state.st_atime_ns, state.st_mtime_ns))
    assert folder.reason(message) == {f"output-edited/{rule}"}


def test_a_file_that_passed_to_another_job_is_not_deleted_by_its_old_maker(folder, finished):
    name, receipts = "reports/tables/samples.csv", folder / "data/processed/work/receipts"
    old_maker, maker = (
        json.loads((receipts / f"{job}.json").read_text())
        for job in ("write_report", "write_tables")
    )
    old_maker["outputs"][name] = maker["outputs"][name]
    (receipts / "write_report.json").write_text(json.dumps(old_maker))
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
    os.utime(folder / "reports/figures/map.png", (1e9, 1e9))
    assert folder.attempt("reports/figures/map.png").returncode == 1
    assert (folder / "reports/figures/map.png").read_text() == "mine"


def test_a_group_that_comes_and_goes_leaves_nothing_behind(folder, finished):
    folder.configure(groups=TWO_GROUPS)
    assert "read_rings" not in folder.snakemake("reports/matrices/MA_model.csv")
    assert folder.contents("reports/matrices/MA_*")

    shutil.copy(finished / "config.yaml", folder.path)
    (folder / "reports/matrices/notes.txt").write_text("mine")
    assert "warning: reports/matrices/notes.txt" in folder.jobs_and_output()[1]
    (folder / "reports/matrices/notes.txt").unlink()
    everything = ("reports/*/**/*", "reports/report.*", "data/processed/*")
    assert folder.contents(*everything) == finished.contents(*everything)
    refused = folder.attempt("reports/matrices/MA_model.csv")
    assert refused.returncode and "makes no such file" in refused.stdout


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
    before = folder.contents("reports/**/*", "data/processed/work/*")
    done = folder.attempt()
    assert done.returncode and f"{name}: Another program" in done.stdout
    assert folder.contents("reports/**/*", "data/processed/work/*") == before


def test_a_second_snakemake_in_the_folder_is_refused(folder):
    with FileLock(folder / LOCK):
        done = folder.attempt("--dry-run", "--config", "seed=2")
    assert done.returncode == 1 and "Another `snakemake`" in done.stdout


def test_touch_does_not_pass_old_estimates_off_as_new(folder):
    folder.configure(cleaning={"min_height": 45})
    output = folder.attempt("--touch").stdout
    summary = (folder / RUN_SUMMARY).read_text("utf-8").strip()
    assert summary not in output
    assert folder.snakemake("--dry-run")["read_rings"] == 1


def test_another_config_file_keeps_text_as_text(folder):
    (folder / "other.yaml").write_text("groups: {GB: {region: 010}}\n")
    assert "`region` 010" in folder.attempt("--configfile", "other.yaml").stdout
