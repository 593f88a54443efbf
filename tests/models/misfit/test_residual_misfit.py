import numpy as np
import pytest

from annuli.models.misfit import departure, is_outgrown, spread_ratio


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_departure_must_be_both_clear_and_large(rng):
    x = rng.uniform(0, 100, 2000)
    step, noise = 3.0 * (x < 10), rng.normal(size=2000)
    found = departure(x, step + noise, matters=2)
    assert (found.high, found.gap) == pytest.approx((10, 3), rel=0.15)
    assert departure(x, step + noise, matters=4) is None
    assert departure(x, step + 100 * noise, matters=2) is None
    assert departure([], [], matters=2) is None


def test_one_odd_tow_is_no_departure(rng):
    x, tow = np.arange(3000.0), np.arange(3000) // 50
    residuals = 20.0 * (tow == 0) + rng.normal(size=3000)
    assert departure(x, residuals, 2)
    assert departure(x, residuals, 2, tow) is None


@pytest.mark.parametrize(("power", "ratio"), [(0, 1), (1, 2), (-1, 0.49)])
def test_spread_that_changes_with_size(rng, power, ratio):
    x = rng.uniform(30, 90, 3000)
    found = spread_ratio(x, rng.normal(size=3000) * x**power, np.arange(3000))
    assert found == (pytest.approx(ratio, rel=0.1), power != 0)


def test_old_animals_may_scatter_about_their_asymptote_but_not_lie_above_it(rng):
    sizes = rng.normal(140, 14, 5000)
    assert not is_outgrown(140, sizes)
    assert is_outgrown(120, sizes[:100])
