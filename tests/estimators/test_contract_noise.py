"""The contract under each setting of the noise, for every estimator that has the setting."""

import json
import pickle
import re

import numpy as np
import pytest
from estimators.contract import NOISE_SD, build, curve, draw, estimator_class, rms
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.base import clone

from smoothsel import InputError
from smoothsel.estimators import interface
from smoothsel.estimators.registry import ESTIMATORS
from smoothsel.estimators.sample import make_sample

NOISES = [("family", name) for name in ("student", "poisson", "binomial")]
NOISES += [("ar1", 0.4), ("ar1", "auto")]
SAME = 5e-3

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::smoothsel.FitWarning"),
    pytest.mark.parametrize(
        ("name", "noise"),
        [
            pytest.param(name, {setting: value}, id=f"{name}-{value}")
            for name in ESTIMATORS
            for setting, value in NOISES
            if setting in estimator_class(name)().get_params()
        ],
    ),
]


def has_link(noise):
    return noise.get("family") in ("poisson", "binomial")


def data(name, noise, n=80, x=None):
    """X, y, weights and the true mean."""
    X, y = draw(name, n, x)
    rng, mean = np.random.default_rng(5), curve(X[:, -1])
    sizes = rng.integers(4, 9, len(y))
    if noise.get("family") == "poisson":
        return X, rng.poisson(sizes * np.exp(mean)) / sizes, sizes, np.exp(mean)
    if noise.get("family") == "binomial":
        return X, rng.binomial(sizes, expit(2 * mean - 1)) / sizes, sizes, expit(2 * mean - 1)
    return X, y, sizes / 6, mean


def test_fit_and_intervals_are_sane(name, noise):
    X, y, weights, mean = data(name, noise)
    sample = make_sample(X, y, weights)
    model = interface.fit_sample(build(name, **noise), sample)
    assert_array_equal(sample.y, y)
    assert rms(model.predict(X) - mean) < 0.6 * rms(y - mean)
    assert_allclose(interface.fitted_values(model, sample), model.predict(X), atol=1e-6)
    assert 2 < model.df_ < 30 and np.isfinite([model.score_, model.sigma_]).all()
    json.dumps(interface.selected(model), allow_nan=False)

    (lower, upper), inner = model.predict_interval(X), model.predict_interval(X, level=0.5)
    assert (np.diff([lower, inner[0], model.predict(X), inner[1], upper], axis=0) > 0).all()
    assert np.mean((lower < mean) & (mean < upper)) > 0.7
    far = np.array(model.predict_interval(1e4 * X - 5e3))
    assert np.isfinite(far).all()
    assert far.min() >= 0 or not has_link(noise)
    assert far.max() <= 1 or noise.get("family") != "binomial"
    with pytest.raises(InputError, match="level"):
        model.predict_interval(X, level=95)


def test_row_order_and_units_are_irrelevant(name, noise):
    X, y, weights, _ = data(name, noise, x=np.linspace(0, 1, 80).round(2).clip(0.05, 0.95))
    expected = build(name, **noise).fit(X, y, weights).predict(X)
    order = np.random.default_rng(2).permutation(80)
    scale, origin = (1, 0) if has_link(noise) else (1e-6, 1e-3)
    X, y, weights = 1e6 * X + 1e7, scale * y + origin, weights / scale
    changed = build(name, **noise).fit(X[order], y[order], weights[order]).predict(X)
    assert_allclose((changed - origin) / scale, expected, atol=SAME)


def test_near_ties_give_nearly_the_tied_fit(name, noise):
    X, y, weights, _ = data(name, noise, x=np.repeat(np.linspace(0, 1, 40), 2))
    apart = X.copy()
    apart[1::2, -1] += 1e-12
    tied, near = (build(name, **noise).fit(rows, y, weights).predict(X) for rows in (X, apart))
    assert rms(near - tied) < NOISE_SD / 10


@pytest.mark.parametrize("n", [1, 3, 5, 12])
def test_tiny_n_fits_or_states_the_minimum(name, noise, n):
    X, y, weights, _ = data(name, noise, n)
    try:
        assert np.isfinite(build(name, **noise).fit(X, y, weights).predict_interval(X)).all()
    except InputError as error:
        assert re.search(r"at least \d|1 sample", str(error))


@pytest.mark.parametrize("level", [0.0, 0.5, 1.0])
def test_constant_y(name, noise, level):
    X, *_ = data(name, noise, 40)
    model = build(name, **noise).fit(X, np.full(40, level))
    assert_allclose(model.predict(X), level, atol=0.15 if has_link(noise) else 1e-9)
    assert np.isfinite(model.predict_interval(X)).all()
    assert not np.isnan([model.df_, model.sigma_, model.score_]).any()


def test_pickle_and_refit_without_the_setting(name, noise):
    X, y, weights, _ = data(name, noise, 40)
    model = build(name, **noise).fit(X, y, weights)
    expected = model.predict_interval(X)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_interval(X), expected)
    assert clone(model).get_params() == model.get_params() == build(name, **noise).get_params()

    plain = build(name).fit(X, y, weights)
    model.set_params(**plain.get_params())
    assert_array_equal(model.predict_interval(X), expected)
    assert_array_equal(model.fit(X, y, weights).predict_interval(X), plain.predict_interval(X))
    assert vars(model).keys() == vars(plain).keys()
