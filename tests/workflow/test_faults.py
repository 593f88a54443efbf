"""A run that is killed, or meets a full disk, is finished by the next with the same tables."""

import os
import shutil
import signal
import subprocess
import time

import pytest
from workflow.analysis_folder import SNAKEMAKE, TABLES_ONLY, Folder

resource = pytest.importorskip("resource", reason="kills and file size limits need POSIX")

SETTINGS = {"bootstrap": 1100}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = Folder.small(tmp_path_factory.mktemp("undisturbed"), **SETTINGS)
    folder.snakemake(TABLES_ONLY)
    return folder


def stop_when(folder, pattern, how):
    """Start a run, and signal all its processes as soon as a file appears."""
    run = subprocess.Popen(
        [*SNAKEMAKE, TABLES_ONLY, "--cores", "1"],
        cwd=folder.path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not any(folder.path.glob(pattern)):
        assert run.poll() is None, f"the run never wrote {pattern}"
        time.sleep(0.005)
    os.killpg(run.pid, how)
    said = run.communicate()[1]
    assert run.returncode
    return said


def test_a_run_killed_as_it_writes_resumes_and_trusts_nothing_half_made(undisturbed, tmp_path):
    folder = undisturbed.copy(tmp_path / "copy")
    shutil.rmtree(folder / "reports")
    (folder / "data/processed/work/increments.parquet").unlink()
    stop_when(folder, "data/processed/work/*increments.parquet", signal.SIGKILL)
    assert "read_rings" not in folder.snakemake(TABLES_ONLY, "--cores", "2", fresh=True)
    assert folder.contents() == undisturbed.contents()
    shutil.rmtree(folder / "reports")
    stop_when(folder, "reports/tables/*growth_parameters.csv", signal.SIGKILL)
    assert set(folder.snakemake(TABLES_ONLY)) == {TABLES_ONLY}
    assert folder.contents() == undisturbed.contents()


def test_ctrl_c_says_that_running_again_is_safe_and_it_is(undisturbed, tmp_path):
    folder = undisturbed.copy(tmp_path / "copy")
    shutil.rmtree(folder / "reports")
    said = stop_when(folder, "reports/tables/*growth_parameters.csv", signal.SIGINT)
    assert "safe" in said and "Traceback" not in said, said
    assert set(folder.snakemake(TABLES_ONLY)) == {TABLES_ONLY}
    assert folder.contents() == undisturbed.contents()


def test_a_full_disk_is_reported_and_the_next_run_finishes(undisturbed, tmp_path):
    folder = undisturbed.copy(tmp_path / "copy")
    (folder / "reports/tables/growth_matrices.csv").unlink()

    def shrink_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    failed = folder.attempt(TABLES_ONLY, preexec_fn=shrink_disk)
    assert failed.returncode and "Free some disk space" in failed.stdout
    assert folder.contents().items() <= undisturbed.contents().items()
    folder.snakemake(TABLES_ONLY)
    assert folder.contents() == undisturbed.contents()
