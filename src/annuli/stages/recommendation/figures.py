"""The recommended estimates: their curves, growth at size, and the groups in order."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from annuli.report.context import MOST_GROUPS, Context
from annuli.report.figures.labels import LINF, K, label, legend, wrap
from annuli.report.figures.paging import size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY, PAGE_WIDTH, panels, series_style
from annuli.stages.estimates.drawn_curves import label_curves, plot_curve
from annuli.stages.recommendation import headline

_ROW = 0.115  # inches
_MOST_NAMED = 60


def draw(context: Context) -> Iterator[Drawing]:
    yield from _curves(context)
    yield from _dot_plot(context)


def _curves(context: Context) -> Iterator[Drawing]:
    """The curves, and growth at size. It is low, to leave room on the first page."""
    fits = headline.recommended(context)
    growth = [headline.at_size(context, fit["group"]) for fit in fits]
    has_curves, has_growth = any(pd.notna(fit["K"]) for fit in fits), any(growth)
    if not (count := has_curves + has_growth):
        return
    figure, axes = panels(count, aspect=count * (0.42 if context.has_many_groups else 0.27))
    for index, (fit, rows) in enumerate(zip(fits, growth, strict=True)):
        style = series_style(index).line | {"label": context.label(fit["group"])}
        if context.has_many_groups:
            style = {"color": COLOURS[0], "linewidth": 0.7, "alpha": 0.5}
        if pd.notna(fit["K"]):
            plot_curve(context, axes[0], fit["K"], fit["Linf"], style)
        if rows:
            size, mean, low, high = pd.DataFrame(rows)[["size", "growth", "low", "high"]].T.values
            axes[-1].plot(size, mean, marker="o", markersize=2.5, **style)
            axes[-1].vlines(size, low, high, color=style["color"], linewidth=0.7)
    if has_curves:
        label_curves(context, axes[0], has_key=False)
    if has_growth:
        label(axes[-1], x=size_label(context), y=f"A year’s growth ({context.unit})")
        axes[-1].set_ylim(bottom=min(0, axes[-1].get_ylim()[0]))
    if 1 < len(fits) <= MOST_GROUPS:
        legend(figure)
    yield Drawing("growth_curves", figure)


def _dot_plot(context: Context) -> Iterator[Drawing]:
    if not context.has_many_groups:
        return
    fits = sorted(
        (fit for fit in headline.recommended(context) if pd.notna(fit["K"])), key=lambda f: f["K"]
    )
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
