import numpy as np
import pytest

from annuli.simulation.readings import ReadingDesign, paper_design, simulate_readings


def test_exact_rings_give_back_the_design():
    design = ReadingDesign(20_000, sd_K=0.1, cor_K_Linf=0.6, reading_sd=0, min_height=0)
    frame, truth = simulate_readings(design, 1)
    first, second = (frame[frame["ring"] == ring][["start", "end"]].to_numpy().T for ring in (1, 2))
    m = (second[1] - second[0]) / (first[1] - first[0])
    k, linf = -np.log(m), (first[1] - m * first[0]) / (1 - m)
    found = k.mean(), linf.mean(), k.std(), linf.std(), np.corrcoef(k, linf)[0, 1]
    assert found == pytest.approx(tuple(vars(truth).values()))
    assert found == pytest.approx((0.4, 140, 0.1, 14, 0.6), rel=0.03)
    assert np.mean(((k - k.mean()) / k.std()) ** 3) == pytest.approx(2 * 0.25, abs=0.07)
    assert set((-np.log(1 - first[0] / linf) / k).round(6)) == {1, 2, 3}
    assert set(frame.groupby("shell").size() + 1) == set(range(3, 9))


def test_proportional_error_has_its_stated_size():
    exact, noisy = (simulate_readings(paper_design(sigma), 1)[0] for sigma in (0, 0.1))
    error = (noisy["start"] - exact["start"]).groupby(exact["ring"]).std()
    np.testing.assert_allclose(error, 0.1 * 140 * np.exp(-0.4 * np.arange(2, 5)), rtol=0.1)
