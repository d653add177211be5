"""The recurrences behind the local spline, against dense algebra and finite differences."""

from math import factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_smoothing_spline
from scipy.linalg import block_diag, expm
from scipy.optimize import minimize_scalar

from smoothsel import SmoothingSpline
from smoothsel.numerics.splines.local_reml import SplinePrior, local_reml, newton_step
from smoothsel.numerics.splines.local_weights import nearby_totals, shares_of
from smoothsel.numerics.splines.state_space import Series
from smoothsel.numerics.splines.wiener import wiener_smooth

every_order = pytest.mark.parametrize("order", [1, 2, 3, 4])


def draw(n):
    """Gaps that average 1, weights and y."""
    rng = np.random.default_rng(n)
    gaps, weights = rng.uniform(0.2, 1.8, n - 1), rng.uniform(0.5, 2, n)
    y = 3 * np.sin(7 * places(gaps) / n) + rng.standard_normal(n) / np.sqrt(weights)
    return Series(gaps / gaps.mean(), weights, y)


def places(gaps):
    return np.append(0, np.cumsum(gaps))


def variances(n):
    """A log q and a log jump variance for each interval."""
    return np.random.default_rng(0).normal(-3, 1.5, (2, n - 1))


def dense_model(order, gaps, log_q, log_jump):
    """The state at each knot as a map of (first state, innovations), and their prior precision."""
    n, powers = len(gaps) + 1, np.arange(order)[::-1]
    exponents = powers + powers[:, None] + 1
    factorials = np.array([factorial(power) for power in powers])
    states, precisions = [np.eye(order, n * order)], [np.zeros((order, order))]
    for i, gap in enumerate(gaps):
        taylor = expm(gap * np.eye(order, k=1))
        states.append(taylor @ states[-1] + np.eye(order, n * order, k=(i + 1) * order))
        covariance = np.exp(log_q[i]) * gap**exponents / np.outer(factorials, factorials)
        covariance /= exponents
        covariance[0, 0] += np.exp(log_jump[i])
        precisions.append(np.linalg.inv(covariance))
    return np.array(states), block_diag(*precisions)


def dense_reml(order, gaps, weights, y, log_q, log_jump):
    """The log-determinant and the quadratic form, whose sum is -2 log REML at sigma = 1."""
    states, prior = dense_model(order, gaps, log_q, log_jump)
    basis = states[:, 0]
    precision, pull = basis.T * weights @ basis + prior, basis.T @ (weights * y)
    log_det = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(prior[order:, order:])[1]
    return np.array([log_det, weights @ y**2 - pull @ np.linalg.solve(precision, pull)])


@every_order
def test_posterior_is_the_dense_one(order):
    (gaps, weights, y), logs = draw(12), variances(12)
    states, prior = dense_model(order, gaps, *logs)
    basis = states[:, 0]
    covariance = np.linalg.inv(basis.T * weights @ basis + prior)
    mean = covariance @ basis.T @ (weights * y)

    fit = wiener_smooth(order, Series(gaps, weights, y), *logs)
    assert_allclose(fit.values, basis @ mean, atol=1e-6)
    assert_allclose(fit.slopes, states[:, 1] @ mean if order > 1 else 0, atol=1e-6)
    assert_allclose(fit.variances, np.diag(basis @ covariance @ basis.T), atol=1e-6)
    df = fit.df.sum() + fit.jump_df.sum()
    assert order + df == pytest.approx(weights @ fit.variances)
    roughness = fit.roughness.sum() + fit.jump_roughness.sum()
    assert roughness == pytest.approx(mean @ prior @ mean, rel=1e-5)
    assert fit.penalized_rss == pytest.approx(weights @ (y - fit.values) ** 2 + roughness)


@every_order
def test_shares_are_the_gradient_of_the_dense_reml_score(order):
    data, logs, step = draw(8), variances(8), 1e-3
    fit = wiener_smooth(order, data, *logs)
    for kind, interval in np.ndindex(logs.shape):
        nudge = np.zeros_like(logs)
        nudge[kind, interval] = step
        rise = dense_reml(order, *data, *logs + nudge) - dense_reml(order, *data, *logs - nudge)
        df, roughness = [(fit.df, fit.roughness), (fit.jump_df, fit.jump_roughness)][kind]
        expected = df[interval], -roughness[interval]
        assert_allclose(rise / (2 * step), expected, rtol=1e-4, atol=1e-6)


def test_order_two_is_scipys_smoothing_spline():
    gaps, weights, y = draw(60)
    x = places(gaps)
    fit = wiener_smooth(2, Series(gaps, weights, y), np.full(59, -np.log(20)), np.full(59, -np.inf))
    spline = make_smoothing_spline(x, y, weights, lam=20)
    assert_allclose(fit.values, spline(x), atol=1e-8)
    assert_allclose(fit.slopes, spline(x, 1), atol=1e-8)


@every_order
def test_a_stiff_fit_to_many_knots_is_the_least_squares_polynomial(order):
    gaps, weights, y = draw(20_000)
    x, nothing = places(gaps), np.full(len(gaps), -150.0)
    polynomial = np.polynomial.Polynomial.fit(x, y, order - 1, w=np.sqrt(weights))
    fit = wiener_smooth(order, Series(gaps, weights, y), nothing, nothing)
    assert_allclose(fit.values, polynomial(x), atol=1e-6)
    assert_allclose(fit.slopes, polynomial.deriv()(x), atol=1e-8)  # at the first knots too
    assert weights @ fit.variances == pytest.approx(order, rel=1e-4)


def test_constant_penalty_is_the_reml_smoothing_spline():
    gaps, weights, y = draw(200)
    x = places(gaps)
    prior = SplinePrior(order=2, parsimony=1.0)
    fit, log_q, *_ = local_reml(prior, Series(gaps, weights, y), lambda squares: squares / 198)
    spline = SmoothingSpline(criterion="reml").fit(x, y, weights)
    assert_allclose(np.exp(-log_q), spline.penalty_, rtol=0.01)
    assert_allclose(fit.values, spline.predict(x), atol=1e-3)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_constant_penalty_minimises_the_dense_score_with_parsimony(order):
    data, no_jumps = draw(30), np.full(29, -np.inf)

    def score(level):
        return [1.5, 1] @ dense_reml(order, *data, np.full(29, level), no_jumps)

    log_q = local_reml(SplinePrior(order, parsimony=1.5), data, lambda _: 1.0).log_q
    assert_allclose(log_q, minimize_scalar(score, bounds=(-12, 3)).x, atol=0.02)


def test_newton_step_solves_the_dense_system():
    rng = np.random.default_rng(0)
    log_q, (df, roughness) = rng.standard_normal(15), rng.random((2, 15))
    stride, parsimony, drift, leap = 2.0, 1.2, 3.0, 0.5
    differences = np.diff(np.eye(15), axis=0)
    slack = drift * (df[1:] + df[:-1]) / 2 + leap * np.diff(log_q) ** 2
    prior = differences.T / slack @ differences
    hessian = np.diag((df + roughness) / (2 * stride)) + prior
    gradient = parsimony * df - roughness + prior @ log_q
    step = newton_step(log_q, df, roughness, stride, parsimony, drift, leap)
    assert_allclose(step, log_q - np.linalg.solve(hessian, gradient))


def test_a_jump_stays_only_where_the_curve_breaks():
    gaps, weights, y = draw(200)
    y[120:] += 8
    model = SplinePrior(order=3, parsimony=1.1, jumps=True)
    fit = local_reml(model, Series(gaps, weights, y), lambda _: 1.0).posterior
    assert np.flatnonzero(fit.jump_df).tolist() == [119]
    assert np.abs(np.delete(np.diff(fit.values), 119)).max() < 0.5


def test_local_weights_are_the_dense_ones():
    rng = np.random.default_rng(0)
    risks, handicaps, distances = rng.random((3, 20)), rng.standard_normal(3), rng.random(19)
    at = places(distances)
    weights = np.exp(-(risks @ np.exp(-np.abs(at - at[:, None])) + handicaps[:, None]) / 2)
    for offset in (0, 1e4):
        totals = nearby_totals(risks + offset, np.exp(-distances)) + handicaps[:, None]
        assert_allclose(shares_of(totals), weights / weights.sum(axis=0))
