"""What is checked and cleared before a run's first job, and said after its last."""

import locale
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NoReturn

from filelock import FileLock, Timeout

from annuli.core import paths
from annuli.core.files import PARTIAL_PREFIX
from annuli.core.problems import InputError, Problem, raise_errors
from annuli.running.receipts import read_receipts

# Snakemake loads the workflow again for a cluster's job, or for a rule with `run:`. Such a process
# finds the folder's path in this variable, and leaves the folder as its parent set it up.
RUN_VARIABLE = "ANNULI_RUN"
# The operating system frees this lock when a run dies, which it cannot do for Snakemake's own.
_LOCK = FileLock(paths.LOCK, timeout=0, thread_local=False)
# Otherwise glibc returns each large temporary array to the system, and faults it in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**23), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


def refuse(error: InputError) -> NoReturn:
    """Stop Snakemake with a user's error. It would wrap any exception in a traceback."""
    print(error, file=sys.stderr, flush=True)
    sys.stdout.flush()
    os._exit(1)


@contextmanager
def refusing() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        refuse(error)


@cache
def is_child_of_a_run() -> bool:
    return os.environ.get(RUN_VARIABLE) == str(Path.cwd())


@cache
def begin_run() -> float:
    """Take the folder for this run, clear away what a killed one left, and give the time."""
    _find_python_by_name()
    if is_child_of_a_run():
        return time.time()
    os.environ.update(_KEEP_MEMORY | dict(os.environ) | {RUN_VARIABLE: str(Path.cwd())})
    try:
        _LOCK.acquire()
    except Timeout:
        message = "Another `snakemake` is at work in this folder."
        raise InputError(Problem(message, "Wait for it to end, or stop it.")) from None
    except (OSError, NotImplementedError):
        pass  # This disk has no locks. The provenance still refuses files that changed meanwhile.
    Path(paths.ERRORS).unlink(missing_ok=True)
    Path(paths.LOCK).touch()
    now = Path(paths.LOCK).stat().st_mtime
    for path in (p for folder in (paths.PROCESSED, paths.REPORTS) for p in Path(folder).rglob("*")):
        with suppress(OSError):
            if path.name.startswith(PARTIAL_PREFIX):
                path.unlink()
            elif path.stat().st_mtime >= now:  # From a fast clock: no input could be newer.
                os.utime(path, (now - 2, now - 2))
    return now


def _find_python_by_name() -> None:
    """A script is started by Python's path without quotes, so a space in that would stop it."""
    python = Path(sys.executable)
    if " " in sys.executable:
        os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
        sys.executable = python.name


def refuse_unwritable_names(names: Iterable[str]) -> None:
    """Snakemake writes its records in the system's encoding, which on Windows lacks Ł."""
    encoding = locale.getpreferredencoding(False)
    fix = "Set the environment variable PYTHONUTF8 to 1, or rename it."
    raise_errors(
        Problem(f"Snakemake cannot write this name in {encoding}.", fix, name)
        for name in names
        if name.encode(encoding, "replace").decode(encoding) != name
    )


def refuse_held_results() -> None:
    """Stop at a result that another program holds open, as Excel does on Windows.

    Snakemake deletes a job's outputs one by one, and would stop halfway.
    """
    fix = "Close it, then run `snakemake` again. It is as it was."
    raise_errors(
        Problem("Another program has this file open, so it cannot be replaced.", fix, path)
        for receipt in read_receipts(paths.RECEIPTS).values()
        for path in receipt["outputs"]
        if _is_held(Path(path))
    )


def _is_held(path: Path) -> bool:
    try:
        if path.is_file() and os.access(path, os.W_OK):
            path.open("r+b").close()
            path.rename(path)  # Windows refuses this exactly where it would refuse to delete.
    except PermissionError:
        return True
    except OSError:
        pass  # Snakemake reports any other fault itself.
    return False


def summarise() -> None:
    """Say what this run made: the estimates, if it was a whole one."""
    began = begin_run()
    ran = {
        receipt["rule"]
        for path, receipt in read_receipts(paths.RECEIPTS).items()
        if path.stat().st_mtime >= began
    }
    if "record_provenance" in ran:
        _say("\n" + Path(paths.RUN_SUMMARY).read_text("utf-8").rstrip())
    elif "write_validation" in ran:
        _say(f"The studies are in {paths.VALIDATION}.html.")
    elif "write_tables" in ran:
        _say(f"The tables are in {paths.TABLES}/.")


def repeat_errors() -> None:
    """Say again why jobs failed, below Snakemake's own account."""
    with suppress(OSError):
        _say("\n" + Path(paths.ERRORS).read_text("utf-8").rstrip())


def _say(text: str) -> None:
    encoding = sys.stderr.encoding or "ascii"
    plain = text if encoding.lower().startswith("utf") else text.replace("L∞", "Linf")
    with suppress(OSError):  # A closed pipe is no reason to fail the run.
        print(plain.encode(encoding, "replace").decode(encoding), file=sys.stderr, flush=True)
