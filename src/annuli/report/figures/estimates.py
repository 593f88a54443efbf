"""The dot plot of K and L∞ that stands for a panel a group where groups are many."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.report.context import Context
from annuli.report.figures.labels import LINF, K, label, legend, wrap
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import GREY, PAGE_WIDTH, panels, series_style
from annuli.report.sections.headline import recommended

_ROW = 0.115  # inches
_MOST_NAMED = 60


def draw(context: Context) -> Iterator[Drawing]:
    if not context.has_many_groups:
        return
    fits = sorted((fit for fit in recommended(context) if pd.notna(fit["K"])), key=lambda f: f["K"])
    if not fits:
        return
    height = 0.7 + _ROW * min(len(fits), _MOST_NAMED)
    figure, axes = panels(2, aspect=2 * height / PAGE_WIDTH, sharey=True)
    places, is_ok = np.arange(len(fits)), np.array([fit["status"] == "ok" for fit in fits])
    names = {"K": (K, " (per year)"), "Linf": (LINF, f" ({context.unit})")}
    colour = series_style(0).colour
    for ax, (name, title) in zip(axes, names.items(), strict=True):
        values = np.array([fit[name] for fit in fits], float)
        low, high = np.array([(fit[f"{name}_low"], fit[f"{name}_high"]) for fit in fits], float).T
        ax.hlines(places, low, high, color=GREY, linewidth=0.8)
        ax.plot(values[is_ok], places[is_ok], "o", color=colour, label="Status ok")
        ax.plot(values[~is_ok], places[~is_ok], "o", color=colour, mfc="white", label="Flagged")
        ax.grid(axis="y")
        label(ax, x=title)
    step = -(-len(fits) // _MOST_NAMED)
    groups = [wrap(context.label(fit["group"]), 2).split("\n")[0] for fit in fits]
    axes[0].set_yticks(places[::step], groups[::step], fontsize=6.5)
    axes[0].set_ylim(-1, len(fits))
    if not is_ok.all():
        legend(figure)
    yield Drawing("estimates_by_group", figure)
