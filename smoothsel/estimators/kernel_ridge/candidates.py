"""Every penalty's fit for one kernel and one partition: all that the criteria have in common."""

from dataclasses import dataclass

import numpy as np

from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.kernel_ridge.problem import Partition, Problem
from smoothsel.estimators.kernel_ridge.solvers import Solver
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.kernels import typical_diagonal
from smoothsel.numerics.ridge import grouped_squares

GCV = as_criterion("gcv")
NAIVE = -1  # the column of the fit in which each partition has chosen its own penalty

# Relative to K(x, x). Below the floor, rounding decides whether a system can be solved at all.
PENALTY_FLOOR = 1e-14
AUTOMATIC_PENALTIES = np.logspace(1, -12, 40)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Arrays have a column for each penalty, largest first, and then the column NAIVE."""

    solver: Solver
    partition: Partition
    penalties: Floats
    coefficients: Floats  # (rows, columns), of the average (3) of the partitions' fits
    traces: Floats  # (partitions, columns), of A_kk
    own_choices: Ints  # (partitions,), the penalty that minimises each sub-GCV score (9)
    own_scores: Floats  # (partitions,), those minima


def solve_candidates(
    problem: Problem, partition: Partition, solver: Solver, penalties: Floats | None
) -> Candidates:
    n, count = len(problem.y), partition.count
    scale = typical_diagonal(solver.kernel, problem.X)
    penalties = scale * AUTOMATIC_PENALTIES if penalties is None else penalties
    solvable = np.maximum(penalties, PENALTY_FLOOR * scale)
    coefficients = np.zeros((n, len(penalties) + 1))
    traces = solver.solve(problem, partition, solvable, coefficients)

    # A partition's own residuals are its coefficients times n_k penalty / weight.
    sizes = partition.sizes[:, None]
    squares = grouped_squares(
        coefficients, np.zeros(n), 1 / problem.weights, partition.labels, count
    )
    own_rss = problem.mean_weight * squares[:, :NAIVE] * (sizes * solvable) ** 2
    scores = GCV.score(n=sizes, rss=own_rss, df=traces)
    choices = scores.argmin(axis=1)
    coefficients[:, NAIVE] = coefficients[np.arange(n), choices[partition.labels]]
    coefficients /= count
    traces = np.column_stack([traces, traces[np.arange(count), choices]])
    return Candidates(
        solver, partition, penalties, coefficients, traces, choices, scores.min(axis=1)
    )


@dataclass(frozen=True, eq=False)
class Errors:
    """How the candidates predict the rows of the first few partitions."""

    rss: Floats  # (those partitions, columns)
    loss: Floats | None  # (columns,)
    fitted: Floats | None  # (rows, columns), if those are all the partitions


def cross_predict(problem: Problem, candidates: Candidates, count: int) -> Errors:
    """Evaluate every candidate on the first `count` partitions."""
    partition = candidates.partition
    whole = count == partition.count
    rows = slice(None) if whole else partition.first_rows(count)
    X = problem.X if whole else problem.X[rows]
    fitted = candidates.solver.evaluate(X, problem.X, candidates.coefficients)
    labels = partition.labels[rows]
    rss = grouped_squares(fitted, problem.y[rows], problem.weights[rows], labels, count)
    loss = None
    if problem.truth is not None:
        squares = grouped_squares(fitted, problem.truth[rows], np.ones(len(X)), labels, count)
        loss = squares.sum(axis=0) / len(X)
    return Errors(problem.mean_weight * rss, loss, fitted if whole else None)
