import numpy as np
import pandas as pd
import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.core.tables import conformed, labelled, stacked
from annuli.models.joint.fit import fit_readings
from annuli.models.joint.misread.doubts import misreading_probabilities
from annuli.models.mixed.fit import fit_increments
from annuli.report.context import Context
from annuli.report.figures import doubtful_rings
from annuli.simulation.misreading import Reader, misread
from annuli.simulation.readings import ReadingDesign, simulate_readings
from annuli.stages.rings import curves
from annuli.stages.rings.corrections import corrected_contrast
from annuli.stages.rings.doubtful_rings import doubtful_tables
from annuli.stages.rings.reading_error import fit_row
from annuli.stages.rings.tables.reading_error import DOUBTFUL_RINGS

SHELLS = 600
GROUPS = {
    "closed": (ReadingDesign(SHELLS, reading_sd=0, tau=0.08), Reader()),
    "open": (ReadingDesign(SHELLS, reading_sd=0, tau=0.08), Reader(false_rate=0.12)),
    "slow": (ReadingDesign(SHELLS, K=0.33, reading_sd=0, tau=0.08), Reader()),
}


@pytest.fixture(scope="module")
def groups():
    found = {}
    for seed, (name, (design, reader)) in enumerate(GROUPS.items()):
        frame = misread(simulate_readings(design, seed)[0], reader, np.random.default_rng(seed))
        rows = frame.index + pd.factorize(frame["shell"])[0] + 2
        frame = frame.assign(file="rings.csv", row=rows, end_row=rows + 1)
        found[name] = frame, fit_readings(frame)
    return found


def doubts(frame, fit):
    return doubtful_tables(frame, misreading_probabilities(fit, frame))


def contrast(groups, first, second):
    sides = (
        curves.Estimate(name, pd.Series(fit_increments(groups[name][0]).row()), None, None, SHELLS)
        for name in (first, second)
    )
    published = curves.contrast(*sides, False, 40, 8)
    fits = (fit_row(groups[name][1]) for name in (first, second))
    return published | corrected_contrast(published, *fits, SHELLS)


@pytest.fixture(scope="module")
def context(groups):
    tables = labelled(doubts(*groups["open"]), "group", "open") | {
        "groups": pd.DataFrame({"group": list(groups)}),
        "growth_parameters": stacked(
            [pd.DataFrame([{"group": name} | fit_row(fit)]) for name, (_, fit) in groups.items()]
        ),
        "contrasts": pd.DataFrame([contrast(groups, "closed", name) for name in ("open", "slow")]),
    }
    config = {"rings": {"files": "rings.csv", "last_is_edge": False}}
    return Context(settings_of(resolve_config(config)), tables.get)


def test_shock_marks_make_a_difference_that_does_not_survive(context):
    marked, real = context.table("contrasts").to_dict("records")
    assert marked["p_value"] < 0.01 and marked["K_low"] > 0
    assert (marked["after_correction"], marked["survives_correction"]) == ("overturned", False)
    assert (real["after_correction"], real["survives_correction"]) == ("survives", True)
    assert real["corrected_K_low"] < 0.07 < real["corrected_K_high"]


def test_a_contrast_with_an_unsound_fit_is_not_judged(groups):
    sound = fit_row(groups["closed"][1])
    for other in (None, sound | {"status": "poor_fit"}):
        assert corrected_contrast({}, sound, other, SHELLS) == {"after_correction": "not_tested"}


def test_doubtful_rings_point_to_the_rows_that_hold_them(groups, context):
    frame, doubtful = groups["open"][0], conformed(DOUBTFUL_RINGS, context.table("doubtful_rings"))
    assert doubtful["probability"].is_monotonic_decreasing
    sure = doubtful[(doubtful["probability"] > 0.9) & (doubtful["kind"] == "false")]
    named = sure.merge(frame, left_on=["shell", "row"], right_on=["shell", "end_row"])
    assert len(named) == len(sure) > 30
    assert named["end_is_false"].mean() > 0.9
    assert named["height"].equals(named["end"]) and named["ring_x"].equals(named["ring_y"] + 1)


def test_clean_rings_have_no_doubts(groups):
    assert all(table.empty for table in doubts(*groups["closed"]).values())


def test_the_figure_marks_each_shell_at_a_doubtful_ring(context):
    (drawing,) = doubtful_rings.draw(context)
    marks = [line for line in drawing.figure.axes[0].lines if line.get_marker() == "X"]
    assert {line.get_ydata()[0] for line in marks} == set(range(12))
    assert {line.get_xdata()[0] for line in marks} <= set(context.table("doubtful_rings")["height"])
