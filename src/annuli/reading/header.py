"""Find the header among the titles and notes at the top of a table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Self

from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Form
from annuli.reading.options import as_list
from annuli.reading.vocabulary import Series, Vocabulary
from annuli.reading.words import folded, split_unit

SEARCHED_ROWS = 100
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


@dataclass(frozen=True)
class HeaderFinder:
    names: frozenset[str]
    series: Series | None
    series_patterns: tuple[str, ...]
    row: int | None

    @classmethod
    def of(cls, standard: Iterable[str], options: Form, vocabulary: Vocabulary) -> Self:
        mapping, series = options.columns, vocabulary.series
        names = [name for key in standard for name in (key, *vocabulary.aliases_of(key))]
        names += [name for source in mapping.values() for name in as_list(source)]
        telling = frozenset(map(folded, names)) - {"", *vocabulary.untelling}
        patterns = as_list(mapping.get(series.key, ())) if series else []
        return cls(telling, series, tuple(map(str.casefold, patterns)), options.header_row)

    @property
    def depth(self) -> int:
        """How many rows `find` needs to see."""
        return (self.row or 0) + SEARCHED_ROWS

    def score(self, cells: Sequence[str]) -> int:
        """How many of the cells are names that we expect."""
        words = {cell for cell in cells if cell and not is_number(cell)}
        bare = {folded(split_unit(word.strip())[0]) for word in words}
        numbered = self.series and rf"{self.series.prefix}\d+"
        in_series = sum(bool(numbered and re.fullmatch(numbered, word)) for word in bare) or sum(
            fnmatchcase(word.casefold(), pattern)
            for word in words
            for pattern in self.series_patterns
        )
        return len((bare | set(map(folded, words))) & self.names) + (in_series > 2)

    def find(self, head: Mapping[int, Sequence[str]], name: str) -> int:
        """The header's row number, given the first rows by their numbers."""
        filled = {row: sum(bool(cell.strip()) for cell in cells) for row, cells in head.items()}
        most = max(filled.values(), default=0)
        if not most:
            raise InputError(Problem("The file is empty.", "Fill it, or leave it out.", name))
        if self.row is not None:
            if not filled.get(self.row):
                message = "`header_row` names an empty row."
                raise InputError(Problem(message, "Count rows from 1.", name, self.row))
            return self.row
        scores = {row: self.score(head[row]) for row in head if 2 * filled[row] >= most}
        if any(scores.values()):
            return max(scores, key=lambda row: (scores[row], filled[row]))
        return next(row for row in head if filled[row] > 0.6 * most)

    def data_above(self, head: Mapping[int, Sequence[str]], row: int, name: str) -> list[Problem]:
        """An error if what would be skipped as a title looks like part of a table."""
        for above in (above for above in head if above < row and self.row is None):
            cells = [cell for cell in head[above] if cell.strip()]
            numbers = sum(map(is_number, cells))
            if numbers > max(len(cells) / 2, 1) or (not numbers and self.score(cells) > 2):
                message = f"This looks like part of a table, but the header seems to be row {row}."
                fix = "Keep one table with one header in a file, or set `header_row`."
                return [Problem(message, fix, name, above)]
        return []
