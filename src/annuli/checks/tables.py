"""What reading some data sets found, as the tables `input_files` and `input_warnings`."""

from collections.abc import Iterable, Mapping

import pandas as pd

from annuli.problems import Problem
from annuli.tables import Tables, stacked


def reading_tables(read: Mapping[str, tuple[pd.DataFrame, Iterable[Problem]]]) -> Tables:
    """From each data set's name, its files as they were understood, and its problems."""
    if not read:
        return {}
    files = [own.assign(data=data)[["data", *own.columns]] for data, (own, _) in read.items()]
    warnings = pd.DataFrame(
        [vars(problem) for _, problems in read.values() for problem in problems],
        columns=["file", "row", "column", "message", "fix"],
    )
    return {"input_files": stacked(files), "input_warnings": warnings.astype({"row": "Int64"})}
