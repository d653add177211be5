"""Least squares as columns enter and leave a model, and the paths of knots built on that.

The matrix's last two columns are the true mean and the response. It is transformed in place to Q'A,
in whose first rows the model's columns, its `members`, form a triangle R. The rows below hold every
column's residual. A column whose squared residual is at most its floor counts as collinear.

Only orthogonal transformations are used, since cross-products of truncated powers would lose all
their digits.
"""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled

_TIE = 1e-8  # a column must beat its rival by this share, so that rounding does not decide


@compiled
def _add(matrix: Floats, members: list[int], column: int, floor: float) -> None:
    """Append a column, unless it is collinear, by a Householder reflection."""
    size, row = len(members), np.zeros(matrix.shape[1])
    for i in range(size, len(matrix)):
        entry = matrix[i, column]
        for j in range(len(row)):
            row[j] += entry * matrix[i, j]
    if row[column] <= floor:
        return
    diagonal = -np.copysign(np.sqrt(row[column]), matrix[size, column])
    scale = 1 / (diagonal * (matrix[size, column] - diagonal))
    for j in range(len(row)):
        row[j] = (row[j] - diagonal * matrix[size, j]) * scale
    matrix[size, column] -= diagonal  # the column now holds the mirror's normal
    for i in range(size, len(matrix)):
        entry = matrix[i, column]
        for j in range(len(row)):
            matrix[i, j] += entry * row[j]
        matrix[i, column] = 0.0
    matrix[size, column] = diagonal
    members.append(column)


@compiled
def _remove(matrix: Floats, members: list[int], position: int) -> None:
    """Take out the member at a position, and restore the triangle by Givens rotations."""
    members.pop(position)
    for i in range(position, len(members)):
        upper, lower, column = matrix[i], matrix[i + 1], members[i]
        length = np.hypot(upper[column], lower[column])
        cosine, sine = upper[column] / length, lower[column] / length
        for j in range(len(upper)):
            above, below = upper[j], lower[j]
            upper[j], lower[j] = cosine * above + sine * below, cosine * below - sine * above
        lower[column] = 0.0


@compiled
def _factorise(matrix: Floats, floors: Floats, columns: Ints) -> tuple[Floats, list[int]]:
    """Q'A and the members, for these columns less any that is collinear with those before it."""
    matrix, members = matrix.copy(), [0][:0]  # Numba reads an empty list's type from its origin
    for column in columns:
        _add(matrix, members, column, floors[column])
    return matrix, members


@compiled
def _errors(matrix: Floats, size: int) -> tuple[float, float]:
    """RSS, and the squared distance of the fit from the true mean."""
    rss = loss = 0.0
    for i in range(len(matrix)):
        response, truth = matrix[i, -1], matrix[i, -2]
        rss += 0.0 if i < size else response**2
        loss += (response - truth) ** 2 if i < size else truth**2
    return rss, loss


@compiled
def _residuals(matrix: Floats, size: int) -> tuple[Floats, Floats]:
    """For each column: its residual's squared length, and its product with the response's."""
    norms, products = np.zeros(matrix.shape[1]), np.zeros(matrix.shape[1])
    for i in range(size, len(matrix)):
        response = matrix[i, -1]
        for j in range(len(norms)):
            norms[j] += matrix[i, j] ** 2
            products[j] += matrix[i, j] * response
    return norms, products


@compiled
def _own_direction(matrix: Floats, members: list[int], position: int) -> tuple[Floats, float]:
    """A vector that only this member adds to the model, of length 1; and the RSS it explains."""
    direction, norm, explained = np.zeros(len(members)), 0.0, 0.0
    for i in range(position, len(members)):  # R'z = e, by forward substitution
        column, remainder = members[i], 1.0 if i == position else 0.0
        for above in range(position, i):
            remainder -= matrix[above, column] * direction[above]
        direction[i] = remainder / matrix[i, column]
        norm += direction[i] ** 2
    for i in range(position, len(members)):
        direction[i] /= np.sqrt(norm)
        explained += direction[i] * matrix[i, -1]
    return direction, explained**2


@compiled
def _best_knot(
    matrix: Floats,
    floors: Floats,
    members: list[int],
    residuals: tuple[Floats, Floats],
    position: int,
    first_knot: int,
) -> int:
    """The knot that lowers RSS most in place of the member at a position; -1 if none does.

    The position after the last member asks for a new knot.
    """
    direction, most = _own_direction(matrix, members, position)
    norms, products = residuals
    best, regained = -1, np.zeros(len(norms))  # by each residual, without that member
    for i in range(position, len(members)):
        weight = direction[i]
        for j in range(len(norms)):
            regained[j] += weight * matrix[i, j]
    for knot in range(first_knot, len(norms) - 2):
        norm = norms[knot] + regained[knot] ** 2
        if norm > floors[knot]:
            gain = (products[knot] + regained[knot] * regained[-1]) ** 2 / norm
            if gain > most * (1 + _TIE):
                best, most = knot, gain
    return best


@compiled
def forward_path(
    matrix: Floats, floors: Floats, columns: Ints, first_knot: int, max_df: int, errors: Floats
) -> tuple[Ints, int]:
    """Add knots to a model one by one, each time the one that lowers RSS most.

    Row k of `errors` gets the RSS and the loss with k knots, until it is full or the model has
    `max_df` columns. Returns the columns in order of entry, and how many of them are not knots.
    """
    matrix, members = _factorise(matrix, floors, columns)
    fixed = len(members)
    for size in range(fixed, min(max_df + 1, fixed + len(errors))):
        if size > fixed:
            residuals = _residuals(matrix, size - 1)
            knot = _best_knot(matrix, floors, members, residuals, size - 1, first_knot)
            if knot < 0:
                break
            _add(matrix, members, knot, 0.0)
        errors[size - fixed, 0], errors[size - fixed, 1] = _errors(matrix, size)
    return np.array(members), fixed


@compiled
def backward_path(
    matrix: Floats, floors: Floats, columns: Ints, first_knot: int, fixed: int, errors: Floats
) -> Ints:
    """Delete a model's knots one by one, each time the one whose loss raises RSS least.

    After each deletion every other knot, from left to right, moves to where it lowers RSS most.
    The knots follow the first `fixed` of `columns`. For each smaller number of knots k, row k of
    `errors` is filled and row k of the result starts with the model's columns.
    """
    matrix, members = _factorise(matrix, floors, columns)
    models = np.empty((len(members) - fixed, len(members)), np.intp)
    for size in range(len(members) - 1, fixed - 1, -1):
        weakest, least = fixed, np.inf
        for position in range(fixed, size + 1):
            explained = _own_direction(matrix, members, position)[1]
            if explained * (1 + _TIE) < least:
                weakest, least = position, explained
        _remove(matrix, members, weakest)

        residuals = _residuals(matrix, size)
        for knot in [column for column in range(first_knot, len(floors)) if column in members]:
            position = members.index(knot)
            better = _best_knot(matrix, floors, members, residuals, position, first_knot)
            if better >= 0:
                _remove(matrix, members, position)
                _add(matrix, members, better, 0.0)
                residuals = _residuals(matrix, size)

        errors[size - fixed, 0], errors[size - fixed, 1] = _errors(matrix, size)
        for position in range(size):
            models[size - fixed, position] = members[position]
    return models
