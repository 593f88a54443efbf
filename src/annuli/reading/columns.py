"""Find a table's header, and decide which of its columns is which standard column."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Self

from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Form
from annuli.core.wording import enumerated
from annuli.reading.cells import Cells, Grid, among
from annuli.reading.dates import date_in_name, date_readings
from annuli.reading.options import as_list
from annuli.reading.words import (
    MISSING_NUMBER,
    YEARS_PER_UNIT,
    Choice,
    Kind,
    Series,
    Vocabulary,
    bare,
    folded,
)

SEARCHED_ROWS = 100
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_ALIKE, _TRIED = 0.72, 50

OTHER = "other"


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
        names = {bare(word.strip()) for word in words}
        numbered = self.series and rf"{self.series.prefix}\d+"
        in_series = sum(bool(numbered and re.fullmatch(numbered, word)) for word in names) or sum(
            fnmatchcase(word.casefold(), pattern)
            for word in words
            for pattern in self.series_patterns
        )
        return len((names | set(map(folded, words))) & self.names) + (in_series > 2)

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


# How to read a sheet of this name, or the file as a whole for an empty one.
FormOf = Callable[[str], tuple[Form, HeaderFinder]]


@dataclass(frozen=True)
class Column:
    """A column to make: how its values are read, and from which places in the header."""

    kind: Kind
    places: tuple[int, ...]


@dataclass
class Plan:
    columns: dict[str, Column] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    # Standard columns whose name under `columns` this file lacks, but which it has anyway.
    unmapped: dict[str, Problem] = field(default_factory=dict)
    # Where the file has a series of columns, the column made for each number in it.
    series: Series | None = None
    numbered: dict[int, str] = field(default_factory=dict)
    uses_others: bool = False

    @property
    def used_places(self) -> set[int]:
        used = (
            column for column in self.columns.values() if self.uses_others or column.kind != OTHER
        )
        return {place for column in used for place in column.places}

    @property
    def usable(self) -> bool:
        return all(problem.severity != "error" for problem in self.problems)


def places_of(header: list[str], name: str, aliases: Iterable[str] = ()) -> list[int]:
    """Where `name` stands: as it is, else but for case and punctuation, else but for a unit."""
    plain = [folded(title) for title in header]
    unitless = [bare(title) for title in header]
    searches = [(name, header), (folded(name), plain), (folded(name), unitless)]
    for wanted, titles in searches + [(alias, unitless) for alias in aliases]:
        if places := [place for place, title in enumerate(titles) if title == wanted]:
            return places
    return []


def standard_places(header: list[str], key: str, vocabulary: Vocabulary) -> list[int]:
    return places_of(header, key, vocabulary.aliases_of(key))


def mapped_places(header: list[str], key: str, options: Form) -> list[int]:
    """Where the headers stand that `columns` gives for a standard column."""
    titles = as_list(options.columns.get(key) or [])
    return [place for title in titles for place in places_of(header, title)]


def column_places(grid: Grid, key: str, options: Form, vocabulary: Vocabulary) -> list[int]:
    header = grid.header
    return mapped_places(header, key, options) or standard_places(header, key, vocabulary)


def plan_columns(
    grid: Grid,
    options: Form,
    kinds: Mapping[str, Kind],
    vocabulary: Vocabulary,
    required: Iterable[str],
    reserved: Iterable[str] = (),
    claimed: Iterable[int] = (),
) -> Plan:
    """Match the standard columns; every other named column that is not `claimed` is kept too."""
    plan, mapping = Plan(uses_others=vocabulary.uses_others), options.columns
    free = list(grid.header)
    for place in claimed:
        free[place] = ""
    for key in sorted(kinds, key=lambda key: key not in mapping):
        if mapping.get(key) not in ("", ()):
            _match(plan, grid, free, key, kinds[key], as_list(mapping.get(key, ())), vocabulary)
    lacking = [key for key in kinds if key not in plan.columns and not mapping.get(key)]
    for key in lacking:
        if key in required:
            plan.problems.append(_lacks(grid, free, key, key, kinds[key]))
        elif (
            key not in mapping
            and (near := _misspelt(key, free))
            and _suited(grid, [title * (title == near) for title in free], kinds[key])
        ):
            message = f"There is no column `{key}`, but this one is much like it."
            fix = f"If it is meant, add `{key}: {near}` under `columns`; if not, add `{key}: ''`."
            plan.problems.append(Problem(message, fix, grid.name, None, near, "warning"))
    ids = {column.places[-1] for column in plan.columns.values() if column.kind == "text"}
    taken = {*kinds, *reserved, "file", "row"}
    for place, title in enumerate(free):
        if title:
            name = f"{title}_in_file" if title in taken else title
            while name in plan.columns:
                name += "_again"
            plan.columns[name] = Column("text" if place in ids else OTHER, (place,))
    return plan


def _match(
    plan: Plan,
    grid: Grid,
    free: list[str],
    key: str,
    kind: Kind,
    names: list[str],
    vocabulary: Vocabulary,
) -> None:
    found = [places_of(grid.header, name) for name in names]
    absent = [name for name, places in zip(names, found, strict=True) if not places]
    if absent or not names:
        faults = [_lacks(grid, free, key, name, kind) for name in absent]
        found = [standard_places(free, key, vocabulary)]
        if not found[0] or len(absent) < len(names):
            plan.problems += faults
            return
        if faults:
            plan.unmapped[key] = faults[0]
    for places in found:
        if len(places) > 1:
            titles = enumerated([f"`{grid.header[place]}`" for place in places])
            message = f"{len(places)} columns could be `{key}`: {titles}."
            fix = "Give them different headers, and name the right one under `columns`."
            plan.problems.append(Problem(message, fix, grid.name, grid.facts.get("header_row")))
    plan.columns[key] = Column(kind, tuple(places[0] for places in found))
    if len(found) == 1:
        free[found[0][0]] = ""


def _misspelt(key: str, titles: list[str]) -> str | None:
    by_folded = {folded(title): title for title in titles}
    matches = get_close_matches(folded(key), by_folded, n=1, cutoff=0.82)
    return by_folded[matches[0]] if matches else None


def _suited(grid: Grid, titles: list[str], kind: Kind) -> list[str]:
    """Those of the titles whose cells could be read as this kind. A size is never a mere code."""

    def suits(cells: Cells) -> bool:
        texts = cells.texts.filter(~among(cells.texts, MISSING_NUMBER))[:_TRIED].to_pylist()
        if isinstance(kind, Choice):
            return 2 * sum(text.lower() in kind.meanings for text in texts) >= len(texts)
        if kind in ("date", "time"):
            return any(is_number(text) or date_readings(text) for text in texts)
        if kind in ("length", "weight", *YEARS_PER_UNIT):
            fewest = min(4 if kind in ("length", "weight") else 2, len(cells.codes) // 10)
            return 2 * sum(map(is_number, texts)) >= len(texts) >= fewest
        return kind not in ("number", "year") or 2 * sum(map(is_number, texts)) >= len(texts)

    return [t for t, cells in zip(titles, grid.columns, strict=True) if t and suits(cells)]


def _likely(name: str, titles: list[str]) -> list[str]:
    """The titles that have the name as a word, whole or cut short, or else one spelled like it."""
    wanted = folded(name)

    def has_word(title: str, shortened: bool) -> bool:
        words = [word.lower() for word in _WORD.findall(title)]
        cuts = (w for w in words if len(w) > 2 and re.match(".*".join(w), wanted))
        return any(cuts) if shortened else wanted in words

    by_folded = {folded(title): title for title in titles}
    return (
        [title for title in titles if has_word(title, shortened=False)]
        or [by_folded[near] for near in get_close_matches(wanted, by_folded, 1, _ALIKE)]
        or [title for title in titles if has_word(title, shortened=True)]
    )


def _lacks(grid: Grid, candidates: list[str], key: str, name: str, kind: Kind) -> Problem:
    guesses = _likely(name, _suited(grid, candidates, kind))
    fix = f"Name the column that holds `{key}` under `columns`."
    if len(guesses) == 1:
        fix = f"Did you mean `{guesses[0]}`? Then write `{key}: {guesses[0]}` under `columns`."
    elif guesses:
        fix += f" It may be one of {enumerated((f'`{guess}`' for guess in guesses), 4)}."
    elif key == "date" and date_in_name(grid.full_name):
        fix = "To take the date in the name, set `date_from_name: true`."
    fix += f" The header has: {enumerated([title for title in grid.header if title], 20)}."
    purpose = "" if name == key else f" (for `{key}`)"
    message = f"There is no column `{name}`{purpose}."
    return Problem(message, fix, grid.name, grid.facts.get("header_row"))
