"""A run that is killed, or meets a full disk, is finished by the next with the same tables."""

import os
import signal
import subprocess
import time

import pytest
from workflow.analysis_folder import SNAKEMAKE, TABLES_ONLY, Folder
from workflow.forking import CAN_FORK, forked

resource = pytest.importorskip("resource", reason="kills and file size limits need POSIX")

SETTINGS = {"bootstrap": 1100}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = Folder.small(tmp_path_factory.mktemp("undisturbed"), **SETTINGS)
    assert folder.snakemake(TABLES_ONLY, "--cores", "1")["bootstrap_group"] == 2
    return folder


def kill_when(folder, pattern):
    """Start a run, and kill all its processes as soon as a file appears."""

    def kill(group):
        deadline = time.monotonic() + 300
        while not any(folder.path.glob(pattern)):
            assert time.monotonic() < deadline, f"the run never wrote {pattern}"
            time.sleep(0.005)
        os.killpg(group, signal.SIGKILL)

    done = forked("snakemake", [TABLES_ONLY, "--cores", "1"], folder.path, kill)
    assert done.returncode == -signal.SIGKILL


@pytest.mark.skipif(not CAN_FORK, reason="the runs to kill are forked")
def test_kills_at_every_stage_leave_nothing_that_is_trusted(undisturbed, tmp_path):
    folder = Folder.small(tmp_path, **SETTINGS)
    for pattern in (
        "data/processed/work/*increments.parquet",
        "data/processed/work/*plan.json",
        "reports/matrices/*",
        "data/processed/work/groups/*bootstrap*",
        "reports/tables/*growth_parameters.csv",
    ):
        kill_when(folder, pattern)
    folder.snakemake(TABLES_ONLY, "--cores", "2")
    assert folder.contents() == undisturbed.contents()


def test_ctrl_c_says_that_running_again_is_safe_and_it_is(undisturbed, tmp_path):
    folder = Folder.small(tmp_path, **SETTINGS)
    run = subprocess.Popen(
        [*SNAKEMAKE, TABLES_ONLY, "--cores", "1"],
        cwd=folder.path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    next(line for line in run.stderr if "Bootstrapping" in line)
    os.killpg(run.pid, signal.SIGINT)
    said = run.communicate()[1]
    assert run.returncode and "safe" in said and "Error" not in said, said
    assert "read_rings" not in folder.snakemake(TABLES_ONLY)
    assert folder.contents() == undisturbed.contents()


@pytest.mark.parametrize(
    "interrupt",
    [
        "raise KeyboardInterrupt",
        "rule own:\n    input: lambda _: signal.default_int_handler(2, None)",
    ],
    ids=["loading", "planning"],
)
def test_ctrl_c_before_any_job_says_so_too(tmp_path, interrupt):
    snakefile = Folder.small(tmp_path) / "Snakefile"
    snakefile.write_text(f"import signal\n{snakefile.read_text()}\n{interrupt}\n")
    done = Folder(tmp_path).attempt("own")
    assert done.returncode and "safe" in done.stdout and "Error" not in done.stdout, done.stdout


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
