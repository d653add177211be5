"""Feeding jobs to a back end, in tasks sized by how long they turn out to take."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

from smoothsel.study.run.backends import Backend
from smoothsel.study.run.worker.task import Job, Outcome, Task

MAX_JOBS_PER_TASK = 2000


class Work(NamedTuple):
    """What one cell lacks."""

    task: Task  # without jobs
    jobs: Iterator[Job]
    size: int  # the number of jobs


class _Ticket(NamedTuple):
    cell: int
    jobs: list[Job]


@dataclass
class _Queue:
    """Keeps the cells abreast, so that the time left is known early and so is a broken method."""

    work: list[Work]
    turns: list[tuple[float, int]]  # a heap of (share sent, cell)
    task_sizes: dict[int, int] = field(default_factory=dict)
    returned: deque[_Ticket] = field(default_factory=deque)

    def take(self) -> _Ticket | None:
        if self.returned:
            cell, jobs = self.returned.popleft()
            size = self.task_sizes[cell]
            self.returned.extend([_Ticket(cell, jobs[size:])] if jobs[size:] else [])
            return _Ticket(cell, jobs[:size])
        while self.turns:
            share, cell = heappop(self.turns)
            if jobs := list(islice(self.work[cell].jobs, self.task_sizes.get(cell, 1))):
                heappush(self.turns, (share + len(jobs) / self.work[cell].size, cell))
                return _Ticket(cell, jobs)
        return None

    def learn(self, ticket: _Ticket, outcome: Outcome, task_seconds: float) -> None:
        finished = len(ticket.jobs) - len(outcome.unfinished)
        size = int(task_seconds * finished / max(outcome.seconds, 1e-6))
        self.task_sizes[ticket.cell] = max(1, min(size, 8 * finished, MAX_JOBS_PER_TASK))
        if outcome.unfinished:
            self.returned.append(_Ticket(ticket.cell, outcome.unfinished))


def compute(work: Iterable[Work], backend: Backend) -> Iterator[Outcome]:
    """Yield outcomes as they arrive, and an empty one twice a second if none does."""
    cells = list(work)
    queue = _Queue(cells, [(0.0, index) for index in range(len(cells))])
    flying: dict[Future[Outcome], _Ticket] = {}
    while True:
        # A second task for each worker keeps it from idling.
        capacity = 2 * max(backend.workers(), 1)
        while len(flying) < capacity and (ticket := queue.take()):
            flying[backend.submit(replace(cells[ticket.cell].task, jobs=ticket.jobs))] = ticket
        if not flying:
            return
        done = wait(flying, timeout=0.5, return_when=FIRST_COMPLETED).done
        if not done:
            yield Outcome([], [], 0.0)
        for future in sorted(done, key=lambda one: one.cancelled() or bool(one.exception())):
            outcome = backend.result(future)
            queue.learn(flying.pop(future), outcome, backend.task_seconds)
            yield outcome
