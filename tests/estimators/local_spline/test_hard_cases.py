"""The local spline in gaps, beyond the data, and on signals that are as rough as noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from smoothsel import FitWarning, LocalSpline, SmoothingSpline
from smoothsel.scenarios.signals import signal

pytestmark = pytest.mark.filterwarnings("ignore::smoothsel.FitWarning", "error::RuntimeWarning")

DOSES = np.repeat([0, 1, 2, 5, 10, 20, 50, 100.0], 10)


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def saturating(dose):
    return 100 * dose / (dose + 3)


@pytest.mark.parametrize("seed", range(8))
def test_a_dose_response_does_not_swing_between_the_doses(seed):
    model = LocalSpline().fit(DOSES, saturating(DOSES) + 2 * noise(80, seed))
    grid = np.linspace(0, 100, 401)
    assert_allclose(model.predict(grid), saturating(grid), atol=5)
    lower, upper = model.predict_interval([50, 75])
    assert lower[1] < saturating(75) < upper[1]
    assert 2 * (upper - lower)[0] < (upper - lower)[1] < 150


def test_a_smooth_curve_keeps_its_bend_across_a_gap():
    x = np.append(np.linspace(0, 0.15, 40), np.linspace(0.35, 1, 160))
    model = LocalSpline().fit(x, np.sin(2 * np.pi * x) + 0.02 * noise(200))
    assert model.predict([0.25])[0] == pytest.approx(1, abs=0.03)  # a chord gives 0.81


@pytest.mark.parametrize("gap", [1e3, 1e7, 1e12])
def test_the_slope_of_a_dense_run_is_not_carried_across_a_huge_gap(gap):
    x = np.append(np.linspace(0, 1, 60), gap)
    y = np.append(np.sin(6 * x[:-1]), 0) + 0.05 * noise(61)
    assert np.abs(LocalSpline().fit(x, y).predict(np.linspace(0, gap, 5000))).max() < 2


def test_detail_within_a_narrow_cluster_of_rows_is_kept():
    within, rest = np.linspace(0, 1, 45), np.linspace(0, 1, 256)
    x = np.append(0.5 + 1e-5 * within, rest)
    truth = np.append(8 * np.sin(np.pi * within) * np.sin(25 * within**2), 0 * rest) + np.sin(6 * x)
    assert np.mean((LocalSpline().fit(x, truth + noise(len(x))).predict(x) - truth) ** 2) < 0.3


def test_a_last_steep_step_is_not_extrapolated():
    x = np.append(np.linspace(0, 0.8, 60), [0.98, 1])
    y = np.append(x[:-1], 2) + 0.02 * noise(62)
    model = LocalSpline().fit(x, y)
    assert model.predict([1.2])[0] < 4  # the last chord leads to 12
    beyond = model.predict([1, 1.2, 1.4])
    assert_allclose(np.diff(beyond) / 0.2, model.derivative([1.1, 1.3]))


def test_a_line_is_extrapolated():
    x = np.linspace(0, 1, 200)
    model = LocalSpline().fit(x, 10 * x + 0.3 * noise(200))
    assert_allclose(model.predict([-0.5, 1.5]), [-5, 15], atol=0.5)


@pytest.mark.parametrize(
    ("n", "snr", "shape", "ratio"),
    [
        (50, 7, lambda x, rng: 2 * np.cos(4 * np.pi * x) + np.cos(24 * np.pi * x), 0.4),
        (50, 7, lambda x, rng: np.cumsum(rng.standard_normal(len(x))), 1.15),
        (1024, 1, lambda x, rng: np.sin(2 * np.pi * len(x) * x / 6.3), 0.1),
    ],
    ids=["two waves", "random walk", "weak fast sine"],
)
def test_rough_signals_are_not_taken_for_noise(n, snr, shape, ratio):
    x, rows = (np.arange(n) + 0.5) / n, []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        truth = shape(x, rng)
        truth *= snr / truth.std()
        y = truth + rng.standard_normal(n)
        models = LocalSpline().fit(x, y), SmoothingSpline().fit(x, y)
        lower, upper = models[0].predict_interval(x)
        errors = [np.mean((model.predict(x) - truth) ** 2) for model in models]
        rows.append([*errors, np.mean((lower < truth) & (truth < upper))])
    local, gcv, coverage = np.mean(rows, axis=0)
    assert local < ratio * gcv
    assert coverage > 0.88


def test_a_season_on_a_trend_is_carried_through_a_gap_with_its_derivatives():
    x, grid = np.random.default_rng(1).uniform(0, 30, 500), np.linspace(1, 29, 900)
    x = x[np.abs(x - 15) > 2]
    model = LocalSpline().fit(x, x**2 / 90 + np.sin(6 * x) + 0.1 * noise(len(x)))
    assert_allclose(model.predict(grid), grid**2 / 90 + np.sin(6 * grid), atol=0.08)
    assert_allclose(model.derivative(grid), grid / 45 + 6 * np.cos(6 * grid), atol=0.3)
    assert 8 < model.predict([33])[0] < 14  # the wave's tangent would go far outside


def test_doubt_where_signal_and_noise_cannot_be_told_apart():
    data = signal(np.random.default_rng(0), 20, "blocks", snr=3)
    with pytest.warns(FitWarning, match="cannot tell signal from noise"):
        LocalSpline().fit(data.X, data.y)


def test_doubt_about_a_wave_faster_than_the_mean_spacing():
    x = np.random.default_rng(0).uniform(0, 60, 60)
    with pytest.warns(FitWarning, match=r"wave of period 1\.2[45]"):
        LocalSpline().fit(x, 3 * np.sin(2 * np.pi * x / 1.25) + noise(60))


@pytest.mark.parametrize("name", ["flat", "sine", "doppler"])
def test_ample_data_leave_nothing_ambiguous(name):
    data = signal(np.random.default_rng(0), 200, name, design="random")
    assert not LocalSpline().fit(data.X, data.y)._ambiguities
