"""Raising factors, from a column or from the size frequency."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from annuli.core.config import resolve_config
from annuli.core.problems import InputError
from annuli.core.settings.building import settings_of
from annuli.survey.loading import load_survey
from annuli.survey.raising import LARGEST_FACTOR

RINGS = {"files": "rings.csv", "last_is_edge": False}
FREQUENCY = {"size_frequency": {"files": "sizes.csv"}}
# Ten shells from each of three classes of 10 mm.
SIZES = np.repeat([85.0, 95, 105], 10) + np.tile(np.arange(10) - 4.5, 3)


def shells(sizes=SIZES, rings=3, first=0, **columns):
    rows = [
        {"shell": first + shell, "ring": ring + 1, "height": size - 3 - 12 * (rings - 1 - ring)}
        | {"shell_height": size}
        for shell, size in enumerate(sizes)
        for ring in range(rings)
    ]
    return pd.DataFrame(rows).assign(**{"year": 2020} | columns)


def numbers(by_height, **columns):
    frame = pd.DataFrame({"height": list(by_height), "number": list(by_height.values())})
    return frame.assign(**{"year": 2020} | columns)


USUAL = {85: 600, 95: 300, 105: 100}


def load(folder, rings, frequency=None, **more):
    pd.concat(rings).to_csv(folder / "rings.csv", index=False)
    config = {"rings": RINGS}
    if frequency:
        pd.concat(frequency).to_csv(folder / "sizes.csv", index=False)
        config = {"rings": RINGS | {"raise_to_size_frequency": True}} | FREQUENCY
    return load_survey(folder, settings_of(resolve_config(config | more)))


def factors(survey, *by):
    used = survey.increments.assign(size=lambda rows: rows["shell_height"] // 10)
    return used.groupby([*by, "size"])["raising_factor"].mean().tolist()


def warned(survey):
    return " ".join(survey.warnings["message"])


def test_a_shell_stands_for_its_classs_animals(tmp_path):
    survey = load(tmp_path, [shells()], [numbers(USUAL)])
    assert factors(survey) == approx([1.8, 0.9, 0.3])
    assert "rais" not in warned(survey)


@pytest.mark.parametrize(
    ("key", "one", "other"),
    [("year", 2020, 2021), ("region", "GB", "MA"), ("status", "open", "Closed")],
)
def test_each_part_is_raised_by_itself_and_keeps_its_share(tmp_path, key, one, other):
    rings = [shells(**{key: one}), shells(first=100, **{key: other})]
    reverse = {85: 0.1, 95: 0.3, 105: 0.6}
    survey = load(tmp_path, rings, [numbers(USUAL, **{key: one}), numbers(reverse, **{key: other})])
    by_shell = survey.increments.drop_duplicates("shell").sort_values("shell_height")
    is_first = by_shell["shell_id"].astype(int) < 100
    assert by_shell["raising_factor"][is_first].tolist() == approx(np.repeat([1.8, 0.9, 0.3], 10))
    assert by_shell["raising_factor"][~is_first].tolist() == approx(np.repeat([0.3, 0.9, 1.8], 10))


def test_open_and_closed_ground_are_not_each_raised_to_the_whole_region(tmp_path):
    rings = [shells(SIZES[:15], status="open"), shells(SIZES[15:], first=100, status="closed")]
    survey = load(tmp_path, rings, [numbers(USUAL)])
    assert factors(survey, "status") == approx([0.9, 0.3, 1.8, 0.9])


def test_nobody_stands_for_animals_too_young_to_be_used(tmp_path):
    young = [shells(SIZES[:10], rings=2, first=100), shells([45.0], rings=1, first=200)]
    survey = load(tmp_path, [shells(), *young], [numbers({45: 9e5, 55: 9e5, 75: 5e3} | USUAL)])
    # Half of those read at 85 mm are too young, and so are half of the 600.
    assert factors(survey) == approx(np.array([300, 300, 100]) * 3 / 700)


def test_bins_without_shells_or_without_animals_join_their_neighbours(tmp_path):
    larger = load(tmp_path, [shells()], [numbers(USUAL | {105: 60, 115: 40})])
    assert factors(larger) == approx([1.8, 0.9, 0.3])
    none = load(tmp_path, [shells()], [numbers({85: 600, 95: 400, 105: 0})])
    assert factors(none) == approx([1.8, 0.6, 0.6])


def test_a_missing_size_at_capture_is_judged_from_the_others(tmp_path):
    rings = shells()
    rings.loc[rings["shell"] == 10, "shell_height"] = np.nan  # Its last ring is under 90 mm.
    used = load(tmp_path, [rings], [numbers(USUAL)]).increments
    assert used.loc[used["shell_id"] == "10", "raising_factor"].tolist() == approx([0.9] * 2)
    without = load(tmp_path, [rings.drop(columns="shell_height")], [numbers(USUAL)])
    assert "raised by the last ring" in warned(without)


def test_no_shell_counts_for_very_many(tmp_path):
    sizes = np.r_[SIZES[:5], np.tile(SIZES[10:], 20)]
    survey = load(tmp_path, [shells(sizes)], [numbers({85: 500, 95: 250, 105: 250})])
    largest, usual, _ = factors(survey)
    assert largest / usual == approx(LARGEST_FACTOR / (405 / 800))
    assert "held to that" in warned(survey)


@pytest.mark.parametrize(
    ("frequency", "words"),
    [
        ([numbers(USUAL)], "no animals for 2021, so those shells were not raised"),
        ([numbers(USUAL | {145: 900}, year=year) for year in (2020, 2021)], "no shells were read"),
    ],
)
def test_a_size_frequency_that_fits_only_in_part_is_told(tmp_path, frequency, words):
    assert words in warned(load(tmp_path, [shells(), shells(year=2021)], frequency))


def with_factors(*values):
    rings = shells()
    return rings.assign(raising_factor=np.resize(values, len(SIZES))[rings["shell"]])


def test_a_column_of_factors_is_taken_as_it_is_unless_it_is_empty(tmp_path):
    assert set(load(tmp_path, [with_factors(2, 50)]).increments["raising_factor"]) == {2, 50}
    assert "raising_factor" not in load(tmp_path, [with_factors(np.nan)]).increments


@pytest.mark.parametrize(
    ("rings", "frequency", "words"),
    [
        (with_factors(2, 3, np.nan), None, "raising factor is missing"),
        (with_factors(2, 3, 0), None, "not above 0"),
        (shells().assign(raising_factor=lambda rows: rows["ring"]), None, "different values"),
        (with_factors(2), [numbers(USUAL)], "the ring files have a column"),
        (shells(), [numbers(USUAL, year=2019)], "nothing can be raised"),
        (shells(), [numbers({8.5: 6, 9.5: 3, 10.5: 1})], "outside the sizes"),
        (shells(), [numbers({80: 6, 90: 3, 100: 1})], "middles or the edges"),
    ],
)
def test_what_cannot_be_raised_is_refused(tmp_path, rings, frequency, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, [rings], frequency)


def test_the_setting_needs_a_size_frequency(tmp_path):
    shells().to_csv(tmp_path / "rings.csv", index=False)
    config = resolve_config({"rings": RINGS | {"raise_to_size_frequency": True}})
    with pytest.raises(InputError, match="there is no size frequency"):
        load_survey(tmp_path, settings_of(config))
