"""Bases that are too small, too thinly supported, or under very high differences."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline
from scipy.signal import lfilter

from smoothsel import AdditiveSpline, FitWarning
from smoothsel.estimators import interface

pytestmark = pytest.mark.filterwarnings("error", "ignore::smoothsel.FitWarning")


def sizes(model):
    return list(interface.selected(model)["basis_size"].values())


def forty_cycles():
    rng = np.random.default_rng(0)
    X = rng.random((1000, 2))
    return X, np.sin(80 * np.pi * X[:, 0]) + X[:, 1] + 0.2 * rng.standard_normal(1000)


def test_a_default_basis_grows_for_the_term_that_needs_it():
    with warnings.catch_warnings(action="error"):
        model = AdditiveSpline().fit(*forty_cycles())
    assert model.sigma_ == pytest.approx(0.2, rel=0.1)
    assert sizes(model)[0] > 3 * 40 and sizes(model)[1] == 51


@pytest.mark.parametrize("family", ["student", "poisson"])
def test_it_grows_in_the_other_families_too(family):
    rng = np.random.default_rng(0)
    x = rng.random((600, 1))
    curve = np.sin(130 * x[:, 0])
    y = rng.poisson(9 * np.exp(curve)) if family == "poisson" else rng.normal(curve, 0.3)
    model = AdditiveSpline(family=family).fit(x, y)
    assert np.mean((model.components(x)[:, 0] - curve) ** 2) < 0.03


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_a_basis_that_is_held_too_small_is_doubted(family):
    X, y = forty_cycles()
    with pytest.warns(FitWarning, match="x0 leaves a pattern .* raise segments"):
        AdditiveSpline(segments=40, family=family).fit(
            X, np.random.default_rng(0).poisson(np.exp(y))
        )


@pytest.mark.parametrize("rho", [0.5, 0.9])
def test_correlated_noise_is_doubted_however_the_basis_grows(rho):
    x = np.linspace(0, 1, 300)
    noise = lfilter([0.3], [1, -rho], np.random.default_rng(0).standard_normal(300))
    with pytest.warns(FitWarning, match='than independent noise allows.* ar1="auto"'):
        AdditiveSpline().fit(x[:, None], np.sin(6 * x) + noise)


def test_a_few_far_rows_do_not_set_a_wild_slope():
    rng = np.random.default_rng(0)
    x = np.append(rng.uniform(0, 12, 40), [29, 39, 44, 53])
    y = np.append(0.4 * x[:40] + 0.5 * rng.standard_normal(40), [16, 45, 13, 20])
    between = AdditiveSpline().fit(x[:, None], y).predict(np.linspace(20, 58)[:, None])
    assert between.min() > 0 and between.max() < 45


def test_gcv_on_many_terms_and_few_rows_is_doubted():
    rng = np.random.default_rng(0)
    X = rng.random((40, 8))
    y = np.sin(6 * X[:, 0]) + X[:, 1] + 0.1 * rng.standard_normal(40)
    assert AdditiveSpline().fit(X, y).sigma_ == pytest.approx(0.1, rel=0.35)
    with pytest.warns(FitWarning, match='nearly interpolates.*"reml"'):
        AdditiveSpline(criterion="gcv").fit(X, y)


@pytest.mark.parametrize("solver", ["direct", "backfit"])
@pytest.mark.parametrize(("order", "segments"), [(3, 300), (5, 300), (6, 200)])
def test_high_differences_give_the_penalized_least_squares_fit(order, segments, solver):
    x = np.linspace(0, 1, 1000)
    y = np.sin(6 * x) + 0.2 * np.random.default_rng(0).standard_normal(1000)
    model = AdditiveSpline(difference_order=order, segments=segments, solver=solver)
    fitted = model.fit(x[:, None], y).predict(x[:, None])
    basis = BSpline.design_matrix(x, np.arange(-3, segments + 4) / segments, 3).toarray()
    root = np.sqrt(model.penalty_[0]) * np.diff(np.eye(segments + 3), order, axis=0)
    q = np.linalg.qr(np.vstack([root, basis]))[0][len(root) :]
    assert_allclose(fitted, q @ (y @ q), atol=1e-4)
    assert model.df_ == pytest.approx((q**2).sum(), abs=1e-3)
    assert np.sqrt(np.mean((fitted - np.sin(6 * x)) ** 2)) < 0.025


def test_differences_beyond_the_precision_are_doubted():
    x = np.linspace(0, 1, 400)[:, None]
    with pytest.warns(FitWarning, match="lower difference_order"):
        AdditiveSpline(difference_order=10, segments=300, penalty=1).fit(x, np.sin(6 * x[:, 0]))


@pytest.mark.parametrize("linear", [(), (2,)])
def test_concurvity_names_both_columns(linear):
    rng = np.random.default_rng(1)
    x, other = rng.random((2, 300))
    with pytest.warns(FitWarning, match="concurvity: x0 can stand in for .* of x2"):
        X = np.column_stack([x, other, (x - 0.5) ** 2])
        AdditiveSpline(linear=linear).fit(X, np.sin(6 * x) + 0.3 * rng.normal(size=300))


def test_many_terms_on_few_rows_give_the_noise_or_a_warning():
    rng = np.random.default_rng(1)
    for _ in range(4):
        X = rng.random((32, 10))
        with warnings.catch_warnings(record=True, action="always") as caught:
            model = AdditiveSpline().fit(X, np.sin(3 * X[:, 0]) + 0.3 * rng.normal(size=32))
        assert model.sigma_ > 0.2 or "degrees of freedom" in str(caught[0].message)
