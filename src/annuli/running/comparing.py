"""Compare a stored table with the same table rebuilt."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import IO

# Another processor or library rounds differently, which moves where a search stops.
RELATIVE_TOLERANCE = 1e-4
SMALLEST_TOLERANCE = 1e-6
LARGEST_TOLERANCE = 0.01

_NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]\d+)?)")
# A later release may word these otherwise, or judge the same numbers more strictly.
_WORDING = ("remedy", "flags", "description", "detail")
_JUDGEMENTS = ("status", "verdict", "preferred")

Row = dict[str, str]


@dataclass
class Comparison:
    """`fault` is the first difference that fails an audit. `statuses` are those that changed."""

    fault: str | None = None
    statuses: list[str] = field(default_factory=list)


def compare_alike(stored: IO[bytes], rebuilt: IO[bytes]) -> Comparison:
    """For a table from the same software, which must agree row for row."""
    for number, (before, now) in enumerate(zip_longest(_rows(stored), _rows(rebuilt)), 2):
        if before is None or now is None:
            return Comparison(f"row {number}: only one of the two has it")
        if fault := _difference(number, before, now, list(before)):
            return Comparison(fault)
    return Comparison()


def compare_with_later(
    stored: IO[bytes],
    rebuilt: IO[bytes],
    key: Sequence[str],
    is_changed: Callable[[Row, str], bool] = lambda row, column: False,
) -> Comparison:
    """Every stored row must be there still, among any that a later release adds.

    Rows are matched by `key`, or else in their order. A cell whose method `is_changed` is skipped.
    """
    later, result = _rows(rebuilt), Comparison()
    by_key = {tuple(row[name] for name in key): row for row in later} if key else {}
    for number, whole in enumerate(_rows(stored), 2):
        before = {name: cell for name, cell in whole.items() if not is_changed(whole, name)}
        if not before:
            continue
        columns = [name for name in before if name not in (*_WORDING, *_JUDGEMENTS)]
        if key:
            now = by_key.get(tuple(whole.get(name, "") for name in key))
        else:
            now = next((row for row in later if not _difference(0, before, row, columns)), None)
        if now is None:
            return Comparison(f"row {number}: the rebuilt table has no row like it")
        if fault := _difference(number, before, now, columns):
            return Comparison(fault)
        result.statuses += [
            f"row {number}: {name} {before[name]} is now {now.get(name)}"
            for name in _JUDGEMENTS
            if name in before and before[name] != now.get(name)
        ]
    return result


def _rows(stream: IO[bytes]) -> Iterator[Row]:
    return csv.DictReader(io.TextIOWrapper(stream, "utf-8", newline=""))


def _difference(number: int, before: Row, now: Row, columns: Sequence[str]) -> str | None:
    for name in (name for name in columns if not _agree(before[name], now.get(name))):
        return f"row {number}, column {name!r}: was {before[name]!r}, is {now.get(name)!r}"
    return None


def _agree(before: str, now: str | None) -> bool:
    """Whether two cells hold the same words and nearly the same numbers."""
    if now is None or before == now:
        return before == now
    old, new = _NUMBER.split(before), _NUMBER.split(now)
    return old[::2] == new[::2] and all(
        abs(one - other)
        <= min(max(RELATIVE_TOLERANCE * abs(one), SMALLEST_TOLERANCE), LARGEST_TOLERANCE)
        for one, other in zip(map(float, old[1::2]), map(float, new[1::2]), strict=True)
    )
