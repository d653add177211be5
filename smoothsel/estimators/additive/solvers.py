"""The paper's two ways to the coefficients at given penalties: RCPS and BPS.

Z'Z + lambda Q would round away the unpenalized polynomials under a large lambda. So both solvers
exchange as many B-splines of each term (the *pinned* ones) for these polynomials, on which Q is
exactly zero. That changes the coordinates and not the solution.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, cholesky_banded
from scipy.linalg.lapack import dpbtrs

from smoothsel.errors import InputError
from smoothsel.estimators.additive.design import CrossProducts
from smoothsel.estimators.additive.terms import Term
from smoothsel.numerics.arrays import Floats, Ints

Solve = Callable[[Floats], Floats]

JITTER = 1e-12  # relative; keeps a term solvable with no penalty and a segment without data


def solve_directly(products: CrossProducts, penalties: Floats, ridge: float) -> Floats:
    """(Z'Z + Q(lambda) + gamma I)^-1 Z'y, of section 2.2. y is centred and needs no constant."""
    design = products.design
    matrix, right = products.zz[:-1, :-1].copy(), products.zy[:-1].copy()
    matrix[np.diag_indices_from(matrix)] += ridge
    pieces = [
        (term, block, block.start + _pinned(term))
        for term, block in zip(design.terms, design.blocks, strict=True)
    ]
    for (term, block, pinned), penalty in zip(pieces, penalties, strict=True):
        matrix[:, pinned] = matrix[:, block] @ term.polynomials
        matrix[pinned] = term.polynomials.T @ matrix[block]
        right[pinned] = term.polynomials.T @ right[block]
        matrix[block, block] += penalty * _without(term.roughness, _pinned(term))
    try:
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    except LinAlgError:
        raise InputError(f"ridge={ridge:g} is lost in rounding on these data; raise it") from None
    coefficients = cho_solve(factor, right, check_finite=False)
    for term, block, pinned in pieces:
        polynomial = term.polynomials @ coefficients[pinned]
        coefficients[pinned] = 0
        coefficients[block] += polynomial
    return np.append(coefficients, 0.0)


def backfit(
    products: CrossProducts, penalties: Floats, start: Floats
) -> Iterator[tuple[Floats, float]]:
    """The stages of section 2.3, each with the largest root mean square change of a component."""
    design, zz = products.design, products.zz
    steps = [
        (block, _banded_solver(term, zz[block, block], penalty))
        for term, block, penalty in zip(design.terms, design.blocks, penalties, strict=True)
    ]
    if design.linear:
        block = design.linear_block
        steps.append((block, np.linalg.pinv(zz[block, block], JITTER, hermitian=True).dot))
    coefficients = start.copy()
    while True:
        largest = 0.0
        for block, solve in steps:
            before = coefficients[block].copy()
            coefficients[block] = 0
            coefficients[block] = solve(products.zy[block] - zz[block] @ coefficients)
            change = coefficients[block] - before
            largest = max(largest, change @ zz[block, block] @ change)
        yield coefficients.copy(), float(np.sqrt(largest / products.n))


def _banded_solver(term: Term, gram: Floats, penalty: float) -> Solve:
    """Multiplication by the paper's Lambda_j^-1: a banded solve, bordered by the polynomials."""
    pinned = _pinned(term)
    free = np.ones(term.size)
    free[pinned] = 0
    gram = gram + JITTER * gram.diagonal().mean() * np.eye(term.size)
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


def _pinned(term: Term) -> Ints:
    return np.arange(term.order) * (term.size - 1) // max(term.order - 1, 1)


def _without(matrix: Floats, pinned: Ints) -> Floats:
    cleared = matrix.copy()
    cleared[pinned] = cleared[:, pinned] = 0
    return cleared
