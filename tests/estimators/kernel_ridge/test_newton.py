"""The Newton-Raphson search, against the grid and against SciPy's simplex method."""

from functools import partial

import numpy as np
import pytest
from estimators.kernel_ridge.by_hand import draw
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning

from smoothsel import DistributedKernelRidge
from smoothsel.estimators.kernel_ridge import search

pytestmark = pytest.mark.filterwarnings("error")

X, Y, _ = draw(90, 2)


@pytest.mark.parametrize("validated", [1, 3])
def test_newton_finds_the_minimum_that_nelder_mead_does(validated):
    y = Y + np.sin(10 * X[:, 1])  # rough in both columns, so the minimum is on no bound
    settings = {"partition_sizes": (2, 3, 4), "validation": validated / 3}

    def fit(**more):
        return DistributedKernelRidge(**settings, **more).fit(X, y, np.linspace(0.5, 1.5, 90))

    def score(point):
        return fit(penalty=np.exp(point[0]), bandwidth=[np.exp(point[1:])]).score_

    model = fit(search="newton", per_column=True)
    found = np.log([model.penalty_, *model.bandwidth_])
    theirs = minimize(score, found + 0.2, method="Nelder-Mead", tol=1e-3)
    assert model.score_ == pytest.approx(theirs.fun, rel=1e-6)
    assert_allclose(found, theirs.x, atol=0.01)


@pytest.mark.parametrize("kernel", ["gaussian", "sobolev"])
def test_newton_ends_at_a_minimum_below_the_grids(kernel):
    def fit(**settings):
        return DistributedKernelRidge(kernel=kernel, partitions=2, **settings).fit(X[:, :1], Y)

    model = fit(search="newton")
    assert model.score_ < fit().score_
    for factor in (0.95, 1.05):
        found = {"penalty": model.penalty_, "bandwidth": model.bandwidth_}
        for name in [name for name in found if found[name]]:
            assert fit(**found | {name: found[name] * factor}).score_ > model.score_


def test_a_column_without_effect_usually_gets_a_wide_bandwidth():
    ratios = []
    for X, y, _ in (draw(90, 2, seed) for seed in range(5)):
        common = DistributedKernelRidge(search="newton").fit(X, y)
        separate = DistributedKernelRidge(search="newton", per_column=True).fit(X, y)
        assert separate.score_ < common.score_
        ratios.append(separate.bandwidth_[1] / separate.bandwidth_[0])
    assert np.median(ratios) > 10  # a descent may also end in a local minimum


@pytest.mark.parametrize("fixed", [{"penalty": 1e-3}, {"penalty": 0.0}, {"bandwidth": 0.7}])
def test_a_single_number_stays_fixed(fixed):
    tied = np.round(X[:, :1], 1)
    model = DistributedKernelRidge(search="newton", **fixed).fit(tied, Y)
    assert {name: getattr(model, f"{name}_") for name in fixed} == fixed
    assert np.isfinite(model.score_)


@pytest.mark.parametrize("y", [np.full(90, 3.0), 1 + 2 * X[:, 0]], ids=["constant", "line"])
def test_noise_free_y(y):
    assert_allclose(DistributedKernelRidge(search="newton").fit(X, y).predict(X), y, atol=1e-3)


def test_running_out_of_steps_is_reported(monkeypatch):
    monkeypatch.setattr(search, "bounded_newton", partial(search.bounded_newton, most_steps=1))
    with pytest.warns(ConvergenceWarning, match="still falling"):
        DistributedKernelRidge(search="newton").fit(X, Y)
