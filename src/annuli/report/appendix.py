"""The growth appendix and its supplement: what of the stages' and the author's text goes where."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from annuli.core.files import file_stem
from annuli.core.paths import FIGURES
from annuli.core.problems import Problem, raise_errors
from annuli.core.settings.report import Sections, TextFiles
from annuli.report import audience, sources
from annuli.report.context import Context
from annuli.report.contribution import Cells, Chapter, Contribution, Part
from annuli.report.document import (
    Advice,
    Block,
    Blocks,
    Bullets,
    Code,
    Document,
    Figure,
    File,
    Link,
    Note,
    Notice,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Text,
    blocks_of,
    labels,
    link_to,
    targets,
    walk,
)
from annuli.report.render.outline import Outline
from annuli.report.render.spans import source_files

if TYPE_CHECKING:
    from annuli.report.author import AuthorsText

_SHARED_CHAPTERS = ("results", "trust", "data", "methods", "annex")
# The endings of Latin words. They tell Perca fluviatilis from European perch.
_GENUS = r"[A-Z][a-z]*(?:a|us|um|is|es|as|os|ys|ops|on|en|er|o|x|e)"
_EPITHET = r"[a-z]+(?:a|us|um|is|es|as|os|ys|ops|ns|on|er|or|ar|o|x|i|e)"
_ENGLISH = "flounder|lobster|oyster|salmon|abalone|tuna|hake|sole|plaice|sardine|grouper|snapper"
_BINOMIAL = re.compile(rf"\b{_GENUS} (?!(?:{_ENGLISH})\b){_EPITHET}\b(?: {_EPITHET}\b)?")
_TITLES = {
    "data": "Data",
    "methods": "Methods",
    "results": "Results",
    "trust": "How far the estimates can be trusted",
}


def appendix(
    context: Context,
    stages: Sequence[Contribution],
    summary: tuple[Section, Section, Section],
    cells: Cells,
) -> tuple[Document, Document]:
    """The report, which `sources.framed` completes, and the supplement.

    `summary` is the first page, and the cautions and estimates that it has no room for.
    Raises InputError, with every fault, if the author's text has any.
    """
    settings, text = context.settings, _authors_text(context, cells)
    first_page, cautions, other_data = summary
    parts = labelled(
        [
            *(part for stage in stages for part in stage.parts),
            Part("results", "results", other_data, is_detail=True),
        ]
    )
    left_out = [part for part in parts if part.blocks and _is_left_out(part, settings.sections)]
    notes = {
        name: file.blocks for name, file in (text.notes if text else {}).items() if file.blocks
    }
    links = [use.link for file in (text.files if text else ()) for use in file.words.links]
    evidence = _cited_by_cautions([first_page, cautions])
    printed, rest = _divided(parts, settings.sections, notes, links, evidence)
    printed.insert(0, Part("trust", "trust", cautions))

    def authors(*keys: str) -> Blocks:
        return [text.chapter(key) for key in keys] if text else None

    body: Blocks = [first_page, authors("abstract", "introduction"), _chapters(printed)]
    body = list(_with_notes([body, authors("discussion", "acknowledgements")], notes))
    annexes: Blocks = list(_with_notes(_annexes(printed), notes))
    # The tables on the input that cautions cite name files, and so join the annex of files.
    cited = [block for block in _chapter(printed, "annex") if not isinstance(block, Section)]
    on_input: Blocks = Section("Checks of the input", cited, label="section:input-checks")
    shown = set(labels([part.blocks for part in parts] + [first_page]))
    unprinted = [name for name in context.drawn if name not in shown]
    files: dict[str, Text] = {"#section:cautions": Ref("section:summary")}
    for name in unprinted:
        files[name] = files[f"#figure:{name}"] = File(f"{FIGURES}/{file_stem(name)}.png")
    omitted = _stand_ins(part.blocks for part in left_out)
    for name in (name for part in left_out for name in (part.name, part.chapter)):
        omitted[f"#section:{name}"] = "the omitted section"

    # An author's links start with #, and read as the author expects.
    stand_ins = {label: words for label, words in (files | omitted).items() if label[0] != "#"}
    advice = audience.notes([body, on_input, annexes])
    files_table = audience.files_table([body, on_input, annexes], stand_ins)
    body, on_input, annexes = (
        audience.for_panel(blocks, stand_ins) for blocks in (body, on_input, annexes)
    )
    provenance = sources.provenance(left_out, len(unprinted), files_table)
    annexes = [provenance.holding(provenance.blocks, on_input), annexes]
    works = [work for stage in stages for work in stage.works]
    references = sources.references([body, annexes], works, text.works if text else [])
    report = [body, references, annexes]
    more = blocks_of([_for_the_analyst(advice), _chapters(rest), _annexes(rest)])
    opening = Paragraph(
        "This holds what " if more else "Nothing is here, since there is nothing that ",
        ["the ", Ref(sources.REPORT), " leaves out. ", Code("annuli verify")],
        " checks that the two are of one run.",
    )
    supplement = [Section("About", opening, role="front"), *more, sources.references(more, works)]

    elsewhere = files | _links(supplement, "S", sources.SUPPLEMENT, "supplement") | omitted
    if text:
        homeless = [name for name in notes if f"#section:{name}" not in elsewhere]
        raise_errors(_faults(text, report, elsewhere, homeless))
        elsewhere |= _stand_ins(notes.values())

    simulated = "Simulated data" if settings.simulated else ""
    name = settings.appendix and f"Appendix {settings.appendix}"
    document = Document(
        title="",
        subtitle=" · ".join(filter(None, [name, settings.species.replace("*", ""), simulated])),
        prefix=settings.appendix,
        footer=simulated,
        blocks=report,
        elsewhere=elsewhere,
        italics=scientific_names(settings.species),
        notes=advice,
    )
    back = files | _links(report, settings.appendix, sources.REPORT, "report")
    return document, replace(
        document, title="Supplement", prefix="S", blocks=supplement, elsewhere=back
    )


def _cited_by_cautions(blocks: Blocks) -> set[str]:
    cautions = [node for node in walk(blocks) if isinstance(node, Notice)]
    return {node.label for node in walk(cautions, skip=Advice) if isinstance(node, Ref)}


def _for_the_analyst(advice: Sequence[Note]) -> Section:
    items = [[Strong(note.title, ". "), note.passage] for note in advice]
    opening = Paragraph("The report prints these passages without their advice.") if items else None
    return Section("Advice to the analyst", opening, Bullets(items), role="plain")


def _authors_text(context: Context, cells: Cells) -> "AuthorsText | None":
    if context.settings.text == TextFiles():
        return None
    from annuli.report.author import AuthorsText

    return AuthorsText(context.root, context.settings, cells)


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


def _is_left_out(part: Part, choice: Sections) -> bool:
    names = {part.name, part.chapter}
    is_wanted = choice.only in (None, "all") or names & set(choice.only or ())
    return bool(names & set(choice.omit)) or not is_wanted


def _divided(
    parts: Sequence[Part],
    choice: Sections,
    noted: Collection[str],
    links: Collection[str],
    evidence: Collection[str],
) -> tuple[list[Part], list[Part]]:
    """The parts of the report, and those of the supplement.

    A part is in the report in full if the author names it, has `noted` on it, or `links` to
    something of it that the report would lack. The tables and figures that are `evidence` for a
    caution are in the report in any case, unless the author left their part out.
    """
    in_full = set(noted) - set(_SHARED_CHAPTERS)
    for part in parts:
        brief, whole = (
            set(map(link_to, targets(blocks))) for blocks in (_brief(part, evidence), part.blocks)
        )
        if (whole - brief) & set(links):
            in_full.add(part.name)
    report, supplement = [], []
    for part in parts:
        if _is_left_out(part, choice):
            supplement.append(replace(part, blocks=_with_details(part.blocks)))
        elif choice.only is not None or part.name in in_full:
            report.append(replace(part, blocks=_with_details(part.blocks)))
        else:
            is_whole = part.is_detail or part.chapter == "trust"
            rest = _with_details(part.blocks) if is_whole else _details(part.blocks)
            report.append(replace(part, blocks=_brief(part, evidence)))
            supplement.append(replace(part, blocks=_without(rest, evidence)))
    return report, supplement


def _brief(part: Part, evidence: Collection[str]) -> Blocks:
    """Of a section on how far to trust the estimates, that is the paragraph that opens it."""
    sections = [block for block in blocks_of(part.blocks) if isinstance(block, Section)]
    if part.is_detail and part.chapter == "annex":
        return _among(part.blocks, evidence)
    if part.is_detail and part.chapter != "trust":
        return [Section(block.title, _among(block, evidence)) for block in sections]
    if part.chapter != "trust":
        return _with_details(part.blocks, only=evidence)
    shown = _among(part.blocks, evidence)
    see: Text = [" See ", [[Ref(block.label), " and "] for block in shown[:1]]]
    findings = [
        Paragraph(Strong(block.title, ". "), block.blocks[0].parts, see, Ref(block.label), ".")
        for block in sections
        if isinstance(block.blocks[0], Paragraph) and not part.is_detail
    ]
    return [findings, shown]


def _among(blocks: Blocks, evidence: Collection[str]) -> list[Table | Figure]:
    items = (block for block in targets(blocks) if isinstance(block, Table | Figure))
    return [item for item in items if item.label in evidence]


def _without(blocks: Blocks, evidence: Collection[str]) -> tuple[Block, ...]:
    return blocks_of(
        block.holding(_without(block.blocks, evidence)) if isinstance(block, Section) else block
        for block in blocks_of(blocks)
        if isinstance(block, Section) or not _among(block, evidence)
    )


def _with_details(blocks: Blocks, only: Collection[str] | None = None) -> tuple[Block, ...]:
    """The blocks with their details in place, or with `only` the tables and figures so labelled."""
    found: list[Blocks] = []
    for block in blocks_of(blocks):
        if not isinstance(block, Section):
            found.append(block)
        elif block.role != "detail":
            found.append(block.holding(_with_details(block.blocks, only)))
        else:
            found.append(_with_details(block.blocks) if only is None else _among(block, only))
    return blocks_of(found)


def _details(blocks: Blocks) -> tuple[Block, ...]:
    """The details alone, under the headings that they stand under."""
    return blocks_of(
        _with_details(block.blocks)
        if block.role == "detail"
        else block.holding(_details(block.blocks))
        for block in blocks_of(blocks)
        if isinstance(block, Section)
    )


def _chapters(parts: Sequence[Part]) -> tuple[Block, ...]:
    shared = (
        Section(title, _chapter(parts, name), label=f"section:{name}")
        for name, title in _TITLES.items()
    )
    return blocks_of([shared, _chapter(parts, "own")])


def _chapter(parts: Sequence[Part], name: Chapter | str) -> tuple[Block, ...]:
    """Text with no heading of its own comes first, or a section would take it in."""
    blocks = blocks_of(part.blocks for part in parts if part.chapter == name)
    return tuple(sorted(blocks, key=lambda block: isinstance(block, Section)))


def _with_notes(blocks: Blocks, notes: dict[str, list[Block]]) -> Iterator[Block]:
    """A note follows its section's opening text. Those that find their place leave `notes`."""
    for block in blocks_of(blocks):
        if not isinstance(block, Section):
            yield block
            continue
        inner = list(_with_notes(block.blocks, notes))
        note = notes.pop(block.label.removeprefix("section:"), [])
        # Its own subsections go later, or they would take in what follows them.
        split = _first(note, Section)
        later, sooner = _first(inner, Section), _first(inner, Section, Table, Figure)
        inner[later:later] = note[split:]
        inner[sooner:sooner] = note[:split]
        yield block.holding(inner)


def _first(blocks: Sequence[Block], *kinds: type) -> int:
    return next(
        (place for place, block in enumerate(blocks) if isinstance(block, kinds)), len(blocks)
    )


def _annexes(parts: Sequence[Part]) -> list[Section]:
    sections = (block for block in _chapter(parts, "annex") if isinstance(block, Section))
    return [
        Section(block.title, block.blocks, label=block.label, role="annex") for block in sections
    ]


def _stand_ins(left_out: Blocks) -> dict[str, Text]:
    """What a reference reads where its target is not printed."""
    found: dict[str, Text] = {}
    for block in targets(left_out):
        words: Text = f"the omitted {type(block).__name__.lower()}"
        if isinstance(block, Figure) and not block.is_authors:
            words = File(f"{FIGURES}/{block.path.name}")
        elif isinstance(block, Table):
            words = source_files(block) or words
        found[block.label] = found[link_to(block)] = words
    return found


def _links(blocks: Blocks, prefix: str, file: str, name: str) -> dict[str, Text]:
    """What a reference to each of these reads in the other document."""
    refs = {node.label: None for node in walk(blocks) if isinstance(node, Ref)}
    alone = Document("", [blocks], prefix=prefix, elsewhere=refs)
    links: dict[str, Text] = {
        label: Link(
            f"{file}#{entry.anchor}",
            [entry.name, f" of the {name}" if entry.kind == "section" or name == "report" else ""],
        )
        for label, entry in Outline(alone).targets.items()
        if label
    }
    return links | {file: Link(file, name)}


def _faults(
    text: "AuthorsText", blocks: Blocks, elsewhere: Mapping[str, Text], homeless: list[str]
) -> Iterator[Problem]:
    yield from text.problems
    links = [link_to(block) for block in targets(blocks)]
    for link in (name.link for file in text.files for name in file.names):
        if link in links:
            links.remove(link)
    yield from text.link_faults([*links, *(key for key in elsewhere if key.startswith("#"))])
    for name in homeless:
        message = f"This run has no section `{name}` for these notes."
        yield Problem(message, "Move them to another section.", text.notes[name].words.file)


def scientific_names(species: str) -> tuple[str, ...]:
    """What stands between *stars*, or else what looks like a binomial."""
    return tuple(re.findall(r"\*([^*]+)\*", species) or _BINOMIAL.findall(species))
