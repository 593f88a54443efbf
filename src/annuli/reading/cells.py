"""A file's cells as text, before any of them is given a meaning."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.problems import Problem
from annuli.reading.places import named_rows, suspect_rows
from annuli.reading.words import MISSING_TEXT

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad")) | dict.fromkeys(
    map(ord, "\u00a0\u202f\u2009"), " "
)


def tidy(text: str) -> str:
    """Text without the differences that nobody can see."""
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def as_numpy(values: Any) -> np.ndarray:
    return values.to_numpy(zero_copy_only=False)


def matching(texts: pa.Array, pattern: str) -> np.ndarray:
    return as_numpy(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def among(texts: pa.Array, words: Iterable[str]) -> np.ndarray:
    """Which texts are among the lower-case `words`, in any letter case."""
    return as_numpy(pc.is_in(pc.utf8_lower(texts), pa.array(list(words), pa.string())))


@dataclass(frozen=True)
class Cells:
    """One column, as its distinct texts and a code for each row, so each is parsed only once."""

    codes: np.ndarray
    texts: pa.Array

    @classmethod
    def of(cls, values: Sequence[str] | pa.Array | pa.ChunkedArray) -> Self:
        if not isinstance(values, pa.Array | pa.ChunkedArray):
            values = pa.array(values, pa.string())
        encoded = values.dictionary_encode()
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        texts = encoded.dictionary
        if not as_numpy(pc.string_is_ascii(texts)).all():
            texts = pa.array(map(tidy, texts.to_pylist()), pa.string())
        texts = pc.utf8_trim_whitespace(texts)
        if as_numpy(pc.starts_with(texts, "=")).any():  # how exports protect leading zeros
            texts = pc.replace_substring_regex(texts, '^="(.*)"$', r"\1")
        return cls(as_numpy(encoded.indices), encoded.dictionary).rewritten(texts)

    def rewritten(self, texts: pa.Array) -> Self:
        """The column with each distinct text replaced by the one at its place in `texts`."""
        if texts.equals(self.texts):
            return self
        encoded = texts.dictionary_encode()
        return type(self)(as_numpy(encoded.indices)[self.codes], encoded.dictionary)

    def take(self, rows: np.ndarray) -> Self:
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        return type(self)((np.cumsum(used, dtype=np.int32) - 1)[codes], self.texts.filter(used))

    def equals(self, text: str) -> np.ndarray:
        return as_numpy(pc.equal(self.texts, text))[self.codes]

    def at(self, row: int) -> str:
        return self.texts[int(self.codes[row])].as_py()

    def expanded(self) -> pa.Array:
        return self.texts.take(self.codes)

    def labels(self) -> pa.DictionaryArray:
        """The column as text, with empty cells missing."""
        return pa.DictionaryArray.from_arrays(
            pa.array(self.codes, mask=self.equals("")), self.texts
        )


@dataclass
class Grid:
    """The cells under one header. `name` is the file, and its sheet if several are read."""

    name: str
    header: list[str]
    columns: list[Cells]
    rows: np.ndarray
    facts: dict[str, Any]
    problems: list[Problem] = field(default_factory=list)
    short_rows: list[int] = field(default_factory=list)

    def keep(self, rows: np.ndarray) -> None:
        if not rows.all():
            self.columns = [column.take(rows) for column in self.columns]
            self.rows = self.rows[rows]

    def refuse(
        self, title: str, cells: Cells, bad: np.ndarray, fault: str, fix: str, name: str = ""
    ) -> None:
        """Record an error at the rows whose text is `bad`. `name` is their key in `missing`."""
        self.blame(Problem(fault, fix, column=title), cells, bad, name=name)

    def blame(self, cause: Problem, cells: Cells, bad: np.ndarray, **more: str) -> None:
        """Record the cells of a cause, which `causes.merged` words once for all files."""
        if bad.any() and len(rows := np.flatnonzero(bad[cells.codes])):
            places = suspect_rows("", self.name, self.rows[rows], cause.column)
            places = places.assign(value=as_numpy(cells.texts)[cells.codes[rows]], **more)
            first = int(self.rows[rows[0]])
            self.problems.append(replace(cause, file=self.name, row=first, suspects=places))

    def warn(
        self,
        message: str,
        fix: str,
        rows: np.ndarray | None = None,
        column: str = "",
        check: str = "file_form",
    ) -> None:
        first, where = (None, "") if rows is None else (int(rows[0]), named_rows(rows))
        listed = None if rows is None else suspect_rows(check, self.name, rows, column)
        self.problems.append(
            Problem(message, fix, self.name, first, column, "warning", where, listed)
        )


def missing_labels(texts: pa.Array) -> np.ndarray:
    """Which of a column's different texts stand for an empty cell."""
    missing = among(texts, MISSING_TEXT)
    labels = matching(texts, "[A-Z]{2,3}")[~missing]
    if len(labels) and labels.all():
        missing &= ~matching(texts, "NA|ND")  # codes like the others, such as areas
    return missing


def plain(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with ordinary text in place of categories."""
    names = [name for name in frame.columns if frame[name].dtype == "category"]
    return frame.assign(**{name: as_text(frame[name]) for name in names})


def as_text(column: pd.Series) -> pd.Series:
    texts = column.cat.categories.astype("str").array
    return pd.Series(texts.take(column.cat.codes.to_numpy(), allow_fill=True), column.index)
