"""A map of each station's growth above or below the fit's, with any patches marked."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter

from annuli.core import numbers
from annuli.report.context import Context
from annuli.report.figures.labels import write
from annuli.report.figures.saving import Drawing
from annuli.report.figures.station_map import empty_map
from annuli.report.figures.style import GREY, MOST_POINTS
from annuli.stages.areas.section import distinct_patches

# Brewer's orange to purple, which readers with any common colour blindness can tell apart.
_SLOW_TO_FAST = "PuOr"
# A narrower scale would make chance look like pattern.
_LEAST_SCALE = 0.3
_BOX_MARGIN = 0.01  # Of the map.


def draw(context: Context) -> Iterator[Drawing]:
    stations = _mapped(context)
    if stations.empty:
        return
    figure, ax, longitude = empty_map(*stations[["latitude", "longitude"]].to_numpy(float).T)
    latitude, effect, se = stations[["latitude", "effect", "se"]].to_numpy(float).T
    many = len(stations) > MOST_POINTS
    reach = max(_LEAST_SCALE, np.quantile(np.abs(effect), 0.98))
    points = ax.scatter(
        longitude,
        latitude,
        s=(10 if many else 24) * ((np.median(se) / se) ** 2).clip(0.3, 2.5),
        c=effect,
        cmap=_SLOW_TO_FAST,
        norm=Normalize(-reach, reach),
        edgecolors=GREY,
        linewidths=0.15,
        rasterized=many,
        zorder=3,
    )
    ticks = FuncFormatter(lambda share, _: numbers.percent(share, signed=True))
    scale = figure.colorbar(
        points, ax=ax, shrink=0.7, fraction=0.04, pad=0.02, extend="both", format=ticks
    )
    write(scale.ax.yaxis.label, "A year’s growth against the fit’s", 2.5)
    for patch in distinct_patches(context):
        west = longitude.min() + (patch["west"] - longitude.min() + 1e-6) % 360
        across, up = (patch["east"] - patch["west"]) % 360, patch["north"] - patch["south"]
        x, y = (_BOX_MARGIN * np.ptp(ends) for ends in (ax.get_xlim(), ax.get_ylim()))
        corner = (west - x, patch["south"] - y)
        ax.add_patch(Rectangle(corner, across + 2 * x, up + 2 * y, fill=False, lw=0.9, zorder=4))
    yield Drawing("growth_map", figure)


def _mapped(context: Context) -> pd.DataFrame:
    """Each station once, by the largest group that has it, so that a region is of one fit."""
    table = context.table("station_residuals")
    if table.empty:
        return table
    table = table.dropna(subset=["latitude", "longitude", "effect", "se"])
    same = ["station_key", "latitude", "longitude"]
    size = table.groupby("group")["n_shells"].transform("sum")
    by_size = table.loc[size.sort_values(ascending=False, kind="stable").index]
    return by_size.drop_duplicates(same).sort_values("se", kind="stable")
