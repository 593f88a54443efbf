import numpy as np
import pandas as pd
import pytest

from annuli.core.problems import InputError
from annuli.core.settings.files import SizeFrequency
from annuli.survey.size_bins import with_edges


def edges(heights, said=None, year=2020):
    frame = pd.DataFrame({"height": np.array(heights, float), "year": year, "file": "sizes.csv"})
    found = with_edges(frame, SizeFrequency(files=("sizes.csv",), heights=said))
    return list(zip(found["low"], found["high"], strict=True))


def test_plain_middles_and_measured_heights_need_no_setting():
    assert edges([62.5, 67.5, 72.5, 92.5]) == [(60, 65), (65, 70), (70, 75), (90, 95)]
    assert edges([62, 67, 72])[0] == (59.5, 64.5)
    assert edges([80, 81, 82, 85]) == [(80, 80), (81, 81), (82, 82), (85, 85)]


@pytest.mark.parametrize("first", [60, 61])
def test_heights_that_could_be_edges_are_asked_about(first):
    with pytest.raises(InputError, match=rf"(?s)sizes\.csv.*lower_edges` if {first + 5} stands"):
        edges([first, first + 5, first + 10])


def test_steps_of_two_are_bins_even_for_large_scallops():
    with pytest.raises(InputError, match="bins 2 wide"):
        edges(range(60, 180, 2))


@pytest.mark.parametrize(
    ("said", "low"), [("lower_edges", 60), ("middles", 57.5), ("upper_edges", 55)]
)
def test_the_answer_places_the_bins(said, low):
    assert edges([60, 65, 70], said)[0] == (low, low + 5)


def test_each_survey_has_its_own_width_unless_it_is_sparse():
    fives, tens, sparse = range(40, 140, 5), range(40, 140, 10), [60, 80, 100]
    years = [1] * len(fives) + [2] * len(tens) + [3] * len(sparse)
    found = edges([*fives, *tens, *sparse], "lower_edges", years)
    assert (found[0], found[len(fives)], found[-1]) == ((40, 45), (40, 50), (100, 105))
