"""Nested inline text as a flat list of styled spans, which is all that a format has to set."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import Literal

from annuli.report.document import (
    Advice,
    Break,
    Code,
    Emph,
    Figure,
    File,
    Link,
    Math,
    Ref,
    Strong,
    Table,
    Text,
    inlines,
)
from annuli.report.render.outline import Outline

_BREAKS = re.compile(r"[ \t-\r\x85\u2028\u2029]+")
# XML forbids most of these, and the direction overrides would reverse the text that follows.
_UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff"
    r"\ufeff\ufffe\uffff]"
)


@dataclass(frozen=True)
class Span:
    """`text` is TeX for math; `anchor` or `address` is where it leads. A `number` is a Ref's."""

    text: str
    kind: Literal["text", "math", "code", "number", "break"] = "text"
    bold: bool = False
    italic: bool = False
    anchor: str = ""
    address: str = ""

    @property
    def is_plain(self) -> bool:
        return self.kind == "text" and not (self.bold or self.italic or self.anchor or self.address)


@lru_cache(maxsize=4096)
def printable(text: str) -> str:
    """Text on one line, without control characters."""
    return _BREAKS.sub(" ", _UNPRINTABLE.sub("", text))


def spans(text: Text, outline: Outline, bold: bool = False, italic: bool = False) -> list[Span]:
    if isinstance(text, str) and not any(name in text for name in outline.italics):  # Most cells.
        return [Span(line, "text", bold, italic)] if (line := printable(text)) else []
    found = []
    for part in inlines(text):
        match part:
            case str():
                names = "|".join(map(re.escape, outline.italics))
                pieces = re.split(f"({names})", printable(part)) if names else [printable(part)]
                found += [
                    Span(piece, "text", bold, italic or i % 2 == 1)
                    for i, piece in enumerate(pieces)
                ]
            case Break():
                found.append(Span(" ", "break"))
            case Code():
                found.append(Span(printable(part.text), "code", bold, italic))
            case Math():
                found.append(Span(part.tex, "math", bold, italic))
            case Ref(label, words) if label not in outline.targets:
                found += spans(words or outline.elsewhere[label], outline, bold, italic)
            case Ref(label, words):
                target = outline.targets[label]
                # A section with no number goes by its title.
                words = words or (None if target.number else getattr(target.block, "title", None))
                number = Span(printable(target.name), "number", bold, italic)
                linked = spans(words, outline, bold, italic) or [number]
                found += [replace(span, anchor=target.anchor) for span in linked]
            case Link(address, words):
                linked = spans(words, outline, bold, italic)
                found += [replace(span, address=address) for span in linked]
            case Emph():
                found += spans(part.parts, outline, bold, not italic)
            case Advice():
                found += spans(part.parts, outline, bold, italic)
            case Strong():
                found += spans(part.parts, outline, True, italic)
    found = [span for span in found if span.text]
    for place in range(1, len(found)):
        before, span = found[place - 1 : place + 1]
        if before.kind == span.kind == "text" and before.text.endswith(" "):
            found[place] = replace(span, text=span.text.removeprefix(" "))
    return [span for span in found if span.text]


def column_groups(table: Table, columns: Iterable[int]) -> Iterator[tuple[Text, int]]:
    """The headings above the header of these columns, each with the number that it covers."""
    if table.groups:
        for name, members in groupby(table.groups[column] for column in columns):
            yield name, len(list(members))


def source_files(block: Table | Figure) -> Text:
    """Result tables by their files' names, and other outputs by their paths."""
    names = [block.source] if isinstance(block.source, str) else block.source
    found = (name if "/" in name else f"{name}.csv" for name in names if name)
    return [[", " if index else None, File(name)] for index, name in enumerate(found)]


def caption(block: Table | Figure) -> Text:
    source = source_files(block)
    return [block.caption, [" Source: ", source, "."] if source else None]
