"""The two ways to solve the partitions and to evaluate a kernel expansion."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from smoothsel.estimators.kernel_ridge.problem import Partition, RidgeProblem
from smoothsel.estimators.kernel_ridge.workers import Workers
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.rkhs import semiseparable
from smoothsel.numerics.rkhs.kernels import Kernel, Sobolev
from smoothsel.numerics.rkhs.ridge import solve_ridge

_TILE = 256  # a square of kernel values with this side stays in the cache
_TASK = 8192  # a square with this side is worth sending to a worker

# For each penalty: the coefficients (rows), the traces of A_kk (partitions), and the last
# partition's log |I + W K / (n_k penalty)|.
Solved = tuple[Floats, Floats, Floats]


def spans(n: int, width: int) -> list[slice]:
    return [slice(start, start + width) for start in range(0, n, width)]


@stored("kernel recurrences")
@dataclass(frozen=True)
class Recurrences:
    """Linear time for a Sobolev kernel of one column."""

    kernel: Sobolev

    def solve(self, problem: RidgeProblem, partition: Partition, penalties: Floats) -> Solved:
        rows, sizes = partition.members, partition.sizes
        noise = np.repeat(sizes, sizes) / problem.weights[rows]
        data = *self.kernel.generators(problem.X[rows]), problem.y[rows], noise
        return semiseparable.solve_blocks(*data, rows, partition.bounds, penalties)

    def evaluate(self, X: Floats, centres: Floats, coefficients: Floats) -> Floats:
        """K(X, centres) @ coefficients. The centres are sorted."""
        of_centres = self.kernel.generators(centres)
        of_rows = of_centres if X is centres else self.kernel.generators(X)
        order = np.argsort(X[:, 0], kind="stable")
        below = np.searchsorted(centres[:, 0], X[order, 0], side="right")
        out = np.zeros((len(X), coefficients.shape[1]))
        semiseparable.add_side(of_rows[0], of_centres[1], order, below, coefficients, False, out)
        semiseparable.add_side(of_rows[1], of_centres[0], order, below, coefficients, True, out)
        return out


@stored("dense kernel solver")
@dataclass(frozen=True)
class Dense:
    """Any kernel: one matrix for each partition, and tiles for everything between them."""

    kernel: Kernel
    workers: Workers

    def solve(self, problem: RidgeProblem, partition: Partition, penalties: Floats) -> Solved:
        X, y, weights = problem.X, problem.y, problem.weights
        tasks = ((self.kernel, X[rows], y[rows], weights[rows], penalties) for rows in partition)
        solved = self.workers.map(solve_ridge, tasks, partition.count, "partitions")
        solutions, traces, log_dets = zip(*solved, strict=True)
        coefficients = np.empty((len(y), len(penalties)))
        coefficients[partition.members] = np.concatenate(solutions)
        return coefficients, np.array(traces), log_dets[-1]

    def evaluate(self, X: Floats, centres: Floats, coefficients: Floats) -> Floats:
        """K(X, centres) @ coefficients, summed in the same order on any number of workers."""
        pairs = list(product(spans(len(X), _TASK), spans(len(centres), _TASK)))
        tasks = ((self.kernel, X[rows], centres[some], coefficients[some]) for rows, some in pairs)
        parts = self.workers.map(_tiled_product, tasks, len(pairs), "predictions")
        out = np.zeros((len(X), coefficients.shape[1]))
        for (rows, _), part in zip(pairs, parts, strict=True):
            out[rows] += part
        return out


Solver = Recurrences | Dense


def _tiled_product(kernel: Kernel, X: Floats, centres: Floats, coefficients: Floats) -> Floats:
    out = np.zeros((len(X), coefficients.shape[1]))
    for rows, some in product(spans(len(X), _TILE), spans(len(centres), _TILE)):
        out[rows] += kernel(X[rows], centres[some]) @ coefficients[some]
    return out
