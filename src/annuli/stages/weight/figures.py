"""Each group's good and poor years of condition, and how well its relations fit."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY
from annuli.stages.weight.section import at_middle_size

_LOOKS = {
    "good": ("Good year", "^", COLOURS[0]),
    "usual": ("Usual year", "o", GREY),
    "poor": ("Poor year", "v", COLOURS[3]),
}


def draw(context: Context) -> Iterator[Drawing]:
    years = at_middle_size(context).dropna(subset="condition")
    groups = [rows for _, rows in years.groupby("group", sort=False)]
    yield from paged("condition", groups, partial(_condition, context), shared_legend=True)
    groups = [rows for _, rows in context.table("weight_curves").groupby("group", sort=False)]
    yield from paged("weight_fit", groups, partial(_fit, context), sharey=True)


def _condition(context: Context, ax: Axes, rows: pd.DataFrame) -> None:
    years = rows["year"].to_numpy(int)
    mean = np.exp(np.log(rows["weight"]).mean())
    ax.axhline(mean, color=GREY, linewidth=0.6, linestyle="--", label="Mean of the years")
    ax.vlines(years, rows["low"], rows["high"], GREY, linewidth=0.8)
    for verdict, (name, marker, colour) in _LOOKS.items():
        shown = (rows["verdict"] == verdict).to_numpy()
        ax.plot(years[shown], rows["weight"][shown], marker, color=colour, ms=4.5, label=name)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    label(ax, x="Survey year", y="Weight (g)", title=context.label(rows["group"].iloc[0]))


def _fit(context: Context, ax: Axes, rows: pd.DataFrame) -> None:
    ax.axhline(0, color=GREY, linewidth=0.6)
    for _, survey in rows.groupby("year", dropna=False):
        above = 100 * (survey["observed"] / survey["fitted"] - 1)
        ax.plot(survey["size"], above, color=COLOURS[0], linewidth=0.7, alpha=0.7)
    title = context.label(rows["group"].iloc[0])
    label(ax, x=size_label(context), y="Observed above fitted (%)", title=title)
