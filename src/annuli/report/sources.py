"""Where the numbers and the methods come from."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from annuli.core.paths import FIGURES, PROVENANCE, REPORTS, TABLES
from annuli.core.settings.report import ReportSettings
from annuli.core.wording import counted, listed
from annuli.report.contribution import Part
from annuli.report.document import (
    Blocks,
    Bullets,
    Code,
    Document,
    Emph,
    Link,
    Paragraph,
    Section,
    Strong,
    Text,
    plain,
    walk,
)
from annuli.report.works import WORKS, Work

SUPPLEMENT = "supplement.html"
_PROVENANCE = "section:provenance"


def provenance(left_out: Sequence[Part], unprinted: int) -> Section:
    omitted = listed((part.name.replace("_", " ") for part in left_out), most=50)
    return Section(
        "Provenance",
        Paragraph(
            [Link(SUPPLEMENT, "The supplement"), ", ", Code(f"{REPORTS}/{SUPPLEMENT}")],
            ", holds the rest of the analysis, and the tables and figures whose numbers start with "
            "S. The sources that captions name are in ",
            [Code(TABLES), ", unless a path is given."],
            [" ", Code(FIGURES), f" also has {counted(unprinted, 'figure')} not printed."]
            if unprinted
            else None,
            f" The authors left out these sections: {omitted}." if omitted else None,
        ),
        label=_PROVENANCE,
        role="annex",
    )


def framed(report: Document, settings: ReportSettings, fingerprint: str, version: str) -> Document:
    """The report with all that a new title changes, so that one needs nothing composed again."""
    made = Paragraph(
        [f"This report was made by annuli {version}. Its fingerprint, ", Strong(fingerprint)],
        [", identifies its input files, settings, software and tables. ", Code(PROVENANCE)],
        " carries the same fingerprint and says how each output was made, and ",
        [Code("annuli verify"), " checks the files against it."],
    )
    return replace(
        report,
        title=settings.title,
        authors=settings.authors,
        paper=settings.paper,
        footer=" · ".join(filter(None, [report.footer, f"Run {fingerprint}"])),
        blocks=[
            chapter.holding(made, chapter.blocks)
            if isinstance(chapter, Section) and chapter.label == _PROVENANCE
            else chapter
            for chapter in report.blocks
        ],
    )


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
