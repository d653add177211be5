"""Saying why the first run pauses."""

from collections.abc import Callable
from typing import Any

from numba.core import event

from smoothsel.progress import notify


class _Announcer(event.Listener):
    def __init__(self, is_first: Callable[[], bool]) -> None:
        self.is_first, self.said = is_first, False

    def on_start(self, started: Any) -> None:
        if not self.said and self.is_first():
            notify("Compiling the numerical code; this happens only once after installing.")
        self.said = True

    def on_end(self, ended: Any) -> None:
        pass


def announce_compilation(is_first: Callable[[], bool] = lambda: True) -> None:
    """Explain the pause when Numba has no cached code. `is_first` picks one of several workers."""
    event.register("numba:compile", _Announcer(is_first))
