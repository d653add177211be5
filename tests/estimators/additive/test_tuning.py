from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from smoothsel import AdditiveSpline, InputError
from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.additive.tuning import with_distances
from smoothsel.estimators.gam.design import Design
from smoothsel.estimators.sample import make_sample
from smoothsel.scenarios.additive import additive

DATA = additive(np.random.default_rng(3), n=120, covariates=3, correlation=0.5)
WEIGHTS = np.random.default_rng(4).uniform(1, 9, 120)
HELD_OUT = DATA.X[::2], DATA.truth[::2] + 0.3 * np.random.default_rng(5).standard_normal(60)
PENALTIES = np.array([0.2, 30.0, 2.0])


def sample():
    return make_sample(DATA.X, DATA.y, WEIGHTS, DATA.truth, validation=HELD_OUT)


@pytest.fixture(scope="module")
def regression():
    model = AdditiveSpline(penalty=1, segments=8)._fit_sample(sample())
    return with_distances(model._model.regression, sample(), ["loss"])


def test_rss_and_loss_are_those_of_the_rows(regression):
    model = AdditiveSpline(penalty=PENALTIES * WEIGHTS.mean(), segments=8, solver="backfit")
    fitted = model.fit(DATA.X, DATA.y, WEIGHTS).predict(DATA.X)
    quantities = regression.at(PENALTIES).quantities
    assert quantities["rss"] == pytest.approx(WEIGHTS @ (DATA.y - fitted) ** 2)
    assert quantities["loss"] == pytest.approx(np.mean((DATA.truth - fitted) ** 2))


@pytest.mark.parametrize("k", range(3))
def test_a_scan_gives_what_separate_fits_give(regression, k):
    moves, solution = np.linspace(-14, 21, 6), regression.at(PENALTIES)
    profile = replace(solution.factor.profile(k, solution.coefficients), moves=moves)
    scan = solution.along(k, profile)
    for at, move in enumerate(moves):
        alone = regression.at(PENALTIES * np.exp(move * np.eye(3)[k])).quantities
        for name, value in alone.items():
            assert np.broadcast_to(scan[name], 6)[at] == pytest.approx(value, 1e-6, 1e-6), name


@pytest.mark.parametrize(("criterion", "seed"), list(product(["gcv", "aicc", "reml"], range(4))))
def test_no_point_of_a_grid_beats_the_search(criterion, seed):
    """Two scales of signal and two nearly equal covariates give several minima."""
    rng = np.random.default_rng(seed)
    X = rng.random((100, 1)) + 0.05 * rng.normal(size=(100, 2))
    y = np.sin(5 * X[:, 0]) + 0.25 * np.sin(35 * X[:, 1]) + 0.3 * rng.normal(size=100)
    model = AdditiveSpline(criterion=criterion, segments=16).fit(X, y)
    grid = product(np.logspace(-5, 5, 16), repeat=2)
    quantities = (model._model.regression.at(np.array(penalties)).quantities for penalties in grid)
    lowest = min(as_criterion(criterion).score(**each) for each in quantities)
    assert model.score_ <= lowest + 1e-9


@pytest.mark.parametrize("criterion", AdditiveSpline._criteria())
def test_every_criterion_fits_well_and_none_beats_the_oracle(criterion):
    def loss(criterion):
        model = AdditiveSpline(criterion=criterion, segments=8)._fit_sample(sample())
        return np.mean((model.predict(DATA.X) - DATA.truth) ** 2)

    best = loss("oracle")
    assert best * (1 - 1e-6) <= loss(criterion) < 3 * best


def test_a_users_criterion_is_minimized_even_if_it_is_not_smooth():
    def twelve_df(df):
        return np.abs(df - 12)

    def whole_df(df):
        return np.abs(np.floor(df) - 12)

    assert AdditiveSpline(criterion=twelve_df).fit(DATA.X, DATA.y).df_ == pytest.approx(12, 1e-3)
    assert 12 <= AdditiveSpline(criterion=whole_df).fit(DATA.X, DATA.y).df_ < 13


def test_a_criterion_that_is_undefined_everywhere_is_refused():
    with pytest.raises(InputError, match="'aicc' is undefined at every penalty; 6 rows"):
        AdditiveSpline(criterion="aicc").fit(DATA.X[:6], DATA.y[:6])


def test_the_rows_are_read_once_for_all_criteria_and_sharing_changes_nothing(monkeypatch):
    criteria = ["gcv", "reml", "cp", "gcv"]
    alone = [AdditiveSpline(criterion=name, segments=20)._fit_sample(sample()) for name in criteria]
    passes, chunks, shared = [], Design._chunks, sample()
    monkeypatch.setattr(Design, "_chunks", lambda *given: passes.append(1) or chunks(*given))
    together = [
        AdditiveSpline(criterion=name, segments=20)._fit_sample(shared) for name in criteria
    ]
    assert len(passes) == 1
    for one, other in zip(alone, together, strict=True):
        assert_array_equal(one.predict(DATA.X), other.predict(DATA.X))


def test_the_criterion_curve_is_lowest_at_the_chosen_penalties():
    model = AdditiveSpline().fit(DATA.X, DATA.y)
    curve = model._criterion_curve()
    assert curve.values[np.argmin(curve.scores)] == pytest.approx(curve.chosen)
    assert curve.scores.min() == pytest.approx(model.score_)


def test_the_validation_score_is_the_error_on_the_held_out_rows():
    model = AdditiveSpline(criterion="validation", segments=8)._fit_sample(sample())
    assert model.score_ == pytest.approx(np.mean((model.predict(HELD_OUT[0]) - HELD_OUT[1]) ** 2))
