"""The `signal` scenario and its noise."""

from typing import get_args

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from smoothsel import InputError
from smoothsel.scenarios.noise import Noise, draw_noise
from smoothsel.scenarios.signals import signal


def draw(**settings):
    return signal(np.random.default_rng(0), **settings)


@pytest.mark.parametrize("shape", ["Doppler", "Bumps", "Blocks", "HeaviSine"])
def test_shapes_are_those_of_pywavelets(shape):
    expected = pywt.data.demo_signal(shape, 512)  # at 1/512, ..., 1
    truth = draw(n=513, signal=shape.lower()).truth[1:]
    assert_allclose(truth / truth.std(), expected / expected.std(), atol=1e-9)


@pytest.mark.parametrize("design", ["regular", "random"])
def test_signal_is_scaled_to_the_snr(design):
    data = draw(n=50, signal="sine", snr=3, design=design)
    sine = np.sin(2 * np.pi * data.X[:, 0])
    assert_allclose(data.truth, 3 * sine / sine.std(ddof=1))
    assert data.sigma == 1


def test_designs():
    assert_array_equal(draw(n=5).X[:, 0], [0, 0.25, 0.5, 0.75, 1])
    x = draw(n=2000, design="random").X[:, 0]
    assert stats.kstest(np.diff(x) * 2000, "expon").pvalue > 0.01


@pytest.mark.parametrize("noise", get_args(Noise))
def test_noise_has_mean_zero_and_variance_one(noise):
    data = draw(n=100_000, noise=noise)
    errors = data.y - data.truth
    assert (errors.mean(), errors.var()) == pytest.approx((0, 1), abs=0.03)


@pytest.mark.parametrize(
    ("noise", "law"),
    [
        ("gaussian", stats.norm()),
        ("t", stats.t(5, scale=np.sqrt(3 / 5))),
        ("uniform", stats.uniform(-np.sqrt(3), np.sqrt(12))),
    ],
)
def test_noise_follows_its_law(noise, law):
    draws = draw_noise(np.random.default_rng(0), noise, np.zeros(20_000))
    assert stats.kstest(draws, law.cdf).pvalue > 0.01


def test_heteroscedastic_sd_triples():
    draws = draw_noise(np.random.default_rng(0), "heteroscedastic", np.tile([0.0, 1.0], 20_000))
    assert draws[1::2].std() / draws[::2].std() == pytest.approx(3, rel=0.03)


def test_a_draw_on_which_the_signal_is_flat_is_refused():
    class Clustered:
        def random(self, n):
            return np.linspace(0.9, 1, n)

    with pytest.raises(InputError, match="blocks is constant"):
        signal(Clustered(), n=4, signal="blocks", design="random")
