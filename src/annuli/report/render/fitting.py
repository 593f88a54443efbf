"""Fit a table to the page: wrap its text, then shrink its type, then continue its columns below."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import ImageFont

from annuli.report.document import Table
from annuli.report.render.outline import Outline
from annuli.report.render.page import TEXT_WIDTH
from annuli.report.render.spans import Span, column_groups, spans

_SLACK = 1.05
_CODE_WIDTH = 0.52
# Points
_SIZES = (9.0, 8.5, 8.0, 7.5, 7.0, 6.5)
_SMALLEST_BEFORE_WRAPPING = 8.0
_SIZE_WHEN_CONTINUED = 7.5
_TALLEST_KEPT_WHOLE = 200.0
# Ems
_LONGEST_WHOLE_WORD = 9.0
_NARROWEST_PROSE = 6.0
_LONGEST_WHOLE_CELL = 12.0
# Such as 0.43, −1,200 to 3.5 or 0.43 (0.41 to 0.45). A line may break only before the bracket.
_NUMBERS = re.compile(r"(?=.*\d)(?:[-−+–±<>×%*.,()\d⁻⁰¹²³⁴-⁹\s]|to)+")


@dataclass(frozen=True)
class Part:
    """The columns of a table that share the page's width. Sizes are in points.

    `rows` starts with the header. `whole` says that Word should keep it on one page.
    """

    groups: list[tuple[list[Span], int]]
    rows: list[list[list[Span]]]
    align: list[str]
    widths: list[float]
    size: float
    padding: float
    whole: bool


@dataclass(frozen=True)
class _Column:
    """The ems needed with text wrapped hard, with short cells unwrapped, and with none wrapped."""

    index: int
    cells: list[list[Span]]
    least: float
    snug: float
    most: float


def fit(table: Table, outline: Outline, stretch: float = 1.0) -> list[Part]:
    """One part, unless the table is too wide even in the smallest type.

    No word or number breaks in a font that is `stretch` times as wide as the one measured.
    """
    padding = 0.2 if table.dense else 0.4
    columns = [_measure(table, outline, i, padding, stretch) for i in range(len(table.header))]
    sizes = _SIZES[2:] if table.dense else _SIZES
    for size in sizes:
        tight = size <= _SMALLEST_BEFORE_WRAPPING
        if size * sum(column.least if tight else column.snug for column in columns) <= TEXT_WIDTH:
            return [_part(table, outline, columns, size, padding)]
    stub, rest = columns[: table.stub], columns[table.stub :]
    room = TEXT_WIDTH / _SIZE_WHEN_CONTINUED - sum(column.least for column in stub)
    return [
        _part(table, outline, stub + share, _SIZE_WHEN_CONTINUED, padding)
        for share in _shares(rest, room)
    ]


def _measure(table: Table, outline: Outline, index: int, padding: float, stretch: float) -> _Column:
    cells = [spans(table.header[index], outline, bold=True)]
    for i, row in enumerate(table.rows):
        bold = i in table.emphasised or (table.dense and index < table.stub)
        cells.append(_unbreakable(spans(row[index], outline, bold)))
    heading, *body = map(width, cells)
    # A matrix has the same few cells many times over.
    distinct = [list(cell) for cell in dict.fromkeys(map(tuple, cells[1:]))]
    widest = max(body, default=0)
    word = max(word_width(word) for cell in (cells[0], *distinct) for word in words(cell))
    least = max(stretch * min(word, _LONGEST_WHOLE_WORD), min(widest / 2, _NARROWEST_PROSE), 0.5)
    numbers = (word for cell in distinct if _is_numbers(cell) for word in words(cell))
    least = max(least, stretch * max(map(word_width, numbers), default=0))
    snug = max(least, min(max(word, widest), _LONGEST_WHOLE_CELL))
    needs = (least, snug, max(snug, stretch * max(heading, widest)))
    return _Column(index, cells, *(need + 2 * padding for need in needs))


def _unbreakable(cell: list[Span]) -> list[Span]:
    if not any(" to " in span.text for span in cell) or not _is_numbers(cell):
        return cell
    return [replace(span, text=span.text.replace(" to ", "\u00a0to\u00a0")) for span in cell]


def _is_numbers(cell: list[Span]) -> bool:
    text = "".join(span.text for span in cell)
    return len(text) < 40 and bool(_NUMBERS.fullmatch(text))


def _part(
    table: Table, outline: Outline, columns: list[_Column], size: float, padding: float
) -> Part:
    ems = _widths(columns, TEXT_WIDTH / size, roomy=3.5 if table.dense else 10)
    rows = [list(row) for row in zip(*(column.cells for column in columns), strict=True)]
    rooms = [max(em - 2 * padding, 0.5) + 1e-6 for em in ems]
    lines = sum(
        max(math.ceil(width(cell) / room) for cell, room in zip(row, rooms, strict=True))
        for row in rows
    )
    groups = column_groups(table, (column.index for column in columns))
    return Part(
        groups=[(spans(name, outline, bold=True), covered) for name, covered in groups],
        rows=rows,
        align=[table.align[column.index] for column in columns],
        widths=[em * size for em in ems],
        size=size,
        padding=padding * size,
        whole=table.dense or size * (1.2 * lines + 0.4 * len(rows)) <= _TALLEST_KEPT_WHOLE,
    )


def _widths(columns: list[_Column], room: float, roomy: float) -> list[float]:
    """Meet each level of need in turn, and the last that cannot be met in proportion."""
    given = [0.0] * len(columns)
    # Long prose would otherwise take all the room from short phrases.
    phrases = [min(column.most, 2 * _LONGEST_WHOLE_CELL) for column in columns]
    least, snug, most = zip(*((c.least, c.snug, c.most) for c in columns), strict=True)
    for wanted in (least, snug, phrases, most):
        if sum(wanted) > room:
            share = (room - sum(given)) / (sum(wanted) - sum(given))
            return [has + share * (want - has) for has, want in zip(given, wanted, strict=True)]
        given = list(wanted)
    spare = max(0, min(room, roomy * len(columns)) - sum(given))
    return [has + spare / len(columns) for has in given]


def _shares(columns: list[_Column], room: float) -> list[list[_Column]]:
    """Runs of columns, as few and as even as will fit."""
    n = len(columns)
    for parts in range(1, n):
        each = math.ceil(n / parts)
        shares = [columns[start : start + each] for start in range(0, n, each)]
        if all(sum(column.least for column in share) <= room for share in shares):
            return shares
    return [[column] for column in columns] or [[]]


def font_folder() -> Path:
    """matplotlib's fonts, found without the cost of importing it."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def width(spans: Iterable[Span]) -> float:
    """The width of the longest line, with none wrapped."""
    longest = line = 0.0
    for span in spans:
        line = 0 if span.kind == "break" else line + _span_width(span.text, span.kind, span.bold)
        longest = max(longest, line)
    return longest


@cache
def _span_width(text: str, kind: str, bold: bool) -> float:
    if kind == "math":
        visible = re.sub(r"\\(math\w+|text\w*|operatorname|hat|bar|left|right)\b", "", text)
        glyphs = re.sub(r"[{}_^ ]", "", re.sub(r"\\[A-Za-z]+", "M", visible))
        return 0.3 + sum(1.3 if c in "=+-<>" else 1.15 * _advance(c, False) for c in glyphs)
    if kind == "code":
        return _CODE_WIDTH * len(text)
    return _SLACK * sum(_advance(character, bold) for character in text)


@cache
def _advance(character: str, bold: bool) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return _font(bold).getlength(character) / 1000


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    name = "STIXGeneralBol.ttf" if bold else "STIXGeneral.ttf"
    return ImageFont.truetype(font_folder() / name, 1000, layout_engine=ImageFont.Layout.BASIC)


def words(spans: Iterable[Span]) -> list[list[Span]]:
    """The pieces between which a line may break, each with the space that follows it."""
    found: list[list[Span]] = [[]]
    for span in spans:
        pieces = [span.text] if span.kind == "math" else re.findall(r"[^ ]+ ?| ", span.text)
        for piece in pieces:
            found[-1].append(span if piece == span.text else replace(span, text=piece))
            if span.kind != "math" and piece.endswith(" "):
                found.append([])
    return found


def word_width(word: list[Span]) -> float:
    """The width of one of `words` at the end of a line, where its space takes no room."""
    spaced = bool(word) and word[-1].text.endswith(" ")
    return width(word) - spaced * _advance(" ", False) * _SLACK
