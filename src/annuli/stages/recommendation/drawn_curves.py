"""Growth from a starting size, as the figures of several stages draw it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.models.sizes import rounded_down
from annuli.models.von_bertalanffy import size_after
from annuli.report.context import Context
from annuli.report.figures.labels import label, panel_legend
from annuli.report.figures.paging import size_label
from annuli.report.figures.style import series_style
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import RINGS, Answer


class Span(NamedTuple):
    """The size from which curves are drawn, and for how many years."""

    start: float
    years: float


def span_of(context: Context, shown: Sequence[Answer] = ()) -> Span:
    """That of the rings, or one that holds the mean sizes of the data sets `shown`."""
    own = [answer for answer in shown if answer.source != RINGS and answer.has_curve]
    if not own:
        return Span(*context.table("curve_span")[["start_size", "years"]].iloc[0])
    start = rounded_down(min(answer.yearly_growth["size"].min() for answer in own))
    if (given := context.settings.start_size) is not None and given < min(
        a.fit["Linf"] for a in own
    ):
        start = given
    return Span(start, max(len(answer.mean_size) for answer in own) + 1)


def plot_recommended(context: Context, ax: Axes, group: str, name: str, index: int) -> None:
    """A group of rings' recommended curve, with its band if it has one."""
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


def plot_curve(ax: Axes, span: Span, K: float, Linf: float, style: dict[str, Any]) -> None:
    years = np.linspace(0, span.years, 60)
    ax.plot(years, size_after(years, span.start, K, Linf), **style)


def label_curves(
    context: Context, ax: Axes, title: str = "", has_key: bool = True, span: Span | None = None
) -> None:
    start = (span or span_of(context)).start
    label(ax, x=f"Years from {start:g} {context.unit}", y=size_label(context), title=title)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if has_key:
        panel_legend(ax)


def groups_with_curves(context: Context) -> list[str]:
    return [answer.group for answer in headline.of_rings(context) if answer.has_curve]


def in_sets(rows: pd.DataFrame, most: int) -> list[pd.DataFrame]:
    """The fewest sets of about equal size."""
    n, count = len(rows), math.ceil(len(rows) / most)
    return [rows.iloc[n * i // count : n * (i + 1) // count] for i in range(count)]
