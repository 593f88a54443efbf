"""Growth of recaptured animals, with the fits, their residuals, the seasons and the matrices."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from annuli.models.tagging.likelihood import yearly_growth
from annuli.models.tagging.result import EVERY_GROUP
from annuli.models.von_bertalanffy import size_after
from annuli.report.context import Context, Row, records
from annuli.report.figures.labels import label, legend
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import GREY, MOST_POINTS, cloud, panels, series_style
from annuli.stages.matrices.figures import heat_map, with_scale
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import Answer
from annuli.stages.recommendation.data_set_section import of_data_set
from annuli.stages.tagging.listings import (
    FIGURE,
    METHOD_NAMES,
    are_drawn,
    figure_name,
    group_name,
    has_many_groups,
    modelled,
)


def draw(context: Context) -> Iterator[Drawing]:
    """A figure for each group, unless its data set has dozens, and one of all the matrices."""
    recaptures = context.table("tagging_recaptures")
    if recaptures.empty:
        return
    for name in recaptures["data"].unique():
        shown = [own for own in of_data_set(context, "tagging", name) if own.has_growth]
        if not has_many_groups(context, name):
            figure = figure_name(name, EVERY_GROUP, "growth")
            yield from paged(figure, shown, partial(_recommended, context), shared_legend=True)
    for (data, group), rows in recaptures.groupby(["data", "group"]):
        if not has_many_groups(context, str(data)):
            yield Drawing(figure_name(str(data), str(group)), _figure(context, rows))
    if are_drawn(context):
        items = list(product(modelled(context), ("empirical", "model")))
        panel = partial(_matrix, context)
        yield from map(with_scale, paged(FIGURE, items, panel, most=6, columns=2, aspect=0.75))


def _recommended(context: Context, ax: Axes, answer: Answer) -> None:
    rows = context.rows("tagging_recaptures", data=answer.data, group=answer.group)
    for best in records(context.rows("tagging_best", data=answer.data, group=answer.group)):
        start = rows["start"].to_numpy(float)
        cloud(ax, start, yearly_growth(best, start) + rows["best_residual"])
    line, style = answer.yearly_growth, series_style(0)
    ax.fill_between(line["size"], line["low"], line["high"], color=style.colour, alpha=0.25, lw=0)
    ax.plot(line["size"], line["growth"], label="Growth at size", **style.line)
    if answer.has_curve:
        ends = line["size"].iloc[[0, -1]].clip(upper=answer.fit["Linf"])
        growth = size_after(1, ends, answer.fit["K"], answer.fit["Linf"]) - ends
        ax.plot(ends, growth, label="Recommended curve", **series_style(1).line)
    ax.axhline(0, color="black", linewidth=0.5)
    title = headline.group_name(context, answer.group, answer.fit["by"]) if answer.fit["by"] else ""
    label(ax, x=size_label(context, "Starting"), y=f"A year’s growth ({context.unit})", title=title)


def _figure(context: Context, rows: pd.DataFrame) -> Figure:
    whose = {key: rows[key].iloc[0] for key in ("data", "group")}
    fits = records(context.rows("tagging", **whose).dropna(subset="g_alpha"))
    best = context.rows("tagging_growth", **whose)
    seasonal = [fit for fit in fits if pd.notna(fit["C"]) or pd.notna(fit["u"])]
    figure, axes = panels(4 if len(best) else 1, columns=2, aspect=0.7 if len(best) else None)
    size, unit = size_label(context, "Starting"), context.unit
    _increments(axes[0], rows)
    label(axes[0], x=size, y=f"Increment ({unit})", title="Recaptures")
    _curves(axes[min(1, len(axes) - 1)], rows, fits, best)
    if len(best):
        label(axes[1], x=size, y=f"Growth in a year ({unit})", title="Fitted growth")
        against = {"start": size, "years": "Time at large (years)"}
        # With seasons there is room for one only, and a misfit by size matters most.
        for ax, (column, name) in zip(axes[2 : 4 - bool(seasonal)], against.items(), strict=False):
            _residuals(ax, rows, column)
            label(ax, x=name, y=f"Residual ({unit})", title="Best model’s residuals")
        if seasonal:
            _seasons(axes[3], seasonal)
    if fits:
        legend(figure)
    return figure


def _increments(ax: Axes, rows: pd.DataFrame) -> None:
    many = len(rows) > MOST_POINTS
    points = ax.scatter(
        rows["start"],
        rows["end"] - rows["start"],
        c=rows["years"],
        s=3 if many else 10,
        cmap="viridis_r",
        vmin=0,
        alpha=0.75,
        linewidths=0,
        rasterized=many,
    )
    ax.figure.colorbar(points, ax=ax, label="Years at large", aspect=30, pad=0.02)


def _curves(ax: Axes, rows: pd.DataFrame, fits: list[Row], best: pd.DataFrame) -> None:
    if len(best):
        ax.fill_between(
            best["size"], best["low"], best["high"], color=GREY, alpha=0.3, lw=0, label="Best model"
        )
    sizes = np.linspace(rows["start"].min(), rows["start"].max(), 60)
    for fit in fits:
        name = METHOD_NAMES[fit["method"]]
        ax.plot(sizes, yearly_growth(fit, sizes), label=name, linewidth=1.1, **_line(fit))


def _line(fit: Row) -> dict:
    return series_style(list(METHOD_NAMES).index(fit["method"])).line


def _residuals(ax: Axes, rows: pd.DataFrame, column: str) -> None:
    ax.axhline(0, color=GREY, linewidth=0.6)
    wild = rows["outlier_chance"] > 0.5
    cloud(ax, rows.loc[~wild, column], rows.loc[~wild, "best_residual"])
    ax.plot(rows.loc[wild, column], rows.loc[wild, "best_residual"], "kx", markeredgewidth=0.8)


def _seasons(ax: Axes, fits: list[Row]) -> None:
    time = np.linspace(0, 1, 100)
    ax.axhline(1, color=GREY, linewidth=0.6)
    for fit in fits:
        has_C = bool(pd.notna(fit["C"]))
        amplitude, peak = fit["C" if has_C else "u"], fit["ts" if has_C else "w"]
        ax.plot(time, 1 + amplitude * np.cos(2 * np.pi * (time - peak)), **_line(fit))
    ax.set(xlim=(0, 1), ylim=(0, None))
    ax.set_xticks(np.arange(5) / 4, ["1 Jan", "1 Apr", "1 Jul", "1 Oct", "1 Jan"])
    label(ax, x="Time of year", y="Growth over its yearly mean", title="Seasons")


def _matrix(context: Context, ax: Axes, item: tuple[Row, str]) -> None:
    row, kind = item
    rows = context.rows("tagging_matrices", data=row["data"], group=row["group"], kind=kind)
    heat_map(context, ax, rows, f"{group_name(context, row)}: {kind}")
