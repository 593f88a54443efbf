import pytest

from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.models.joint.fit import fit_readings
from annuli.survey.loading import load_survey


@pytest.fixture(scope="module")
def perch(shared):
    columns = {"shell": ["area", "ID"], "ring": "age", "height": "length", "region": "area"}
    rings = {"files": "data/perch_back_calculated.csv", "last_is_edge": False, "columns": columns}
    return load_survey(shared, settings_of(resolve_config({"rings": rings}))).increments


@pytest.mark.parametrize("area", ["BT", "FM"])
def test_nearly_straight_growth_is_fitted_and_flagged(perch, area):
    fit = fit_readings(perch[perch["region"] == area])
    assert fit.status == "asymptote_extrapolated"
    assert 0 < fit.se_K < 0.1 * fit.K
    assert fit.cor_K_Linf < -0.5
    # Good years are so good here that a free mixture takes a tenth of them for missed rings.
    assert (fit.misread_rings, fit.K) == ("unknown", fit.K_as_read)
