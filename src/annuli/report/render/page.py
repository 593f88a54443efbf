"""The sizes of paper, in points, and a figure's files and size on it."""

import io
from base64 import b64encode
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageOps

from annuli.report.document import Figure

MARGIN = 72.0
# The same on both papers, so that figures are drawn once and tables break alike.
TEXT_WIDTH = 468.0


@dataclass(frozen=True)
class Paper:
    width: float
    height: float

    @property
    def side(self) -> float:
        return (self.width - TEXT_WIDTH) / 2


PAPERS = {"Letter": Paper(612, 792), "A4": Paper(595.3, 841.9)}
_TALLEST = 500.0  # points: leaves room on the page for a heading and a caption


@dataclass(frozen=True)
class File:
    kind: str  # png, jpeg or svg
    content: bytes

    @property
    def uri(self) -> str:
        kind = "svg+xml" if self.kind == "svg" else self.kind
        return f"data:image/{kind};base64,{b64encode(self.content).decode()}"


@dataclass(frozen=True)
class Picture:
    """`sharpest` is the SVG if there is one, else the `bitmap`. Sizes are in points."""

    bitmap: File
    sharpest: File
    width: float
    height: float


def picture(figure: Figure) -> Picture:
    """The figure at the size it was drawn, so that its type keeps its size, or less to fit."""
    path = Path(figure.path)
    with Image.open(path, formats=("PNG", "JPEG")) as image:
        dpi = round(image.info.get("dpi", (96,))[0]) or 96
        if figure.is_authors:
            bitmap, (across, down) = _upright(image)
        else:
            bitmap, (across, down) = File("png", path.read_bytes()), image.size
    scale = min(72 / dpi, TEXT_WIDTH / across, _TALLEST / down)
    svg = path.with_suffix(".svg")
    has_svg = not figure.is_authors and svg.is_file()
    sharpest = File("svg", svg.read_bytes()) if has_svg else bitmap
    return Picture(bitmap, sharpest, across * scale, down * scale)


def _upright(image: Image.Image) -> tuple[File, tuple[int, int]]:
    """An author's image in plain colour, turned as its camera says, and without its metadata."""
    kind = "png" if image.format == "PNG" else "jpeg"
    turned = ImageOps.exif_transpose(image)
    if turned.mode.startswith("I"):  # 16-bit grey, as from a microscope, would be clipped to white
        turned = turned.point(lambda level: level / 256)
    plain = turned.convert("RGBA" if turned.has_transparency_data else "RGB")
    plain.info = {}
    plain.save(content := io.BytesIO(), kind, quality=92)
    return File(kind, content.getvalue()), plain.size
