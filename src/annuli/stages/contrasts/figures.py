"""The recommended curves of each pair of groups."""

from collections.abc import Iterator
from functools import partial

from matplotlib.axes import Axes

from annuli.report.context import Context, Row
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.stages.recommendation.drawn_curves import (
    groups_with_curves,
    label_curves,
    plot_recommended,
)


def draw(context: Context) -> Iterator[Drawing]:
    drawable = set(groups_with_curves(context))
    pairs = [
        row for row in context.records("contrasts") if {row["first"], row["second"]} <= drawable
    ]
    return paged("growth_contrasts", pairs, partial(_contrast, context), most=4)


def _contrast(context: Context, ax: Axes, row: Row) -> None:
    for index, group in enumerate((row["first"], row["second"])):
        plot_recommended(context, ax, group, context.label(group), index)
    label_curves(context, ax)
