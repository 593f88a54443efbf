"""Each choice that the settings offer can be fitted and has a place in the report."""

import ast
import re
from typing import get_args

from annuli.core.installed import PACKAGE, ROOT
from annuli.core.settings.length_at_age import CurveName
from annuli.core.settings.report import SECTIONS
from annuli.core.settings.tagging import TagMethod
from annuli.models.length_at_age.curves import CURVES
from annuli.models.tagging.fit import ESTIMATORS
from annuli.stages.catalogue import table_specs
from annuli.stages.length_at_age.listings import FAMILIES
from annuli.stages.tagging.listings import METHOD_NAMES


def test_curves():
    tabled = [curve for family in FAMILIES for curve in family]
    assert sorted(get_args(CurveName)) == sorted(CURVES) == sorted(tabled)


def test_tagging_methods():
    assert set(get_args(TagMethod)) == set(ESTIMATORS) == set(METHOD_NAMES)


def calls(*names):
    """Each call of these, in the stages' code."""
    found = [
        (f"{path.parent.name}/{path.name}:{node.lineno}", node)
        for path in PACKAGE.glob("stages/*/*.py")
        if path.stem != "figures" and path.parent.name != "exports"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        for called in [getattr(node, "func", None)]
        if getattr(called, "id", getattr(called, "attr", "")) in names
    ]
    assert len(found) > 20
    return found


def test_an_author_can_name_every_section_and_the_manual_lists_them():
    parts = {call.args[0].value for _, call in calls("Part")}
    assert parts | {"results", "trust", "annex"} == set(SECTIONS)
    manual = (ROOT / "docs/report.md").read_text(encoding="utf-8")
    assert [name for name in SECTIONS if f"`{name}`" not in manual] == []


def test_every_table_and_figure_names_published_sources():
    given = []
    for place, call in calls("Table", "listing", "figures"):
        named = [keyword.value for keyword in call.keywords if keyword.arg == "source"]
        named += {"listing": call.args[1:2], "Table": []}.get(ast.unparse(call.func), call.args[3:])
        assert named, place
        values = (value for node in named for value in getattr(node, "elts", [node]))
        given += [value.value for value in values if isinstance(value, ast.Constant)]
    for path in PACKAGE.glob("stages/*/text.md"):
        text = path.read_text(encoding="utf-8")
        lines = re.findall(r"(?m)^Source: (.+)", text)
        assert len(lines) == text.count("!["), path
        given += [name for line in lines for name in line.split(", ")]
    tables = {name for name in given if "/" not in name}
    assert len(tables) > 40
    assert tables - set(table_specs()) == set()
