"""Each stage's tables are its own and in the catalogue, and no two stages import each other."""

import re
from collections import Counter
from importlib import import_module
from pkgutil import iter_modules

from annuli import stages
from annuli.core.installed import PACKAGE
from annuli.stages.catalogue import table_specs
from annuli.stages.recommendation import DATA_SET_TABLES


def test_the_catalogue_has_every_stages_tables_and_no_two_stages_share_one():
    folders = (found.name for found in iter_modules(stages.__path__) if found.ispkg)
    declared = (getattr(import_module(f"annuli.stages.{name}"), "TABLES", ()) for name in folders)
    names = Counter(spec.name for tables in declared for spec in tables)
    assert max(names.values()) == 1
    assert {*names, *(spec.name for spec in DATA_SET_TABLES)} == set(table_specs())


def test_no_two_stages_import_each_other():
    imports = {
        (path.parent.name, other)
        for path in PACKAGE.glob("stages/*/*.py")
        for other in re.findall(r"from annuli\.stages\.(\w+)", path.read_text("utf-8"))
    }
    assert len(imports) > 50
    assert {
        (one, other) for one, other in imports if one < other and (other, one) in imports
    } == set()
