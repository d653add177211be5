"""Ctrl-C and SIGTERM, both as a KeyboardInterrupt that leaves time to save finished work."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_received = threading.Event()


def _interrupt(number: int, frame: Any) -> None:
    if not _received.is_set():  # a second signal must not break off the saving of finished work
        _received.set()
        raise KeyboardInterrupt
    signal.signal(number, signal.SIG_DFL)  # but a third ends the process


@contextmanager
def raised() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {
        number: signal.signal(number, _interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        _received.clear()
        for number, handler in before.items():
            signal.signal(number, handler)
