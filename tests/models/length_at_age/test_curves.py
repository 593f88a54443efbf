import numpy as np
import pytest
from models.length_at_age.published import FORMULAS, simulated
from scipy.integrate import quad

from annuli.models.length_at_age.curves import CURVES, growing_time, recruit_growth, seasons

MACOMA = {"Linf": 24.8, "Lmin": 0.5, "a1": 6.0e-4, "a2": 1.7e-4, "a3": 3.7, "theta": -14.4}


def test_growing_time_is_ogles_worked_example():
    p = {"ts": 0.05, "NGT": 0.3}
    assert growing_time(np.array([1.4, 3.0]), p) == pytest.approx([1.1, 2.1])
    expected = {"winter_point": 0.55, "no_growth_start": 0.4, "no_growth_end": 0.7}
    assert seasons(p) == pytest.approx(expected)


def test_macoma_recruits_differ_after_90_days_and_agree_after_a_year():
    lines = recruit_growth(CURVES["cloern_nichols"], MACOMA)
    lengths = lines.groupby(lines["day"] - lines["recruited"])["length"].agg(list)
    assert lengths[90] == pytest.approx([5.39, 5.25, 1.79], abs=0.005)
    assert lengths[360] == pytest.approx([13.33] * 3, abs=0.005)


@pytest.mark.parametrize("name", ["cloern_nichols", "cloern_nichols_sine"])
@pytest.mark.parametrize("a3", [0, 0.3, 3.7, 20, 50])
def test_the_exponent_is_the_integral_of_b(name, a3):
    curve, ages = CURVES[name], np.array([0.1, 0.35, 1.9])
    p = MACOMA | {"a3": a3, "a2": 0.01 * np.exp(-a3), "birthday": 0.2}
    expected = [quad(curve.coefficient, 72, 72 + 360 * age, (p,), limit=200)[0] for age in ages]
    for own in (p, {key: np.full((2, 1), value) for key, value in p.items()}):
        found = np.atleast_2d(curve.exponent(own)(ages) - curve.exponent(own)(0.0))
        assert found[-1] == pytest.approx(expected, rel=1e-8)


def test_the_winter_point_is_where_b_is_lowest():
    p, ages = MACOMA | {"birthday": 0.25}, np.arange(3600) / 3600
    b = CURVES["cloern_nichols"].coefficient(360 * (ages + 0.25), p)
    assert seasons(p)["winter_point"] % 1 == pytest.approx(ages[b.argmin()], abs=1e-3)


@pytest.mark.parametrize("curve", FORMULAS)
def test_seasonal_curves_follow_the_papers_formulas(curve):
    for seed in range(10):
        frame, truth = simulated(curve, seed, sd=0)
        assert CURVES[curve].length(frame["age"], truth).to_numpy() == pytest.approx(
            frame["length"]
        )
