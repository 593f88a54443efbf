"""Last annuli or last increments against the rest, and the curves through all and last annuli."""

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
from annuli.report.figures.style import GREY, series_style


def draw(context: Context) -> Iterator[Drawing]:
    """`lee_by_age` and `lee_curves` if ages are known, and otherwise `lee_by_size`."""
    by_age, by_size = (
        list(dict.fromkeys(context.table(name).get("group", [])))
        for name in ("lee_by_age", "lee_by_size")
    )
    yield from paged("lee_by_age", by_age, partial(_by_age, context))
    yield from paged("lee_curves", by_age, partial(_curves, context), shared_legend=True)
    yield from paged("lee_by_size", by_size, partial(_by_size, context))


def _by_age(context: Context, ax: Axes, group: str) -> None:
    _differences(ax, context.rows("lee_by_age", group=group), "age")
    _whole_ages(ax)
    label(ax, x="Age", y=f"Last minus all ({context.unit})", title=context.label(group))


def _differences(ax: Axes, rows: pd.DataFrame, x: str) -> None:
    rows, style = rows[[x, "difference", "low", "high"]].astype(float), series_style(0)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.vlines(rows[x], rows["low"], rows["high"], color=style.colour, linewidth=1)
    ax.plot(rows[x], rows["difference"], **style.points)
    # Two or three old shells can have an interval so wide that it flattens all the others.
    ends = rows[["low", "high"]].abs().max(axis=1).dropna()
    if len(ends) and (reach := max(1.2 * rows["difference"].abs().max(), 3 * ends.median())):
        low, high = ax.get_ylim()
        ax.set_ylim(max(low, -reach), min(high, reach))


def _whole_ages(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def _curves(context: Context, ax: Axes, group: str) -> None:
    means = context.rows("lee_by_age", group=group)
    age = np.linspace(means["age"].min(), means["age"].max())
    for i, fit in enumerate(context.rows("lee_fits", group=group).to_dict("records")):
        style, annuli = series_style(i), fit["annuli"]
        heights = means[f"mean_{annuli}"].astype(float)
        ax.plot(means["age"], heights, label=f"Mean of {annuli} annuli", **style.points)
        if pd.notna(fit["K"]):
            curve = fit["Linf"] * -np.expm1(-fit["K"] * (age - fit["t0"]))
            ax.plot(age, curve, label=f"Fit to {annuli} annuli", **style.line)
    _whole_ages(ax)
    label(ax, x="Age", y=size_label(context), title=context.label(group))


def _by_size(context: Context, ax: Axes, group: str) -> None:
    _differences(ax, context.rows("lee_by_size", group=group), "start")
    x, y = size_label(context, "Mean starting"), f"Last minus earlier ({context.unit})"
    label(ax, x=x, y=y, title=context.label(group))
