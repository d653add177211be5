"""Kernels against their formulas, and each fast solver against plain linear algebra."""

import numpy as np
import pytest
from estimators.kernel_ridge.by_hand import averaged_hat, draw, periodic_gram, sobolev_gram
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from smoothsel.estimators.kernel_ridge import solvers
from smoothsel.estimators.kernel_ridge.candidates import (
    cross_predict,
    each_own_best,
    solve_partitions,
)
from smoothsel.estimators.kernel_ridge.problem import divide, make_problem
from smoothsel.estimators.kernel_ridge.workers import Workers
from smoothsel.estimators.sample import make_sample
from smoothsel.numerics.rkhs import kernels
from smoothsel.numerics.rkhs.ridge import solve_ridge
from smoothsel.scenarios.kernel_designs import beta_mixture

pytestmark = pytest.mark.filterwarnings("error")

X, Z = np.random.default_rng(0).random((2, 30, 3))
x, z = X[:, 0], Z[:, 0]
r = cdist(X, Z) / 0.8


@pytest.mark.parametrize(
    ("kernel", "expected"),
    [
        (kernels.Gaussian(0.8), np.exp(-(r**2) / 2)),
        (kernels.Gaussian((1.0, 2.0, 4.0)), np.exp(-(cdist(X, Z, w=[1, 1 / 4, 1 / 16]) ** 2) / 2)),
        (kernels.Wendland(0.8), np.maximum(1 - r, 0) ** 5 * (5 * r + 1)),
        (kernels.Wendland(0.8, squared=True), np.maximum(1 - r, 0) ** 5 * (5 * r**2 + 1)),
        (kernels.Polynomial(3), (1 + np.inner(X, Z)) ** 3),
        (
            kernels.Additive((kernels.Sobolev(1, periodic=False),) * 3),
            3 + np.minimum(X[:, None], Z).sum(axis=2),
        ),
    ],
)
def test_kernels_of_several_columns(kernel, expected):
    assert_allclose(kernel(X, Z), expected, atol=1e-13)


@pytest.mark.parametrize(
    ("order", "periodic"), [(1, True), (2, True), (3, True), (1, False), (2, False)]
)
def test_sobolev_kernels(order, periodic):
    expected = (periodic_gram if periodic else sobolev_gram)(x, z, order)
    assert_allclose(kernels.Sobolev(order, periodic)(X[:, :1], Z[:, :1]), expected, atol=1e-14)


def test_gaussian_kernel_far_from_the_origin():
    assert_allclose(kernels.Gaussian(0.8)(X + 1e6, Z + 1e6), np.exp(-(r**2) / 2), atol=1e-8)


@pytest.mark.parametrize("n", [1, 2, 30])
@pytest.mark.parametrize("count", [1, 9], ids=["cholesky", "tridiagonal"])
def test_dense_ridge_systems(n, count):
    kernel, penalties, weights = kernels.Gaussian(0.5), np.logspace(-6, 1, count), 0.5 + x[:n]
    solutions, traces, log_dets = solve_ridge(kernel, X[:n], z[:n], weights, penalties)
    gram, noise = kernel(X[:n], X[:n]), n * penalties[:, None, None] * np.diag(1 / weights)
    inverses = np.linalg.inv(gram + noise)
    assert_allclose(solutions, (inverses @ z[:n]).T, rtol=1e-6)
    assert_allclose(traces, np.trace(inverses @ gram, axis1=1, axis2=2), rtol=1e-8)
    assert_allclose(log_dets, np.linalg.slogdet(gram + noise)[1] - np.linalg.slogdet(noise)[1])


def test_an_indefinite_system_is_marked():
    def solve(*shifts):
        gram, ones = np.diag([2.0, -1.0, 1.0]), np.ones(3)
        return solve_ridge(lambda X, Z: gram, X[:3], ones, ones, np.array(shifts) / 3)

    for solutions, traces, log_dets in (solve(0.5), solve(0.5, 4)):
        assert np.isnan([solutions[:, 0].sum(), traces[0], log_dets[0]]).all()
    assert_allclose(solutions[:, 1], [1 / 6, 1 / 3, 1 / 5])


def candidates_and_fitted(problem, partition, solver, penalties):
    candidates = solve_partitions(problem, partition, solver, penalties)
    return candidates, cross_predict(problem, partition, candidates, partition.count)[2]


@pytest.mark.parametrize(("order", "periodic"), [(1, True), (2, True), (1, False), (2, False)])
@pytest.mark.parametrize(
    ("shares", "gap", "weighted"),
    [(1, None, False), (64, None, False), (1, 1e-12, False), (4, 0.0, False), ((1, 5), 1e-9, True)],
)
def test_linear_time_path_on_the_papers_grid(order, periodic, shares, gap, weighted):
    rng = np.random.default_rng(order)
    data = beta_mixture(rng, 256)
    points = data.X.copy()
    if gap is not None:
        points[1::2] = points[::2] + gap
    weights = rng.uniform(0.2, 5, 256) if weighted else None
    problem = make_problem(make_sample(points, data.y, weights), "cube", False, False)
    partition, penalties = divide(256, shares, 0), np.exp(order * np.linspace(-5, -10, 30))
    solver = solvers.Recurrences(kernels.Sobolev(order, periodic))
    candidates, fitted = candidates_and_fitted(problem, partition, solver, penalties)

    gram = (periodic_gram if periodic else sobolev_gram)(problem.X[:, 0], problem.X[:, 0], order)
    for column in [0, 10, 20, 29]:
        hat = averaged_hat(gram, partition.labels, penalties[column], problem.weights)
        expected = hat @ problem.y
        assert_allclose(fitted[:, column], expected, rtol=0, atol=1e-6 * np.abs(expected).max())
        traces = partition.count * np.bincount(partition.labels, np.diag(hat))
        assert_allclose(candidates.traces[:, column], traces, rtol=1e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_the_two_paths_agree_at_every_penalty_and_at_new_rows(order):
    data = beta_mixture(np.random.default_rng(3), 2048)
    points = np.repeat(data.X[::2], 2, axis=0) + 1e-12 * (np.arange(2048) % 2)[:, None]
    problem = make_problem(make_sample(points, data.y), "circle", False, False)
    kernel, penalties = kernels.Sobolev(order, True), np.exp(order * np.linspace(-5, -10, 30))
    new = np.vstack([Z[:, :1], points[:5], [[0.0]]])
    results = []
    for solver in (solvers.Recurrences(kernel), solvers.Dense(kernel, Workers())):
        candidates, fitted = candidates_and_fitted(problem, divide(2048, 4, 0), solver, penalties)
        predicted = solver.evaluate(new, problem.X, candidates.coefficients)
        results.append((np.vstack([fitted, predicted]), candidates.traces))
    (fast, fast_traces), (dense, dense_traces) = results
    assert (np.abs(fast - dense).max(axis=0) < 1e-6 * np.abs(dense).max(axis=0)).all()
    assert_allclose(fast_traces, dense_traces, rtol=1e-6)


def test_a_penalty_gives_the_same_bits_alone_as_among_several_passes():
    problem = make_problem(make_sample(*draw(50)[:2]), "cube", True, False)
    arguments = problem, divide(50, 3, 0), solvers.Recurrences(kernels.Sobolev(2, False))
    together = solve_partitions(*arguments, None)
    for column in (0, 31, 32, 39):
        alone = solve_partitions(*arguments, together.penalties[[column]])
        assert np.array_equal(alone.coefficients, together.coefficients[:, [column]])
        assert np.array_equal(alone.traces, together.traces[:, [column]])


def test_tiles_and_tasks_cover_every_row_once(monkeypatch):
    monkeypatch.setattr(solvers, "_TILE", 7)
    monkeypatch.setattr(solvers, "_TASK", 23)
    problem = make_problem(make_sample(*draw(61, 2)[:2]), "space", False, False)
    kernel, partition = kernels.Gaussian(0.3), divide(61, 7, 0)
    solver, penalties = solvers.Dense(kernel, Workers()), np.array([1e-1, 1e-2, 1e-3])
    candidates = solve_partitions(problem, partition, solver, penalties)
    for fits in (candidates, each_own_best(problem, partition, candidates)):
        hat = averaged_hat(kernel(problem.X, problem.X), partition.labels, fits.penalties[..., -1])
        assert_allclose(cross_predict(problem, partition, fits, 7)[2][:, -1], hat @ problem.y)
