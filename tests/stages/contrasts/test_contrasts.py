from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stages.in_memory import RINGS, analysed

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.report.context import Context
from annuli.simulation.rings import (
    UNKNOWN_AGES,
    Reader,
    RingDesign,
    misread,
    simulate_rings,
)
from annuli.stages.contrasts.results import Side, joint_contrast
from annuli.stages.joint.figures import draw

SOUND = replace(UNKNOWN_AGES, shells=600, reading_sd=0, yearly_cv=0.08)
GROUPS = {
    "closed": (SOUND, Reader()),
    "open": (SOUND, Reader(false_rate=0.12)),
    "slow": (replace(SOUND, K=0.33), Reader()),
}


def as_regions(**frames):
    apart = (
        own.assign(region=name, **{key: name + own[key].astype(str) for key in keys})
        for name, own in frames.items()
        for keys in [own.columns.intersection(["shell", "station_key"])]
    )
    return pd.concat(apart, ignore_index=True)


@pytest.fixture(scope="module")
def rings():
    frames = {
        name: misread(simulate_rings(design, seed).increments, reader, np.random.default_rng(seed))
        for seed, (name, (design, reader)) in enumerate(GROUPS.items())
    }
    return as_regions(**frames).drop(columns=["station_key", "year", "growth_year"])


@pytest.fixture(scope="module")
def context(rings, tmp_path_factory):
    config = {"methods": ["mixed", "joint"], "contrasts": [["closed", "open"], ["closed", "slow"]]}
    tables = analysed(tmp_path_factory.mktemp("contrasts"), rings, **config)
    return Context(settings_of(resolve_config({"rings": RINGS})), tables.get)


def test_shock_marks_make_a_difference_that_does_not_survive(context):
    marked, real = context.table("contrasts").to_dict("records")
    assert marked["p_value"] < 0.01 and marked["K_low"] > 0
    assert (marked["after_correction"], marked["survives_correction"]) == ("overturned", False)
    assert (real["after_correction"], real["survives_correction"]) == ("survives", True)
    assert real["corrected_K_low"] < 0.07 < real["corrected_K_high"]


def test_a_contrast_with_an_unsound_fit_is_not_judged(context):
    sound = context.table("joint_fits").iloc[0].to_dict()
    found = joint_contrast({}, Side(sound, None), Side(sound | {"status": "poor_fit"}, None))
    assert found == {"after_correction": "not_tested", "long_run_status": "poor_fit"}
    assert set(context.table("contrasts")["long_run_status"]) == {"undated"}


def test_shared_years_cancel_in_a_contrast_and_others_do_not(tmp_path):
    first = simulate_rings(RingDesign(shells=90), 0)
    slow = RingDesign(shells=90, K=0.38)
    later = simulate_rings(slow, 1).increments.eval("growth_year = growth_year + 20")
    single = first.increments.query("year == 2007")
    frames = {"a": first.increments, "b": simulate_rings(slow, 1, first.effects).increments}
    pairs = [["a", "b"], ["a", "c"], ["d", "b"]]
    tables = analysed(tmp_path, as_regions(**frames, c=later, d=single), contrasts=pairs)
    same, apart, confounded = tables["contrasts"].to_dict("records")
    widths = [row["long_run_K_high"] - row["long_run_K_low"] for row in (same, apart)]
    assert (same["shared_years"], apart["shared_years"]) == (12, 0)
    assert same["corrected_K_high"] - same["corrected_K_low"] < widths[0] < 0.7 * widths[1]
    assert same["long_run_K_low"] < 0.07 < same["long_run_K_high"]
    errors = tables["growth_parameters"].set_index("group")["se_K"]
    assert widths[1] / 2 / np.hypot(errors["a"], errors["c"]) == pytest.approx(2, abs=0.05)
    assert (same["long_run_status"], confounded["long_run_status"]) == ("ok", "single_survey")


def test_doubtful_rings_point_to_the_rows_that_hold_them(rings, context):
    frame = rings.assign(end_row=rings.index + rings["shell"].factorize()[0] + 3)
    doubtful = context.table("doubtful_rings")
    assert set(doubtful["group"]) == {"open"}
    assert doubtful["probability"].is_monotonic_decreasing
    sure = doubtful[(doubtful["probability"] > 0.9) & (doubtful["kind"] == "false")]
    sure = sure[sure["ring"] > 1]  # A first ring ends no increment.
    named = sure.merge(frame, left_on=["shell", "row"], right_on=["shell", "end_row"])
    assert len(named) == len(sure) > 30
    assert named["end_is_false"].mean() > 0.9
    assert named["height"].equals(named["end"]) and named["ring_x"].equals(named["ring_y"] + 1)


def test_the_figure_marks_each_shell_at_a_doubtful_ring(context):
    (drawing,) = draw(context)
    marks = [line for line in drawing.figure.axes[0].lines if line.get_marker() == "X"]
    assert {line.get_ydata()[0] for line in marks} == set(range(12))
    assert {line.get_xdata()[0] for line in marks} <= set(context.table("doubtful_rings")["height"])
