"""The state-space engine against a dense solution, and against 90 digits where that fails."""

import numpy as np
import pytest
from estimators.splines.slow import Dense, awkward, draw, precise
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from smoothsel import SmoothingSpline
from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.sample import make_sample
from smoothsel.estimators.splines.search import Scorer
from smoothsel.numerics.splines.forward_totals import forward_totals
from smoothsel.numerics.splines.hermite import interval_of
from smoothsel.numerics.splines.line import remove_line
from smoothsel.numerics.splines.state_space import LANES, Rows, Series, smooth, squared_errors

pytestmark = pytest.mark.filterwarnings("error")
seeds = st.integers(0, 2**32)
quickly = settings(max_examples=25, deadline=None, derandomize=True, database=None)


def random_series(rng, m):
    return Series(rng.uniform(0.1, 2, m - 1) / m, rng.uniform(0.2, 3, m), rng.standard_normal(m))


def own_rows(series):
    m = len(series.means)
    return Rows(np.arange(m + 1), series.weights, np.zeros(m))


def assert_engines_agree(series, shape, piece, factors):
    """The forward pass, a batch of smooths, and those smooths one by one."""
    _, weights, y = series
    fits = [smooth(series, shape * row[piece]) for row in factors]
    sums = [[f.residuals**2, f.variances, y * f.residuals] for f in fits] @ weights
    assert_allclose(forward_totals(series, shape, piece, factors, True)[:3], sums.T, rtol=1e-9)
    assert_allclose(squared_errors(series, shape, piece, factors, own_rows(series)), sums[:, 0])


def dense_of(series, penalty):
    return Dense(np.append(0, np.cumsum(series.gaps)), series.means, series.weights, penalty)


@quickly
@given(seeds, st.integers(2, 30))
def test_one_fit_is_the_dense_one(seed, m):
    rng = np.random.default_rng(seed)
    series, penalty = random_series(rng, m), 10 ** rng.uniform(-6, 0, m - 1)
    fit, dense = smooth(series, penalty), dense_of(series, penalty)
    assert_allclose(series.means - fit.residuals, dense.fitted, atol=1e-9)
    assert_allclose(series.weights * fit.variances, dense.leverages, rtol=1e-9)
    assert_allclose(fit.slopes, dense(dense.knots, 1), atol=1e-8)
    assert_allclose(fit.moments, np.append(penalty * dense(dense.knots[:-1], 2), 0), atol=1e-8)


@quickly
@given(seeds, st.integers(3, 20), st.sampled_from([2, LANES, LANES + 3]))
def test_a_batch_totals_like_dense_fits(seed, m, count):
    rng = np.random.default_rng(seed)
    series, shape = random_series(rng, m), 10 ** rng.uniform(-2, 0, m - 1)
    piece, factors = rng.integers(3, size=m - 1), 10 ** rng.uniform(-4, 0, (count, 3))
    *sums, log_det = forward_totals(series, shape, piece, factors, True)
    fits = [dense_of(series, shape * row[piece]) for row in factors]
    assert_allclose(np.transpose(sums), [(f.rss, f.df, f.penalized_rss) for f in fits], rtol=1e-7)
    assert np.ptp(log_det - [fit.log_det for fit in fits]) < 1e-7
    assert_engines_agree(series, shape, piece, factors)


def test_company_in_a_batch_changes_no_bit():
    rng = np.random.default_rng(0)
    series, factors = random_series(rng, 600), 10 ** rng.uniform(-9, 0, (2 * LANES + 5, 1))
    model = series, np.ones(599), np.zeros(599, np.intp)
    rows = own_rows(series), True
    alone = [squared_errors(*model, row[None], *rows) for row in factors]
    assert_array_equal(squared_errors(*model, factors, *rows), np.hstack(alone))
    alone = [forward_totals(*model, row[None], True) for row in factors]
    assert_array_equal(forward_totals(*model, factors, True), np.hstack(alone))


@pytest.mark.parametrize("at", [0, 1, 2, 10, -1])
@pytest.mark.parametrize(("gap", "weight"), [(1e-200, 1), (0, 1), (0.05, 1e-200), (0.05, 0)])
def test_the_forward_pass_takes_a_vanishing_gap_or_weight_anywhere(at, gap, weight):
    series = random_series(np.random.default_rng(0), 20)
    series.gaps[at], series.weights[at] = gap, weight
    factors = np.logspace(-12, 6, 10)[:, None]
    assert_engines_agree(series, np.ones(19), np.zeros(19, np.intp), factors)


def test_quantities_count_every_row_in_the_units_of_the_data():
    x, y, weights, truth = awkward(1)
    sample = make_sample(x[:, None], y, weights, truth)
    shape = 10 ** np.random.default_rng(1).uniform(-5, -2, 19)

    def quantities(criterion):
        return Scorer(sample, as_criterion(criterion)).quantities(shape, np.ones(1))

    penalty = shape * weights.mean() * np.ptp(x) ** 3
    dense, press = Dense(x, y, weights, penalty), 0
    for row in range(len(x)):
        refit = Dense(x, y, np.where(np.arange(len(x)) == row, 0, weights), penalty)
        press += weights[row] * (y[row] - refit.fitted[row]) ** 2
    assert_allclose(quantities("loocv")["press"], press)
    assert_allclose(quantities("oracle")["loss"], np.mean((dense.fitted - truth) ** 2))
    assert_allclose(quantities("reml")["penalized_rss"], dense.penalized_rss)
    assert_allclose(quantities("gcv")["rss"], dense.rss)
    assert_allclose(quantities("gcv")["df"], dense.df)


def assert_precise(series, penalties):
    residuals, df, log_det = zip(*(precise(*series, row) for row in penalties), strict=True)
    intervals = np.arange(len(series.gaps))
    model = series, np.ones(len(intervals)), intervals, penalties
    totals = forward_totals(*model, True)
    assert_allclose([smooth(series, row).residuals for row in penalties], residuals, atol=1e-10)
    assert_allclose(totals[0], np.square(residuals) @ series.weights, rtol=1e-9)
    assert_allclose(totals[1], df, rtol=1e-11)
    assert np.ptp(totals[3] - log_det) < 1e-8
    assert_engines_agree(*model)


@quickly
@given(seeds)
def test_gaps_weights_and_penalties_of_wildly_different_sizes(seed):
    rng = np.random.default_rng(seed)
    gaps = 10 ** rng.uniform(-13, 0, 39)
    series = Series(gaps / gaps.sum(), 10 ** rng.uniform(-3, 3, 40), rng.standard_normal(40))
    assert_precise(series, 10 ** rng.uniform(-4, 4, 39) * [[1e-12], [1e-4], [1e8]])


def test_100_000_uniform_points_lose_no_accuracy():
    x, y, truth = draw(100_000, design="random")
    model = SmoothingSpline().fit(x, y)
    residuals, df, _ = precise(np.diff(x), np.ones(len(x)), y, np.full(len(x) - 1, model.penalty_))
    assert_allclose(model.predict(x), y - residuals, rtol=0, atol=1e-10)
    assert model.df_ == pytest.approx(df, rel=1e-11)
    assert model.score_ == pytest.approx(np.mean(residuals**2) / (1 - df / len(x)) ** 2, rel=1e-11)
    assert np.mean((y - residuals - truth) ** 2) < 0.02


@pytest.mark.parametrize("m", [2, 3, 50, 20_000])
def test_intervals_are_found_for_x_in_any_order(m):
    rng = np.random.default_rng(m)
    knots = np.sort(rng.random(m))
    x = np.append(knots, rng.uniform(-0.2, 1.2, 200))
    for points in (x, np.sort(x), x[::-1].copy()):
        assert_array_equal(interval_of(knots, points), knots[1:-1].searchsorted(points, "right"))


@pytest.mark.parametrize("n", [3, 1_000_000])
def test_the_line_is_that_of_least_squares_and_an_exact_one_is_recognised(n):
    rng = np.random.default_rng(n)
    x, weights = 2000 + np.sort(rng.random(n)), rng.uniform(0.5, 2, n)
    y = 0.1 * x + 1e4 / 3
    assert remove_line(x, weights, y)[3]
    y += rng.standard_normal(n)
    line, rest, rise, is_line = remove_line(x, weights, y)
    expected = np.polynomial.Polynomial.fit(x, y, 1, w=np.sqrt(weights))(x)
    assert_allclose([line, y - rest], [expected, expected], rtol=1e-12)
    assert rise == pytest.approx(expected[-1] - expected[0])
    assert not is_line
