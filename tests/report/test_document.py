import pandas as pd
import pytest

from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.document import Bullets, Document, Equation, Paragraph, Ref, Section, Table
from annuli.report.render.formats import render
from annuli.report.render.outline import Outline


def table(label, cell="1"):
    return Table(label, "Caption.", ["A"], [[cell]])


def test_empty_sections_take_no_number_and_the_contents_follow_the_first():
    empty = Section("Empty", Section("Also empty", None, Bullets([]), Paragraph()))
    blocks = [
        Section("One", (table(label) for label in "ab"), role="front"),
        empty,
        Section("Two", empty, Section("Inner", Equation("x"), table("c"))),
        Section("Thanks", Section("Inner", table("d")), role="plain"),
        Section("Last", Section("Inner", table("e")), role="annex"),
    ]
    entries = Outline(Document("T", blocks, prefix="B3")).entries
    assert [f"{entry.kind} {entry.number}".strip() for entry in entries] == [
        *("section", "table B3-1", "table B3-2", "contents"),
        *("section 1", "section 1.1", "equation B3-1", "table B3-3"),
        *("section", "section", "table B3-4", "section A", "section A.1", "table B3-5"),
    ]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Document("T", [table("a"), Equation("x", "a")]), "more than once"),
        (lambda: Document("T", [table("a", ["see ", Ref("b")])]), "lacks: \\['b'\\]"),
        (lambda: Document("T", [table("a", 0.5)]), "round numbers"),
        (lambda: Section("S", "bare text"), "Paragraph"),
        (lambda: Table("a", "", ["A", "B"], [["1"]]), "2 entries"),
        (lambda: Table("a", "", ["A"], [], align="x"), "only l, c and r"),
    ],
)
def test_an_authors_mistake_is_refused(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()


@pytest.mark.parametrize(("name", "message"), [("r.html", "braces"), ("r.odt", "formats")])
def test_bad_tex_or_an_unknown_format_leaves_no_file(tmp_path, name, message):
    with pytest.raises(ValueError, match=message):
        render(Document("T", [Equation(r"\frac{1")]), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_with_many_groups_only_figures_of_one_page_are_printed():
    drawn = ["short", "long", "long_2"]
    for count, pages in ((9, [1, 2]), (10, [1, 0])):
        groups = pd.DataFrame({"group": list(map(str, range(count)))})
        context = Context(Settings(), {"groups": groups}.get, drawn=drawn)
        assert [len(context.figures(name, "", "")) for name in drawn[:2]] == pages


def test_rows_are_those_with_every_value_in_their_order():
    table = pd.DataFrame({"group": ["B", "A", None, "A", "A"], "step": [1, 1, 1, None, 1]})
    context = Context(Settings(), {"models": table}.get)
    assert list(context.rows("models", group="A", step=1).index) == [1, 4]
    assert context.rows("models", group="C").empty and context.rows("absent", group="A").empty
