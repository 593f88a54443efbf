import numpy as np
import pytest

from annuli.simulation.rings import Reader, YearDesign, misread, simulate_years

TRUE = simulate_years(YearDesign(shells=600, increments=(4, 6)), 1).increments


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
