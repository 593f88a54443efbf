"""One HTML file that needs no network and no script."""

from base64 import b64encode
from pathlib import Path

from annuli.report.document import Document
from annuli.report.render import equations
from annuli.report.render.outline import Outline
from annuli.report.render.templating import environment

_MEDIA_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}


def build(document: Document) -> bytes:
    formulas = equations.convert(document, "html")
    jinja = environment(document, Outline(document), formulas=formulas, data_uri=_data_uri)
    return jinja.get_template("report.html").render().encode()


def _data_uri(path: Path) -> str:
    return f"data:{_MEDIA_TYPES[path.suffix]};base64,{b64encode(path.read_bytes()).decode()}"
