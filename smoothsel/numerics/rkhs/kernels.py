"""Reproducing kernels. Each is a hashable value that maps (X, Z) to a new matrix of K(x, z)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from math import ceil, comb, factorial

import numpy as np
from numpy.polynomial import Polynomial as Poly

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled

Kernel = Callable[[Floats, Floats], Floats]
Bandwidth = float | tuple[float, ...]  # one for all columns, or one for each

_ASYMMETRY = 1e-3  # far above rounding, even in single precision


@dataclass(frozen=True)
class Gaussian:
    """exp(-|(x - z) / bandwidth|^2 / 2)."""

    bandwidth: Bandwidth

    def __call__(self, X: Floats, Z: Floats) -> Floats:
        # Two more columns carry the squared norms, so one matrix product gives the exponent.
        # Measuring from within the data keeps that product from cancelling.
        origin, rates = Z[len(Z) // 2], np.ones(X.shape[1]) / self.bandwidth
        exponent = _extended(X, origin, rates, 0) @ _extended(Z, origin, rates, 1).T
        # Far smaller values would be subnormal, on which arithmetic is many times slower.
        return np.exp(np.clip(exponent, -100, 0, out=exponent), out=exponent)


@compiled
def _extended(X: Floats, origin: Floats, rates: Floats, side: int) -> Floats:
    """The scaled rows, then -|row|^2 / 2 and 1, which `side` 1 swaps.

    In NumPy this makes a fit with few columns a quarter slower.
    """
    rows, columns = X.shape
    out = np.empty((rows, columns + 2))
    for i in range(rows):
        for j in range(columns):
            out[i, j] = (X[i, j] - origin[j]) * rates[j]
        square = 0.0
        for j in range(columns):
            square += out[i, j] ** 2
        out[i, columns + side], out[i, columns + 1 - side] = -0.5 * square, 1.0
    return out


@dataclass(frozen=True)
class Wendland:
    """(1 - r)+^5 (5 r + 1) with r = |(x - z) / bandwidth|, or with 5 r^2 + 1 if `squared`."""

    bandwidth: Bandwidth
    squared: bool = False

    def __call__(self, X: Floats, Z: Floats) -> Floats:
        by_column = np.ascontiguousarray((Z / self.bandwidth).T)
        return _wendland(np.ascontiguousarray(X / self.bandwidth), by_column, self.squared)


@compiled
def _wendland(X: Floats, by_column: Floats, squared: bool) -> Floats:
    columns, count = by_column.shape
    out = np.empty((len(X), count))
    for i in range(len(X)):
        row = out[i]
        for j in range(count):
            row[j] = 0.0
        for column in range(columns):
            x = X[i, column]
            for j in range(count):
                row[j] += (x - by_column[column, j]) ** 2
        for j in range(count):
            r = np.sqrt(row[j])
            inside = max(1 - r, 0.0)
            row[j] = (inside * inside) ** 2 * inside * (5 * (row[j] if squared else r) + 1)
    return out


@dataclass(frozen=True)
class Polynomial:
    """(1 + x . z)^order."""

    order: int

    def __call__(self, X: Floats, Z: Floats) -> Floats:
        return (1 + X @ Z.T) ** self.order


@dataclass(frozen=True)
class Sobolev:
    """The kernel of the norm int (f^(order))^2 plus a term for the polynomials that it misses.

    That term is (int f)^2 for periodic functions on [0, 1), and otherwise the sum of the squared
    lower derivatives at 0, which gives 1 + min(x, z) at order 1.
    """

    order: int
    periodic: bool

    def __call__(self, X: Floats, Z: Floats) -> Floats:
        (x_upper, x_lower), (z_upper, z_lower) = self.generators(X), self.generators(Z)
        matrix = x_upper @ z_lower.T
        np.copyto(matrix, x_lower @ z_upper.T, where=X < Z.T)
        return matrix

    def generators(self, X: Floats) -> tuple[Floats, Floats]:
        """(upper, lower) such that K(x, z) = upper(x) . lower(z) wherever x >= z."""
        if self.periodic:
            powers = np.vander(X[:, 0] - 0.5, 2 * self.order + 1, increasing=True)
            return powers, powers @ _periodic_coefficients(self.order)
        factorials = np.array([factorial(j) for j in range(2 * self.order)], dtype=float)
        terms = np.vander(X[:, 0], 2 * self.order, increasing=True) / factorials
        low, high = terms[:, : self.order], terms[:, : self.order - 1 : -1]
        signs = (-1.0) ** np.arange(self.order)[::-1]
        return low.copy(), low + signs * high * (X > 0)  # a polynomial to the left of 0


@cache
def _periodic_coefficients(order: int) -> Floats:
    """Entry [b, a] multiplies z^b x^a in 1 + (-1)^(order - 1) B_2order(x - z) / (2 order)!."""
    from scipy.special import bernoulli

    degree = 2 * order
    powers = range(degree + 1)
    polynomial = Poly([comb(degree, j) for j in powers] * bernoulli(degree)[::-1])
    of_lag = (1 - (-1) ** order * polynomial / factorial(degree)).coef
    coefficients = np.zeros((degree + 1, degree + 1))
    for power in powers:
        for b in range(power + 1):
            coefficients[b, power - b] = of_lag[power] * comb(power, b) * (-1) ** b
    return coefficients


@dataclass(frozen=True)
class Additive:
    """The sum of one kernel for each column."""

    terms: tuple[Kernel, ...]

    def __call__(self, X: Floats, Z: Floats) -> Floats:
        total = np.zeros((len(X), len(Z)))
        for column, term in enumerate(self.terms):
            total += term(X[:, [column]], Z[:, [column]])
        return total


@dataclass(frozen=True)
class Custom:
    """A user's function, checked at each call. It need not be hashable itself."""

    function: Kernel = field(compare=False)
    identity: int

    def __call__(self, X: Floats, Z: Floats) -> Floats:
        matrix = np.array(self.function(X.copy(), Z.copy()), dtype=float, order="C")
        if matrix.shape != (len(X), len(Z)):
            raise InputError(
                f"kernel(X, Z) must return a row for each row of X and a column for each row of "
                f"Z, here {(len(X), len(Z))}, but it returned shape {matrix.shape}"
            )
        if not np.isfinite(matrix).all():
            raise InputError("kernel(X, Z) returned NaN or infinity")
        return matrix


def typical_diagonal(kernel: Kernel, X: Floats) -> float:
    """About the mean of K(x, x), which bounds the eigenvalues of K/n and so scales the penalty.

    The solvers read one triangle of a matrix, so this is also where a wrong kernel is caught.
    """
    some = X[:: ceil(len(X) / 64)].copy()
    gram = kernel(some, some)
    scale = float(np.mean(np.diag(gram)))
    if not 0 < scale < np.inf:
        raise InputError(
            f"the kernel's K(x, x) must be positive and finite, but is about {scale:g}"
        )
    if np.abs(gram - gram.T).max() > _ASYMMETRY * scale:
        raise InputError("the kernel is not symmetric: K(x, z) must equal K(z, x)")
    return scale
