"""What reading some data sets found, as the tables `input_files` and `input_warnings`."""

from collections.abc import Iterable, Mapping
from typing import Any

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


def understood(file: Mapping[Any, Any]) -> tuple[str, ...]:
    """A row of `input_files` in words."""
    form = [
        file["encoding"] or file["format"],
        file["sheet"] and f"sheet {file['sheet']}",
        file["delimiter"] and f"{file['delimiter']}-separated",
        "decimal commas" if file["decimal"] == "," else "",
        f"header in row {file['header_row']}" if pd.notna(file["header_row"]) else "",
        file["unit"] and f"lengths in {file['unit']}",
    ]
    lines = {
        "form": ", ".join(filter(None, form)),
        "layout": file["layout"],
        "columns": file["columns"],
        "other columns": file["other_columns"],
    }
    return tuple(f"{label}: {text}" for label, text in lines.items() if text)
