"""Tell the shells apart: labs restart their numbering, so a shell is year + station + id."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annuli.reading.cells import as_text
from annuli.reading.findings import Findings
from annuli.reading.values import escaped


def identify(records: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Each record's shell number, and the shells in an order that the records' order cannot change.

    The shells have `shell` (unique), `shell_id` (the lab's), `full_id`, and the `file` and `row`
    where they first appear; also `year`, `station` and `station_key` as far as those exist.
    """
    parts = [name for name in ("year", "station", "shell") if name in records]
    key = np.zeros(len(records), np.int64)
    for name in parts:
        ranks = _ranks(records[name])
        key = key * (ranks.max(initial=0) + 1) + ranks
    _, first, numbers = np.unique(key, return_index=True, return_inverse=True)
    shells = records[[*parts, "file", "row"]].take(first).reset_index(drop=True)
    is_unique = shells["shell"].cat.codes.is_unique
    shells["shell_id"] = as_text(shells["shell"])
    prefix = []
    if "year" in shells:
        shells["year"] = shells["year"].astype("Int64")
        prefix.append(pa.array(shells["year"]))
    if "station" in shells:
        shells["station"] = as_text(shells["station"])
        station = pa.array(shells["station"])
        shells["station_key"] = _joined([*prefix, station]).where(shells["station"].notna())
        prefix.append(escaped(station))
    shells["full_id"] = _joined([*prefix, pa.array(shells["shell_id"])])
    shells["shell"] = shells["shell_id" if is_unique else "full_id"]
    return numbers.astype(np.int32), shells


def check_ids_are_filled(
    records: pd.DataFrame, measurements: pd.DataFrame, roles: list[str], findings: Findings
) -> None:
    """A year, station or reader typed only on a shell's first row would split it in two."""
    record, ring = measurements["record"].to_numpy(), measurements["ring"].to_numpy()
    for name in ("year", "station", *{"reader"} & set(roles)):
        if name not in records or not records[name].hasnans:
            continue
        empty = records[name].isna().to_numpy()[record]
        ids = records["shell"].cat.codes.to_numpy()[record]
        continues = (
            (np.diff(ids) == 0) & (np.diff(record) == 1) & (np.diff(measurements["file"]) == 0)
        )
        continues &= (np.diff(ring) == 1) | ((ring[1:] < 0) & (ring[:-1] != -1))
        split = record[1:][continues & empty[1:] & ~empty[:-1]]
        one = findings.measure.specimen
        message = f"The `{name}` is empty, but the row above has one for the same {one}"
        findings.refuse(records.iloc[split], "row", message, "Fill it in on every row.", name)


def _ranks(column: pd.Series) -> np.ndarray:
    """Ranks from 1, with 0 for missing. Shorter text comes first, so that 9 is before 10."""
    if column.dtype != "category":
        return column.fillna(-1).to_numpy(np.int64) + 1
    texts = pa.array(column.cat.categories.astype("str").array)
    table = pa.table({"length": pc.utf8_length(texts), "text": texts})
    order = pc.sort_indices(table, [("length", "ascending"), ("text", "ascending")]).to_numpy()
    ranks = np.zeros(len(texts) + 1, np.int64)
    ranks[order] = np.arange(1, len(texts) + 1)
    return ranks[column.cat.codes.to_numpy()]


def _joined(parts: list[pa.Array]) -> pd.Series:
    texts = [part.cast(pa.string()).fill_null("") for part in parts]
    return pc.binary_join_element_wise(*texts, "/").to_pandas().astype("str")
