"""Body length against radius at capture, with the relations that back-calculation rests on."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import cloud, series_style


def draw(context: Context) -> Iterator[Drawing]:
    names = list(context.table("length_on_radius").get("relation", []))
    return paged("length_on_radius", names, partial(_panel, context), shared_legend=True)


def _panel(context: Context, ax: Axes, name: str) -> None:
    sizes = context.rows("sizes_at_capture", relation=name)
    [fit] = context.rows("length_on_radius", relation=name).to_dict("records")
    cloud(ax, sizes["radius"], sizes["length"])
    radius = np.linspace(0, sizes["radius"].max(), 100)
    lines = {
        "Length on radius": fit["a"] + fit["b"] * radius,
        "Radius on length": (radius - fit["A"]) / (fit["B"] or np.nan),
        "Curve through the size at hatching": fit["fry_a"] + fit["fry_b"] * radius ** fit["fry_c"],
    }
    for i, (title, lengths) in enumerate(lines.items()):
        if np.isfinite(lengths).any():
            ax.plot(radius, lengths, label=title, **series_style(i).line)
    ax.set_xlim(left=0)
    ax.set_ylim(0, 1.1 * sizes["length"].max())
    y = f"Length at capture ({context.unit})"
    label(ax, x="Radius at capture", y=y, title=context.label(name))
