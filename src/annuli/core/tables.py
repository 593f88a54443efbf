"""Result tables on disk: CSV for people and their scripts, Parquet between the workflow's jobs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from zipfile import ZipFile, ZipInfo

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import infer_dtype
from pyarrow.parquet import ParquetFile, ParquetWriter

from annuli.core.files import replacing
from annuli.core.statuses import OK
from annuli.core.table_spec import FLAGS, ColumnType, TableSpec

Tables = dict[str, pd.DataFrame]
_DTYPES: dict[str, Any] = {
    "string": "str",
    "integer": "Int64",
    "number": "float64",
    "boolean": "boolean",
}
# A column of one of these needs no look at its values.
_SURE_DTYPES = {
    "string": ("str",),
    "integer": ("int64", "Int64"),
    "number": ("float64", "int64", "Int64"),
    "boolean": ("bool", "boolean"),
}
_NUMERIC = ("integer", "floating", "mixed-integer-float")

_NUMBER = "%.10g"
_ROWS_AT_A_TIME = 50_000


class TableError(Exception):
    """A table is not as it was declared. The fault is in the code, and not in the user's input."""


def conformed(spec: TableSpec, frame: pd.DataFrame | None) -> pd.DataFrame:
    """The frame with its columns in declared order and its values untouched, or a TableError.

    None gives a table without rows.
    """
    if frame is None:
        return typed(spec, pd.DataFrame())[written_columns(spec, None)]
    if FLAGS in spec.columns and "status" in frame:
        # A row that was given only a status has that one flag.
        only = frame["status"].astype("str").replace(OK, "")
        frame = frame.assign(flags=frame.get("flags", only).astype("str").fillna(only))
    if faults := list(_faults(spec, frame)):
        raise TableError(f"table {spec.name!r}: {'; '.join(faults)}")
    return frame[written_columns(spec, frame)]


def written_columns(spec: TableSpec, frame: pd.DataFrame | None) -> list[str]:
    """The declared columns that the frame has, in their order, and then the user's own."""
    if frame is None:
        return [column.name for column in spec.columns if not column.optional]
    present = frame.columns.tolist()
    return list(dict.fromkeys([*(name for name in spec.names if name in present), *present]))


def typed(spec: TableSpec, frame: pd.DataFrame) -> pd.DataFrame:
    """Just the declared columns, in the declared types, and empty where the frame lacks them."""
    empty = pd.Series(np.nan, frame.index)
    columns = {c.name: frame.get(c.name, empty).astype(_DTYPES[c.type]).array for c in spec.columns}
    return pd.DataFrame(columns, frame.index)


def write_declared(path: str | Path, spec: TableSpec, frame: pd.DataFrame | None) -> None:
    """Write a table that users read, if it is as declared."""
    write_table(path, conformed(spec, frame))


def write_table(path: str | Path, table: pd.DataFrame) -> None:
    """Write CSV or Parquet, as the suffix says."""
    with replacing(path) as scratch:
        if scratch.suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        else:
            write_csv(scratch, table)


def write_pack(path: str | Path, tables: Tables) -> None:
    """Write a job's tables as one zip of Parquet files, which keeps their types and every digit."""
    with replacing(path) as scratch, ZipFile(scratch, "w") as pack:
        for name, table in tables.items():
            pack.writestr(ZipInfo(f"{name}.parquet"), _parquet(table))


class Packs:
    """Some packs, and which of them hold each table."""

    def __init__(self, paths: Iterable[str | Path]) -> None:
        self._holders: dict[str, list[str | Path]] = defaultdict(list)
        for path in paths:
            with ZipFile(path) as pack:
                for member in pack.namelist():
                    self._holders[Path(member).stem].append(path)

    def read(self, name: str) -> pd.DataFrame | None:
        """One table, stacked over the packs that hold it; None if none does."""
        return read_packs(self._holders.get(name, ()), name)


def read_packs(paths: Iterable[str | Path], name: str) -> pd.DataFrame | None:
    """One table, stacked over the packs that hold it; None if none does."""
    return read_all(paths, [name]).get(name)


def read_all(paths: Iterable[str | Path], names: Iterable[str] | None = None) -> Tables:
    """The named tables of some packs, or else all their tables."""
    parts: dict[str, list[pa.Table]] = {name: [] for name in names or ()}
    for path in paths:
        with ZipFile(path) as pack:
            for member in pack.namelist():
                if (name := member.removesuffix(".parquet")) in parts or names is None:
                    source = ParquetFile(pa.BufferReader(pack.read(member)), pre_buffer=False)
                    parts.setdefault(name, []).append(source.read(use_threads=False))
    return {name: _frame(parts.pop(name)) for name in list(parts) if parts[name]}


def stacked(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables one below the other. Empty ones add their columns but cannot change a type."""
    if len(parts) == 1:
        return parts[0].reset_index(drop=True)
    columns = list(dict.fromkeys(column for part in parts for column in part.columns.tolist()))
    filled = [part for part in parts if len(part)] or parts[:1]
    return pd.concat(filled, ignore_index=True).reindex(columns=columns)


def joined(*found: Tables) -> Tables:
    """Several sets of tables as one. Tables of one name are stacked."""
    parts = defaultdict(list)
    for tables in found:
        for name, table in tables.items():
            parts[name].append(table)
    return {name: stacked(tables) for name, tables in parts.items()}


def labelled(tables: Tables, column: str, label: str) -> Tables:
    """The tables with a first column that says whose they are."""
    copies = {name: table.copy(deep=False) for name, table in tables.items()}
    for table in copies.values():
        table.insert(0, column, label)
    return copies


def _parquet(table: pd.DataFrame) -> bytes:
    columns = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    content = pa.BufferOutputStream()
    # In a small table, statistics and dictionaries take longer than the values. Categories need
    # a dictionary all the same, or their order is lost.
    coded = [field.name for field in columns.schema if pa.types.is_dictionary(field.type)]
    with ParquetWriter(content, columns.schema, use_dictionary=coded, write_statistics=False) as to:
        to.write_table(columns)
    return content.getvalue().to_pybytes()


def _frame(parts: Sequence[pa.Table]) -> pd.DataFrame:
    """Neighbours of the same types are joined first, since each conversion to pandas is slow."""

    def kind(part: pa.Table) -> object:
        has_categories = any(map(pa.types.is_dictionary, part.schema.types))
        return id(part) if has_categories else (part.schema, part.schema.metadata)

    joined = (pa.concat_tables(run).combine_chunks() for _, run in groupby(parts, kind))
    return stacked([table.to_pandas(use_threads=False) for table in joined])


def _faults(spec: TableSpec, frame: pd.DataFrame) -> Iterator[str]:
    if frame.columns.has_duplicates:
        yield f"column {frame.columns[frame.columns.duplicated()][0]!r} is there twice"
        return
    dtypes, declared = frame.dtypes.to_dict(), set(spec.names)
    if not spec.user_columns:
        yield from (f"column {name!r} is not declared" for name in dtypes if name not in declared)
    for column in spec.columns:
        if column.name not in dtypes:
            if not column.optional:
                yield f"column {column.name!r} is missing"
        elif dtypes[column.name].name in _SURE_DTYPES[column.type]:
            continue
        elif not _holds(frame[column.name], column.type):
            yield f"column {column.name!r} holds values that are not of type {column.type}"
    key = list(spec.key)
    if key and set(key) <= set(dtypes) and (again := frame.duplicated(key)).any():
        repeat = frame.loc[again, key].head(1).to_dict("records")[0]
        yield f"more than one row has the key {repeat}"


def _holds(values: pd.Series, wanted: ColumnType) -> bool:
    """Judged by the values, since stacking and empty cells change a column's dtype."""
    values = values.dropna()
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = pd.Series(values.unique().tolist())
    if values.empty:
        return True
    found = infer_dtype(values)
    if wanted == "integer":
        return found in _NUMERIC and bool((values % 1 == 0).all())
    return found in _NUMERIC if wanted == "number" else found == wanted


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """As pandas writes it, with numbers to ten significant digits."""
    numbers = np.flatnonzero(table.dtypes == "float64")
    with path.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, max(len(table), 1), _ROWS_AT_A_TIME):
            rows = table.iloc[start : start + _ROWS_AT_A_TIME]
            if len(rows) > 200:  # below that, pandas' own way is as quick
                for place in numbers.tolist():
                    rows.isetitem(place, _written(rows.iloc[:, place]))  # type: ignore[arg-type]
            rows.to_csv(
                file, header=not start, index=False, float_format=_NUMBER, lineterminator="\n"
            )


def _written(numbers: pd.Series) -> pd.Series:
    """Each distinct number is formatted once. They are told apart by bits, as 0 and -0 differ."""
    codes, distinct = pd.factorize(numbers.to_numpy().view(np.int64))
    values = distinct.view(float)
    texts = np.array([_NUMBER % value for value in values.tolist()], object)
    texts[np.isnan(values)] = ""
    return pd.Series(texts[codes], numbers.index, object)
