"""Rebuild a stored run from its inputs in a scratch folder, and compare the numbers."""

import re
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from annuli.core.config import CONFIG_FILE
from annuli.core.files import sha256, write_json, write_text
from annuli.core.installed import workflow_files
from annuli.reading.named_files import with_paths
from annuli.running import comparing
from annuli.running.releases import Changed, changes_since, settings_of_its_day, version_of
from annuli.running.software import software
from annuli.running.stored import StoredRun
from annuli.running.verifying import Audit

# These describe the checks and the software, not the animals, so they change between releases.
_ABOUT_THE_RUN = ("input_files", "input_warnings", "input_suspects", "changed_settings")
# These compare the inputs' names with an earlier run's.
_ABOUT_THE_NAMES = ("changed_inputs", "changed_settings")
# Folders that stand for a Windows drive or share. They sort alike, so files keep their order.
_DRIVE, _SHARE = ";drive/", ".~share/"

Keys = Mapping[str, Sequence[str]]


def recompute(run: StoredRun, keys: Keys) -> Audit:
    """`keys` has the columns that identify a row, by the name of the table."""
    record = run.record
    with TemporaryDirectory(prefix="annuli-") as scratch:
        # Deep enough that an input such as ../lab/rings.csv stays inside the scratch folder.
        depth = max(path.split("/").count("..") for path in record["inputs"])
        folder = Path(scratch, *["annuli-analysis"] * (depth + 1)).resolve()
        for name, content in workflow_files().items():
            write_text(folder / name, content.decode())
        write_json(folder / CONFIG_FILE, with_paths(settings_of_its_day(record), moved_inside))
        for path in record["inputs"]:
            target = (folder / moved_inside(path)).resolve()
            if not target.is_relative_to(Path(scratch).resolve()):
                return Audit("", [f"cannot be placed in a scratch folder: {path}"])
            target.parent.mkdir(parents=True, exist_ok=True)
            with run.open(path) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        command = [sys.executable, "-m", "snakemake", "numbers"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            return Audit("", [f"the rebuild failed:\n{done.stderr[-3000:]}"])
        for table in folder.rglob("*.csv") if _has_moved_inputs(run) else ():
            table.write_bytes(moved_back(table.read_bytes()))
        return compare_run(run, folder, keys)


def moved_inside(path: str) -> str:
    """A path on another Windows drive or a share, as one inside the folder. Others stay."""
    return re.sub(r"^//", _SHARE, re.sub(r"^([A-Za-z]):/", rf"\1{_DRIVE}", path.replace("\\", "/")))


def moved_back(table: bytes) -> bytes:
    return table.replace(_DRIVE.encode(), b":/").replace(_SHARE.encode(), b"//")


def compare_run(run: StoredRun, folder: Path, keys: Keys) -> Audit:
    """Compare the run's tables with those rebuilt in `folder`."""
    record = run.record
    without_estimates = [
        *_ABOUT_THE_RUN * (record["software"] != software()),
        *_ABOUT_THE_NAMES * _has_moved_inputs(run),
    ]
    faults, notes, exact, close = [], [], 0, 0
    superseded: dict[str, set[str]] = defaultdict(set)
    for path, made in record["outputs"].items():
        name, rebuilt = PurePosixPath(path).stem, folder / path
        if rebuilt.is_file() and sha256(rebuilt) == made["sha256"]:
            exact += path.endswith(".csv")
            continue
        since = changes_since(record, path)
        if not (since or path.endswith(".csv")):
            continue
        found = _compared(run, path, rebuilt, keys.get(name, ()))
        close += not found.fault
        if found.fault and since:
            changes = [change for own in since.values() for change in own]
            found = _compared(run, path, rebuilt, keys.get(name, ()), changes)
            if not found.fault:
                superseded[" and ".join(since)] |= {_named(change, path) for change in changes}
        notes += [f"{path}, {change}; its numbers agree." for change in found.statuses[:10]]
        if found.fault and not rebuilt.is_file():
            faults.append(f"not rebuilt: {path}")
        elif found.fault and name in without_estimates:
            notes.append(f"{path} differs, but holds no estimate: {found.fault}")
        elif found.fault:
            faults.append(f"differs: {path}, {found.fault}")
    for version, outputs in superseded.items():
        heading = (
            f"The method of these changed in annuli {version}, so they were not checked. "
            f"annuli {version_of(record)} reproduces them:"
        )
        notes.append("\n  ".join([heading, *sorted(outputs)]))
    tolerance = (
        f"{comparing.RELATIVE_TOLERANCE:.2%} of each number, between "
        f"{comparing.SMALLEST_TOLERANCE:g} and {comparing.LARGEST_TOLERANCE:g}"
    )
    tables = sum(path.endswith(".csv") for path in record["outputs"])
    share = f"{exact + close} of the" if superseded and exact + close < tables else "All"
    success = (
        f"{share} {tables} tables were rebuilt: {exact} byte for byte, and "
        f"{close} within the tolerance ({tolerance})."
    )
    return Audit(success, faults, notes)


def _compared(
    run: StoredRun, path: str, rebuilt: Path, key: Sequence[str], changes: Sequence[Changed] = ()
) -> comparing.Comparison:
    """What the `changes` cover is left out."""
    if any(change.is_whole for change in changes):
        return comparing.Comparison()
    if not (rebuilt.is_file() and rebuilt.suffix == ".csv"):
        return comparing.Comparison("it is missing, or is not the same")
    with run.open(path) as before, rebuilt.open("rb") as now:
        if run.record["software"]["code"] == software()["code"]:
            return comparing.compare_alike(before, now)
        return comparing.compare_with_later(
            before, now, key, lambda row, column: any(own.covers(row, column) for own in changes)
        )


def _named(change: Changed, path: str) -> str:
    columns = f", only {', '.join(change.columns.split())}" * (change.columns != "*")
    rows = " and ".join(f"{name} is {value}" for name, value in change.rows.items())
    return f"{change.output_of(path)}{columns}" + f", where {rows}" * bool(rows)


def _has_moved_inputs(run: StoredRun) -> bool:
    return any(moved_inside(path) != path for path in run.record["inputs"])
