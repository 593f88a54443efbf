import pandas as pd
import pytest
from stages.in_memory import analysed
from stages.through_time import words

from annuli.core.tables import conformed
from annuli.simulation.rings import RingDesign, simulate_rings
from annuli.stages import changes
from annuli.stages.changes.bridge import bridge_table, changed_bins
from annuli.stages.changes.results import _differences, _flat, changed_growth
from annuli.stages.changes.section import contribution

EMPTY = {spec.name: conformed(spec, None) for spec in changes.TABLES}


def run_with(K):
    fit = {"group": "GB", "K": K, "Linf": 140.0, "parameters": "mean", "status": "ok"}
    return {"recommended": pd.DataFrame([fit | dict.fromkeys(ENDS, 1.0)])}


ENDS = ("K_low", "K_high", "Linf_low", "Linf_high")


def test_a_step_that_fails_is_counted_with_the_next():
    stored = {"recommended": run_with(0.40)["recommended"].astype(str)}
    failure = {"failure": pd.DataFrame({"reason": ["No file matches."]})}
    table = bridge_table(stored, {"software": run_with(0.42), "data": failure}, run_with(0.47))
    of_K = table[table["quantity"] == "K"].set_index("step")
    assert of_K["change"].dropna().to_dict() == pytest.approx({"software": 0.02, "settings": 0.05})
    assert of_K.loc["data", ["outcome", "reason"]].tolist() == ["failed", "No file matches."]
    said = words(changes.TABLES, contribution, EMPTY | {"bridge": table}, previous="a.zip")
    assert "step for new data could not be run" in said and "+0.050" in said


def test_changed_bins_are_named():
    def entries(width):
        edges = pd.DataFrame({"start_bin": range(40, 121, width)})
        return pd.concat(
            [edges.assign(group="GB"), pd.DataFrame({"group": ["MA"], "start_bin": 40})]
        )

    table = changed_bins(entries(20).astype(str), entries(10))
    assert table.to_numpy().tolist() == [["GB", "40 to 120+ by 20", "40 to 120+ by 10"]]
    said = words(changes.TABLES, contribution, EMPTY | {"changed_bins": table}, previous="a.zip")
    assert "bins of the growth matrix changed in GB" in said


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
        tables = EMPTY | {"changed_growth": changed_growth(before, now)}
        assert expected in words(changes.TABLES, contribution, tables, previous="a.zip")
    assert changed_growth(stored, None).empty
