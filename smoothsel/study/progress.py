"""What a run says on standard error while it works."""

import sys
from collections.abc import Callable
from time import monotonic
from typing import Any

from tqdm import tqdm

PLAIN_LINE_SECONDS = 10.0


def notify(message: str) -> None:
    tqdm.write(message, file=sys.stderr)


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


class Progress:
    """A bar on a terminal; elsewhere plain lines, ever further apart so that logs stay short."""

    def __init__(self, total: int) -> None:
        self.total, self.done = total, 0
        self.started = self.printed = monotonic()
        on_terminal = sys.stderr.isatty()
        self.bar = tqdm(total=total, unit="fit", smoothing=0, leave=False) if on_terminal else None

    def advance(self, fits: int) -> None:
        self.done += fits
        now = monotonic()
        elapsed = now - self.started
        if self.bar is not None:
            self.bar.update(fits)
        elif self.done and now - self.printed > max(PLAIN_LINE_SECONDS, elapsed / 20):
            left = duration(elapsed * (self.total - self.done) / self.done)
            notify(
                f"{self.done:,} of {self.total:,} fits ({self.done / self.total:.0%}), {left} left"
            )
            self.printed = now

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def announce_compilation(is_first: Callable[[], bool] = lambda: True) -> None:
    """Explain the pause when Numba has no cached code. `is_first` picks one of several workers."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said and is_first():
                notify("Compiling the numerical code; this happens only once after installing.")
            self.said = True

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
