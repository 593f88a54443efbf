"""The bridge from the previous assessment: its result, then new software, data and settings."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from annuli.core.config import Config, without_empty
from annuli.core.numbers import plain
from annuli.core.tables import Tables, stacked, typed
from annuli.reading.named_files import with_paths
from annuli.running.recomputing import moved_inside, unpacked
from annuli.running.stored import StoredRun
from annuli.stages.changes import BRIDGE, CHANGED_BINS, STEPS
from annuli.stages.sensitivities.results import FAILURE, GROWTH, KEY, estimates_of

_LED_WITH = (
    ("length_at_age", "length_at_age", "delta_aic == '0'"),
    ("tagging", "tagging_best", "method != 'gompertz' and K != ''"),
    ("tagging", "tagging", "method == 'fabens'"),
)
_OF_WEIGHT = ("weights", "size_classes")
_NUMBERS = (
    "K",
    "Linf",
    "K_low",
    "K_high",
    "Linf_low",
    "Linf_high",
    "size",
    "growth",
    "se",
    "low",
    "high",
)


def bridge_runs(previous: StoredRun, data: Config, scratch: Path) -> dict[str, tuple[Path, Config]]:
    """The folder and config of the two runs that lie between the previous one and this.

    `data` holds this run's `BRIDGED_DATA`, by dotted key.
    """
    old = {key: value for key, value in previous.record["config"].items() if key not in _OF_WEIGHT}
    inputs = previous.record["inputs"]
    # If a file is lost or changed none is given, and that step fails for want of them.
    sound = [path for path, found in inputs.items() if previous.sha256(path) == found]
    folder = unpacked(previous, sound if len(sound) == len(inputs) else [], scratch)[0]
    set_aside = {"cleaning": old["cleaning"] | {"set_aside": data["cleaning.set_aside"]}}
    new = {key: value for key, value in data.items() if "." not in key}
    return {
        "software": (folder, with_paths(old, moved_inside)),
        "data": (Path(), without_empty(old | new | set_aside)),
    }


def bridge_table(stored: Tables, between: Mapping[str, Tables], now: Tables) -> pd.DataFrame:
    """A step's change is from the last step that has a value, so the changes always add up."""
    runs = {"previous": _as_recommended(stored), **between, "settings": now}
    before, current = estimates_of(runs["previous"]), estimates_of(now)
    # Growth is followed at the sizes that the previous run gave, if it gave any.
    had_sizes = before.loc[before["quantity"].str.startswith(GROWTH), KEY[:3]].drop_duplicates()
    is_given = current[KEY[:3]].merge(had_sizes, "left", indicator=True)["_merge"] == "both"
    is_other_size = is_given & current["quantity"].str.startswith(GROWTH)
    followed = pd.concat([before[KEY], current.loc[~is_other_size, KEY]]).drop_duplicates()
    followed = followed[followed["source"] != "weights"].reset_index(drop=True)
    last, parts = pd.Series(np.nan, followed.index), []
    for step in STEPS:
        found = followed.merge(estimates_of(runs[step], like=followed), "left")
        if FAILURE in runs[step]:
            found = found.assign(outcome="failed", reason=runs[step][FAILURE]["reason"].iloc[0])
        parts.append(found.assign(step=step, change=found["value"] - last))
        last = found["value"].fillna(last)
    return typed(BRIDGE, pd.concat(parts).sort_index(kind="stable").reset_index(drop=True))


def _as_recommended(stored: Tables) -> Tables:
    """An archive's tables, from text. Where its release recommended nothing, what it led with."""
    tables = dict(stored)
    if "recommended" not in tables and "growth_parameters" in tables:
        tables["recommended"] = tables["growth_parameters"].query("method == 'mixed'")
    leading = [
        tables[name].query(chosen).assign(source=source)
        for source, name, chosen in _LED_WITH
        if name in tables
    ]
    if leading and "recommended_by_data_set" not in tables:
        tables["recommended_by_data_set"] = stacked(leading).drop_duplicates(KEY[:3])
    return {
        name: table.assign(
            **{column: pd.to_numeric(table.get(column, np.nan), "coerce") for column in _NUMBERS}
        )
        for name, table in tables.items()
    }


def changed_bins(before: pd.DataFrame | None, now: pd.DataFrame | None) -> pd.DataFrame:
    """From the two runs' `growth_matrices`."""
    old, new = dict(_bins(before)), dict(_bins(now))
    rows = [
        (group, old[group], bins) for group, bins in new.items() if old.get(group, bins) != bins
    ]
    return pd.DataFrame(rows, columns=CHANGED_BINS.names, dtype="str")


def _bins(entries: pd.DataFrame | None) -> Iterator[tuple[str, str]]:
    for group, own in () if entries is None else entries.groupby("group", sort=False):
        edges = sorted(set(own["start_bin"].astype(float)))
        width = f" by {plain(round(edges[1] - edges[0], 9))}" if len(edges) > 1 else ""
        yield str(group), f"{plain(edges[0])} to {plain(edges[-1])}+{width}"
