"""The report and the tables claim no more than the fit did, and pass its doubts on."""

from dataclasses import replace

import numpy as np
import pytest
from stages.in_memory import RINGS, analysed

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.statuses import flags_of
from annuli.models.joint.result import JointFit
from annuli.report.context import Context
from annuli.report.document import Paragraph, blocks_of, plain
from annuli.simulation.rings import RingDesign, simulate_rings
from annuli.stages.exports.of_rings import ring_sources
from annuli.stages.joint import results as joint
from annuli.stages.joint.section import in_brief
from annuli.stages.matrices.results import flags_on_growth
from annuli.stages.matrices.section import kind_name
from annuli.stages.recommendation import headline

SMALL = RingDesign(surveys=1, shells=60, shells_per_station=5, reading_sd=1, sd_year=0)


def context_of(folder, design=SMALL, **config):
    frame = simulate_rings(design, 0).increments.drop(columns="growth_year")
    config = {"misread_rings": False} | config
    tables = analysed(folder, frame, **config)
    return Context(settings_of(resolve_config({"rings": RINGS} | config)), tables.get)


def methods_of(context):
    blocks = blocks_of(in_brief(context))
    return " ".join(plain(block.parts) for block in blocks if isinstance(block, Paragraph))


def alter_the_fit(monkeypatch, change):
    fit_joint = joint.fit_joint
    monkeypatch.setattr(joint, "fit_joint", lambda *a, **k: change(fit_joint(*a, **k)))


@pytest.mark.parametrize(("per_station", "is_allowed_for"), [(60, False), (15, False), (5, True)])
def test_stations_are_claimed_only_where_there_are_enough(tmp_path, per_station, is_allowed_for):
    context = context_of(tmp_path, replace(SMALL, shells_per_station=per_station))
    (best,) = context.records("recommended")
    assert ("stations" in best["allows_for"]) == is_allowed_for
    assert ("take the stations as independent" in methods_of(context)) == is_allowed_for
    for row in (best, *context.records("growth_at_size"), context.records("growth_matrices")[-1]):
        assert ("stations_ignored" in flags_of(row)) != is_allowed_for


def test_sizes_that_were_not_sampled_are_marked_or_left_out(tmp_path):
    starts = simulate_rings(SMALL, 0).increments["start"]
    beside = float(np.floor(starts.min()) - 1)
    context = context_of(tmp_path, sizes=[beside, 100, 500])
    outside, inside, far = context.records("growth_at_size")
    assert far["n"] == 0 and np.isnan(far["observed"])
    assert 0 < outside["n"] < inside["n"] <= starts.between(85, 115).sum()
    table = headline.table(context, is_compared=False)
    assert [plain(name) for name in table.header[3:]] == [f"from {beside:g}", "from 100"]
    assert [cell.endswith("*") for cell in table.rows[0][3:]] == [True, False]
    assert "left out in this sample: 500." in plain(table.note)


def test_a_failed_fit_is_told_by_its_cause_and_its_matrix_is_not_called_corrected(
    tmp_path, monkeypatch
):
    alter_the_fit(monkeypatch, lambda fit: JointFit("no_convergence", 60, fit.n_increments))
    context = context_of(tmp_path)
    for words in (plain(headline.table(context).note), methods_of(context)):
        assert "search did not converge in this sample" in words
    assert kind_name(context, "all", "corrected") == "smoothed"


def test_a_correction_carries_its_fits_flag_into_the_exports(tmp_path, monkeypatch):
    alter_the_fit(monkeypatch, lambda fit: replace(fit, flags=("modest_misfit",), misfit="Off."))
    context = context_of(tmp_path)
    assert set(context.table("growth_at_size")["status"]) == {"modest_misfit"}
    assert set(context.rows("growth_matrices", kind="corrected")["status"]) == {"modest_misfit"}
    (source,) = ring_sources(context.table, context.settings)
    assert source.transitions.flags == ("modest_misfit",)
    assert "rests on a joint fit that is flagged “modest misfit”" in source.transitions.remedy


@pytest.mark.parametrize(("misread", "passes"), [("found", True), ("none_found", False)])
def test_a_doubt_of_the_asymptote_passes_only_if_the_curve_judged_the_rings(misread, passes):
    flags = ("asymptote_extrapolated", "variance_at_boundary")
    fit = JointFit("ok", 100, 400, misread_rings=misread, flags=flags)
    assert flags_on_growth(fit) == flags[: int(passes)]


def test_an_effect_among_a_few_shells_is_flagged_and_has_an_interval(tmp_path):
    design = replace(SMALL, shells=20, shells_per_station=1, Linf_by_depth=-1, cv=0.05)
    tables = analysed(tmp_path, simulate_rings(design, 0).increments, methods=["mixed", "joint"])
    effects = tables["covariate_effects"].query("method == 'joint'")
    assert effects["flags"].str.contains("effect_unconfirmed").all()
    first, *_, last = effects.to_dict("records")
    assert last["Linf_change"] == pytest.approx(last["Linf"] - first["Linf"])
    truth = float(first["value"]) - float(last["value"])
    assert last["Linf_change_low"] < truth < last["Linf_change_high"] < 0
