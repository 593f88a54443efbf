"""`reports/provenance.json`: what an auditor needs to trace and repeat a run."""

import json
import platform
import subprocess
from collections.abc import Collection, Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from annuli.core import paths
from annuli.core.config import Config
from annuli.core.files import digest
from annuli.core.installed import ROOT
from annuli.running.receipts import Hashes, Receipt, is_stamp
from annuli.running.software import all_packages, software

FORMAT = 1
# What file browsers and office programs leave behind.
_SYSTEM_FILES = (".DS_Store", "._", "Thumbs.db", "desktop.ini", "~$", ".~lock")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".rwl")

Record = dict[str, Any]


def fingerprint(config: Config, code: Mapping[str, Any], inputs: Hashes, outputs: Hashes) -> str:
    """A short name for a run's settings, software, inputs and tables.

    The report prints it, so it cannot depend on the report's own hash.
    """
    tables = {path: found for path, found in outputs.items() if path.startswith(paths.TABLES + "/")}
    return digest([config, code, sorted(inputs.items()), sorted(tables.items())])[:12]


def make_record(
    inputs: Hashes, jobs: Iterable[Receipt], config: Config, config_sha256: str, overrides: Config
) -> Record:
    """The record of a finished run."""
    jobs = list(jobs)
    outputs = {
        path: {"sha256": found, "rule": job["rule"], "inputs": _files_read(job)}
        for job in jobs
        for path, found in job["outputs"].items()
    }
    results = {path: outputs[path] for path in sorted(outputs) if not is_working_file(path)}
    return {
        "format": FORMAT,
        "fingerprint": fingerprint(config, software(), inputs, output_hashes(results)),
        "config": config,
        "config_sha256": config_sha256,
        "overrides": overrides,
        "seeds": {"seed": config["seed"]},
        "software": software(),
        "environment": {
            "system": platform.system(),
            "machine": platform.machine(),
            "packages": all_packages(),
        },
        "git": {"analysis": _git_state(Path()), "annuli": _annuli_git_state()},
        "inputs": inputs,
        "outputs": results,
        "working_files": {path: outputs[path] for path in sorted(outputs) if is_working_file(path)},
    }


def _files_read(job: Receipt) -> list[str]:
    return sorted(path for path in job["inputs"] if not is_stamp(path))


def output_hashes(outputs: Mapping[str, Mapping[str, Any]]) -> Hashes:
    return {path: output["sha256"] for path, output in outputs.items()}


def is_working_file(path: str) -> bool:
    return path.startswith(paths.WORK + "/")


def strays(names: Iterable[str], record: Record) -> list[str]:
    """Those of the files that lie among the results, but that the record does not account for."""
    known = {paths.PROVENANCE, *record["outputs"], *record["inputs"]}
    results = (paths.PROCESSED + "/", paths.REPORTS + "/")
    apart = (paths.WORK + "/", paths.VALIDATION + "/", paths.VALIDATION + ".html")
    return [
        name
        for name in names
        if name.startswith(results) and name not in known and not name.startswith(apart)
    ]


def unread_tables(names: Iterable[str], inputs: Collection[str]) -> list[str]:
    """Those of the files that look like data in `data/raw/`, but that no setting names."""
    return [
        name
        for name in names
        if name.startswith(paths.RAW + "/")
        and name.lower().endswith(_TABLE_SUFFIXES)
        and name not in inputs
    ]


def folder_files(root: str | Path) -> list[str]:
    """The files among a folder's data and results."""
    return sorted(
        path.relative_to(root).as_posix()
        for folder in (paths.RAW, paths.PROCESSED, paths.REPORTS)
        for path in Path(root, folder).rglob("*")
        if path.is_file() and not path.name.startswith(_SYSTEM_FILES)
    )


def _annuli_git_state() -> dict[str, Any] | None:
    """Of annuli's checkout, or of the commit from which it was installed."""
    if (ROOT / ".git").exists():
        return _git_state(ROOT)
    origin = json.loads(metadata.distribution("annuli").read_text("direct_url.json") or "{}")
    commit = origin.get("vcs_info", {}).get("commit_id")
    return {"commit": commit, "dirty": False} if commit else None


def _git_state(folder: Path) -> dict[str, Any] | None:
    """The commit, and whether anything but results differs from it. None outside a repository."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
        return subprocess.run(command, capture_output=True, check=True).stdout.decode(
            errors="replace"
        )

    generated = (
        f":(exclude){path}" for path in (paths.PROCESSED, paths.REPORTS, "logs", ".snakemake")
    )
    try:
        changes = git("status", "--porcelain", "--", ".", *generated)
        return {"commit": git("rev-parse", "HEAD").strip(), "dirty": bool(changes)}
    except (OSError, subprocess.CalledProcessError):
        return None
