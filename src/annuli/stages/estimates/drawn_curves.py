"""Growth from a starting size, as the figures of several stages draw it."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.models.von_bertalanffy import size_after
from annuli.report.context import Context
from annuli.report.figures.labels import label, panel_legend
from annuli.report.figures.paging import size_label
from annuli.report.figures.style import series_style


def plot_recommended(context: Context, ax: Axes, group: str, name: str, index: int) -> None:
    """The group's recommended curve, with its band if it has one."""
    curve, style = _recommended_curve(context, group), series_style(index)
    ax.fill_between(
        curve["years"], curve["low"], curve["high"], color=style.colour, alpha=0.25, linewidth=0
    )
    name += " (typical)" if curve["parameters"].iloc[0] == "typical" else ""
    ax.plot(curve["years"], curve["size"], label=name, **style.line)


def _recommended_curve(context: Context, group: str) -> pd.DataFrame:
    """Empty where none is recommended."""
    best = context.rows("recommended", group=group)["method"].item()
    return context.rows("growth_curves", group=group, method=str(best))


def plot_curve(context: Context, ax: Axes, K: float, Linf: float, style: dict[str, Any]) -> None:
    span = context.table("curve_span").iloc[0]
    years = np.linspace(0, span["years"], 60)
    sizes = size_after(years, span["start_size"], K, Linf)
    ax.plot(years, sizes, **style)


def label_curves(context: Context, ax: Axes, title: str = "", has_key: bool = True) -> None:
    start = context.table("curve_span")["start_size"].iloc[0]
    label(ax, x=f"Years from {start:g} {context.unit}", y=size_label(context), title=title)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if has_key:
        panel_legend(ax)


def groups_with_curves(context: Context) -> list[str]:
    return [name for name in context.groups if len(_recommended_curve(context, name))]


def in_sets(rows: pd.DataFrame, most: int) -> list[pd.DataFrame]:
    """The fewest sets of about equal size."""
    n, count = len(rows), math.ceil(len(rows) / most)
    return [rows.iloc[n * i // count : n * (i + 1) // count] for i in range(count)]
