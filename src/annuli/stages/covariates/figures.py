"""Growth along each chosen covariate, and the estimates as each survey year was added."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from annuli.core.intervals import ROUNDED_NORMAL_95
from annuli.report.context import Context, page_name
from annuli.report.figures.labels import LINF, K, label, legend
from annuli.report.figures.paging import paged
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import panels, series_style
from annuli.stages.covariates.retrospective import shown_fits
from annuli.stages.covariates.section import confirmed_effects
from annuli.stages.estimates.drawn_curves import in_sets, label_curves, plot_curve

_MOST_GROUPS = 5
_TITLES = {"through": "All years up to each", "single": "Each year alone"}
_MOST_CURVES = 7


def draw(context: Context) -> Iterator[Drawing]:
    columns = context.table("covariate_effects").columns
    effects = pd.DataFrame(confirmed_effects(context), columns=columns)
    along = [
        some
        for _, rows in effects.dropna(subset="K").groupby(["group", "covariate"], sort=False)
        for some in in_sets(rows, _MOST_CURVES)
    ]
    yield from paged("growth_by_covariate", along, partial(_covariate, context), sharey=True)
    yield from _retrospective(context)


def _covariate(context: Context, ax: Axes, effects: pd.DataFrame) -> None:
    for index, (value, rate, Linf) in enumerate(effects[["value", "K", "Linf"]].to_numpy()):
        plot_curve(context, ax, rate, Linf, series_style(index).line | {"label": value})
    group, covariate = (context.label(effects[name].iloc[0]) for name in ("group", "covariate"))
    label_curves(context, ax, f"{group}: {covariate}")


def _retrospective(context: Context) -> Iterator[Drawing]:
    fits = shown_fits(context).dropna(subset="K")
    groups = list(fits["group"].unique())
    names = {"K": (K, " (per year)"), "Linf": (LINF, f" ({context.unit})")}
    for page, first in enumerate(range(0, len(groups), _MOST_GROUPS)):
        figure, axes = panels(4, aspect=0.6, sharex=True)
        shown = groups[first : first + _MOST_GROUPS]
        for ax, (name, span) in zip(axes, product(names, _TITLES), strict=True):
            for index, group in enumerate(shown):
                series = fits[(fits["group"] == group) & (fits["span"] == span)]
                years = series["year"].to_numpy(float) + 0.06 * (index - (len(shown) - 1) / 2)
                style, margin = series_style(index), ROUNDED_NORMAL_95 * series[f"se_{name}"]
                ax.vlines(
                    years, series[name] - margin, series[name] + margin, style.colour, linewidth=0.6
                )
                ax.plot(
                    years,
                    series[name],
                    marker=style.marker,
                    markersize=3,
                    linewidth=1,
                    label=context.label(group),
                    **style.line,
                )
            ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            label(
                ax,
                x="Survey year" if name == "Linf" else "",
                y=names[name],
                title=_TITLES[span] if name == "K" else "",
            )
        legend(figure)
        yield Drawing(page_name("retrospective", page), figure)
