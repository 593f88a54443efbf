"""Rows and files that are there twice. Whole ages and lengths also repeat by chance."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from annuli.reading.findings import Screen
from annuli.reading.ids import repeated_animals
from annuli.reading.reader import InputTable

_FEWEST_IN_COPY = 5
_RUN = 10


def screen_repeats(
    screen: Screen, table: InputTable, sizes: list[str], measured: list[str], ids: list[str]
) -> None:
    """Set aside the repeats that cannot be chance or design, and warn of the likely ones."""
    frame, findings = table.frame.loc[screen.rows.index], screen.findings
    whole = _hashes(frame.drop(columns=["file", "row"]))
    for file, first in _copies(whole, frame["file"]).items():
        why = f"the file is a duplicate of {first}"
        screen.set_aside(frame["file"] == file, "duplicate", "Leave the copy out of `files`.", why)
    kept = screen.kept.index
    ids = [name for name in ids if name in frame]
    for name in ids:
        repeats = whole[frame.loc[kept, name].dropna().index].duplicated()
        why = f"a duplicate of an earlier row, with the same `{name}`"
        screen.set_aside(repeats, "duplicate", "Remove the repeat.", why)
    if not ids:
        _screen_animals(screen, table, measured[0] if measured else "row")
    rows = screen.kept
    if not measured:
        return
    copies = _copies(_hashes(rows[measured]), rows["file"])
    for file, first in copies.items():
        message = f"Used, although the measurements are a duplicate of those in {first}"
        fix = "If it is a copy, leave it out of `files`."
        findings.suspect("repeated_file", rows[rows["file"] == file], "row", message, fix)
    rows = rows[~rows["file"].isin(copies)].dropna(subset=sizes[:1])
    if sizes and len(rows) >= 2 * _RUN:
        found = _repeated_runs(whole[rows.index].to_numpy(), rows[sizes[0]].to_numpy(float))
        message = "Used, although they are duplicates of earlier rows, in the same order"
        fix = "If they were entered twice, remove just these: single rows repeat by chance."
        findings.suspect("repeated_rows", rows[found], "row", message, fix)


def _screen_animals(screen: Screen, table: InputTable, size: str) -> None:
    """A join repeats an animal's row, with other values only in columns that are not used."""
    frame = table.frame.loc[screen.kept.index]
    used = frame.drop(columns=["file", "row", *table.unused])
    if not (found := repeated_animals(frame, table.unused, _hashes(used), screen.kept[size])):
        return
    name, repeats, is_sure = found
    fix = f"Remove the repeats. If they are different {screen.findings.measure.plural}, say so "
    fix += f"with `where: {{{name!r}: {{}}}}`."
    why = f"a duplicate of an earlier row, with the same `{name}`"
    if is_sure:
        screen.set_aside(repeats, "duplicate", fix, why)
    else:
        places = frame.loc[repeats.index[repeats]]
        screen.findings.suspect("repeated_id", places, "row", f"Used, although {why}", fix, name)


def telling_columns(rows: pd.DataFrame, ones: np.ndarray, others: np.ndarray) -> list[str]:
    """The columns in which most of these pairs of rows differ, those with few values first."""
    rows = rows.drop(columns=["file", "row"]).iloc[np.concatenate([ones, others])]
    sizes = {}
    for name in rows.columns if len(ones) else ():
        codes, values = rows[name].factorize()
        if np.mean(codes[: len(ones)] != codes[len(ones) :]) > 0.5:
            sizes[name] = len(values)
    return sorted(sizes, key=lambda name: sizes[name])


def separating_columns(rows: pd.DataFrame, keys: list[str], names: Iterable[str]) -> list[str]:
    """Those of the columns that, as a cruise does, tell apart the rows that repeat these keys."""
    rows = rows[rows.duplicated(keys, keep=False)]
    sizes = {name: rows[name].nunique() for name in names if rows[name].notna().all()}
    # A measurement differs from row to row, where a label recurs.
    most = max(len(rows) // 2, 2)
    apart = [n for n in sizes if 1 < sizes[n] <= most and not rows.duplicated([*keys, n]).any()]
    return sorted(apart, key=lambda name: sizes[name])


def _hashes(frame: pd.DataFrame) -> pd.Series:
    return pd.util.hash_pandas_object(frame, index=False)


def _copies(hashes: pd.Series, files: pd.Series) -> dict[str, str]:
    """Each file that holds just the rows of an earlier one, in any order, with that one."""
    seen: dict[bytes, str] = {}
    copies = {}
    for file, rows in hashes.groupby(files, sort=False):
        if rows.nunique() >= _FEWEST_IN_COPY:
            first = seen.setdefault(np.sort(rows.to_numpy()).tobytes(), str(file))
            if first != file:
                copies[str(file)] = first
    return copies


def _repeated_runs(hashes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Rows in a run that came before. Sorted runs can match by chance, so they do not count."""
    weights = np.uint64(0x9E3779B97F4A7C15) ** np.arange(_RUN, dtype=np.uint64)
    runs = pd.Series(sliding_window_view(hashes, _RUN) @ weights)
    steps = sliding_window_view(np.diff(sizes), _RUN - 1)
    is_shuffled = np.minimum((steps > 0).sum(axis=1), (steps < 0).sum(axis=1)) >= 3
    again = runs.duplicated().to_numpy()
    stretch = np.cumsum(~again)
    again = again & np.isin(stretch, stretch[again & is_shuffled])
    return np.convolve(again, np.ones(_RUN)) > 0
