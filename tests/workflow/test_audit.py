"""The provenance record, `annuli verify`, `annuli archive` and the comparison with an archive."""

import hashlib
import json
import shutil
import subprocess
import zipfile

import pytest
from pytest import approx
from report.extracting import text_of
from workflow.analysis_folder import SNAKEMAKE, Folder, annuli
from workflow.crate_validator import validate

RECORD = "reports/provenance.json"
TABLE = "reports/tables/growth_parameters.csv"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = Folder.small(
        tmp_path_factory.mktemp("audit"),
        authors=["The annuli developers"],
        bootstrap=19,
    )
    if shutil.which("git"):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Inputs"]):
            subprocess.run(["git", *command], cwd=folder.path, check=True, capture_output=True)
    folder.snakemake("--config", "through_year=2002")
    return folder


@pytest.fixture(scope="module")
def archive(finished, tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "2002.zip"
    assert finished.annuli("archive", "--output", path).returncode == 0
    return path


@pytest.fixture
def folder(finished, tmp_path):
    return finished.copy(tmp_path / "copy")


def test_the_record_traces_every_output_back_to_the_inputs(finished):
    text = (finished / RECORD).read_text("utf-8")
    record = json.loads(text)
    made = record["outputs"] | record["working_files"]
    files = finished.contents("reports/**/*", "data/processed/*", "data/raw/*")
    del files[RECORD]
    recorded = record["inputs"] | {path: own["sha256"] for path, own in record["outputs"].items()}
    assert recorded == {
        path: hashlib.sha256(content).hexdigest() for path, content in files.items()
    }

    def sources(path):
        return set().union(*map(sources, made[path]["inputs"])) if path in made else {path}

    assert sources(TABLE) == set(record["inputs"])
    assert (record["format"], made[TABLE]["rule"], record["seeds"]) == (
        1,
        "write_tables",
        {"seed": 1},
    )
    assert str(finished.path) not in text and ".snakemake" not in text
    assert record["fingerprint"] in text_of(finished / "reports/report.pdf")
    if shutil.which("git"):
        assert record["git"]["analysis"]["dirty"] is False


def test_verify_names_each_file_that_is_changed_missing_or_unaccounted_for(folder):
    shutil.rmtree(folder / ".snakemake")
    assert folder.annuli("verify").returncode == 0
    for name in (
        TABLE,
        "data/raw/rings_2001.csv",
        "config.yaml",
        "data/raw/rings_2009.csv",
        "reports/tables/old.csv",
        "data/raw/2010.xlsx",
    ):
        with (folder / name).open("a") as stream:
            stream.write("\n")
    (folder / "reports/figures/increments.png").unlink()
    done = folder.annuli("verify")
    assert done.returncode == 1
    assert set(done.stdout.splitlines()) == {
        f"changed: {TABLE}",
        "changed: data/raw/rings_2001.csv",
        "changed: config.yaml",
        "missing: reports/figures/increments.png",
        "unaccounted for: data/raw/rings_2009.csv",
        "unaccounted for: reports/tables/old.csv",
        "note: data/raw/2010.xlsx is not named in config.yaml, and was not used.",
        'note: The command line overrode config.yaml: {"through_year": 2002}.',
        "Failed. Mismatches: 6.",
    }
    refused = folder.annuli("archive")
    assert refused.returncode == 1 and TABLE in refused.stdout and not folder.contents("*.zip")


def test_a_table_edited_together_with_its_hash_is_caught(folder):
    old = hashlib.sha256((folder / TABLE).read_bytes()).hexdigest()
    (folder / TABLE).write_text("edited")
    new = hashlib.sha256(b"edited").hexdigest()
    (folder / RECORD).write_text((folder / RECORD).read_text("utf-8").replace(old, new), "utf-8")
    assert f"changed: {RECORD}" in folder.annuli("verify").stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [("{", "damaged"), ('{"format": 1}', "damaged"), ('{"format": 99}', "Upgrade annuli")],
)
def test_a_record_that_cannot_be_read_is_refused(folder, text, words):
    (folder / RECORD).write_text(text)
    done = folder.annuli("verify")
    assert done.returncode == 1 and words in done.stdout


def test_an_archive_verifies_and_rebuilds_byte_for_byte(archive):
    done = annuli("verify", archive, "--recompute")
    assert done.returncode == 0 and "and 0 within the tolerance" in done.stdout


def test_the_reference_validator_accepts_the_archive(archive, tmp_path):
    done = validate(archive, tmp_path)
    assert done.returncode == 0 and "is a valid ro-crate-1.3" in done.stdout, done.stdout


def test_a_changed_archive_is_caught(archive, tmp_path):
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(tmp_path / "bad.zip", "w") as copy:
        for name in set(source.namelist()) - {"requirements.txt"}:
            copy.writestr(name, source.read(name) + b"\n" * (name == TABLE))
        copy.writestr("extra.txt", "")
    lines = annuli("verify", tmp_path / "bad.zip").stdout.splitlines()
    assert lines[:3] == [
        f"changed: {TABLE}",
        "missing: requirements.txt",
        "unaccounted for: extra.txt",
    ]
    (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:5000])
    assert "damaged" in annuli("verify", tmp_path / "cut.zip").stdout


def test_the_next_assessment_says_what_changed_and_by_how_much(folder, finished, archive):
    shutil.copy(archive, folder.path)
    (folder / "data/raw/rings_2003.csv").rename(folder / "data/raw/rings_2003_final.csv")
    folder.configure(through_year=2003, previous=archive.name)
    folder.snakemake("reports/report.html")
    assert folder.table("changed_inputs").to_numpy().tolist() == [
        ["data/raw/rings_2003.csv", "removed"],
        ["data/raw/rings_2003_final.csv", "added"],
    ]
    assert folder.table("changed_settings").to_numpy().tolist() == [["through_year", 2002, 2003]]
    before, now = (own.table("growth_parameters")["K"][0] for own in (finished, folder))
    change = folder.table("changed_estimates").query("method == 'mixed' and quantity == 'K'")
    assert list(change["change"]) == approx([now - before], abs=1e-9)
    assert folder.table("retrospective").query("span == 'through'")["K"].iloc[1] == approx(before)
    assert f"{100 * abs(now / before - 1):.2f}%" in text_of(folder / "reports/supplement.html")
    steps = folder.table("bridge").query("quantity == 'K'").set_index("step")["change"].dropna()
    assert steps.to_dict() == approx({"software": 0, "data": now - before, "settings": 0}, abs=1e-9)
    assert "largest change comes from the new data" in text_of(folder / "reports/report.html")


def test_snakemakes_own_report_works(folder):
    folder.snakemake("--report", "snakemake.html")
    assert "growth_parameters.csv" in (folder / "snakemake.html").read_text("utf-8")


def test_an_input_saved_during_a_run_is_never_certified(folder):
    folder.configure(title="Edited meanwhile")
    command = [*SNAKEMAKE, "--cores", "1", "--config", "through_year=2002"]
    running = subprocess.Popen(command, cwd=folder.path, stderr=subprocess.PIPE, text=True)
    next(line for line in running.stderr if "Writing the report" in line)
    with (folder / "data/raw/rings_2001.csv").open("a") as stream:
        stream.write("2001,1,99,1,50\n")
    assert "error: data/raw/rings_2001.csv" in running.communicate()[1]
    assert running.returncode == folder.annuli("verify").returncode == 1


def test_overrides_on_the_command_line_are_shown_and_archived(finished, archive):
    assert 'overrode config.yaml: {"through_year": 2002}' in finished.annuli("verify").stdout
    assert json.loads(zipfile.ZipFile(archive).read("overrides.json")) == {"through_year": 2002}
