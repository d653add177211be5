"""The quantities in the conditions under which dGCV is optimal (section 4, Remark 2)."""

import numpy as np
import scipy

from smoothsel.estimators.kernel_ridge.problem import Partition, RidgeProblem
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.rkhs.kernels import Kernel
from smoothsel.numerics.rkhs.ridge import weighted_gram


def conditions(
    kernel: Kernel,
    problem: RidgeProblem,
    partition: Partition,
    penalties: Floats,
    df: float,
    max_rows: int,
) -> dict[str, float]:
    """C1, C4 and the marginal df (20). Beyond `max_rows` rows, estimates from a subsample."""
    X, n, count, roots = problem.X, len(problem.X), partition.count, np.sqrt(problem.weights)
    rng = np.random.default_rng(0)

    def at_most(rows: Ints) -> Ints:
        return rows if len(rows) <= max_rows else rng.choice(rows, max_rows, replace=False)

    def hat(targets: Ints, rows: Ints, penalty: float) -> Floats:
        """The transposed map from the responses of `rows` to their fit at `targets`."""
        system = weighted_gram(kernel, X[rows], roots[rows])
        system[np.diag_indices(len(rows))] += len(rows) * penalty
        cross = kernel(X[rows], X[targets]) * np.outer(roots[rows], roots[targets])
        return scipy.linalg.solve(system, cross, assume_a="sym")

    targets = at_most(np.arange(n))
    largest, total = [], []
    examined = max(1, int(np.searchsorted(partition.bounds[1:], max_rows, side="right")))
    for members, penalty in zip(partition, penalties[:examined], strict=False):
        rows = at_most(members)
        block = hat(targets, rows, penalty)
        # Squared entries grow with the rows predicted, and shrink with the rows fitted.
        to_full_size = n / len(targets) * len(rows) / len(members)
        eigenvalues = to_full_size * np.linalg.eigvalsh(block @ block.T)
        largest.append(eigenvalues[-1])
        total.append(eigenvalues.sum())
    leverages = np.diag(hat(targets, targets, float(np.median(penalties))))
    return {
        "c1": float(np.mean(largest) / count),
        "c4": float(df**2 / (n * np.mean(total) / count)),
        "marginal_df": float(len(targets) * leverages.max()),
    }
