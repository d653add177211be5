"""The selection measures, for our estimators and for anyone's."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import TransformedTargetRegressor
from sklearn.feature_selection import RFE, SelectKBest, f_regression
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from sklearn.tree import DecisionTreeRegressor

import smoothsel
from smoothsel.measures import selection
from smoothsel.measures.fit import Fit
from smoothsel.measures.linear_part import linear_part
from smoothsel.scenarios.linear import linear_model
from smoothsel.scenarios.partial_linear import independent_predictors
from smoothsel.study.store import values

DATA = linear_model(np.random.default_rng(0), [3, 0, -2, 0, 0], intercept=50, correlation=0.5)


def fit_of(estimator, data=DATA):
    estimator.fit(data.X, data.y)
    return Fit(estimator, estimator.predict, None, lambda: estimator.predict(data.X))


def test_values_for_known_coefficients():
    fit = Fit(SimpleNamespace(coef_=[2, 1, 0, 0, 0]), None, None, None)
    expected = {
        "order": 2,
        "correct_order": 0,
        "underfit": 1,
        "overfit": 0,
        "true_positive_rate": 1 / 2,
        "false_positive_rate": 1 / 3,
        "err_linear": 6,
        "model_error": 6 + 2 * (-0.5 - 0.25 * 2 + 0.5 * 2),
        "chosen_variables": {"x1": 1, "x2": 1, "x3": 0, "x4": 0, "x5": 0},
        "chosen_model": "x1 x2",
        "knots": None,
    }
    assert {name: getattr(selection, name)(fit, DATA) for name in expected} == expected


def test_a_pipeline_s_coefficients_are_on_the_scale_of_the_data():
    fit = fit_of(make_pipeline(StandardScaler(), Lasso(0.4)))
    scaler, lasso = fit.estimator
    part = linear_part(fit, DATA)
    assert_allclose(part.coefficients, lasso.coef_ / scaler.scale_)
    assert part.variables.tolist() == [0, 2]


@pytest.mark.parametrize(
    "estimator",
    [
        Lasso(0.4),
        GridSearchCV(make_pipeline(StandardScaler(), Lasso()), {"lasso__alpha": [0.4]}, cv=2),
        RFE(LinearRegression(), n_features_to_select=2),
        make_pipeline(SelectKBest(f_regression, k=4), Lasso(0.4)),
        TransformedTargetRegressor(Lasso(0.1), transformer=StandardScaler()),
        smoothsel.LinearSubset(),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_any_regressor_with_coefficients_is_measured(estimator):
    assert selection.chosen_model(fit_of(estimator), DATA) == "x1 x3"


@pytest.mark.parametrize(
    "estimator", [DecisionTreeRegressor(), make_pipeline(PolynomialFeatures(), LinearRegression())]
)
def test_a_fit_that_is_not_linear_in_the_columns_is_left_out(estimator):
    assert selection.order(fit_of(estimator), DATA) is None


def test_the_argument_of_a_smooth_part_is_no_variable():
    data = independent_predictors(np.random.default_rng(0))
    fit = fit_of(LinearRegression(), data)
    assert (selection.order(fit, data), selection.false_positive_rate(fit, data)) == (7, 1)


@pytest.mark.parametrize("most", [64, 2])
def test_how_often_each_model_is_chosen(most, tmp_path, monkeypatch):
    monkeypatch.setattr(values, "MOST_CATEGORIES", most)
    config = {
        "replicates": 40,
        "data": {"scenario": "linear_model", "coefficients": [2, 0, 0], "n": 30},
        "methods": {
            "AIC": {"estimator": "linear_subset", "criterion": "aic"},
            "All": {"estimator": "linear_subset", "selection": "fixed"},
        },
        "measures": ["chosen_model", "correct_order"],
    }
    summary = smoothsel.run(config, out=tmp_path, jobs=1).summary
    means = summary.pivot(index="method", columns="measure", values="mean")
    assert set(summary["replicates"]) == {40}
    assert means["chosen_model[x1]"].tolist() == means.pop("correct_order").tolist()
    assert_allclose(means.sum(axis=1), 1)
    assert ("chosen_model[other]" in means) == (most == 2)
