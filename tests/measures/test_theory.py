"""The quantities of the theorems, against dense algebra and their definitions."""

from itertools import combinations

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LinearRegression

from smoothsel import (
    Dataset,
    DistributedKernelRidge,
    InputError,
    PartialLinear,
    SegmentSpline,
    SmoothingSpline,
)
from smoothsel.measures import theory
from smoothsel.measures.fit import Fit
from smoothsel.scenarios.kernel_designs import beta_mixture
from smoothsel.scenarios.partial_linear import independent_predictors

X = np.linspace(0, 1, 80)
TRUTH = 6 * np.sin(1 / (X + 0.12))
CURVE = Dataset(X, TRUTH + 0.5 * np.random.default_rng(0).normal(size=80), TRUTH, sigma=0.5)


def fit(estimator, data=CURVE):
    fitted = clone(estimator).fit(data.X, data.y)

    def refit(**settings):
        return fit(clone(estimator).set_params(**settings), data)

    return Fit(fitted, fitted.predict, refit, lambda: fitted.predict(data.X))


def distance(first, second):
    return np.mean((first - second) ** 2)


@pytest.mark.parametrize("name", theory.__all__)
def test_a_measure_leaves_out_a_method_that_it_is_not_about(name):
    assert getattr(theory, name)(fit(LinearRegression()), CURVE) is None


def test_penalty_decades():
    assert theory.penalty_decades(fit(SmoothingSpline()), CURVE) == 0
    assert theory.penalty_decades(fit(SegmentSpline(max_ratio=100)), CURVE) == pytest.approx(2)


def test_the_approximation_has_a_gap_only_where_the_penalty_jumps():
    assert theory.approximation_gap(fit(SegmentSpline(rounds=0)), CURVE) < 1e-12
    exact, rough = (fit(SegmentSpline(approximate=flag)) for flag in (False, True))
    expected = distance(exact.fitted, rough.fitted) / distance(exact.fitted, TRUTH)
    assert theory.approximation_gap(exact, CURVE) == pytest.approx(expected)
    assert expected > 1e-4


def test_the_stein_measures_agree_with_the_spline_tuned_by_sure():
    plain, stein = fit(SmoothingSpline()), fit(SmoothingSpline(criterion="sure", sigma=0.5))
    error = abs(stein.estimator.score_ - distance(stein.fitted, TRUTH))
    gap = distance(stein.fitted, plain.fitted) / distance(plain.fitted, TRUTH)
    assert theory.sure_error(plain, CURVE) == pytest.approx(error, rel=1e-2)
    assert theory.stein_gap(plain, CURVE) == pytest.approx(gap, rel=1e-2)
    with pytest.raises(InputError, match="noise SD"):
        theory.sure_error(plain, Dataset(X, CURVE.y, TRUTH))


def test_the_error_of_cp_is_its_cross_term():
    data = beta_mixture(np.random.default_rng(0), 300)
    settings = {"kernel": "periodic_sobolev", "penalty": 1e-6, "partitions": 3}
    one = fit(DistributedKernelRidge(criterion="cp", sigma=3, **settings), data)
    noise, errors = data.y - data.truth, one.fitted - data.truth
    cross_term = 2 * (9 * one.estimator.df_ - noise @ errors) / 300
    assert theory.score_error(one, data) == pytest.approx(abs(cross_term) / np.mean(errors**2))
    assert theory.conditions(one, data, max_rows=150) == one.estimator.conditions(150)


@pytest.mark.parametrize("sic", [False, True])
def test_risk_ratio_against_every_model(sic):
    data = independent_predictors(np.random.default_rng(3), 40, "sine", variables=5)
    one = fit(PartialLinear("aic", selection="nested", max_knots=1, trim=0), data)
    t = data.X[:, -1]

    def risk(order, knots):
        splines = [t**0, t, t**2, *(np.maximum(t - knot, 0) ** 2 for knot in knots)]
        design = np.column_stack([data.X[:, :order], *splines])
        projected = design @ np.linalg.pinv(design) @ data.truth
        return distance(projected, data.truth) + (np.log(40) - 1) ** sic * design.shape[1] / 40

    knot_sets = [(), *combinations(np.sort(t)[1:-1], 1)]
    lowest = min(risk(order, knots) for order in range(1, 6) for knots in knot_sets)
    expected = risk(len(one.estimator.variables_), one.estimator.knots_) / lowest
    assert theory.risk_ratio(one, data, sic) == pytest.approx(expected)
    assert expected > 1.01
