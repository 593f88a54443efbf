"""Read only the columns of the cleaned data that a group's job needs."""

from collections.abc import Iterable

import pandas as pd
from pyarrow.parquet import ParquetFile

from annuli.core.arrays import Indices
from annuli.survey.groups import Filter, select

MODEL_COLUMNS = ("shell", "station_key", "ring", "start", "end")


class GroupRows:
    """A group's rows of a Parquet file. Each column is read once, when it is first asked for."""

    def __init__(self, path: str, wanted: Filter) -> None:
        self._path, self._always = path, {*MODEL_COLUMNS, *wanted}
        with ParquetFile(path) as file:
            self._names = file.schema_arrow.names
        self._rows = rows_of(path, wanted)
        self._frame = read_columns(path, self._always, rows=self._rows)

    def __call__(self, *extra: str) -> pd.DataFrame:
        names = [name for name in self._names if name in self._always or name in extra]
        if unread := [name for name in names if name not in self._frame]:
            more = read_columns(self._path, unread, rows=self._rows)
            self._frame = pd.concat([self._frame, more], axis=1)
        return self._frame[names]


def rows_of(path: str, wanted: Filter) -> Indices | None:
    """The rows that a filter selects, or None for all."""
    return select(read_columns(path, wanted), wanted).index.to_numpy() if wanted else None


def read_columns(path: str, *names: Iterable[str], rows: Indices | None = None) -> pd.DataFrame:
    """Those of the named columns that a Parquet file has, indexed by their rows in it."""
    wanted = {name for some in names for name in some}
    with ParquetFile(path) as file:
        columns = [name for name in file.schema_arrow.names if name in wanted]
        table = file.read(columns, use_threads=False)
    frame = (table if rows is None else table.take(rows)).to_pandas(use_threads=False)
    frame.attrs = {}  # pandas would copy these at every step.
    return frame if rows is None else frame.set_axis(rows)
