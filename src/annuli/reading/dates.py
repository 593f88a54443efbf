"""Read dates in their common spellings, and never guess what 01/02/2004 means."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa

from annuli.core.problems import Problem
from annuli.core.wording import quoted
from annuli.reading.cells import Cells, Grid, named_rows

ORDERS = ("dmy", "mdy", "ymd")
_CENTURY_PIVOT = 50
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:,? +|t)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)?"
    r" ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$"
)
_PART = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(rf"{_PART}[-/., ]+{_PART}[-/., ]+{_PART}\.?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d\d|\d{4})")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_IN_NAME = re.compile(
    rf"(?<!\d)(?=(\d{{8}}|\d{{1,4}}(?P<mark>[-. ])\d\d?(?P=mark)\d{{1,4}}"
    rf"|\d\d?[-. ]?{_MONTH}[-. ]?\d{{2,4}}|{_MONTH}[-. ]+\d\d?[-., ]+\d{{4}})(?!\d))"
)
_SHORT_YEAR = re.compile(r"\d-\d\d-\d\d")

_SURELY_CONVERTED, _PERHAPS_CONVERTED = 1e-4, 0.05


def date_readings(text: str) -> dict[str, datetime]:
    """What the text means under each order of day, month and year that makes it a date."""
    text, time = _without_clock(_WEEKDAY.sub("", text.casefold()))
    match = _DATE.fullmatch(text) or _PACKED.fullmatch(text)
    if not match:
        return {}
    parts = [part for part in match.groups() if part]
    found = {}
    # A spreadsheet drops the zero of a year that it takes for a day: 09-09-07 becomes 9-09-07.
    if _SHORT_YEAR.fullmatch(text):
        parts[0] = f"0{parts[0]}"
    for order in ORDERS:
        if date := _date(*(parts[order.index(letter)] for letter in "ymd")):
            found[order] = date + time
    if any(part.isalpha() for part in parts) and found:  # 03-Feb-04 is day first everywhere
        return dict.fromkeys(ORDERS, next(iter(found.values())))
    if len(parts[0]) == 4 and found:
        return dict.fromkeys(ORDERS, found["ymd"])
    return found


def date_in_name(name: str) -> str:
    """The one date in the sheet's name, else in the file's, else in the nearest folder's."""
    for part in reversed(re.split(r"[/\[]", name)):
        spelled = part.casefold().replace("_", "-")
        # Each place is tried, since the number of a visit may stand just before the date.
        found = [match for match in _IN_NAME.finditer(spelled) if date_readings(match[1])]
        found = [match for match in found if re.search(r"\d{4}", match[1])] or found
        if found:
            return found[0][1] if len(found) == 1 else ""
    return ""


def possible_orders(dates: Iterable[dict[str, datetime]]) -> list[str]:
    """The orders that suit all of a file's dates, or else the most of them."""
    dates = list(dates)
    votes = {order: sum(order in date for date in dates) for order in ORDERS}
    return [order for order in ORDERS if votes[order] == max(votes.values())]


def shows_its_order(date: dict[str, datetime]) -> bool:
    """Whether the spelling alone settles it, as a month's name or a leading year does."""
    return len(date) == len(ORDERS) and len(set(date.values())) == 1


def chance_of_split(plain: set[datetime], others: set[datetime]) -> float:
    """The chance that only the `plain` dates fall on days that could be months, or 1 if not so.

    A spreadsheet that expects the other order converts just those, swapping day and month, and
    leaves the others as text.
    """
    swappable = [date for date in plain if date.day != date.month]
    if not (swappable and others) or any(date.day > 12 for date in plain):
        return 1
    return (
        1 if any(date.day <= 12 for date in others) else 0.4 ** len(swappable) * 0.6 ** len(others)
    )


def _without_clock(text: str) -> tuple[str, timedelta]:
    clock = _CLOCK.search(text)
    if not clock or int(clock[1]) > 24 or int(clock[2]) > 59:
        return text, timedelta()
    hours = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
    time = timedelta(hours=hours, minutes=int(clock[2]), seconds=int(clock[3] or 0))
    return text[: clock.start()], time


def _date(year: str, month: str, day: str) -> datetime | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_PIVOT else 1900
        date = datetime(century + int(year), _MONTH_NUMBERS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return date if 1700 <= date.year <= 2200 else None


class DateReader:
    """`columns` are the texts of all the grid's date columns, which together show the order."""

    def __init__(self, grid: Grid, columns: list[pa.Array], given: str | None) -> None:
        self.grid, self.given = grid, given
        texts = {text for column in columns for text in column.to_pylist()}
        self.readings = {text: date_readings(text) for text in texts}
        every = [date for date in self.readings.values() if date]
        self.orders = [given] if given else possible_orders(every)
        order = self.orders[0]
        if not all(order in date for date in every):
            self.orders = [order]  # the dates disagree, which no choice of order would mend
        plain = {date[order] for date in every if shows_its_order(date)}
        others = {d[order] for d in every if order in d and not shows_its_order(d)}
        self.chance = chance_of_split(plain, others)
        self.has_plain = bool(plain)
        if others:
            grid.facts["date_order"] = (
                f"{' or '.join(self.orders)} ({'set' if given else 'inferred'})"
            )
        elif plain:
            grid.facts["date_order"] = "as spelled"

    def read(
        self, title: str, cells: Cells, wanted: np.ndarray
    ) -> tuple[list[datetime | None], np.ndarray]:
        """The date of each `wanted` text, and which of those are no date in any order."""
        found: list[datetime | None] = [None] * len(wanted)
        unclear, misordered, plain, other = np.zeros((4, len(wanted)), bool)
        for index in np.flatnonzero(wanted):
            date = self.readings[cells.texts[int(index)].as_py()]
            meanings = {date.get(order) for order in self.orders}
            plain[index], other[index] = shows_its_order(date), not date
            unclear[index], misordered[index] = len(meanings) > 1, meanings == {None} and date != {}
            found[index] = meanings.pop() if len(meanings) == 1 else None
        if unclear.any():
            self._ask_order(title, cells, unclear)
        fix = "Spell all dates in one order, best as 2004-02-13. Check those too that could be "
        fix += "read both ways, such as 01/02/2004: they may have the other order as well."
        self.grid.refuse(
            title, cells, misordered, f"is not a date in the order {self.orders[0]}", fix
        )
        if plain.any():
            self._check_conversion(title, cells, plain)
        return found, other

    def _ask_order(self, title: str, cells: Cells, unclear: np.ndarray) -> None:
        places = np.flatnonzero(unclear[cells.codes])
        message = f"{quoted(cells.at(places[0]))} could be in the order {' or '.join(self.orders)}."
        fix = "Which comes first? Set `date_order` to dmy, mdy or ymd."
        fix += " It does not change the file's dates that are like 2004-02-13." * self.has_plain
        rows = self.grid.rows[places]
        self.grid.problems.append(
            Problem(message, fix, self.grid.name, int(rows[0]), title, where=named_rows(rows))
        )

    def _check_conversion(self, title: str, cells: Cells, plain: np.ndarray) -> None:
        fault = "may have its day and month swapped: a spreadsheet seems to have converted only "
        fault += "the dates that it could read in the other order"
        fix = "Check them against the original records, and write all dates as 2004-02-13."
        if self.chance < _SURELY_CONVERTED:
            self.grid.refuse(title, cells, plain, fault, fix)
        elif self.chance < _PERHAPS_CONVERTED:
            rows = self.grid.rows[plain[cells.codes]]
            self.grid.warn(f"The date {fault}.", fix, rows, title, "converted_date")
