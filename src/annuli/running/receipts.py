"""A job's receipt: the hash of all that it read and wrote.

A job writes its receipt last, so work that was cut short is never taken for finished. The next run
checks the files against it, and the provenance is put together from all of them.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TypedDict

from annuli.core.files import read_json, sha256, write_json
from annuli.core.paths import WORK
from annuli.core.problems import Problem, raise_errors

Hashes = dict[str, str | None]

# Folders among the working files. `watching.py` says what stamps and notes are.
RECEIPTS, STAMPS, EDITED, OUTDATED = "receipts", "watched", "output-edited", "out-of-date"
CODE = "code.json"
# These rules run only when asked for, and are no part of the assessment.
_ON_REQUEST = ("record_provenance", "run_study", "write_validation")


class Receipt(TypedDict):
    rule: str
    inputs: Hashes
    outputs: Hashes


def is_note(path: str) -> bool:
    return Path(path).parts[-3:-1] in ((STAMPS, EDITED), (STAMPS, OUTDATED))


def is_stamp(path: str) -> bool:
    return f"{WORK}/{STAMPS}/" in path


def receipt_of(inputs: Iterable[str], wildcards: Mapping[str, str]) -> Path:
    """Where a job keeps its receipt, from the notes that `watch` puts among its inputs."""
    note = Path(next(filter(is_note, inputs)))
    name = ".".join([note.name, *(wildcards[key] for key in sorted(wildcards)), "json"])
    return note.parents[2] / RECEIPTS / name


def read_receipt(path: Path) -> Receipt | None:
    """None if there is none that can be trusted."""
    try:
        receipt = read_json(path)
    except (OSError, ValueError):
        return None
    is_whole = isinstance(receipt, dict) and receipt.keys() >= Receipt.__required_keys__
    return receipt if is_whole else None


def read_receipts(folder: str | Path) -> dict[Path, Receipt]:
    paths = sorted(Path(folder).glob("[!.]*.json"))
    return {path: receipt for path in paths if (receipt := read_receipt(path))}


def write_receipt(path: Path, inputs: Hashes, outputs: Iterable[str]) -> None:
    """Also delete what the job wrote last time and no job writes now, such as a dropped figure."""
    receipt = Receipt(rule=path.name.partition(".")[0], inputs=inputs, outputs=hashes(outputs))
    earlier = read_receipt(path)
    if earlier and earlier["outputs"].keys() - receipt["outputs"].keys():
        _remove_unclaimed(earlier, (read_receipts(path.parent) | {path: receipt}).values())
    write_json(path, receipt)


def hashes(paths: Iterable[str]) -> Hashes:
    """The SHA-256 of each file; None for one that cannot be read."""
    return {path: _hash(path) for path in paths}


def changed(recorded: Hashes) -> list[str]:
    """Those of the files that are no longer as recorded."""
    return [path for path, found in recorded.items() if _hash(path) != found]


def _hash(path: str) -> str | None:
    try:
        state = Path(path).stat()
        return _remembered(path, state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns)
    except OSError:
        return None


@lru_cache(maxsize=10_000)
def _remembered(path: str, *state: int) -> str:
    """Many jobs share an input. This lasts for one process, so no run trusts an earlier one."""
    return sha256(path)


def trace(folder: Path, outputs: Iterable[str], given: Collection[str]) -> list[Receipt]:
    """The receipts of every job behind `outputs`, in a fixed order, back to the files `given`."""
    code = hashes([(folder.parent / STAMPS / CODE).as_posix()]).items()
    receipts = {
        key: own for key, own in read_receipts(folder).items() if code <= own["inputs"].items()
    }
    makers = {path: key for key, receipt in receipts.items() for path in receipt["outputs"]}
    found, unclaimed, wanted = set(), set(), list(outputs)
    while wanted:
        path = wanted.pop()
        if path not in makers:
            unclaimed |= set() if path in given or is_stamp(path) else {path}
        elif makers[path] not in found:
            found.add(makers[path])
            wanted += receipts[makers[path]]["inputs"]
    if not unclaimed:
        return [receipts[key] for key in sorted(found)]
    # A user's rule made these. What it read is unknown, so every job that still holds is kept.
    for key, own in receipts.items():
        if own["rule"] not in _ON_REQUEST and not changed(own["inputs"] | own["outputs"]):
            found.add(key)
    own = Receipt(rule="(the user's own)", inputs={}, outputs=hashes(sorted(unclaimed)))
    return [*(receipts[key] for key in sorted(found)), own]


def discard_overwritten(folder: Path, jobs: list[Receipt]) -> None:
    """Forget the jobs whose outputs something else has written, such as a rule in their place."""
    for path, receipt in read_receipts(folder).items():
        if receipt in jobs and changed(receipt["outputs"]):
            path.unlink()


def refuse_changed(names: Iterable[str]) -> None:
    """Stop if anything changed after a job used it, since the record would then be false."""
    raise_errors(
        Problem("This changed during the run.", "Run `snakemake` again.", name)
        for name in dict.fromkeys(names)
    )


def remove_obsolete(folder: Path, current: list[Receipt]) -> None:
    """Delete the outputs of jobs that this config no longer has."""
    for path, receipt in read_receipts(folder).items():
        if receipt not in current and receipt["rule"] not in _ON_REQUEST:
            _remove_unclaimed(receipt, current)
            path.unlink()


def _remove_unclaimed(old: Receipt, current: Iterable[Receipt]) -> None:
    """Only files that are still as annuli wrote them go. An edited one may be someone's work."""
    claimed = {path for receipt in current for path in receipt["outputs"]}
    for path, found in hashes(old["outputs"].keys() - claimed).items():
        if found and found == old["outputs"][path]:
            Path(path).unlink()
