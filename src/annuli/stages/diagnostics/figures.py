"""The joint model's residuals, its predictive range and its retrospective."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.report.context import MOST_GROUPS, Context
from annuli.report.figures.labels import LINF, K, label, legend
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY, panels, series_style
from annuli.stages.diagnostics.section import findings

# Residuals that are slight must not fill a panel as if they were not.
_LEAST_SPAN = {"residual": 10, "change": 5}


def draw(context: Context) -> Iterator[Drawing]:
    if not (groups := shown_groups(context)):
        return
    yield _residuals(context, groups)
    yield from paged("joint_range", groups, partial(_range, context), shared_legend=True)
    peeled = [group for group in groups if _peels(context, group)["peel"].any()]
    if peeled:
        yield _retrospective(context, groups, peeled)


def shown_groups(context: Context) -> list[str]:
    """Every group with residuals or, where they are many, only those that have a finding."""
    groups = [
        group for group in context.groups if len(context.rows("joint_residuals", group=group))
    ]
    if context.has_many_groups:
        found = {group for some in findings(context).values() for group in some}
        groups = [group for group in groups if group in found]
    return groups[:MOST_GROUPS]


def _residuals(context: Context, groups: list[str]) -> Drawing:
    names = {"size": size_label(context), "ring": "Ring, from the first read", "survey": "Survey"}
    if context.rows("joint_residuals", by="survey")["at"].nunique() < 2:
        del names["survey"]
    figure, axes = panels(len(names), aspect=0.3 * len(names), sharey=True)
    for ax, (by, name) in zip(axes, names.items(), strict=True):
        for place, group in enumerate(groups):
            rows = context.rows("joint_residuals", group=group, by=by)
            at = rows["at"] + (by != "size") * _aside(place, groups)
            _line(ax, at, rows["residual"], place, context.label(group))
            _bars(ax, at, rows["residual_low"], rows["residual_high"], place)
        _about_zero(ax, "residual")
        label(ax, x=name, y="Growth above forecast (%)" if ax is axes[0] else "")
    if len(groups) > 1:
        legend(figure)
    return Drawing("joint_residuals", figure)


def _retrospective(context: Context, groups: list[str], peeled: list[str]) -> Drawing:
    figure, axes = panels(2, aspect=0.6)
    for ax, (symbol, name) in zip(axes, ((K, "K"), (LINF, "Linf")), strict=True):
        for group in peeled:
            rows, place = _peels(context, group), groups.index(group)
            years = rows["year"].astype(float) + _aside(place, groups)
            _line(ax, years, rows[f"{name}_change"], place, context.label(group))
            fit = context.rows("joint_fits", group=group)
            low, high = (fit[f"{name}_{end}"] / fit[name] - 1 for end in ("low", "high"))
            _bars(ax, years[:1], low, high, place)
        _about_zero(ax, "change")
        label(ax, x="Last survey used", y=(symbol, " above the full fit’s (%)"))
    if len(groups) > 1:
        legend(figure)
    return Drawing("joint_retrospective", figure)


def _range(context: Context, ax: Axes, group: str) -> None:
    rows = context.rows("joint_residuals", group=group, by="size")
    band = rows["at"], rows["forecast_low"], rows["forecast_high"]
    ax.fill_between(*band, color=COLOURS[0], alpha=0.2, linewidth=0, label="95% predictive range")
    ax.plot(rows["at"], rows["forecast"], label="Mean forecast", **series_style(0).line)
    ax.plot(rows["at"], rows["observed"], "ko", markersize=3, label="Mean observed")
    ends = rows["at"], rows["observed_low"], rows["observed_high"]
    ax.vlines(*ends, "black", linewidth=0.7, label="Middle 95% observed")
    growth = f"A year’s growth ({context.unit})"
    label(ax, x=size_label(context), y=growth, title=context.label(group))


def _peels(context: Context, group: str) -> pd.DataFrame:
    rows = context.rows("joint_retrospective", group=group)
    return rows.reindex(columns=["peel", "year", "K_change", "Linf_change"]).dropna()


def _aside(place: int, groups: list[str]) -> float:
    """Keeps the bars of one year or ring from hiding each other."""
    return 0.5 * (place - (len(groups) - 1) / 2) / len(groups)


def _line(ax: Axes, at: pd.Series, shares: pd.Series, place: int, name: str) -> None:
    style = series_style(place)
    ax.plot(at, 100 * shares, marker=style.marker, ms=2.5, lw=0.9, label=name, **style.line)


def _bars(ax: Axes, at: pd.Series, low: pd.Series, high: pd.Series, place: int) -> None:
    bottom, top = (100 * end.to_numpy(float, na_value=np.nan) for end in (low, high))
    ax.vlines(at, bottom, top, series_style(place).colour, linewidth=0.6, alpha=0.6)


def _about_zero(ax: Axes, kind: str) -> None:
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    ax.update_datalim([(0, -_LEAST_SPAN[kind]), (0, _LEAST_SPAN[kind])], updatex=False)
    ax.autoscale_view()
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
