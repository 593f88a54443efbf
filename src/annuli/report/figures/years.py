"""Each group's good and poor years."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.core.statuses import flags_of
from annuli.models.mixed.year_statuses import CONFOUNDED
from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import COLOURS, GREY

FEW_INCREMENTS = 30
# Years that hardly differ must not fill the panel as if they did.
_LEAST_SPAN = 10


def draw(context: Context) -> Iterator[Drawing]:
    fitted = set(context.table("year_effects").get("group", []))
    groups = [name for name in context.groups if name in fitted]
    yield from paged(
        "year_effects", groups, partial(_panel, context), shared_legend=True, sharey=True
    )


def _panel(context: Context, ax: Axes, group: str) -> None:
    own = context.rows("year_effects", group=group)
    fit = context.rows("growth_parameters", group=group, method="year").iloc[0]
    years = own["growth_year"].to_numpy(int)
    effect, low, high = (100 * own[name].to_numpy(float) for name in ("effect", "low", "high"))
    few = own["n_increments"].to_numpy(int) < FEW_INCREMENTS
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.vlines(years, low, high, COLOURS[0], linewidth=0.8)
    for shown, face, name in (
        (~few, COLOURS[0], "Effect, with its 95% interval"),
        (few, "white", f"From under {FEW_INCREMENTS} increments"),
    ):
        if shown.any():
            ax.plot(years[shown], effect[shown], "o", c=COLOURS[0], mfc=face, ms=3.5, label=name)
    if fit["years_differ"]:
        ends = [100 * fit["next_effect_low"], 100 * fit["next_effect_high"]]
        style: dict[str, Any] = {
            "linewidth": 3.5,
            "solid_capstyle": "butt",
            "label": "Range for next year",
        }
        ax.plot([years[-1] + 1] * 2, ends, color=COLOURS[1], **style)
    ax.update_datalim([(years[0], -_LEAST_SPAN), (years[0], _LEAST_SPAN)])
    ax.autoscale_view()
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    title = context.label(group) + (
        " (year or age)" if set(CONFOUNDED) & set(flags_of(fit)) else ""
    )
    label(ax, x="Growth year", y="Effect on growth (%)", title=title)
