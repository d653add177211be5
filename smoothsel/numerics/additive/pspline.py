"""The two parts of a P-spline: B-splines on simple knots, and differences of their coefficients."""

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled


@compiled
def b_splines(x: Floats, knots: Floats, degree: int) -> tuple[np.ndarray, Floats]:
    """The numbers and the values of the B-splines that are not zero at x, as (degree + 1, rows).

    Beyond the range of the basis each B-spline continues along its tangent.
    """
    # Every inner loop runs over the rows, so that no step waits for the one before it. Unsigned
    # indices spare the test for negative ones.
    rows, count = len(x), len(knots) - 2 * degree - 1
    inside = np.minimum(np.maximum(x, knots[degree]), knots[degree + count])
    segment = np.zeros(rows, np.uintp)
    while count > 1:  # bisection, in a form that compiles without branches
        half = count // 2
        middles = knots[degree + half :]
        for row in range(rows):
            segment[row] += np.uintp(half * (middles[segment[row]] < inside[row]))
        count -= half

    values = np.zeros((degree + 1, rows))
    values[0] = 1
    for level in range(1, degree + 1):  # the Cox-de Boor recurrence
        # Its last step is linear in x, and its slope is 1/degree of the B-spline's.
        at = inside + degree * (x - inside) if level == degree else inside
        for k in range(level):
            starts, ends = knots[degree + 1 + k - level :], knots[degree + 1 + k :]
            spline, carried = values[k], values[level]
            for row in range(rows):
                start, end = starts[segment[row]], ends[segment[row]]
                share = spline[row] / (end - start)
                spline[row] = carried[row] + (end - at[row]) * share
                carried[row] = (at[row] - start) * share

    columns = np.empty(values.shape, np.int32)
    for k in range(degree + 1):
        for row in range(rows):
            columns[k, row] = k + np.intp(segment[row])
    return columns, values


def greville_sites(knots: Floats, degree: int) -> Floats:
    """Where each coefficient acts: a line's coefficients are its values there."""
    if degree == 0:
        return (knots[:-1] + knots[1:]) / 2
    return np.convolve(knots[1:-1], np.full(degree, 1 / degree), mode="valid")


def difference_matrix(sites: Floats, order: int) -> Floats:
    """Differences that vanish on polynomials of the sites: the usual ones if these are equidistant.

    Each row is a divided difference, rescaled to the size of a plain one. So roughness is judged
    relative to the local spacing, and a curve may bend faster where the sites are dense.
    """
    rows = np.arange(len(sites) - order)[:, None]
    columns = rows + np.arange(order + 1)
    gaps = sites[columns][:, :, None] - sites[columns][:, None, :]
    stencils = 1 / np.prod(gaps / gaps[:, -1:, :1] + np.eye(order + 1), axis=2)
    matrix = np.zeros((len(rows), len(sites)))
    matrix[rows, columns] = stencils * 2.0**order / np.abs(stencils).sum(axis=1, keepdims=True)
    return matrix
