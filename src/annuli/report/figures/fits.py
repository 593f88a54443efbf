"""The increments, with the lines that were fitted to them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from annuli.report.context import Context
from annuli.report.figures.clouds import cloud
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import series_style
from annuli.report.sections.headline import at_size

_LINES = {"mixed": "Published method", "naive": "Naive fit"}


def draw(context: Context) -> Iterator[Drawing]:
    for name, as_increment in (("next_size", False), ("increments", True)):
        panel = partial(_panel, context, as_increment)
        yield from paged(name, context.groups, panel, shared_legend=True)


def _panel(context: Context, as_increment: bool, ax: Axes, group: str) -> None:
    data = context.rows("residuals", group=group)
    start = data["start"].to_numpy(float)
    cloud(ax, start, data["end"] - as_increment * start)
    span = np.array([start.min(), start.max()])
    for index, (method, name) in enumerate(_LINES.items()):
        for fit in context.rows("growth_parameters", group=group, method=method).to_dict("records"):
            if np.isfinite(fit["m"]):
                line = fit["b"] + (fit["m"] - as_increment) * span
                ax.plot(span, line, label=name, **series_style(index).line)
    if as_increment and (rows := at_size(context, group)):
        sizes, growth = ([row[name] for row in rows] for name in ("size", "growth"))
        ax.plot(sizes, growth, "o", color="#d55e00", mec="white", ms=5, label="Recommended")
    ax.plot(span, (not as_increment) * span, color="black", linewidth=0.5, label="No growth")
    y = f"Increment ({context.unit})" if as_increment else size_label(context, "next")
    label(ax, x=size_label(context), y=y, title=context.label(group))
