"""Write a document in the format that its file name asks for."""

from importlib import import_module
from pathlib import Path

from annuli.core.files import replacing
from annuli.report.document import Document
from annuli.report.sources import on_paper

# Each writer is imported on demand, so that a job loads only its own format's tools.
_WRITERS = {"html": ("markup", "as_html"), "pdf": ("pdf", "as_pdf"), "docx": ("markup", "as_docx")}
FORMATS = tuple(_WRITERS)


class Inaccessible(UserWarning):
    """A PDF was written, but the author's text kept it from meeting PDF/UA-1."""


def render(document: Document, path: str | Path) -> None:
    """Write `document` to a .html, .pdf or .docx `path`. The same document gives the same bytes."""
    suffix = Path(path).suffix.removeprefix(".").lower()
    if suffix not in FORMATS:
        raise ValueError(f"cannot write {path}: the formats are {', '.join(FORMATS)}")
    module, writer = _WRITERS[suffix]
    document = document if suffix == "html" else on_paper(document)
    content = getattr(import_module(f"annuli.report.render.{module}"), writer)(document)
    with replacing(path) as scratch:
        scratch.write_bytes(content)
