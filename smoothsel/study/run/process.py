"""A worker process seen from outside: starting it, watching its fit, and ending it.

Users' code runs only in these, on one core, on many and on a cluster alike. So a crash, a hang or a
change of folder costs one fit, and no module outlives its run.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from time import monotonic

from smoothsel.errors import WorkerError
from smoothsel.study.run.worker.status import COMPILING, GREETING, IDLE, WORKING, Status, Step
from smoothsel.study.run.worker.task import Outcome, Running, Task

LOOK_EVERY_SECONDS = 0.05

_START = (
    "import sys; status, with_r, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from smoothsel.study.run.worker.serve import serve; serve(status, bool(with_r))"
)
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass
class Lost(Exception):
    """The process is gone."""

    step: Step
    ending: str | None  # how it died; None if it was stopped for taking too long


class WorkerProcess:
    def __init__(self, with_r: bool = False) -> None:
        self.running: Running | None = None
        self._folder = tempfile.TemporaryDirectory(prefix="smoothsel-", ignore_cleanup_errors=True)
        status = Path(self._folder.name, "status")
        self._status = Status.create(status)
        self._replies: SimpleQueue[Outcome | WorkerError] = SimpleQueue()
        # Its temporary files, and those of its R, go with the folder even if it is killed.
        changes = dict.fromkeys(_ONE_THREAD, "1") | {"TMPDIR": self._folder.name}
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, str(status), "R" * with_r, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | changes,
            start_new_session=True,  # Ctrl-C reaches only the process that can save the work
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._relay = threading.Thread(target=self._relay_output, daemon=True)
        self._relay.start()
        threading.Thread(target=self._read_replies, daemon=True).start()

    def run(self, task: Task) -> Outcome:
        assert self._process.stdin is not None
        with suppress(OSError, ValueError):  # a process that has died is noticed below
            pickle.dump(pickle.dumps(task), self._process.stdin)
            self._process.stdin.flush()
        try:
            reply = self._await(task)
        finally:
            self.running = None
        if isinstance(reply, WorkerError):
            raise reply
        return reply

    def _await(self, task: Task) -> Outcome | WorkerError:
        watched, seconds, looked_at = None, 0.0, monotonic()
        while True:
            with suppress(Empty):
                return self._replies.get(timeout=LOOK_EVERY_SECONDS)
            if (status := self._process.poll()) is not None:
                self._relay.join(timeout=1)
                raise Lost(self._status.step, _ending(status))
            step, pause, now = self._status.step, self._status.pause, monotonic()
            if step != watched:
                watched, seconds = step, 0.0
            elif pause == WORKING:
                seconds += min(now - looked_at, 1.0)  # longer means that the run was suspended
            looked_at = now
            if step.stage != IDLE:
                key = task.cell.keys[step.arm]
                self.running = Running(key, step.replicate, seconds, pause == COMPILING)
                if seconds > (task.cell.arms[step.arm].timeout or float("inf")):
                    raise Lost(step, None)

    def _read_replies(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as replies, suppress(EOFError, pickle.UnpicklingError):
            for line in replies:
                if line.endswith(GREETING):
                    break
            while True:
                self._replies.put(pickle.load(replies))

    def _relay_output(self) -> None:
        """What a method prints reaches a notebook too, and a closed pipe cannot fail its fit."""
        assert self._process.stderr is not None
        with self._process.stderr as output:
            for line in output:
                with suppress(OSError, ValueError):
                    sys.stderr.write(line.decode(errors="replace"))

    def kill(self) -> None:
        """With its children. Any thread may call this."""
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)
            else:
                tree = ["taskkill", "/F", "/T", "/PID", str(self._process.pid)]
                subprocess.run(tree, capture_output=True, check=False)
        self._process.kill()

    def close(self) -> None:
        assert self._process.stdin is not None
        self.kill()
        self._process.wait()
        self._relay.join(timeout=1)
        with suppress(OSError):
            self._process.stdin.close()
        self._status.close()
        self._folder.cleanup()


spare_workers: SimpleQueue[WorkerProcess] = SimpleQueue()  # see early.py


def worker_count(jobs: int | None) -> int:
    if jobs:
        return jobs
    from joblib import cpu_count  # knows the limits of a container or a batch job

    return cpu_count()


def new_process() -> WorkerProcess:
    try:
        return spare_workers.get_nowait()
    except Empty:
        return WorkerProcess()


def _ending(status: int) -> str:
    if status >= 0:
        return f"it exited with status {status}"
    return "killed, perhaps for lack of memory" if status == -9 else str(signal.strsignal(-status))
