"""What a worker does with a task: draw, fit, measure, and turn failures into records."""

import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np
import scipy.linalg  # noqa: F401  (its BLAS must be loaded before threads can be limited)

from smoothsel.measures.fit import Fit
from smoothsel.numerics.clock import working_clock
from smoothsel.numerics.threads import one_thread
from smoothsel.plugins.call import Call
from smoothsel.plugins.lookup import describe, load
from smoothsel.scenarios.dataset import Dataset
from smoothsel.study.plan.cells import Cell
from smoothsel.study.run.replicate import Replicate, fit_method, score_fit
from smoothsel.study.store.folder import Record

REPORT_AFTER_SECONDS = 2.0  # bounds the finished work that a killed worker takes with it
EXAMPLE_POINTS = 1024
MESSAGE_LENGTH = 500

# Warning filters, global generators and BLAS limits belong to the process, not to a thread.
_one_task_at_a_time = threading.RLock()


class Job(NamedTuple):
    replicate: int
    arms: tuple[int, ...]  # positions in the cell


@dataclass(frozen=True)
class Task:
    cell: Cell
    measures: dict[str, Call]
    jobs: list[Job]
    keep_example: bool = False


@dataclass(frozen=True)
class Outcome:
    records: list[Record]
    unfinished: list[Job]
    seconds: float


def run_task(task: Task) -> Outcome:
    cell = task.cell
    # Code that cannot be loaded is the run's failure, not a fit's.
    for part in (cell.scenario, *task.measures.values(), *(arm.estimator for arm in cell.arms)):
        load(part.code)
        part.arguments()
    records: list[Record] = []
    with controlled_process():
        start = perf_counter()
        for position, job in enumerate(task.jobs):
            replicate = Replicate(cell, job.replicate)
            for done, arm in enumerate(job.arms):
                overdue = records and perf_counter() - start > REPORT_AFTER_SECONDS
                if overdue and not (done and _share_work(cell, job.arms[done - 1], arm)):
                    unfinished = [Job(job.replicate, job.arms[done:]), *task.jobs[position + 1 :]]
                    return Outcome(records, unfinished, perf_counter() - start)
                records.append(_record(task, replicate, arm))
        return Outcome(records, [], perf_counter() - start)


@contextmanager
def controlled_process() -> Iterator[None]:
    """One task and one BLAS thread at a time, with the global generators restored afterwards."""
    with _one_task_at_a_time, one_thread():
        states = np.random.get_state(), random.getstate()  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(states[0])  # noqa: NPY002
            random.setstate(states[1])


def _share_work(cell: Cell, first: int, second: int) -> bool:
    one, other = cell.arms[first], cell.arms[second]
    same = (one.method, one.levels) == (other.method, other.levels)
    return same and one.estimator.code.is_builtin


def _record(task: Task, replicate: Replicate, arm: int) -> Record:
    scores: dict[str, float] = {}
    seconds, error, example, stage = 0.0, None, None, "drawing the data: "
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            data, stage = replicate.data, ""
            replicate.draw_warnings += caught  # drawn once, but they concern every method
            caught[:] = replicate.draw_warnings
            start = working_clock() + replicate.seconds_saved
            fit = fit_method(task.cell.arms[arm].estimator, replicate)
            seconds = working_clock() + replicate.seconds_saved - start
            scores = score_fit(fit, data, task.measures)
        except (Exception, SystemExit) as failure:
            error = (stage + describe(failure))[:MESSAGE_LENGTH]
        messages = dict.fromkeys(f"{item.category.__name__}: {item.message}" for item in caught)
        if task.keep_example and replicate.number == 1 and not error and data.X.shape[1] == 1:
            with suppress(Exception):  # a picture is never worth a record
                example = _example(fit, data)
    warning = "; ".join(messages)[:MESSAGE_LENGTH] or None
    key, names, values = task.cell.keys[arm], list(scores), list(scores.values())
    return Record(key, replicate.number, seconds, names, values, error, warning, example)


def _example(fit: Fit, data: Dataset) -> list[list[float]]:
    """x, y, truth, fitted and local penalty at points spread evenly through the sorted design."""
    rows = len(data.y)
    picks = np.linspace(0, rows - 1, min(rows, EXAMPLE_POINTS)).round().astype(int)
    shown = np.argsort(data.X[:, 0], kind="stable")[picks]
    absent = np.full(len(shown), np.nan)
    truth = absent if data.truth is None else data.truth[shown]
    local = getattr(fit.estimator, "local_penalty", None)
    penalty = local(data.X[shown]) if local else absent
    return np.array([data.X[shown, 0], data.y[shown], truth, fit.fitted[shown], penalty]).tolist()
