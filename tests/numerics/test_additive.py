import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline

from smoothsel.numerics.additive.pspline import b_splines, difference_matrix, greville_sites
from smoothsel.numerics.additive.sparse_rows import add_upper_gram, quadratic_forms


def dense(columns, values, size):
    matrix = np.zeros((values.shape[1], size))
    np.put_along_axis(matrix, columns.T, values.T, axis=1)
    return matrix


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 5), st.integers(1, 12), st.integers(0, 1000))
def test_basis_is_scipys_inside_and_its_tangent_outside(degree, segments, seed):
    rng = np.random.default_rng(seed)
    knots = np.cumsum(rng.uniform(0.1, 1, segments + 2 * degree + 1))
    low, high, size = knots[degree], knots[-degree - 1], segments + degree
    x = np.append(rng.uniform(low - 2, high + 2, 50), [low, high])
    columns, values = b_splines(x, knots, degree)

    splines, inside = BSpline(knots, np.eye(size), degree), np.clip(x, low, high)
    expected = splines(inside) + (x - inside)[:, None] * splines(inside, nu=1)
    assert_allclose(dense(columns, values, size), expected, atol=1e-12)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_differences_are_plain_on_even_sites_and_vanish_on_polynomials_of_any(order):
    plain = np.diff(np.eye(9), order, axis=0)
    assert_allclose(difference_matrix(np.linspace(2, 3, 9), order), plain, atol=1e-12)
    sites = np.geomspace(1e-3, 1, 9)
    assert_allclose(difference_matrix(sites, order) @ np.vander(sites, order), 0, atol=1e-14)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_greville_sites_are_the_coefficients_of_the_identity(degree):
    knots = np.geomspace(1, 50, 12)
    x = np.linspace(knots[degree], knots[-degree - 1], 20)
    assert_allclose(BSpline(knots, greville_sites(knots, degree), degree)(x), x)


def test_sparse_products_are_the_dense_ones():
    rng = np.random.default_rng(0)
    columns = np.column_stack([np.sort(rng.choice(9, 4, replace=False)) for _ in range(30)])
    values, weights = rng.normal(size=(4, 30)), rng.random(30)
    Z, upper = dense(columns, values, 9), np.zeros((9, 9))
    add_upper_gram(columns, values, weights, upper)
    gram = Z.T * weights @ Z
    assert_allclose(upper, np.triu(gram), atol=1e-13)
    assert_allclose(quadratic_forms(columns, values, gram), np.diag(Z @ gram @ Z.T))
