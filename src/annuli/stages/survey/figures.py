"""Where the samples came from, and the numbers at size in each year."""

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
from annuli.report.figures.station_map import station_map
from annuli.report.figures.style import series_style

_LARGEST_BUBBLE = 16  # Points across.
_PANEL_POINTS = 170


def draw(context: Context) -> Iterator[Drawing]:
    places = context.table("positions")
    if len(places):
        yield Drawing("stations", station_map(places.assign(category=_categories(context, places))))
    sizes = context.table("size_frequency")
    if len(sizes):
        regions = list(sizes["region"].unique())
        yield from paged(
            "numbers_at_size",
            regions,
            partial(_bubbles, context),
            most=4,
            columns=2,
            aspect=0.9 if len(regions) > 1 else 0.55,
            sharey=True,
        )


def _categories(context: Context, places: pd.DataFrame) -> pd.Series:
    region = places["region"].map(context.label)
    has_parts = places.groupby("region")["status"].transform("nunique") > 1
    names = region.where(~has_parts, region + ", " + places["status"])
    return names.str.strip(", ").replace("", "Station")


def _bubbles(context: Context, ax: Axes, region: str) -> None:
    sizes = context.rows("size_frequency", region=region)
    sizes = sizes[sizes["number"] > 0]
    years = sizes["year"].to_numpy(float)
    across = min(_LARGEST_BUBBLE, 1.5 * _PANEL_POINTS / (np.ptp(years) + 1 if len(years) else 1))
    area = across**2 * sizes["number"] / sizes["number"].max()
    colour = series_style(0).colour
    ax.scatter(
        years,
        sizes["height"],
        area,
        facecolors=f"{colour}40",
        edgecolors=colour,
        linewidths=0.4,
        rasterized=len(sizes) > 500,
    )
    if len(years):
        ax.set_xlim(years.min() - 0.7, years.max() + 0.7)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    label(ax, x="Year", y=size_label(context), title=context.label(region))
