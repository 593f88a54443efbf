"""What a report says, apart from any format.

A plain `str` is always literal text, never markup, so users' words need no escaping. Wherever
`Text` is taken, give a string, an inline, or any nesting of lists of them:

    Section(
        "Results",
        Paragraph("The mean ", Math("K"), " is in ", Ref("estimates"), "."),
        Table("estimates", "Estimates.", ["Group", Math("K")], [["GB", "0.43"]]),
        Notice("Few shells.") if few else None,
    )
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias


@dataclass(frozen=True)
class Math:
    """Inline TeX. It is markup, so keep users' text out of it."""

    tex: str


@dataclass(frozen=True)
class Code:
    """Literal text in a fixed-width face, such as a config key."""

    text: str


class File(Code):
    """An output's path. The report says "a file", or "files" for a folder, and names it in its
    annex."""


@dataclass(frozen=True)
class Ref:
    """A link that reads "Table 3", "Figure 3", "Equation 3" or "Section 3", or else `words`."""

    label: str
    words: "Text" = None


@dataclass(frozen=True)
class Break:
    """A new line."""


@dataclass(frozen=True)
class Link:
    """A link to the web."""

    address: str
    words: "Text"


@dataclass(frozen=True, init=False)
class Run:
    parts: tuple["Inline", ...]

    def __init__(self, *parts: "Text") -> None:
        object.__setattr__(self, "parts", inlines(parts))


class Emph(Run):
    """Italic text."""


class Strong(Run):
    """Bold text."""


class Advice(Run):
    """Words for the analyst, such as a setting to change. The report leaves them to the
    supplement and the terminal, so the text around them must read well without."""


Inline: TypeAlias = str | Math | Code | Ref | Link | Break | Emph | Strong | Advice
Text: TypeAlias = Inline | Sequence["Text"] | None


def inlines(text: Text) -> tuple[Inline, ...]:
    """Any `Text` as a flat tuple."""
    return tuple(flat(text, Inline))


def flat(node: Any, kinds: Any) -> Iterator[Any]:
    if isinstance(node, kinds):
        yield node
    elif isinstance(node, Iterable) and not isinstance(node, str):
        for item in node:
            yield from flat(item, kinds)
    elif node is not None:
        raise TypeError(f"{node!r} does not belong here: round numbers, and put text in Paragraph")


Source: TypeAlias = str | Sequence[str]
Role: TypeAlias = Literal["numbered", "front", "plain", "annex", "detail"]


class Paragraph(Run):
    """Its parts are joined with nothing between them."""


@dataclass(frozen=True, init=False)
class Notice(Run):
    """A boxed paragraph that opens with "Warning" or "Note"."""

    kind: Literal["warning", "note"]

    def __init__(self, *parts: Text, kind: Literal["warning", "note"] = "warning") -> None:
        super().__init__(*parts)
        object.__setattr__(self, "kind", kind)


@dataclass(frozen=True)
class Bullets:
    """A list, numbered from `start` if that is given. `under` holds lists by their item's index."""

    items: Sequence[Text]
    start: int | None = None
    under: Mapping[int, Sequence["Bullets"]] = field(default_factory=dict)


@dataclass(frozen=True)
class Quote:
    """Indented lines: a quotation's paragraphs, or a listing."""

    lines: Sequence[Text]


@dataclass(frozen=True)
class Equation:
    """Numbered, displayed TeX. It does not wrap: break a long one with `aligned`."""

    tex: str
    label: str = ""


@dataclass(frozen=True)
class Table:
    """A numbered table of text; `annuli.core.numbers` rounds numbers for it.

    `align` has one of l, c, r for each column; by default the first is left and the rest right.
    `emphasised` holds the indexes of the rows set in bold. `dense` suits a matrix. `groups` has a
    name, or "", for each column, and neighbours of one name share a heading above `header`.
    On paper, a table that is too wide continues below, with its first `stub` columns repeated.
    `source` names the result tables behind it, or gives the path of another output.
    """

    label: str
    caption: Text
    header: Sequence[Text]
    rows: Sequence[Sequence[Text]]
    align: str = ""
    note: Text = None
    emphasised: Collection[int] = ()
    dense: bool = False
    groups: Sequence[Text] = ()
    stub: int = 1
    source: Source = ()

    def __post_init__(self) -> None:
        n = len(self.header)
        object.__setattr__(self, "align", self.align or "l" + "r" * (n - 1))
        if any(len(row) != n for row in (*self.rows, self.align, self.groups or self.header)):
            raise ValueError(f"table {self.label!r}: rows, align and groups need {n} entries each")
        if set(self.align) - set("lcr"):
            raise ValueError(f"table {self.label!r}: align takes only l, c and r")


@dataclass(frozen=True)
class Figure:
    """A numbered figure. `path` is a PNG; HTML and PDF use the SVG beside it, if there is one."""

    label: str
    caption: Text
    alt: str
    path: Path
    source: Source = ()
    is_authors: bool = False


@dataclass(frozen=True, init=False)
class Section:
    """A heading and its blocks. A section with no blocks is left out.

    A chapter's `role` may make it `front`, which comes before the contents; `plain`,
    with no number; or an `annex`, with a letter.
    """

    title: Text
    blocks: tuple["Block", ...]
    label: str
    role: Role

    def __init__(
        self, title: Text, *blocks: "Blocks", label: str = "", role: Role = "numbered"
    ) -> None:
        object.__setattr__(self, "label", label)
        object.__setattr__(self, "role", role)
        object.__setattr__(self, "title", title)
        object.__setattr__(self, "blocks", blocks_of(blocks))

    def holding(self, *blocks: "Blocks") -> "Section":
        return Section(self.title, *blocks, label=self.label, role=self.role)


def detail(*blocks: "Blocks") -> Section:
    """Blocks that go to the supplement, unless the author asks for their section in full."""
    return Section("", *blocks, role="detail")


Block: TypeAlias = Section | Paragraph | Notice | Bullets | Quote | Equation | Table | Figure
Blocks: TypeAlias = Block | Iterable["Blocks"] | None
_NODES: Any = Block | Inline


@dataclass(frozen=True)
class Note:
    """A passage of the section `title` as it was written, and the `advice` that it holds."""

    title: Text
    passage: Text
    advice: Sequence[Advice]


@dataclass(frozen=True)
class Document:
    """A whole report. A label used twice, or a `Ref` to none, raises ValueError.

    `elsewhere` has the words for a `Ref` to what was left out. `italics` are names that are set
    so wherever they occur. `notes` are the passages that have had their advice taken out.
    """

    title: str
    blocks: Sequence[Blocks]
    subtitle: Text = None
    authors: Sequence[str] = ()
    prefix: str = ""
    footer: str = ""
    paper: str = "Letter"
    italics: Sequence[str] = ()
    elsewhere: Mapping[str, Text] = field(default_factory=dict)
    notes: Sequence[Note] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "blocks", blocks_of(self.blocks))
        uses = Counter(labels(self.blocks))
        if repeated := [label for label, n in uses.items() if n > 1]:
            raise ValueError(f"labels used more than once: {repeated}")
        wanted = {node.label for node in walk(self) if isinstance(node, Ref)}
        known = {*uses, *map(link_to, targets(self.blocks)), *self.elsewhere}
        if dangling := sorted(wanted - known):
            raise ValueError(f"references to labels that the document lacks: {dangling}")


def plain(text: Text) -> str:
    """The words without their styles. A formula or a Ref gives about as many letters."""
    return "".join(map(_words, walk(text)))


def _words(part: Block | Inline) -> str:
    match part:
        case Code():
            return part.text
        case Math():
            return "".join(filter(str.isalnum, re.sub(r"\\[A-Za-z]+", "x", part.tex)))
        case Ref(words=None):
            return "Table 10"
    return part if isinstance(part, str) else ""


def labels(blocks: Blocks) -> list[str]:
    """The labels that a `Ref` can point to among `blocks`, in order."""
    return [node.label for node in targets(blocks)]


def targets(blocks: Blocks) -> list[Section | Table | Figure | Equation]:
    found: list[Section | Table | Figure | Equation] = []
    for block in blocks_of(blocks):
        if isinstance(block, Section | Table | Figure | Equation) and block.label:
            found.append(block)
        if isinstance(block, Section):
            found += targets(block.blocks)
    return found


def walk(node: Document | Blocks | Text, skip: Any = ()) -> Iterator[Block | Inline]:
    """Every block and inline in `node`, each before what it holds, but for the kinds to `skip`."""
    if isinstance(node, Document):
        yield from walk(node.subtitle)
        node = node.blocks
    waiting: list[Any] = [node]
    while waiting:
        item = waiting.pop()
        if isinstance(item, str):
            yield item
        elif isinstance(item, list | tuple):
            waiting += reversed(item)
        elif isinstance(item, _NODES):
            if not isinstance(item, skip):
                yield item
                waiting.append(_children(item))
        elif item is not None:
            waiting.append(list(flat(item, _NODES)))


def _children(node: Block | Inline) -> Any:
    match node:
        case Run():
            return node.parts
        case Section():
            return node.title, node.blocks
        case Bullets():
            return node.items, list(node.under.values())
        case Quote():
            return node.lines
        case Ref() | Link():
            return node.words
        case Table():
            return node.caption, node.groups, node.header, node.rows, node.note
        case Figure():
            return node.caption
    return None


def rewritten(blocks: Blocks, change: Callable[[Inline], Text]) -> tuple[Block, ...]:
    """The blocks with each inline, other than a string, replaced by what `change` gives for it."""

    def text(old: Text) -> Text:
        if old is None or isinstance(old, str):
            return old
        parts = (
            type(part)(text(part.parts)) if isinstance(part, Emph | Strong) else part
            for part in inlines(old)
        )
        return inlines([part if isinstance(part, str) else change(part) for part in parts])

    def one(block: Block) -> Block:
        match block:
            case Section():
                return block.holding(map(one, block.blocks))
            case Notice():
                return Notice(text(block.parts), kind=block.kind)
            case Paragraph():
                return Paragraph(text(block.parts))
            case Bullets():
                return replace(block, items=[item for item in map(text, block.items) if item])
            case Table():
                rows = [list(map(text, row)) for row in block.rows]
                return replace(block, caption=text(block.caption), rows=rows, note=text(block.note))
            case Figure():
                return replace(block, caption=text(block.caption))
        return block

    return blocks_of(map(one, blocks_of(blocks)))


def blocks_of(blocks: Blocks) -> tuple[Block, ...]:
    """Any `Blocks` as a flat tuple, without the empty ones."""
    return tuple(block for block in flat(blocks, Block) if not _empty(block))


def _empty(block: Block) -> bool:
    if isinstance(block, Section):
        return not block.blocks
    if isinstance(block, Bullets):
        return not block.items
    return isinstance(block, Paragraph | Notice | Quote) and not _children(block)


def link_to(block: Section | Table | Figure | Equation) -> str:
    """What an author writes to link to it, such as `#table:estimates`.

    A label that is prefixed with its kind, as `section:data`, cannot clash with another kind's.
    """
    kind = type(block).__name__.lower()
    return f"#{kind}:{block.label.removeprefix(f'{kind}:')}"
