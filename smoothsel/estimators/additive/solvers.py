"""The paper's two ways to the coefficients at given penalties: RCPS and BPS.

Z'Z + lambda Q would round away the unpenalized polynomials under a large lambda. So both solvers
exchange as many B-splines of each term (the *pinned* ones) for these polynomials, on which Q is
exactly zero. That changes the coordinates and not the solution. With high differences or
very many knots Q's smoothest modes would be rounded away too, so then all the B-splines are
exchanged, for Q's eigenvectors.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, cholesky_banded
from scipy.linalg.lapack import dpbtrs

from smoothsel.errors import InputError
from smoothsel.estimators.additive.design import CrossProducts
from smoothsel.estimators.additive.terms import Term
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints

Solve = Callable[[Floats], Floats]

JITTER = 1e-12  # relative; keeps a term solvable with no penalty and a segment without data
STIFF = 10  # the digits that Q may cost a solver
SPARSE_COST = 20  # a non-zero of Z costs a stage about as much as this many elements of Z'Z


def solve_directly(products: CrossProducts, penalties: Floats, ridge: float) -> Floats:
    """(Z'Z + Q(lambda) + gamma I)^-1 Z'y, of section 2.2. y is centred and needs no constant."""
    design = products.design
    matrix, right = products.zz[:-1, :-1].copy(), products.zy[:-1].copy()
    matrix[np.diag_indices_from(matrix)] += ridge
    exchanges = [_exchange(term) for term in design.terms]
    for (places, vectors, roughness), block, penalty in zip(
        exchanges, design.blocks, penalties, strict=True
    ):
        columns = block.start + places
        matrix[:, columns] = matrix[:, block] @ vectors
        matrix[columns] = vectors.T @ matrix[block]
        right[columns] = vectors.T @ right[block]
        matrix[block, block] += penalty * roughness
    try:
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    except LinAlgError:
        raise InputError(f"ridge={ridge:g} is lost in rounding on these data; raise it") from None
    coefficients = cho_solve(factor, right, check_finite=False)
    for (places, vectors, _), block in zip(exchanges, design.blocks, strict=True):
        exchanged = vectors @ coefficients[block.start + places]
        coefficients[block.start + places] = 0
        coefficients[block] += exchanged
    return np.append(coefficients, 0.0)


def backfit(
    products: CrossProducts, sample: Sample, penalties: Floats, start: Floats
) -> Iterator[tuple[Floats, float]]:
    """The stages of section 2.3, each with the largest root mean square change of a component."""
    design, zz = products.design, products.zz
    steps = [
        (block, _term_solver(term, zz[block, block], penalty))
        for term, block, penalty in zip(design.terms, design.blocks, penalties, strict=True)
    ]
    if design.linear:
        block = design.linear_block
        steps.append((block, np.linalg.pinv(zz[block, block], JITTER, hermitian=True).dot))
    entries = products.n * sum(term.degree + 1 for term in design.terms)
    by_rows = design.size**2 > SPARSE_COST * entries
    blocks = [block for block, _ in steps]
    fit = _FitByRows(products, sample, blocks) if by_rows else _FitByProducts(products, blocks)
    coefficients = start.copy()
    for index, block in enumerate(blocks):
        fit.add(index, start[block])
    while True:
        largest = 0.0
        for index, (block, solve) in enumerate(steps):
            own, before = zz[block, block], coefficients[block]
            change = solve(products.zy[block] - fit.against(index) + own @ before) - before
            coefficients[block] += change
            fit.add(index, change)
            largest = max(largest, float(change @ own @ change))
        yield coefficients.copy(), float(np.sqrt(largest / products.n))


class _FitByProducts:
    """The running fit Zb, held as b. A stage costs (DK)^2, whatever the number of rows."""

    def __init__(self, products: CrossProducts, blocks: list[slice]) -> None:
        self.zz, self.blocks = products.zz, blocks
        self.coefficients = np.zeros(len(self.zz))

    def add(self, index: int, change: Floats) -> None:
        self.coefficients[self.blocks[index]] += change

    def against(self, index: int) -> Floats:
        """Z_j'WZb."""
        return self.zz[self.blocks[index]] @ self.coefficients


class _FitByRows:
    """The same, held as fitted values. A stage costs nD, which is less where the basis is large."""

    def __init__(self, products: CrossProducts, sample: Sample, blocks: list[slice]) -> None:
        root = products.design.sparse(sample.X, sample.weights / products.weight_scale).tocsc()
        self.parts = [root[:, block] for block in blocks]
        self.transposes = [part.T for part in self.parts]
        self.fitted = np.zeros(products.n)

    def add(self, index: int, change: Floats) -> None:
        self.fitted += self.parts[index] @ change

    def against(self, index: int) -> Floats:
        return self.transposes[index] @ self.fitted


def _term_solver(term: Term, gram: Floats, penalty: float) -> Solve:
    """Multiplication by the paper's Lambda_j^-1."""
    gram = gram + JITTER * gram.diagonal().mean() * np.eye(term.size)
    if term.log_condition <= STIFF:
        return _banded_solver(term, gram, penalty)
    _, vectors, roughness = _exchange(term)
    factor = cho_factor(vectors.T @ gram @ vectors + penalty * roughness)
    return lambda right: vectors @ cho_solve(factor, right @ vectors, check_finite=False)


def _banded_solver(term: Term, gram: Floats, penalty: float) -> Solve:
    """A banded solve, bordered by the polynomials."""
    pinned = _pinned(term)
    free = np.ones(term.size)
    free[pinned] = 0
    inner = _without(gram + penalty * term.roughness, pinned)
    inner[pinned, pinned] = 1
    bands = np.zeros((min(max(term.degree, term.order) + 1, term.size), term.size))
    for k, band in enumerate(bands):
        band[: term.size - k] = inner.diagonal(k)
    factor = cholesky_banded(bands, lower=True, check_finite=False)

    border = gram @ term.polynomials
    remainder = term.polynomials - dpbtrs(factor, free[:, None] * border, lower=1)[0]
    gain = remainder @ np.linalg.inv(border.T @ remainder)
    return lambda right: dpbtrs(factor, free * right, lower=1)[0] + gain @ (right @ remainder)


def _exchange(term: Term) -> tuple[Ints, Floats, Floats]:
    """Which B-splines are exchanged, for which coefficient vectors, and Q after the exchange."""
    if term.log_condition <= STIFF:
        return _pinned(term), term.polynomials, _without(term.roughness, _pinned(term))
    values, vectors = term.modes
    roughness = np.diag(np.append(np.zeros(term.order), values))
    return np.arange(term.size), np.hstack([term.polynomials, vectors]), roughness


def _pinned(term: Term) -> Ints:
    return np.arange(term.order) * (term.size - 1) // max(term.order - 1, 1)


def _without(matrix: Floats, pinned: Ints) -> Floats:
    cleared = matrix.copy()
    cleared[pinned] = cleared[:, pinned] = 0
    return cleared
