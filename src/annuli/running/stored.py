"""A finished run as it was stored, in a folder or an archive, and the check of its files."""

import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO
from zipfile import BadZipFile, ZipFile

from annuli.core import paths
from annuli.core.config import CONFIG_FILE
from annuli.core.paths import PROVENANCE
from annuli.core.problems import InputError, Problem
from annuli.reading.named_files import patterns, search
from annuli.running.own_rules import own_files
from annuli.running.receipts import Hashes
from annuli.running.record import (
    FORMAT,
    Record,
    fingerprint,
    folder_files,
    output_hashes,
    strays,
    unread_tables,
)
from annuli.running.software import software

ARCHIVE_FORMAT = 1
MANIFEST = "annuli-archive.json"
_UNREADABLE = (OSError, KeyError, BadZipFile, EOFError, zlib.error)
_RECORD_KEYS = {"fingerprint", "config", "config_sha256", "software", "inputs", "outputs"}


def archived_name(path: str) -> str:
    """Where an archive keeps a file. An input from outside the folder goes under `outside/`."""
    parts = path.split("/")
    if ".." not in parts and parts[0] and ":" not in parts[0]:
        return path
    return "/".join(
        ["outside", *("up" if part == ".." else re.sub(":", "", part) for part in parts if part)]
    )


@dataclass(frozen=True)
class StoredRun:
    place: Path
    archive: ZipFile | None = None

    def open(self, path: str) -> IO[bytes]:
        return (
            self.archive.open(archived_name(path))
            if self.archive
            else (self.place / path).open("rb")
        )

    def has(self, path: str) -> bool:
        return archived_name(path) in self.names if self.archive else (self.place / path).is_file()

    def sha256(self, path: str) -> str | None:
        """None if the file is missing or cannot be read."""
        try:
            with self.open(path) as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
        except _UNREADABLE:
            return None

    @cached_property
    def names(self) -> list[str]:
        if self.archive:
            return [name for name in self.archive.namelist() if not name.endswith("/")]
        return folder_files(self.place)

    @cached_property
    def record(self) -> Record:
        return self._versioned(PROVENANCE, FORMAT, _RECORD_KEYS)

    @cached_property
    def manifest(self) -> Record:
        """An archive's list of the files that it adds to those of the run."""
        return (
            self._versioned(MANIFEST, ARCHIVE_FORMAT, {"files"}) if self.archive else {"files": {}}
        )

    def _versioned(self, path: str, newest: int, keys: set[str]) -> Record:
        def fault(message: str, fix: str) -> InputError:
            return InputError(
                Problem(message, fix, f"{self.place.as_posix()}/{path}".removeprefix("./"))
            )

        again = (
            "Use a zip from `annuli archive`." if self.archive else "Run `snakemake` to the end."
        )
        if not self.has(path):
            raise fault("This file is missing, so there is no finished run.", again)
        try:
            with self.open(path) as stream:
                content = json.load(stream)
            version = int(content["format"])
        except (*_UNREADABLE, ValueError, TypeError):
            raise fault("This file is damaged.", again) from None
        if version > newest:
            raise fault(
                f"Its format is {version}; this annuli reads up to {newest}.", "Upgrade annuli."
            )
        if missing := keys - content.keys():
            raise fault(f"This file is damaged: it lacks `{min(missing)}`.", again)
        return content


@contextmanager
def open_run(place: Path) -> Iterator[StoredRun]:
    if place.is_dir():
        yield StoredRun(place)
        return
    try:
        archive = ZipFile(place)
    except (OSError, BadZipFile):
        fix = "Name an analysis folder, or a zip from `annuli archive`."
        message = (
            "This is not a zip file, or is a damaged one."
            if place.exists()
            else "There is no such file."
        )
        raise InputError(Problem(message, fix, place.as_posix())) from None
    with archive:
        yield StoredRun(place, archive)


@dataclass(frozen=True)
class Audit:
    """`faults` fail the audit; `notes` do not."""

    success: str
    faults: list[str]
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.faults

    def __str__(self) -> str:
        verdict = self.success if self.passed else f"Failed. Mismatches: {len(self.faults)}."
        return "\n".join([*self.faults, *(f"note: {note}" for note in self.notes), verdict])


def recorded_files(run: StoredRun) -> Hashes:
    """The config, own code, inputs and results of a run, with their hashes."""
    record = run.record
    return {
        CONFIG_FILE: record["config_sha256"],
        **record.get("own_code", {}),
        **record["inputs"],
        **output_hashes(record["outputs"]),
    }


def verify_run(run: StoredRun) -> Audit:
    record = run.record
    expected = recorded_files(run) | run.manifest["files"]
    # Working files are not archived, and may be deleted; one that is there must be right.
    working = output_hashes(record.get("working_files", {}))
    expected |= {path: found for path, found in working.items() if run.has(path)}
    faults = [
        f"{'changed' if run.has(path) else 'missing'}: {path}"
        for path, found in expected.items()
        if run.sha256(path) != found
    ]
    recomputed = fingerprint(
        record["config"], record["software"], record["inputs"], output_hashes(record["outputs"])
    )
    if recomputed != record["fingerprint"] and f"changed: {paths.PROVENANCE}" not in faults:
        faults.append(f"changed: {paths.PROVENANCE}")
    unaccounted = list(_unaccounted(run, expected))
    faults += [f"unaccounted for: {path}" for path in unaccounted]

    unread = unread_tables(run.names, [*record["inputs"], *unaccounted])
    notes = [f"{path} is not named in {CONFIG_FILE}, and was not used." for path in unread]
    if overrides := record.get("overrides"):
        notes.append(f"The command line overrode {CONFIG_FILE}: {json.dumps(overrides)}.")
    if record["software"] != software():
        notes.append("The installed software differs from that which made this run.")
    return Audit(f"All {len(expected)} files match run {record['fingerprint']}.", faults, notes)


def _unaccounted(run: StoredRun, expected: Hashes) -> Iterator[str]:
    if run.archive:
        known = {MANIFEST, *map(archived_name, expected)}
        yield from (name for name in run.names if name not in known)
        return
    would_be_read, _ = search(run.place, patterns(run.record["config"]))
    yield from (path for path in would_be_read if path not in expected)
    of_own_rules = own_files(run.place)
    yield from (path for path in strays(run.names, run.record) if path not in of_own_rules)
