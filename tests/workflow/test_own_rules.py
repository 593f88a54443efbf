"""A user's own rules: beside annuli's, in their place, in the report and in an archive."""

import json
import re
import shutil
import zipfile

import pytest
import yaml
from report.extracting import text_of
from workflow.analysis_folder import Folder, annuli

from annuli.core.installed import ROOT

OWN_RULE = """

rule mine:
    output:
        "mine/{name}.{format}",
    shell:
        "echo first > {output:q}"
"""
AS_MODULE = """
from annuli.bundle import snakefile


module growth:
    snakefile:
        snakefile()
    config:
        config


use rule * from growth as growth_*


use rule write_tables from growth as growth_write_tables with:
    resources:
        mem_mb=9000,


onsuccess:
    growth.summarise()
"""
IN_PLACE_OF_OURS = """

rule my_exports:
    output:
        rules.export_increments.output,
    run:
        for path in output:
            Path(path).write_text("mine")


ruleorder: my_exports > export_increments
"""
MAKING_DATA = """

rule unpack:
    output:
        "data/unpacked/rings.csv",
    shell:
        "cp data/raw/rings_2001.csv {output}"
"""


def append(path, text):
    path.write_text(path.read_text() + text)


@pytest.fixture(scope="module")
def with_own_figure(tmp_path_factory):
    """The manual's example, as it is printed, built by one run from nothing."""
    folder = Folder.small(tmp_path_factory.mktemp("own"), text={"discussion": "text/discussion.md"})
    manual = (ROOT / "docs/workflow.md").read_text("utf-8")
    for path, code in re.findall(r"(?s)`([\w/.]+)`:\n\n```\w+\n(.*?)```", manual):
        (folder / path).parent.mkdir(exist_ok=True)
        with (folder / path).open("a", encoding="utf-8") as file:
            file.write(f"\n{code}")
    assert folder.annuli("check").returncode == 0
    assert folder.snakemake()["plot_growth"] == 1
    return folder


@pytest.fixture
def folder(with_own_figure, tmp_path):
    return with_own_figure.copy(tmp_path / "copy")


@pytest.fixture(scope="module")
def archive(with_own_figure, tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "own.zip"
    assert with_own_figure.annuli("archive", "-o", path).returncode == 0
    return path


def test_a_figure_of_an_own_rule_is_in_the_report_and_follows_its_script(folder):
    assert "Growth at three sizes" in text_of(folder / "reports/report.html")
    assert not folder.snakemake()
    append(folder / "scripts/plot_growth.py", "# Edited.\n")
    assert "changed: scripts/plot_growth.py" in folder.annuli("verify").stdout
    due = set(folder.snakemake("--dry-run"))
    assert {"plot_growth", "write_report"} <= due and "write_tables" not in due


def test_an_own_figure_of_the_tables_can_stand_beside_a_comparison(folder, archive):
    shutil.copy(archive, folder.path)
    folder.configure(previous=archive.name)
    assert folder.snakemake()["plot_growth"] == 1
    assert folder.table("changed_inputs").empty


def test_an_archive_keeps_the_own_snakefile_and_scripts(with_own_figure, archive):
    own = with_own_figure.contents("Snakefile", "scripts/*", "reports/figures/my_growth.png")
    with zipfile.ZipFile(archive) as stored:
        assert len(own) == 3 and {name: stored.read(name) for name in own} == own


def test_an_archives_code_runs_only_when_the_auditor_asks(folder, tmp_path):
    witness = tmp_path / "witness"
    append(folder / "Snakefile", f"\nPath({str(witness)!r}).touch()\n")
    folder.snakemake()
    assert folder.annuli("archive", "-o", "../own.zip").returncode == 0
    witness.unlink()
    done = annuli("verify", tmp_path / "own.zip", "--recompute")
    assert done.returncode == 0 and "--own-rules" in done.stdout and not witness.exists()
    done = annuli("verify", tmp_path / "own.zip", "--recompute", "--own-rules")
    assert done.returncode == 0 and witness.exists(), done.stdout


def test_an_own_rule_can_take_the_place_of_one_of_annulis(folder):
    append(folder / "Snakefile", IN_PLACE_OF_OURS)
    # The first run finds files that annuli's own rule recorded, and asks for a second.
    folder.attempt("--forcerun", "my_exports")
    folder.snakemake()
    record = json.loads((folder / "reports/provenance.json").read_text("utf-8"))
    assert record["outputs"]["data/processed/increments.csv"]["rule"] == "(the user's own)"
    assert (folder / "data/processed/increments.csv").read_text() == "mine"
    assert folder.annuli("verify").returncode == 0


def test_an_overridden_rule_of_a_module_runs_and_follows_content(folder):
    (folder / "Snakefile").write_text(AS_MODULE)
    folder.configure(text={})
    table = "reports/tables/samples.csv"
    before = folder.contents("reports/tables/*")
    (folder / table).write_text("edited")
    ran, output = folder.jobs_and_output(table, "--resources", "mem_mb=9500", "--verbose")
    assert ran == {"growth_write_tables": 1} and "'mem_mb': 500" in output
    assert "The tables are in" in output
    assert folder.contents("reports/tables/*") == before
    assert not folder.snakemake(table)


def test_an_own_rule_can_make_the_data(tmp_path):
    rings = {"files": "data/unpacked/rings.csv", "last_is_edge": False}
    folder = Folder.small(tmp_path, rings=rings)
    append(folder / "Snakefile", MAKING_DATA)
    assert set(folder.snakemake("read_rings")) == {"unpack", "read_rings"}
    assert not folder.snakemake("read_rings")


def test_own_wildcards_are_free_and_an_edited_rule_reruns(tmp_path):
    folder = Folder.small(tmp_path)
    snakefile, target = folder / "Snakefile", "mine/a.summary.csv"
    append(snakefile, OWN_RULE)
    assert folder.snakemake(target) == {"mine": 1}
    snakefile.write_text(snakefile.read_text().replace("first", "second"))
    assert folder.snakemake(target) == {"mine": 1}
    assert (folder / target).read_text().strip() == "second"


def test_every_released_rule_name_is_still_a_rule(tmp_path):
    released = """
        all numbers compare_previous record_provenance fit_data_set fit_group choose_covariates
        compare_methods bootstrap_group fit_joint run_beside_groups collect_groups read_rings
        plan_groups export_increments write_tables draw_figures draw_figure write_files write_file
        compose_sections write_report validation run_study write_validation
    """
    listed = Folder.small(tmp_path).attempt("--list-rules").stdout
    assert set(released.split()) <= set(re.findall(r"(?m)^\w+", listed))


def test_the_conda_environment_pins_what_the_lock_file_does():
    pins = yaml.safe_load((ROOT / "workflow/envs/annuli.yaml").read_bytes())["dependencies"][-1]
    assert set(pins["pip"]) <= set((ROOT / "requirements.lock").read_text().split())
