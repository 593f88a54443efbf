"""The L∞ that the chosen covariates predict at each station."""

from collections.abc import Iterator

import pandas as pd

from annuli.report.context import Context
from annuli.report.figures.labels import LINF, write
from annuli.report.figures.saving import Drawing
from annuli.report.figures.station_map import station_map
from annuli.report.figures.style import MOST_POINTS


def draw(context: Context) -> Iterator[Drawing]:
    places = _mapped(context)
    if places.empty:
        return
    figure = station_map(places)
    ax = figure.axes[0]
    (plain,) = ax.lines  # It has the longitudes as the map joins them across the dateline.
    many = len(places) > MOST_POINTS
    points = ax.scatter(
        *plain.get_data(),
        s=9 if many else 20,
        c=places["Linf"],
        cmap="viridis",
        edgecolors="white",
        linewidths=0.25,
        rasterized=many,
        zorder=3,
    )
    plain.remove()
    scale = figure.colorbar(points, ax=ax, shrink=0.7, fraction=0.04, pad=0.02)
    write(scale.ax.yaxis.label, ["Predicted ", LINF, f" ({context.unit})"], 2.5)
    yield Drawing("growth_map", figure)


def _mapped(context: Context) -> pd.DataFrame:
    """Each place once, by the largest group that has it, so that a region is of one model."""
    table = context.table("station_growth")
    if table.empty:
        return table
    table = table.dropna(subset="Linf")
    size = table.groupby("group")["n_shells"].transform("sum")
    by_size = table.loc[size.sort_values(ascending=False, kind="stable").index]
    return by_size.drop_duplicates(["latitude", "longitude"]).sort_index()
