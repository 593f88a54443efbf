"""The two formats that Jinja writes: HTML, and the XML of Word. Every value is escaped."""

import io
import re
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from annuli.report.document import Document, Figure, Link, walk
from annuli.report.formulas import mathml, office
from annuli.report.formulas.parsing import parse
from annuli.report.render.fitting import fit
from annuli.report.render.outline import Outline
from annuli.report.render.page import MARGIN, PAPERS, TEXT_WIDTH, picture
from annuli.report.render.spans import caption, column_groups, printable, spans

TEMPLATES = Path(__file__).parent / "templates"
_PARTS = {
    "[Content_Types].xml": "content_types.xml",
    "_rels/.rels": "package_relationships.xml",
    "docProps/core.xml": "properties.xml",
    "word/_rels/document.xml.rels": "relationships.xml",
    "word/document.xml": "document.xml",
    "word/footer.xml": "footer.xml",
    "word/numbering.xml": "numbering.xml",
    "word/settings.xml": "settings.xml",
    "word/styles.xml": "styles.xml",
}
# DejaVu Serif, a common stand-in for a missing Times, is this much wider in bold.
STRETCH = 1.34
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def as_html(document: Document) -> bytes:
    jinja = _environment(document, Outline(document), formula=_mathml)
    return jinja.get_template("report.html").render().encode()


def _environment(document: Document, outline: Outline, **names: Any) -> Environment:
    """An _environment whose templates can use the document, its outline and `names`."""
    jinja = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.filters["printable"] = printable
    jinja.globals.update(
        document=document,
        outline=outline,
        spans=partial(spans, outline=outline),
        column_groups=column_groups,
        picture=picture,
        zip=zip,
        tuple=tuple,
        caption_of=caption,
        **names,
    )
    return jinja


def _mathml(tex: str, displayed: bool = False) -> str:
    return mathml.write(parse(tex), displayed)


def as_docx(document: Document) -> bytes:
    outline = Outline(document)
    pictures = {
        entry.anchor: picture(entry.block)
        for entry in outline.entries
        if isinstance(entry.block, Figure)
    }
    nodes = [*walk(document), *walk(list(document.elsewhere.values()))]
    addresses = [node.address for node in nodes if isinstance(node, Link)]
    jinja = _environment(
        document,
        outline,
        formula=lambda tex: office.write(parse(tex)),
        as_runs=lambda tex: office.as_runs(parse(tex)),
        pictures=pictures,
        addresses=list(dict.fromkeys(addresses)),
        fit=partial(fit, stretch=STRETCH),
        text_width=TEXT_WIDTH,
        paper=PAPERS[document.paper],
        margin=MARGIN,
    )
    jinja.filters["twips"] = lambda points: round(20 * points)
    jinja.filters["emu"] = lambda points: round(12700 * points)
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w") as archive:
        for name, template in _PARTS.items():
            markup = jinja.get_template(f"docx/{template}").render()
            # Text holds no line breaks, so these are all the templates' own.
            markup = re.sub(r">\n\s*<", "><", markup.strip())
            archive.writestr(_member(name), _DECLARATION + markup, zipfile.ZIP_DEFLATED)
        for anchor, image in pictures.items():
            archive.writestr(
                _member(f"word/media/{anchor}.{image.bitmap.kind}"), image.bitmap.content
            )
    return package.getvalue()


def _member(name: str) -> zipfile.ZipInfo:
    """An entry that records neither the time nor the operating system."""
    member = zipfile.ZipInfo(name)
    member.create_system = 0
    return member
