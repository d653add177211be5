"""Timing a fit without the pauses of its first call."""

from time import perf_counter
from typing import Any

from numba.core import event


class _Stopwatch(event.Listener):
    seconds, depth = 0.0, 0

    def on_start(self, started: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.started = perf_counter()

    def on_end(self, ended: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += perf_counter() - self.started


_compiling = _Stopwatch()
event.register("numba:compiler_lock", _compiling)  # held to compile, and to load from the cache


def working_clock() -> float:
    """Seconds on a clock that stands still while Numba compiles."""
    return perf_counter() - _compiling.seconds
