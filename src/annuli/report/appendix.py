"""The growth appendix and its supplement: the stages' sections and the author's text."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from annuli.core.files import file_stem
from annuli.core.paths import FIGURES
from annuli.core.problems import Problem, raise_errors
from annuli.core.settings.declaring import NO_ENTRIES
from annuli.core.settings.report import TextFiles
from annuli.core.table_spec import TableSpec
from annuli.report import sources
from annuli.report.arranging import divided, is_left_out, labelled, stand_ins, with_notes
from annuli.report.context import Context
from annuli.report.contribution import Chapter, Contribution, Part
from annuli.report.document import (
    Block,
    Blocks,
    Code,
    Document,
    Link,
    Paragraph,
    Ref,
    Section,
    Text,
    blocks_of,
    labels,
    link_to,
    targets,
    walk,
)
from annuli.report.render.outline import Outline
from annuli.report.species import scientific_names

if TYPE_CHECKING:
    from annuli.report.text.author import AuthorsText

_TITLES = {
    "data": "Data",
    "methods": "Methods",
    "results": "Results",
    "trust": "How far the estimates can be trusted",
}
_REPORT = "report.html"


def appendix(
    context: Context,
    stages: Sequence[Contribution],
    summary: tuple[Section, Section, Section],
    specs: Mapping[str, TableSpec] = NO_ENTRIES,
) -> tuple[Document, Document]:
    """The report, which `sources.framed` completes, and the supplement.

    `summary` is the first page, and the cautions and estimates that it has no room for.
    Raises InputError, with every fault, if the author's text has any.
    """
    settings, text = context.settings, _authors_text(context, specs)
    first_page, cautions, other_data = summary
    parts = labelled(
        [
            *(part for stage in stages for part in stage.parts),
            Part("results", "results", other_data, is_detail=True),
        ]
    )
    left_out = [part for part in parts if part.blocks and is_left_out(part, settings.sections)]
    notes = {
        name: file.blocks for name, file in (text.notes if text else {}).items() if file.blocks
    }
    links = [use.link for file in (text.files if text else ()) for use in file.words.links]
    printed, rest = divided(parts, settings.sections, notes, links)
    printed.insert(0, Part("trust", "trust", cautions))

    def authors(*keys: str) -> Blocks:
        return [text.chapter(key) for key in keys] if text else None

    body: Blocks = [first_page, authors("abstract", "introduction"), _chapters(printed)]
    body = list(with_notes([body, authors("discussion", "acknowledgements")], notes))
    shown = set(labels([part.blocks for part in parts] + [first_page]))
    unprinted = [name for name in context.drawn if name not in shown]
    annexes = [sources.provenance(left_out, len(unprinted)), *with_notes(_annexes(printed), notes)]
    works = [work for stage in stages for work in stage.works]
    report = [
        *body,
        sources.references([body, annexes], works, text.works if text else []),
        *annexes,
    ]
    more = [*_chapters(rest), *_annexes(rest)]
    opening = Paragraph(
        "This holds what " if more else "Nothing is here, since there is nothing that ",
        [Link(_REPORT, "the report"), " leaves out. ", Code("annuli verify")],
        " checks that the two are of one run.",
    )
    supplement = [Section("About", opening, role="front"), *more, sources.references(more, works)]

    files: dict[str, Text] = {"#section:cautions": Ref("section:summary")}
    for name in unprinted:
        files[name] = files[f"#figure:{name}"] = Code(f"{FIGURES}/{file_stem(name)}.png")
    omitted = stand_ins(part.blocks for part in left_out)
    for name in (name for part in left_out for name in (part.name, part.chapter)):
        omitted[f"#section:{name}"] = "the omitted section"
    elsewhere = files | _links(supplement, "S", sources.SUPPLEMENT, "supplement") | omitted
    if text:
        homeless = [name for name in notes if f"#section:{name}" not in elsewhere]
        raise_errors(_faults(text, report, elsewhere, homeless))
        elsewhere |= stand_ins(notes.values())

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
    )
    back = files | _links(report, settings.appendix, _REPORT, "report")
    return document, replace(
        document, title="Supplement", prefix="S", blocks=supplement, elsewhere=back
    )


def _authors_text(context: Context, specs: Mapping[str, TableSpec]) -> "AuthorsText | None":
    if context.settings.text == TextFiles():
        return None
    from annuli.report.text.author import AuthorsText
    from annuli.report.text.placeholders import Cells

    return AuthorsText(context.root, context.settings, Cells(specs, context))


def _chapter(parts: Sequence[Part], name: Chapter | str) -> tuple[Block, ...]:
    """Text with no heading of its own comes first, or a section would take it in."""
    blocks = blocks_of(part.blocks for part in parts if part.chapter == name)
    return tuple(sorted(blocks, key=lambda block: isinstance(block, Section)))


def _chapters(parts: Sequence[Part]) -> tuple[Block, ...]:
    shared = (
        Section(title, _chapter(parts, name), label=f"section:{name}")
        for name, title in _TITLES.items()
    )
    return blocks_of([shared, _chapter(parts, "own")])


def _annexes(parts: Sequence[Part]) -> list[Section]:
    sections = (own for own in _chapter(parts, "annex") if isinstance(own, Section))
    return [Section(own.title, own.blocks, label=own.label, role="annex") for own in sections]


def _links(blocks: Blocks, prefix: str, file: str, name: str) -> dict[str, Text]:
    """What a reference to each of these reads in the other document."""
    refs = {node.label: None for node in walk(blocks) if isinstance(node, Ref)}
    alone = Document("", [blocks], prefix=prefix, elsewhere=refs)
    return {
        label: Link(
            f"{file}#{entry.anchor}",
            [entry.name, f" of the {name}" if entry.kind == "section" or name == "report" else ""],
        )
        for label, entry in Outline(alone).targets.items()
        if label
    }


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
