"""The two parts of a P-spline: B-splines on simple knots, and differences of their coefficients."""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled


@compiled
def write_basis(
    x: Floats, knots: Floats, degree: int, offset: int, place: int, columns: Ints, values: Floats
) -> None:
    """Write the degree + 1 B-splines that are non-zero at each x into sparse rows.

    They take the entries from `place` on, and the columns from `offset` on. Beyond the range of the
    basis each B-spline continues along its tangent.
    """
    last = len(knots) - degree - 2
    low, high = knots[degree], knots[last + 1]
    for row in range(len(x)):
        inside = min(max(x[row], low), high)
        beyond = x[row] - inside
        left, count = degree, last - degree + 1
        while count > 1:  # bisection for the segment, in a form that compiles without branches
            half = count // 2
            left += half * (knots[left + half] < inside)
            count -= half
        values[row, place] = 1.0
        for level in range(1, degree + 1):  # the Cox-de Boor recurrence
            # Its last step is linear in x, and its slope is 1/degree of the B-spline's.
            at = inside + degree * beyond if level == degree else inside
            carried = 0.0
            for k in range(level):
                start, end = knots[left + 1 + k - level], knots[left + 1 + k]
                share = values[row, place + k] / (end - start)
                values[row, place + k] = carried + (end - at) * share
                carried = (at - start) * share
            values[row, place + level] = carried
        for k in range(degree + 1):
            columns[row, place + k] = offset + left - degree + k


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
