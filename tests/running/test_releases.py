"""An archive of 0.2.0, against its own files edited as a later release might rebuild them."""

import shutil
from fnmatch import filter as matching
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest
from packaging.version import Version

from annuli.core.installed import VERSION
from annuli.running import releases
from annuli.running.recomputing import compare_run
from annuli.running.releases import Changed, Release
from annuli.running.stored import open_run
from annuli.stages.catalogue import table_specs

STORED = Path(__file__).parents[1] / "workflow/stored"
SPECS = table_specs()
CHANGED = (
    Changed("recommended matrices/areas/* exports/*"),
    Changed("contrasts", "corrected_*"),
    Changed("growth_parameters", "se_K", rows={"method": "reading_error"}),
    Changed("period_matrices", rows={"kind": "model"}),
)


@pytest.fixture
def run():
    with open_run(STORED / "0.2.0.zip") as stored:
        yield stored


@pytest.fixture
def rebuilt(run, tmp_path):
    wanted = [name for name in run.names if "/figures/" not in name]
    run.archive.extractall(tmp_path, wanted)
    return tmp_path


@pytest.fixture
def audit(run, rebuilt, monkeypatch):
    def declaring(version="0.10.0"):
        monkeypatch.setattr(releases, "RELEASES", {version: Release(CHANGED)})
        return compare_run(run, rebuilt, {name: spec.key for name, spec in SPECS.items()})

    return declaring


def edit(folder, name, change):
    path = folder / f"reports/tables/{name}.csv"
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)


def altered(column, rows="index >= 0"):
    return lambda table: table.assign(**{column: table[column].mask(table.eval(rows), "7")})


@pytest.mark.parametrize(
    ("name", "change", "passes"),
    [
        ("recommended", altered("K"), True),
        ("contrasts", altered("corrected_K_low"), True),
        ("contrasts", altered("K_low"), False),
        ("growth_parameters", altered("se_K", "method == 'reading_error'"), True),
        ("growth_parameters", altered("K", "method == 'reading_error'"), False),
        ("growth_parameters", altered("se_K", "method == 'mixed'"), False),
        ("growth_parameters", lambda table: table.query("method != 'reading_error'"), False),
        ("period_matrices", lambda table: table.query("kind != 'model'"), True),
        ("period_matrices", altered("probability", "kind == 'empirical'"), False),
        ("growth_matrices", altered("probability"), False),
    ],
)
def test_only_what_is_declared_may_differ_and_it_is_named(audit, rebuilt, name, change, passes):
    edit(rebuilt, name, change)
    found = audit()
    assert found.passed == passes and f"{name}.csv" in str(found)
    assert ("0.10.0" in str(found) and "annuli 0.2.0 reproduces" in str(found)) == passes


def test_added_rows_and_columns_need_no_declaration_and_what_agrees_is_not_excused(audit, rebuilt):
    def grown(table):
        return pd.concat([table.assign(method="new", K="7"), table]).assign(flags="")

    for name in ("growth_parameters", "predictions", "recommended"):
        edit(rebuilt, name, grown)
    found = audit()
    assert found.passed and not found.notes and "3 within the tolerance" in found.success


def test_declared_files_may_go_but_a_table_that_is_declared_in_part_may_not(audit, rebuilt):
    shutil.rmtree(rebuilt / "reports/matrices/areas")
    (rebuilt / "reports/exports/gmacs/groups/GB.ctl").write_text("other")
    found = audit()
    assert found.passed and "matrices/areas/*" in str(found) and "exports/*" in str(found)
    (rebuilt / "reports/tables/contrasts.csv").unlink()
    assert audit().faults == ["not rebuilt: reports/tables/contrasts.csv"]


def test_input_that_the_runs_version_misread_fails_the_audit_with_the_reason(run, rebuilt):
    keys = {name: spec.key for name, spec in SPECS.items()}
    edit(rebuilt, "growth_matrices", altered("probability"))
    assert "lost first rings" not in str(compare_run(run, rebuilt, keys))
    lost = pd.DataFrame({"check": ["fewer_rings_than_years"]})
    edit(rebuilt, "input_suspects", lambda table: pd.concat([table, lost]))
    found = compare_run(run, rebuilt, keys)
    assert not found.passed and "0.2.0 took the edges of shells with lost first rings" in str(found)


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_a_change_that_the_run_already_had_excuses_nothing(audit, rebuilt, version):
    edit(rebuilt, "recommended", altered("K"))
    assert not audit(version).passed


def test_only_the_first_releases_runs_get_its_defaults(run):
    assert releases.settings_of_its_day(run.record) == run.record["config"]
    with open_run(STORED / "format-1.zip") as first:
        settings = releases.settings_of_its_day(first.record)
    assert (settings["misread_rings"], settings["methods"]) == (False, ["mixed", "naive"])


def test_the_declaration_names_only_what_exists():
    names = [name for path in STORED.glob("*.zip") for name in ZipFile(path).namelist()]
    assert max(map(Version, releases.RELEASES)) <= Version(VERSION)
    for change in (own for release in releases.RELEASES.values() for own in release.changed):
        for name in change.outputs.split():
            if "/" in name:
                assert matching(names, f"reports/{name}"), name
                continue
            for column in (*change.columns.split(), *change.rows):
                assert matching(SPECS[name].names, column), (name, column)
