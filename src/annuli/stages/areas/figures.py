"""A map of each station's growth above or below the fit's, with any patches marked."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.ticker import FuncFormatter

from annuli.core import numbers
from annuli.report.context import Context
from annuli.report.figures.labels import legend, write
from annuli.report.figures.saving import Drawing
from annuli.report.figures.station_map import empty_map
from annuli.report.figures.style import GREY, MOST_POINTS

# Brewer's orange to purple, which readers with any common colour blindness can tell apart.
_SLOW_TO_FAST = "PuOr"
# A narrower scale would make chance look like pattern.
_LEAST_SCALE = 0.3


def draw(context: Context) -> Iterator[Drawing]:
    stations = _mapped(context)
    if stations.empty:
        return
    figure, ax, longitude = empty_map(*stations[["latitude", "longitude"]].to_numpy(float).T)
    latitude, effect, se = stations[["latitude", "effect", "se"]].to_numpy(float).T
    many, in_patch = len(stations) > MOST_POINTS, stations["in_patch"].to_numpy()
    reach = max(_LEAST_SCALE, np.quantile(np.abs(effect), 0.98))
    points = ax.scatter(
        longitude,
        latitude,
        s=(10 if many else 24) * ((np.median(se) / se) ** 2).clip(0.3, 2.5),
        c=effect,
        cmap=_SLOW_TO_FAST,
        norm=Normalize(-reach, reach),
        edgecolors=np.where(in_patch, "black", GREY),
        linewidths=np.where(in_patch, 0.8, 0.15),
        rasterized=many,
        zorder=3,
    )
    ticks = FuncFormatter(lambda share, _: numbers.percent(share, signed=True))
    scale = figure.colorbar(
        points, ax=ax, shrink=0.7, fraction=0.04, pad=0.02, extend="both", format=ticks
    )
    write(scale.ax.yaxis.label, "A year’s growth against the fit’s", 2.5)
    if in_patch.any():
        (ring,) = ax.plot([], [], "o", color="black", markerfacecolor="none", markeredgewidth=0.8)
        legend(figure, [(ring, "In a patch")])
    yield Drawing("growth_map", figure)


def _mapped(context: Context) -> pd.DataFrame:
    """Each station once, by the largest group that has it, so that a region is of one fit."""
    table = context.table("station_residuals")
    if table.empty:
        return table
    table = table.dropna(subset=["latitude", "longitude", "effect", "se"])
    same = ["station_key", "latitude", "longitude"]
    in_patch = table.groupby(same, dropna=False)["patch"].transform("count") > 0
    size = table.groupby("group")["n_shells"].transform("sum")
    by_size = table.assign(in_patch=in_patch.astype(bool), of_group=size).sort_values(
        "of_group", ascending=False, kind="stable"
    )
    return by_size.drop_duplicates(same).sort_values(["in_patch", "se"], kind="stable")
