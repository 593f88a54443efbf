import ast
import re

import pytest
from jinja2 import UndefinedError, meta

from annuli.core.installed import PACKAGE
from annuli.core.settings.analysis import Settings
from annuli.report.context import Context
from annuli.report.document import Code, Equation, Math, Paragraph, Ref, blocks_of
from annuli.stages.prose import FROM_CONTEXT, JINJA, Prose

CONTEXT = Context(Settings(), {}.get, drawn=["map"])
AWKWARD = "$x$ `a` [](#b) {{ 7 * 7 }} &nbsp; \x000\x00\n\n\f# other"


def blocks(folder, text, **values):
    (folder / "text.md").write_text(f"# passage\n{text}\n\n# other\nNo.\n", encoding="utf-8")
    return blocks_of(Prose(str(folder / "section.py"))(CONTEXT, "passage", **values))


def test_markup_and_paragraphs(tmp_path):
    text = "Each {{ specimen }}, $c = {{ c }}$,\n{% if no %}No.{% endif %}\n`a.b` [](#t)\n\n"
    paragraph, equation = blocks(tmp_path, text + "$$ a +\nb $$ (sum)", c=0.8, no=False)
    parts = "Each ", "shell", ", ", Math("c = 0.8"), ", ", Code("a.b"), " ", Ref("t")
    assert (paragraph, equation) == (Paragraph(*parts), Equation("a + b", "sum"))


def test_a_users_words_are_never_markup(tmp_path):
    text = '{{ name }}\n\n![{{ name }}](map "Of {{ name }}")\nSource: a, b'
    paragraph, figure = blocks(tmp_path, text, name=AWKWARD)
    assert paragraph == Paragraph(AWKWARD)
    assert (figure.caption, figure.source) == ([AWKWARD], ["a", "b"])
    assert figure.alt.split() == f"Of {AWKWARD}".split()


def test_a_value_that_is_not_given_is_an_error(tmp_path):
    with pytest.raises(UndefinedError, match="depth"):
        blocks(tmp_path, "At {{ depth }}.")


def test_each_passage_is_used_and_given_just_the_values_that_it_names():
    """Some are printed only for rare data, so a slip would otherwise wait for a user."""
    folders = [path.parent for path in PACKAGE.glob("stages/*/text.md")]
    assert len(folders) > 15
    for folder in folders:
        trees = [ast.parse(path.read_text(encoding="utf-8")) for path in folder.glob("*.py")]
        given = {
            call.args[1].value: {keyword.arg for keyword in call.keywords}
            for tree in trees
            for call in ast.walk(tree)
            if isinstance(call, ast.Call)
            and re.fullmatch(r"_PROSE(\.words)?", ast.unparse(call.func))
        }
        named = {
            name: meta.find_undeclared_variables(JINJA.parse(text)) - set(FROM_CONTEXT)
            for name, text in Prose(str(folder / "section.py")).passages.items()
        }
        assert given == named, folder.name
