"""An R function called for many replicates at once. scripts/blocks.R is the other side."""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from smoothsel.measures.returned import entries_of
from smoothsel.named import Named, named, names_of
from smoothsel.plugins.r.functions import Drawn, RFunction
from smoothsel.plugins.r.handles import RObject, r_object
from smoothsel.plugins.r.session import Session

Column = Callable[[int], Any]  # a value for each replicate, by its position in the block

_SHARE_FOR_WORK = 0.25  # of a block's patience; R starts no further call after that
_FETCHED_SINGLY = 2  # data sets; a run looks at the first two, to see that they differ


class Abandoned(Exception):
    """R died or kept silent. Calls made one at a time will show which of them is the cause."""


class Calls(NamedTuple):
    """Those of a block that ended without an error."""

    reached: int  # how many were made
    done: Sequence[int]  # their positions among those asked for
    seconds: Sequence[float]
    warnings: Mapping[int, list[str]]  # by position in `done`


def _calls(about: dict[str, Any]) -> Calls:
    warned = {int(place): texts for place, texts in dict(about["warnings"]).items()}
    return Calls(about["reached"], about["done"].tolist(), about["seconds"].tolist(), warned)


def _within(patience: float, function: RFunction, script: str, *arguments: Any) -> Any:
    """In a thread, since a program that R has started may hold R's output open after R is gone."""
    session, answer = function.session(), Future[Any]()

    def call() -> None:
        try:
            given = [function.__name__, *arguments, patience * _SHARE_FOR_WORK]
            answer.set_result(session.call(script, given, seed=0))
        except BaseException as error:
            answer.set_exception(error)

    thread = threading.Thread(target=call, daemon=True)
    thread.start()
    try:
        return answer.result(patience)
    except Exception as error:
        session.kill()
        thread.join(1)
        raise Abandoned from error


@dataclass(eq=False)
class DataSets:
    """They stay in R, and Python fetches what it comes to need."""

    calls: Calls
    whole: RObject
    have_one_form: bool  # so that what holds of the first one's entries holds of all
    _fetched: dict[int, Drawn] = field(default_factory=dict)
    _columns: dict[str, Column] = field(default_factory=dict)
    _held: dict[tuple[str, bool], RObject] = field(default_factory=dict)

    @property
    def _session(self) -> Session:
        return self.whole.held.session

    def drawn(self, place: int) -> Drawn:
        own = self.whole.part(place)
        if not self.have_one_form:
            return Drawn(*self._session.call("for_python", [own]))
        if place not in self._fetched and len(self._fetched) < _FETCHED_SINGLY:
            self._fetched[place] = Drawn(*self._session.call("for_python", [own]))
        if place in self._fetched:
            return self._fetched[place]
        first = next(iter(self._fetched.values()))
        entries = {name: self.column(name)(place) for name in first}
        return Drawn(entries, own, [name for name in first if name in first.originals])

    def column(self, name: str) -> Column:
        if name not in self._columns:
            stacked = self._session.call("stack_entry", [self.whole, name])
            self._columns[name] = _unstacked(stacked, f"the entry {name!r}")
        return self._columns[name]

    def held_column(self, name: str, as_numbers: bool) -> RObject:
        if (name, as_numbers) not in self._held:
            column = self._session.call("hold_entry", [self.whole, name, as_numbers])
            self._held[name, as_numbers] = column
        return self._held[name, as_numbers]


def draw_block(
    scenario: RFunction,
    settings: Mapping[str, Any],
    design_seed: int | None,
    seeds: Sequence[int],
    patience: float,
) -> DataSets:
    arguments = settings, design_seed, np.array(seeds)
    about, whole, have_one_form = _within(patience, scenario, "draw_block", *arguments)
    return DataSets(_calls(about), whole, have_one_form)


class Fits(NamedTuple):
    calls: Calls
    returned: Column
    states: RObject  # of R's generator after each, from which its `predict` would go on
    numbers: dict[str, np.ndarray]  # by entry, if each fit returned only single numbers with names


def fit_block(
    method: RFunction,
    columns: Mapping[str, Any],
    places: Sequence[int],
    settings: Mapping[str, Any],
    predictors: str | None,
    seeds: Sequence[int],
    patience: float,
) -> Fits:
    """Each call takes the `settings`, and from each of the `columns` the value at its place."""
    arguments = columns, np.array(places), settings, predictors, np.array(seeds)
    about, stacked, states = _within(patience, method, "fit_block", *arguments)
    return Fits(_calls(about), _unstacked(stacked, "the value"), states, _numbers(stacked))


def _numbers(stacked: list[Any]) -> dict[str, np.ndarray]:
    form, first, *rest = stacked
    if form == "entries":
        are_single = all(own[0] == "rows" and type(own[1]) is float for own in first.values())
        return {name: own[2] for name, own in first.items()} if are_single else {}
    if form == "rows" and np.ndim(first) == 1 and first.dtype == float:
        places = entries_of(named(np.arange(len(first)), names_of(first)))
        if not any(map(np.ndim, places.values())):
            return {name: rest[0][place :: len(first)] for name, place in places.items()}
    return {}


def _unstacked(stacked: list[Any], where: str) -> Column:
    form, values, *rest = stacked
    if form == "each":
        return values.__getitem__
    if form == "held":
        return lambda place: r_object(values.held, rest[0], where, (place,))
    if form == "entries":
        columns = [(name, _unstacked(one, f"the entry {name!r}")) for name, one in values.items()]
        return lambda place: {name: column(place) for name, column in columns}
    if not isinstance(values, np.ndarray):
        return rest[0].tolist().__getitem__
    rows, names = rest[0].reshape(-1, *values.shape[::-1]), names_of(values)
    if names is None:
        return lambda place: rows[place].T

    def named_row(place: int) -> Named:
        row = rows[place].T.view(Named)
        row.names = names
        return row

    return named_row
