"""Wavelet shrinkage against dense matrices that PyWavelets builds, and against the paper."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import norm

from smoothsel import FitWarning, InputError, WaveletShrinkage
from smoothsel.numerics.wavelets import WaveletTransform
from smoothsel.scenarios.signals import signal

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:Level value of", "ignore:the two ends", "ignore:the fit nearly"
)

PUBLISHED = Path(__file__).parents[2] / "configs/published/kim-huo-table1.csv"


def draw(n, shape="bumps"):
    data = signal(np.random.default_rng(n), n, shape)
    return data.X[:, 0], data.y


def dense_transform(n, levels, wavelet, shift):
    """The rows of the orthogonal matrix: the coarse block, then each level's, finest first."""
    rolled = np.roll(np.eye(n), shift, axis=0)
    coarse, *details = pywt.wavedec(rolled, wavelet, "periodization", levels, axis=0)
    return coarse, details[::-1]


def slow_sure(values, count):
    universal = np.sqrt(2 * np.log(count))
    if np.mean(values**2) - 1 < np.log2(count) ** 1.5 / np.sqrt(count):
        return universal

    def risk(t):
        return np.sum(1 - 2 * (np.abs(values) <= t) + np.minimum(values**2, t**2))

    return min(universal, min([0, *np.abs(values)], key=risk))


def slow_fit(
    y, weights, levels, shifts, wavelet="sym8", rule="universal", threshold="soft", sigma=None
):
    """The fit, df and sigma, averaged over one dense transform for each shift."""
    n = len(y)
    coarse, details = zip(*(dense_transform(n, levels, wavelet, s) for s in shifts), strict=True)
    coarse = np.vstack(coarse)
    fit, df = coarse.T @ coarse @ y, len(coarse)
    for blocks in zip(*details, strict=True):
        rows = np.vstack(blocks)
        spreads = np.sqrt(rows**2 @ (1 / weights))
        sigma = sigma or np.median(np.abs(rows @ y / spreads)) / norm.ppf(0.75)
        values = rows @ y / spreads / sigma
        limit = slow_sure(values, len(blocks[0])) if rule == "sure" else np.sqrt(2 * np.log(n))
        fit += rows.T @ (pywt.threshold(values, limit, threshold) * spreads * sigma)
        df += np.sum(np.abs(values) > limit + 1e-9)
    return fit / len(shifts), df / len(shifts), sigma


def assert_same_fit(estimator, x, expected):
    fit, df, sigma = expected
    assert_allclose(estimator.predict(x), fit, atol=1e-8)
    assert (estimator.df_, estimator.sigma_) == pytest.approx((df, sigma))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("cycle_spin", [False, True])
@pytest.mark.parametrize(
    "options",
    [{"sigma": 1}, {}, {"threshold": "hard"}, {"rule": "sure"}, {"rule": "sure", "sigma": 1}],
    ids=str,
)
def test_fit_equals_the_dense_one(options, cycle_spin, weighted):
    x, y = draw(128)
    weights = np.random.default_rng(0).uniform(0.2, 5, 128) if weighted else np.ones(128)
    estimator = WaveletShrinkage(cycle_spin=cycle_spin, **options).fit(x, y, weights)
    assert_same_fit(
        estimator, x, slow_fit(y, weights, 3, range(8) if cycle_spin else [7], **options)
    )


@pytest.mark.parametrize(("wavelet", "shift"), [("haar", 0), ("db3", -5), ("coif2", 70)])
def test_wavelet_shift_and_coarsest_level(wavelet, shift):
    x, y = draw(64)
    estimator = WaveletShrinkage(wavelet=wavelet, shift=shift, coarsest_level=0).fit(x, y)
    assert_same_fit(estimator, x, slow_fit(y, np.ones(64), 6, [shift], wavelet))


def test_sure_takes_both_of_its_branches():
    thresholds = WaveletShrinkage(rule="sure", sigma=1).fit(*draw(1024, "heavisine")).thresholds_
    universal = np.sqrt(2 * np.log([512, 256, 128, 64, 32, 16]))
    assert thresholds[0] == pytest.approx(universal[0])
    assert thresholds[-1] < universal[-1] / 2


def test_ties_count_as_one_heavier_point():
    x, y = draw(64)
    counts = np.random.default_rng(0).integers(1, 4, 64)
    tied = WaveletShrinkage().fit(np.repeat(x, counts), np.repeat(y, counts))
    assert_same_fit(tied, x, slow_fit(y, counts, 2, [7]))


@pytest.mark.parametrize("cycle_spin", [False, True])
def test_other_lengths_are_as_accurate_as_a_power_of_two(cycle_spin):
    def risk(n):
        sets = [signal(np.random.default_rng(seed), n, "heavisine") for seed in range(20)]
        estimator = WaveletShrinkage(cycle_spin=cycle_spin)
        return np.mean([(estimator.fit(d.X, d.y).predict(d.X) - d.truth) ** 2 for d in sets])

    assert max(risk(257), risk(301), risk(499)) < 1.25 * risk(256)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(n=st.integers(2, 200), roll=st.integers(0, 200), wavelet=st.sampled_from(["haar", "sym8"]))
def test_identities_at_any_length(n, roll, wavelet):
    rng = np.random.default_rng(n)
    x, y, table = np.arange(n), rng.standard_normal(n).cumsum(), rng.standard_normal((3, n))
    transform = WaveletTransform(wavelet, 3, n)
    assert np.sum(transform.details(y) * table) == pytest.approx(y @ transform.combine(table))

    spun = WaveletShrinkage(wavelet=wavelet, cycle_spin=True, threshold="hard")
    expected = np.roll(spun.fit(x, y).predict(x), roll)
    assert_allclose(spun.fit(x, np.roll(y, roll)).predict(x), expected, atol=1e-9)
    assert_allclose(WaveletShrinkage(wavelet=wavelet, sigma=0).fit(x, y).predict(x), y)


@pytest.mark.parametrize("cycle_spin", [False, True])
def test_mirrored_ends_are_the_periodic_fit_to_the_data_and_their_reflection(cycle_spin):
    x, y = draw(128)
    mirrored = WaveletShrinkage(boundary="symmetric", sigma=1, cycle_spin=cycle_spin).fit(x, y)
    # The same levels and thresholds, on twice the points.
    sigma, doubled = np.sqrt(np.log(128) / np.log(256)), np.arange(256.0)
    periodic = WaveletShrinkage(sigma=sigma, coarsest_level=5, cycle_spin=cycle_spin)
    expected = periodic.fit(doubled, np.append(y, y[::-1])).predict(doubled[:128])
    assert_allclose(mirrored.predict(x), expected, atol=1e-9)


@pytest.mark.parametrize("n", [37, 300, 512])
@pytest.mark.parametrize("chosen", [{}, {"rule": "sure"}, {"cycle_spin": True}])
def test_a_ramp_keeps_its_ends_when_mirrored_and_warns_when_not(n, chosen):
    x = np.linspace(0, 1, n)
    y = 20 * x + np.random.default_rng(0).standard_normal(n)
    ends = WaveletShrinkage(boundary="symmetric", **chosen).fit(x, y).predict([0, 1])
    assert_allclose(ends, [0, 20], atol=1)
    with pytest.warns(FitWarning, match="set boundary='symmetric'"):
        WaveletShrinkage(**chosen).fit(x, y)


@pytest.mark.parametrize("chosen", [{}, {"threshold": "hard", "cycle_spin": True}])
@pytest.mark.parametrize("kind", ["counts", "rounded", "binary"])
def test_counts_and_rounded_readings_are_smoothed(kind, chosen):
    x, rng = np.linspace(0, 1, 1024), np.random.default_rng(0)
    rate, level = 0.02 + 3 * np.exp(-(((x - 0.5) / 0.03) ** 2)), 20 + 2 * np.sin(6 * x)
    truth, y = {
        "counts": (rate, rng.poisson(rate)),
        "rounded": (level, np.round(level + 0.15 * rng.standard_normal(1024))),
        "binary": (0.3 * x, 1.0 * (rng.random(1024) < 0.3 * x)),
    }[kind]
    model = WaveletShrinkage(boundary="symmetric", **chosen).fit(x, y)
    assert np.mean((model.predict(x) - truth) ** 2) < np.mean((y - truth) ** 2) / 4
    assert model.sigma_ == pytest.approx(np.std(y - truth), rel=0.3)


def test_steps_without_noise_are_not_taken_for_rounded_readings():
    x = np.arange(512.0)
    assert_allclose(
        WaveletShrinkage(boundary="symmetric").fit(x, x // 100).predict(x), x // 100, atol=1e-6
    )


def test_irregular_x_warns_the_caller_but_calendar_months_do_not():
    x, y = draw(48)
    with pytest.warns(FitWarning, match="not regularly spaced") as caught:
        irregular = WaveletShrinkage().fit(x**2, y)
    assert caught[0].filename == __file__
    days = np.arange("2020-01", "2024-01", dtype="M8[M]").astype("M8[D]").astype(float)
    assert_allclose(WaveletShrinkage().fit(days, y).predict(days), irregular.predict(x**2))


def test_predictions_are_linear_inside_and_constant_outside():
    estimator = WaveletShrinkage().fit(np.arange(64), draw(64)[1])
    first, second, last = estimator.predict([0, 1, 63])
    assert_allclose(estimator.predict([-9, 0.5, 99]), [first, (first + second) / 2, last])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "symm8"}, "did you mean 'sym8'"),
        ({"wavelet": "bior2.2"}, "unknown wavelet"),
        ({"rule": "sure", "threshold": "hard"}, "needs threshold 'soft'"),
    ],
)
def test_impossible_settings(options, message):
    with pytest.raises(InputError, match=message):
        WaveletShrinkage(**options).fit(*draw(32))


def test_defaults_reproduce_kim_and_huo():
    cells = pd.read_csv(PUBLISHED).query("method == 'Wavelets'")
    assert len(cells) == 6
    rng, estimator = np.random.default_rng(2014), WaveletShrinkage(sigma=1)
    for cell in cells.itertuples():
        sets = [signal(rng, cell.n, cell.signal) for _ in range(100)]
        errors = [estimator.fit(d.X, d.y).predict(d.X) - d.truth for d in sets]
        assert np.mean(np.square(errors)) == pytest.approx(cell.mean, rel=0.06)
