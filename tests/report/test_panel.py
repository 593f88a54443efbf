"""What the report prints for a panel, and what it leaves to the supplement and the terminal."""

import pytest
from pypdf import PdfReader
from report.extracting import text_of

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.report.appendix import appendix
from annuli.report.context import Context
from annuli.report.contribution import Contribution, Part
from annuli.report.document import (
    Advice,
    Code,
    Document,
    Equation,
    File,
    Math,
    Notice,
    Paragraph,
    Ref,
    Section,
    Table,
    detail,
    labels,
)
from annuli.report.formulas import speech
from annuli.report.formulas.parsing import parse
from annuli.report.render.formats import Inaccessible, render
from annuli.report.sources import framed
from annuli.stages.recommendation.terminal import run_summary


def table(label):
    return Table(label, "Caption.", ["A"], [["1"]], source=f"behind_{label}")


def written(cited=(), **config):
    settings = settings_of(resolve_config({"tagging": {"t": {"files": "t.csv"}}} | config))
    context = Context(settings, {}.get)
    text = Paragraph("Tows may be alike.", Advice(" Set ", Code("columns.station"), "."))
    where = Paragraph("The rest is in ", File("reports/tables/rest.csv"), ". ", Ref("b"))
    parts = [
        Part("estimates", "results", Section("Fits", text, where, table("a"), detail(table("b")))),
        Part("lee", "trust", Section("Selection", Paragraph("Found."), table("c"), table("d"))),
        Part("input_files", "annex", Section("Input", table("e"), table("f")), is_detail=True),
    ]
    cautions = [Notice("Beware of ", Ref(label)) for label in cited]
    first = Section("Summary", Paragraph("Hello."), cautions, label="section:summary", role="front")
    both = appendix(context, [Contribution(parts)], (first, Section(""), Section("")), None)
    return context, *(framed(document, settings, "0" * 12, "0") for document in both)


@pytest.mark.parametrize("sections", [{}, {"only": "all"}])
def test_advice_and_file_names_leave_the_body_but_reach_the_analyst(tmp_path, sections):
    context, report, supplement = written(sections=sections)
    render(report, tmp_path / "r.pdf")
    render(supplement, tmp_path / "s.pdf")
    body, _, annex = text_of(tmp_path / "r.pdf").rpartition("Provenance and files")
    assert "Tows may be alike. The rest is in a file" in body
    assert ".csv" not in body and "columns.station" not in body + annex
    assert "behind_a.csv" in annex and "rest.csv" in annex
    for text in (text_of(tmp_path / "s.pdf"), run_summary(context, [], report)):
        assert "Tows may be alike. Set columns.station." in text


def test_what_a_caution_cites_moves_from_the_supplement_to_the_report():
    def tables(document):
        return "".join(label for label in labels(document.blocks) if len(label) == 1)

    assert [tables(document) for document in written()[1:]] == ["a", "bcdef"]
    assert [tables(document) for document in written("bce")[1:]] == ["abce", "df"]


def test_a_pdf_links_to_the_other_pdf(tmp_path):
    for document, other in zip(written()[1:], ("supplement.pdf", "report.pdf"), strict=True):
        render(document, tmp_path / "r.pdf")
        links = [link for page in PdfReader(tmp_path / "r.pdf").pages for link in page.annotations]
        assert {link.get_object().get("/A", {}).get("/URI") for link in links} - {None} == {other}


@pytest.mark.parametrize(
    ("tex", "words"),
    [
        (r"L_\infty", "L sub infinity"),
        (r"e^{-K t} + \sigma^2", "e to the power minus K t, end power, plus sigma squared"),
        (
            r"\frac{1}{\bar x} = \Delta",
            "the fraction 1 over x bar, end fraction, equals capital delta",
        ),
    ],
)
def test_formulas_in_words(tex, words):
    assert speech.write(parse(tex)) == words


def alternatives(node):
    node = node.get_object() if hasattr(node, "get_object") else node
    if isinstance(node, list):
        return [alt for child in node for alt in alternatives(child)]
    if not isinstance(node, dict):
        return []
    return (
        [node["/Alt"]] * (node.get("/S") == "/Formula")
        if "/Alt" in node
        else alternatives(node.get("/K"))
    )


def test_the_pdf_is_marked_accessible_and_reads_its_formulas_out(tmp_path):
    render(Document("T", [Paragraph(Math(r"L_\infty")), Equation("a = b")]), tmp_path / "r.pdf")
    tree = PdfReader(tmp_path / "r.pdf").trailer["/Root"]["/StructTreeRoot"]
    assert alternatives(tree) == ["L sub infinity", "a equals b"]
    assert b"pdfuaid:part" in (tmp_path / "r.pdf").read_bytes()


def test_text_that_cannot_be_accessible_is_printed_with_a_warning(tmp_path):
    with pytest.warns(Inaccessible, match="heading title is empty"):
        render(Document("T", [Section("", Paragraph("Kept."), role="plain")]), tmp_path / "r.pdf")
    assert "Kept." in text_of(tmp_path / "r.pdf")
    assert b"pdfuaid:part" not in (tmp_path / "r.pdf").read_bytes()
