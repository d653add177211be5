"""The estimator on data as users have them."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smoothsel import AdditiveSpline, InputError
from smoothsel.scenarios.additive import additive

DATA = additive(np.random.default_rng(5), n=300, covariates=3)
X, Y = DATA.X, DATA.y
NOISE = Y - DATA.truth


def test_a_fit_is_the_sum_of_its_parts():
    frame = pd.DataFrame(X * [1, 50, 1] + 7, columns=["a", "b", "c"])
    weights = 1 + X[:, 0]
    model = AdditiveSpline(linear=["b"]).fit(frame, Y, weights)
    components = model.components(frame)
    total = model.intercept_ + components.sum(axis=1) + frame.b * model.coef_[0]
    assert_allclose(total, model.predict(frame), atol=1e-12)
    assert_allclose(weights @ components, 0, atol=1e-10)
    assert model.df_ == pytest.approx(model.component_df_.sum() + 2)
    selected = json.loads(json.dumps(model._selected()))
    assert (list(selected["penalty"]), list(selected["coefficients"])) == (["a", "c"], ["b"])


def test_rows_beyond_one_chunk_count():
    once = AdditiveSpline(penalty=1, segments=9, ridge=1e-8).fit(X, Y, np.full(300, 20))
    repeated = AdditiveSpline(penalty=1, segments=9, ridge=1e-8).fit(
        np.tile(X, (20, 1)), np.tile(Y, 20)
    )
    assert_allclose(repeated.predict(np.tile(X, (20, 1)))[-300:], once.predict(X), atol=1e-6)


@pytest.mark.parametrize("solver", ["direct", "backfit"])
def test_linear_terms_alone_are_least_squares(solver):
    model = AdditiveSpline(linear=[2, 0, 1], solver=solver).fit(X, Y)
    expected = np.linalg.lstsq(np.column_stack([X[:, [2, 0, 1]], np.ones(300)]), Y, rcond=None)[0]
    assert_allclose([*model.coef_, model.intercept_], expected, atol=1e-7)
    assert model.components(X).shape == model.component_interval(X)[0].shape == (300, 0)


@pytest.mark.parametrize("solver", ["direct", "backfit"])
@pytest.mark.parametrize("levels", [1, 2, 3, 4, 6])
def test_few_distinct_values_give_a_smaller_basis(levels, solver):
    level = np.floor(levels * X[:, :1])
    model = AdditiveSpline(penalty=0, solver=solver).fit(level**2, Y)
    assert model._selected()["basis_size"] == {"x0": levels}
    means = pd.Series(Y).groupby(level[:, 0]).transform("mean")
    assert_allclose(model.predict(level**2), means, atol=1e-4)

    tuned = AdditiveSpline(solver=solver).fit(np.hstack([level, X[:, 1:]]), Y)
    assert min(levels - 1, 1) - 1e-6 <= tuned.component_df_[0] <= levels - 1 + 1e-6


@pytest.mark.parametrize("linear", [[], [3], [3, 4]])
def test_repeated_and_constant_columns_do_no_harm(linear):
    wide = np.column_stack([X, X[:, 0], np.full(300, 0.1)])
    model, plain = AdditiveSpline(linear=linear, segments=20), AdditiveSpline(segments=20)
    assert_allclose(model.fit(wide, Y).predict(wide), plain.fit(X, Y).predict(X), atol=1e-3)
    assert model.df_ == pytest.approx(plain.df_, abs=0.01)


def test_a_skewed_covariate_gets_knots_where_its_data_are():
    z = np.random.default_rng(6).normal(size=300)
    skewed, truth = np.exp(2 * z)[:, None], np.sin(2 * z)

    def mse(**settings):
        return np.mean(
            (AdditiveSpline(**settings).fit(skewed, truth + NOISE).predict(skewed) - truth) ** 2
        )

    assert mse(knots="quantile") < 0.02 < 0.1 < mse(knots="uniform")
    assert mse() < 0.04
    line = np.polyval(np.polyfit(skewed[:, 0], truth, 1), skewed[:, 0])
    assert_allclose(
        AdditiveSpline(penalty=1e20).fit(skewed, truth).predict(skewed), line, atol=1e-5
    )


@pytest.mark.parametrize("moved", [1, 150])
@pytest.mark.parametrize("distance", [10, 1e3, 1e9, -1e9])
def test_an_outlier_or_a_gap_does_not_starve_the_rest_of_knots(moved, distance):
    x, truth = X[:, :1].copy(), np.cos(6 * X[:, 0])
    x[:moved] += distance
    assert np.mean((AdditiveSpline().fit(x, truth + NOISE).predict(x) - truth) ** 2) < 0.012


def test_many_values_beside_a_code_for_missing_are_not_taken_for_ties():
    x = np.append(np.linspace(0, 1, 20_000), 999_999_999)[:, None]
    truth = np.cos(6 * x[:, 0].clip(0, 1))
    assert_allclose(AdditiveSpline().fit(x, truth).predict(x), truth, atol=0.01)


def test_evenly_spread_covariates_get_the_papers_knots():
    auto, uniform = (AdditiveSpline(knots=knots).fit(X, Y) for knots in ("auto", "uniform"))
    assert_array_equal(auto.predict(X), uniform.predict(X))


def test_beyond_the_data_the_fit_is_a_line_with_a_widening_interval():
    model, beyond = AdditiveSpline().fit(X[:, :1], Y), np.linspace(1, 5, 9)[:, None]
    lower, upper = model.predict_interval(beyond)
    assert_allclose(np.diff(model.predict(beyond), 2), 0, atol=1e-10)
    assert np.all(np.diff(upper - lower) > 0)


def test_segments_and_penalty_may_be_powers_of_n():
    model = AdditiveSpline(segments={"scale": 2, "power": 0.4}, penalty={"power": 0.5}).fit(X, Y)
    assert_allclose(model.penalty_, np.sqrt(300))
    assert set(model._selected()["basis_size"].values()) == {round(2 * 300**0.4) + 3}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"penalty": [1, 2]}, "penalty has 2 entries, but the model has 3 smooth terms"),
        ({"segments": [5]}, "segments has 1 entries"),
        ({"segments": {"scale": 2}}, "needs a power"),
        ({"penalty": {"scale": -1, "power": 1}}, "positive scale"),
        ({"linear": [0, -3]}, "a column twice"),
        ({"linear": [3]}, "no column 3"),
        ({"stages": 2}, "backfitting alone"),
        ({"solver": "backfit", "start": [[1]]}, "start has 1 entries"),
        ({"criterion": "loocv"}, "needs press"),
        ({"criterion": lambda loss: loss}, "needs the true mean"),
        ({"ridge": 1e-300, "penalty": 0, "segments": 250}, "lost in rounding"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        AdditiveSpline(**settings).fit(X, Y)


def test_too_few_rows_and_too_many_coefficients_state_the_limit():
    with pytest.raises(InputError, match="at least 5 rows, not 4"):
        AdditiveSpline().fit(X[:4], Y[:4])
    with pytest.raises(InputError, match="the limit is 6000"):
        AdditiveSpline(segments=297).fit(np.tile(X, 7), Y)


def test_standard_errors_of_linear_terms_are_those_of_least_squares_beside_a_line():
    rows = X * [1, 50, 0.1]
    model = AdditiveSpline(linear=[1, 2], penalty=1e12).fit(rows, Y)
    design = np.c_[np.ones(len(Y)), rows]
    variance = np.linalg.lstsq(design, Y)[1] / (len(Y) - 4)
    expected = np.sqrt(variance * np.linalg.inv(design.T @ design).diagonal())[2:]
    assert_allclose(list(model._selected()["standard_errors"].values()), expected, rtol=1e-4)
