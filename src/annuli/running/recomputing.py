"""Rebuild a stored run from its inputs in a scratch folder, and compare the numbers."""

import csv
import io
import re
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from annuli.core.config import CONFIG_FILE
from annuli.core.files import sha256, write_json
from annuli.core.installed import ROOT
from annuli.core.paths import PROVENANCE, TABLES, WORK
from annuli.reading.named_files import with_paths
from annuli.running.own_rules import own_files
from annuli.running.releases import (
    Changed,
    changes_since,
    misread_in_its_day,
    settings_of_its_day,
    version_of,
)
from annuli.running.software import software
from annuli.running.stored import Audit, StoredRun

# These describe the checks and the software, not the animals, so they change between releases.
_ABOUT_THE_RUN = ("input_files", "input_warnings", "input_suspects", "changed_settings")
# These compare the inputs' names with an earlier run's.
_ABOUT_THE_NAMES = ("changed_inputs", "changed_settings")
# Folders that stand for a Windows drive or share. They sort alike, so files keep their order.
_DRIVE, _SHARE = ";drive/", ".~share/"
Keys = Mapping[str, Sequence[str]]

# Another processor or library rounds differently, which moves where a search stops.
RELATIVE_TOLERANCE = 1e-4
SMALLEST_TOLERANCE = 1e-6
LARGEST_TOLERANCE = 0.01
_NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]\d+)?)")
# A later release may word these otherwise, or judge the same numbers more strictly.
_WORDING = ("remedy", "flags", "description", "detail")
_JUDGEMENTS = ("status", "verdict", "preferred")
Row = dict[str, str]


def recompute(run: StoredRun, keys: Keys, *, own_rules: bool = False) -> Audit:
    """Rebuild a run and compare it. `keys` has the columns that identify a row, by table.

    Only the installed annuli's code is run, unless `own_rules` asks for the run's own too.
    """
    record = run.record
    own_rules = own_rules and "own_code" in record
    with TemporaryDirectory(prefix="annuli-") as scratch:
        own = [*record["own_code"], *_data_of_own_rules(run)] if own_rules else []
        folder, barred = unpacked(run, [*record["inputs"], *own], Path(scratch))
        if barred:
            return Audit("", [f"cannot be placed in a scratch folder: {barred[0]}"])
        write_json(folder / CONFIG_FILE, with_paths(settings_of_its_day(record), moved_inside))
        stock = ["numbers", "--snakefile", str(ROOT / "Snakefile")]
        # -P keeps the folder's files from being imported.
        command = [
            sys.executable,
            "-P",
            "-m",
            "snakemake",
            *(["--forceall"] if own_rules else stock),
        ]
        command += ["--workflow-profile", str(ROOT / "profiles/default")]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            return Audit("", [f"the rebuild failed:\n{done.stderr[-3000:]}"])
        for table in folder.rglob("*.csv") if _has_moved_inputs(run) else ():
            table.write_bytes(moved_back(table.read_bytes()))
        audit = compare_run(run, folder, keys)
        if own_rules:
            audit.faults.extend(_differences_of_own_tables(run, folder))
        elif "own_code" in record:
            audit.notes.append(
                "The run has rules of its own, which were not run. If you trust "
                f"{', '.join(record['own_code'])}, add --own-rules."
            )
        return audit


def unpacked(run: StoredRun, paths: Sequence[str], scratch: Path) -> tuple[Path, list[str]]:
    """A folder in `scratch` with these files of the run, and those that cannot be placed there."""
    # Deep enough that an input such as ../lab/rings.csv stays inside the scratch folder.
    depth = max(path.split("/").count("..") for path in run.record["inputs"])
    folder, barred = Path(scratch, *["annuli-analysis"] * (depth + 1)).resolve(), []
    for path in dict.fromkeys(paths):
        target = (folder / moved_inside(path)).resolve()
        # Jobs load the working files as objects, so nothing from outside may pose as one.
        is_barred = any(target.is_relative_to(folder / own) for own in (WORK, ".snakemake"))
        if is_barred or not target.is_relative_to(scratch.resolve()):
            barred.append(path)
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        with run.open(path) as source, target.open("wb") as copy:
            shutil.copyfileobj(source, copy)
    return folder, barred


def _data_of_own_rules(run: StoredRun) -> list[str]:
    """The files that its own rules name, and that are no result of annuli's."""
    names = run.manifest["files"] if run.archive else own_files(run.place)
    return [name for name in names if name not in (*run.record["outputs"], PROVENANCE)]


def _differences_of_own_tables(run: StoredRun, folder: Path) -> Iterator[str]:
    names = dict.fromkeys([*run.record["inputs"], *_data_of_own_rules(run)])
    for path in (name for name in names if name.endswith(".csv")):
        rebuilt = folder / moved_inside(path)
        if sha256(rebuilt) != run.sha256(path) and (
            fault := _compared(run, path, rebuilt, ()).fault
        ):
            yield f"differs: {path}, {fault}"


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
            changes = [change for released in since.values() for change in released]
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
    if faults:
        notes += _misreadings(run, folder)
    tolerance = (
        f"{RELATIVE_TOLERANCE:.2%} of each number, between "
        f"{SMALLEST_TOLERANCE:g} and {LARGEST_TOLERANCE:g}"
    )
    tables = sum(path.endswith(".csv") for path in record["outputs"])
    share = f"{exact + close} of the" if superseded and exact + close < tables else "All"
    success = (
        f"{share} {tables} tables were rebuilt: {exact} byte for byte, and "
        f"{close} within the tolerance ({tolerance})."
    )
    return Audit(success, faults, notes)


def _misreadings(run: StoredRun, folder: Path) -> list[str]:
    """Why an earlier version's numbers differ, if today's checks find input that it misread."""
    path, before = f"{TABLES}/input_suspects.csv", Counter[str]()
    if not (folder / path).is_file():
        return []
    if path in run.record["outputs"]:
        with run.open(path) as stored:
            before.update(row["check"] for row in _rows(stored))
    with (folder / path).open("rb") as rebuilt:
        added = Counter(row["check"] for row in _rows(rebuilt)) - before
    return [
        f"{fault} This run has such input, so its numbers may be wrong. That version rebuilds them."
        for check, fault in misread_in_its_day(run.record).items()
        if check in added
    ]


@dataclass
class Comparison:
    """`fault` is the first difference that fails an audit. `statuses` are those that changed."""

    fault: str | None = None
    statuses: list[str] = field(default_factory=list)


def _compared(
    run: StoredRun, path: str, rebuilt: Path, key: Sequence[str], changes: Sequence[Changed] = ()
) -> Comparison:
    """What the `changes` cover is left out."""
    if any(change.is_whole for change in changes):
        return Comparison()
    if not (rebuilt.is_file() and rebuilt.suffix == ".csv"):
        return Comparison("it is missing, or is not the same")
    with run.open(path) as before, rebuilt.open("rb") as now:
        if run.record["software"]["code"] == software()["code"]:
            return compare_alike(before, now)
        return compare_with_later(
            before,
            now,
            key,
            lambda row, column: any(change.covers(row, column) for change in changes),
        )


def _named(change: Changed, path: str) -> str:
    columns = f", only {', '.join(change.columns.split())}" * (change.columns != "*")
    rows = " and ".join(f"{name} is {value}" for name, value in change.rows.items())
    return f"{change.output_of(path)}{columns}" + f", where {rows}" * bool(rows)


def _has_moved_inputs(run: StoredRun) -> bool:
    return any(moved_inside(path) != path for path in run.record["inputs"])


def compare_alike(stored: IO[bytes], rebuilt: IO[bytes]) -> Comparison:
    """For a table from the same software, which must agree row for row."""
    for number, (before, now) in enumerate(zip_longest(_rows(stored), _rows(rebuilt)), 2):
        if before is None or now is None:
            return Comparison(f"row {number}: only one of the two has it")
        if fault := _difference(number, before, now, list(before)):
            return Comparison(fault)
    return Comparison()


def compare_with_later(
    stored: IO[bytes],
    rebuilt: IO[bytes],
    key: Sequence[str],
    is_changed: Callable[[Row, str], bool] = lambda row, column: False,
) -> Comparison:
    """Every stored row must be there still, among any that a later release adds.

    Rows are matched by `key`, or else in their order. A cell whose method `is_changed` is skipped.
    """
    later, result = _rows(rebuilt), Comparison()
    by_key = {tuple(row[name] for name in key): row for row in later} if key else {}
    for number, whole in enumerate(_rows(stored), 2):
        before = {name: cell for name, cell in whole.items() if not is_changed(whole, name)}
        if not before:
            continue
        columns = [name for name in before if name not in (*_WORDING, *_JUDGEMENTS)]
        if key:
            now = by_key.get(tuple(whole.get(name, "") for name in key))
        else:
            now = next((row for row in later if not _difference(0, before, row, columns)), None)
        if now is None:
            return Comparison(f"row {number}: the rebuilt table has no row like it")
        if fault := _difference(number, before, now, columns):
            return Comparison(fault)
        result.statuses += [
            f"row {number}: {name} {before[name]} is now {now.get(name)}"
            for name in _JUDGEMENTS
            if name in before and before[name] != now.get(name)
        ]
    return result


def _rows(stream: IO[bytes]) -> Iterator[Row]:
    return csv.DictReader(io.TextIOWrapper(stream, "utf-8", newline=""))


def _difference(number: int, before: Row, now: Row, columns: Sequence[str]) -> str | None:
    for name in (name for name in columns if not _agree(before[name], now.get(name))):
        return f"row {number}, column {name!r}: was {before[name]!r}, is {now.get(name)!r}"
    return None


def _agree(before: str, now: str | None) -> bool:
    """Whether two cells hold the same words and nearly the same numbers."""
    if now is None or before == now:
        return before == now
    old, new = _NUMBER.split(before), _NUMBER.split(now)
    return old[::2] == new[::2] and all(
        abs(one - other)
        <= min(max(RELATIVE_TOLERANCE * abs(one), SMALLEST_TOLERANCE), LARGEST_TOLERANCE)
        for one, other in zip(map(float, old[1::2]), map(float, new[1::2]), strict=True)
    )
