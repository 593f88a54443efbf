"""The report speaks to a panel. Most of these sentences are printed only for rare data, so they
are looked for in the source, where none can hide."""

import ast
import re
from collections import defaultdict
from dataclasses import fields
from importlib import import_module
from string import Template

import pytest

from annuli.core.installed import PACKAGE
from annuli.core.settings.analysis import Settings
from annuli.core.statuses import Statuses
from annuli.report.document import Advice, Code, plain, walk
from annuli.stages.phrases import remedy

STAGES = PACKAGE / "stages"
# The exports are files of their own, and the annex on the input is about its files.
WORDING = [
    path
    for path in STAGES.glob("*/*")
    if re.fullmatch(
        r"text\.md|(.*section|listings|first_page|headline|retrospective)\.py", path.name
    )
    and path.parent.name not in ("exports", "inputs")
]
SECTIONS = "|".join(own.name for own in fields(Settings))
FOR_THE_ANALYST = re.compile(
    rf"`|\b[a-z]+_[a-z_]+\b|\b({SECTIONS}|columns)\.[a-z]|\.(csv|yaml)\b"
    r"|\b(Add|Check|Merge|Name|Pool|Raise|Set|Try|try|pool|merge|the setting) "
)


def for_panel(text):
    parts = walk(text, skip=Advice)
    return "".join(
        f"`{p.text}`" if isinstance(p, Code) else p for p in parts if type(p) in (str, Code)
    )


def letters(text):
    return re.sub("`|L(∞|inf|x)", "", text)


def remedies():
    found = {}
    for path in PACKAGE.rglob("*.py"):
        if "Statuses(" in path.read_text(encoding="utf-8") and path.parent.name != "exports":
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            sets = [own for own in vars(import_module(name)).values() if isinstance(own, Statuses)]
            found |= {text: flag for own in sets for flag, text in own.remedies.items()}
    assert len(found) > 150
    return found


def test_each_remedy_tells_a_panel_what_is_so_and_the_analyst_what_to_do():
    faults = []
    for text, flag in remedies().items():
        text = Template(text).substitute(defaultdict(lambda: "X", misfit="It misses."))
        said = for_panel(remedy(text))
        assert letters(plain(remedy(text))) == letters(text)
        if not said or FOR_THE_ANALYST.search(said):
            faults.append(f"{flag}: {said!r}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "C is at 1. Growth may stop: try pauly, or raise the bound.",
            "C is at 1. Growth may stop.",
        ),
        ("It is rough. Use growth at size, or add animals.", "It is rough. Use growth at size."),
        ("It is 0.2 at 5.5 mm. Do not use it.", "It is 0.2 at 5.5 mm. Do not use it."),
        ("It is odd. If so, set rings.readers. It stands.", "It is odd. It stands."),
    ],
)
def test_where_a_remedy_turns_to_advice(text, said):
    assert for_panel(remedy(text)) == said


def test_templates_name_settings_only_in_advice():
    faults = []
    for path in (path for path in WORDING if path.suffix == ".md"):
        text = re.sub(r"(?s)\[\[.*?\]\]", "", path.read_text(encoding="utf-8"))
        faults += re.findall(r"\{\{ \w+(?:\.remedy|\[.remedy.\]) \}\}", text)
        # Headings, sources, expressions, formulas, targets and the paths that become a `File`.
        markup = r"^# .*?$|^Source:.*?$|\{\{.*?\}\}|\{%.*?%\}|\$\$.*?\$\$|\$.*?\$|\]\([#\w:-]+"
        text = re.sub(r"`(\{\{ folder|reports/|data/processed/).*?`", "", text)
        words = re.sub(markup, " ", text, flags=re.S | re.M)
        faults += [f"{path.parent.name}: {found[0]}" for found in FOR_THE_ANALYST.finditer(words)]
    assert not faults, "\n".join(faults)


def test_no_sentence_opens_with_a_file_which_the_report_calls_a_file():
    opening = re.compile(r"(?:\.|\n|^# .*)\s(?:\{%[^%]*%\})?(\{\{ table_file.*|`reports/.*)", re.M)
    texts = (path.read_text(encoding="utf-8") for path in WORDING if path.suffix == ".md")
    assert [found for text in texts for found in opening.findall(text)] == []


def outside_advice(node):
    if not (isinstance(node, ast.Call) and ast.unparse(node.func) == "Advice"):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from outside_advice(child)


def test_sections_name_settings_and_print_remedies_only_as_advice():
    faults = []
    for path in (path for path in WORDING if path.suffix == ".py"):
        for node in outside_advice(ast.parse(path.read_text(encoding="utf-8"))):
            is_code = isinstance(node, ast.Call) and ast.unparse(node.func) == "Code"
            is_filled_in = isinstance(node, ast.FormattedValue | ast.keyword)
            said = ast.unparse(node.value) if is_filled_in else ""
            if is_code or (
                re.search(r"\['remedy'\]|\.remedy\(", said) and "phrases.remedy" not in said
            ):
                faults.append(f"{path.parent.name}/{path.name}: {ast.unparse(node)}")
    assert not faults, "\n".join(faults)


def test_no_figure_has_the_same_alternative_text_whatever_the_data():
    fixed, total = [], 0
    for path in WORDING:
        text = path.read_text(encoding="utf-8")
        if path.suffix == ".md":
            alts = re.findall(r'(?s)\]\(([\w-]+)\s+"(.+?)"\)\s+Source:', text)
            fixed += [
                name for name, alt in alts if not re.search(r"\{\{ (?!measure|specimen)", alt)
            ]
        else:
            calls = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call))
            alts = [call.args[2] for call in calls if ast.unparse(call.func).endswith(".figures")]
            fixed += [alt.value for alt in alts if isinstance(alt, ast.Constant)]
        total += len(alts)
    assert total > 30 and fixed == []
