"""The fitted growth over the observed rings."""

from collections.abc import Iterator
from functools import partial

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from annuli.report import phrases
from annuli.report.context import Context
from annuli.report.figures.labels import label
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import GREY, series_style

_LEAST_RINGS = 5  # for a mean


def draw(context: Context) -> Iterator[Drawing]:
    fitted = context.table("fitted_rings").dropna(subset="fitted")["group"].unique()
    yield from paged("fitted_rings", list(fitted), partial(_panel, context), shared_legend=True)


def _panel(context: Context, ax: Axes, group: str) -> None:
    animals = context.rows("ring_paths", group=group).groupby("animal")
    paths = [own[["years", "observed"]].to_numpy() for _, own in animals]
    name = f"Single {context.specimens}"
    ax.add_collection(LineCollection(paths, colors=GREY, linewidths=0.4, alpha=0.5, label=name))
    means = context.rows("fitted_rings", group=group)
    means = means[means["n"] >= _LEAST_RINGS]
    ax.plot(means["years"], means["observed"], "ko", markersize=3, label="Mean ring", zorder=4)
    ax.plot(means["years"], means["fitted"], label="Fitted growth", **series_style(0).line)
    if fit := phrases.fit_of(context, group, "mixed"):
        ax.axhline(fit["Linf"], label="Asymptote", linewidth=0.8, **series_style(1).line)
    ax.locator_params("x", integer=True)
    label(ax, x="Years since the first ring", y=size_label(context), title=context.label(group))
