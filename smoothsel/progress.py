"""What a command says on standard error while it works."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from tqdm import tqdm

PLAIN_LINE_SECONDS = 10.0
SECONDS_TO_JUDGE_PACE = 3.0
PATIENCE = 2.0  # seconds before a stage is shown
_LOG_INTERVAL = 30.0  # seconds between lines where standard error is not a terminal
_FORMAT = "{percentage:3.0f}%|{bar}| {n:,} of {total:,} fits{postfix}"


class _Bar(tqdm):
    _lock = threading.RLock()  # tqdm's own is a semaphore, which a stopped worker would leak


def notify(message: str) -> None:
    _Bar.write(message, file=sys.stderr)


def tell(note: str) -> None:
    notify(f"note: {note}")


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
        self.marks = [(self.started, 0)]  # (time, fits done), ever further apart
        on_terminal = sys.stderr.isatty()
        self.bar = _Bar(total=total, bar_format=_FORMAT, leave=False) if on_terminal else None

    def advance(self, fits: int, is_warming_up: bool = False) -> None:
        now = monotonic()
        if is_warming_up or not self.done:  # the pace so far says nothing of what is to come
            self.marks = [(now, self.done + fits)]
        self.done += fits
        elapsed = now - self.started
        if now - self.marks[-1][0] > elapsed / 10:
            self.marks.append((now, self.done))
        if self.bar is not None:
            self.bar.set_postfix_str(self._time_left(now), refresh=False)
            self.bar.update(fits)
        elif now - self.printed > max(PLAIN_LINE_SECONDS, elapsed / 20):
            share = f"{self.done:,} of {self.total:,} fits ({self.done / self.total:.0%})"
            notify(", ".join(filter(None, [share, self._time_left(now)])))
            self.printed = now

    def _time_left(self, now: float) -> str:
        """From the pace of the latest half of the time since start-up and compiling."""
        since = self.marks[0][0]
        then, before = max(mark for mark in self.marks if mark[0] <= (since + now) / 2)
        if now - since < SECONDS_TO_JUDGE_PACE or not 0 < before < self.done:
            return ""
        return f"{duration((now - then) * (self.total - self.done) / (self.done - before))} left"

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


@contextmanager
def stage(doing: str) -> Iterator[None]:
    """Show what is being done, and for how long, once it takes a while."""
    done = threading.Event()
    clock = threading.Thread(target=_show_stage, args=(doing, done), daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()


def _show_stage(doing: str, done: threading.Event) -> None:
    if sys.stderr.isatty():
        with _Bar(desc=doing, bar_format="{desc} {elapsed}", delay=PATIENCE, leave=False) as bar:
            while not done.wait(0.5):
                bar.update()
        return
    waited, pause = 0.0, PATIENCE
    while not done.wait(pause):
        waited, pause = waited + pause, _LOG_INTERVAL
        print(f"{doing} {tqdm.format_interval(waited)}", file=sys.stderr, flush=True)
