"""The engine's fast paths beside slow, obvious ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logit

from smoothsel import GAM
from smoothsel.estimators.gam import design
from smoothsel.estimators.gam.building import fit_terms
from smoothsel.estimators.gam.families import FAMILIES
from smoothsel.estimators.gam.fit import start_of
from smoothsel.estimators.gam.formula import read_terms
from smoothsel.estimators.gam.mode import find_mode
from smoothsel.estimators.gam.smoothing import position_of, slopes_at
from smoothsel.estimators.noise.spline_system import fit_counts
from smoothsel.estimators.sample import make_sample

N = 240
RNG = np.random.default_rng(0)
VALUES = {"a": RNG.random(N), "b": RNG.random(N), "g": pd.Categorical(np.arange(N) % 12)}
MEAN = np.exp(np.sin(5 * VALUES["a"] * VALUES["b"]) + RNG.normal(0, 0.5, 12)[np.arange(N) % 12])
COUNTS, WEIGHTS = (
    RNG.negative_binomial(4, 4 / (4 + MEAN)).astype(float),
    RNG.integers(1, 4, N) * 1.0,
)
FORMULA = 'te(a, b, k=4) + s(g, bs="re")'


def y_of(name):
    return {"binomial": np.minimum(COUNTS, 1), "gamma": COUNTS + 0.5}.get(name, COUNTS)


def mode_of(name):
    family, response = start_of(FAMILIES[name], y_of(name), WEIGHTS)
    return fit_terms(read_terms(FORMULA), VALUES, response, family, select=False).fit.mode


def moved(mode, position):
    count = len(mode.penalties)
    family, penalties = mode.family.at(position[count:]), np.exp(position[:count])
    return find_mode(mode.system, mode.response, family, penalties, mode.coefficients, 1e-7)


def check_gradient(best):
    position = position_of(best) + 0.3
    steps = 1e-3 * np.eye(len(position))
    rises = [moved(best, position + s).reml - moved(best, position - s).reml for s in steps]
    gradient = slopes_at(moved(best, position))[0]
    assert_allclose(gradient, np.array(rises) / 2e-3, rtol=1e-3, atol=1e-4)
    assert np.abs(slopes_at(best)[0]).max() < 0.1


@pytest.mark.parametrize("name", FAMILIES)
def test_the_gradient_is_the_slope_of_the_reml(name, monkeypatch):
    monkeypatch.setattr(design, "MANY_LEVELS", 12)
    check_gradient(mode_of(name))


def test_so_it_is_for_the_spline_in_state_space():
    check_gradient(fit_counts(make_sample(VALUES["a"][:, None], COUNTS), "poisson", 1, None).mode)


@pytest.mark.parametrize(
    ("name", "parameters", "log_density"),
    [
        (
            "gaussian",
            [0.7],
            lambda y, mean, w: stats.norm.logpdf(y, mean, (np.exp(0.7) / w) ** 0.5),
        ),
        ("student", [0, 1], lambda y, mean, w: stats.t.logpdf(y, np.e, mean, w**-0.5)),
        ("gamma", [0], lambda y, mean, w: stats.gamma.logpdf(y, w, scale=mean / w)),
        (
            "negative_binomial",
            [1],
            lambda y, mean, w: w * stats.nbinom.logpmf(y, np.e, np.e / (np.e + mean)),
        ),
    ],
)
def test_the_deviance_and_the_constant_make_the_likelihood(name, parameters, log_density):
    family, y = FAMILIES[name].at(parameters), y_of(name)
    eta = MEAN if family.link_name == "identity" else np.log(MEAN)
    ours = -family.expand(y, eta, WEIGHTS)[0].sum() / (2 * family.scale) - family.constant(
        y, WEIGHTS
    )
    of_weights = np.log(WEIGHTS).sum() / 2
    omitted = {"gaussian": of_weights - N * np.log(2 * np.pi) / 2, "student": of_weights}
    omitted |= {"gamma": -np.log(y).sum()}
    if name == "negative_binomial":
        omitted[name] = WEIGHTS @ (y * np.log(np.maximum(y, 1)))
    assert ours + omitted[name] == pytest.approx(log_density(y, MEAN, WEIGHTS).sum())


@pytest.mark.parametrize("power", [1.05, 1.5, 1.95])
@pytest.mark.parametrize("y", [0.01, 2.0, 3000.0])
def test_the_tweedie_series_is_the_whole_sum(y, power):
    rate, shape = y ** (2 - power) / (0.3 * (2 - power)), (2 - power) / (power - 1)
    counts = np.arange(1, 20_000)
    amounts = stats.gamma.pdf(y, counts * shape, scale=y / (rate * shape))
    family = FAMILIES["tweedie"].at([np.log(0.3), logit(power - 1)])
    expected = -np.log(y * stats.poisson.pmf(counts, rate) @ amounts)
    assert family.constant(np.array([y]), np.ones(1)) == pytest.approx(expected, abs=1e-8)


def test_eliminating_the_tail_changes_nothing(monkeypatch):
    dense = mode_of("gamma")
    monkeypatch.setattr(design, "MANY_LEVELS", 12)
    eliminated = mode_of("gamma")
    assert (dense.system.matrix.tail, eliminated.system.matrix.tail) == (0, 12)
    eliminated = moved(replace(eliminated, coefficients=dense.coefficients), position_of(dense))
    assert eliminated.reml == pytest.approx(dense.reml, abs=1e-5)
    assert_allclose(eliminated.variances, dense.variances, rtol=1e-5)
    assert_allclose(slopes_at(eliminated)[1], slopes_at(dense)[1], atol=1e-4)


def test_a_profile_gives_what_separate_fits_give():
    best = mode_of("gaussian")
    for k, profile in best.factor.profiles(best.coefficients).items():
        for at in (15, 30, 45):
            other = moved(best, position_of(best) + profile.moves[at] * np.eye(4)[k])
            rise = profile.reml(best.family.scale)[at]
            assert rise == pytest.approx(other.reml - best.reml, abs=1e-4)
            shift = profile.directions @ (profile.gains[at] * profile.pulls)
            assert_allclose(best.coefficients - shift, other.coefficients, atol=1e-6)


def test_a_parametric_model_is_least_squares():
    frame = pd.DataFrame(VALUES).assign(a=1e4 + VALUES["a"], f=list("xyz") * (N // 3))
    y = np.random.default_rng(1).normal(VALUES["b"])
    model = GAM("a + f * b").fit(frame, y)
    levels = pd.get_dummies(frame.f, dtype=float)[["y", "z"]]
    X = np.column_stack([np.ones(N), frame.a, levels, frame.b, levels.mul(frame.b, axis=0)])
    inverse = np.linalg.pinv(X)
    rss, reduced = (np.sum((y - Z @ np.linalg.pinv(Z) @ y) ** 2) for Z in (X, X[:, :5]))
    assert list(model.coefficients_.index) == ["(Intercept)", "a", "fy", "fz", "b", "fy:b", "fz:b"]
    assert_allclose(model.coefficients_.estimate, inverse @ y, rtol=1e-6)
    errors = np.linalg.norm(inverse, axis=1) * np.sqrt(rss / (N - 7))
    assert_allclose(model.coefficients_.se, errors, rtol=1e-4)
    p_value = stats.f.sf((reduced - rss) / 2 / (rss / (N - 7)), 2, N - 7)
    assert model.terms_.p_value["f:b"] == pytest.approx(p_value, rel=1e-3)


@pytest.mark.parametrize("name", ["gamma", "poisson"])
def test_a_start_that_is_far_off_gives_the_same_mode(name):
    best = mode_of(name)
    start = 300 * np.random.default_rng(0).standard_normal(len(best.coefficients))
    found = find_mode(best.system, best.response, best.family, best.penalties, start)
    assert_allclose(found.eta, best.eta, atol=1e-4)
