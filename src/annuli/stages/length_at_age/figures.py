"""Length at age: the curves and their residuals, b by season, and growth by recruitment date."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.core.dates import MONTHS
from annuli.models.length_at_age.curves import CURVES, DAYS
from annuli.report.context import Context
from annuli.report.figures.labels import Symbol, label
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import GREY, cloud, series_style
from annuli.stages.length_at_age.listings import group_name, item_name
from annuli.stages.recommendation.answers import Answer
from annuli.stages.recommendation.data_set_section import of_data_set

_STYLES = {name: series_style(i) for i, name in enumerate(CURVES)}
_MOST_SHADED_YEARS = 40


def draw(context: Context) -> Iterator[Drawing]:
    for data in context.settings.length_at_age:
        fits = context.rows("length_at_age", data=data)
        everyone, fitted = (_groups(rows) for rows in (fits, fits[fits["aic"].notna()]))
        yield from _recommended(context, data)
        for kind, groups, panel in (
            ("length_at_age", everyone, _curves),
            ("length_residuals", fitted, _residuals),
            ("seasonal_b", _groups(context.rows("seasonal_b", data=data, status="ok")), _b),
            ("recruits", _groups(context.rows("length_at_age_recruits", data=data)), _recruits),
        ):
            name, draw_panel = item_name(kind, data), partial(panel, context, data)
            columns = None if panel is _residuals else 2
            yield from paged(name, groups, draw_panel, most=6, columns=columns, shared_legend=True)


def _groups(table: pd.DataFrame) -> list[str]:
    return list(table["group"].unique())


def _recommended(context: Context, data: str) -> Iterator[Drawing]:
    """A panel for each group's curve, and after it one for its years if it varies by year."""
    answers = [own for own in of_data_set(context, "length_at_age", data) if own.has_growth]
    dated = _groups(context.rows("length_at_age_years", data=data))
    items = [(own, draw) for own in answers for draw in (_curve, *[_years] * (own.group in dated))]

    def panel(ax: Axes, item: tuple[Answer, Callable[[Context, Axes, Answer], None]]) -> None:
        item[1](context, ax, item[0])

    return paged(item_name("length_recommended", data), items, panel, most=6, columns=2)


def _curve(context: Context, ax: Axes, answer: Answer) -> None:
    whose = {"data": answer.data, "group": answer.group}
    seen = context.rows("length_at_age_observations", **whose)
    cloud(ax, seen["age"], seen["length"])
    line, style = context.rows("length_at_age_recommended", **whose), series_style(0)
    ax.fill_between(line["age"], line["low"], line["high"], color=style.colour, alpha=0.25, lw=0)
    ax.plot(line["age"], line["length"], **style.line)
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    label(ax, x="Age (years)", y=size_label(context), title=_title(context, **whose))


def _years(context: Context, ax: Axes, answer: Answer) -> None:
    whose = {"data": answer.data, "group": answer.group}
    rows, colour = context.rows("length_at_age_years", **whose), series_style(0).colour
    years, size = rows["year"].to_numpy(int), rows["size"].iloc[0]
    long_run = answer.at_size.set_index("size").loc[size]
    ax.axhspan(long_run["low"], long_run["high"], color=colour, alpha=0.15, lw=0)
    ax.axhline(long_run["growth"], color=colour, linewidth=0.8)
    ax.vlines(years, rows["low"], rows["high"], "black", linewidth=0.8)
    ax.plot(years, rows["growth"], "o", color="black", markersize=3.5)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    growth = f"Growth from {size:g} {context.unit} ({context.unit})"
    label(ax, x="Survey year", y=growth, title=_title(context, **whose))


def _curves(context: Context, data: str, ax: Axes, group: str) -> None:
    seen = context.rows("length_at_age_observations", data=data, group=group)
    cloud(ax, seen["age"], seen["length"])
    fits = _ranked(context, data, group)
    lines = context.rows("length_at_age_curves", data=data, group=group)
    for curve, line in lines.groupby("curve", sort=False):
        style, best = _STYLES[str(curve)], curve == fits["curve"].iloc[0]
        width, title = 1.8 if best else 1.0, CURVES[str(curve)].title
        ax.plot(line["age"], line["length"], lw=width, label=title, zorder=3 + best, **style.line)
        if best:
            ends = line["age"], line["low"], line["high"]
            ax.fill_between(*ends, color=style.colour, alpha=0.18, linewidth=0, zorder=2)
    ax.set_xlim(ax.get_xlim())
    for fit in fits.dropna(subset="no_growth_start").to_dict("records"):
        _shade(ax, fit["no_growth_start"], fit["NGT"])
    label(ax, x="Age (years)", y=size_label(context), title=_title(context, data, group))


def _ranked(context: Context, data: str, group: str) -> pd.DataFrame:
    fits = context.rows("length_at_age", data=data, group=group)
    return fits.dropna(subset="aic").sort_values("aic", kind="stable")


def _shade(ax: Axes, start: float, length: float) -> None:
    left, right = ax.get_xlim()
    if right - left <= _MOST_SHADED_YEARS:
        for first in np.arange(np.floor(left) - 1, right) + start:
            name = "No-growth period (Pauly)"
            ax.axvspan(first, first + length, color="#e4edf5", linewidth=0, zorder=0, label=name)


def _title(context: Context, data: str, group: str) -> str:
    grouped = context.settings.length_at_age[data].by
    return group_name(context, data, group) if grouped else ""


def _residuals(context: Context, data: str, ax: Axes, group: str) -> None:
    seen = context.rows("length_at_age_observations", data=data, group=group)
    cloud(ax, seen["age"], seen["residual"])
    ax.axhline(0, color="black", linewidth=0.7)
    curve = CURVES[_ranked(context, data, group)["curve"].iloc[0]].title
    title = ": ".join(filter(None, [_title(context, data, group), curve]))
    label(ax, x="Age (years)", y=f"Residual ({context.unit})", title=title)


def _b(context: Context, data: str, ax: Axes, group: str) -> None:
    months = context.rows("seasonal_b", data=data, group=group, status="ok")
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.errorbar(
        months["day"],
        months["b"],
        2 * months["se_b"],
        fmt="o",
        color="black",
        markersize=3,
        elinewidth=0.7,
        label="Monthly estimate",
        zorder=4,
    )
    dated = context.settings.length_at_age[data].birth_date is not None
    lines = context.rows("seasonal_b_curves", data=data, group=group)
    for (curve, source), line in lines.groupby(["curve", "source"], sort=False):
        name = f"{CURVES[str(curve)].title}, from {source}"
        if source == "increments":
            ax.plot(line["day"], line["b"], color=_STYLES[str(curve)].colour, label=name)
        elif dated:  # or else its days count from an unknown birthday
            ax.plot(line["day"], line["b"], lw=1, label=name, **_STYLES[str(curve)].line)
    ax.set_xticks(np.arange(0, DAYS, 60), [month[:3] for month in MONTHS[::2]])
    ax.set_xlim(0, DAYS)
    title = _title(context, data, group)
    label(ax, x="Time of year", y=(Symbol("b"), " (per day)"), title=title)


def _recruits(context: Context, data: str, ax: Axes, group: str) -> None:
    lines = context.rows("length_at_age_recruits", data=data, group=group)
    curve = next(c for c in _ranked(context, data, group)["curve"] if c in set(lines["curve"]))
    for i, (day, line) in enumerate(lines[lines["curve"] == curve].groupby("recruited")):
        ax.plot(
            line["day"], line["length"], label=f"Recruited on day {day}", **series_style(i).line
        )
    ax.set_xticks(np.arange(0, lines["day"].max() + 1, DAYS / 2))
    dated = context.settings.length_at_age[data].birth_date is not None
    title = ": ".join(filter(None, [_title(context, data, group), CURVES[curve].title]))
    days = "Days from 1 January" if dated else "Days from the birthday"
    label(ax, x=days, y=size_label(context), title=title)
