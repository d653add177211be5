"""The local spline as a user meets it: accuracy, uneven noise, intervals and awkward data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smoothsel import LocalSpline, SmoothingSpline
from smoothsel.estimators.local_spline.noise_trend import variance_trend
from smoothsel.scenarios.signals import signal

pytestmark = pytest.mark.filterwarnings("error", "ignore::smoothsel.FitWarning")

MCYCLE = Path(__file__).parents[2] / "data/mcycle.csv"


def draw(shape, n, seed=0, **settings):
    data = signal(np.random.default_rng(seed), n, shape, **settings)
    return data.X[:, 0], data.y, data.truth


def mse(estimator, x, y, truth, weights=None):
    return np.mean((estimator.fit(x, y, weights).predict(x) - truth) ** 2)


def errors(estimator, shape, n, replicates=15, **settings):
    return np.array([mse(estimator, *draw(shape, n, s, **settings)) for s in range(replicates)])


def fitted(x, y, weights=None):
    return LocalSpline().fit(x, y, weights).predict(x)


def noise_ratio(model):
    least, most = model._selected()["sigma_range"]
    return most / least


# Accuracy


@pytest.mark.parametrize(
    ("shape", "n", "bound"),
    [
        ("doppler", 128, 0.43),
        ("doppler", 512, 0.19),
        ("bumps", 128, 0.53),
        ("bumps", 512, 0.25),
        ("blocks", 256, 0.12),
        ("heavisine", 256, 0.12),
    ],
)
def test_error_is_low_and_no_fit_is_stuck(shape, n, bound):
    each = errors(LocalSpline(), shape, n)
    assert each.mean() < bound
    assert each.max() < 2 * bound


def test_adapting_costs_little_on_a_sine():
    local, plain = (errors(e, "sine", 128, 40).mean() for e in (LocalSpline(), SmoothingSpline()))
    assert local < 1.2 * plain


@pytest.mark.parametrize("slope", [0, 5])
def test_noise_about_a_line_is_not_chased(slope):
    x = np.linspace(0, 1, 200)
    noises = np.random.default_rng(0).standard_normal((10, 200))
    assert np.mean([LocalSpline().fit(x, slope * x + noise).df_ for noise in noises]) < 3


def test_a_step_is_crossed_without_overshoot():
    x = np.linspace(0, 1, 100)
    y = 20.0 * (x > 0.5) + np.random.default_rng(0).standard_normal(100)
    curve = LocalSpline().fit(x, y).predict(np.linspace(0, 1, 2000))
    assert -0.7 < curve.min() < curve.max() < 20.7


def test_penalty_is_low_where_the_curve_is_fast():
    fast, slow = LocalSpline().fit(*draw("doppler", 512)[:2]).local_penalty([0.05, 0.9])
    assert fast < slow / 1000


def test_derivatives_on_a_random_design():
    x, grid = np.random.default_rng(0).uniform(0, 10, 400), np.linspace(1, 9, 5000)
    model = LocalSpline().fit(x, np.sin(x) + 0.1 * np.random.default_rng(1).standard_normal(400))
    assert_allclose(model.predict(grid), np.sin(grid), atol=0.06)
    assert_allclose(model.derivative(grid), np.cos(grid), atol=0.1)
    assert_allclose(model.derivative(grid, order=2), -np.sin(grid), atol=0.2)


def test_a_faint_jump_between_close_points_leaves_no_spike_in_the_derivative():
    x, grid = np.random.default_rng(5).uniform(0, 10, 400), np.linspace(1, 9, 5000)
    model = LocalSpline().fit(x, np.sin(x) + 0.1 * np.random.default_rng(6).standard_normal(400))
    assert_allclose(model.derivative(grid), np.cos(grid), atol=0.1)


# Noise that varies along x


def test_variance_trend_finds_a_trend_and_invents_none():
    squares, residual_df = np.random.default_rng(0).chisquare(1, 2000), np.ones(2000)
    assert variance_trend(squares, residual_df) is None
    log_variance = np.linspace(-1.5, 1.5, 2000)
    found = np.log(variance_trend(squares * np.exp(log_variance), residual_df))
    assert (found - log_variance).std() < 0.2


@pytest.mark.parametrize("shape", ["doppler", "bumps", "blocks", "sine"])
def test_signal_is_not_taken_for_uneven_noise(shape):
    model = LocalSpline().fit(*draw(shape, 256)[:2])
    assert noise_ratio(model) == 1
    assert model.sigma_ == pytest.approx(1, abs=0.2)


def test_loud_noise_is_not_chased():
    x, y, truth = draw("sine", 400)
    spread = np.where(x > 0.6, 2, 0.2)
    model = LocalSpline().fit(x, truth + spread * (y - truth))
    assert model.df_ < 15
    assert model.sigma_ == pytest.approx(np.sqrt(np.mean(spread**2)), rel=0.15)


def test_runs_of_zero_counts_do_not_lower_the_noise_elsewhere():
    x = np.linspace(0, 1, 300)
    mean = 20 * np.exp(-(((x - 0.5) / 0.11) ** 2))
    counts = np.random.default_rng(0).poisson(mean, (5, 300))
    # To interpolate the peak would cost its variance, which averages 3.9 over x.
    assert max(mse(LocalSpline(), x, y, mean) for y in counts) < 0.5


@pytest.mark.parametrize(
    ("n", "shape", "mean"),
    [(300, 4, lambda x: 5 * np.sin(9 * x).clip(0)), (100, 9, lambda x: 10 * (x - 0.4).clip(0))],
    ids=["rain", "threshold"],
)
def test_stretches_of_exact_zeros_do_not_lower_the_noise_elsewhere(n, shape, mean):
    x = np.sort(np.random.default_rng(1).random(n))
    readings = mean(x) * np.random.default_rng(0).gamma(shape, 1 / shape, (8, n))
    error = np.mean([mse(LocalSpline(), x, y, mean(x)) for y in readings])
    assert error < 0.3 * np.mean((readings - mean(x)) ** 2)


def test_motorcycle_data_are_flat_and_certain_before_the_impact():
    times, acceleration = pd.read_csv(MCYCLE).to_numpy()[:, -2:].T
    model = LocalSpline().fit(times, acceleration)
    assert_allclose(model.predict(np.linspace(3, 13, 50)), -2, atol=2)
    assert model.predict([21.5])[0] == pytest.approx(-120, abs=10)
    lower, upper = model.predict_interval([8, 32])
    assert upper[0] - lower[0] < (upper[1] - lower[1]) / 8


def test_runs_of_a_two_valued_y_are_not_taken_for_signal():
    x = np.linspace(0, 1, 300)
    chance = 0.3 + 0.2 * np.sin(6 * x)
    outcomes = np.random.default_rng(0).random((5, 300)) < chance
    assert max(mse(LocalSpline(), x, y, chance) for y in outcomes) < 0.02


# Intervals


@pytest.mark.parametrize(
    ("shape", "noise"), [("doppler", "gaussian"), ("sine", "heteroscedastic"), ("blocks", "t")]
)
def test_intervals_cover_about_as_often_as_they_say(shape, noise):
    covered = []
    for seed in range(15):
        x, y, truth = draw(shape, 256, seed, design="random", noise=noise)
        lower, upper = LocalSpline().fit(x, y).predict_interval(x)
        covered.append((lower < truth) & (truth < upper))
    assert 0.9 < np.mean(covered) < 0.99


def test_intervals_widen_in_a_gap_and_beyond_the_data():
    x, y, _ = draw("sine", 200)
    kept = np.abs(x - 0.3) > 0.15
    lower, upper = LocalSpline().fit(x[kept], y[kept]).predict_interval([0.7, 0.3, 1.3])
    among, *away = upper - lower
    assert min(away) > 2 * among


# Designs, weights and units


@pytest.mark.parametrize("shape", ["blocks", "bumps", "heavisine"])
def test_near_ties_give_the_tied_fit(shape):
    x, _, truth = (np.repeat(column, 4) for column in draw(shape, 50))
    rng = np.random.default_rng(1)
    y = truth + rng.standard_normal(200)
    assert_allclose(fitted(x + 1e-12 * rng.random(200), y), fitted(x, y), atol=1e-6)


def test_ties_tell_noise_from_a_signal_that_looks_like_it():
    rng = np.random.default_rng(0)
    x, truth = np.repeat(np.arange(40.0), 5), np.repeat(10 * rng.standard_normal(40), 5)
    model = LocalSpline()
    assert mse(model, x, truth + rng.standard_normal(200), truth) < 0.3
    assert model.sigma_ == pytest.approx(1, abs=0.15)


def test_weights_are_inverse_variances():
    x, y, truth = draw("doppler", 400)
    weights = np.tile([0.02, 2], 200)
    y, model = truth + (y - truth) / np.sqrt(weights), LocalSpline()
    assert mse(model, x, y, truth, weights) < mse(LocalSpline(), x, y, truth) / 5
    assert model.sigma_ == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("beyond", "gap"), [(150, 1e6), (150, 1e9), (1, 1e14)])
def test_a_huge_gap_keeps_the_detail_on_each_side(beyond, gap):
    x, y, truth = draw("doppler", 300)
    x = x + gap * (np.arange(300) >= 300 - beyond)
    assert mse(LocalSpline(), x, y, truth) < 0.3


def test_direction_of_x_and_extreme_units_of_y_are_irrelevant():
    x, y, _ = draw("heavisine", 150, design="random")
    plain = fitted(x, y)
    assert_allclose(fitted(-x, y), plain, atol=1e-3)
    for scale in (1e-140, -1e140):
        assert_allclose(fitted(x, y * scale) / scale, plain, atol=1e-6)


def test_tiny_samples_with_ties_fit():
    rng = np.random.default_rng(0)
    for n in np.repeat([3, 4, 5, 8], 10):
        x, y = np.append([0.0, 4.0], rng.integers(0, 5, n - 2)), rng.integers(0, 3, n)
        model = LocalSpline().fit(x, y)
        assert np.isfinite([*np.ravel(model.predict_interval(x)), model.score_]).all()
        assert 1 <= model.df_ <= n
