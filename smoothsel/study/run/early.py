"""Starting workers and R before they are needed, so that they load while a study is planned."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from smoothsel.study.run.process import WorkerProcess, spare_workers, worker_count

_MOST_WORKERS = 8  # the config may turn out to be faulty, or to need few
_R_FUNCTION = re.compile(rb"\.[Rr]:")


@contextmanager
def started_early(config: Path, jobs: int | None, with_workers: bool) -> Iterator[None]:
    """Only a guess at what the config needs. What is not used ends with the block."""
    with_r = _mentions_r(config)
    with ExitStack() as stack:
        stack.callback(_close_spare_workers)
        for _ in range(min(worker_count(jobs), _MOST_WORKERS) if with_workers else 0):
            spare_workers.put(WorkerProcess(with_r))
        if with_r:
            from smoothsel.plugins.r.session import spare_session  # which imports NumPy

            stack.enter_context(spare_session())
        yield


def _mentions_r(config: Path) -> bool:
    try:
        return config.is_file() and bool(_R_FUNCTION.search(config.read_bytes()))
    except OSError:  # reading it in earnest will say so
        return False


def _close_spare_workers() -> None:
    while not spare_workers.empty():
        spare_workers.get().close()
