"""The one reader of users' tables."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from annuli.problems import Problem
from annuli.reading.locate import search
from annuli.reading.words import RANDOM


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    files: pd.DataFrame
    problems: list[Problem]


def read_table(
    root: str | Path,
    spec: Mapping[str, Any],
    kinds: Mapping[str, str],
    required: Iterable[str] = (),
) -> Table:
    """Read comma- or semicolon-separated files into one frame with standard column names."""
    names, problems = search(root, spec["files"])
    frames = []
    for name in names:
        path = Path(root) / name
        delimiter = ";" if ";" in path.read_text().partition("\n")[0] else ","
        frame = pd.read_csv(path, sep=delimiter, dtype="str", keep_default_na=False, na_values=[""])
        mapped, used = {}, []
        for key, source in spec.get("columns", {}).items():
            first, *rest = [source] if isinstance(source, str) else source
            mapped[key] = frame[first].str.cat(frame[rest], sep="/") if rest else frame[first]
            used += [] if rest else [first]
        frame = frame.drop(columns=used).assign(**mapped)
        for column in frame.columns:
            kind, text = kinds.get(column), frame[column]
            numbers = pd.to_numeric(text, errors="coerce")
            if kind == "flag":
                frame[column] = text.str.lower().map(RANDOM).astype("boolean")
            elif kind != "text" and (
                kind or (numbers.notna() | text.isna() | (text == "NA")).all()
            ):
                frame[column] = numbers.astype(float)
        problems += [
            Problem(f"There is no column `{key}`.", "Name it under `columns`.", name)
            for key in required
            if key not in frame
        ]
        frames.append(frame.assign(file=name, row=frame.index + 2))
    files = pd.DataFrame({"file": names, "rows": [len(frame) for frame in frames]})
    return Table(
        pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(), files, problems
    )
