import numpy as np
import pytest

from annuli import fit_joint
from annuli.core.config import resolve_config
from annuli.core.settings.building import settings_of
from annuli.models.joint.reading_error import fit_reading_error
from annuli.models.matrices.corrected import Increments
from annuli.survey.loading import load_survey


@pytest.fixture(scope="module")
def perch(shared):
    columns = {"shell": ["area", "ID"], "ring": "age", "height": "length", "region": "area"}
    rings = {"files": "data/perch_back_calculated.csv", "last_is_edge": False, "columns": columns}
    return load_survey(shared, settings_of(resolve_config({"rings": rings}))).increments


@pytest.mark.parametrize("area", ["BT", "FM"])
def test_nearly_straight_growth_is_fitted_and_flagged(perch, area):
    fit = fit_reading_error(perch[perch["region"] == area])
    assert fit.flags == ("poor_fit", "noise_too_large")
    assert 0 < fit.se_K < 0.1 * fit.K
    assert fit.cor_K_Linf < -0.5
    # Good years are so good here that a free mixture takes a tenth of them for missed rings.
    assert (fit.misread_rings, fit.K) == ("unknown", fit.K_as_read)


@pytest.mark.parametrize("count", [12, 50])
def test_intervals_from_a_few_perch_hold_the_whole_samples_estimates(perch, count):
    rings, rng = perch[perch["region"] == "FM"], np.random.default_rng(0)
    sizes, held = rings["start"].quantile([0.1, 0.5, 0.9]), []

    def growth(fit):
        drawn = Increments(fit.population.increments(), fit.population.extra_margin())
        return np.transpose([drawn.growth_at(size) for size in sizes])

    whole = fit_joint(rings, misread_rings=False)
    truth = growth(whole)[0]
    animals = rings["shell"].value_counts().loc[lambda own: own >= 2].index.sort_values()
    for _ in range(12):
        some = rings[rings["shell"].isin(rng.choice(animals, count, replace=False))]
        fit = fit_joint(some, misread_rings=False)
        value, margin = growth(fit)
        holds_Linf = fit.Linf_low < whole.Linf and not fit.Linf_high < whole.Linf
        held += [fit.K_low < whole.K < fit.K_high, holds_Linf, *(abs(value - truth) < margin)]
    assert np.mean(held) >= 0.88
