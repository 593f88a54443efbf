"""The increments with their fitted lines, and growth from a starting size."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.models.von_bertalanffy import size_after
from annuli.report.context import MOST_GROUPS, Context
from annuli.report.figures.clouds import cloud
from annuli.report.figures.labels import LINF, K, label, legend, panel_legend, wrap
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY, PAGE_WIDTH, panels, series_style
from annuli.stages.covariates.section import at_covariates
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.headline import at_size, recommended

_LINES = {"mixed": "Published method", "naive": "Naive fit"}


def _fits(context: Context) -> Iterator[Drawing]:
    for name, panel in (("next_size", _next_size), ("increments", _increments)):
        yield from paged(name, context.groups, partial(panel, context), shared_legend=True)


def _next_size(context: Context, ax: Axes, group: str) -> None:
    data = context.rows("residuals", group=group)
    span = data["start"].agg(["min", "max"]).to_numpy(float)
    cloud(ax, data["start"], data["end"])
    for index, (method, name) in enumerate(_LINES.items()):
        for fit in context.rows("growth_parameters", group=group, method=method).to_dict("records"):
            if np.isfinite(fit["m"]):
                ax.plot(span, fit["b"] + fit["m"] * span, label=name, **series_style(index).line)
    ax.plot(span, span, color="black", linewidth=0.5, label="No growth")
    label(ax, x=size_label(context), y=size_label(context, "next"), title=context.label(group))


def _increments(context: Context, ax: Axes, group: str) -> None:
    data = context.rows("residuals", group=group)
    cloud(ax, data["start"], data["end"] - data["start"])
    for fit in recommended(context):
        if fit["group"] == group and pd.notna(fit["K"]):
            span = np.array([data["start"].min(), min(data["start"].max(), fit["Linf"])])
            growth = size_after(1, span, fit["K"], fit["Linf"]) - span
            ax.plot(span, growth, label="Recommended curve", **series_style(0).line)
    if rows := at_size(context, group):
        sizes, means = ([row[name] for row in rows] for name in ("size", "growth"))
        ax.plot(sizes, means, "o", color="#d55e00", mec="white", ms=5, label="Growth at size")
    ax.axhline(0, color="black", linewidth=0.5)
    label(ax, x=size_label(context), y=f"Increment ({context.unit})", title=context.label(group))


_ROW = 0.115  # inches
_MOST_NAMED = 60


def _dot_plot(context: Context) -> Iterator[Drawing]:
    if not context.has_many_groups:
        return
    fits = sorted((fit for fit in recommended(context) if pd.notna(fit["K"])), key=lambda f: f["K"])
    if not fits:
        return
    height = 0.7 + _ROW * min(len(fits), _MOST_NAMED)
    figure, axes = panels(2, aspect=2 * height / PAGE_WIDTH, sharey=True)
    places, is_ok = np.arange(len(fits)), np.array([fit["status"] == "ok" for fit in fits])
    names = {"K": (K, " (per year)"), "Linf": (LINF, f" ({context.unit})")}
    colour = series_style(0).colour
    for ax, (name, title) in zip(axes, names.items(), strict=True):
        values = np.array([fit[name] for fit in fits], float)
        low, high = np.array([(fit[f"{name}_low"], fit[f"{name}_high"]) for fit in fits], float).T
        ax.hlines(places, low, high, color=GREY, linewidth=0.8)
        ax.plot(values[is_ok], places[is_ok], "o", color=colour, label="Status ok")
        ax.plot(values[~is_ok], places[~is_ok], "o", color=colour, mfc="white", label="Flagged")
        ax.grid(axis="y")
        label(ax, x=title)
    step = -(-len(fits) // _MOST_NAMED)
    groups = [wrap(context.label(fit["group"]), 2).split("\n")[0] for fit in fits]
    axes[0].set_yticks(places[::step], groups[::step], fontsize=6.5)
    axes[0].set_ylim(-1, len(fits))
    if not is_ok.all():
        legend(figure)
    yield Drawing("estimates_by_group", figure)


_MOST_CURVES = 7
_MOST_EARLIER = 5


def _growth(context: Context) -> Iterator[Drawing]:
    yield from _recommended(context)
    yield from _dot_plot(context)
    drawable = [name for name in context.groups if len(_recommended_curve(context, name))]

    contrasts = [
        row
        for row in context.records("contrasts")
        if {row["first"], row["second"]} <= set(drawable)
    ]
    yield from paged("growth_contrasts", contrasts, partial(_contrast, context), most=4)

    found = at_covariates(context, "covariate_effects")
    effects = pd.DataFrame(found, columns=context.table("covariate_effects").columns).dropna(
        subset="K"
    )
    along = [
        own.iloc[rows]
        for _, own in effects.groupby(["group", "covariate"], sort=False)
        for rows in _in_sets(list(range(len(own))), _MOST_CURVES)
    ]
    yield from paged("growth_by_covariate", along, partial(_covariate, context), sharey=True)

    earlier = context.table("earlier_estimates")
    against = [
        (name, own.iloc[rows])
        for name in drawable
        for own in [earlier[earlier["group"].isin([name, ""])]]
        for rows in _in_sets(list(range(len(own))), _MOST_EARLIER)
    ]
    yield from paged("earlier_estimates", against, partial(_earlier, context), most=6, sharey=True)


def _in_sets(items: list[Any], most: int) -> list[list[Any]]:
    """The fewest sets of about equal size."""
    count = -(-len(items) // most)
    return [items[len(items) * i // count : len(items) * (i + 1) // count] for i in range(count)]


def _recommended(context: Context) -> Iterator[Drawing]:
    """The curves, and growth at size. It is low, to leave room on the first page."""
    fits = headline.recommended(context)
    growth = [headline.at_size(context, fit["group"]) for fit in fits]
    has_curves, has_growth = any(pd.notna(fit["K"]) for fit in fits), any(growth)
    if not (count := has_curves + has_growth):
        return
    figure, axes = panels(count, aspect=count * (0.42 if context.has_many_groups else 0.27))
    for index, (fit, rows) in enumerate(zip(fits, growth, strict=True)):
        style = series_style(index).line | {"label": context.label(fit["group"])}
        if context.has_many_groups:
            style = {"color": COLOURS[0], "linewidth": 0.7, "alpha": 0.5}
        if pd.notna(fit["K"]):
            _curve(context, axes[0], fit["K"], fit["Linf"], style)
        if rows:
            size, mean, low, high = pd.DataFrame(rows)[["size", "growth", "low", "high"]].T.values
            axes[-1].plot(size, mean, marker="o", markersize=2.5, **style)
            axes[-1].vlines(size, low, high, color=style["color"], linewidth=0.7)
    if has_curves:
        _finish(context, axes[0], has_key=False)
    if has_growth:
        label(axes[-1], x=size_label(context), y=f"A year’s growth ({context.unit})")
        axes[-1].set_ylim(bottom=min(0, axes[-1].get_ylim()[0]))
    if 1 < len(fits) <= MOST_GROUPS:
        legend(figure)
    yield Drawing("growth_curves", figure)


def _recommended_curve(context: Context, group: str) -> pd.DataFrame:
    """Empty where none is recommended."""
    best = context.rows("recommended", group=group)["method"].item()
    return context.rows("growth_curves", group=group, method=str(best))


def _contrast(context: Context, ax: Axes, row: dict[Any, Any]) -> None:
    for index, group in enumerate((row["first"], row["second"])):
        _own_curve(context, ax, group, context.label(group), index)
    _finish(context, ax)


def _covariate(context: Context, ax: Axes, effects: pd.DataFrame) -> None:
    for index, (value, rate, Linf) in enumerate(effects[["value", "K", "Linf"]].to_numpy()):
        _curve(context, ax, rate, Linf, series_style(index).line | {"label": value})
    group, covariate = (context.label(effects[name].iloc[0]) for name in ("group", "covariate"))
    _finish(context, ax, f"{group}: {covariate}")


def _earlier(context: Context, ax: Axes, item: tuple[str, pd.DataFrame]) -> None:
    group, earlier = item
    _own_curve(context, ax, group, "This analysis", 0)
    for index, (source, rate, Linf) in enumerate(earlier[["source", "K", "Linf"]].to_numpy(), 1):
        _curve(context, ax, rate, Linf, series_style(index).line | {"label": source})
    _finish(context, ax, context.label(group))


def _own_curve(context: Context, ax: Axes, group: str, name: str, index: int) -> None:
    """The group's recommended curve, with its band if it has one."""
    curve, style = _recommended_curve(context, group), series_style(index)
    ax.fill_between(
        curve["years"], curve["low"], curve["high"], color=style.colour, alpha=0.25, linewidth=0
    )
    name += " (typical)" if curve["parameters"].iloc[0] == "typical" else ""
    ax.plot(curve["years"], curve["size"], label=name, **style.line)


def _curve(context: Context, ax: Axes, K: float, Linf: float, style: dict[str, Any]) -> None:
    span = context.table("curve_span").iloc[0]
    years = np.linspace(0, span["years"], 60)
    sizes = size_after(years, span["start_size"], K, Linf)
    ax.plot(years, sizes, **style)


def _finish(context: Context, ax: Axes, title: str = "", has_key: bool = True) -> None:
    start = context.table("curve_span")["start_size"].iloc[0]
    label(ax, x=f"Years from {start:g} {context.unit}", y=size_label(context), title=title)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if has_key:
        panel_legend(ax)


""""""


def draw(context: Context) -> Iterator[Drawing]:
    yield from _fits(context)
    yield from _growth(context)
