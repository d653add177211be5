"""A task's fits with their measures, each as a record whatever the method or a measure does."""

import errno
import warnings
from collections.abc import Callable
from contextlib import suppress
from math import inf, nan
from typing import Any

import numpy as np

from smoothsel.errors import WorkerError
from smoothsel.measures.fit import Fit
from smoothsel.numerics.clock import working_clock
from smoothsel.plugins.call import Call
from smoothsel.plugins.methods import CannotPredict
from smoothsel.plugins.tracebacks import as_utf8, describe, describe_warning
from smoothsel.scenarios.digest import digest_of
from smoothsel.study.run.worker.kept import NotKept, keep, restore
from smoothsel.study.run.worker.replicate import MethodFailed, Replicate, cause_of
from smoothsel.study.run.worker.scoring import Parts, score
from smoothsel.study.run.worker.status import DRAWING, FITTING
from smoothsel.study.run.worker.task import Task
from smoothsel.study.run.worker.tuned import fit_arm
from smoothsel.study.store.record import DATA_DIGEST, THIS_MEASURE, Note, Record

EXAMPLE_POINTS = 1024
MESSAGE_LENGTH = 500

_FAULTS_OF_THE_MACHINE = {
    getattr(errno, name, None)
    for name in ("ENOSPC", "EDQUOT", "EIO", "EMFILE", "ENFILE", "ESTALE", "EPIPE", "ENOMEM")
} - {None}
_ERRORS = (Exception, SystemExit, KeyboardInterrupt)  # Ctrl-C never reaches a worker


class Attempts:
    """It takes over the warnings of the process, which is a worker."""

    def __init__(self, task: Task, begin: Callable[[int, int, int], None]) -> None:
        self._task, self._begin = task, begin  # `begin` is told of each stage
        self._digests: dict[int, str | None] = {}  # of the task's first data sets
        self._do_data_differ = False
        self._warned: list[str] = []  # in the fit at hand

    def record(self, replicate: Replicate, arm: int, kept: bytes | None = None) -> Record | None:
        """Fit and score. Given a kept fit, only score; None if no measure can do with that."""
        if self._do_data_differ and arm in replicate.records_ahead:  # else it needs a digest
            return replicate.records_ahead[arm]
        task, begin, number = self._task, self._begin, replicate.number
        key, measures = task.cell.keys[arm], task.measures_of(arm)
        scores, seconds, error, stage, blamed = _Scores(), inf, None, "drawing the data: ", None
        warned = self._listen()
        try:
            begin(number, arm, DRAWING)
            _, stage = replicate.data_for_builtins, ""
            if not self._do_data_differ:
                scores.notes += self._digest(replicate)
            replicate.draw_warnings += warned  # drawn once, but they concern every method
            warned[:] = replicate.draw_warnings
            begin(number, arm, FITTING)
            fit, seconds = (restore(kept), inf) if kept else _timed_fit(task, replicate, arm)
            for position, blamed in enumerate(measures):
                begin(number, arm, position)
                earlier = len(warned)
                scores.add(blamed, _parts(measures[blamed], fit, replicate, is_kept=bool(kept)))
                if len(warned) > earlier:
                    scores.notes.append(Note(blamed, "warning", _joined(warned[earlier:])))
                    del warned[earlier:]
        except _ERRORS as failure:
            error = _stored(stage, cause_of(failure))
        names, values, notes = scores.names, scores.values, scores.notes or None
        if kept:
            return Record(key, number, inf, names, values, notes=notes) if names else None
        warning = _joined(warned) if warned else None
        if error:
            lost = [blamed] if blamed else list(measures)
            return Record(key, number, 0.0, lost, [nan] * len(lost), error, warning)
        example = _example(fit, replicate) if number == 1 and task.keep_example else None
        to_keep = keep(fit, replicate.data.rows) if task.keep_fits else None
        return Record(key, number, seconds, names, values, None, warning, example, notes, to_keep)

    def _listen(self) -> list[str]:
        """To all warnings from now on, whatever the last fit has done to the filters."""
        warnings.simplefilter("always")
        warnings.showwarning = self._hear
        self._warned.clear()
        return self._warned

    def _hear(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        self._warned.append(describe_warning(message, category))

    def _digest(self, replicate: Replicate) -> list[Note]:
        """Until two differ, so that the summary can tell if every replicate has the same data."""
        digests, number = self._digests, replicate.number
        if number not in digests:
            if digests and next(iter(digests.values())) != next(reversed(digests.values())):
                self._do_data_differ = True
                return []
            digests[number] = digest_of(replicate.data)
        return [Note("", DATA_DIGEST, digest)] if (digest := digests[number]) else []


class _Scores:
    """Of one fit, as its record has them."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.values: list[float] = []
        self.notes: list[Note] = []

    def add(self, key: str, parts: Parts) -> None:
        for suffix, value in parts:
            if isinstance(value, str):
                self.notes.append(Note(key + suffix, "measure", value))
            else:
                self.names.append(key + suffix)
                self.values.append(value)


def _timed_fit(task: Task, replicate: Replicate, arm: int) -> tuple[Fit, float]:
    if ahead := replicate.fits_ahead.pop(arm, None):
        return ahead.replay(task.cell.arms[arm].estimator, replicate)
    start = working_clock() + replicate.seconds_saved
    fit = fit_arm(task.cell.arms[arm], replicate)
    return fit, working_clock() + replicate.seconds_saved - start


def _parts(measure: Call, fit: Fit, replicate: Replicate, is_kept: bool) -> Parts:
    """NaN if the measure does not apply; nothing if only the real fit can tell."""
    try:
        return score(measure, fit, replicate) or [("", nan)]
    except MethodFailed:
        raise
    except NotKept:
        return []
    except CannotPredict as reason:
        warnings.warn(f"{THIS_MEASURE} is left out: {reason}", stacklevel=1)
        return [("", nan)]
    except _ERRORS as failure:  # of a kept fit, the stand-in may be the cause
        return [] if is_kept else [("", _stored("", failure))]


def _stored(stage: str, failure: BaseException) -> str:
    """The message to store. A fault of the machine stops the run instead."""
    link: BaseException | None = failure
    while link is not None:
        if isinstance(link, WorkerError):
            raise link
        if isinstance(link, OSError) and link.errno in _FAULTS_OF_THE_MACHINE:
            raise WorkerError(f"a fit met a fault of the machine: {describe(link)}")
        link = link.__cause__
    return (stage + describe(failure))[:MESSAGE_LENGTH]


def _joined(warned: list[str]) -> str:
    return as_utf8("; ".join(dict.fromkeys(warned)))[:MESSAGE_LENGTH]


def _example(fit: Fit, replicate: Replicate) -> list[list[float]] | None:
    """x, y, truth, fitted and local penalty at points spread evenly through the sorted design."""
    with suppress(Exception):  # a picture is never worth a record
        data = replicate.data
        if np.shape(data.X)[1:] != (1,):
            return None
        rows = len(data.y)
        picks = np.linspace(0, rows - 1, min(rows, EXAMPLE_POINTS)).round().astype(int)
        shown = np.argsort(data.X[:, 0], kind="stable")[picks]
        absent = np.full(len(shown), np.nan)
        truth = absent if data.truth is None else data.truth[shown]
        local = getattr(fit.estimator, "local_penalty", None)
        penalty = local(data.X[shown]) if local else absent
        x, y = data.X[shown, 0], data.y[shown]
        return np.array([x, y, truth, fit.fitted[shown], penalty]).tolist()
    return None
