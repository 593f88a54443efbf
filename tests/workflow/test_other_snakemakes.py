"""A later Snakemake, simulated: it has moved a part, or calls a rule in another way."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from workflow.analysis_folder import Folder

from annuli.core.installed import ROOT
from annuli.running.snakemake_fixes import TESTED_SNAKEMAKE

TARGET = "data/processed/work/increments.parquet"
# Snakemake itself still finds the modules, as it would after a move.
MOVED = """
import builtins

def moved(name, scope=None, *others, usual=builtins.__import__, **options):
    if str((scope or dict()).get("__name__")).startswith("annuli.") and name in {modules}:
        raise ModuleNotFoundError(name)
    return usual(name, scope, *others, **options)

builtins.__import__ = moved
"""
NO_RESULT_DEPENDS_ON = "dag jobs logging persistence resources scheduling.job_scheduler script"
BY_KEYWORD = """

def by_keyword(run):
    names = "{names}".split()
    return lambda *values: run(**dict(reversed(list(zip(names, values)))))

for own in workflow.rules:
    own.run_func = by_keyword(own.run_func)
"""
ARGUMENTS = "input output params wildcards threads resources log rule"


def moved(modules):
    return MOVED.format(modules=[f"snakemake.{name}" for name in modules.split()])


def changed(folder, before="", after=""):
    (folder / "Snakefile").write_text(before + (folder / "Snakefile").read_text() + after)
    return folder


@pytest.fixture
def folder(tmp_path):
    return Folder.small(tmp_path)


def test_only_the_tested_minor_version_can_be_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (allowed,) = (Requirement(own) for own in project["dependencies"] if "snakemake" in own)
    tested = Version(TESTED_SNAKEMAKE)
    assert tested in allowed.specifier
    assert f"{tested.major}.{tested.minor + 1}.0" not in allowed.specifier
    assert f"snakemake=={tested}" in (ROOT / "requirements.lock").read_text().split()


def test_patches_for_speed_and_looks_stand_aside_and_reruns_still_hold(folder):
    changed(folder, moved(NO_RESULT_DEPENDS_ON))
    ran, output = folder.jobs_and_output(TARGET)
    assert ran == {"read_rings": 1} and "rule read_rings:" in output
    (folder / TARGET).write_text("edited")
    assert folder.snakemake(TARGET, "--dry-run") == {"read_rings": 1}


def test_a_rule_takes_its_arguments_by_keyword(folder):
    changed(folder, after=BY_KEYWORD.format(names=ARGUMENTS))
    assert folder.snakemake(TARGET) == {"read_rings": 1}
    assert not folder.snakemake(TARGET)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (moved("io"), ""),
        (moved("common.configfile"), ""),
        ("import snakemake.rules\ndel snakemake.rules.Rule.update_wildcard_constraints\n", ""),
        ("", BY_KEYWORD.format(names=ARGUMENTS.replace("params", "parameters"))),
    ],
    ids=["module", "config", "method", "argument"],
)
def test_without_a_part_that_reruns_need_the_version_to_install_is_named(folder, before, after):
    done = changed(folder, before, after).attempt(TARGET)
    assert done.returncode == 1 and f"snakemake=={TESTED_SNAKEMAKE}" in done.stdout
    assert not (folder / TARGET).exists()
