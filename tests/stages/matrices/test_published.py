import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.mixed.made import increments
from pytest import approx

from annuli import InputError
from annuli.models.matrices.bins import Bins, choose_bins
from annuli.models.mixed.fit import fit_shells
from annuli.models.shells import summarise
from annuli.stages.matrices.layout import square_text
from annuli.stages.matrices.results import matrix_tables


def tables(data, bins, steps=1):
    shells = summarise(data)
    fit, solution = fit_shells(shells)
    return matrix_tables(shells, solution, fit.status, bins, steps)


def square(found, kind):
    rows = (
        found["step_matrices"]
        if kind == "step"
        else found["growth_matrices"].query("kind == @kind")
    )
    return rows.pivot(index="end_bin", columns="start_bin", values="probability").to_numpy()


def test_a_small_matrix_counted_by_eye():
    pairs = [(40, 44.9), (40, 45), (44.9, 70), (44, 47), (50, 54), (55, 60), (90, 95)]
    data = pd.DataFrame(pairs, columns=["start", "end"]).assign(shell=range(7))
    found = tables(data, choose_bins(data["start"], 40, 5, 55))
    expected = [[0.25, np.nan, 0, 0], [0.5, np.nan, 0, 0], [0, np.nan, 1, 0], [0.25, np.nan, 0, 1]]
    np.testing.assert_array_equal(square(found, "empirical"), expected)
    by_bin = found["growth_matrices"].drop_duplicates(["kind", "start_bin"])
    assert list(by_bin["n"][:4]) == [4, 0, 1, 2]
    assert list(by_bin["status"]) == ["ok", "empty_bin", "ok", "ok", *["too_few_shells"] * 4]
    assert np.isnan(square(found, "model")).all()


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 999),
    st.sampled_from([12, 150]),
    st.sampled_from([1, 2.5, 5, 20]),
    st.sampled_from([0, 40]),
    st.sampled_from([None, 100, 220]),
)
def test_columns_are_chances_of_growing_and_ignore_row_order(seed, shells, width, lowest, plus):
    data = increments(seed, shells)
    bins = choose_bins(data["start"], lowest, width, plus)
    found = tables(data, bins)
    model, empirical = square(found, "model"), square(found, "empirical")
    has_data = np.bincount(bins.index(data["start"]), minlength=bins.count) > 0
    assert model.sum(axis=0) == approx(1, abs=1e-12)
    assert (model >= 0).all() and not np.triu(model, 1).any()
    assert empirical[:, has_data].sum(axis=0) == approx(1)
    assert np.isnan(empirical[:, ~has_data]).all()
    assert square(tables(data.sample(frac=1, random_state=1), bins), "model") == approx(
        model, abs=1e-6
    )


def test_the_model_matrix_agrees_with_an_independent_sample_also_at_large_sizes():
    bins = Bins(40, 5, 24)
    model = square(tables(increments(1, shells=60_000), bins), "model")
    large = increments(2, shells=60_000)
    truth = square(tables(large.assign(end=large[["start", "end"]].max(axis=1)), bins), "empirical")
    assert abs(model - truth).max() < 0.04
    assert bins.edges @ model == approx(bins.edges @ truth, abs=0.7)


def test_bins_are_closed_on_the_left_despite_binary_rounding():
    bins = choose_bins(np.array([0.5]), 0, 0.1, 1.0)
    assert list(bins.index(np.array([0.3, 0.6, 0.7, 0.29999, 1.0, 5.0]))) == [3, 6, 7, 2, 10, 10]


def test_bins_line_up_with_the_plus_group():
    assert list(choose_bins(np.array([50.0]), 40, 5, 52).edges) == [37, 42, 47, 52]


@pytest.mark.parametrize(
    ("width", "plus", "words"), [(0.1, 145, "limit is 500"), (5, 40, "not above")]
)
def test_impossible_bins_are_refused(width, plus, words):
    with pytest.raises(InputError, match=words):
        choose_bins(np.array([50.0]), 40, width, plus)


@pytest.mark.parametrize("plus", [None, 130])
def test_bins_below_the_minimum_height_are_marked_and_change_no_others(plus):
    data = increments(3, shells=500).query("start >= 40")
    usual, longer = (
        tables(data, choose_bins(data["start"], 40, 5, plus, first)) for first in (None, 30)
    )
    assert square(longer, "model")[2:, 2:] == approx(square(usual, "model"))
    assert square(longer, "model").sum(axis=0) == approx(1)
    marked = longer["growth_matrices"].query("extrapolated")
    assert set(zip(marked["kind"], marked["start_bin"], strict=True)) == {
        ("model", 30),
        ("model", 35),
    }


@pytest.mark.parametrize(("first", "words"), [(45, "min_height: 45"), (32, "plus group to 132")])
def test_an_impossible_first_bin_is_refused(first, words):
    with pytest.raises(InputError, match=words):
        choose_bins(np.array([50.0]), 40, 5, 130, first)


@pytest.mark.parametrize("steps", [2, 4])
def test_shorter_steps_multiply_to_the_annual_matrix_within_the_stated_error(steps):
    bins = Bins(
        40, 2.5, 43
    )  # These shells vary so little that no matrix of 5 mm bins comes as near.
    found = tables(increments(3, shells=2000), bins, steps)
    step, annual = square(found, "step"), square(found, "model")
    product = np.linalg.matrix_power(step, steps)
    assert step.sum(axis=0) == approx(1)
    assert (step >= 0).all() and not np.triu(step, 1).any()
    assert abs(product - annual).max() == approx(found["matrix_summary"]["step_error"][0])
    assert abs(product - annual).max() < 0.1
    assert bins.edges @ product == approx(bins.edges @ annual, abs=1.5)


def test_files_hold_start_bins_as_columns(tmp_path):
    found = tables(increments(), Bins(40, 5, 22))
    for name in ("model.csv", "model.dat"):
        rows = found["growth_matrices"].query("kind == 'model'")
        (tmp_path / name).write_text(square_text(rows, name[-4:]))
    labelled = pd.read_csv(tmp_path / "model.csv", index_col="end_bin")
    assert list(labelled.columns) == [str(edge) for edge in range(40, 150, 5)]
    assert labelled.to_numpy() == approx(square(found, "model"), abs=1e-9)
    assert np.loadtxt(tmp_path / "model.dat") == approx(square(found, "model"), abs=1e-9)


@pytest.mark.parametrize(
    ("shells", "slip", "status"), [(15, 1, "ok"), (50, 1, "ok"), (50, 10, "poor_agreement")]
)
def test_a_model_matrix_spoilt_by_a_typing_error_is_flagged(shells, slip, status):
    data = increments(4, shells)
    data.loc[data.index[-1], "end"] *= slip
    assert list(tables(data, Bins(40, 5, 22))["matrix_summary"]["status"]) == [status]
