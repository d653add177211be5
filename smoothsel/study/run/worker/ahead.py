"""A task's calls of R functions, made in blocks before its replicates take their turns.

A block only saves time. Each fit keeps its seed, its warnings, its seconds and its scores. Whatever
is unusual is left for its turn, and then done by itself: a call that fails, and the whole block if
R dies or keeps silent. So failures and time limits are those of each fit.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from smoothsel.errors import InputError
from smoothsel.plugins.arguments import FromData, filled
from smoothsel.plugins.call import Call
from smoothsel.plugins.code import Code, load
from smoothsel.plugins.methods import arguments_for
from smoothsel.plugins.r.blocks import Abandoned, Fits, draw_block, fit_block
from smoothsel.plugins.r.functions import Drawn, RFunction
from smoothsel.plugins.r.handles import Items
from smoothsel.plugins.r.session import RWarning
from smoothsel.plugins.tracebacks import describe_warning
from smoothsel.scenarios.dataset import Dataset, as_dataset
from smoothsel.study.plan import many_seeds, seeds
from smoothsel.study.run.worker.held import DrawnInR, FitInR, Source
from smoothsel.study.run.worker.replicate import Replicate
from smoothsel.study.run.worker.status import DRAWING, IDLE
from smoothsel.study.run.worker.task import Task
from smoothsel.study.run.worker.together import scores_together
from smoothsel.study.store.record import Record

FEWEST_JOBS = 8  # a task has fewer only at the start of a run, or if its fits are slow
PATIENCE_SECONDS = 5.0  # for one block, unless a time limit is shorter


def work_ahead(task: Task, replicates: list[Replicate], begin: Callable[..., None]) -> int:
    """Fills in the replicates, and gives how many of them are to take their turns in this task."""
    cell, wanted = task.cell, {arm for job in task.jobs for arm in job.arms}
    arms = [
        arm
        for arm in sorted(wanted)
        if cell.arms[arm].tuning is None and _goes_in_blocks(cell.arms[arm].estimator)
    ]
    is_in_r = _goes_in_blocks(cell.scenario)
    if len(replicates) < FEWEST_JOBS or not (is_in_r or (arms and _may_draw_early(task))):
        return len(replicates)
    patience = min(PATIENCE_SECONDS, *(cell.arms[arm].timeout or np.inf for arm in wanted))
    block = _Block(task, replicates, patience)
    try:
        if is_in_r:
            block.draw_in_r()
        else:
            block.draw_in_python(begin)
        for arm in arms:
            block.fit(arm)
    except Abandoned:
        for replicate in replicates:
            replicate.forget()
        for call in (cell.scenario, *(cell.arms[arm].estimator for arm in arms)):
            if isinstance(function := load(call.code), RFunction):
                function.session()  # a new R starts outside any fit's time limit
        return len(replicates)
    return block.ready


def _goes_in_blocks(call: Call) -> bool:
    function = load(call.code)
    has_other_code = sum(isinstance(need, Code) for need in call.needs()) > 1
    return isinstance(function, RFunction) and not function.may_keep_state and not has_other_code


def _may_draw_early(task: Task) -> bool:
    """A user's scenario in Python could leave something behind for other Python code to find."""
    cell = task.cell
    later = [*task.measures.values(), *(call for arm in cell.arms for call in arm.calls)]
    if isinstance(load(cell.scenario.code), RFunction):
        return False
    return cell.scenario.is_builtin or all(one.is_builtin or _goes_in_blocks(one) for one in later)


class _Given(NamedTuple):
    columns: dict[str, Any]  # for each argument that differs between replicates
    places: list[int]  # among the drawn replicates
    rows: list[int]  # and the same among the columns' values
    settings: dict[str, Any]
    predictors: str | None


class _Block:
    def __init__(self, task: Task, replicates: list[Replicate], patience: float) -> None:
        self.task, self.replicates, self.patience = task, replicates, patience
        self.ready = len(replicates)  # less those that R had no time for
        self.drawn: list[int] = []  # the positions of the replicates that have their data
        self.source: Source | None = None
        self.method_seeds = many_seeds.first_of_twister([one.method_seed for one in replicates])

    def draw_in_r(self) -> None:
        cell = self.task.cell
        fixed = cell.design_stream and seeds.generator(cell.design_stream, 0, seeds.DESIGN)
        sets = draw_block(
            load(cell.scenario.code),
            cell.scenario.arguments(),
            int(fixed.integers(2**31)) if fixed else None,
            self.replicates[0].streams.data.first_draws(),
            self.patience,
        )
        self.ready, self.drawn = sets.calls.reached, list(sets.calls.done)
        self.source = source = Source(sets)
        if sets.have_one_form:
            with suppress(Exception):  # its turn will report why it is refused
                source.drawn = sets.drawn(0)
                source.first = as_dataset(source.drawn)
        for place, position in enumerate(self.drawn):
            self.replicates[position].drawn_ahead = DrawnInR(source, place)
        for place, texts in sets.calls.warnings.items():
            self.replicates[self.drawn[place]].draw_warnings += [
                describe_warning(text, RWarning) for text in texts
            ]

    def draw_in_python(self, begin: Callable[..., None]) -> None:
        deadline = perf_counter() + self.patience / 4
        for position, replicate in enumerate(self.replicates):
            begin(replicate.number, self.task.jobs[position].arms[0], DRAWING)
            with warnings.catch_warnings(record=True, action="always") as caught:
                if _has_data(replicate):
                    for one in caught or ():
                        replicate.draw_warnings.append(describe_warning(one.message, one.category))
                    self.drawn.append(position)
            if perf_counter() > deadline:
                self.ready = position + 1
                break
        begin(0, 0, IDLE)

    def fit(self, arm: int) -> None:
        call, jobs = self.task.cell.arms[arm].estimator, self.task.jobs
        places = [
            place
            for place, position in enumerate(self.drawn)
            if position < self.ready and arm in jobs[position].arms and not jobs[position].kept
        ]
        method, settings = load(call.code), call.arguments()
        try:
            given = self._held_in_r(method, settings, places) or self._sent(
                method, settings, places
            )
        except InputError:  # its turn will report that the data lack an entry
            return
        if given is None:
            return
        positions = [self.drawn[place] for place in given.places]
        fits = fit_block(
            method,
            given.columns,
            given.rows,
            given.settings,
            given.predictors,
            self.method_seeds[positions].tolist(),
            self.patience,
        )
        fitted = [self.replicates[positions[made]] for made in fits.calls.done]
        for place, replicate in enumerate(fitted):
            replicate.fits_ahead[arm] = FitInR(fits, place)
        if fits.numbers and not self.task.keep_fits:
            self._score(arm, fits, fitted)
        if fits.calls.reached < len(positions):
            self.ready = positions[fits.calls.reached]

    def _score(self, arm: int, fits: Fits, fitted: list[Replicate]) -> None:
        """The records that hold nothing but a time and a value of each measure."""
        key, measures = self.task.cell.keys[arm], self.task.measures_of(arm)
        names, (_, _, seconds, warned) = list(measures), fits.calls
        scores = scores_together(list(measures.values()), fits.numbers, fitted)
        for place, (one, values) in enumerate(zip(fitted, scores, strict=True)):
            if values and not (one.draw_warnings or place in warned or one.number == 1):
                one.records_ahead[arm] = Record(key, one.number, seconds[place], names, values)

    def _held_in_r(self, method: Any, settings: dict[str, Any], places: list[int]) -> _Given | None:
        """Where every argument is an entry that R has in the right form, or can put in it."""
        source = self.source
        if not (places and source and source.first and source.drawn):
            return None
        first, drawn = source.first, source.drawn
        arguments, takes = arguments_for(method, filled(method, settings, first), first)
        entries = dict(takes.entries)
        entries |= {name: x.identity for name, x in settings.items() if type(x) is FromData}
        entries |= {"weights": "weights"} if "weights" in arguments else {}
        columns = {}
        for name, entry in entries.items():
            if entry in first._originals and name != "weights":
                own = str(first._originals[entry].path[-1])
                columns[name] = source.sets.held_column(own, as_numbers=False)
            elif numbers := _as_numbers(entry, drawn, first):
                columns[name] = source.sets.held_column(numbers, as_numbers=True)
            else:
                return None
        constant = {name: value for name, value in arguments.items() if name not in columns}
        return _Given(columns, places, places, constant, takes.predictors) if columns else None

    def _sent(self, method: Any, settings: dict[str, Any], places: list[int]) -> _Given | None:
        """Each replicate's arguments as its own call would have them, in one message."""
        calls = {}
        for place in places:
            if _has_data(replicate := self.replicates[self.drawn[place]]):
                data = replicate.data
                arguments, takes = arguments_for(method, filled(method, settings, data), data)
                calls[place] = arguments, takes.predictors
        if len({(*arguments, predictors) for arguments, predictors in calls.values()}) != 1:
            return None
        first, predictors = next(iter(calls.values()))
        constant = {name: x for name, x in settings.items() if type(x) is not FromData}
        columns = {
            name: Items(arguments[name] for arguments, _ in calls.values())
            for name in first
            if name not in constant
        }
        if not columns or _holds_function(columns):
            return None
        return _Given(columns, list(calls), list(range(len(calls))), constant, predictors)


def _has_data(replicate: Replicate) -> bool:
    """If not, its turn will draw it again and report why."""
    try:
        return replicate.data is not None
    except (Exception, SystemExit, KeyboardInterrupt):
        return False


def _as_numbers(entry: str, drawn: Drawn, first: Dataset) -> str | None:
    """R's name for x, y or the weights, if it is a vector or a matrix of numbers."""
    name = next((name for name in (entry, entry.upper()) if name in drawn), "")
    value, held = drawn.get(name), first.entries().get(entry)
    is_numbers = isinstance(value, np.ndarray) and value.dtype.kind in "bif"
    is_converted = entry in ("x", "y", "weights") and entry not in first.known
    is_plain = isinstance(held, np.ndarray) and held.ndim <= 1 + (entry == "x")
    return name if is_numbers and is_converted and is_plain else None


def _holds_function(value: Any) -> bool:
    """Another process would run it, with a generator that is not seeded for the fit."""
    items = value.values() if isinstance(value, dict) else value
    return (
        any(map(_holds_function, items))
        if isinstance(value, dict | list | tuple)
        else callable(value)
    )
