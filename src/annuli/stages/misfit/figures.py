"""How shells differ, and how well the mixed model follows their rings."""

from collections.abc import Iterator
from functools import partial
from statistics import NormalDist

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from annuli.report.context import Context
from annuli.report.figures.labels import LINF, K, label
from annuli.report.figures.paging import paged, size_label
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import GREY, cloud, series_style
from annuli.stages import supported

_SHOWN_SHARE = 0.99
_MEAN_POINTS = 12
_LEAST_RINGS = 5  # for a mean


def draw(context: Context) -> Iterator[Drawing]:
    yield from _diagnostics(context)
    yield from _fitted_rings(context)


def _diagnostics(context: Context) -> Iterator[Drawing]:
    fitted = [
        group
        for group in context.groups
        if context.rows("residuals", group=group)["residual"].notna().any()
    ]
    with_curves = [
        group
        for group in fitted
        if context.rows("shell_parameters", group=group)["K"].notna().any()
    ]
    yield from paged("individual_parameters", with_curves, partial(_parameters, context))
    yield from paged("residuals", fitted, partial(_residuals, context), shared_legend=True)
    yield from paged("residual_quantiles", fitted, partial(_quantiles, context))


def _parameters(context: Context, ax: Axes, group: str) -> None:
    shells = context.rows("shell_parameters", group=group).dropna(subset="K")
    # A slope near 1 gives an L∞ without bound, which would flatten all the others.
    limit = min(
        shells["Linf"].max(),
        max(shells["Linf"].quantile(_SHOWN_SHARE), 2 * shells["Linf"].median()),
    )
    shown = shells[shells["Linf"] <= limit]
    cloud(ax, shown["Linf"], shown["K"])
    if hidden := len(shells) - len(shown):
        ax.text(
            0.98,
            0.98,
            f"{hidden:,} beyond this range",
            ha="right",
            va="top",
            transform=ax.transAxes,
            c=GREY,
        )
    label(ax, x=(LINF, f" ({context.unit})"), y=(K, " (per year)"), title=context.label(group))


def _residuals(context: Context, ax: Axes, group: str) -> None:
    data = context.rows("residuals", group=group)
    cloud(ax, data["start"], data["residual"])
    ax.axhline(0, color="black", linewidth=0.5)
    classes = np.ceil(data["start"].rank(pct=True) * min(_MEAN_POINTS, 1 + len(data) // 20))
    means = data.groupby(classes)[["start", "residual"]].mean()
    style = series_style(0)
    ax.plot(
        means["start"],
        means["residual"],
        marker=style.marker,
        markersize=3,
        label="Mean by size class",
        **style.line,
    )
    label(ax, x=size_label(context), y="Standardised residual", title=context.label(group))


def _quantiles(context: Context, ax: Axes, group: str) -> None:
    ordered = np.sort(context.rows("residuals", group=group)["residual"].to_numpy())
    # Every point of the far tails, and ever fewer towards the crowded middle.
    from_end = np.unique(np.geomspace(1, (len(ordered) + 1) // 2, 150).astype(int)) - 1
    ranks = np.unique([from_end, len(ordered) - 1 - from_end])
    expected = [NormalDist().inv_cdf((rank + 0.5) / len(ordered)) for rank in ranks]
    ax.axline((0, 0), slope=1, color="black", linewidth=0.5)
    ax.plot(expected, ordered[ranks], markersize=2, **series_style(0).points)
    label(ax, x="Normal quantile", y="Standardised residual", title=context.label(group))


def _fitted_rings(context: Context) -> Iterator[Drawing]:
    fitted = context.table("fitted_rings").dropna(subset="fitted")["group"].unique()
    yield from paged("fitted_rings", list(fitted), partial(_panel, context), shared_legend=True)


def _panel(context: Context, ax: Axes, group: str) -> None:
    rings = context.rows("ring_paths", group=group)
    points = rings[["years", "observed"]].to_numpy()
    paths = [points[rows] for rows in rings.groupby("animal").indices.values()]
    name = f"Single {context.specimens}"
    ax.add_collection(LineCollection(paths, colors=GREY, linewidths=0.4, alpha=0.5, label=name))
    means = context.rows("fitted_rings", group=group)
    means = means[means["n"] >= _LEAST_RINGS]
    ax.plot(means["years"], means["observed"], "ko", markersize=3, label="Mean ring", zorder=4)
    ax.plot(means["years"], means["fitted"], label="Fitted growth", **series_style(0).line)
    if fit := supported.fit_of(context, group, "mixed"):
        ax.axhline(fit["Linf"], label="Asymptote", linewidth=0.8, **series_style(1).line)
    ax.locator_params("x", integer=True)
    label(ax, x="Years since the first ring", y=size_label(context), title=context.label(group))
