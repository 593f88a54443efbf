"""Each sensitivity's estimates against the base run's interval."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from annuli.core.config import BASE_RUN
from annuli.report.context import MOST_GROUPS, Context
from annuli.report.figures.labels import LINF, K, label, legend, wrap
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import PAGE_WIDTH, panels, series_style
from annuli.stages.sensitivities.rows import shown_rows

_SYMBOLS = {"K": K, "Linf": LINF}
_BAND = "#d9dce1"
_MOST_COLUMNS = 4


def draw(context: Context) -> Iterator[Drawing]:
    rows = shown_rows(context)
    rows = rows[rows["owner"].isin(rows["owner"].unique()[:MOST_GROUPS])]
    if rows["relative_change"].mask(rows["run"] == BASE_RUN).isna().all():
        return
    owners, headings = list(rows["owner"].unique()), list(rows["heading"].unique())
    columns = min(len(headings), _MOST_COLUMNS if len(headings) > 6 else 3)
    inches = 0.75 + 0.17 * len(owners)
    aspect = inches * columns / PAGE_WIDTH
    figure, axes = panels(len(headings), columns=columns, aspect=aspect, sharey=True)
    for ax, heading in zip(axes, headings, strict=True):
        _panel(context, ax, rows[rows["heading"] == heading], owners)
        label(ax, x="Change (%)", title=(_SYMBOLS[heading],) if heading in _SYMBOLS else heading)
    axes[0].set_yticks(range(len(owners)), [wrap(owner, 1.5) for owner in owners])
    axes[0].set_ylim(len(owners) - 0.4, -0.6)
    legend(figure)
    yield Drawing("sensitivities", figure)


def _panel(context: Context, ax: Axes, rows: pd.DataFrame, owners: list[str]) -> None:
    rows = rows.assign(line=rows["owner"].map(owners.index))
    base = rows[rows["run"] == BASE_RUN]
    low, high = (100 * (base[end] / base["value"] - 1) for end in ("low", "high"))
    ax.barh(base["line"], high - low, 0.7, low, color=_BAND, label="The base run’s 95% interval")
    ax.use_sticky_edges = False
    ax.axvline(0, color="black", linewidth=0.5)
    ax.tick_params(left=False)
    ax.locator_params("x", nbins=4)
    for place, run in enumerate(context.settings.sensitivities):
        own = rows[rows["run"] == run]
        if len(own):
            changes, look = 100 * own["relative_change"], series_style(place).points
            ax.plot(changes, own["line"], markersize=3.5, label=context.term(run), **look)
