"""Formulas give what NumPy and SciPy give, and refuse all that is not arithmetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from smoothsel import InputError
from smoothsel.formula import read_formula

x = np.linspace(-0.5, 1.5, 41)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sin(15*pi*x)", np.sin(15 * np.pi * x)),
        ("1 + 2*x^2 - x**3", 1 + 2 * x**2 - x**3),
        ("-x^2", -(x**2)),
        ("2^-1 + 2^3^2", 512.5),
        (" e^x\n + 1e-1", np.exp(x) + 0.1),
        ("(x > 0.5) - (x < 0)", (x > 0.5) * 1.0 - (x < 0)),
        ("0.2 < x <= 0.5 or not x < 1", ((x > 0.2) & (x <= 0.5)) | (x >= 1)),
        ("ifelse(x > 0, sqrt(x), 0)", np.sqrt(np.maximum(x, 0))),
        ("max(0, min(x, 1))", np.clip(x, 0, 1)),
        ("dnorm(x, 0.5, 0.1) + pnorm(x)", stats.norm.pdf(x, 0.5, 0.1) + stats.norm.cdf(x)),
        ("dbeta(x, 30, 17) + dbeta(x, 1, 2)", stats.beta.pdf(x, 30, 17) + stats.beta.pdf(x, 1, 2)),
        ("9^9^9^9", np.inf),
        ("1/0", np.inf),
    ],
)
def test_values(text, expected):
    assert_allclose(read_formula(text, ["x"])({"x": x}), expected, atol=1e-12)


def test_only_the_variables_in_use_need_values():
    formula = read_formula("floor(n/4) + e", ["n", "p", "e"])
    assert formula.variables == {"n", "e"}
    assert formula({"n": 10, "e": 1}) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sine(x)", "unknown function 'sine'; did you mean 'sin'"),
        ("2*t", "unknown name 't'"),
        ("2x", "write each product with"),
        ("sin(x", "check its brackets"),
        ("", "cannot read"),
        ("sin", "sin is a function"),
        ("sin(x, x)", "sin takes 1 argument"),
        ("dnorm(x, sd=2)", "unnamed arguments"),
        ("np.sin(x)", "not allowed"),
        ("x.real", "not allowed"),
        ("x[0]", "not allowed"),
        ("'a' * 3", "not allowed"),
        ("1j", "not allowed"),
        ("1 << 9", "not allowed"),
        ("(lambda: 1)()", "not allowed"),
        ("sin(*x)", "not allowed"),
        ("print(x)", "unknown function"),
        ("9" * 400, "cannot read"),
        ("-" * 900 + "x", "operations inside"),
        ("x+" * 600 + "x", "at most 1000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read_formula(text, ["x"])
