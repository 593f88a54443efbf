"""A finished figure as PNG and SVG files that are the same from run to run."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from annuli.core.files import file_stem, replacing, write_text
from annuli.report.figures.style import DPI, GREY

_MARK_HEIGHT = 0.13  # inches
_LINE_HEIGHT = 0.14
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Drawing:
    """`name` becomes the files' stem, through `annuli.core.files.file_stem`."""

    name: str
    figure: Figure


def save(drawing: Drawing, folder: str | Path, simulated: bool = False) -> list[Path]:
    """Write the PNG and the SVG and return their paths, in that order. Save a figure only once."""
    figure = drawing.figure
    png, svg = (Path(folder, f"{file_stem(drawing.name)}.{suffix}") for suffix in ("png", "svg"))
    _label_log_axes_plainly(figure)
    _make_room_for_wrapped_labels(figure)
    if simulated:
        _mark_as_simulated(figure)
    _lay_out_once(figure)
    with replacing(png) as scratch:
        # On a plain ground, harder compression takes longer and saves little.
        figure.savefig(
            scratch, format="png", metadata={"Software": None}, pil_kwargs={"compress_level": 2}
        )
    markup = io.StringIO()
    figure.savefig(markup, format="svg", dpi=DPI, metadata={"Date": None, "Creator": None})
    write_text(svg, _NOT_XML.sub("", markup.getvalue()))
    return [png, svg]


def _label_log_axes_plainly(figure: Figure) -> None:
    # matplotlib writes these ticks as mathtext, which the style turns off.
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if type(axis.get_major_formatter()).__name__ == "LogFormatterSciNotation":
            axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
            axis.set_minor_formatter(NullFormatter())


def _make_room_for_wrapped_labels(figure: Figure) -> None:
    """Grow by the extra lines in each row of panels, and legends under them, to spare the data."""
    extra: dict[int, float] = {}
    for ax in figure.axes:
        if place := ax.get_subplotspec():
            lines = (ax.get_title("left") + ax.get_xlabel()).count("\n") * 1.0
            if len(figure.axes) > 1 and (box := ax.get_legend()):
                extent = box.get_window_extent()
                lines += extent.height / figure.dpi / _LINE_HEIGHT * (extent.y1 < ax.bbox.y0)
            extra[place.rowspan.start] = max(lines, extra.get(place.rowspan.start, 0))
    figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * sum(extra.values()))


def _mark_as_simulated(figure: Figure) -> None:
    """Add a strip along the top for the mark, so that it covers nothing."""
    figure.set_figheight(figure.get_figheight() + _MARK_HEIGHT)
    strip = _MARK_HEIGHT / figure.get_figheight()
    if engine := figure.get_layout_engine():
        engine.set(rect=(0, 0, 1, 1 - strip))  # type: ignore[call-arg]
    figure.text(0.995, 1 - strip / 2, "Simulated data", ha="right", va="center", size=6.5, c=GREY)


def _lay_out_once(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
