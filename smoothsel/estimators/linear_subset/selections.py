"""The ways to search over the variables. Each returns the candidates that it compared."""

from collections.abc import Callable
from itertools import combinations
from math import comb, inf
from operator import methodcaller

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators.linear_subset.columns import ModelColumns, Split, triangle
from smoothsel.estimators.linear_subset.search import Candidate, Models, VariableSearch
from smoothsel.numerics.least_squares.best_subsets import best_subsets
from smoothsel.numerics.least_squares.updated_qr import forward_path
from smoothsel.numerics.search import improves

_BUDGET = 2e10  # operations of branch and bound, some seconds: compiled code cannot be interrupted


def best_of(candidates: list[Candidate]) -> Candidate:
    """The lowest score; of equals, the smallest model."""
    return min(candidates, key=lambda one: (one.score, len(one.columns)))


def fixed(search: VariableSearch) -> list[Candidate]:
    return search.best((tuple(range(search.max_variables)),))


def nested(search: VariableSearch) -> list[Candidate]:
    most = search.max_variables
    return search.best(tuple(tuple(range(order)) for order in range(min(most, 1), most + 1)))


def subsets(search: VariableSearch) -> list[Candidate]:
    variables, sizes = range(search.columns.count), range(search.max_variables + 1)
    # In this order each subset shares all but its last column with one that was just fitted.
    return search.best(tuple(sorted(one for k in sizes for one in combinations(variables, k))))


def count_subsets(search: VariableSearch) -> int:
    return sum(comb(search.columns.count, size) for size in range(search.max_variables + 1))


def stepwise(search: VariableSearch) -> list[Candidate]:
    """Add or drop one variable at a time while that helps, then search any knots again; repeat.

    Variables are compared at equal knots, so none enters because its knot search was lucky.
    """
    tried = search.best(((),))
    current = tried[0]
    while abs(current.score) < inf:
        rivals = search.neighbours(current)
        tried += rivals
        if not improves(best_of([current, *rivals]).score, current.score):
            rivals = search.best((search.variables_of(current.columns),))
            tried += rivals
            if not improves(rivals[0].score, current.score):
                break
        current = best_of(rivals)
    return tried


def forward(columns: ModelColumns, rows: Split, most: int) -> Models:
    """From no variable, add the one that lowers RSS most."""
    always, errors = np.array(columns.always, np.intp), np.empty((most + 1, 2))
    entered, _ = forward_path(rows.training, columns.floors, always, 0, rows.fitted, errors)
    order = entered[len(always) :].tolist()
    return tuple(tuple(order[:size]) for size in range(len(order) + 1))


def best_by_size(columns: ModelColumns, rows: Split, most: int) -> Models:
    """Of each size, the set of lowest RSS."""
    strongest, fixed = forward(columns, rows, columns.count)[-1], len(columns.always)
    order = np.array([*strongest, *sorted(set(range(columns.count)) - set(strongest))])
    factor = triangle(rows.training[:, [*columns.always, *order, -1]])[fixed:, fixed:]
    square = np.pad(factor, [(0, len(order) + 1 - len(factor)), (0, 0)])
    most = min(most, len(strongest))  # no more are independent
    sets, is_finished = best_subsets(square, columns.floors[order], most, _BUDGET)
    if not is_finished:
        raise InputError(
            f"the search for the best subsets of {columns.count} variables takes too long; set "
            "max_variables, or use selection='forward'"
        )
    return tuple(tuple(order[one[one >= 0]].tolist()) for one in sets)


SELECTIONS: dict[str, Callable[[VariableSearch], list[Candidate]]] = {
    **{selection.__name__: selection for selection in (stepwise, subsets, nested, fixed)},
    **{path.__name__: methodcaller("along", path) for path in (forward, best_by_size)},
}
