"""The increments, with their fitted lines."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from annuli.models.von_bertalanffy import size_after
from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import cloud, series_style
from annuli.stages.recommendation.headline import at_size, of_rings

_LINES = {"mixed": "Published method", "naive": "Naive fit"}


def draw(context: Context) -> Iterator[Drawing]:
    for name, panel in (("next_size", _next_size), ("increments", _increments)):
        yield from paged(name, context.groups, partial(panel, context), shared_legend=True)


def _next_size(context: Context, ax: Axes, group: str) -> None:
    data = context.rows("residuals", group=group)
    span = data["start"].agg(["min", "max"]).to_numpy(float)
    cloud(ax, data["start"], data["end"])
    for index, (method, name) in enumerate(_LINES.items()):
        for fit in context.rows("growth_parameters", group=group, method=method).to_dict("records"):
            if np.isfinite(fit["m"]):
                ax.plot(span, fit["b"] + fit["m"] * span, label=name, **series_style(index).line)
    ax.plot(span, span, color="black", linewidth=0.5, label="No growth")
    label(ax, x=size_label(context), y=size_label(context, "next"), title=context.label(group))


def _increments(context: Context, ax: Axes, group: str) -> None:
    data = context.rows("residuals", group=group)
    cloud(ax, data["start"], data["end"] - data["start"])
    answer = next(answer for answer in of_rings(context) if answer.group == group)
    if answer.has_curve:
        K, Linf = answer.fit["K"], answer.fit["Linf"]
        span = np.array([data["start"].min(), min(data["start"].max(), Linf)])
        growth = size_after(1, span, K, Linf) - span
        ax.plot(span, growth, label="Recommended curve", **series_style(0).line)
    if rows := at_size(answer):
        sizes, means = ([row[name] for row in rows] for name in ("size", "growth"))
        ax.plot(sizes, means, "o", color="#d55e00", mec="white", ms=5, label="Growth at size")
    ax.axhline(0, color="black", linewidth=0.5)
    label(ax, x=size_label(context), y=f"Increment ({context.unit})", title=context.label(group))
