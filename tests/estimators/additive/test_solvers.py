"""The solvers and intervals against the paper's formulas, written with dense matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import BSpline
from scipy.linalg import block_diag
from scipy.stats import t
from sklearn.exceptions import ConvergenceWarning

from smoothsel import AdditiveSpline
from smoothsel.scenarios.additive import additive

DATA = additive(np.random.default_rng(0), n=150, covariates=3, correlation=0.6)
X, Y = DATA.X, DATA.y
WEIGHTS = np.random.default_rng(1).dirichlet(np.full(150, 3)) * 150
PENALTIES = [0.3, 2.0, 10.0]


def dense_model(segments=6, degree=3, order=2):
    """Each Z_j and each lambda_j Q_m."""
    knots = np.arange(-degree, segments + degree + 1) / segments
    identity = np.eye(segments + degree)
    bases = [BSpline(knots, identity, degree)((x - x.min()) / np.ptp(x)) for x in X.T]
    differences = np.diff(identity, order, axis=0)
    return bases, [penalty * differences.T @ differences for penalty in PENALTIES]


def fit(weights=None, **given):
    return AdditiveSpline(**{"penalty": PENALTIES, "segments": 6} | given).fit(X, Y, weights)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(4, 10), st.integers(0, 4), st.integers(1, 3), st.sampled_from([1e-6, 0.5]))
def test_direct_solver_is_the_ridge_corrected_estimator(segments, degree, order, ridge):
    bases, roughness = dense_model(segments, degree, order)
    Z, mean = np.hstack(bases), np.average(Y, weights=WEIGHTS)
    matrix = Z.T * WEIGHTS @ Z + block_diag(*roughness) + ridge * np.eye(Z.shape[1])
    expected = mean + Z @ np.linalg.solve(matrix, Z.T * WEIGHTS @ (Y - mean))
    model = fit(WEIGHTS, segments=segments, degree=degree, difference_order=order, ridge=ridge)
    assert_allclose(model.predict(X), expected, atol=1e-9)


@pytest.mark.parametrize("stages", [1, 2, 7])
def test_each_stage_is_the_papers_update_from_the_given_start(stages):
    bases, roughness = dense_model()
    parts = np.column_stack([np.full(150, 3.0), np.full(150, -1.0), np.full(150, 0.5)])
    for _ in range(stages):
        for j, (Z, Q) in enumerate(zip(bases, roughness, strict=True)):
            partial = Y - Y.mean() - parts.sum(axis=1) + parts[:, j]
            parts[:, j] = Z @ np.linalg.solve(Z.T @ Z + Q, Z.T @ partial)
    model = fit(solver="backfit", stages=stages, start=[[3], [-1], [0.5]])
    assert model.stages_ == stages
    assert_allclose(model.components(X) + model._levels, parts, atol=1e-9)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 4), st.integers(1, 3), st.floats(-1, 30), st.booleans())
def test_centred_components_of_the_solvers_agree(degree, order, log_penalty, linear):
    given = {"degree": degree, "difference_order": order, "penalty": 10**log_penalty}
    direct = fit(WEIGHTS, linear=[1] * linear, **given)
    backfitted = fit(WEIGHTS, linear=[1] * linear, solver="backfit", **given)
    assert_allclose(backfitted.components(X), direct.components(X), rtol=0, atol=1e-5)
    assert_allclose(backfitted.coef_, direct.coef_, rtol=0, atol=1e-5)


@pytest.mark.parametrize("linear", [[], [1]])
def test_stages_over_the_rows_are_those_over_the_cross_products(linear, monkeypatch):
    def stages(sparse_cost):
        monkeypatch.setattr("smoothsel.estimators.additive.solvers.SPARSE_COST", sparse_cost)
        start = [[1, -2]] * (3 - len(linear))
        return fit(5 * WEIGHTS, penalty=2, linear=linear, solver="backfit", stages=3, start=start)

    monkeypatch.setattr("smoothsel.estimators.gam.bases._CHUNK", 64)
    assert_allclose(stages(0).predict(X), stages(np.inf).predict(X), atol=1e-12)


def test_backfitting_warns_when_it_stops_short():
    with pytest.warns(ConvergenceWarning, match="did not converge in 3 stages"):
        fit(solver="backfit", max_stages=3)
    assert fit(solver="backfit", tolerance=1e-3).stages_ < fit(solver="backfit").stages_


def test_backfitting_at_a_fixed_penalty_predicts_without_the_full_system(monkeypatch):
    expected = fit().predict(X)
    monkeypatch.delattr("smoothsel.estimators.additive.model.regression_of")
    assert_allclose(fit(solver="backfit").predict(X), expected, atol=1e-5)


def dense_variances(interval):
    """Of the mean at the rows, and of the first component."""
    bases, roughness = dense_model()
    Z, first = np.hstack(bases), slice(0, bases[0].shape[1])
    inverse = np.linalg.pinv(Z.T * WEIGHTS @ Z + block_diag(*roughness), 1e-12)
    solution = inverse @ Z.T * WEIGHTS
    residuals, leverages = Y - Z @ solution @ Y, np.diag(Z @ solution)
    sigma2 = WEIGHTS @ residuals**2 / (150 - leverages.sum())
    noise = sigma2 / WEIGHTS if interval == "sandwich" else (residuals / (1 - leverages)) ** 2
    covariance = sigma2 * inverse if interval == "bayesian" else solution * noise @ solution.T
    centred = bases[0] - np.average(bases[0], axis=0, weights=WEIGHTS)
    return np.diag(Z @ covariance @ Z.T), np.diag(centred @ covariance[first, first] @ centred.T)


def variances(model, limits):
    return ((limits[1] - limits[0]) / 2 / t.ppf(0.9, 150 - model.df_)) ** 2


@pytest.mark.parametrize("interval", ["bayesian", "sandwich", "robust"])
def test_intervals_are_the_dense_ones(interval):
    model, (of_mean, of_component) = fit(WEIGHTS, interval=interval), dense_variances(interval)
    assert_allclose(variances(model, model.predict_interval(X, 0.8)), of_mean, rtol=1e-6)
    assert_allclose(variances(model, model.component_interval(X, 0.8))[:, 0], of_component, 1e-6)


def test_asymptotic_interval_is_that_of_theorem_3_1():
    bases, roughness = dense_model()
    Z = np.hstack(bases)
    hat = Z @ np.linalg.pinv(Z.T @ Z + block_diag(*roughness), 1e-12) @ Z.T
    noise = ((Y - hat @ Y) / (1 - np.diag(hat))) ** 2
    B = bases[1]
    G_inverse, Sigma = np.linalg.inv(B.T @ B / 150), B.T * noise @ B / 150
    expected = np.diag(B @ G_inverse @ Sigma @ G_inverse @ B.T) / 150
    model = fit(interval="asymptotic")
    assert_allclose(variances(model, model.component_interval(X, 0.8))[:, 1], expected, 1e-6)
