"""Titles, axis names and legends that keep users' text literal and inside the figure."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from annuli.figures.style import PAGE_WIDTH

_CHARACTERS_PER_INCH = 14


@dataclass(frozen=True)
class Symbol:
    """TeX to set beside literal text in a label."""

    tex: str


K = Symbol("K")
LINF = Symbol(r"L_\infty")
Label: TypeAlias = str | Symbol | Sequence[str | Symbol]


def label(ax: Axes, *, x: Label = "", y: Label = "", title: Label = "") -> None:
    """Name the axes and the panel, wrapping each name to the panel's size."""
    across, down = ax.get_position().size * ax.figure.bbox.size / ax.figure.dpi
    if x:
        write(ax.set_xlabel(""), x, across)
    if y:
        write(ax.set_ylabel(""), y, down)
    if title:
        write(ax.set_title(""), title, 0.85 * across)


def legend(figure: Figure, entries: Sequence[tuple[Artist, Label]] | None = None) -> Legend:
    """One legend under the panels: of `entries`, or else of each distinct `label=` drawn."""
    if entries is None:
        named: dict[str, Any] = {}
        for ax in figure.axes:
            for artist in (*ax.lines, *ax.collections, *ax.patches, *ax.containers):
                name = str(artist.get_label() or "")
                # matplotlib would hide any name that starts with _; these are its own.
                if not re.fullmatch(r"|_child\d+|_container\d+|_nolegend_", name):
                    named.setdefault(name, artist)
        entries = [(artist, name) for name, artist in named.items()]
    width = figure.get_figwidth()
    longest = max((len(_plain(name)) for _, name in entries), default=0)
    inches = min(longest / _CHARACTERS_PER_INCH, width / 2 - 0.8) + 0.05
    rows = math.ceil(len(entries) / max(1, int(width / (inches + 0.65))))
    box = figure.legend(
        [artist for artist, _ in entries],
        ["?"] * len(entries),
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows) if entries else 1,
    )
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        write(text, name, inches)
    # The figure grows to hold its legend, so a long one does not squeeze the panels.
    figure.set_figheight(figure.get_figheight() + box.get_window_extent().height / figure.dpi)
    return box


def write(text: Text, content: Label, inches: float = PAGE_WIDTH) -> None:
    """Put literal text and symbols in any matplotlib text, wrapped to a width."""
    symbols = [part for part in _parts(content) if isinstance(part, Symbol)]
    lines = wrap(_plain(content), inches).split("\n")
    for i, line in enumerate(lines if symbols else ()):
        # The zero-width space stops a user's closing backslash from escaping the symbol's $.
        pieces = line.replace("$", r"\$").split("\ufffc")
        lines[i] = pieces[0] + "".join(f"\u200b${symbols.pop(0).tex}${p}" for p in pieces[1:])
    text.set_text("\n".join(lines))
    text.set_parse_math(any(isinstance(part, Symbol) for part in _parts(content)))


def wrap(text: str, inches: float) -> str:
    """Users' text without control characters, in at most four lines of about this width."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "", " ".join(text.split()))
    width = max(8, int(inches * _CHARACTERS_PER_INCH))
    return textwrap.fill(text, width, max_lines=4, placeholder="…")


def _parts(content: Label) -> Sequence[str | Symbol]:
    return [content] if isinstance(content, str | Symbol) else content


def _plain(content: Label) -> str:
    """The text, with U+FFFC standing for each symbol."""
    return "".join(
        "\ufffc" if isinstance(part, Symbol) else part.replace("\ufffc", "")
        for part in _parts(content)
    )
