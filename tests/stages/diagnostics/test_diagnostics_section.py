from dataclasses import replace

import pytest
from stages.in_memory import RINGS, run_stages

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.report.context import Context
from annuli.report.document import Paragraph, plain, walk
from annuli.simulation.rings import FIRST_SURVEY, RingDesign, simulate_rings
from annuli.stages.diagnostics.figures import draw
from annuli.stages.diagnostics.section import contribution

SURVEY = RingDesign(shells=60, surveys=6, increments=(2, 9), first_ring=1, reading_sd=1)
SETTINGS = settings_of(resolve_config({"rings": RINGS, "methods": ["joint"], "bootstrap": 0}))


def reported(folder, design, drift=0.0):
    rings = simulate_rings(design, 0).increments
    scale = 1 + drift * (rings["year"] - FIRST_SURVEY)
    rings = rings.assign(start=rings["start"] * scale, end=rings["end"] * scale)
    places = {"file": "rings.csv", "row": rings.index, "end_row": rings.index}
    tables, _ = run_stages(folder, rings.assign(**places).astype({"shell": str}), SETTINGS)
    drawn = [drawing.name for drawing in draw(Context(SETTINGS, tables.get))]
    said = contribution(Context(SETTINGS, tables.get, drawn=drawn))
    (part,) = said.parts
    assert bool(said.warnings) == bool(drift)
    text = " ".join(plain(block) for block in walk(part.blocks) if isinstance(block, Paragraph))
    return tables, drawn, text


@pytest.mark.parametrize(("drift", "verdict"), [(0, "There is no"), (0.06, "There is a")])
def test_the_text_gives_the_verdict_and_the_largest_move(tmp_path, drift, verdict):
    tables, drawn, text = reported(tmp_path, SURVEY, drift)
    assert drawn == ["joint_residuals", "joint_range", "joint_retrospective"]
    assert f"{verdict} retrospective pattern" in text
    assert f"by up to {tables['joint_retrospective']['K_change'].abs().max():.1%}" in text
    assert tables["joint_retrospective"]["K"][0] == tables["recommended"]["K"][0]


def test_one_survey_has_residuals_and_no_retrospective(tmp_path):
    tables, drawn, text = reported(tmp_path, replace(SURVEY, surveys=1))
    assert drawn == ["joint_residuals", "joint_range"]
    assert tables["joint_retrospective"].empty
    assert "Mohn" not in text and "within the 95% range" in text
