"""One fit on a few centres: against dense algebra and scikit-learn, and when it is chosen."""

import pickle

import numpy as np
import pytest
from estimators.kernel_ridge.by_hand import draw
from numpy.testing import assert_allclose
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import RidgeCV

from smoothsel import DistributedKernelRidge, FitWarning, InputError
from smoothsel.estimators import interface
from smoothsel.estimators.kernel_ridge import nystrom, nystrom_search, settings
from smoothsel.estimators.kernel_ridge.problem import make_problem
from smoothsel.estimators.kernel_ridge.solvers import Dense
from smoothsel.estimators.kernel_ridge.workers import Workers
from smoothsel.estimators.sample import make_sample
from smoothsel.numerics.rkhs.kernels import Gaussian

pytestmark = pytest.mark.filterwarnings("error", "ignore:the best")

N = 150
X, Y, TRUTH = draw(N, 3)
WEIGHTS = np.linspace(0.5, 1.5, N)
PENALTIES = np.logspace(-1, -7, 7)


@pytest.fixture
def small(monkeypatch):
    """The automatic choices at a twentieth of their sizes."""
    monkeypatch.setattr(settings, "_PARTITION_ROWS", 100)
    monkeypatch.setattr(nystrom_search, "_USUAL_CENTRES", 50)


@pytest.mark.parametrize("criterion", ["dgcv", "ngcv", "cp", "reml", "oracle"])
@pytest.mark.parametrize(
    "kernel", [{"bandwidth": [1, 2]}, {"kernel": "polynomial"}, {"kernel": "wendland"}], ids=str
)
def test_with_every_row_a_centre_it_is_the_exact_fit(kernel, criterion, monkeypatch):
    monkeypatch.setattr(nystrom, "_CHUNK", 64)
    exact, ours = (
        DistributedKernelRidge(penalty=PENALTIES, criterion=criterion, solver=solver, **kernel).fit(
            X, Y, 3 * WEIGHTS, truth=TRUTH
        )
        for solver in ("dense", "nystrom")
    )
    for name in ("penalty_", "df_", "score_", "sigma_"):
        assert_allclose(getattr(ours, name), getattr(exact, name), rtol=1e-6)
    assert_allclose(ours.predict(X + 0.1), exact.predict(X + 0.1), atol=1e-6)


def test_fits_and_left_out_errors_are_scikit_learns_on_the_same_centres():
    problem = make_problem(make_sample(X, Y, WEIGHTS), "space", standardize=True, detrend=False)
    solver = Dense(Gaussian(1.5), Workers())
    errors = nystrom.solve_on_centres(problem, solver, PENALTIES, 30, 0)
    ours = errors.fits
    features = Nystroem(gamma=0.5 / 1.5**2, n_components=30).fit(ours.basis).transform(problem.X)
    ridge = RidgeCV(N * PENALTIES, fit_intercept=False, store_cv_results=True)
    ridge.fit(features, problem.y, problem.weights)
    assert_allclose(errors.press, ridge.cv_results_.sum(axis=0), rtol=1e-6)
    fitted = solver.evaluate(problem.X, ours.basis, ours.coefficients)
    assert_allclose(fitted[:, errors.press.argmin()], ridge.predict(features), atol=1e-7)


def test_the_automatic_penalty_implies_no_more_variance_than_y_has():
    y = X.sum(axis=1) + 0.05 * np.random.default_rng(0).standard_normal(N)
    guarded, plain = (
        DistributedKernelRidge(centres=40, criterion=name).fit(X, y) for name in ("dgcv", "gcv")
    )
    priors = [np.mean((y - fit.predict(X)) ** 2) / (N * fit.penalty_) for fit in (guarded, plain)]
    assert priors[0] <= y.var() < priors[1]


def test_a_sparse_tail_gets_centres():
    rng = np.random.default_rng(0)
    x = np.append(rng.random(2000), [5, 10, 20])[:, None]
    centres, _ = nystrom.draw_centres(Gaussian(0.2), x, 40, rng)
    assert {5, 10, 20} <= set(centres[:, 0])


@pytest.mark.usefixtures("small")
def test_the_default_takes_centres_on_many_rows_and_says_so():
    model = pickle.loads(pickle.dumps(DistributedKernelRidge().fit(X, Y)))
    assert (model.partitions_, model.centres_) == (1, 50)
    assert interface.selected(model).items() >= {"solver": "nystrom", "centres": 50}.items()
    exact = DistributedKernelRidge(criterion="reml", solver="dense").fit(X, Y)
    ours, best = (np.mean((fit.predict(X) - TRUTH) ** 2) for fit in (model, exact))
    assert ours < 1.5 * best
    assert_allclose(DistributedKernelRidge().fit(X[::-1], Y[::-1]).predict(X), model.predict(X))
    assert model.conditions()["c4"] > 0


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize(
    "given",
    [{"bandwidth": 1}, {"penalty": PENALTIES}, {"partitions": 2}, {"validation": 1}],
    ids=str,
)
def test_given_partitions_or_grids_keep_the_partitions(given):
    model = DistributedKernelRidge(**given).fit(X, Y)
    assert (model.partitions_, model.centres_) == (2, None)


@pytest.mark.usefixtures("small")
def test_too_few_centres_are_doubled_and_then_doubted():
    rng = np.random.default_rng(0)
    X = rng.random((1500, 2))
    noise = 0.05 * rng.standard_normal(1500)
    grown = DistributedKernelRidge().fit(X[:, :1], np.sin(90 * X[:, 0]) + noise)
    assert grown.centres_ > 50 and grown.sigma_ == pytest.approx(0.05, rel=0.1)
    with pytest.warns(FitWarning, match="of its 100 centres.*raise centres"):
        DistributedKernelRidge().fit(X, np.sin(20 * X).prod(axis=1) + noise)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"solver": "nystrom", "partitions": 2}, "takes no partitions"),
        ({"centres": 10, "search": "newton"}, "takes no partitions"),
        ({"centres": 10, "solver": "dense"}, "belong to the Nystrom solver"),
        ({"centres": 100, "memory_limit": 2e-4}, "use centres=50 or fewer"),
    ],
)
def test_bad_settings_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        DistributedKernelRidge(**given).fit(X, Y)
