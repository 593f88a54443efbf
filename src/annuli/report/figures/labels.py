"""Titles, axis names and legends that keep users' text literal and inside the figure."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation

from annuli.report.figures.style import PAGE_WIDTH

_SYMBOL = "\ufffc"  # holds a symbol's place while text is wrapped
_TICKS_AND_LABEL = 0.45  # inches of a panel
_LEGEND_HANDLE = 0.7
_PANEL_HANDLE = 0.3
_UNDER_AXIS = 0.33


@dataclass(frozen=True)
class Symbol:
    """TeX to set beside literal text in a label."""

    tex: str


K = Symbol("K")
LINF = Symbol(r"L_\infty")
Label: TypeAlias = str | Symbol | Sequence[str | Symbol]


def label(ax: Axes, *, x: Label = "", y: Label = "", title: Label = "") -> None:
    """Name the axes and the panel, wrapping each name to the panel's size."""
    place = ax.get_subplotspec()
    rows, columns = place.get_geometry()[:2] if place else (1, 1)
    box, dpi = ax.figure.bbox, ax.figure.dpi
    across = box.width / dpi / columns - _TICKS_AND_LABEL
    down = box.height / dpi / rows - _TICKS_AND_LABEL
    if x:
        write(ax.set_xlabel(""), x, across)
    # Panels that share the axis on their left share its name too.
    if y and (ax.get_shared_y_axes().get_siblings(ax) == [ax] or not place or place.is_first_col()):
        write(ax.set_ylabel(""), y, down)
    if title:
        write(ax.set_title(""), title, across)


def legend(figure: Figure, entries: Sequence[tuple[Artist, Label]] | None = None) -> Legend:
    """One legend under the panels: of `entries`, or else of each distinct `label=` drawn."""
    if entries is None:
        entries = _labelled(figure)
    width = figure.get_figwidth()
    longest = max((_inches(_plain(name)) for _, name in entries), default=0)
    inches = min(longest + 0.01, width / 2 - _LEGEND_HANDLE)
    rows = math.ceil(len(entries) / max(1, int(width / (inches + _LEGEND_HANDLE) + 1e-9)))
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


def panel_legend(ax: Axes) -> None:
    """A legend of one panel's lines, off the data: beside a lone panel, and else under it."""
    place = ax.get_subplotspec()
    is_alone = not place or place.get_geometry()[:2] == (1, 1)
    inches = 1.7 if is_alone else ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    names = [wrap(str(line.get_label()), 1.3 * inches) for line in ax.lines]
    entry = max((_inches(name) for name in names), default=0) + _PANEL_HANDLE
    under = ax.transAxes + ScaledTranslation(0, -_UNDER_AXIS, ax.figure.dpi_scale_trans)
    box = ax.legend(
        ax.lines,
        ["?"] * len(names),
        loc="center left" if is_alone else "upper center",
        bbox_to_anchor=(1, 0.5) if is_alone else (0.5, 0),
        bbox_transform=ax.transAxes if is_alone else under,
        ncols=1 if is_alone else max(1, min(len(names), int(1.2 * inches / entry))),
        fontsize=7,
        labelspacing=0.25,
        handlelength=2.4,
        handletextpad=0.4,
        columnspacing=0.8,
    )
    # Named afterwards, because matplotlib hides a name that starts with an underscore.
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(name)


def write(text: Text, content: Label, inches: float = PAGE_WIDTH) -> None:
    """Put literal text and symbols in any matplotlib text, wrapped to a width."""
    symbols = [part for part in _parts(content) if isinstance(part, Symbol)]
    lines = wrap(_plain(content), inches, text.get_fontproperties()).split("\n")
    text.set_parse_math(bool(symbols))
    if symbols:
        # The zero-width space stops a user's closing backslash from escaping the symbol's $.
        typeset = (f"\u200b${symbol.tex}$" for symbol in symbols)
        lines = [re.sub(_SYMBOL, lambda _: next(typeset), s.replace("$", r"\$")) for s in lines]
    text.set_text("\n".join(lines))


def wrap(text: str, inches: float, font: FontProperties | None = None) -> str:
    """Users' text without control characters, in at most four lines of about this width."""
    text = _printable(text)
    needed = _inches(text, font and font.copy())
    if needed <= inches:
        return text
    characters = max(6, int(len(text) * inches / needed))
    return textwrap.fill(text, characters, max_lines=4, placeholder="…")


def _labelled(figure: Figure) -> list[tuple[Artist, Label]]:
    named: dict[str, Artist] = {}
    for ax in figure.axes:
        drawn: list[Any] = [*ax.lines, *ax.collections, *ax.patches, *ax.containers]
        for artist in drawn:
            name = str(artist.get_label() or "")
            # matplotlib would hide any name that starts with _; these are its own.
            if not re.fullmatch(r"|_child\d+|_container\d+|_nolegend_", name):
                named.setdefault(name, artist)
    return [(artist, name) for name, artist in named.items()]


@lru_cache(maxsize=1024)  # Every panel repeats the names of its axes.
def _inches(text: str, font: FontProperties | None = None) -> float:
    text = _printable(text).replace(_SYMBOL, "M")
    return text_to_path.get_text_width_height_descent(text, font or FontProperties(), False)[0] / 72


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "", " ".join(text.split()))


def _parts(content: Label) -> Sequence[str | Symbol]:
    return [content] if isinstance(content, str | Symbol) else content


def _plain(content: Label) -> str:
    return "".join(
        _SYMBOL if isinstance(part, Symbol) else part.replace(_SYMBOL, "")
        for part in _parts(content)
    )
