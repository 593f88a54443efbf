"""A job's receipt: its settings and software, and the hash of all that it read and wrote.

A job writes its receipt last, so work that was cut short is never taken for finished.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, TypedDict

from annuli.core.files import digest, read_json, sha256, write_json
from annuli.core.paths import RECEIPTS
from annuli.running.software import software

FORMAT = 1

Hashes = dict[str, str | None]


class Receipt(TypedDict):
    format: int
    rule: str
    wildcards: dict[str, str]
    key: str
    software: str
    declared: list[str]  # The inputs that the rule names; a job may read others that they lead to.
    inputs: Hashes
    outputs: Hashes


def receipt_path(rule: str, wildcards: Mapping[str, str]) -> Path:
    return Path(RECEIPTS, ".".join([rule, *(wildcards[key] for key in sorted(wildcards)), "json"]))


def job_key(settings: Any) -> str:
    return digest([settings, software()])


def read_receipt(path: Path) -> Receipt | None:
    """None if there is none that this release can trust."""
    try:
        receipt = read_json(path)
    except (OSError, ValueError):
        return None
    is_whole = isinstance(receipt, dict) and receipt.keys() == Receipt.__required_keys__
    return receipt if is_whole and receipt["format"] == FORMAT else None


def write_receipt(receipt: Receipt) -> None:
    write_json(receipt_path(receipt["rule"], receipt["wildcards"]), receipt)


def is_current(
    rule: str, wildcards: Mapping[str, str], settings: Any, inputs: Iterable[str]
) -> bool:
    """Whether the job ran with these settings, inputs and software, and left what is there now."""
    receipt = read_receipt(receipt_path(rule, wildcards))
    if receipt is None or receipt["key"] != job_key(settings):
        return False
    files = receipt["inputs"] | receipt["outputs"]
    return receipt["declared"] == sorted(set(inputs)) and hashes(files) == files


def hashes(paths: Iterable[str]) -> Hashes:
    """The SHA-256 of each file; None for one that cannot be read."""
    return {path: _hash(path) for path in paths}


def forget_hashes() -> None:
    """A worker lives long, and a coarse clock can hide a change from the file's times."""
    _remembered.cache_clear()


def remove_unchanged(recorded: Hashes, *, dry_run: bool = False) -> list[str]:
    """Delete files that are still as annuli wrote them. An edited one may be someone's work."""
    unchanged = [path for path, own in hashes(recorded).items() if own and own == recorded[path]]
    for path in () if dry_run else unchanged:
        Path(path).unlink()
    return unchanged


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
