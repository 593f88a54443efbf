"""Where an analysis folder keeps its results, and which of them a config gives."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from annuli.config import Config
from annuli.reading.locate import find_files

RAW = "data/raw"
PROCESSED = "data/processed"
REPORTS = "reports"
TABLES = f"{REPORTS}/tables"
FIGURES = f"{REPORTS}/figures"
MATRICES = f"{REPORTS}/matrices"
PROVENANCE = f"{REPORTS}/provenance.json"
VALIDATION = f"{REPORTS}/validation"
# What jobs pass to each other. It is not for users, and any release may change it.
WORK = f"{PROCESSED}/work"
RECEIPTS = f"{WORK}/receipts"

# Keys under these are the user's own words, so a `files` there names no file.
_NAMED_BY_USER = ("groups", "labels", "columns")
_ALWAYS = ("input_files", "input_warnings")
_TABLES_BY_SECTION = {
    "rings": (
        *("growth_parameters", "model_selection", "covariates", "model_coefficients"),
        *("model_covariances", "growth_expressions", "predictions", "covariate_effects"),
        *("growth_curves", "contrasts", "cross_validation", "retrospective"),
        *("growth_matrices", "step_matrices", "matrix_summary", "shell_parameters"),
        *("suspects", "without_suspects", "groups", "samples", "accounting"),
        *("size_frequency", "earlier_estimates", "input_suspects"),
    ),
    "previous": ("changed_estimates", "changed_inputs", "changed_settings"),
}


def table_names(config: Config) -> list[str]:
    """The tables in `reports/tables`. One that the data gives no rows has only its header."""
    names = [name for key, own in _TABLES_BY_SECTION.items() if config.get(key) for name in own]
    return [*names, *_ALWAYS]


def input_files(root: str | Path, config: Config) -> list[str]:
    """Every file of the user's that a config, or a part of one, names."""
    return find_files(root, patterns(config))


def portable(root: str | Path, settings: Any, key: str = "") -> Any:
    """Settings with every absolute file name made relative, so that no record holds one."""
    if isinstance(settings, Mapping) and key not in _NAMED_BY_USER:
        return {name: portable(root, value, name) for name, value in settings.items()}
    if isinstance(settings, list):
        return [portable(root, value, key) for value in settings]
    if key in ("files", "previous") and isinstance(settings, str):
        path = Path(os.path.expanduser(settings))  # noqa: PTH111 - never raises
        if path.is_absolute() and path.anchor == Path(root).absolute().anchor:
            return Path(os.path.relpath(path, root)).as_posix()
    return settings


def patterns(section: Mapping[str, Any]) -> Iterator[str]:
    """The paths and globs in a config."""
    for key, value in section.items():
        if key == "previous" and isinstance(value, str):
            yield value
        elif key == "files" and isinstance(value, list):
            yield from value
        elif isinstance(value, Mapping) and key not in _NAMED_BY_USER:
            yield from patterns(value)
