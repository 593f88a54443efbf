"""The report speaks to a review panel, so what only the analyst can use is taken out of it.

A section writes for both. Its `Advice` goes to the supplement and the terminal instead. Its `File`s
and the sources of its tables and figures go to the annex of files.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from annuli.core.paths import TABLES
from annuli.report.document import (
    Advice,
    Blocks,
    Bullets,
    Figure,
    File,
    Inline,
    Note,
    Ref,
    Run,
    Section,
    Table,
    Text,
    blocks_of,
    inlines,
    rewritten,
    walk,
)
from annuli.report.render.spans import source_files

ANNEX = "section:provenance"


def for_panel(blocks: Blocks, stand_ins: Mapping[str, Text]) -> Blocks:
    """`stand_ins` are what a `Ref` reads where its target is not printed, which may be a file."""

    def changed(part: Inline) -> Text:
        if isinstance(part, Advice):
            return None
        if isinstance(part, File) or (isinstance(part, Ref) and _files(part, stand_ins)):
            words = "files" if isinstance(part, File) and not Path(part.text).suffix else "a file"
            return [words, " (", Ref(ANNEX), ")"]
        return part

    return _without_sources(rewritten(blocks, changed))


def _without_sources(blocks: Blocks) -> Blocks:
    return [
        block.holding(_without_sources(block.blocks))
        if isinstance(block, Section)
        else replace(block, source=())
        if isinstance(block, Table | Figure)
        else block
        for block in blocks_of(blocks)
    ]


def _files(text: Blocks | Text, stand_ins: Mapping[str, Text]) -> list[File]:
    """Those that the panel's text names."""
    parts = [
        stand_ins.get(part.label) if isinstance(part, Ref) else part
        for part in walk(text, skip=Advice)
        if isinstance(part, Ref | File)
    ]
    return [part for part in inlines(parts) if isinstance(part, File)]


def _own_blocks(blocks: Blocks, owner: Section | None = None) -> Iterator[tuple[Section, Blocks]]:
    """Each block, with the innermost section around it that can be referred to."""
    for block in blocks_of(blocks):
        if isinstance(block, Section):
            yield from _own_blocks(block.blocks, block if block.label or not owner else owner)
        elif owner:
            yield owner, block


def files_table(blocks: Blocks, stand_ins: Mapping[str, Text]) -> Table:
    """The files behind each section's tables and figures, and those that its text speaks of."""
    titles: dict[str, Text] = {}
    # By section, the users of each set of files.
    users: dict[str, dict[tuple[Inline, ...], list[Text]]] = {}
    for section, block in _own_blocks(blocks):
        titles[section.label] = section.title
        own = users.setdefault(section.label, {})
        if isinstance(block, Table | Figure) and (sources := inlines(source_files(block))):
            own.setdefault(sources, []).append(Ref(block.label))
        for file in _files(block, stand_ins):
            own.setdefault((File(file.text.removeprefix(f"{TABLES}/")),), [])

    def entries(own: dict[tuple[Inline, ...], list[Text]]) -> Iterator[Text]:
        for files, items in own.items():
            if items:
                yield [[item, ": " if item is items[-1] else ", "] for item in items], files, ". "
        for file in (files[0] for files, items in own.items() if not items):
            if not any(file in files for files, items in own.items() if items):
                yield file, ". "

    rows: list[list[Text]] = [
        [Ref(label, titles[label]) if label else titles[label], list(entries(own))]
        for label, own in users.items()
        if own
    ]
    return Table("annex-files", "The files behind each section.", ["Section", "Files"], rows, "ll")


def notes(blocks: Blocks) -> list[Note]:
    """Each paragraph, item or cell that holds advice, whole."""
    found = []
    for section, block in _own_blocks(blocks):
        for text in _passages(block):
            if advice := [part for part in walk(text) if isinstance(part, Advice)]:
                found.append(Note(section.title, text, advice))
    return found


def _passages(block: Blocks) -> Sequence[Text]:
    match block:
        case Run():
            return [block.parts]
        case Bullets():
            return block.items
        case Table():
            return [block.caption, *(cell for row in block.rows for cell in row), block.note]
        case Figure():
            return [block.caption]
    return []
