"""Each group's good and poor years."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY, series_style

_FEW_INCREMENTS = 30
# Years that hardly differ must not fill the panel as if they did.
_LEAST_SPAN = 10


def draw(context: Context) -> Iterator[Drawing]:
    yield from _by_group(context, "year_effects", partial(_effects, context))
    yield from _by_group(context, "growth_index", partial(_with_verdicts, context))


def _by_group(context: Context, name: str, panel: "partial[None]") -> Iterator[Drawing]:
    groups = [rows for group in context.groups if len(rows := context.rows(name, group=group))]
    return paged(name, groups, panel, shared_legend=True, sharey=True)


def _effects(context: Context, ax: Axes, rows: pd.DataFrame) -> None:
    years = rows["growth_year"].to_numpy(int)
    effect, low, high = (100 * rows[name].to_numpy(float) for name in ("effect", "low", "high"))
    few = rows["n_increments"].to_numpy(int) < _FEW_INCREMENTS
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.vlines(years, low, high, COLOURS[0], linewidth=0.8)
    for shown, face, name in (
        (~few, COLOURS[0], "Effect, with its 95% interval"),
        (few, "white", f"From under {_FEW_INCREMENTS} increments"),
    ):
        if shown.any():
            ax.plot(years[shown], effect[shown], "o", c=COLOURS[0], mfc=face, ms=3.5, label=name)
    ax.update_datalim([(years[0], -_LEAST_SPAN), (years[0], _LEAST_SPAN)])
    ax.autoscale_view()
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    label(ax, x="Growth year", y="Effect on growth (%)", title=context.label(rows["group"].iloc[0]))


def _with_verdicts(context: Context, ax: Axes, rows: pd.DataFrame) -> None:
    _effects(context, ax, rows)
    change = context.rows("growth_trends", group=rows["group"].iloc[0]).iloc[0]
    if change["trend_verdict"] in ("rising", "falling"):
        ax.plot(
            rows["growth_year"], 100 * rows["on_trend"], label="Clear trend", **series_style(1).line
        )
    if pd.notna(change["break_year"]):
        ax.axvline(change["break_year"] - 0.5, label="Clear step", **series_style(2).line)
