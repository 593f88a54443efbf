"""Where the numbers and the methods come from."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from annuli.core.paths import FIGURES, PROVENANCE, SUPPLEMENT_PDF, TABLES
from annuli.core.settings.report import ReportSettings
from annuli.core.wording import counted, listed
from annuli.report.audience import ANNEX
from annuli.report.contribution import Part
from annuli.report.document import (
    Blocks,
    Bullets,
    Code,
    Document,
    Emph,
    Link,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Text,
    inlines,
    plain,
    walk,
)
from annuli.report.works import WORKS, Work

# Each document's label for the other, and the other's file.
REPORT, SUPPLEMENT = "report.html", "supplement.html"


def provenance(left_out: Sequence[Part], unprinted: int, files: Table) -> Section:
    omitted = listed((part.name.replace("_", " ") for part in left_out), most=50)
    return Section(
        "Provenance and files",
        Paragraph(
            ["The ", Ref(SUPPLEMENT), ", ", Code(SUPPLEMENT_PDF), ", holds the rest of the "],
            "analysis, and the tables and figures whose numbers start with S.",
            [
                " The files of ",
                Ref(files.label),
                " are in ",
                Code(TABLES),
                ", unless a path is given.",
            ]
            if files.rows
            else None,
            [" ", Code(FIGURES), f" also has {counted(unprinted, 'figure')} not printed."]
            if unprinted
            else None,
            f" The authors left out these sections: {omitted}." if omitted else None,
        ),
        files if files.rows else None,
        label=ANNEX,
        role="annex",
    )


def framed(report: Document, settings: ReportSettings, fingerprint: str, version: str) -> Document:
    """The report or its supplement with all that a new title changes, so that one needs nothing
    composed again."""
    made = Paragraph(
        [f"This report was made by annuli {version}. Its fingerprint, ", Strong(fingerprint)],
        [", identifies its input files, settings, software and tables. ", Code(PROVENANCE)],
        " carries the same fingerprint and says how each output was made, and ",
        [Code("annuli verify"), " checks the files against it."],
    )
    return replace(
        report,
        title=": ".join(filter(None, [report.title, settings.title])),
        authors=settings.authors,
        paper=settings.paper,
        footer=" · ".join(filter(None, [report.footer, f"Run {fingerprint}"])),
        blocks=[
            chapter.holding(made, chapter.blocks)
            if isinstance(chapter, Section) and chapter.label == ANNEX
            else chapter
            for chapter in report.blocks
        ],
    )


def on_paper(document: Document) -> Document:
    """The document with its links to the other one leading to that one's PDF."""

    def relinked(text: Text) -> Text:
        return [
            Link(part.address.partition(".")[0] + ".pdf", part.words)
            if isinstance(part, Link)
            else part
            for part in inlines(text)
        ]

    elsewhere = {label: relinked(text) for label, text in document.elsewhere.items()}
    return replace(document, elsewhere=elsewhere)


def references(body: Blocks, works: Sequence[Work], authors: Sequence[Text] = ()) -> Section:
    """The works that `body` cites, among the `authors`' own, which take the place of like ones."""
    text = " ".join(" ".join(part for part in walk(body) if isinstance(part, str)).split())
    known = {(work.name, work.year): work for work in (*works, *WORKS)}
    # An entry may itself cite a work.
    text += "".join(
        f" {w.entry.partition(str(w.year))[2]}" for w in known.values() if w.is_cited_in(text)
    )
    given = set(map(_opening, authors))
    cited = (_with_italics(work.entry) for work in known.values() if work.is_cited_in(text))
    entries = [*authors, *(entry for entry in cited if _opening(entry) not in given)]
    entries.sort(key=lambda entry: unicodedata.normalize("NFKD", plain(entry).casefold()))
    return Section("References", Bullets(entries), label="section:references", role="plain")


def _opening(entry: Text) -> tuple[str, ...]:
    """The names before the year, without initials, and the year."""
    start = re.match(r".*?\d{4}|", plain(entry))
    return tuple(re.findall(r"\b(?!and\b)\w{3,}", start[0].casefold() if start else ""))


def _with_italics(entry: str) -> Text:
    return [Emph(part) if index % 2 else part for index, part in enumerate(entry.split("*"))]
