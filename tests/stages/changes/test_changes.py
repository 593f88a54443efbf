from stages.in_memory import analysed
from stages.through_time import words

from annuli.core.tables import conformed
from annuli.simulation.rings import RingDesign, simulate_rings
from annuli.stages import changes
from annuli.stages.changes.results import _differences, _flat, changed_growth
from annuli.stages.changes.section import contribution


def test_the_first_entry_of_a_mapping_is_one_change():
    before = {"labels": {}, "groups": {}}
    now = {"labels": {"GB": "Georges Bank"}, "groups": {"every": {}}, "units": {}}
    changed = _differences(dict(_flat(before)), dict(_flat(now)))
    assert changed == [("labels.GB", "", "Georges Bank"), ("groups.every", "", "{}")]


def test_verdicts_are_compared_with_a_previous_run_that_may_have_none(tmp_path):
    frame = simulate_rings(RingDesign(sd_year=0, trend=-0.04, shells=40), 0).increments
    now = analysed(tmp_path, frame.assign(region="GB"))["growth_trends"]
    stored = now.assign(trend_verdict="no_clear_trend", newest_difference="").astype(str)
    for before, expected in (
        (None, "The previous run had no results by year"),
        (stored[:0], "The previous run had no results by year"),
        (stored, "A fall in growth has become clear in GB"),
    ):
        empty = {"changed_estimates": conformed(changes.TABLES[1], None)}
        tables = empty | {"changed_growth": changed_growth(before, now)}
        assert expected in words(changes.TABLES, contribution, tables, previous="a.zip")
    assert changed_growth(stored, None).empty
