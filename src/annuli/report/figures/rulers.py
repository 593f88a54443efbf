"""A finished axis, measured once and drawn with one tick that is moved along it.

matplotlib builds five artists for each tick, and places and measures every label again each of
the dozen times that it needs them. That took half of a figure's time.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, Tick
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox, ScaledTranslation


def settle_axes(figure: Figure) -> None:
    """Put a ruler in the place of each plain axis. Its limits must not change after this."""
    for ax in figure.axes:
        # The limits of a map, and of a colour bar, can still change with the layout.
        locator: object = ax.get_axes_locator()
        if not ax.axison or ax.get_aspect() != "auto" or locator is not None:
            continue
        for direction, axis in enumerate((ax.xaxis, ax.yaxis)):
            if _is_plain(axis) and (names := _tick_names(axis)):
                ax.add_artist(_Ruler(axis, direction, names))
                axis.set_visible(False)
                ax.spines[axis.get_label_position()].set_in_layout(False)


def _is_plain(axis: Axis) -> bool:
    return (
        axis.get_visible()
        and axis.get_label_position() in ("bottom", "left")
        and isinstance(axis.get_minor_locator(), NullLocator)
        and not axis.majorTicks[0].label2.get_visible()
        and not axis.majorTicks[0].tick2line.get_visible()
    )


def _tick_names(axis: Axis) -> dict[float, str]:
    """The labels in view by their places; none if they need a common factor beside them."""
    places, formatter = list(axis.get_majorticklocs()), axis.get_major_formatter()
    names = formatter.format_ticks(places)
    if formatter.get_offset():
        return {}
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    return {
        x: name
        for x, name in zip(places, names, strict=True)
        if -slack <= x - low <= high - low + slack
    }


class _Ruler(Artist):
    """`direction` is 0 for the axis under a panel and 1 for that on its left."""

    def __init__(self, axis: Axis, direction: int, names: dict[float, str]) -> None:
        super().__init__()
        self.set(zorder=axis.get_zorder(), clip_on=False)
        self._axis, self._along, self._names = axis, direction, names
        panel, figure, across = axis.axes, axis.axes.figure, 1 - direction

        # Each label's corners in pixels from the foot of its tick, which no layout changes.
        feet = self._feet()
        self._corners = np.array(
            [
                tick.label1.get_window_extent().get_points() - foot
                if tick.label1.get_visible()
                else np.zeros((2, 2))
                for tick, foot in zip(self._ticks(), feet, strict=True)
            ]
        )
        tick_length = axis.get_tick_padding() * figure.dpi / 72
        self._depth = max(tick_length, -self._corners[:, 0, across].min())

        out = self._depth / figure.dpi + axis.labelpad / 72
        shift = ScaledTranslation(-out * direction, -out * across, figure.dpi_scale_trans)
        axis.set_label_coords(0.5 * across, 0.5 * direction, panel.transAxes + shift)
        if axis.label.get_visible() and axis.label.get_text():
            self._depth = panel.bbox.min[across] - axis.label.get_window_extent().min[across]

    def _ticks(self) -> Iterator[Tick]:
        tick: Any = self._axis.majorTicks[0]
        for place, name in self._names.items():
            tick.update_position(place)
            tick.label1.set_text(name)
            yield tick

    def _feet(self) -> np.ndarray:
        """Where the ticks meet the panel, in pixels."""
        panel = self._axis.axes
        points = np.zeros((len(self._names), 2))
        points[:, self._along] = list(self._names)
        blend = panel.get_yaxis_transform() if self._along else panel.get_xaxis_transform()
        return blend.transform(points)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        feet, across = self._feet(), 1 - self._along
        corners = self._corners + feet[:, None]
        low, high = corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)
        low[across] = feet[0, across] - self._depth
        return Bbox(np.array([low, high]))

    def draw(self, renderer: Any) -> None:
        for tick in self._ticks():
            tick.gridline.draw(renderer)
            tick.label1.draw(renderer)
        marks, places = self._axis.majorTicks[0].tick1line, list(self._names)
        edge = [0] * len(places)
        marks.set_data((edge, places) if self._along else (places, edge))
        marks.draw(renderer)
        self._axis.label.draw(renderer)
