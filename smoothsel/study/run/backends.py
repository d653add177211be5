"""Where tasks run: in this process, in local workers, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from joblib import cpu_count
from joblib.externals import loky
from joblib.externals.loky.backend.context import get_context

from smoothsel.errors import InputError
from smoothsel.progress import notify
from smoothsel.study.run.compilation import announce_compilation
from smoothsel.study.run.worker import Outcome, Task, run_task


class Backend:
    """Runs each task at once in this process. Subclasses send it elsewhere."""

    task_seconds = 0.25  # long enough to hide the cost of sending a task
    death: tuple[type[Exception], ...] = ()  # what a future raises if its worker died
    shared_fate = False  # whether one death fails every task in flight

    def workers(self) -> int:
        return 1

    def capacity(self) -> int:
        """Tasks in flight: a second one for each worker keeps it from idling."""
        return 1 if type(self) is Backend else 2 * max(self.workers(), 1)

    def submit(self, task: Task) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(run_task(task))
        return future

    def close(self) -> None:
        pass


class LocalWorkers(Backend):
    death = (BrokenExecutor,)
    shared_fate = True

    def __init__(self, count: int) -> None:
        self.count = count
        self.pool: Any = None
        self.right_to_announce = get_context().Semaphore(1)

    def workers(self) -> int:
        return self.count

    def submit(self, task: Task) -> Future[Outcome]:
        with _interrupts_held():
            if self.pool is None:
                self.pool = loky.ProcessPoolExecutor(
                    self.count,
                    initializer=_start_worker,
                    initargs=(os.getpid(), self.right_to_announce),
                    env={f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")},
                )
            try:
                return self.pool.submit(run_task, task)
            except BrokenExecutor:
                self.close()
        return self.submit(task)

    def close(self) -> None:
        if self.pool is not None:
            self.pool.shutdown(kill_workers=True)
            self.pool = None


class Cluster(Backend):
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
        self.death = (distributed.KilledWorker,)
        self.executor = self.client.get_executor(pure=False)
        self.threads: dict[str, int] = {}
        self.counted_at = -float("inf")
        if not self.workers():
            notify(f"The scheduler at {address} has no workers yet; waiting for them.")
        elif max(self.threads.values()) > 1:
            notify("A Dask worker runs one task at a time; start workers with --nthreads 1.")

    def workers(self) -> int:
        if self.client.status != "running":
            raise ConnectionError("the connection to the Dask scheduler was lost")
        if time.monotonic() - self.counted_at > 2:  # workers come and go
            self.threads, self.counted_at = self.client.nthreads(), time.monotonic()
        return len(self.threads)

    def submit(self, task: Task) -> Future[Outcome]:
        # Wrapped, or Dask would search the task's every list for futures.
        return self.executor.submit(partial(run_task, task))

    def close(self) -> None:
        self.client.close()


def worker_count(jobs: int | None) -> int:
    return jobs or cpu_count()


def open_backend(jobs: int | None, scheduler: str | None) -> closing[Backend]:
    if scheduler:
        return closing(Cluster(scheduler))
    count = worker_count(jobs)
    return closing(Backend() if count == 1 else LocalWorkers(count))


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """New workers inherit the mask, so Ctrl-C reaches only the process that can save the work."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int, right_to_announce: Any) -> None:
    def exit_when_orphaned() -> None:
        while os.getppid() == parent or os.name == "nt":
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_when_orphaned, daemon=True).start()
    announce_compilation(is_first=lambda: right_to_announce.acquire(False))
