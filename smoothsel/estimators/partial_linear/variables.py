"""The searches over the variables. Each returns the candidates that it compared."""

from collections.abc import Callable
from itertools import combinations
from operator import attrgetter

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators.partial_linear.knots import Candidate, KnotSearch, Variables
from smoothsel.numerics.arrays import Ints
from smoothsel.numerics.updated_qr import toggle_each

MOST_FOR_SUBSETS = 12


def best_of(candidates: list[Candidate]) -> Candidate:
    """The lowest score; of equals, the first."""
    return min(candidates, key=attrgetter("score"))


def fixed(search: KnotSearch) -> list[Candidate]:
    return search.best((tuple(range(len(search.design.linear))),))


def nested(search: KnotSearch) -> list[Candidate]:
    count = len(search.design.linear)
    return search.best(tuple(tuple(range(order)) for order in range(min(count, 1), count + 1)))


def subsets(search: KnotSearch) -> list[Candidate]:
    count = len(search.design.linear)
    if count > MOST_FOR_SUBSETS:
        raise InputError(
            f"selection='subsets' takes at most {MOST_FOR_SUBSETS} linear columns, not {count}; "
            "use selection='stepwise'"
        )
    sizes = range(count + 1)
    return search.best(tuple(s for size in sizes for s in combinations(range(count), size)))


def stepwise(search: KnotSearch) -> list[Candidate]:
    """Add or drop one variable at a time while that helps, then search the knots again; repeat.

    Variables are compared at equal knots, so none enters because its knot search was lucky.
    """
    tried = search.best(((),))
    current = tried[0]
    while np.isfinite(current.score):
        rivals = _neighbours(search, current)
        tried += rivals
        if not _beats(best_of([current, *rivals]), current):
            rivals = search.best((_variables(search, current),))
            tried += rivals
            if not _beats(rivals[0], current):
                break
        current = best_of(rivals)
    return tried


def _beats(rival: Candidate, current: Candidate) -> bool:
    """Better by more than rounding, which also rules out going round in circles."""
    return rival.score < current.score - 1e-12 * abs(current.score)


def _variables(search: KnotSearch, candidate: Candidate) -> Variables:
    return tuple(sorted(candidate.columns[candidate.columns < len(search.design.linear)].tolist()))


def _neighbours(search: KnotSearch, current: Candidate) -> list[Candidate]:
    """The models with the same knots and one variable more or fewer."""
    design, variables = search.design, _variables(search, current)
    count = len(design.linear)
    if count == 0:
        return []
    errors = np.full((count, 2), np.nan)
    toggle_each(design.matrix, design.floors, current.columns, errors)
    change = np.where(np.isin(np.arange(count), variables), -1.0, 1.0)
    df = len(current.columns) + change
    errors[df >= design.n] = np.nan
    variances = None
    if search.needs_variance:
        sets = tuple(tuple(sorted(set(variables) ^ {j})) for j in range(count))
        variances = np.array(search.variances(sets))
    scores = search.score(errors, df, len(variables) + change, variances)
    return [
        Candidate(float(scores[j]), _toggled(current.columns, j), errors[j, 0])
        for j in np.flatnonzero(np.isfinite(scores)).tolist()
    ]


def _toggled(columns: Ints, column: int) -> Ints:
    return columns[columns != column] if column in columns else np.append(columns, column)


SELECTIONS: dict[str, Callable[[KnotSearch], list[Candidate]]] = {
    selection.__name__: selection for selection in (stepwise, subsets, nested, fixed)
}
