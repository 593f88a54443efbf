"""Result tables on disk: CSV for people and their scripts, Parquet between the workflow's jobs."""

from pathlib import Path

import pandas as pd

from annuli.files import replacing

Tables = dict[str, pd.DataFrame]


def write_table(path: str | Path, table: pd.DataFrame) -> None:
    """Write CSV or Parquet, as the suffix says."""
    with replacing(path) as scratch:
        if scratch.suffix == ".parquet":
            table.to_parquet(scratch, index=False)
        else:
            table.to_csv(scratch, index=False, float_format="%.10g", lineterminator="\n")
