"""What a worker process does with a task: check and load its code, then go through its fits."""

import os
from collections import deque
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from time import perf_counter

from smoothsel.collector import tune_for_a_loaded_worker
from smoothsel.errors import WorkerError
from smoothsel.numerics import clock
from smoothsel.plugins.call import DataFile
from smoothsel.plugins.code import Code, load
from smoothsel.plugins.fingerprint import file_digest
from smoothsel.plugins.generators import seeder_for
from smoothsel.plugins.installed import fingerprint_of
from smoothsel.plugins.r.session import Session
from smoothsel.study.plan.cells import Cell
from smoothsel.study.run.worker.ahead import work_ahead
from smoothsel.study.run.worker.attempt import Attempts
from smoothsel.study.run.worker.reads import Reads
from smoothsel.study.run.worker.replicate import replicates_of
from smoothsel.study.run.worker.status import (
    COMPILING,
    IDLE,
    LOADING_COMPILED_CODE,
    WORKING,
    Status,
)
from smoothsel.study.run.worker.task import Job, Outcome, Task
from smoothsel.study.store.record import Record

REPORT_AFTER_SECONDS = 2.0  # bounds the finished work that a killed worker takes with it


class Worker:
    def __init__(self, status: Status) -> None:
        self.status, self.reads = status, Reads()
        self.stamps: dict[DataFile, tuple[int, ...]] = {}
        clock.listeners.append(self._paused)

    def _paused(self, is_paused: bool, is_compiling: bool) -> None:
        reason = COMPILING if is_compiling else LOADING_COMPILED_CODE
        self.status.pause = reason if is_paused else WORKING

    def run(self, task: Task) -> Outcome:
        """Code that cannot be loaded, or a file that has changed, fails the run and not a fit."""
        arms, needs = task.arms, task.needs
        files = [need for need in needs if isinstance(need, DataFile)]
        for code in (need for need in needs if isinstance(need, Code)):
            _load_checked(code, import_ahead=any(arm.timeout for arm in arms))
        tune_for_a_loaded_worker()
        self._check_unchanged(files)
        start = perf_counter()
        try:
            records, unfinished = self._fit_for(task, REPORT_AFTER_SECONDS)
        finally:
            self.status.begin(0, 0, IDLE)
        seconds = perf_counter() - start
        self._check_unchanged(files)
        return Outcome(records, unfinished, seconds, self.reads.new_files())

    def _fit_for(self, task: Task, seconds: float) -> tuple[list[Record], list[Job]]:
        records: list[Record] = []
        attempts = Attempts(task, self.status.begin)
        folder = os.getcwd()  # noqa: PTH109
        numbers = [job.replicate for job in task.jobs]
        seed_globals = seeder_for(need for need in task.needs if isinstance(need, Code))
        replicates = deque(replicates_of(task.cell, numbers, task.is_for_users, seed_globals))
        ready = work_ahead(task, list(replicates), self.status.begin)
        _return_to(folder)
        deadline, deaths = perf_counter() + seconds, Session.deaths
        for position, job in enumerate(task.jobs[:ready]):
            replicate = replicates.popleft()  # so that its data go when it is done
            for done, arm in enumerate(job.arms):
                overdue = (position or done) and perf_counter() > deadline
                if Session.deaths != deaths or (
                    overdue and not (done and _share_work(task.cell, job.arms[done - 1], arm))
                ):
                    rest = job._replace(arms=job.arms[done:])
                    return records, [rest, *task.jobs[position + 1 :]]
                if record := attempts.record(replicate, arm, job.kept):
                    records.append(record)
                _return_to(folder)
        return records, task.jobs[ready:]

    def _check_unchanged(self, files: list[DataFile]) -> None:
        for file in files:
            self.reads.ignored.add(file.path)
            try:
                found = Path(file.path).stat()
                stamp = found.st_size, found.st_mtime_ns, found.st_ctime_ns
                if file not in self.stamps and file_digest(Path(file.path)) == file.identity:
                    self.stamps[file] = stamp
            except OSError as error:
                raise WorkerError(f"a worker cannot read {file.path}: {error.strerror}") from None
            if self.stamps.get(file) != stamp:
                raise WorkerError(f"{file.path} has changed during the run, or differs on a worker")


def _return_to(folder: str) -> None:
    """Users' code may have left it, or removed the one that it went to."""
    try:
        has_left = os.getcwd() != folder  # noqa: PTH109
    except OSError:
        has_left = True
    if has_left:
        os.chdir(folder)


def _load_checked(code: Code, import_ahead: bool) -> None:
    for name, wanted in code.installed.items():
        if (found := fingerprint_of(name)) != wanted:
            has = f"{name} {found}" if found else f"no {name}"
            raise WorkerError(
                f"this run uses {name} {wanted}, but a worker has {has}; it has changed during "
                "the run, or the machines need the same version"
            )
    load(code)
    for name in code.imports if import_ahead else ():  # or they would use up a fit's time limit
        with suppress(Exception):
            import_module(name)
    clock.watch_compiler()


def _share_work(cell: Cell, first: int, second: int) -> bool:
    one, other = cell.arms[first], cell.arms[second]
    same = (one.method, one.levels) == (other.method, other.levels)
    return same and (one.estimator.code.is_builtin or one.tuning is not None)
