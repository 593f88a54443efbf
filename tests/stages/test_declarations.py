"""Each stage's folder declares steps that exist, tables of its own, and what it needs."""

from collections import Counter
from dataclasses import fields

import pytest

from annuli.stages.catalogue import STAGES
from annuli.stages.stage import Step


@pytest.mark.parametrize("name", STAGES)
def test_every_step_is_a_function_of_its_folder(name):
    stage = STAGES[name]
    steps = [own.name for own in fields(stage) if isinstance(getattr(stage, own.name), Step)]
    assert steps and all(callable(stage.function(step)) for step in steps)
    for needed in stage.for_all_groups.needs if stage.for_all_groups else ():
        assert STAGES[needed].for_all_groups and STAGES[needed].runs_with == "rings"


def test_no_two_stages_share_a_table_or_a_place():
    tables = Counter(spec.name for stage in STAGES.values() for spec in stage.tables)
    assert max(tables.values()) == 1
    assert len({stage.place for stage in STAGES.values()}) == len(STAGES)
