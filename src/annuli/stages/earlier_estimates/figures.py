"""Each recommended curve beside the earlier ones."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from annuli.report.context import Context
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import series_style
from annuli.stages.estimates.drawn_curves import (
    groups_with_curves,
    in_sets,
    label_curves,
    plot_curve,
    plot_recommended,
)

_MOST_EARLIER = 5


def draw(context: Context) -> Iterator[Drawing]:
    earlier = context.table("earlier_estimates")
    against = [
        (group, some)
        for group in groups_with_curves(context)
        for some in in_sets(earlier[earlier["group"].isin([group, ""])], _MOST_EARLIER)
    ]
    return paged("earlier_estimates", against, partial(_earlier, context), most=6, sharey=True)


def _earlier(context: Context, ax: Axes, item: tuple[str, pd.DataFrame]) -> None:
    group, earlier = item
    plot_recommended(context, ax, group, "This analysis", 0)
    for index, (source, rate, Linf) in enumerate(earlier[["source", "K", "Linf"]].to_numpy(), 1):
        plot_curve(context, ax, rate, Linf, series_style(index).line | {"label": source})
    label_curves(context, ax, context.label(group))
