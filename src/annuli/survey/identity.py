"""Tell the shells apart, and find those that share an id or were read twice.

Labs restart their numbering, so a shell is year + station + id.
"""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.settings.rings import MEAN
from annuli.core.wording import capitalised, enumerated, listed, quoted
from annuli.reading.cells import as_text
from annuli.reading.findings import ANIMAL, Findings
from annuli.reading.ids import is_named_id, repeated_animals, stand_ins
from annuli.reading.repeats import telling_columns
from annuli.reading.sheets import Sheet
from annuli.reading.values import escaped
from annuli.reading.words import folded
from annuli.survey.ledger import Ledger
from annuli.survey.ring_files import Readings, holds_increments
from annuli.survey.words import EDGE, UNNUMBERED, id_parts

_READER = re.compile(r"(reader|ager|reading|read|readby|observer|analyst|operator)(id|no|name)?")
# Two readings of a ring differ by less than this share of it, and two animals by more.
_READING_ERROR = 0.03
_ENOUGH_PAIRS = 5


def identify(records: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Each record's shell number, and the shells in an order that the records' order cannot change.

    The shells have `shell` (unique), `shell_id` (the lab's), `full_id`, and the `file` and `row`
    where they first appear; also `year`, `station` and `station_key` as far as those exist.
    """
    parts = id_parts(records)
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


def check_shared_ids(
    ledger: Ledger, shells: pd.DataFrame, readings: Readings, findings: Findings
) -> None:
    """Look for shells in several files or rows, once duplicates are gone."""
    shell, file, sheets = ledger["shell"], ledger["file"], readings.sheets
    one = findings.measure.specimen
    fix = (
        "If numbering restarts each year, add a `year` column or set `year_from_name: true`. "
        f"Otherwise list all the columns that tell {findings.measure.plural} apart as `shell`; "
        "`constants` can add one. If these are second readings, give each file's `reader` there "
        f"instead, and set `readers: {MEAN}`."
    )
    same_shell = ledger.repeats()
    new_file = same_shell & ~ledger.repeats("file")
    unnumbered = ledger["ring"] == UNNUMBERED
    doubled = ledger.shells_with(_conflicts(ledger))[shell]
    no_year = shells["year"].isna().to_numpy()[shell] if "year" in shells else True
    relative = np.array([holds_increments(sheet) for sheet in sheets])[file]
    unlike = relative != np.roll(relative, 1)
    unclear = new_file & ((doubled & no_year) | ledger.shells_with(unnumbered)[shell] | unlike)
    places = ledger.first_in_shell(unclear)
    if len(places):
        other = sheets[file[places[0] - 1]].name
        message = f"Another {one} with other measurements has the same id in {other}"
        findings.refuse(ledger.named(places), ANIMAL, message, fix)
        return
    is_wide = np.array([bool(sheet.plan.numbered) for sheet in sheets])[file]
    continued = (new_file | (is_wide & same_shell & ~ledger.repeats("row"))) & ~doubled
    message = f"Rings with one id in several files, or rows of a wide file, were taken as one {one}"
    findings.suspect("shell_in_parts", ledger.shells_named(continued), ANIMAL, message, fix)
    if unnumbered.any():
        records = ledger.kept.loc[unnumbered].groupby("reading")["record"]
        extent = records.max() - records.min()
        apart = extent.index[extent > 2 * records.size()]
        marked = ledger.shells_named(np.isin(ledger["reading"], apart))
        message = f"Rows that lie far apart and have no ring numbers were taken as one {one}"
        findings.suspect("shell_in_parts", marked, ANIMAL, message, fix)
    if "reader" not in readings.roles:
        for name in filter(_is_reader, readings.records.columns):
            _check_readers(ledger, readings, name, findings)


def check_unused_ids(
    ledger: Ledger,
    shells: pd.DataFrame,
    unused: Collection[str],
    sheets: list[Sheet],
    findings: Findings,
) -> None:
    """An unused column may show that what was read as several shells is one."""
    if not unused:
        return
    heights = ledger.kept.groupby("shell")["height"].agg(["first", "last", "sum"])
    rows, one = shells.loc[heights.index], findings.measure.specimen
    measured = pd.util.hash_pandas_object(heights, index=False)
    found = repeated_animals(rows, unused, measured, heights["last"])
    repeats = {found[0]: found[1]} if found else {}
    if not any(sheet.plan.columns["shell"].places for sheet in sheets):
        for name in (n for n in unused if is_named_id(n) and rows[n].nunique() > len(rows) / 4):
            keys = [*id_parts(rows)[:-1], "file", name]
            before = heights["last"].groupby([rows[key] for key in keys], observed=True).shift()
            again = before.notna()
            if _are_alike(before[again].to_numpy(), heights["last"][again].to_numpy()):
                repeats.setdefault(name, again)
    for name, again in [pair for pair in repeats.items() if pair[1].any()][:1]:
        message = (
            f"Taken as different {findings.measure.plural}, although `{name}` repeats like an id"
        )
        fix = f"If it names the {one}, add `shell: {name!r}` under `columns`."
        findings.suspect(
            "repeated_id", rows.loc[again.index[again], ["file", "row"]], "row", message, fix, name
        )


def drop_conflicts(ledger: Ledger, readings: Readings, findings: Findings) -> np.ndarray:
    """Set aside shells with two heights for one ring, and say which they are."""
    second, many = _conflicts(ledger), findings.measure.plural
    doubled, places = ledger.shells_with(second), ledger.first_in_shell(second)
    record, height = ledger["record"], ledger["height"]
    telling = telling_columns(readings.records, record[places - 1], record[places])
    telling = [name for name in telling if len(places) > 1 or _is_reader(name)]
    readers = [name for name in telling if _is_reader(name)]
    ids = as_text(readings.records["shell"].take(record[places]))
    if unnamed := sorted(set(stand_ins(readings.records["shell"]) if len(ids) else ()) & set(ids)):
        fix = (
            f"{listed(map(quoted, unnamed))} seems to stand for no id, so several {many} share it. "
        )
        fix += f"Give each its own, or leave them out with `missing: {{shell: {unnamed}}}`."
    elif readers or _are_alike(height[np.roll(second, -1)], height[second]):
        fix = _as_second_readings(next(iter(readers or telling), ""))
    else:
        fix = f"If different {many} share an id, list all the columns that tell them apart as "
        fix += "`shell`. A column that tells two readings apart is `reader`."
        fix += f" These mostly differ in: {enumerated(telling, 4)}." * bool(telling)
    message = f"{capitalised(many)} with two heights for one ring were set aside"
    findings.suspect("conflicting_heights", ledger.named(places), ANIMAL, message, fix)
    ring = ledger.by_shell("ring", places)
    which = ("ring " + ring).where(ring != str(EDGE), "the edge")
    heights = ledger.by_shell("height", places - 1) + " and " + ledger.by_shell("height", places)
    ledger.drop(doubled[ledger["shell"]], "conflicting_heights", which + " is both " + heights)
    return doubled


def _conflicts(ledger: Ledger) -> np.ndarray:
    """Once duplicates are gone, the measurements that give a ring a second height."""
    return ledger.repeats("ring") & (ledger["ring"] != UNNUMBERED)


def _is_reader(name: str) -> bool:
    return bool(_READER.fullmatch(folded(name)))


def _are_alike(ones: np.ndarray, others: np.ndarray) -> bool:
    if len(ones) < _ENOUGH_PAIRS:
        return False
    return bool(np.mean(np.abs(ones - others) < _READING_ERROR * np.abs(ones)) > 0.5)


def _as_second_readings(name: str) -> str:
    fix = f"They look like second readings. If so, set `readers` to `{MEAN}` or one reader's name"
    if not name:
        return f"{fix}, and give each row's `reader` in a column or under `constants`."
    return f"{fix}, with `reader: {name}` under `columns`. Keep `{name}` out of `shell`."


def _check_readers(ledger: Ledger, readings: Readings, name: str, findings: Findings) -> None:
    """Second readings that give no conflict: under an id of their own, or without ring numbers."""
    rows = readings.records.take(ledger["record"]).reset_index(drop=True)
    sheet = next((s for s in readings.sheets if name in s.plan.columns), readings.sheets[0])
    places = sheet.plan.columns["shell"].places
    parts = [
        n for n, column in sheet.plan.columns.items() if n != "shell" and column.places[0] in places
    ]
    if name in parts:
        ids = [
            key for key in dict.fromkeys(("year", "station", *parts)) if key != name and key in rows
        ]
        by_ring = rows[ids].assign(ring=ledger["ring"], height=ledger["height"])
        earlier = by_ring.groupby([*ids, "ring"], observed=True, dropna=False)["height"].shift()
        again = earlier.notna().to_numpy()
        again = again & _are_alike(earlier.to_numpy()[again], ledger["height"][again])
        message = f"`{name}` is part of the id, so each {findings.measure.specimen} that was read "
        message += "twice counts twice, and intervals are too narrow"
    else:
        several = rows[name].groupby(ledger["shell"]).transform("nunique").to_numpy() > 1
        again = several & (ledger["ring"] == UNNUMBERED)
        message = f"Rings with different values of `{name}` were put in one order of height"
    marked = ledger.shells_named(again)
    findings.suspect("read_twice", marked, ANIMAL, message, _as_second_readings(name), name)
