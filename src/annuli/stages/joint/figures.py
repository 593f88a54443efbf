"""The shells most likely to be misread, each as a ruler with its rings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from annuli.core.wording import capitalised
from annuli.report.context import Context
from annuli.report.figures.labels import label, legend, wrap
from annuli.report.figures.paging import size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY, panels
from annuli.stages.joint.results import worst_shells

_MARKS: dict[str, dict[str, Any]] = {
    "false": {"marker": "X", "color": COLOURS[3], "label": "Likely false"},
    "missed": {"marker": "D", "color": COLOURS[0], "mfc": "white", "label": "Likely missed"},
}
_MOST_MARKS = 2


def draw(context: Context) -> Iterator[Drawing]:
    doubtful, increments = context.table("doubtful_rings"), context.table("doubtful_shells")
    if doubtful.empty:
        return
    # Groups may overlap. A shell is then shown as the first that draws it sees it.
    drawn = increments[["group", "shell"]].drop_duplicates("shell")
    doubtful, increments = doubtful.merge(drawn), increments.merge(drawn)
    shells = worst_shells(doubtful)
    figure, (ax,) = panels(aspect=0.1 + 0.052 * len(shells))
    room = (increments["end"].max() - increments["start"].min()) / 35
    for line, shell in enumerate(shells):
        own, doubts = (rows[rows["shell"] == shell] for rows in (increments, doubtful))
        words = _ruler(ax, line, own, doubts, room)
        ax.text(1.01, line, words, size=6.5, va="center", transform=ax.get_yaxis_transform())
    ax.set_yticks(range(len(shells)), [wrap(str(shell), 1.5) for shell in shells])
    ax.set_ylim(len(shells) - 0.3, -0.7)
    ax.tick_params(left=False)
    ax.spines["left"].set_visible(False)
    label(ax, x=size_label(context), y=capitalised(context.specimen))
    legend(figure)
    yield Drawing("doubtful_rings", figure)


def _ruler(
    ax: Axes, line: int, increments: pd.DataFrame, doubtful: pd.DataFrame, room: float
) -> str:
    """Draw one shell, numbering the rings that have `room`, and word its doubts."""
    by_ring = increments.set_index("ring")
    heights = by_ring["start"].combine_first(by_ring["end"].rename(lambda ring: ring + 1))
    ax.plot([heights.min(), heights.max()], [line, line], color=GREY, linewidth=0.6)
    ticks = [line] * len(heights)
    ax.plot(heights, ticks, "|", color="black", markersize=7, label="Ring as read, with its number")
    numbered = -np.inf
    for ring, height in heights.items():
        if height - numbered > room:
            ax.text(height, line - 0.2, str(ring), size=6, ha="center", va="bottom", color=GREY)
            numbered = height
    likeliest = doubtful.nlargest(_MOST_MARKS, "probability")
    is_marked = likeliest["probability"] >= min(0.5, likeliest["probability"].max())
    words = []
    for doubt in likeliest[is_marked].sort_values("ring").to_dict("records"):
        at, what = doubt["height"], f"ring {doubt['ring']} false"
        if doubt["kind"] == "missed":
            at, what = (at + heights[doubt["ring"] + 1]) / 2, f"missed after {doubt['ring']}"
        ax.plot(at, line, linestyle="none", markersize=5.5, **_MARKS[doubt["kind"]])
        words.append(f"{what} ({doubt['probability']:.2f})")
    return "\n".join(words)
