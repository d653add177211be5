"""The ordinary spline: its curve, its intervals and its global search."""

import numpy as np
import pytest
from estimators.splines.slow import Dense, awkward, draw
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.stats import t

from smoothsel import InputError, SmoothingSpline
from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.sample import make_sample
from smoothsel.estimators.splines.search import Scorer

pytestmark = pytest.mark.filterwarnings("error", "ignore::smoothsel.FitWarning")


@pytest.mark.parametrize("criterion", sorted({*SmoothingSpline._criteria()} - {"auto"}))
def test_each_criterion_is_minimised(criterion):
    x, y, weights, truth = awkward(2, knots=15, ties=25)
    held = np.append(x[:5], x[5:] + 0.02 * np.ptp(x)), truth  # at knots, between and beyond
    model = SmoothingSpline(criterion=criterion, sigma=1)
    model.fit(x, y, weights, truth=truth, validation=held)

    def score(log_penalty):
        return float(Dense(x, y, weights, np.exp(log_penalty)).score(criterion, truth, 1, held))

    start = min(np.arange(-10, 14), key=score)
    best = minimize_scalar(score, bounds=(start - 1, start + 1), options={"xatol": 1e-7})
    assert np.log(model.penalty_) == pytest.approx(best.x, abs=1e-3)
    if criterion != "reml":  # which is defined up to a constant
        assert model.score_ == pytest.approx(best.fun, rel=1e-7)


@pytest.mark.parametrize("criterion", ["gcv", "loocv", "reml", "aicc", "oracle"])
@pytest.mark.parametrize("design", ["regular", "random"])
def test_no_penalty_on_a_fine_grid_scores_lower(criterion, design):
    """A slow wave plus a fast one gives criteria two dips, often of nearly the same depth."""
    several_dips = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n = rng.choice([20, 60, 200])
        x, _, slow = draw(n, "sine", seed, design)
        truth = slow / 3 + rng.uniform(0, 2) * np.sin(rng.uniform(0.3, 1.5) * n * x)
        y = truth + rng.standard_normal(n)
        scorer = Scorer(make_sample(x[:, None], y, truth=truth), as_criterion(criterion))
        scores = scorer(np.ones(n - 1), np.exp(np.linspace(*scorer.design.log_penalty_range, 800)))
        found = SmoothingSpline(criterion=criterion).fit(x, y, truth=truth).score_
        assert found <= scores.min() + 1e-6 * abs(scores.min())
        several_dips += np.sum((scores[1:-1] < scores[:-2]) & (scores[1:-1] < scores[2:])) > 1
    assert several_dips > 0


def test_a_dip_that_the_grid_undersells_still_wins():
    def two_wells(df):
        return np.minimum(30 * np.log(df / centre) ** 2, 0.01 + np.log(df / 40) ** 2)

    x, y, _ = draw(128)
    for centre in np.linspace(5, 8, 12):
        assert SmoothingSpline(criterion=two_wells).fit(x, y).df_ == pytest.approx(centre, rel=1e-3)


@pytest.mark.parametrize("criterion", ["aic", "sic", "fpe"])
def test_criteria_that_always_favour_interpolation_do_not_interpolate(criterion):
    x, y, _ = draw(100, "sine")
    assert 4 < SmoothingSpline(criterion=criterion).fit(x, y).df_ < 15


@pytest.mark.parametrize("criterion", ["aic", "sic", "fpe"])
def test_replicates_let_those_criteria_follow_a_zigzag(criterion):
    x = np.repeat(np.arange(30.0), 20)
    truth = 100 * (-1) ** x
    y = truth + 0.01 * np.random.default_rng(0).standard_normal(len(x))
    assert_allclose(SmoothingSpline(criterion=criterion).fit(x, y).predict(x), truth, atol=2)


def test_interval_is_the_posterior_between_and_beyond_the_knots():
    x, y, weights, _ = awkward(4)
    model = SmoothingSpline(penalty=3).fit(x, y, weights)
    new = np.linspace(x.min() - 4, x.max() + 3, 9)
    dense = Dense(np.append(x, new), np.append(y, 0 * new), np.append(weights, 0 * new), 3)
    sigma = np.sqrt(dense.rss / (len(x) - dense.df))
    margin = t.ppf(0.9, len(x) - dense.df) * sigma * np.sqrt(dense.variance(new))
    assert_allclose(model.predict_interval(new, 0.8), [dense(new) - margin, dense(new) + margin])


@pytest.mark.parametrize("df", [2, 2.001, 7.5, 19.99, 20])
def test_fixed_df(df):
    x, y, weights, _ = awkward(5)
    model = SmoothingSpline(df=df).fit(x, y, weights)
    assert model.df_ == pytest.approx(df, abs=1e-8)
    same = SmoothingSpline(penalty=model.penalty_).fit(x, y, weights)
    assert_allclose(model.predict(x), same.predict(x))


def test_sure_with_known_sigma_gives_the_stein_estimate():
    x, y, _ = draw(40, "heavisine")
    model = SmoothingSpline(criterion="sure", sigma=1.1).fit(x, y)
    assert model.penalty_ == pytest.approx(SmoothingSpline().fit(x, y).penalty_, rel=1e-3)
    dense = Dense(x, y, np.ones(40), model.penalty_)
    assert_allclose(model.predict(x), y - 1.1**2 * (40 - dense.df) / dense.rss * (y - dense.fitted))


def test_cp_without_sigma_takes_that_of_the_gcv_spline():
    x, y, weights, _ = awkward(6)
    known = SmoothingSpline(criterion="cp", sigma=SmoothingSpline().fit(x, y, weights).sigma_)
    estimated = SmoothingSpline(criterion="cp")
    assert estimated.fit(x, y, weights).score_ == pytest.approx(known.fit(x, y, weights).score_)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x, y: SmoothingSpline(df=11).fit(x, y), "only 10 distinct"),
        (lambda x, y: SmoothingSpline(df=3, penalty=1).fit(x, y), "only one of them"),
        (lambda x, y: SmoothingSpline(criterion="aic_sic").fit(x, y), "needs linear_df"),
        (lambda x, y: SmoothingSpline().fit(x[:2], y[:2]), "at least 3 rows"),
        (lambda x, y: SmoothingSpline().fit(x, y).derivative(x, 3), "order must be 1 or 2"),
        (lambda x, y: SmoothingSpline().fit(x, y).predict_interval(x, 95), "between 0 and 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(*draw(10)[:2])


def test_the_stein_estimate_of_a_line_is_the_line():
    x = np.linspace(0, 1, 100)
    model = SmoothingSpline(criterion="sure", sigma=0.3).fit(x, 2 * x + 1)
    np.testing.assert_allclose(model.predict(x), 2 * x + 1)
