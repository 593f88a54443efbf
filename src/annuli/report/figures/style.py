"""One look for every figure: safe for colour-blind readers, legible in grey and at page width.

    figure, axes = panels(len(groups))
    for ax, group in zip(axes, groups):
        cloud(ax, start, end)
        ax.plot(x, y, label=name, **series_style(0).line)
        label(ax, x=(K, " (per year)"), y=(LINF, f" ({unit})"), title=group)
    legend(figure)

`label`, `legend`, `K` and `LINF` are in `labels`. No text is read as
mathematics, even in matplotlib's own calls; only a `labels.Symbol` is typeset.
"""

import math
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

PAGE_WIDTH = 6.5  # inches
PAGE_HEIGHT = 7.5
DPI = 200
GREY = "#6b7280"
# Okabe & Ito's (2008) palette without its yellow, ordered so that neighbours differ in lightness.
COLOURS = ("#0072b2", "#e69f00", "#000000", "#d55e00", "#009e73", "#cc79a7", "#56b4e9")
_PATTERNS = ((4, 1.6), (1, 1.3), (5, 1.4, 1, 1.4), (8, 2), (3, 1.2, 1, 1.2, 1, 1.2))
DASHES = ("-", *((0, pattern) for pattern in _PATTERNS))
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "*")
_SETTINGS: dict[Any, Any] = {
    "font.family": ["DejaVu Sans"],
    "font.size": 8,
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # so that text is as wide in the PNG as in the SVG
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # placing titles automatically measures every tick label again
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "axes.prop_cycle": cycler(color=COLOURS),
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "grid.color": "#e3e6ea",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "image.cmap": "Blues",
    "svg.hashsalt": "annuli",
    **{f"{axis}tick.labelsize": 7.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
}
MOST_POINTS = 1000
_DENSITY = LinearSegmentedColormap.from_list("density", ["#d9dce1", "#868e99"])


@dataclass(frozen=True)
class SeriesStyle:
    """Pass `**style.line` or `**style.points` to `plot`, so that colour never stands alone."""

    colour: str
    dash: Any
    marker: str

    @property
    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": self.dash}

    @property
    def points(self) -> dict[str, Any]:
        return {"color": self.colour, "marker": self.marker, "linestyle": "none"}


def panels(
    n: int = 1,
    *,
    columns: int | None = None,
    aspect: float | None = None,
    width: float = PAGE_WIDTH,
    sharex: bool = False,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A figure and its `n` axes in reading order. `aspect` is a panel's height over its width."""
    use_style()
    columns = min(n, columns or (2 if n in (2, 4) else 3 if n <= 12 else 4))
    rows = math.ceil(n / columns)
    aspect = aspect or {1: 0.55, 2: 0.8}.get(columns, 0.9)
    height = min(PAGE_HEIGHT, rows * aspect * width / columns)
    figure = Figure(figsize=(width, height), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[0])]
    shared = {"sharex": axes[0] if sharex else None, "sharey": axes[0] if sharey else None}
    axes += [figure.add_subplot(grid[i], **shared) for i in range(1, n)]
    for i, ax in enumerate(axes):
        ax.locator_params("x", nbins=8 if columns == 1 else 5, steps=[1, 2, 5, 10])
        ax.locator_params("y", nbins=7, steps=[1, 2, 5, 10])
        if sharey and i % columns:
            ax.tick_params("y", labelleft=False)
        if sharex and i + columns < n:
            ax.tick_params("x", labelbottom=False)
    return figure, axes


def series_style(i: int) -> SeriesStyle:
    """The look of series `i`, counted from 0. The first 42 lines all differ."""
    return SeriesStyle(
        COLOURS[i % len(COLOURS)], DASHES[i % len(DASHES)], MARKERS[i % len(MARKERS)]
    )


def use_style() -> None:
    """Set the style for the whole process, over any matplotlibrc. `panels` calls this."""
    mpl.rcdefaults()
    mpl.rcParams.update(_SETTINGS)


def cloud(ax: Axes, x: ArrayLike, y: ArrayLike) -> None:
    """Data as a grey ground for lines: points if few, else cells that darken with log count."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if x.size <= MOST_POINTS:
        size, alpha = (3.2, 0.7) if x.size <= 200 else (2.2, 0.45)
        ax.plot(x, y, "o", color=GREY, markersize=size, alpha=alpha, markeredgewidth=0, zorder=1)
        return
    cells = int(np.clip(math.sqrt(x.size), 80, 120))
    counts, across, up = np.histogram2d(x, y, [_cell_edges(x, cells), _cell_edges(y, cells)])
    image = ax.imshow(
        np.ma.masked_equal(counts.T, 0),
        extent=(across[0], across[-1], up[0], up[-1]),
        origin="lower",
        aspect=ax.get_aspect(),
        interpolation="nearest",
        cmap=_DENSITY,
        norm=LogNorm(1, max(counts.max(), 4)),
        zorder=1,
    )
    image.sticky_edges.x.clear()
    image.sticky_edges.y.clear()
    ax.autoscale_view()


def _cell_edges(values: np.ndarray, cells: int) -> np.ndarray:
    """Even edges. For rounded data each cell holds as many possible values, or stripes appear."""
    low, high = values.min(), values.max()
    if low == high:
        return np.array([low - 0.5, high + 0.5])
    gaps = np.diff(np.unique(np.round((values[:20_000] - low) / (high - low), 9))) * (high - low)
    step = max(gaps.min(initial=high - low), (high - low) * 1e-6)
    width = (high - low) / cells
    width = width if step > 4 * width else step * max(1, round(width / step))
    start = low - min(step, width) / 2
    return start + width * np.arange(int((high - start) / width) + 2)
