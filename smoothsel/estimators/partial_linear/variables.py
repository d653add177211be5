"""The searches over the variables. Each returns the candidates that it compared."""

import math
from collections.abc import Callable
from itertools import combinations
from operator import attrgetter
from typing import ClassVar, Literal, Protocol

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators.base import CriterionCurve
from smoothsel.estimators.partial_linear.knots import Candidate, Variables

Selection = Literal["stepwise", "subsets", "nested", "fixed"]


class VariableSearch(Protocol):
    """What scores the models. Of a candidate's columns, those below `count` are its variables."""

    most_for_subsets: ClassVar[int]  # variables whose every subset may be tried

    @property
    def count(self) -> int: ...

    @property
    def max_variables(self) -> int: ...

    def best(self, sets: tuple[Variables, ...]) -> list[Candidate]:
        """The best model found for each set of variables."""

    def neighbours(self, current: Candidate) -> list[Candidate]:
        """The models with one variable more or fewer, and otherwise the same."""


def best_of(candidates: list[Candidate]) -> Candidate:
    """The lowest score; of equals, the first."""
    return min(candidates, key=attrgetter("score"))


def fixed(search: VariableSearch) -> list[Candidate]:
    return search.best((tuple(range(search.max_variables)),))


def nested(search: VariableSearch) -> list[Candidate]:
    most = search.max_variables
    return search.best(tuple(tuple(range(order)) for order in range(min(most, 1), most + 1)))


def subsets(search: VariableSearch) -> list[Candidate]:
    count, sizes = search.count, range(search.max_variables + 1)
    if sum(math.comb(count, size) for size in sizes) > 2**search.most_for_subsets:
        raise InputError(
            f"selection='subsets' takes at most {search.most_for_subsets} linear columns, not "
            f"{count}, or else {2**search.most_for_subsets:,} subsets; use selection='stepwise'"
        )
    return search.best(tuple(s for size in sizes for s in combinations(range(count), size)))


def stepwise(search: VariableSearch) -> list[Candidate]:
    """Add or drop one variable at a time while that helps, then search any knots again; repeat.

    Variables are compared at equal knots, so none enters because its knot search was lucky.
    """
    tried = search.best(((),))
    current = tried[0]
    while np.isfinite(current.score):
        rivals = search.neighbours(current)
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


def _variables(search: VariableSearch, candidate: Candidate) -> Variables:
    return tuple(sorted(candidate.columns[candidate.columns < search.count].tolist()))


SELECTIONS: dict[str, Callable[[VariableSearch], list[Candidate]]] = {
    selection.__name__: selection for selection in (stepwise, subsets, nested, fixed)
}


def curve_by_size(candidates: list[Candidate], count: int, chosen: int) -> CriterionCurve | None:
    """The lowest score at each number of variables."""
    lowest = np.full(count + 1, np.inf)
    sizes = [np.count_nonzero(one.columns < count) for one in candidates]
    np.minimum.at(lowest, sizes, [one.score for one in candidates])
    scored = np.flatnonzero(np.isfinite(lowest))
    if len(scored) < 2:
        return None
    return CriterionCurve("variables", scored.astype(float), lowest[scored], chosen)
