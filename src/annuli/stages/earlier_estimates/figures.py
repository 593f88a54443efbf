"""Each recommended curve beside the earlier ones."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from annuli.report.context import Context
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import series_style
from annuli.stages.earlier_estimates.results import are_for
from annuli.stages.recommendation import headline
from annuli.stages.recommendation.answers import Answer, answers
from annuli.stages.recommendation.drawn_curves import in_sets, label_curves, plot_curve, span_of

_MOST_EARLIER = 5


def draw(context: Context) -> Iterator[Drawing]:
    earlier = context.table("earlier_estimates")
    against = [
        (answer, some)
        for answer in answers(context.table)
        if answer.has_curve
        for some in in_sets(earlier[are_for(earlier, answer, bool(context.groups))], _MOST_EARLIER)
    ]
    are_alike = len({answer.data for answer, _ in against}) == 1
    return paged("earlier_estimates", against, partial(_earlier, context), most=6, sharey=are_alike)


def _earlier(context: Context, ax: Axes, item: tuple[Answer, pd.DataFrame]) -> None:
    answer, earlier = item
    span, ours = span_of(context, [answer]), ("This analysis", answer.fit["K"], answer.fit["Linf"])
    for index, (source, rate, Linf) in enumerate([ours, *earlier[["source", "K", "Linf"]].values]):
        plot_curve(ax, span, rate, Linf, series_style(index).line | {"label": source})
    label_curves(context, ax, headline.name(context, answer), span=span)
