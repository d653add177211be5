"""One kernel's fit at every penalty, and its errors: all that the criteria have in common.

The last axis of each array runs over the penalties, largest first.
"""

from dataclasses import dataclass, replace

import numpy as np

from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.kernel_ridge.family import Parameter
from smoothsel.estimators.kernel_ridge.problem import Partition, RidgeProblem
from smoothsel.estimators.kernel_ridge.solvers import Solver
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.rkhs.kernels import Kernel, typical_diagonal
from smoothsel.numerics.rkhs.ridge import grouped_squares

GCV, REML = as_criterion("gcv"), as_criterion("reml")

# Relative to K(x, x). Below the floor, rounding decides whether a system can be solved at all.
PENALTY_FLOOR = 1e-14
AUTOMATIC_PENALTIES = np.logspace(1, -12, 40)


@dataclass(frozen=True, eq=False)
class RidgeFits:
    solver: Solver
    penalties: Floats  # after `each_own_best`, a row for each partition
    basis: Floats  # the rows that have coefficients: all, or the Nystrom solver's centres
    coefficients: Floats  # (those rows, penalties), of the average (3) of the partitions' fits
    traces: Floats  # (partitions, penalties), of A_kk
    # The terms of the marginal likelihood, which only an undivided fit has.
    penalized_rss: Floats | None = None
    log_det: Floats | None = None
    # After `each_own_best`: the fits that it chose from, and the mean of its sub-GCV scores.
    grid: "RidgeFits | None" = None
    sub_gcv: Floats | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """The fits, with the terms of dGCV* (17) on the n rows of the partitions that are scored."""

    fits: RidgeFits
    n: int
    rss: Floats
    df: Floats
    loss: Floats | None
    fitted: Floats | None = None  # (rows, penalties), if all the rows were predicted
    press: Floats | None = None  # up to scale, from a solver that has the leverages
    parameter: Parameter = None


def penalty_grid(kernel: Kernel, X: Floats, given: Floats | None) -> tuple[Floats, Floats]:
    """The penalties as they are reported, and as they are computed."""
    scale = typical_diagonal(kernel, X)
    penalties = scale * AUTOMATIC_PENALTIES if given is None else given
    return penalties, np.maximum(penalties, PENALTY_FLOOR * scale)


def solve_partitions(
    problem: RidgeProblem, partition: Partition, solver: Solver, given: Floats | None
) -> RidgeFits:
    penalties, solvable = penalty_grid(solver.kernel, problem.X, given)
    coefficients, traces, log_det = solver.solve(problem, partition, solvable)
    coefficients /= partition.count
    fits = RidgeFits(solver, penalties, problem.X, coefficients, traces)
    if partition.count > 1:
        return fits
    penalized_rss = problem.mean_weight * len(problem.y) * solvable * (problem.y @ coefficients)
    return replace(fits, penalized_rss=penalized_rss, log_det=log_det)


def each_own_best(problem: RidgeProblem, partition: Partition, fits: RidgeFits) -> RidgeFits:
    """Naive GCV's one fit, in which each partition takes the penalty of its lowest sub-GCV (9)."""
    count, sizes, labels = partition.count, partition.sizes[:, None], partition.labels
    solvable = penalty_grid(fits.solver.kernel, problem.X, fits.penalties)[1]
    # A partition's own residuals are its coefficients times n_k penalty / weight.
    squares = grouped_squares(fits.coefficients, 0 * problem.y, 1 / problem.weights, labels, count)
    own_rss = problem.mean_weight * squares * (count * sizes * solvable) ** 2
    scores = GCV.score(n=sizes, rss=own_rss, df=fits.traces)
    best = scores.argmin(axis=1, keepdims=True)
    coefficients = np.take_along_axis(fits.coefficients, best[labels], axis=1)
    one_fit = (
        fits.penalties[best],
        fits.basis,
        coefficients,
        np.take_along_axis(fits.traces, best, 1),
    )
    return RidgeFits(fits.solver, *one_fit, grid=fits, sub_gcv=scores.min(axis=1).mean()[None])


def cross_predict(
    problem: RidgeProblem, partition: Partition, fits: RidgeFits, count: int
) -> tuple[Floats, Floats | None, Floats | None]:
    """The RSS on each of the first `count` partitions; if that is all, the loss and the fit too."""
    is_whole = count == partition.count
    rows = slice(None) if is_whole else partition.labels < count
    X, labels = problem.X if is_whole else problem.X[rows], partition.labels[rows]
    fitted = fits.solver.evaluate(X, problem.X, fits.coefficients)
    rss = grouped_squares(fitted, problem.y[rows], problem.weights[rows], labels, count)
    loss = None
    if is_whole and problem.truth is not None:
        distances = grouped_squares(fitted, problem.truth, np.ones(len(X)), labels, count)
        loss = distances.sum(axis=0) / len(X)
    return problem.mean_weight * rss, loss, fitted if is_whole else None


def predictions(
    problem: RidgeProblem, solver: Solver, basis: Floats, coefficients: Floats, X: Floats
) -> Floats:
    """In the user's units, for each column of coefficients."""
    scaled = problem.scaling(X)
    return problem.trend(scaled)[:, None] + solver.evaluate(scaled, basis, coefficients)
