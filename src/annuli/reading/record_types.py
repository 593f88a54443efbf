"""Files that stack several types of record, each under its own header, as DATRAS's exchange files.

The headers all begin with the same title, and `where` chooses the type to read.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from annuli.core.problems import InputError, Problem
from annuli.core.settings.files import Between, Form
from annuli.core.wording import listed
from annuli.reading.cells import tidy
from annuli.reading.columns import HeaderFinder, is_number, places_of
from annuli.reading.options import as_list
from annuli.reading.words import folded

# A row's number in the file, and its cells.
Record = tuple[int, list[str]]


@dataclass
class _Table:
    row: int
    header: list[str]
    records: list[Record] = field(default_factory=list)

    def values(self, key: str) -> list[str]:
        """Each row's cell under this title."""
        place = places_of(self.header, key)[0]
        return [tidy("".join(cells[place : place + 1])) for _, cells in self.records]


@dataclass(frozen=True)
class ChosenRecords:
    """A file's rows under the chosen header. Those of other types hold only their type, `key`."""

    header_row: int
    header: list[str]
    records: list[Record]
    key: str


def wanted_values(options: Form, title: str) -> set[str]:
    """The values that `where` lists for a column, in lower case."""
    return {
        tidy(value).lower()
        for key, condition in options.where.items()
        if folded(key) == folded(title) and not isinstance(condition, Between)
        for value in as_list(condition)
    }


def is_header(cells: Sequence[str], first_title: str) -> bool:
    if not (cells and first_title) or folded(cells[0]) != first_title:
        return False
    return sum(map(bool, cells)) > 1 and not any(map(is_number, cells))


def chosen_records(
    records: Iterable[Record], header: Record, name: str, options: Form, finder: HeaderFinder
) -> ChosenRecords | None:
    """The rows of the type that `where` chooses, or nothing if the file has one table."""
    tables = _tables(records, header)
    if len(tables) < 2:
        return None
    for key in (key for key in tables[0].header if wanted_values(options, key)):
        if not all(places_of(table.header, key) for table in tables):
            continue
        wanted = wanted_values(options, key)
        chosen = [t for t in tables if wanted & {value.lower() for value in t.values(key)}]
        # A column that every type has, such as the country, does not choose among them.
        if key == tables[0].header[0] or len(chosen) < len(tables):
            return _under_one_header(chosen or tables[:1], tables, key)
    raise InputError(_not_chosen(tables, name, finder))


def _tables(records: Iterable[Record], header: Record) -> list[_Table]:
    """The rows under each different header. Lines of a title above the table are none."""
    tables: dict[tuple[str, ...], _Table] = {}
    current: list[_Table] = []
    follows_header, first_title = False, folded(header[1][0])
    for row, cells in records:
        if is_header(cells, first_title):
            titles = [tidy(cell) for cell in cells]
            table = tables.setdefault(tuple(filter(None, map(folded, titles))), _Table(row, titles))
            current, follows_header = [*current * follows_header, table], True
        elif current and any(cells):
            # Where the headers are listed together, a row's width tells which is its own.
            own = next((t for t in current[::-1] if len(t.header) == len(cells)), current[-1])
            own.records.append((row, cells))
            follows_header = False
    return [
        table
        for table in tables.values()
        if table.records
        and (table.row >= header[0] or sum(map(is_number, table.records[0][1])) > 1)
    ]


def _under_one_header(chosen: list[_Table], tables: list[_Table], key: str) -> ChosenRecords:
    header, records = list(chosen[0].header), list(chosen[0].records)
    for table in chosen[1:]:
        header += [title for title in table.header if title and not places_of(header, title)]
    for table in chosen[1:]:
        width = len(table.header)
        places = [(places_of(table.header, title) or [width])[0] for title in header]
        for row, cells in table.records:
            own = cells[:width] + [""] * (1 + width - len(cells[:width]))
            records.append((row, [own[place] for place in places] + [*filter(None, cells[width:])]))
    before = [""] * places_of(header, key)[0]
    for table in (table for table in tables if not any(table is one for one in chosen)):
        types = zip(table.records, table.values(key), strict=True)
        records += [(row, [*before, value]) for (row, _), value in types]
    return ChosenRecords(chosen[0].row, header, sorted(records), key)


def _not_chosen(tables: list[_Table], name: str, finder: HeaderFinder) -> Problem:
    rows = listed(str(table.row) for table in tables)
    message = f"The file holds {len(tables)} tables, under the different headers in rows {rows}."
    fix = "Give all its rows one header, or put each table in a file of its own."
    best = max(tables, key=lambda table: finder.score(table.header))
    for key in (key for key in best.header if all(places_of(t.header, key) for t in tables)):
        types = [set(table.values(key)) for table in tables]
        is_type = all(len(own) == 1 for own in types) and not finder.score([key])
        if is_type and len(every := set.union(*types)) > 1:
            fix = f"`{key}` tells them apart: {listed(sorted(every))}. Choose one, as in "
            fix += f"`where: {{{key!r}: {best.values(key)[0]!r}}}`."
            break
    return Problem(message, fix, name, tables[1].row)
