"""What differs between this run and an archived one: inputs, settings and estimates."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.config import CONFIG_FILE, Config
from annuli.core.paths import TABLES
from annuli.core.problems import InputError, Problem
from annuli.core.statuses import Use, allows
from annuli.core.tables import Tables, typed
from annuli.running.receipts import Hashes
from annuli.running.software import software
from annuli.running.stored import StoredRun, open_run
from annuli.stages.changes import (
    CHANGED_ESTIMATES,
    CHANGED_GROWTH,
    CHANGED_INPUTS,
    CHANGED_SETTINGS,
    RECOMMENDED,
    VERDICTS,
)
from annuli.stages.changes.bridge import bridge_table, changed_bins
from annuli.stages.supported import printable

_RECOMMENDED = ("recommended", "recommended_by_data_set")
_AT_SIZE = ("growth_at_size", "growth_at_size_by_data_set")
_OF_METHODS = ("growth_parameters", "model_selection", "length_at_age", "tagging")
_OF_ESTIMATES = (*_RECOMMENDED, *_AT_SIZE, *_OF_METHODS)
COMPARED_TABLES = (
    *_OF_ESTIMATES,
    "growth_trends",
    "growth_matrices",
    "yearly_growth",
    "tagging_best",
)
_QUANTITIES = (
    "K",
    "Linf",
    "se_K",
    "se_Linf",
    "sd_K",
    "sd_Linf",
    "cor_K_Linf",
    "n",
    "n_shells",
    "n_increments",
    "status",
)
# An archive's tables hold ten digits.
_SAME = 1e-8
# An author's own rule may draw these from the tables, and so only after this comparison.
_IMAGES = (".png", ".jpg", ".jpeg")

Estimates = dict[tuple[str, ...], str]


def open_previous(archives: Sequence[str]) -> AbstractContextManager[StoredRun]:
    """The run in the one file that `previous` matches."""
    archive, *others = archives
    if others:
        message = f"`previous` matches both {archive} and {others[0]}."
        raise InputError(Problem(message, "Name one archive.", CONFIG_FILE))
    return open_run(Path(archive))


def changes(
    previous: StoredRun, config: Config, inputs: Hashes, tables: Tables, steps: Mapping[str, Tables]
) -> Tables:
    """`steps` are the runs of the bridge that lie between the two."""
    record = previous.record
    settings = (
        dict(_flat({**settings, "previous": None, "software": code}))
        for settings, code in ((record["config"], record["software"]), (config, software()))
    )
    files = (
        {
            path: found
            for path, found in hashes.items()
            if path != source.get("previous") and not path.lower().endswith(_IMAGES)
        }
        for hashes, source in ((record["inputs"], record["config"]), (inputs, config))
    )
    changed_files = [
        (path, "changed" if before and now else "added" if now else "removed")
        for path, before, now in _differences(*files)
    ]
    stored = _stored_tables(previous)
    return {
        "bridge": bridge_table(stored, steps, tables),
        "changed_bins": changed_bins(stored.get("growth_matrices"), tables.get("growth_matrices")),
        "changed_growth": changed_growth(stored.get("growth_trends"), tables.get("growth_trends")),
        "changed_estimates": _changed_estimates(_estimates(stored), _estimates(tables)),
        "changed_inputs": pd.DataFrame(sorted(changed_files), columns=CHANGED_INPUTS.names),
        "changed_settings": pd.DataFrame(_differences(*settings), columns=CHANGED_SETTINGS.names),
    }


def changed_growth(before: pd.DataFrame | None, now: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each group that is dated now. `before` is text, and None for an undated run."""
    names = [column.name for column in VERDICTS]
    old, new = (
        (pd.DataFrame() if table is None else table)
        .reindex(columns=["group", *names])
        .set_index("group")
        for table in (before, now)
    )
    old = old.reindex(new.index).mask(lambda cells: cells == "")
    both = pd.concat([old.add_prefix("previous_"), new.add_prefix("current_")], axis=1)
    numeric = [column.name for column in CHANGED_GROWTH.columns if column.type != "string"]
    return typed(CHANGED_GROWTH, both.astype(dict.fromkeys(numeric, float)).reset_index())


def _differences(before: Mapping[Any, Any], now: Mapping[Any, Any]) -> list[tuple[Any, Any, Any]]:
    pairs = ((key, before.get(key, ""), now.get(key, "")) for key in {**now, **before})
    return [(key, old, new) for key, old, new in pairs if old != new]


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        # An empty mapping is no setting, unless it is a group that takes every row.
        if isinstance(value, Mapping) and (value or prefix != "groups."):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield f"{prefix}{key}", text[:12] if f"{prefix}{key}" == "software.code" else text


def _stored_tables(run: StoredRun) -> Tables:
    tables = {}
    for name in COMPARED_TABLES:
        path = f"{TABLES}/{name}.csv"
        if path not in run.record["outputs"]:
            continue
        if run.sha256(path) != run.record["outputs"][path]["sha256"]:
            fix = "Use an untouched archive; `annuli verify` checks one."
            raise InputError(
                Problem(f"Its {path} is missing or changed.", fix, run.place.as_posix())
            )
        with run.open(path) as stream:
            tables[name] = pd.read_csv(stream, dtype=str, keep_default_na=False)
    return tables


def _estimates(tables: Tables) -> Estimates:
    """Each estimate as the text that its CSV holds."""
    found: Estimates = {}
    for name, table in tables.items():
        for row in table.to_dict("records") if name in _OF_ESTIMATES else ():
            method = row.get("method") or row.get("curve") if name in _OF_METHODS else RECOMMENDED
            if "source" in row:  # Ages and tags may share a name.
                method = f"{method}_{row['source']}"
            owner = (row.get("data", ""), row["group"], str(method))
            if name in _AT_SIZE:
                growth = _text(row["growth"]) if allows(row, Use.MATRIX) else ""
                found[*owner, f"growth_from_{float(row['size']):g}"] = growth
            elif name in _RECOMMENDED:
                shown = printable(row)
                found |= {
                    (*owner, key): _text(shown[key]) for key in ("K", "Linf", "method", "status")
                }
            elif name != "model_selection":
                found |= {(*owner, key): _text(row[key]) for key in _QUANTITIES if key in row}
            elif str(row["selected"]) == "True":
                terms = (
                    f"{part}: {row[f'{part}_terms'] or 'none'}" for part in ("intercept", "slope")
                )
                found[*owner, "chosen_model"] = "; ".join(terms)
    return found


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if pd.isna(value) else f"{value:.10g}"


def _changed_estimates(before: Estimates, now: Estimates) -> pd.DataFrame:
    rows = [(*key, old, new) for key, old, new in _differences(before, now)]
    table = pd.DataFrame(rows, columns=[*CHANGED_ESTIMATES.key, "previous", "current"], dtype=str)
    old, new = (
        pd.to_numeric(table[side], errors="coerce").astype(float)
        for side in ("previous", "current")
    )
    table = table.assign(
        change=new - old, relative_change=(new - old) / old.abs().replace(0, np.nan)
    )
    return table[~(table["relative_change"].abs() < _SAME)]
