"""The main loop of a worker process: pickled tasks in, pickled outcomes out."""

import faulthandler
import os
import pickle
import signal
import sys
import threading
from contextlib import nullcontext
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO, NoReturn

from smoothsel.errors import InputError, WorkerError
from smoothsel.plugins.arguments import LackingEntry
from smoothsel.plugins.r.session import spare_session
from smoothsel.plugins.tracebacks import describe
from smoothsel.study.run.worker.perform import Worker
from smoothsel.study.run.worker.status import GREETING, Status


def serve(status: str, with_r: bool) -> NoReturn:
    # The pipes are moved out of reach of whatever a method reads or prints.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    faulthandler.enable(all_threads=False)
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    worker = Worker(Status(Path(status)))
    replies.write(GREETING)
    with spare_session() if with_r else nullcontext():
        _answer(tasks, worker, replies)


def _answer(tasks: SimpleQueue[bytes], worker: Worker, replies: BinaryIO) -> NoReturn:
    while True:
        replies.flush()
        try:
            reply: object = worker.run(pickle.loads(tasks.get()))
        except LackingEntry as error:
            reply = error
        except (InputError, WorkerError) as error:
            reply = WorkerError(str(error))
        except (Exception, SystemExit) as error:
            reply = WorkerError(f"a worker could not load the study's code: {describe(error)}")
        sys.stderr.flush()
        pickle.dump(reply, replies)


def _listen(requests: BinaryIO, tasks: SimpleQueue[bytes]) -> NoReturn:
    """The pipe ends when the run does, in any way and on any system. So does this process."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        if hasattr(os, "killpg"):
            os.killpg(0, signal.SIGKILL)  # with its R and any other children
        os._exit(1)
