"""Feeding the missing fits to a back end, in tasks sized by how long they turn out to take."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smoothsel.progress import notify
from smoothsel.study.plan.planner import Study
from smoothsel.study.run.backends import Backend
from smoothsel.study.run.worker import Job, Outcome, Task
from smoothsel.study.store.folder import Record

Missing = NDArray[np.bool_]  # (replicates, arms) of one cell

MAX_JOBS_PER_TASK = 2000
MAX_EXAMPLES = 1000
DEATHS_TO_CONVICT = 3  # the last two of them alone


@dataclass(frozen=True)
class _Ticket:
    cell: int
    jobs: list[Job]
    deaths: int = 0


class _Turn(NamedTuple):
    share_sent: float
    cell: int
    jobs: int
    remaining: Iterator[Job]


@dataclass
class _Queue:
    """Keeps the cells abreast, so that the time left is known early and so is a broken method."""

    turns: list[_Turn]  # a heap
    task_sizes: dict[int, int] = field(default_factory=dict)
    returned: deque[_Ticket] = field(default_factory=deque)
    suspects: deque[_Ticket] = field(default_factory=deque)  # single fits that saw a worker die

    def take(self) -> _Ticket | None:
        if self.suspects or self.returned:
            return (self.suspects or self.returned).popleft()
        while self.turns:
            turn = heappop(self.turns)
            if jobs := list(islice(turn.remaining, self.task_sizes.get(turn.cell, 1))):
                share = turn.share_sent + len(jobs) / turn.jobs
                heappush(self.turns, turn._replace(share_sent=share))
                return _Ticket(turn.cell, jobs)
        return None


def compute(study: Study, missing: list[Missing], backend: Backend) -> Iterator[list[Record]]:
    """Yield records as they arrive, and at least once a second even if there are none."""
    queue = _Queue([_Turn(0.0, i, m.any(axis=1).sum(), jobs_of(m)) for i, m in enumerate(missing)])
    examples_until = np.searchsorted(np.cumsum([len(c.arms) for c in study.cells]), MAX_EXAMPLES)
    flying: dict[Future[Outcome], _Ticket] = {}
    while True:
        while _has_room(backend, queue, flying) and (ticket := queue.take()):
            cell, keep_example = study.cells[ticket.cell], bool(ticket.cell <= examples_until)
            flying[backend.submit(Task(cell, study.measures, ticket.jobs, keep_example))] = ticket
        if not flying:
            return
        records: list[Record] = []
        for future in wait(flying, timeout=0.5, return_when=FIRST_COMPLETED).done:
            ticket = flying.pop(future)
            try:
                outcome = future.result()
            except backend.death:
                records += _after_death(study, ticket, queue)
            else:
                records += outcome.records
                _after_success(ticket, outcome, queue, backend.task_seconds)
        yield records


def jobs_of(missing: Missing) -> Iterator[Job]:
    for row in np.flatnonzero(missing.any(axis=1)):
        yield Job(int(row) + 1, tuple(np.flatnonzero(missing[row]).tolist()))


def _has_room(backend: Backend, queue: _Queue, flying: dict[Future[Outcome], _Ticket]) -> bool:
    on_trial = bool(queue.suspects) or any(ticket.deaths for ticket in flying.values())
    return len(flying) < (1 if on_trial and backend.shared_fate else backend.capacity())


def _after_success(ticket: _Ticket, outcome: Outcome, queue: _Queue, task_seconds: float) -> None:
    finished = len(ticket.jobs) - len(outcome.unfinished)
    size = int(task_seconds * finished / max(outcome.seconds, 1e-6))
    if not ticket.deaths:
        queue.task_sizes[ticket.cell] = max(1, min(size, 8 * finished, MAX_JOBS_PER_TASK))
    if outcome.unfinished:
        queue.returned.append(_Ticket(ticket.cell, outcome.unfinished))


def _after_death(study: Study, ticket: _Ticket, queue: _Queue) -> list[Record]:
    """Try the task's fits one at a time. A fit that keeps killing its worker has failed."""
    fits = [Job(job.replicate, (arm,)) for job in ticket.jobs for arm in job.arms]
    if ticket.deaths + 1 < DEATHS_TO_CONVICT:
        if not queue.suspects and not ticket.deaths:
            notify("A worker died; its unfinished fits will run again.")
        queue.suspects.extend(_Ticket(ticket.cell, [fit], ticket.deaths + 1) for fit in fits)
        return []
    keys, error = study.cells[ticket.cell].keys, "the worker died (a crash, or out of memory)"
    return [Record(keys[fit.arms[0]], fit.replicate, 0.0, [], [], error) for fit in fits]
