"""Give each shell one value of each attribute, from its own rows."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from annuli.core.wording import enumerated
from annuli.reading.cells import plain
from annuli.reading.findings import ANIMAL, Findings
from annuli.survey.layouts import SHELL_KINDS

_NOT_ATTRIBUTES = ["shell", "year", "station", "file", "row"]
# Cleaning and the default groups rest on these, so they cannot be left in doubt.
_DECISIVE = ("region", "status", "random", "shell_height")


def one_value(
    column: pd.Series, owners: np.ndarray, count: int
) -> tuple[Any, np.ndarray, np.ndarray]:
    """Each owner's first value, the rows that contradict one, and the rows that they contradict."""
    known = np.flatnonzero(column.notna())
    first = np.full(count, len(column))
    np.minimum.at(first, owners[known], known)
    first[first == len(column)] = -1
    values = column.cat.codes.to_numpy() if column.dtype == "category" else column.factorize()[0]
    differing = known[values[known] != values[first[owners[known]]]]
    return column.array.take(first, allow_fill=True), differing, first[owners[differing]]


def own_attributes(
    records: pd.DataFrame,
    owners: np.ndarray,
    shells: pd.DataFrame,
    doubled: np.ndarray,
    roles: Collection[str],
    findings: Findings,
) -> tuple[pd.DataFrame, dict[str, dict[str, Any]]]:
    """The attributes in the ring files, and where each one that varies in a shell first does.

    A shell has no value where its rows disagree. Shells known to be `doubled` raise no fault.
    """
    columns, varying = {}, {}
    for name in records.columns.difference(_NOT_ATTRIBUTES, sort=False):
        values, differing, _ = one_value(records[name], owners, len(shells))
        if len(differing):
            values[owners[differing]] = None
        differing = differing[~doubled[owners[differing]]]
        if len(differing):
            differing = differing[np.sort(np.unique(owners[differing], return_index=True)[1])]
            places = records[["file", "row"]].iloc[differing]
            places = places.assign(shell=shells["shell"].array.take(owners[differing]))
            file, row, shell = places.iloc[0]
            varying[name] = {"file": file, "row": int(row), "shell": shell}
            message = f"One {findings.measure.specimen} has different values of `{name}`"
            fix = f"Correct it. If these are two {findings.measure.plural}, list all their id "
            fix += "columns as `shell`; if two readings of one, set `readers`."
            if name in _DECISIVE or name in roles:
                findings.refuse(places, ANIMAL, message, fix, name)
            elif name in SHELL_KINDS:
                findings.suspect("varying_attribute", places, ANIMAL, message, fix, name)
        if name not in varying or pd.notna(values).any():
            columns[name] = values
    return plain(pd.DataFrame(columns, shells.index)), varying


def unify_regions(frames: list[pd.DataFrame], findings: Findings) -> None:
    """Respell regions that differ only in letter case as the commonest of them."""
    frames = [frame for frame in frames if "region" in frame]
    counts: dict[str, int] = {}
    for frame in frames:
        for region, count in frame["region"].value_counts().items():
            counts[str(region)] = counts.get(str(region), 0) + count
    best: dict[str, str] = {}
    for region in sorted(counts, key=lambda region: (-counts[region], region)):
        best.setdefault(region.casefold(), region)
    chosen = {region: best[region.casefold()] for region in counts}
    changed = [
        f"{old} as {new}" for old, new in sorted(chosen.items()) if old != new and counts[old]
    ]
    if changed:
        message = f"Regions that differ only in letter case are one: read {enumerated(changed)}."
        findings.warn(message, "If they are different regions, rename them.", column="region")
        for frame in frames:
            regions = frame["region"].map(chosen).astype("str")
            is_packed = frame["region"].dtype == "category"
            frame["region"] = regions.astype("category") if is_packed else regions
