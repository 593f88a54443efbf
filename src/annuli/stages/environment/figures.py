"""Growth at the same size, against the environment."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import series_style


def draw(context: Context) -> Iterator[Drawing]:
    table = context.table("environment_effects")
    fits = table.dropna(subset="slope").to_dict("records") if len(table) else []
    return paged("environment", fits, partial(_against, context), shared_legend=True)


def _against(context: Context, ax: Axes, fit: dict[Any, Any]) -> None:
    rows = context.rows("environment_years", group=fit["group"], variable=fit["variable"])
    values, style = rows["value"].to_numpy(float), series_style(1)
    across, middle = np.linspace(values.min(), values.max(), 41), values.mean()
    level = fit["intercept"] + fit["slope"] * middle
    line, low, high = (
        100 * (level + fit[end] * (across - middle)) for end in ("slope", "low", "high")
    )
    ax.fill_between(
        across,
        low,
        high,
        color=style.colour,
        alpha=0.2,
        linewidth=0,
        label="95% interval of the slope",
    )
    ax.plot(across, line, label="Slope", **style.line)
    ax.plot(
        values, 100 * rows["detrended"], markersize=3, label="One year", **series_style(0).points
    )
    name = context.term(fit["variable"])
    if unit := context.settings.units.get(fit["variable"]):
        name += f" ({unit})"
    label(ax, x=name, y="Growth less trend (%)", title=context.label(fit["group"]))
