import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annuli.core.numbers import (
    MISSING,
    count,
    fixed,
    interval,
    p_value,
    percent,
    plain,
    significant,
    span,
)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (fixed(-1234.567), "−1,234.57"),
        (fixed(-0.004), "0.00"),
        (fixed(0.004, signed=True), "0.00"),
        (fixed(0.006, signed=True), "+0.01"),
        (significant(0.5), "0.500"),
        (significant(9.996), "10.0"),
        (significant(12345), "12,300"),
        (significant(-0.00012345), "−0.000123"),
        (significant(-1.234e-7), "−1.23\u00a0×\u00a010⁻⁷"),
        (significant(-0.0), "0"),
        (count(np.int64(52435)), "52,435"),
        (plain(2007.0), "2007"),
        (plain(0.1 + 0.2), "0.3"),
        (percent(0.1234, 1), "12.3%"),
        (percent(-0.001), "0%"),
        (p_value(0.0009), "<0.001"),
        (p_value(0.0494), "0.049"),
        (p_value(0.0999), "0.10"),
        (interval(-1, 2.5, 1), "−1.0 to 2.5"),
        (interval(1, np.inf), "–"),
    ],
)
def test_rounding(written, expected):
    assert written == expected


@pytest.mark.parametrize("missing", [None, np.nan, np.inf, -np.inf, pd.NA])
def test_a_missing_number_is_a_dash(missing):
    assert {f(missing) for f in (count, fixed, p_value, percent, plain, significant)} == {"–"}


def test_a_column_is_not_taken_for_a_missing_number():
    with pytest.raises(TypeError):
        fixed(pd.Series([1.0, 2.0]))


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-5, 9e9), st.sampled_from([-1, 1]), st.integers(1, 6))
def test_significant_digits_read_back_within_half_a_unit(size, sign, digits):
    read = float(significant(sign * size, digits).replace(",", "").replace("−", "-"))
    assert abs(read - sign * size) <= 0.500001 * 10.0 ** (np.floor(np.log10(size)) + 1 - digits)


def test_a_span_passes_over_what_is_missing():
    assert span([2, float("nan"), 1], str) == "1 to 2"
    assert span([], str) == MISSING
