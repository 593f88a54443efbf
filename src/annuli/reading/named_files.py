"""The user's files that a config names. Snakefiles import this: standard library only."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from annuli.core.config import Config, schema
from annuli.core.problems import Problem, raise_errors
from annuli.reading.locate import find_files
from annuli.reading.markdown import text_images


def input_files(root: str | Path, config: Config) -> list[str]:
    """Every file that a config, or some sections of one, name."""
    names = sorted({*text_images(root, config), *find_files(root, patterns(config))})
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
    return _with_paths(config, schema(), change, change)


def _with_paths(
    value: Any, rules: Mapping[str, Any], path: Callable[[str], str], pattern: Callable[[str], str]
) -> Any:
    """A copy in which `path` has changed each file name, and `pattern` each key of `per_file`."""
    if isinstance(value, list):
        return [_with_paths(item, rules.get("items", {}), path, pattern) for item in value]
    if not isinstance(value, Mapping):
        return path(value) if rules.get("format") == "path" else value
    known, others = rules.get("properties", {}), rules.get("additionalProperties") or {}
    copy = {
        key: _with_paths(item, known.get(key, others), path, pattern) for key, item in value.items()
    }
    if "files" in known:
        copy["files"] = list(map(path, copy["files"]))
        if "per_file" in copy:
            copy["per_file"] = {pattern(key): own for key, own in copy["per_file"].items()}
    return copy
