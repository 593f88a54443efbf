import numpy as np
import pytest

from annuli.models.matrices.bins import Bins
from annuli.models.matrices.corrected import Increments
from annuli.models.matrices.steps import step_with_same_growth
from annuli.simulation.rings import SCALLOP_SURVEY, simulate_rings


@pytest.mark.parametrize("steps", [2, 12, 13])
@pytest.mark.parametrize(("width", "shells"), [(5, 600), (5, 25), (2.5, 600), (20, 100)])
def test_a_year_of_steps_gives_every_bin_its_mean_growth(steps, width, shells):
    rings = simulate_rings(SCALLOP_SURVEY, steps).increments.query(
        "start >= 40 and shell < @shells"
    )
    bins = Bins(30, width, int(120 / width) + 1)
    annual = Increments(rings.assign(draw=0, cluster=rings["shell"])).smoothed(bins).probability
    step, error = step_with_same_growth(annual, steps)
    year = np.linalg.matrix_power(step, steps)
    assert step.sum(axis=0) == pytest.approx(1)
    assert (step >= 0).all() and not np.triu(step, 1).any()
    growth, wanted = (bins.edges @ matrix - bins.edges for matrix in (year, annual))
    assert growth == pytest.approx(wanted, rel=0.02, abs=1e-4)
    assert error == pytest.approx(np.abs(year - annual).max())


def test_a_year_made_of_steps_is_taken_apart_again():
    moving = np.linspace(0.5, 0, 20)
    true = np.diag(1 - moving) + np.diag(moving[:-1], -1)
    step, error = step_with_same_growth(np.linalg.matrix_power(true, 12), 12)
    assert step == pytest.approx(true, abs=0.01)
    assert error < 0.005
