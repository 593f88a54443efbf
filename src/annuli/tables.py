"""Result tables on disk: CSV for people and their scripts, Parquet between the workflow's jobs."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from zipfile import ZipFile, ZipInfo

import pandas as pd
from pyarrow import BufferReader
from pyarrow.parquet import ParquetFile

from annuli.files import replacing

Tables = dict[str, pd.DataFrame]


def write_table(path: str | Path, table: pd.DataFrame) -> None:
    """Write CSV or Parquet, as the suffix says."""
    with replacing(path) as scratch:
        if scratch.suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        else:
            table.to_csv(scratch, index=False, float_format="%.10g", lineterminator="\n")


def write_bundle(path: str | Path, tables: Tables) -> None:
    """Write a job's tables as one zip of Parquet files, which keeps their types and every digit."""
    with replacing(path) as scratch, ZipFile(scratch, "w") as bundle:
        for name, table in tables.items():
            bundle.writestr(ZipInfo(f"{name}.parquet"), table.to_parquet(index=False))


def read_bundles(
    paths: Iterable[str | Path], name: str, columns: Sequence[str] | None = None
) -> pd.DataFrame | None:
    """One table, stacked over the bundles that hold it, with those of `columns` that it has."""
    parts = []
    for path in paths:
        with ZipFile(path) as bundle:
            if f"{name}.parquet" in bundle.namelist():
                source = ParquetFile(BufferReader(bundle.read(f"{name}.parquet")))
                held = source.schema_arrow.names
                wanted = None if columns is None else [item for item in held if item in columns]
                parts.append(source.read(wanted, use_threads=False).to_pandas())
    return stacked(parts) if parts else None


def stacked(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables one below the other. Empty ones add their columns but cannot change a type."""
    columns = list(dict.fromkeys(column for part in parts for column in part.columns))
    filled = [part for part in parts if len(part)] or parts[:1]
    return pd.concat(filled, ignore_index=True).reindex(columns=columns)


def labelled(tables: Tables, column: str, label: str) -> Tables:
    """The tables with a first column that says whose they are."""
    return {
        name: table.assign(**{column: label})[[column, *table.columns]]
        for name, table in tables.items()
    }
