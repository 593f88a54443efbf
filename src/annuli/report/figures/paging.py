"""A panel for each of any number of items, continued on further figures when they are many."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from matplotlib.axes import Axes

from annuli.core.wording import capitalised
from annuli.report.context import Context, page_name
from annuli.report.figures.labels import legend
from annuli.report.figures.saving import Drawing
from annuli.report.figures.style import panels

Item = TypeVar("Item")


def paged(
    name: str,
    items: Sequence[Item],
    panel: Callable[[Axes, Item], None],
    *,
    most: int = 9,
    shared_legend: bool = False,
    **layout: Any,
) -> Iterator[Drawing]:
    for page, first in enumerate(range(0, len(items), most)):
        shown = items[first : first + most]
        # Two figures of four panels then fit on a page.
        shape: dict[str, Any] = {
            "aspect": {1: 0.42, 2: 0.7, 4: 0.55, 7: 0.72, 8: 0.72, 9: 0.72}.get(len(shown))
        }
        figure, axes = panels(len(shown), **shape | layout)
        for ax, item in zip(axes, shown, strict=True):
            panel(ax, item)
        if shared_legend and any(ax.get_legend_handles_labels()[1] for ax in axes):
            legend(figure)
        yield Drawing(page_name(name, page), figure)


def size_label(context: Context, prefix: str = "") -> str:
    """An axis name such as "Next shell height (mm)"."""
    words = f"{prefix} {context.measure}".strip()
    return f"{capitalised(words)} ({context.unit})"
