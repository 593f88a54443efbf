"""Find the user's files that a config names. Snakefiles import this: standard library only."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from annuli.core.config import Config, schema, without_empty
from annuli.core.problems import Problem, raise_errors
from annuli.core.wording import nearest
from annuli.reading.markdown import text_images

# What Excel, LibreOffice and macOS leave beside a file.
_LEFTOVERS = ("~$", ".~lock", "._")


def input_files(root: str | Path, config: Config) -> list[str]:
    """Every file that a config, or some sections of one, name."""
    names = sorted({*text_images(root, config), *find_files(root, patterns(config))})
    # A sensitivity that lacks a file fails by itself.
    for entry in config.get("sensitivities", {}).values():
        names = sorted({*names, *search(root, patterns(without_empty(entry)))[0]})
    raise_errors(
        Problem("Snakemake cannot use a file with braces in its name.", "Rename it.", name)
        for name in names
        if re.search(r"\{.*\}", name)
    )
    return names


def patterns(config: Config) -> list[str]:
    """The paths and globs in a config."""
    found: list[str] = []

    def noted(name: str) -> str:
        found.append(name)
        return name

    _with_paths(config, schema(), noted, str)
    return found


def portable(root: str | Path, config: Config) -> Config:
    """The config with absolute file names made relative, so that no record holds one."""

    def relative(name: str) -> str:
        path = Path(os.path.expanduser(name))  # noqa: PTH111 - never raises
        if path.is_absolute() and path.anchor == Path(root).absolute().anchor:
            return Path(os.path.relpath(path, root)).as_posix()
        return path.as_posix() if path.is_absolute() else name  # On another Windows drive.

    return with_paths(config, relative)


def with_paths(config: Config, change: Callable[[str], str]) -> Config:
    """A copy in which `change` has rewritten each file name and glob."""
    copy = _with_paths(config, schema(), change, change)
    for name, entry in config.get("sensitivities", {}).items():
        copy["sensitivities"][name] = with_paths(entry, change)
    return copy


def _with_paths(
    value: Any, rules: Mapping[str, Any], path: Callable[[str], str], pattern: Callable[[str], str]
) -> Any:
    """A copy in which `path` has changed each file name, and `pattern` each key of `per_file`."""
    if isinstance(value, list):
        return [_with_paths(item, rules.get("items", {}), path, pattern) for item in value]
    if not isinstance(value, Mapping):
        return path(value) if rules.get("format") == "path" and value is not None else value
    known, others = rules.get("properties", {}), rules.get("additionalProperties") or {}
    copy = {
        key: _with_paths(item, known.get(key, others), path, pattern) for key, item in value.items()
    }
    if "files" in known and "files" in copy:
        copy["files"] = list(map(path, copy["files"]))
        if "per_file" in copy:
            copy["per_file"] = {pattern(key): form for key, form in copy["per_file"].items()}
    return copy


def find_files(root: str | Path, patterns: str | Iterable[str]) -> list[str]:
    """The files that paths or globs name, relative to `root`, sorted and each only once."""
    found, problems = search(root, patterns)
    raise_errors(problems)
    return found


def search(root: str | Path, patterns: str | Iterable[str]) -> tuple[list[str], list[Problem]]:
    """The files found, and an error for each pattern that found none."""
    root = Path(root)
    names: set[str] = set()
    problems = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matches = _matches(root, pattern)
        names.update(matches)
        if not matches:
            problems.append(_no_match(root, pattern))
    by_target = {(root / name).resolve(): name for name in sorted(names, reverse=True)}
    return sorted(by_target.values()), problems


def _matches(root: Path, pattern: str) -> list[str]:
    pattern = os.path.expanduser(pattern.replace("\\", "/"))  # noqa: PTH111 - never raises
    if os.path.isfile(root / pattern):  # noqa: PTH113 - never raises
        return [_relative(root, pattern)]
    # Brackets are a glob's character class, or else part of a name such as "survey [2004]".
    for spelling in (pattern, pattern.replace("[", "[[]")):
        names = [
            _relative(root, name)
            for name in glob.glob(spelling, root_dir=root, recursive=True)  # noqa: PTH207
            if (root / name).is_file() and not Path(name).name.startswith(_LEFTOVERS)
        ]
        if names:
            return names
    return []


def _relative(root: Path, name: str) -> str:
    try:
        return Path(os.path.relpath(root / name, root)).as_posix()
    except ValueError:  # another Windows drive
        return Path(name).as_posix()


def _no_match(root: Path, pattern: str) -> Problem:
    path = Path(pattern.replace("\\", "/"))
    fix = "Give a path or a glob, relative to the analysis folder."
    try:
        if (root / path).is_dir():
            fix = f"This is a folder; name its files, as in `{(path / '*.csv').as_posix()}`."
        elif guess := nearest(path.name, sorted(p.name for p in (root / path.parent).iterdir())):
            fix = f"Did you mean `{(path.parent / guess).as_posix()}`?"
    except (OSError, ValueError):
        pass
    return Problem("No file matches this name.", fix, pattern)
