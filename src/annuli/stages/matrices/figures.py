"""Growth matrices as heat maps, the corrected one beside the published two."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import GREY
from annuli.stages.matrices.section import KINDS, kind_name, usable


def draw(context: Context) -> Iterator[Drawing]:
    items = list(product(context.groups, KINDS))
    panel = partial(_panel, context)
    for drawing in paged("growth_matrices", items, panel, most=12, columns=3, aspect=0.85):
        yield with_scale(drawing)


def _panel(context: Context, ax: Axes, item: tuple[str, str]) -> None:
    group, kind = item
    rows = usable(context, group, kind)
    heat_map(context, ax, rows, f"{context.label(group)}: {kind_name(context, group, kind)}")


def with_scale(drawing: Drawing) -> Drawing:
    """Heat maps with their key of colours."""
    axes = drawing.figure.axes
    drawing.figure.colorbar(axes[0].images[0], ax=axes, label="Probability", aspect=35, shrink=0.8)
    return drawing


def heat_map(context: Context, ax: Axes, rows: pd.DataFrame, title: str) -> None:
    """One matrix, from its rows in a long table."""
    square = rows.pivot(index="end_bin", columns="start_bin", values="probability")
    edges = square.columns.to_numpy(float)
    edges = np.append(edges, 2 * edges[-1] - edges[-2])
    # The square root keeps the small chances in the tails visible.
    scale, span = PowerNorm(0.5, 0, 1), (edges[0], edges[-1])
    ax.imshow(
        square, norm=scale, origin="lower", extent=span * 2, aspect="auto", interpolation="none"
    )
    empty = np.diff(square.isna().all().to_numpy(int), prepend=0, append=0)
    for left, right in zip(edges[empty == 1], edges[empty == -1], strict=True):
        ax.axvspan(left, right, facecolor="none", edgecolor=GREY, hatch="////", linewidth=0)
    label(ax, x=size_label(context), y=size_label(context, "next"), title=title)
