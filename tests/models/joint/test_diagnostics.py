from dataclasses import replace

import numpy as np
import pytest

from annuli import fit_joint
from annuli.models.joint.diagnostics import checks, residual_table, retrospective
from annuli.simulation.rings import FIRST_SURVEY, Reader, RingDesign, misread, simulate_rings

SURVEY = RingDesign(shells=70, station_sd=5, increments=(2, 9), first_ring=1, Linf_by_depth=-0.3)


def read(reader=None, **design):
    true = simulate_rings(replace(SURVEY, **design), 0).increments
    return misread(true, reader or Reader(), np.random.default_rng(0))


def fitted(rings):
    return fit_joint(rings, "station_key", "growth_year", ["depth"])


def diagnosed(rings):
    fit = fitted(rings)
    surveys = rings["year"].to_numpy(float)[fit.population.series.rows[0]]
    peels = retrospective(fit, surveys)
    return residual_table(fit.population, surveys), peels, checks(fit, surveys, peels)


def test_a_sound_survey_is_quiet_and_inside_its_range():
    rings = read()
    residuals, peels, found = diagnosed(rings)
    assert not (residuals["is_clear"].any() or found["drifts"] or found["has_pattern"])
    assert found["inside"] == pytest.approx(0.95, abs=0.015)
    assert residuals.groupby("by")["n"].sum().tolist() == [len(rings)] * 3
    by_size = residuals[residuals["by"] == "size"]
    widths = [(by_size[f"{n}_high"] - by_size[f"{n}_low"]).mean() for n in ("observed", "forecast")]
    assert widths[0] == pytest.approx(widths[1], rel=0.1)
    assert peels["year"].tolist() == [2007, 2006, 2005, 2004, 2003, 2002]
    assert found["K_rho"] == pytest.approx((peels["K"][1:] / peels["K"][0] - 1).mean())


@pytest.mark.parametrize("reader", [Reader(), Reader(1, 0.08, 0.03)], ids=["clean", "misread"])
def test_a_peel_is_the_fit_that_its_surveys_would_have_given(reader):
    rings = read(reader, surveys=5)
    peel = diagnosed(rings)[1].iloc[2]
    alone = fitted(rings[rings["year"] <= peel["year"]])
    assert peel["n_shells"] == alone.n_shells
    assert peel["K"] == pytest.approx(alone.K, abs=alone.sampling_se_K / 2)
    assert peel["Linf"] == pytest.approx(alone.Linf, abs=alone.sampling_se_Linf / 2)


def test_residuals_show_a_gompertz_curve():
    clear = diagnosed(read(power=0.05))[0].query("is_clear")
    assert "size" in set(clear["by"])


def test_the_retrospective_shows_a_drifting_reader():
    rings = read()
    scale = 1 + 0.03 * (rings["year"] - FIRST_SURVEY)
    found = diagnosed(rings.assign(start=rings["start"] * scale, end=rings["end"] * scale))[2]
    assert found["has_pattern"]
    assert found["Linf_rho"] < -0.02 < 0 < found["drift_low"]


def test_peels_with_too_few_shells_have_no_estimate():
    _, peels, found = diagnosed(read(surveys=4, shells=6, shells_per_station=2))
    assert peels["K"].notna().tolist() == [True, True, True, False]
    assert found["n_peels"] == 2
