"""Freeze a finished run as one zip: an RO-Crate that holds a working analysis folder."""

import hashlib
import json
import mimetypes
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from rocrate.model import ContextEntity
from rocrate.rocrate import ROCrate

from annuli.core.config import CONFIG_FILE
from annuli.core.files import replacing
from annuli.core.installed import workflow_files
from annuli.core.paths import PROVENANCE
from annuli.core.problems import InputError, Problem
from annuli.running.own_rules import own_files
from annuli.running.record import Record
from annuli.running.stored import (
    ARCHIVE_FORMAT,
    MANIFEST,
    StoredRun,
    archived_name,
    recorded_files,
    verify_run,
)

PINS = "requirements.txt"
OVERRIDES = "overrides.json"
CRATE = "ro-crate-metadata.json"


def write_archive(folder: Path, output: Path | None = None) -> Path:
    """Write the archive and return its path. A run that does not verify is refused."""
    run = StoredRun(folder)
    if faults := verify_run(run).faults:
        message = "The run does not match its record:\n    " + "\n    ".join(faults)
        fix = "Run `snakemake` to bring it up to date, and move away what is not part of it."
        raise InputError(Problem(message, fix, folder.resolve().name))
    output = output or folder / f"annuli-{run.record['fingerprint']}.zip"
    if output.exists():
        raise InputError(
            Problem("This file is already there.", "Name another with --output.", str(output))
        )

    copied = recorded_files(run) | {PROVENANCE: run.sha256(PROVENANCE)}
    added = {name: content for name, content in workflow_files().items() if name not in copied}
    profiles = (path.relative_to(folder).as_posix() for path in folder.glob("profiles/*/*.yaml"))
    own = (name for name in (*profiles, *own_files(folder)) if name not in copied)
    added |= {name: (folder / name).read_bytes() for name in own}
    if overrides := run.record.get("overrides"):
        added[OVERRIDES] = _json(overrides)
    added[PINS] = _pins(run.record).encode()
    hashes = copied | {name: hashlib.sha256(content).hexdigest() for name, content in added.items()}
    added[CRATE] = _json(_crate(run.record, hashes))
    hashes[CRATE] = hashlib.sha256(added[CRATE]).hexdigest()
    manifest = {
        "format": ARCHIVE_FORMAT,
        "files": {name: hashes[name] for name in (PROVENANCE, *added)},
    }
    with (
        replacing(output) as scratch,
        ZipFile(scratch, "w", ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for path in copied:
            archive.write(folder / path, archived_name(path))
        for name, content in (added | {MANIFEST: _json(manifest)}).items():
            archive.writestr(name, content)
    return output


def _pins(record: Record) -> str:
    packages = dict(record["environment"]["packages"])
    commit = (record["git"]["annuli"] or {}).get("commit", "unknown")
    # Not a requirement: an index may hold somebody else's package of that name.
    source = f"# Install annuli {packages.pop('annuli')} (commit {commit}) from its source."
    lines = [f"# Python {record['software']['python']}", source]
    return "\n".join([*lines, *(f"{name}=={version}" for name, version in packages.items())]) + "\n"


def _crate(record: Record, hashes: dict[str, Any]) -> dict[str, Any]:
    config = record["config"]
    crate = ROCrate()

    def entity(identifier: str, kind: str, **properties: Any) -> Any:
        return crate.add(ContextEntity(crate, identifier, {"@type": kind, **properties}))

    data = "simulated data" if config["simulated"] else "data"
    crate.name = config["title"] or "Growth analysis"
    crate.description = (
        f"The {data}, settings and results of growth analysis {record['fingerprint']}."
    )
    crate.datePublished = datetime.now(UTC).date().isoformat()
    crate.license = entity(
        "#licence",
        "CreativeWork",
        name="No licence stated",
        description="This archive grants no rights. Ask those who own the data.",
    )
    if config["authors"]:
        crate.root_dataset["author"] = [
            entity(f"#author-{i}", "Person", name=name)
            for i, name in enumerate(config["authors"], 1)
        ]
    files = {}
    for path in [*hashes, MANIFEST]:
        kind = mimetypes.guess_type(path)[0] or "text/plain"
        known = {"sha256": hashes[path]} if path in hashes else {}
        files[path] = crate.add_file(
            dest_path=archived_name(path),
            properties={"name": path, "encodingFormat": kind, **known},
        )
    annuli = entity(
        "#annuli",
        "SoftwareApplication",
        name="annuli",
        url=PINS,
        version=record["software"]["packages"]["annuli"],
    )
    crate.root_dataset["mentions"] = entity(
        "#run",
        "CreateAction",
        name="snakemake",
        instrument=annuli,
        object=[files[path] for path in hashes if path in record["inputs"] or path == CONFIG_FILE],
        result=[files[path] for path in record["outputs"]],
    )
    return crate.metadata.generate()


def _json(content: Any) -> bytes:
    return json.dumps(content, indent=2, ensure_ascii=False).encode()
