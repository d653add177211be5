"""The paper's two ways to the coefficients at given penalties: RCPS and BPS."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve, pinvh

from smoothsel.errors import InputError
from smoothsel.estimators.additive.basis import PSpline
from smoothsel.estimators.additive.products import CrossProducts, columns_of
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats

_STIFF = 1e3  # lambda Q over Z'WZ, beyond which their sum would lose digits of the latter
SPARSE_COST = 20  # a non-zero of Z costs a stage about as much as this many elements of Z'Z


def solve_directly(products: CrossProducts, penalties: Floats, ridge: float) -> Floats:
    """(Z'WZ + Q(lambda) + gamma I)^-1 Z'Wy, of section 2.2. y is centred and needs no constant."""
    matrix, right, rotated = products.zz + ridge * np.eye(len(products.zz)), products.zy.copy(), []
    for (spline, own), penalty in zip(products.smooths, penalties, strict=True):
        vectors, roughness = _coordinates(spline, matrix[own, own], penalty)
        if vectors is not None:
            matrix[:, own] = matrix[:, own] @ vectors
            matrix[own], right[own] = vectors.T @ matrix[own], right[own] @ vectors
            rotated.append((own, vectors))
        matrix[own, own] += roughness
    try:
        factor = cho_factor(matrix[1:, 1:].T, lower=True, check_finite=False)
    except LinAlgError:
        raise InputError(f"ridge={ridge:g} is lost in rounding on these data; raise it") from None
    coefficients = np.append(0, cho_solve(factor, right[1:], check_finite=False))
    for own, vectors in rotated:
        coefficients[own] = vectors @ coefficients[own]
    return coefficients


def backfit(
    products: CrossProducts, sample: Sample, penalties: Floats, start: Floats
) -> Iterator[tuple[Floats, float]]:
    """The stages of section 2.3, each with the largest root mean square change of a component."""
    zz, design, smooths = products.zz, products.design, products.smooths
    blocks = [own for _, own in smooths]
    inverses = [_inverse(s, zz[b, b], p) for (s, b), p in zip(smooths, penalties, strict=True)]
    if products.lines:
        blocks.append(own := slice(1 + len(products.lines)))
        inverses.append(pseudo_inverse(zz[own, own]))

    # Z_j'WZ b is `lefts[j] @ fit`, where `fit` is Z'WZ b, or W^(1/2) Z b if that costs less.
    if zz.size > SPARSE_COST * products.n * sum(spline.degree + 1 for spline, _ in smooths):
        roots = np.sqrt(sample.weights / products.weight_scale)[:, None]
        right = (design.matrix(columns_of(sample.X), products.n).basis * roots).tocsc()
        left = right.T
    else:
        left, right = sparse.eye_array(len(zz), format="csr"), zz.T
    steps = [(own, left[own], right[:, own]) for own in blocks]
    coefficients, fit = start.copy(), right @ start
    while True:
        largest = 0.0
        for (own, against, adds), inverse in zip(steps, inverses, strict=True):
            gram, before = zz[own, own], coefficients[own]
            change = inverse @ (products.zy[own] - against @ fit + gram @ before) - before
            coefficients[own] += change
            fit += adds @ change
            largest = max(largest, float(change @ gram @ change))
        yield coefficients.copy(), float(np.sqrt(largest / products.n))


def pseudo_inverse(gram: Floats) -> Floats:
    return pinvh(gram, rtol=NEGLIGIBLE, check_finite=False)


def _inverse(spline: PSpline, gram: Floats, penalty: float) -> Floats:
    """The paper's Lambda_j^-1. A jitter serves a segment that has no data and no penalty."""
    gram = gram + NEGLIGIBLE * gram.diagonal().mean() * np.eye(len(gram))
    vectors, roughness = _coordinates(spline, gram, penalty)
    if vectors is None:
        return np.linalg.inv(gram + roughness)
    return vectors @ cho_solve(cho_factor(vectors.T @ gram @ vectors + roughness), vectors.T)


def _coordinates(spline: PSpline, gram: Floats, penalty: float) -> tuple[Floats | None, Floats]:
    """lambda Q, on the B-splines or else on the vectors that are given with it.

    A heavy penalty would round away the polynomials and the smoothest modes. On Q's eigenvectors it
    cannot, and the solution is the same.
    """
    vectors, values = spline.modes
    if penalty * values.max() < _STIFF * gram.diagonal().mean():
        return None, penalty * spline.roughness
    return vectors, np.diag(penalty * values)
