"""Kernel ridge regression by dense algebra, for many penalties at once."""

import numpy as np
import scipy

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled
from smoothsel.numerics.rkhs.kernels import Kernel


def weighted_gram(kernel: Kernel, X: Floats, root_weights: Floats) -> Floats:
    """W^1/2 K W^1/2, in whose terms a weighted fit is an unweighted one."""
    gram = kernel(X, X)
    gram *= root_weights
    gram *= root_weights[:, None]
    return gram


def solve_ridge(
    kernel: Kernel, X: Floats, y: Floats, weights: Floats, penalties: Floats
) -> tuple[Floats, Floats, Floats]:
    """The coefficients (n, penalties), the hat matrices' traces, and log |I + W K / (n penalty)|.

    All are NaN for a penalty that does not make the system positive definite.
    """
    n, roots = len(y), np.sqrt(weights)
    solve, shifts = _by_cholesky if len(penalties) == 1 else _by_tridiagonal, n * penalties
    # The transpose is the same matrix in the order that LAPACK works on without a copy.
    solutions, inverse_traces, pivots = solve(weighted_gram(kernel, X, roots).T, roots * y, shifts)
    log_dets = np.log(np.where(pivots > 0, pivots / shifts, np.nan)).sum(axis=0)
    return roots[:, None] * solutions, n - shifts * inverse_traces, log_dets


def _by_cholesky(gram: Floats, y: Floats, shifts: Floats) -> tuple[Floats, Floats, Floats]:
    """For one shift: (K + shift I)^-1 y, the trace of that inverse, and the pivots."""
    lapack = scipy.linalg.lapack
    gram[np.diag_indices(len(y))] += shifts
    factor, failed = lapack.dpotrf(gram, lower=True, overwrite_a=True)
    if failed:
        factor[:] = np.nan
    solution, root = (
        lapack.dpotrs(factor, y[:, None], lower=True)[0],
        lapack.dtrtri(factor, True)[0],
    )
    return solution, np.einsum("ij,ij->", root, root)[None], root.diagonal()[:, None] ** -2


def _by_tridiagonal(gram: Floats, y: Floats, shifts: Floats) -> tuple[Floats, Floats, Floats]:
    """K = Q T Q' serves every shift, at a third of the cost of going on to eigenvectors."""
    lapack = scipy.linalg.lapack
    workspace = int(lapack.dsytrd_lwork(len(y))[0])
    packed, diagonal, beside, scales, _ = lapack.dsytrd(gram, True, workspace, overwrite_a=True)
    reflectors = np.asfortranarray(packed[1:, :-1])

    def rotate(columns: Floats, transpose: str) -> Floats:
        if len(y) > 1:  # Q leaves the first row alone
            size = workspace + columns.size
            columns[1:] = lapack.dormqr("L", transpose, reflectors, scales, columns[1:], size)[0]
        return columns

    rotated = rotate(y[:, None], "T")[:, 0]
    solutions, inverse_traces, pivots = _solve_tridiagonal(diagonal, beside, rotated, shifts)
    return rotate(solutions, "N"), inverse_traces, pivots


@compiled
def _solve_tridiagonal(
    diagonal: Floats, beside: Floats, y: Floats, shifts: Floats
) -> tuple[Floats, Floats, Floats]:
    n, count = len(y), len(shifts)
    pivots, solutions = np.empty((n, count)), np.empty((n, count))
    for s in range(count):
        pivots[0, s], solutions[0, s] = diagonal[0] + shifts[s], y[0]
    for i in range(1, n):
        for s in range(count):
            ratio = beside[i - 1] / pivots[i - 1, s]
            pivots[i, s] = diagonal[i] + shifts[s] - ratio * beside[i - 1]
            solutions[i, s] = y[i] - ratio * solutions[i - 1, s]
    later, inverse, traces = np.zeros(count), np.zeros(count), np.zeros(count)
    for i in range(n - 1, -1, -1):
        link = beside[i] if i < n - 1 else 0.0
        for s in range(count):
            reciprocal = 1 / pivots[i, s] if pivots[i, s] > 0 else np.nan
            solutions[i, s] = later[s] = (solutions[i, s] - link * later[s]) * reciprocal
            inverse[s] = reciprocal + (link * reciprocal) ** 2 * inverse[s]
            traces[s] += inverse[s]
    return solutions, traces, pivots


@compiled
def grouped_squares(
    values: Floats, target: Floats, weights: Floats, groups: Ints, count: int
) -> Floats:
    """Sums of weights (values - target)^2 in each of `count` groups, for each column of values."""
    sums = np.zeros((count, values.shape[1]))
    for i in range(len(values)):
        group, centre, weight = groups[i], target[i], weights[i]
        for column in range(values.shape[1]):
            sums[group, column] += weight * (values[i, column] - centre) ** 2
    return sums
