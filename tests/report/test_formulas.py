import ast
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report.extracting import M, W, text_of

from annuli.core.installed import PACKAGE
from annuli.report.document import Document, Equation, Math, Paragraph
from annuli.report.formulas import mathml, office
from annuli.report.formulas.parsing import FormulaError, parse
from annuli.report.render.formats import render

PIECES = (
    *(
        "x",
        "2",
        "+",
        "(",
        ")",
        "[",
        "|",
        "'",
        '"',
        "#",
        "$",
        ";",
        ",",
        "<",
        "/",
        "_",
        "^",
        "{",
        "}",
    ),
    *(r"\frac", r"\sqrt", r"\hat", r"\sum", r"\ln", r"\left(", r"\right.", r"\,", r"\mathbf", "{}"),
    *(r"\text{#a$ <b>}", r"\begin{aligned}a&=b\\&c\end{aligned}", r"\begin{cases}a&\\b\end{cases}"),
)


def office_tree(tex):
    spaces = f'xmlns:m="{M[1:-1]}" xmlns:w="{W[1:-1]}"'
    return ElementTree.fromstring(f"<p {spaces}>{office.write(parse(tex))}</p>")


def words(element):
    return "".join(element.itertext())


def test_a_power_belongs_to_the_whole_bracket():
    tex = r"\frac{(1-m)^2}{\sqrt{n}}"
    power = office_tree(tex).find(f".//{M}num/{M}sSup")
    assert [words(power.find(path)) for path in (f"{M}e/{M}d", f"{M}sup")] == ["1−m", "2"]
    top, bottom = ElementTree.fromstring(mathml.write(parse(tex), True)).find(".//mfrac")
    assert [words(part) for part in top.find("msup")] == ["(1−m)", "2"]
    assert words(bottom.find("msqrt")) == "n"


def test_a_sum_holds_its_limits_and_its_terms_in_word():
    total = office_tree(r"S = \sum_{i=1}^n x_i").find(f".//{M}nary")
    assert [words(total.find(M + name)) for name in ("sub", "sup", "e")] == ["i=1", "n", "xi"]


def test_plain_symbols_are_text_in_word():
    runs = office.as_runs(parse(r"L_\infty = e^{-K}"))
    assert [(run.text.strip(), run.italic, run.place[:3]) for run in runs] == [
        *(("L", True, "bas"), ("∞", False, "sub"), ("=", False, "bas")),
        *(("e", True, "bas"), ("−", False, "sup"), ("K", True, "sup")),
    ]
    assert office.as_runs(parse(r"\frac{a}{b}")) is None


@pytest.mark.parametrize(
    ("tex", "why"),
    [
        (r"\input{secret.txt}", "input`, which is not known"),
        (r"\href{https://example.org}{x}", "not supported"),
        (r"\newcommand{\a}{\a\a}\a", "not supported"),
        (r"\begin{tikzpicture}x\end{tikzpicture}", "tikzpicture"),
        (r"\frac{1}", "lacks a part"),
        ("{a", "braces"),
        ("a}{", "braces"),
        ("x^", "incomplete"),
        ("p = 5% + q", "bare `%`"),
        (r"a \\ b", "outside"),
    ],
)
def test_tex_that_would_be_misprinted_is_refused(tex, why):
    with pytest.raises(FormulaError, match=why):
        parse(tex)


def test_every_formula_that_the_report_spells_out_is_understood():
    calls = (
        node
        for path in (PACKAGE / "stages").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("Math", "Equation")
    )
    written = [call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)]
    for path in PACKAGE.glob("stages/*/text.md"):
        text = re.sub(r"\{\{ \w+ \}\}", "1", path.read_text(encoding="utf-8"))
        written += [tex for _, tex in re.findall(r"(\$\$?)([^$]+)\1", text)]
    assert len(written) > 150
    assert all(map(parse, written))


def test_whatever_is_accepted_can_be_set_in_every_format(tmp_path):
    accepted = set()

    @settings(derandomize=True, deadline=None, max_examples=300)
    @given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map(" ".join))
    def gather(tex):
        try:
            ElementTree.fromstring(mathml.write(parse(tex), True))
        except FormulaError:
            return
        office_tree(tex)
        accepted.add(tex)

    gather()
    assert len(accepted) > 50
    blocks = [[Equation(tex), Paragraph(Math(tex))] for tex in sorted(accepted)]
    render(Document("T", [Equation(r'\text{#read("x") $ <b>}'), blocks]), tmp_path / "all.pdf")
    assert '#read("x") $ <b>' in text_of(tmp_path / "all.pdf")
