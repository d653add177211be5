"""The scenarios, the D-optimal design and the measures of Shi & Tsai (1999)."""

from itertools import combinations_with_replacement, product
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smoothsel import Dataset, InputError, PartialLinear
from smoothsel.measures import selection
from smoothsel.measures.fit import Fit
from smoothsel.numerics.optimal_design import d_optimal_rows
from smoothsel.scenarios.partial_linear import (
    dependent_predictors,
    independent_predictors,
    nonorthogonal_design,
)


def fit_to(data, **settings):
    model = PartialLinear(**settings).fit(data.X, data.y, truth=data.truth)
    return Fit(
        model,
        model.predict,
        refit=lambda **changes: fit_to(data, **settings | changes),
        _fitted_values=lambda: model.predict(data.X),
    )


def having(variables, coefficients=(), fitted=None):
    model = SimpleNamespace(variables_=np.array(variables, int), coef_=np.array(coefficients))
    return Fit(model, None, None, lambda: fitted)


@pytest.mark.parametrize(
    ("h0", "ends", "formula"),
    [
        ("quadratic", (-2, 2), lambda t: t * t / 2 - 2 / 3),
        ("sine", (0, 1), lambda t: 2 * np.sin(2 * np.pi * t)),
        ("exponential", (0, 1), lambda t: 0.1 * np.exp(4 * t) - (np.exp(4) - 1) / 40),
    ],
)
def test_independent_predictors(h0, ends, formula):
    data = independent_predictors(np.random.default_rng(0), 20_000, h0)
    linear, t = data.X[:, :7], data.X[:, 7]
    assert_allclose(data.truth, linear[:, :3] @ [3, 2, 1] + formula(t))
    assert_allclose([t.min(), t.max()], ends, atol=0.01)
    assert_allclose(np.cov(linear.T, data.y - data.truth), np.eye(8), atol=0.04)
    assert abs(data.known["smooth"].mean()) < 0.04


def test_dependent_predictors():
    data = dependent_predictors(np.random.default_rng(0), 20_000)
    t = data.X[:, -1]
    assert_allclose(data.truth, 2 * data.X[:, 0] + data.X[:, 1] + t * t / 2 - 2 / 3)
    assert_allclose(np.cov(data.X[:, 0] - t / 2, t), [[1, 0], [0, 4 / 3]], atol=0.04)


def test_replicates_share_one_design_in_different_orders():
    one, other = (nonorthogonal_design(np.random.default_rng(seed), 20).X for seed in (0, 1))
    assert sorted(one[:, :8].tolist()) == sorted(other[:, :8].tolist())
    assert (one[:, :8] != other[:, :8]).any()
    assert_array_equal(one[:, 4:8], one[:, :4] ** 2)
    assert_allclose(one[:, 8], np.linspace(-1.9, 1.9, 20))
    terms = combinations_with_replacement([np.ones(20), *one[:, :4].T], 2)
    assert np.linalg.matrix_rank([a * b for a, b in terms]) == 15


def test_exchange_finds_the_textbook_design_for_a_parabola():
    x = np.linspace(-1, 1, 21)
    rows = d_optimal_rows(np.vander(x, 3), 9, np.random.default_rng(0), starts=3)
    assert_allclose(x[rows], np.repeat([-1, 0, 1], 3))


def test_exchange_finds_the_best_of_all_designs_on_a_small_grid():
    grid = np.array([[1, a, b, a * b, a * a, b * b] for a, b in product([-1.0, 0, 1], repeat=2)])
    designs = grid[list(combinations_with_replacement(range(9), 7))]
    found = grid[d_optimal_rows(grid, 7, np.random.default_rng(0), starts=10)]
    best = np.linalg.det(designs.transpose(0, 2, 1) @ designs).max()
    assert np.linalg.det(found.T @ found) == pytest.approx(best)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [([0, 1], [1, 0, 0]), ([], [0, 1, 0]), ([0, 2, 3], [0, 1, 0]), ([0, 1, 5], [0, 0, 1])],
)
def test_a_selection_is_correct_underfitted_or_overfitted(variables, expected):
    data, fit = dependent_predictors(np.random.default_rng(0)), having(variables)
    measures = selection.correct_order, selection.underfit, selection.overfit
    assert [measure(fit, data) for measure in measures] == expected
    assert selection.order(fit, data) == len(variables)


def test_errors_of_the_two_parts():
    data = dependent_predictors(np.random.default_rng(0))
    fitted = data.X[:, [0, 3]] @ [2.5, 2] + data.known["smooth"] + 0.3
    fit = having([0, 3], [2.5, 2], fitted)
    assert selection.err_linear(fit, data) == pytest.approx(0.5**2 + 1**2 + 2**2)
    assert selection.err_nonparametric(fit, data) == pytest.approx(0.3**2)


def test_aicc_is_unbiased_for_the_discrepancy_of_a_true_model():
    """Equation 2.5, which is exact for a quadratic h0 and no knots. AIC is lower by 9.3."""
    rng, gaps = np.random.default_rng(0), []
    for _ in range(1500):
        data = independent_predictors(rng, 20, variables=3)
        fit = fit_to(data, criterion="aicc", selection="fixed", max_knots=0)
        gaps.append(fit.estimator.score_ - selection.discrepancy(fit, data))
    assert abs(np.mean(gaps)) < 3 * np.std(gaps) / np.sqrt(1500) < 3


def test_the_oracle_discrepancy_is_that_of_the_oracle_fit():
    data = independent_predictors(np.random.default_rng(0), 20)
    fit, oracle = (fit_to(data, criterion=name, selection="nested") for name in ("aic", "oracle"))
    delta = selection.discrepancy(fit, data, oracle=True)
    assert delta == selection.discrepancy(oracle, data) != selection.discrepancy(fit, data)
    assert selection.knots(fit, data) == fit.estimator.df_ - 3 - selection.order(fit, data)


def test_measures_skip_other_estimators_and_name_what_a_scenario_lacks():
    data = dependent_predictors(np.random.default_rng(0))
    other = Fit(object(), None, None, lambda: data.truth)
    for name in set(selection.__all__) - {"discrepancy"}:
        assert getattr(selection, name)(other, data) is None
    with pytest.raises(InputError, match="coefficients"):
        selection.correct_order(having([0]), Dataset(data.X, data.y))
    with pytest.raises(InputError, match="true mean and sigma"):
        selection.discrepancy(other, Dataset(data.X, data.y))
