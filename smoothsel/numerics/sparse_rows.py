"""Products with a matrix Z whose row i holds `values[i]` in the increasing `columns[i]`."""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled


@compiled
def add_upper_gram(columns: Ints, values: Floats, weights: Floats, gram: Floats) -> None:
    """Add the upper triangle of Z' diag(weights) Z to `gram`."""
    rows, entries = values.shape
    for row in range(rows):
        for first in range(entries):
            target = gram[columns[row, first]]
            weighted = weights[row] * values[row, first]
            for second in range(first, entries):
                # An unsigned index spares the test for a negative one.
                target[np.uintp(columns[row, second])] += weighted * values[row, second]


@compiled
def quadratic_forms(columns: Ints, values: Floats, matrix: Floats) -> Floats:
    """The diagonal of Z matrix Z', for a symmetric matrix."""
    rows, entries = values.shape
    forms = np.zeros(rows)
    for row in range(rows):
        for first in range(entries):
            source = matrix[columns[row, first]]
            total = source[columns[row, first]] * values[row, first] / 2
            for second in range(first):
                total += source[np.uintp(columns[row, second])] * values[row, second]
            forms[row] += 2 * total * values[row, first]
    return forms
