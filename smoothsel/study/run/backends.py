"""Where tasks run: in worker processes on this machine, or in those of a Dask cluster."""

import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache, partial
from typing import Protocol
from uuid import uuid4

from smoothsel.errors import InputError, WorkerError
from smoothsel.progress import notify
from smoothsel.study.run.pool import Pool
from smoothsel.study.run.process import worker_count
from smoothsel.study.run.worker.task import Outcome, Running, Task
from smoothsel.study.store.provenance import versions

ASK_CLUSTER_EVERY_SECONDS = 2.0


class Backend(Protocol):
    task_seconds: float  # long enough to hide the cost of sending a task

    def workers(self) -> int: ...

    def submit(self, task: Task) -> Future[Outcome]: ...

    def result(self, future: Future[Outcome]) -> Outcome: ...

    def running(self) -> list[Running]: ...

    def close(self) -> None: ...


class ThisMachine:
    task_seconds = 0.25

    def __init__(self, count: int) -> None:
        self.count, self.pool, self.threads = count, Pool(), ThreadPoolExecutor(count)

    def workers(self) -> int:
        return self.count

    def submit(self, task: Task) -> Future[Outcome]:
        return self.threads.submit(self.pool.run, task)

    def result(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def running(self) -> list[Running]:
        return self.pool.running()

    def close(self) -> None:
        self.pool.close()
        self.threads.shutdown(cancel_futures=True)


class Cluster:
    task_seconds = 1.0

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install smoothsel's extra `cluster`"
            ) from None
        try:
            self.client = distributed.Client(address, set_as_default=False, timeout=15)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        # Its attempts to reach a lost scheduler log tracebacks; we say that in one line.
        self.log = logging.getLogger("distributed.client")
        self.was_silent, self.log.disabled = self.log.disabled, True
        self.address, self.run = address, uuid4().hex
        self.executor = self.client.get_executor(pure=False)
        self.count = sum(self.client.nthreads().values())
        self.fits: list[Running] = []
        self.asked_at = time.monotonic()
        if not self.count:
            notify(f"The scheduler at {address} has no workers yet; waiting for them.")

    def workers(self) -> int:
        self._ask()
        return self.count

    def running(self) -> list[Running]:
        with suppress(WorkerError):
            self._ask()
        return self.fits

    def _ask(self) -> None:
        """Workers come and go."""
        try:
            if self.client.status != "running":
                raise ConnectionError
            if time.monotonic() - self.asked_at < ASK_CLUSTER_EVERY_SECONDS:
                return
            before, self.count = self.count, sum(self.client.nthreads().values())
            answers = self.client.run(_running_on_node, self.run, on_error="ignore")
        except Exception:
            raise self._scheduler_gone() from None
        self.fits = [fit for fits in answers.values() for fit in fits]
        self.asked_at = time.monotonic()
        if before and not self.count:
            notify(f"Warning: the last Dask worker has left {self.address}; waiting for another.")

    def _scheduler_gone(self) -> WorkerError:
        return WorkerError(f"the connection to the Dask scheduler at {self.address} was lost")

    def submit(self, task: Task) -> Future[Outcome]:
        try:  # Wrapped, or Dask would search the task's every list for futures.
            return self.executor.submit(partial(_run_on_node, self.run, task))
        except Exception:
            raise self._scheduler_gone() from None

    def result(self, future: Future[Outcome]) -> Outcome:
        """Dask itself moves a task whose worker dies. A fit cannot be the cause: it runs apart."""
        try:
            return future.result()
        except WorkerError:
            raise
        except Exception as error:
            if future.cancelled() or self.client.status != "running":
                raise self._scheduler_gone() from None
            raise WorkerError(f"the Dask cluster could not run a task: {error}") from None

    def close(self) -> None:
        with suppress(Exception):
            if self.client.status == "running":
                self.client.run(_close_on_node, self.run, on_error="ignore")
        with suppress(Exception):
            self.client.close(timeout=5)
        self.log.disabled = self.was_silent


_pools: dict[str, Pool] = {}  # in a Dask worker, by run
_node_versions = cache(versions)


def _run_on_node(run: str, task: Task) -> Outcome:
    if run not in _pools:
        for earlier in list(_pools.values()):  # a run that was killed could not close its own
            earlier.release_idle()
        _node_versions.cache_clear()
    return replace(_pools.setdefault(run, Pool()).run(task), versions=_node_versions())


def _running_on_node(run: str) -> list[Running]:
    return _pools[run].running() if run in _pools else []


def _close_on_node(run: str) -> None:
    _pools.setdefault(run, Pool()).close()  # it stays, to refuse the run's queued tasks


def open_backend(jobs: int | None, scheduler: str | None) -> closing[Backend]:
    return closing(Cluster(scheduler) if scheduler else ThisMachine(worker_count(jobs)))
