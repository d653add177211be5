"""Splines under AR(1) noise, against dense generalized least squares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.special import stdtrit

from smoothsel import FitWarning, InputError, LocalSpline, SmoothingSpline
from smoothsel.estimators.noise.series import steps_between

pytestmark = pytest.mark.filterwarnings("error")

DAYS = np.delete(np.arange(70.0), [5, 20, 21, 22, 50])


def noise(n, ar1, seed=0):
    shocks = np.random.default_rng(seed).standard_normal(n + 100)
    return np.sqrt(1 - ar1**2) * lfilter([1], [1, -ar1], shocks)[100:]


Y = np.sin(DAYS / 7) + 0.3 * noise(70, 0.5)[DAYS.astype(int)]
WEIGHTS = np.random.default_rng(1).uniform(1, 5, len(DAYS))


def roughness(x):
    """f' K f is the integral of f''^2 for the natural spline through f (Green and Silverman)."""
    h = np.diff(x)
    second = np.diff(np.diff(np.eye(len(x)), axis=0) / h[:, None], axis=0)
    inner = np.diag(h[:-1] + h[1:]) / 3 + (np.diag(h[1:-1], 1) + np.diag(h[1:-1], -1)) / 6
    return second.T @ np.linalg.solve(inner, second)


def precision(ar1):
    lags = np.abs(DAYS[:, None] - DAYS).astype(int)
    return np.linalg.inv(ar1**lags / np.sqrt(np.outer(WEIGHTS, WEIGHTS)))


@pytest.mark.parametrize("ar1", [-0.5, 0.3, 0.95])
@pytest.mark.parametrize("penalty", [0.01, 30, 1e5])
def test_fit_is_generalized_least_squares(ar1, penalty):
    model = SmoothingSpline(penalty=penalty, ar1=ar1).fit(DAYS, Y, WEIGHTS)
    Q, new = precision(ar1), np.array([-3.0, 0.5, 21.25, 75.0])
    at = np.append(DAYS, new)
    order = np.argsort(at)
    system = np.zeros((len(at), len(at)))
    system[np.ix_(order, order)] = penalty * roughness(at[order])
    system[: len(DAYS), : len(DAYS)] += Q
    covariance = np.linalg.inv(system)
    hat = covariance[:, : len(DAYS)] @ Q
    residuals, df = Y - (hat @ Y)[: len(DAYS)], np.trace(hat)
    variance = residuals @ Q @ residuals / (len(DAYS) - df)

    assert_allclose(model.predict(at), hat @ Y, atol=1e-7)
    assert (model.df_, model.sigma_**2) == pytest.approx((df, variance), rel=1e-6)
    assert model.score_ == pytest.approx(len(DAYS) * variance / (len(DAYS) - df), rel=1e-6)
    margins = model.predict_interval(at)[1] - model.predict(at)
    quantile = stdtrit(max(len(DAYS) - df, 1), 0.975)
    assert_allclose(margins, quantile * np.sqrt(variance * covariance.diagonal()), rtol=1e-5)
    natural = CubicSpline(DAYS, Y - residuals, bc_type="natural")
    for derivative in (1, 2):
        expected = natural(new[1:3], derivative)
        assert_allclose(model.derivative(new[1:3], derivative), expected, atol=1e-6)


def test_auto_maximises_the_dense_restricted_likelihood():
    K, n = roughness(DAYS), len(DAYS)

    def reml(at):
        Q, S = precision(np.tanh(at[1])), np.exp(at[0]) * K
        misfit = Y @ Q @ (Y - np.linalg.solve(Q + S, Q @ Y))
        log_dets = np.linalg.slogdet(Q + S)[1] - np.linalg.slogdet(Q)[1]
        return (n - 2) * (np.log(misfit) - at[0]) + log_dets

    best = minimize(reml, [4, 0.3], method="Nelder-Mead").x
    model = SmoothingSpline(ar1="auto").fit(DAYS, Y, WEIGHTS)
    assert (np.log(model.penalty_), np.arctanh(model.ar1_)) == pytest.approx(best, abs=0.02)
    assert model._selected()["decided_by"] == "reml"
    held = SmoothingSpline(ar1="auto", penalty=model.penalty_).fit(DAYS, Y, WEIGHTS)
    assert held.ar1_ == pytest.approx(model.ar1_, abs=0.01)


@pytest.mark.parametrize(
    "settings", [{"df": 7}, {"criterion": "oracle"}, {"criterion": "aic"}, {"criterion": "reml"}]
)
def test_a_faint_correlation_gives_the_plain_fit(settings):
    y = np.sin(DAYS / 7) + 0.3 * noise(len(DAYS), 0)
    plain, faint = (
        SmoothingSpline(ar1=ar1, **settings).fit(DAYS, y, truth=np.sin(DAYS / 7))
        for ar1 in (None, 1e-9)
    )
    assert_allclose(faint.predict_interval(DAYS), plain.predict_interval(DAYS), atol=1e-3)


@pytest.mark.parametrize("settings", [{"penalty": 0}, {"df": len(DAYS)}])
def test_no_penalty_interpolates(settings):
    model = SmoothingSpline(ar1=0.5, **settings).fit(DAYS, Y)
    assert_allclose(model.predict_interval(DAYS + 0.5), [model.predict(DAYS + 0.5)] * 2)
    assert_allclose(model.predict(DAYS), Y, atol=1e-9)


def test_a_long_series_keeps_its_digits():
    x = np.sort(np.random.default_rng(0).random(50_000))
    y = np.sin(6 * x) + noise(len(x), 0)
    for penalty in (1e-6, 1e9):
        plain, faint = (SmoothingSpline(penalty=penalty, ar1=a).fit(x, y) for a in (None, 1e-12))
        assert_allclose(faint.predict_interval(x[::99]), plain.predict_interval(x[::99]), atol=1e-4)


def test_steps_follow_the_beat_or_else_the_order():
    assert_array_equal(steps_between(np.array([0, 31, 59, 90, 151, 181.0])), [1, 1, 1, 2, 1])
    x = np.sort(np.random.default_rng(0).random(200))
    steps = steps_between(np.append(x, 2))
    assert np.mean(steps == 1) > 0.93 and steps[-1] > 30


def test_repeated_rows_change_nothing():
    once = SmoothingSpline(ar1="auto").fit(DAYS, Y)
    twice = SmoothingSpline(ar1="auto").fit(np.tile(DAYS, 2), np.tile(Y, 2))
    assert_allclose(twice.predict_interval(DAYS), once.predict_interval(DAYS), atol=1e-6)


@pytest.mark.parametrize("kind", [SmoothingSpline, LocalSpline])
def test_correlated_noise_gives_a_smooth_fit_that_covers(kind):
    x = np.linspace(0, 1, 300)
    truth, found = np.sin(6 * x), []
    for seed in range(8):
        model = kind(ar1="auto").fit(x, truth + 0.3 * noise(300, 0.6, seed))
        lower, upper = model.predict_interval(x)
        found.append(
            [model.df_, model.ar1_, model.sigma_, np.mean((lower < truth) & (truth < upper))]
        )
    df, ar1, sigma, coverage = np.mean(found, axis=0)
    assert df < 10 and coverage > 0.85
    assert (ar1, sigma) == pytest.approx((0.6, 0.3), rel=0.12)


def test_a_random_walk_cannot_be_told_from_a_trend():
    with pytest.warns(FitWarning, match="too few to tell the curve from the noise"):
        SmoothingSpline(ar1="auto").fit(np.arange(300.0), noise(300, 0).cumsum())


@pytest.mark.parametrize(
    "settings",
    [{"ar1": 1.0}, {"ar1": 0.5, "criterion": "loocv"}, {"ar1": "auto", "family": "poisson"}],
)
def test_what_cannot_be_fitted_is_refused(settings):
    with pytest.raises(InputError, match="ar1"):
        SmoothingSpline(**settings).fit(DAYS, Y)
