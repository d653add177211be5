"""Where the tasks of a fit run: in this process, on local cores or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import inf
from multiprocessing import parent_process
from typing import Any, TypeVar

from smoothsel.errors import InputError
from smoothsel.estimators.kernel_ridge.memory import local_memory
from smoothsel.estimators.pickles import stored

Result = TypeVar("Result")


@stored("kernel workers")
@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    scheduler: str | None = None

    def map(
        self, function: Callable[..., Result], tasks: Iterable[tuple], count: int, label: str
    ) -> Iterable[Result]:
        """function(*task) for each of `count` tasks, in order, holding only a few at a time."""
        if self.scheduler is not None:
            results = self._on_cluster(function, tasks)
        elif self.jobs != 1 and count > 1:
            from joblib import Parallel, delayed, parallel_config

            with parallel_config("loky", inner_max_num_threads=1):
                parallel = Parallel(self.jobs, return_as="generator", max_nbytes=None)
            results = parallel(delayed(function)(*task) for task in tasks)
        else:
            results = (function(*task) for task in tasks)
        return with_progress(results, count, label)

    def memory(self, gigabytes: float | None) -> tuple[float, int]:
        """The bytes of the smallest worker, or those given; and how many tasks may share them."""
        from joblib import effective_n_jobs

        limits = [(local_memory(), effective_n_jobs(self.jobs))]
        if self.scheduler is not None:
            with self._connect() as client:
                workers = client.scheduler_info()["workers"].values()
            limits = [(worker["memory_limit"] or inf, worker["nthreads"]) for worker in workers]
        available, tasks = min(limits, key=lambda limit: limit[0] / limit[1], default=(inf, 1))
        return gigabytes * 1e9 if gigabytes else available, tasks

    def _on_cluster(
        self, function: Callable[..., Result], tasks: Iterable[tuple]
    ) -> Iterator[Result]:
        with self._connect() as client:
            window = 2 * max(1, sum(client.nthreads().values()))
            running: deque[Any] = deque()
            for task in tasks:
                running.append(client.submit(function, *task, pure=False, retries=2))
                if len(running) > window:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'smoothsel[cluster]'") from None
        try:
            return Client(self.scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the scheduler {self.scheduler}: {error}") from None


def with_progress(steps: Iterable[Result], count: int, label: str) -> Iterable[Result]:
    """Show a bar on a terminal, unless this is a worker of a study, which has its own."""
    if count < 2 or parent_process() is not None:
        return steps
    from tqdm import tqdm

    from smoothsel.progress import PATIENCE

    return tqdm(steps, label, count, leave=False, delay=PATIENCE, disable=None)
