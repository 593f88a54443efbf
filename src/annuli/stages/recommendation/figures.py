"""The recommended estimates: their curves, growth at size, and the groups in order."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from annuli.report.context import MOST_GROUPS, Context
from annuli.report.figures.labels import LINF, K, label, legend, wrap
from annuli.report.figures.paging import size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY, PAGE_WIDTH, panels, series_style
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import Answer
from annuli.stages.recommendation.drawn_curves import label_curves, plot_curve, span_of

_ROW = 0.115  # inches
_MOST_NAMED = 60


def draw(context: Context) -> Iterator[Drawing]:
    shown = headline.leading(context)
    yield from _curves(context, shown)
    if len(shown) > MOST_GROUPS:
        yield from _dot_plot(context, shown)


def _curves(context: Context, shown: Sequence[Answer]) -> Iterator[Drawing]:
    """The curves, and growth at size. It is low, to leave room on the first page."""
    growth, are_many = list(map(headline.at_size, shown)), len(shown) > MOST_GROUPS
    has_curves, has_growth = any(answer.has_curve for answer in shown), any(growth)
    if not (count := has_curves + has_growth):
        return
    figure, axes = panels(count, aspect=count * (0.42 if are_many else 0.27))
    span = span_of(context, shown) if has_curves else None
    for index, (answer, rows) in enumerate(zip(shown, growth, strict=True)):
        style: dict[str, Any] = series_style(index).line | {"label": headline.name(context, answer)}
        if are_many:
            style = {"color": COLOURS[0], "linewidth": 0.7, "alpha": 0.5}
        if span and answer.has_curve:
            plot_curve(axes[0], span, answer.fit["K"], answer.fit["Linf"], style)
        if rows:
            size, mean, low, high = pd.DataFrame(rows)[["size", "growth", "low", "high"]].T.values
            axes[-1].plot(size, mean, marker="o", markersize=2.5, **style)
            axes[-1].vlines(size, low, high, color=style["color"], linewidth=0.7)
    if has_curves:
        label_curves(context, axes[0], has_key=False, span=span)
    if has_growth:
        label(axes[-1], x=size_label(context), y=f"A year’s growth ({context.unit})")
        axes[-1].set_ylim(bottom=min(0, axes[-1].get_ylim()[0]))
    if 1 < len(shown) <= MOST_GROUPS:
        legend(figure)
    yield Drawing("growth_curves", figure)


def _dot_plot(context: Context, shown: Sequence[Answer]) -> Iterator[Drawing]:
    ordered = sorted((own for own in shown if own.has_curve), key=lambda own: own.fit["K"])
    fits = [answer.fit for answer in ordered]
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
    groups = [wrap(headline.name(context, answer), 2).split("\n")[0] for answer in ordered]
    axes[0].set_yticks(places[::step], groups[::step], fontsize=6.5)
    axes[0].set_ylim(-1, len(fits))
    if not is_ok.all():
        legend(figure)
    yield Drawing("estimates_by_group", figure)
