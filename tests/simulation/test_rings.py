from dataclasses import replace

import numpy as np
import pytest

from annuli.simulation.rings import UNKNOWN_AGES, Reader, RingDesign, misread, simulate_rings

TRUE = simulate_rings(RingDesign(shells=600, increments=(4, 6)), 1).increments


def read(reader):
    return misread(TRUE, reader, np.random.default_rng(1))


def test_a_perfect_reader_changes_nothing():
    kept = ["shell", "start", "end", "growth_year"]
    assert read(Reader(0))[kept].equals(TRUE[kept])


@pytest.mark.parametrize("where", ["anywhere", "some_shells", "small_sizes"])
def test_the_labels_are_true_and_at_the_rates_asked_for(where):
    frame = read(Reader(0, 0.08, 0.03, where))
    assert frame["end_is_false"].equals(~frame["end"].isin(TRUE["end"]))
    assert frame["end_is_false"].sum() / len(TRUE) == pytest.approx(0.08, abs=0.008)
    inner = TRUE[TRUE["shell"].duplicated(keep="last")]
    assert frame["n_missed"].sum() == (~inner["end"].isin(frame["end"])).sum()
    assert frame["n_missed"].sum() / len(inner) == pytest.approx(0.03, abs=0.004)


def test_exact_rings_give_back_the_design():
    changes = {"shells": 20_000, "cv_K": 0.25, "correlation": 0.6, "reading_sd": 0}
    survey = simulate_rings(replace(UNKNOWN_AGES, **changes, recorded_from=0), 1)
    by_shell = survey.increments.groupby("shell")
    first, second = (by_shell.nth(turn)[["start", "end"]].to_numpy().T for turn in (0, 1))
    m = (second[1] - second[0]) / (first[1] - first[0])
    k, linf = -np.log(m), (first[1] - m * first[0]) / (1 - m)
    np.testing.assert_allclose([k, linf], survey.shells[["K", "Linf"]].T)
    found = k.mean(), linf.mean(), k.std(), linf.std(), np.corrcoef(k, linf)[0, 1]
    assert found == pytest.approx((0.4, 140, 0.1, 14, 0.6), rel=0.03)
    assert np.mean(((k - k.mean()) / k.std()) ** 3) == pytest.approx(2 * 0.25, abs=0.07)
    np.testing.assert_allclose(-np.log(1 - first[0] / linf) / k, by_shell["ring"].first())
    assert set(by_shell["ring"].first()) == {1, 2, 3}
    assert set(by_shell.size() + 1) == set(range(3, 9))
