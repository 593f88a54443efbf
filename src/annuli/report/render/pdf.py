"""Accessible PDF (PDF/UA-1) through Typst.

The document reaches the template as JSON, so no text is read as markup.
"""

import json
import unicodedata
import warnings
from dataclasses import replace
from itertools import groupby
from typing import Any

import typst

from annuli.report.document import (
    Bullets,
    Document,
    Equation,
    Figure,
    Notice,
    Paragraph,
    Quote,
    Section,
    Table,
    Text,
)
from annuli.report.formulas import speech
from annuli.report.formulas import typst as formulas
from annuli.report.formulas.parsing import parse
from annuli.report.render.fitting import Part, fit, font_folder, width, word_width, words
from annuli.report.render.formats import Inaccessible
from annuli.report.render.markup import TEMPLATES
from annuli.report.render.outline import Entry, Outline
from annuli.report.render.page import MARGIN, PAPERS, TEXT_WIDTH, Picture, picture
from annuli.report.render.spans import Span, caption, printable, spans

_LONGEST_WHOLE_WORD = 18.0  # ems, outside tables


def as_pdf(document: Document) -> bytes:
    source = _Source(document)
    data = json.dumps(source.content(), ensure_ascii=False)
    files = {
        "main.typ": (TEMPLATES / "report.typ").read_bytes(),
        **{name: (TEMPLATES / name).read_bytes() for name in ("blocks.typ", "pages.typ")},
        "document.json": data.encode(),
        **source.pictures,
    }
    # The machine's fonts would make the file vary, but only they have scripts such as Chinese.
    uncased_script = any(unicodedata.category(character) == "Lo" for character in set(data))
    fonts = typst.Fonts(include_system_fonts=uncased_script, font_paths=[str(font_folder())])
    unmeasured: Any = files | {"sizes.json": b"null"}
    sizes = typst.query(unmeasured, "<sizes>", field="value", one=True, font_paths=fonts)
    measured: Any = files | {"sizes.json": sizes.encode()}
    try:
        return typst.compile(measured, font_paths=fonts, pdf_standards="ua-1")
    except typst.TypstError as error:
        # An empty heading, or a character that no font has, must not cost the author the report.
        content = typst.compile(measured, font_paths=fonts)
        warnings.warn(f"it is not marked as accessible. {error}.", Inaccessible, stacklevel=2)
        return content


def _as_svg(image: Picture) -> bytes:
    """Typst takes only text as files in memory."""
    if image.sharpest.kind == "svg":
        return image.sharpest.content
    size = f'width="{image.width}" height="{image.height}"'
    inner = f'<image {size} href="{image.bitmap.uri}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{inner}</svg>'.encode()


def _formula(tex: str, displayed: bool) -> dict[str, str]:
    return {"math": formulas.write(parse(tex), displayed), "alt": speech.write(parse(tex))}


def _is_plain(cell: list[Span], room: float) -> bool:
    """Whether it is one line of the usual height."""
    return all(span.kind == "text" for span in cell) and width(cell) <= room


class _Source:
    """The document as the plain data that the template reads."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.outline = Outline(document)
        self.pictures: dict[str, bytes] = {}

    def content(self) -> dict[str, Any]:
        document = self.document
        return {
            "metadata": {
                "title": printable(document.title),
                "author": [printable(author) for author in document.authors],
            },
            "paper": vars(PAPERS[document.paper]) | {"margin": MARGIN, "text": TEXT_WIDTH},
            "title": self.text(document.title),
            "subtitle": self.text(document.subtitle),
            "authors": self.text(", ".join(document.authors)),
            "footer": self.text(document.footer),
            "entries": [self.entry(entry) for entry in self.outline.entries],
            "contents": [self.entry(entry) for entry in self.outline.contents],
        }

    def entry(self, entry: Entry) -> dict[str, Any]:
        place = {"kind": entry.kind, "anchor": entry.anchor, "new_page": entry.starts_page}
        return place | self.fields(entry)

    def bullets(self, block: Bullets) -> dict[str, Any]:
        items = [
            (self.text(item), [self.bullets(inner) for inner in block.under.get(index, ())])
            for index, item in enumerate(block.items)
        ]
        return {"items": items, "start": block.start}

    def fields(self, entry: Entry) -> dict[str, Any]:
        name = printable(entry.name)
        match block := entry.block:
            case Section():
                return {
                    "level": entry.level,
                    "number": entry.heading,
                    "text": self.text(block.title),
                }
            case Paragraph():
                return {"text": self.text(block.parts)}
            case Notice():
                return {"text": self.text(block.parts), "warning": block.kind == "warning"}
            case Bullets():
                return self.bullets(block)
            case Quote():
                return {"lines": [self.text(line) for line in block.lines]}
            case Equation():
                return _formula(block.tex, True) | {"number": printable(entry.number)}
            case Table():
                return {
                    "name": name,
                    "caption": self.text(caption(block)),
                    "note": self.text(block.note),
                    "dense": block.dense,
                    "parts": [self.part(part) for part in fit(block, self.outline)],
                }
            case Figure():
                image = picture(block)
                file = f"{entry.anchor}.svg"
                self.pictures[file] = _as_svg(image)
                return {
                    "name": name,
                    "caption": self.text(caption(block)),
                    "alt": printable(block.alt),
                    "file": file,
                    "width": image.width,
                    "height": image.height,
                }
        return {}

    def part(self, part: Part) -> dict[str, Any]:
        rooms = [(points - 2 * part.padding) / part.size + 1e-6 for points in part.widths]
        return vars(part) | {
            "groups": [(self.pieces(name), covered) for name, covered in part.groups],
            "rows": [list(map(self.cell, row, rooms)) for row in part.rows],
            "plain": [all(map(_is_plain, row, rooms)) for row in part.rows],
        }

    def cell(self, text: list[Span], room: float) -> list[Any] | str:
        pieces = self.pieces(text, room)
        return "".join(pieces) if all(isinstance(piece, str) for piece in pieces) else pieces

    def text(self, text: Text) -> list[Any]:
        return self.pieces(spans(text, self.outline))

    def pieces(self, text: list[Span], room: float = _LONGEST_WHOLE_WORD) -> list[Any]:
        """Typst never breaks a word, so those wider than `room` are marked to break anywhere."""
        if width(text) <= room:
            return [self.piece(span, False) for span in text]
        marked = [(span, word_width(word) > room) for word in words(text) for span in word]
        pieces = []
        for (look, brittle), run in groupby(marked, lambda m: (replace(m[0], text=""), m[1])):
            texts = [span.text for span, _ in run]
            for joined in texts if look.kind in ("math", "break") else ["".join(texts)]:
                pieces.append(self.piece(replace(look, text=joined), brittle))
        return pieces

    def piece(self, span: Span, brittle: bool) -> Any:
        if span.is_plain and not brittle:
            return span.text
        formula = _formula(span.text, False) if span.kind == "math" else {}
        return vars(span) | formula | {"brittle": brittle}
