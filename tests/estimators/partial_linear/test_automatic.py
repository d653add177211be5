"""What the defaults do on few rows, skewed t and few values, and what they say."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from smoothsel import FitWarning, PartialLinear
from smoothsel.estimators.partial_linear.screen import KnotScreen

pytestmark = pytest.mark.filterwarnings("ignore:the fit (nearly|reaches)")


def samples(n, power, count=40):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        t = rng.random(n) ** power
        yield t[:, None], np.sin(3 * t) + 0.3 * rng.standard_t(4, n)


@pytest.mark.parametrize(("n", "power"), [(15, 1), (40, 5)])
def test_caution_lowers_the_error_between_the_rows(n, power):
    def mean_error(model):
        errors = []
        for t, y in samples(n, power):
            grid = np.linspace(t.min(), t.max(), 200)
            errors.append(np.mean((model.fit(t, y).predict(grid[:, None]) - np.sin(3 * grid)) ** 2))
        return np.mean(errors)

    assert mean_error(PartialLinear()) < 0.9 * mean_error(PartialLinear(max_knots=n // 5))


def test_skipping_charges_changes_no_choice(monkeypatch):
    def choose(self, scores, rss, models):
        strict = [
            self._inflated_gcv(rss[k], columns, k) + self._gap_variance_charge(columns)
            for k, columns in enumerate(models)
        ]
        allowed = [k for k in range(len(models)) if all(strict[k] < s for s in strict[:k])]
        return min(allowed, key=scores.__getitem__)

    def knots():
        return [
            len(PartialLinear().fit(t, y + np.sin(20 * t[:, 0])).knots_) for t, y in samples(60, 3)
        ]

    quick = knots()
    monkeypatch.setattr(KnotScreen, "choose", choose)
    assert knots() == quick
    assert len(set(quick)) > 3


def test_a_wide_gap_does_not_flatten_a_clear_curve():
    rng = np.random.default_rng(0)
    unit = rng.random(1000)
    t, truth = (unit + 1000 * (unit > 0.6))[:, None], 2 * np.sin(12 * unit)
    fitted = PartialLinear().fit(t, truth + rng.standard_normal(1000)).predict(t)
    assert np.mean((fitted - truth) ** 2) < 0.05


@pytest.mark.parametrize("degree", [0, 1, 2, 3])
def test_each_of_a_few_values_can_have_its_own_mean(degree):
    rng = np.random.default_rng(0)
    t, y = np.repeat(np.cumsum(rng.uniform(1, 3, 10)), 2)[:, None], np.repeat(rng.random(10), 2)
    model = PartialLinear(degree=degree).fit(t, y)
    assert_allclose(model.predict(t), y, atol=1e-8)
    assert np.ptp(model.predict(np.linspace(t[0], t[-1], 200))) < 2 * np.ptp(y)


def test_an_uncertain_slope_is_not_followed_far_beyond_the_rows():
    rng = np.random.default_rng(0)
    t, y, far = np.r_[rng.random(20), 3][:, None], rng.standard_normal(21), [[-30.0], [30.0]]
    y[-1] = 6
    model, plain = PartialLinear().fit(t, y), PartialLinear(max_knots=0).fit(t, y)
    assert_allclose(model.predict(t), plain.predict(t))
    assert (np.abs(model.predict(far)) < np.abs(plain.predict(far)) / 2).all()
    assert_allclose(model.components(far)[:, 0], model.predict(far))
    (lower, upper), (plain_lower, plain_upper) = (m.predict_interval(far) for m in (model, plain))
    assert (lower <= plain_lower + 1e-9).all() and (upper >= plain_upper - 1e-9).all()


def test_a_named_linear_column_that_is_dropped_is_said(recwarn):
    rng = np.random.default_rng(0)
    X = rng.random((200, 3))
    y = 5 * X[:, 0] + rng.standard_normal(200)
    PartialLinear().fit(X, y)
    assert not recwarn
    with pytest.warns(FitWarning, match="sic left out 'x1'.*\"fixed\""):
        PartialLinear(linear=[0, 1]).fit(X, y)


@pytest.mark.parametrize(("height", "slope"), [(0.7, 0), (3, 0), (0, 0.15)])
def test_intervals_allow_for_missed_knots_and_a_missed_variable(height, slope):
    covered, model = [], PartialLinear()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        X = np.column_stack([rng.standard_normal(150), rng.random(150)])
        truth = slope * X[:, 0] + height * np.sin(14 * X[:, 1])
        lower, upper = model.fit(X, truth + rng.standard_normal(150)).predict_interval(X)
        covered.append((lower < truth) & (truth < upper))
    assert 0.93 < np.mean(covered) < 0.995


def test_intervals_allow_for_an_oscillation_that_the_fit_misses():
    covered = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        t = rng.random((200, 1))
        truth = 4 * np.sin(100 * t[:, 0])
        lower, upper = PartialLinear().fit(t, truth + rng.standard_normal(200)).predict_interval(t)
        covered.append((lower < truth) & (truth < upper))
    assert np.mean(covered) > 0.9


def test_with_nothing_to_select_the_intervals_are_those_of_least_squares():
    t, y = next(samples(30, 1))
    line = stats.linregress(t[:, 0] - 0.5, y)
    margin = stats.t.ppf(0.975, 28) * line.intercept_stderr
    interval = PartialLinear(degree=1, max_knots=0).fit(t, y).predict_interval([[0.5]])
    assert_allclose(np.ravel(interval), [line.intercept - margin, line.intercept + margin])


def test_a_pickle_is_small_and_keeps_the_intervals():
    t, y = next(samples(300, 1))
    model = PartialLinear().fit(t, y)
    stored = pickle.dumps(model)
    again = pickle.loads(pickle.dumps(pickle.loads(stored)))
    assert len(stored) < 20_000
    assert_allclose(again.predict_interval(t), model.predict_interval(t))
