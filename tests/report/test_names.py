"""Each choice that the settings offer can be fitted and has a place in the report."""

import ast
from typing import get_args

from annuli.core.installed import PACKAGE, ROOT
from annuli.core.settings.length_at_age import CurveName
from annuli.core.settings.report import SECTIONS
from annuli.core.settings.tagging import TagMethod
from annuli.models.length_at_age.curves import CURVES
from annuli.models.tagging.fit import ESTIMATORS
from annuli.stages.catalogue import STAGES, table_specs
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
        for path in (PACKAGE / "stages").rglob("*.py")
        if path.stem != "figures"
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
    published = table_specs(STAGES.values())
    for place, call in calls("Table", "figure", "figures"):
        given = [own.value for own in call.keywords if own.arg == "source"]
        given += call.args[3:] if isinstance(call.func, ast.Attribute) else []
        assert given or "'source'" in ast.unparse(call), place
        for value in (value for own in given for value in getattr(own, "elts", [own])):
            if isinstance(value, ast.Constant):
                assert value.value in published or "/" in value.value, place
