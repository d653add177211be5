"""Each rule for the penalty, the bandwidth and m, against the paper's formulas."""

import numpy as np
import pytest
from estimators.kernel_ridge.by_hand import PAPER_GRID, averaged_hat, draw, periodic_gram
from numpy.testing import assert_allclose
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics.pairwise import laplacian_kernel, rbf_kernel

from smoothsel import DistributedKernelRidge, InputError
from smoothsel.scenarios.kernel_designs import beta_mixture

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:the best")

N = 120
X, Y, TRUTH = draw(N)
GRAM = periodic_gram(X[:, 0], X[:, 0], 2)
PENALTIES = np.logspace(-9, -2, 22)


def periodic(**settings):
    defaults = {"kernel": "periodic_sobolev", "standardize": False, "penalty": PENALTIES}
    return DistributedKernelRidge(**defaults | settings)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"bandwidth": 0.5}, {"kernel": "rbf", "gamma": 1 / (2 * 0.5**2)}),
        ({"kernel": "polynomial", "order": 3}, {"kernel": "poly", "degree": 3, "gamma": 1}),
        ({"kernel": laplacian_kernel}, {"kernel": "laplacian"}),
    ],
)
def test_one_partition_is_scikit_learns_kernel_ridge(ours, theirs, weighted):
    X, y, _ = draw(N, 3)
    weights = np.linspace(0.5, 1.5, N) if weighted else None
    model = DistributedKernelRidge(penalty=1e-4, partitions=1, standardize=False, **ours)
    reference = KernelRidge(alpha=N * 1e-4, **theirs).fit(X, y, weights)
    assert_allclose(model.fit(X, y, weights).predict(X + 0.1), reference.predict(X + 0.1), 1e-8)


def test_by_default_y_is_centred_and_columns_are_standardised():
    X, y, _ = draw(N, 3)
    X = X * [1, 50, 1e-3] + 7
    scaled = (X - X.mean(axis=0)) / X.std(axis=0)
    reference = KernelRidge(alpha=N * 1e-3, kernel="rbf", gamma=1 / 8).fit(scaled, y - y.mean())
    model = DistributedKernelRidge(bandwidth=2, penalty=1e-3).fit(X, y)
    assert_allclose(model.predict(X), y.mean() + reference.predict(scaled))


@pytest.mark.parametrize("solver", ["auto", "dense"])
@pytest.mark.parametrize("weights", [np.ones(N), np.linspace(1, 5, N)], ids=["equal", "weighted"])
@pytest.mark.parametrize(
    ("settings", "validated"),
    [
        ({"partitions": 5}, 5),
        ({"partitions": 5, "validation": 0.3}, 2),
        ({"partition_sizes": [1, 2, 3], "validation": 0.5}, 2),
        ({"partitions": 5, "criterion": "cp", "sigma": 0.4}, 5),
        ({"partitions": 5, "criterion": "oracle"}, 5),
    ],
)
def test_scores_are_the_papers(settings, validated, weights, solver):
    model = periodic(solver=solver, **settings).fit(X, Y, weights, truth=TRUTH)
    labels = model._partition.labels
    hats = np.array([averaged_hat(GRAM, labels, penalty, weights) for penalty in PENALTIES])
    rows, leverages = labels < validated, np.einsum("pii->pi", hats)
    error = np.mean((weights * (Y - hats @ Y) ** 2)[:, rows], axis=1)
    share = leverages[:, rows].mean(axis=1)
    scores = {
        "dgcv": error / (1 - share) ** 2,  # (16) and (17)
        "cp": error + 2 * 0.4**2 * share,  # (15)
        "oracle": np.mean((hats @ Y - TRUTH) ** 2, axis=1),  # (11)
    }[model.criterion]
    best = scores.argmin()
    assert_allclose(model._criterion_curve().scores, scores, rtol=1e-6)
    assert model.penalty_ == PENALTIES[best]
    assert model.df_ == pytest.approx(leverages[best].sum())
    assert_allclose(model.predict(X), hats[best] @ Y, rtol=1e-7)


def test_partitions_have_the_sizes_asked_for_and_follow_the_seed():
    assert periodic(partition_sizes=[1, 2, 3]).fit(X, Y)._partition.sizes.tolist() == [20, 40, 60]
    first, second = (periodic(partitions=7, random_state=s).fit(X, Y)._partition for s in (0, 1))
    assert set(first.sizes) == {17, 18}
    assert (first.labels != second.labels).mean() > 0.5


def test_naive_gcv_tunes_each_partition_alone():
    model = periodic(partitions=3, criterion="ngcv").fit(X, Y)
    alone = [periodic().fit(X[rows], Y[rows]) for rows in model._partition]
    assert model.penalty_.tolist() == [one.penalty_ for one in alone]
    assert model.score_ == pytest.approx(np.mean([one.score_ for one in alone]))
    assert_allclose(model.predict(X), np.mean([one.predict(X) for one in alone], axis=0))


def test_cp_without_sigma_takes_that_of_dgcv():
    sigma = periodic(partitions=4).fit(X, Y).sigma_
    given = periodic(partitions=4, criterion="cp", sigma=sigma).fit(X, Y)
    assert periodic(partitions=4, criterion="cp").fit(X, Y).score_ == pytest.approx(given.score_)


@pytest.mark.parametrize(("order", "power"), [(1, -2 / 3), (2, -4 / 5)])
def test_rate_rule(order, power):
    model = periodic(criterion="rate", order=order, rate_constant=3, partitions=4).fit(X, Y)
    assert model.penalty_ == pytest.approx(3 * N**power)


@pytest.mark.parametrize(
    ("kernel", "name", "grid"),
    [("gaussian", "bandwidth", [0.05, 1.0, 50.0]), ("polynomial", "order", [1, 5, 2])],
)
def test_a_grid_of_kernels_yields_the_best_of_them(kernel, name, grid):
    def fit(value):
        return DistributedKernelRidge(kernel=kernel, partitions=2, **{name: value}).fit(X, Y)

    assert getattr(fit(grid), f"{name}_") == grid[1]
    assert fit(grid).score_ == min(fit(value).score_ for value in grid)


def test_additive_kernel_gives_an_additive_fit():
    X, y, _ = draw(N, 2)
    model = DistributedKernelRidge(kernel="sobolev", additive=True).fit(X, y + X[:, 0] * X[:, 1])
    corners = model.predict([[0.2, 0.1], [0.2, 0.9], [0.7, 0.1], [0.7, 0.9]])
    assert corners @ [1, -1, -1, 1] == pytest.approx(0, abs=1e-7)
    assert corners[0] - corners[2] == pytest.approx(1.7, abs=0.3)


def test_profiled_dgcv_stops_before_the_loss_takes_off():
    data, counts = beta_mixture(np.random.default_rng(0), 4096), [2, 8, 32, 512, 1024]
    model = periodic(penalty=PAPER_GRID, partitions=counts).fit(data.X, data.y)
    alone = {m: periodic(penalty=PAPER_GRID, partitions=m).fit(data.X, data.y) for m in counts}
    assert model.profile_ == {m: one.score_ for m, one in alone.items()}
    assert model.partitions_ == 32
    assert_allclose(model.predict(X), alone[32].predict(X))


def test_conditions_are_the_papers():
    model = DistributedKernelRidge(bandwidth=0.2, penalty=1e-3, partitions=4, standardize=False)
    gram, labels = rbf_kernel(X, gamma=1 / (2 * 0.2**2)), model.fit(X, Y)._partition.labels
    hat, largest = averaged_hat(gram, labels, 1e-3), []
    for rows in model._partition:
        inverse = np.linalg.inv(gram[np.ix_(rows, rows)] + len(rows) * 1e-3 * np.eye(len(rows)))
        largest.append(np.linalg.eigvals(inverse @ inverse @ gram[rows] @ gram[rows].T / 4).max())
    expected = {
        "c1": np.mean(largest).real,
        "c4": (np.trace(hat) / N) ** 2 / (np.trace(hat.T @ hat) / N),
        "marginal_df": N * np.diag(averaged_hat(gram, 0 * labels, 1e-3)).max(),
    }
    assert model.conditions() == pytest.approx(expected)


@pytest.mark.parametrize("partitions", [1, 4])
def test_conditions_from_a_subsample_are_near_the_exact_ones(partitions):
    model = periodic(penalty=1e-5, partitions=partitions).fit(*draw(800)[:2])
    assert model.conditions(max_rows=400) == pytest.approx(model.conditions(), rel=0.3)


def test_a_rule_may_be_named_in_a_mapping_but_takes_no_settings():
    x = np.linspace(0, 1, 100)[:, None]
    model = DistributedKernelRidge(kernel="sobolev", criterion={"name": "rate"})
    assert model.fit(x, np.sin(6 * x[:, 0])).penalty_ == pytest.approx(100**-0.8)
    with pytest.raises(InputError, match="'rate' is built in, and takes no settings"):
        model.set_params(criterion={"name": "rate", "power": 1}).fit(x, x[:, 0])


def test_rows_that_differ_in_one_column_or_in_weight_may_come_in_any_order():
    rng = np.random.default_rng(0)
    X, y, weights = rng.integers(0, 2, (200, 4)), rng.poisson(1, 200), rng.integers(1, 3, 200)
    model, order = DistributedKernelRidge(partitions=4, bandwidth=2, penalty=0.01), np.argsort(y)
    expected = model.fit(X, y, weights).predict(X)
    assert model.fit(X[order], y[order], weights[order]).predict(X) == pytest.approx(expected)
