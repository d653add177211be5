from math import nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smoothsel.report.tables.digits import as_printed, estimate


@pytest.mark.parametrize(
    ("mean", "mcse", "spread", "expected"),
    [
        (2.98123, 0.032, 0.3217, ("2.98", "0.32")),
        (2.98123, 0.0032, 0.0032, ("2.981", "0.003")),
        (2.98123, 0.098, 0.098, ("3.0", "0.1")),
        (1234.56, 31.0, 310.2, ("1230", "310")),
        (-0.0003, 0.002, 0.002, ("0.000", "0.002")),
        (1.2345e-7, 3e-9, 3e-9, ("1.23e-7", "3e-9")),
        (1.2345e9, 3e7, 3e8, ("1.23e9", "3.0e8")),
        (0.123456789, 1e-17, 1e-16, ("0.123457", "0.000000")),
        (1.0, 0.0, 0.0, ("1", "0")),
        (0.123456, nan, nan, ("0.123", "")),
        (nan, nan, nan, ("-", "")),
    ],
)
def test_digits_end_at_the_monte_carlo_error(mean, mcse, spread, expected):
    assert estimate(mean, mcse, spread) == expected


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e4, 1e4), st.floats(1, 10), st.integers(-200, 200))
def test_rounding_moves_a_mean_by_about_half_its_error_at_most(ratio, digits, exponent):
    mcse = digits * 10.0**exponent
    text, _ = estimate(ratio * mcse, mcse, mcse)
    assert abs(float(text) - ratio * mcse) <= 0.53 * mcse
    assert len(text) < 16


def test_published_values_get_their_trailing_zeros_back():
    printed = map(as_printed, [29.5, 1.1, 2e-7, 0.25, nan], [0.01, 0.1, 1e-8, nan, nan])
    assert list(printed) == ["29.50", "1.1", "2.0e-7", "0.25", ""]
