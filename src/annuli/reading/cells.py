"""A file's cells as text, before any is given a meaning, and how faulty ones are named."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from annuli.core.problems import Problem
from annuli.core.settings.files import Form
from annuli.core.wording import counted, enumerated, listed, quoted
from annuli.reading.options import as_list
from annuli.reading.words import MISSING_TEXT

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad")) | dict.fromkeys(
    map(ord, "\u00a0\u202f\u2009"), " "
)

MOST_NAMED = 10

NO_HEADER = "There are values but no header"
_MOST_CODES = 20
_MEASURED = re.compile(r"[<>~≥≤]\s*\d.*|\d[\d.,]*\s*([^\W\d]+|[+\"])")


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
    """The cells under one header. `name` is the file, and its sheet if several are read.

    `settled` has the settings that the file's own form decides, whatever the config says.
    """

    name: str
    header: list[str]
    columns: list[Cells]
    rows: np.ndarray
    facts: dict[str, Any]
    problems: list[Problem] = field(default_factory=list)
    short_rows: list[int] = field(default_factory=list)
    settled: dict[str, Any] = field(default_factory=dict)

    @property
    def full_name(self) -> str:
        """The name with the sheet's, even where that is the only one read."""
        sheet = f"[{self.facts['sheet']}]" if "sheet" in self.facts else ""
        return self.name.removesuffix(sheet) + sheet

    def rename(self, name: str) -> None:
        """Give it another name, in the problems found so far too."""
        self.name, self.problems = name, [_moved(problem, name) for problem in self.problems]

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
            if "titles_in" in self.facts:  # the file has a column for each value of this one
                cause = replace(cause, column=self.columns[self.facts["titles_in"]].at(rows[0]))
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


def _moved(problem: Problem, file: str) -> Problem:
    listed = None if problem.suspects is None else problem.suspects.assign(file=file)
    return replace(problem, file=file, suspects=listed)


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


def named_places(places: pd.DataFrame) -> str:
    """Each `row`, with its `file` if there are several. A problem's own place names a lone row."""
    places = places[["file", "row"]].drop_duplicates()
    if places["file"].nunique() < 2:
        return named_rows(places["row"].to_numpy())
    shown = places.sort_values(["file", "row"])[:MOST_NAMED].groupby("file")["row"]
    parts = [f"{file}, {_listed(rows.to_numpy())}" for file, rows in shown]
    return "; ".join(parts) + _rest(len(places))


def named_rows(rows: np.ndarray) -> str:
    """The same, for the rows of one file."""
    return _listed(np.sort(rows)[:MOST_NAMED]) + _rest(len(rows)) if len(rows) > 1 else ""


def suspect_rows(check: str, file: str, rows: np.ndarray, column: str = "") -> pd.DataFrame:
    """Rows of one file, as `input_suspects` lists them."""
    return pd.DataFrame({"check": check, "file": file, "row": rows, "column": column})


def _listed(rows: np.ndarray) -> str:
    return f"{'rows' if len(rows) > 1 else 'row'} {', '.join(map(str, rows))}"


def _rest(count: int) -> str:
    return f" and {counted(count - MOST_NAMED, 'more row')}" if count > MOST_NAMED else ""


def merge_causes(problems: list[Problem], options: Form) -> list[Problem]:
    """The problems, with those that `Grid.blame` recorded for one cause worded as one."""
    causes: dict[object, list[Problem]] = {}
    for place, problem in enumerate(problems):
        has_cells = problem.suspects is not None and "value" in problem.suspects
        causes.setdefault((problem.message, problem.fix) if has_cells else place, []).append(
            problem
        )
    return [
        _worded(alike, options) if isinstance(key, tuple) else alike[0]
        for key, alike in causes.items()
    ]


def _worded(problems: list[Problem], options: Form) -> Problem:
    first, cells = problems[0], pd.concat([problem.suspects for problem in problems])
    first = replace(first, where=named_places(cells), suspects=cells.drop(columns="value"))
    values, columns = (list(cells[key].unique()) for key in ("value", "column"))
    if first.message == NO_HEADER:
        which = f"column{'s' * (len(columns) > 1)} {listed(columns)}"
        return replace(first, message=f"{NO_HEADER} in {which}, so they were not read.", column="")
    message = f"{quoted(values[0])} {first.message}."
    if len(cells) > 1:
        message += f" The same goes for {counted(len(cells) - 1, 'more cell')}"
        message += f", in {enumerated(columns, 6)}" * (len(columns) > 1)
        message += f", with {enumerated(map(quoted, values[1:]))}" * (len(values) > 1) + "."
    fix = first.fix
    # A value such as `10+` or `85 mm` is a measurement, which `missing` would lose.
    are_codes = not any(_MEASURED.fullmatch(value) for value in values)
    if "name" in cells and cells["name"].all() and len(values) <= _MOST_CODES and are_codes:
        fix += f" If they all do, set `missing: {_with_codes(cells, options)}`."
    listed_cells = first.suspects if first.severity == "warning" else None
    return replace(first, message=message, fix=fix, suspects=listed_cells)


def _with_codes(cells: pd.DataFrame, options: Form) -> object:
    """The section's `missing` with these values too, by column unless it is a plain list."""
    given = options.missing or {}
    if not isinstance(given, Mapping):
        return [*as_list(given), *cells["value"].unique()]
    codes = {key: as_list(listed_codes) for key, listed_codes in given.items()}
    for name, column in cells.groupby("name")["value"]:
        codes.setdefault(str(name), []).extend(column.unique())
    return codes
