"""What goes in the report and what in its supplement, and the author's notes on the sections."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from annuli.core.paths import FIGURES
from annuli.core.settings.report import Sections
from annuli.report.contribution import Part
from annuli.report.document import (
    Block,
    Blocks,
    Code,
    Figure,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Text,
    blocks_of,
    link_to,
    targets,
)
from annuli.report.render.captions import files

_SHARED_CHAPTERS = ("results", "trust", "data", "methods", "annex")


def is_left_out(part: Part, choice: Sections) -> bool:
    names = {part.name, part.chapter}
    is_wanted = choice.only in (None, "all") or names & set(choice.only or ())
    return bool(names & set(choice.omit)) or not is_wanted


def divided(
    parts: Sequence[Part], choice: Sections, noted: Collection[str], links: Collection[str]
) -> tuple[list[Part], list[Part]]:
    """The parts of the report, and those of the supplement.

    A part is in the report in full if the author names it, has `noted` on it, or `links` to
    something of it that the report would lack.
    """
    in_full = set(noted) - set(_SHARED_CHAPTERS)
    for part in parts:
        brief, whole = (set(map(link_to, targets(own))) for own in (_brief(part), part.blocks))
        if (whole - brief) & set(links):
            in_full.add(part.name)
    report, supplement = [], []
    for part in parts:
        if is_left_out(part, choice):
            supplement.append(replace(part, blocks=_with_details(part.blocks)))
        elif choice.only is not None or part.name in in_full:
            report.append(replace(part, blocks=_with_details(part.blocks)))
        else:
            is_whole = part.is_detail or part.chapter == "trust"
            rest = _with_details(part.blocks) if is_whole else _details(part.blocks)
            report.append(replace(part, blocks=_brief(part)))
            supplement.append(replace(part, blocks=rest))
    return report, supplement


def _brief(part: Part) -> Blocks:
    """Of a section on how far to trust the estimates, that is the paragraph that opens it."""
    if part.is_detail:
        return None
    if part.chapter != "trust":
        return _with_details(part.blocks, keep=False)
    return [
        Paragraph(Strong(own.title, ". "), own.blocks[0].parts, " See ", Ref(own.label), ".")
        for own in blocks_of(part.blocks)
        if isinstance(own, Section) and isinstance(own.blocks[0], Paragraph)
    ]


def _with_details(blocks: Blocks, keep: bool = True) -> tuple[Block, ...]:
    found: list[Blocks] = []
    for block in blocks_of(blocks):
        if not isinstance(block, Section):
            found.append(block)
        elif block.role != "detail":
            found.append(block.holding(_with_details(block.blocks, keep)))
        elif keep:
            found.append(_with_details(block.blocks))
    return blocks_of(found)


def _details(blocks: Blocks) -> tuple[Block, ...]:
    """The details alone, under the headings that they stand under."""
    return blocks_of(
        _with_details(own.blocks) if own.role == "detail" else own.holding(_details(own.blocks))
        for own in blocks_of(blocks)
        if isinstance(own, Section)
    )


def labelled(parts: Sequence[Part]) -> list[Part]:
    """Of the parts that share a name, the one with the results is the target of notes and links."""
    named = set(_SHARED_CHAPTERS)
    found = list(parts)
    for index, part in sorted(enumerate(parts), key=lambda p: p[1].chapter in ("methods", "annex")):
        blocks = list(blocks_of(part.blocks))
        if blocks and isinstance(first := blocks[0], Section) and part.name not in named:
            named.add(part.name)
            blocks[0] = Section(first.title, first.blocks, label=f"section:{part.name}")
        found[index] = replace(part, blocks=blocks)
    return found


def with_notes(blocks: Blocks, notes: dict[str, list[Block]]) -> Iterator[Block]:
    """A note follows its section's opening text. Those that find their place leave `notes`."""
    for block in blocks_of(blocks):
        if not isinstance(block, Section):
            yield block
            continue
        inner = list(with_notes(block.blocks, notes))
        note = notes.pop(block.label.removeprefix("section:"), [])
        # Its own subsections go later, or they would take in what follows them.
        split = _first(note, Section)
        later, sooner = _first(inner, Section), _first(inner, Section, Table, Figure)
        inner[later:later] = note[split:]
        inner[sooner:sooner] = note[:split]
        yield block.holding(inner)


def _first(blocks: Sequence[Block], *kinds: type) -> int:
    return next((place for place, own in enumerate(blocks) if isinstance(own, kinds)), len(blocks))


def stand_ins(left_out: Blocks) -> dict[str, Text]:
    """What a reference reads where its target is not printed."""
    found: dict[str, Text] = {}
    for block in targets(left_out):
        words: Text = f"the omitted {type(block).__name__.lower()}"
        if isinstance(block, Figure) and not block.is_authors:
            words = Code(f"{FIGURES}/{block.path.name}")
        elif isinstance(block, Table):
            words = files(block) or words
        found[block.label] = found[link_to(block)] = words
    return found
