"""A document as a flat, numbered list, so that every format numbers it alike."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from string import ascii_uppercase

from annuli.report.document import Block, Document, Equation, Figure, Section, Table, link_to

CONTENTS_DEPTH = 2


@dataclass(frozen=True)
class Entry:
    """A block and its place. A Section stands for its heading alone; None is the contents."""

    block: Block | None
    count: int = 0
    number: str = ""
    level: int = 0
    starts_page: bool = False

    @property
    def kind(self) -> str:
        return "contents" if self.block is None else type(self.block).__name__.lower()

    @property
    def is_annex(self) -> bool:
        return isinstance(self.block, Section) and self.block.role == "annex"

    @property
    def name(self) -> str:
        return f"{'Annex' if self.is_annex else self.kind.capitalize()}\u00a0{self.number}"

    @property
    def heading(self) -> str:
        """What stands before a section's title."""
        return f"{self.name}." if self.is_annex else self.number

    @property
    def anchor(self) -> str:
        # Counted, not labelled: labels may hold users' text.
        return f"{self.kind}_{self.count}"

    @property
    def link(self) -> str:
        assert isinstance(self.block, Section | Table | Figure | Equation)
        return link_to(self.block)


class Outline:
    """`entries` in reading order, `contents` for the headings listed, and `targets` by label."""

    def __init__(self, document: Document) -> None:
        self.prefix = f"{document.prefix}-" if document.prefix else ""
        self.elsewhere, self.italics = document.elsewhere, document.italics
        self.entries: list[Entry] = []
        self.targets: dict[str, Entry] = {}
        self._counts: Counter[type] = Counter()
        self._add(document.blocks, "", 1)
        chapters = {
            place: entry.block.role
            for place, entry in enumerate(self.entries)
            if isinstance(entry.block, Section) and entry.level == 1
        }
        annexes = [place for place, role in chapters.items() if role == "annex"]
        if len(annexes) > 1:  # The provenance alone is not worth a page.
            self.entries[annexes[0]] = replace(self.entries[annexes[0]], starts_page=True)
        self.contents = [entry for entry in self.entries if 0 < entry.level <= CONTENTS_DEPTH]
        body = [place for place, role in chapters.items() if role != "front"]
        if body and "front" in chapters.values():
            self.entries.insert(body[0], Entry(None))

    def _add(self, blocks: Iterable, parent: str, level: int) -> None:
        roles: Counter[str] = Counter()
        for block in blocks:
            self._counts[type(block)] += 1
            count = self._counts[type(block)]
            if isinstance(block, Section):
                roles[block.role] += 1
                number = _number(parent, level, block.role, roles[block.role])
                self._note(Entry(block, count, number, level), block.label)
                self._add(block.blocks, number, level + 1)
            elif isinstance(block, Table | Figure | Equation):
                self._note(Entry(block, count, f"{self.prefix}{count}"), block.label)
            else:
                self.entries.append(Entry(block))

    def _note(self, entry: Entry, label: str) -> None:
        self.entries.append(entry)
        self.targets[label] = self.targets[entry.link] = entry


def _number(parent: str, level: int, role: str, place: int) -> str:
    if level > 1:
        return f"{parent}.{place}" if parent and role == "numbered" else ""
    if role == "annex":
        return ascii_uppercase[(place - 1) % 26]
    return str(place) if role == "numbered" else ""
