"""Notes and signs of life, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from tqdm import tqdm

PATIENCE = 2.0  # seconds before a stage is shown
_LOG_INTERVAL = 30.0  # seconds between lines where standard error is not a terminal


def tell(note: str) -> None:
    tqdm.write(f"note: {note}", file=sys.stderr)


@contextmanager
def stage(doing: str) -> Iterator[None]:
    """Show what is being done, and for how long, once it takes a while."""
    done = Event()
    clock = Thread(target=_show, args=(doing, done), daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()


def _show(doing: str, done: Event) -> None:
    if sys.stderr.isatty():
        with tqdm(desc=doing, bar_format="{desc} {elapsed}", delay=PATIENCE, leave=False) as bar:
            while not done.wait(0.5):
                bar.update()
        return
    waited, pause = 0.0, PATIENCE
    while not done.wait(pause):
        waited, pause = waited + pause, _LOG_INTERVAL
        print(f"{doing} {tqdm.format_interval(waited)}", file=sys.stderr, flush=True)
