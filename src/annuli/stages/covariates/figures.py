"""The estimates as each survey year was added, and from each year alone."""

from collections.abc import Iterator
from itertools import product

from matplotlib.ticker import MaxNLocator

from annuli.core.intervals import ROUNDED_NORMAL_95
from annuli.report.context import Context, page_name
from annuli.report.figures.labels import LINF, K, label, legend
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import panels, series_style
from annuli.stages.covariates.retrospective import shown_fits

_MOST_GROUPS = 5
_TITLES = {"through": "All years up to each", "single": "Each year alone"}


def draw(context: Context) -> Iterator[Drawing]:
    fits = shown_fits(context).dropna(subset="K")
    groups = list(fits["group"].unique())
    names = {"K": (K, " (per year)"), "Linf": (LINF, f" ({context.unit})")}
    for page, first in enumerate(range(0, len(groups), _MOST_GROUPS)):
        figure, axes = panels(4, aspect=0.6, sharex=True)
        shown = groups[first : first + _MOST_GROUPS]
        for ax, (name, span) in zip(axes, product(names, _TITLES), strict=True):
            for index, group in enumerate(shown):
                own = fits[(fits["group"] == group) & (fits["span"] == span)]
                years = own["year"].to_numpy(float) + 0.06 * (index - (len(shown) - 1) / 2)
                style, margin = series_style(index), ROUNDED_NORMAL_95 * own[f"se_{name}"]
                ax.vlines(
                    years, own[name] - margin, own[name] + margin, style.colour, linewidth=0.6
                )
                ax.plot(
                    years,
                    own[name],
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
                title=_TITLES[span] * (name == "K"),
            )
        legend(figure)
        yield Drawing(page_name("retrospective", page), figure)
