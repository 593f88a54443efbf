"""A document as a flat, numbered list, so that every format numbers it alike."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from annuli.report.document import Block, Document, Equation, Figure, Section, Table

CONTENTS_DEPTH = 2


@dataclass(frozen=True)
class Entry:
    """A block and its place. A Section stands for its heading alone; None is the contents."""

    block: Block | None
    count: int = 0
    number: str = ""
    level: int = 0

    @property
    def kind(self) -> str:
        return "contents" if self.block is None else type(self.block).__name__.lower()

    @property
    def name(self) -> str:
        return f"{self.kind.capitalize()}\u00a0{self.number}"

    @property
    def anchor(self) -> str:
        # Counted, not labelled: labels may hold users' text.
        return f"{self.kind}_{self.count}"


class Outline:
    """`entries` in reading order, `contents` for the headings listed, and `targets` by label."""

    def __init__(self, document: Document) -> None:
        self.prefix = f"{document.prefix}-" if document.prefix else ""
        self.entries: list[Entry] = []
        self.targets: dict[str, Entry] = {}
        self._counts: Counter[type] = Counter()
        self._add(document.blocks, ())
        self.contents = [entry for entry in self.entries if 0 < entry.level <= CONTENTS_DEPTH]
        # The contents follow the first section, which leaves the first page to the findings.
        chapters = [place for place, entry in enumerate(self.entries) if entry.level == 1]
        if len(chapters) > 1:
            self.entries.insert(chapters[1], Entry(None))

    def _add(self, blocks: Iterable, parents: tuple[int, ...]) -> None:
        sections = 0
        for block in blocks:
            self._counts[type(block)] += 1
            count = self._counts[type(block)]
            if isinstance(block, Section):
                sections += 1
                path = (*parents, sections)
                self.entries.append(Entry(block, count, ".".join(map(str, path)), len(path)))
                self._add(block.blocks, path)
            elif isinstance(block, Table | Figure | Equation):
                self.entries.append(Entry(block, count, f"{self.prefix}{count}"))
                self.targets[block.label] = self.entries[-1]
            else:
                self.entries.append(Entry(block))
