"""The model matrix of an additive model, and the linear algebra of its penalized cross-products.

X is B T. B holds B-splines and indicators, a few to a row. T is block diagonal, and rotates each
term so that all its penalties are diagonal. Cross-products are summed over B and then rotated.

The last columns may be the *tail*: a random effect of many levels. Its block of X'WX is diagonal,
so it is eliminated, and only the other, *dense*, columns enter a Cholesky factorization.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.sparse import csr_array

from smoothsel.estimators.pickles import stored
from smoothsel.numerics.additive.sparse_rows import add_upper_gram, quadratic_forms
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats, Ints

_MARGIN = 12.0  # in log penalty, beyond where the penalty starts or ceases to matter
_SCAN_STEP = 0.5


@stored("covariance")
@dataclass(frozen=True, eq=False)
class Covariance:
    """root root' + diag(diagonal), where `diagonal` is 0 outside the tail."""

    root: Floats
    diagonal: Floats

    @cached_property
    def variances(self) -> Floats:
        return np.einsum("ij,ij->i", self.root, self.root) + self.diagonal

    def times(self, vector: Floats) -> Floats:
        return self.root @ (vector @ self.root) + self.diagonal * vector

    def block(self, columns: slice | Ints) -> Floats:
        return self.root[columns] @ self.root[columns].T + np.diag(self.diagonal[columns])


@dataclass(frozen=True, eq=False)
class Gram:
    """X'WX: its dense rows, and the diagonal of the tail."""

    dense: Floats
    tail: Floats

    @property
    def diagonal(self) -> Floats:
        return np.append(self.dense.diagonal(), self.tail)

    def times(self, matrix: Floats) -> Floats:
        size = len(self.dense)
        of_tail = self.dense[:, size:].T @ matrix[:size] + self.tail[:, None] * matrix[size:]
        return np.vstack([self.dense @ matrix, of_tail])


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    """Row i of B has `values[i]` in the increasing `columns[i]`. The tail has the last of each."""

    columns: np.ndarray
    values: Floats
    rotation: csr_array
    tail: int = 0  # its number of columns

    @cached_property
    def basis(self) -> csr_array:
        rows, width = self.values.shape
        starts = np.arange(0, rows * width + 1, width, dtype=self.columns.dtype)
        shape = rows, self.rotation.shape[0]
        return csr_array((self.values.ravel(), self.columns.ravel(), starts), shape)

    @cached_property
    def _transposes(self) -> tuple[csr_array, csr_array, csr_array]:
        """Of B, of T and of T's dense part. Taking them costs more than a small product."""
        rows, columns = np.subtract(self.rotation.shape, self.tail)
        return self.basis.T, self.rotation.T.tocsr(), self.rotation[:rows, :columns].T.tocsr()

    def times(self, coefficients: Floats) -> Floats:
        return self.basis @ (self.rotation @ coefficients)

    def transposed_times(self, rows: Floats) -> Floats:
        basis, rotation, _ = self._transposes
        return rotation @ (basis @ rows)

    def gram(self, weights: Floats) -> Gram:
        _, rotation, dense_rotation = self._transposes
        size = dense_rotation.shape[1]
        upper = np.zeros((size, size + self.tail))
        add_upper_gram(self.columns.T, self.values.T, weights, upper)
        upper[:, :size] += np.triu(upper[:, :size], 1).T
        tail: np.ndarray = np.empty(0)
        if self.tail:
            tail = np.bincount(
                self.columns[:, -1] - size, weights * self.values[:, -1] ** 2, self.tail
            )
        return Gram((rotation @ (dense_rotation @ upper).T).T, tail)

    def variances(self, covariance: Covariance) -> Floats:
        """The diagonal of X covariance X'."""
        root = self.rotation @ covariance.root
        size = len(root) - self.tail
        variances = quadratic_forms(self.columns.T, self.values.T, root[:size] @ root.T)
        if self.tail:
            of_levels = covariance.variances[-self.tail :]
            variances += self.values[:, -1] ** 2 * of_levels[self.columns[:, -1] - size]
        return np.maximum(variances, 0)


class Penalties:
    """Row k of `diagonals` is S_k. Their ranges are set by a first X'WX."""

    def __init__(self, diagonals: Floats, gram: Gram) -> None:
        self.diagonals, sizes = diagonals, gram.diagonal
        sizes = np.maximum(sizes, NEGLIGIBLE * sizes.max())
        # The jitter settles what neither the data nor the penalties determine.
        self.jitter, self.zero = NEGLIGIBLE * sizes, np.zeros(len(sizes))
        self.null_df = int((~diagonals.any(axis=0)).sum())
        # The log penalties at which the data and the penalty weigh equally on each coefficient.
        balances = [np.log(sizes[own > 0] / own[own > 0]) for own in diagonals]
        ranges = [
            (np.median(b), b.min() - _MARGIN, b.max() + _MARGIN) if len(b) else (0, 0, 0)
            for b in balances
        ]
        self.ranges = np.reshape(ranges, (-1, 3))


class AdditiveSystem(Penalties):
    """A `mode.System`. `weights` are those of the first iteration."""

    def __init__(
        self, matrix: ModelMatrix, diagonals: Floats, weights: Floats, gram: Gram | None = None
    ) -> None:
        self.matrix, self._latest = matrix, (weights, gram or matrix.gram(weights))
        super().__init__(diagonals, self._latest[1])

    def times(self, coefficients: Floats) -> Floats:
        return self.matrix.times(coefficients)

    def roughness(self, left: Floats, right: Floats) -> Floats:
        return self.diagonals @ (left * right)

    def gram(self, weights: Floats) -> Gram:
        if not np.array_equal(weights, self._latest[0]):
            self._latest = weights, self.matrix.gram(weights)
        return self._latest[1]

    def factor(self, weights: Floats, penalties: Floats) -> "AdditiveFactor":
        return AdditiveFactor(self, self.gram(weights), penalties)


@dataclass(frozen=True, eq=False)
class Profile:
    """The fit as one log penalty moves with the weights held, in closed form.

    At move i, H^-1 loses `directions` diag(`gains[i]`) `directions`', and the coefficients lose
    `directions` (`gains[i]` `pulls`).
    """

    moves: Floats  # changes of the log penalty
    shares: Floats  # of this penalty in the diagonal of S
    shrinkages: Floats  # the eigenvalues of H^-1 times this penalty
    directions: Floats  # H^-1 times the penalty's root, on the eigenvectors
    pulls: Floats  # that root times the coefficients, likewise

    def _rises(self, parts: Floats) -> Floats:
        """The factors by which the eigenvalues of a matrix grow, if the penalty is these parts."""
        return 1 - parts + np.exp(self.moves)[:, None] * parts

    @cached_property
    def gains(self) -> Floats:
        """Of Woodbury's update."""
        return np.expm1(self.moves)[:, None] / self._rises(self.shrinkages)

    @property
    def log_det(self) -> Floats:
        """Less that at no move, as is `reml`."""
        return np.log(self._rises(self.shrinkages) / self._rises(self.shares)).sum(axis=1)

    def reml(self, scale: float) -> Floats:
        return (self.gains @ self.pulls**2 / scale + self.log_det) / 2

    @property
    def df(self) -> Floats:
        """Of the penalized term, up to a constant."""
        of_prior, of_fit = (part / self._rises(part) for part in (self.shares, self.shrinkages))
        return np.exp(self.moves) * (of_prior - of_fit).sum(axis=1)


class AdditiveFactor:
    """A `mode.Factor`. Where no rows are asked for, the system may be its `Penalties` alone."""

    def __init__(self, system: Any, gram: Gram, penalties: Floats) -> None:
        self.system, self.gram, self.penalties = system, gram, penalties
        self.parts = penalties[:, None] * system.diagonals
        jitter = np.maximum(system.jitter, NEGLIGIBLE * np.abs(gram.diagonal))
        self.total = self.parts.sum(axis=0) + jitter  # the diagonal of S
        size = len(gram.dense)
        pivots = gram.tail + self.total[size:]
        eliminated = gram.dense[:, size:] / pivots
        schur = gram.dense[:, :size] - eliminated @ gram.dense[:, size:].T
        lower, has_failed = dpotrf(schur + np.diag(self.total[:size]), lower=1)
        if has_failed or not (pivots > 0).all():
            raise np.linalg.LinAlgError("the penalized cross-products are not positive definite")
        root = dtrtri(lower, lower=1)[0].T
        diagonal = np.append(np.zeros(size), 1 / pivots)
        self.inverse = Covariance(np.vstack([root, -eliminated.T @ root]), diagonal)
        of_penalty = np.log(self.total[system.diagonals.any(axis=0)]).sum()
        self.log_det = 2 * np.log(lower.diagonal()).sum() + np.log(pivots).sum() - of_penalty

    @cached_property
    def df(self) -> Floats:
        """Of each coefficient: the diagonal of F = H^-1 X'WX."""
        return (1 - self.total * self.inverse.variances).clip(0, 1)

    def with_penalties(self, penalties: Floats) -> "AdditiveFactor":
        return AdditiveFactor(self.system, self.gram, penalties)

    def solve(self, rows: Floats | None, coefficients: Floats, penalties: Floats) -> Floats:
        right = -(penalties @ self.system.diagonals) * coefficients
        if rows is not None:
            right += self.system.matrix.transposed_times(rows)
        return self.inverse.times(right)

    def variances(self) -> Floats:
        return self.system.matrix.variances(self.inverse)

    def squared_inverse_times(self, vectors: Floats) -> Floats:
        """vectors (H^-1 * H^-1), elementwise within the brackets."""
        size, inverse = len(self.gram.dense), self.inverse
        squares = (inverse.root[:size] @ inverse.root.T) ** 2
        product = vectors[:, :size] @ squares
        product[:, :size] += vectors[:, size:] @ squares[:, size:].T
        product += vectors * inverse.diagonal * (2 * inverse.variances - inverse.diagonal)
        root = inverse.root[size:]
        for k in np.flatnonzero(vectors[:, size:].any(axis=1)):
            product[k, size:] += (root @ (root.T * vectors[k, size:] @ root) * root).sum(axis=1)
        return product

    def log_det_slopes(self) -> tuple[Floats, Floats]:
        shares = self.parts / self.total
        gradient = self.parts @ self.inverse.variances - shares.sum(axis=1)
        traces = self.squared_inverse_times(self.parts) @ self.parts.T
        return gradient, np.diag(gradient) + shares @ shares.T - traces

    def profiles(self, coefficients: Floats) -> dict[int, Profile]:
        """For each penalty but the tail's, which its many levels determine well."""
        is_dense = self.parts[:, : len(self.gram.dense)].any(axis=1)
        return {k: self.profile(k, coefficients) for k in np.flatnonzero(is_dense).tolist()}

    def profile(self, k: int, coefficients: Floats) -> Profile:
        """On a grid over the whole range of penalty k."""
        own = np.flatnonzero(self.system.diagonals[k])
        roots, shares = np.sqrt(self.parts[k, own]), self.parts[k, own] / self.total[own]
        scaled = roots[:, None] * self.inverse.root[own]
        shrinkages, vectors = np.linalg.eigh(scaled @ scaled.T)
        _, low, high = self.system.ranges[k]
        moves = np.arange(low, high, _SCAN_STEP) - np.log(self.penalties[k])
        directions = self.inverse.root @ (scaled.T @ vectors)
        pulls = roots * coefficients[own] @ vectors
        return Profile(moves, shares, shrinkages.clip(0, 1), directions, pulls)

    def scan(self, coefficients: Floats, scale: float) -> tuple[Floats, Floats]:
        moves, falls = np.zeros((2, len(self.penalties)))
        for k, profile in self.profiles(coefficients).items():
            reml = profile.reml(scale)
            moves[k], falls[k] = profile.moves[reml.argmin()], -reml.min()
        return moves, falls
