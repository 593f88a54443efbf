import re
from pathlib import Path

import pytest
import yaml
from reading.lab import load, pairs

from annuli.core.config import schema
from annuli.survey.ledger import STEPS

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGE = (DOCS / "input.md").read_text(encoding="utf-8")
GENERAL = (DOCS / "checks.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"(?:```yaml\n([^`]*)```\n)?```csv\n([^`]*)```", PAGE)


@pytest.mark.parametrize(("settings", "table"), EXAMPLES)
def test_each_example_is_the_shell_that_the_page_describes(tmp_path, settings, table):
    survey = load(tmp_path, table, **(yaml.safe_load(settings) or {}))
    assert pairs(survey) == [["a", 1, 50, 70], ["a", 2, 70, 85]]
    assert set(survey.increments["shell_height"]) == {90}
    if "growth_year" in settings + table or "growth_year" in survey.increments:
        assert survey.increments["growth_year"].tolist() == [2003, 2004]


def test_the_page_has_every_setting_and_reason():
    sections = schema()["properties"]
    names = [*sections["rings"]["properties"], *sections["cleaning"]["properties"], *STEPS]
    assert [name for name in names if f"`{name}`" not in PAGE + GENERAL] == ["read", "used"]
    assert EXAMPLES
