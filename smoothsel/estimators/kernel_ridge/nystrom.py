"""One ridge regression on all rows, restricted to the kernel functions of a few centres.

With K(Z, Z) = L L' at the centres Z, the features L^-1 K(Z, x) turn it into an ordinary ridge
regression. One pass over the rows gives their cross-products, whose eigenvectors serve every
penalty; a second gives the residuals and leverages.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from smoothsel.estimators.kernel_ridge.candidates import RidgeFits, Trial, penalty_grid
from smoothsel.estimators.kernel_ridge.problem import RidgeProblem
from smoothsel.estimators.kernel_ridge.solvers import Dense, spans
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.rkhs.kernels import Kernel

_CHUNK = 2500  # rows of a task
_POOL = 10_000  # rows among which centres are drawn


def solve_on_centres(
    problem: RidgeProblem, solver: Dense, given: Floats | None, count: int, seed: int
) -> Trial:
    """Every penalty's fit on at most `count` centres, and its errors at all the rows."""
    n, kernel = len(problem.y), solver.kernel
    penalties, solvable = penalty_grid(kernel, problem.X, given)
    centres, whitening = draw_centres(kernel, problem.X, count, np.random.default_rng(seed))

    def summed(function: Callable[[RidgeProblem], Floats]) -> Floats:
        chunks = [(problem.part(rows),) for rows in spans(n, _CHUNK)]
        return np.asarray(sum(solver.workers.map(function, chunks, len(chunks), "rows")))

    products = summed(partial(_cross_products, kernel, centres, whitening))
    values, vectors = scipy.linalg.eigh(products[:, :-1], driver="evd", check_finite=False)
    values, shifts = np.maximum(values, 0)[:, None], n * solvable
    gains = 1 / (values + shifts)
    rotated = gains * (products[:, -1] @ vectors)[:, None]
    rotation = whitening.T @ vectors
    rss, press, loss = summed(partial(_errors, kernel, centres, rotation, rotated, gains))

    df, log_det = (values * gains).sum(axis=0), np.log1p(values / shifts).sum(axis=0)
    penalized_rss = problem.mean_weight * (rss + shifts * (rotated**2).sum(axis=0))
    fits = RidgeFits(
        solver, penalties, centres, rotation @ rotated, df[None], penalized_rss, log_det
    )
    return Trial(fits, n, problem.mean_weight * rss, df, loss / n, press=press)


def draw_centres(
    kernel: Kernel, X: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """At most `count` rows, and L^-1 for them.

    Half are drawn evenly. The rest are drawn in proportion to what those miss of each row's kernel
    function, so that sparse regions get centres too; on skewed x an even draw can be far worse.
    """
    pool = X[rng.permutation(len(X))[: max(_POOL, 2 * count)]]
    if count >= len(pool):
        return _independent(kernel, pool)
    even, others = np.split(pool, [(count + 1) // 2])
    centres, whitening = _independent(kernel, even)
    own = np.concatenate([kernel(others[k], others[k]).diagonal() for k in spans(len(others), 64)])
    spanned = (_features(kernel, centres, whitening, others) ** 2).sum(axis=0)
    missed = np.maximum(own - spanned, 0)
    # The largest of these ratios are a weighted sample without replacement.
    drawn = np.argsort(-missed / rng.exponential(size=len(others)))[: count - len(centres)]
    return _independent(kernel, np.vstack([centres, others[drawn]]))


def _independent(kernel: Kernel, X: Floats) -> tuple[Floats, Floats]:
    """The rows that pivoted Cholesky finds independent, and the inverse of their factor."""
    factor, order, rank, _ = scipy.linalg.lapack.dpstrf(kernel(X, X), lower=True)
    inverse = scipy.linalg.lapack.dtrtri(factor[:rank, :rank], lower=True)[0]
    return X[order[:rank] - 1], np.asfortranarray(np.tril(inverse))


def _features(kernel: Kernel, centres: Floats, whitening: Floats, X: Floats) -> Floats:
    """(centres, rows)."""
    return scipy.linalg.blas.dtrmm(
        1.0, whitening, kernel(X, centres).T, lower=True, overwrite_b=True
    )


def _cross_products(
    kernel: Kernel, centres: Floats, whitening: Floats, rows: RidgeProblem
) -> Floats:
    """[F W F', F W y] for the features F."""
    features, roots = _features(kernel, centres, whitening, rows.X), np.sqrt(rows.weights)
    features *= roots
    return np.column_stack([features @ features.T, features @ (roots * rows.y)])


def _errors(
    kernel: Kernel,
    centres: Floats,
    rotation: Floats,
    rotated: Floats,
    gains: Floats,
    rows: RidgeProblem,
) -> Floats:
    """For each penalty: RSS, PRESS, and the sum of squared distances from the truth."""
    features = kernel(rows.X, centres) @ rotation
    fitted = features @ rotated
    leverages = rows.weights[:, None] * (np.square(features, out=features) @ gains)
    squares = (rows.y[:, None] - fitted) ** 2
    left_out = squares / np.maximum(1 - leverages, np.finfo(float).eps) ** 2
    distances = squares if rows.truth is None else (rows.truth[:, None] - fitted) ** 2
    return np.array([rows.weights @ squares, rows.weights @ left_out, distances.sum(axis=0)])
