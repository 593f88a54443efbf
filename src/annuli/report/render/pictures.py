"""A figure's files, and its size on the page."""

from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from annuli.report.document import Figure

TEXT_WIDTH = 468.0  # points: US Letter, less margins of an inch
_TALLEST = 540.0  # points: leaves room on the page for a heading and a caption


@dataclass(frozen=True)
class Picture:
    """`sharpest` is the SVG if there is one, else the PNG. Sizes are in points."""

    png: Path
    sharpest: Path
    width: float
    height: float


def picture(figure: Figure) -> Picture:
    """The figure at the size it was drawn, so that its type keeps its size, or less to fit."""
    png = Path(figure.path)
    with Image.open(png) as image:
        across, down = image.size
        dpi = round(image.info.get("dpi", (96,))[0])
    scale = min(72 / dpi, TEXT_WIDTH / across, _TALLEST / down)
    svg = png.with_suffix(".svg")
    return Picture(png, svg if svg.is_file() else png, across * scale, down * scale)
