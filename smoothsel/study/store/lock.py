"""One writer at a time for a folder, also on file systems that have no locks."""

import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import filelock

from smoothsel.datafiles.write import write_atomically
from smoothsel.progress import notify

HEARTBEAT_SECONDS = 10.0
SILENCE_OF_THE_DEAD = 180.0  # seconds without a heartbeat; clocks of a cluster differ a little
TIME_TO_SIGN = 5.0  # seconds in which a new holder writes its name


@contextmanager
def held(path: Path, what: Path) -> Iterator[None]:
    """Wait for the lock at `path`, saying who holds it."""
    lock, card = filelock.FileLock(path), path.with_suffix(".holder")
    said = False
    while True:
        with suppress(filelock.Timeout):
            lock.acquire(timeout=0.5 if said else 0)
            break
        holder = _read(card)
        # The system frees a dead process's lock, but nothing removes its marker file.
        if isinstance(lock, filelock.SoftFileLock) and _is_dead(holder, card if holder else path):
            notify(f"{path} was left by a run that has ended; it is removed.")
            card.unlink(missing_ok=True)
            path.unlink(missing_ok=True)
        elif not said:
            who = "process {pid} on {host}, since {since}".format_map(holder) if holder else "it"
            notify(f"Another run is using {what}: {who} holds {path}. Waiting for it to finish.")
            said = True
    released = threading.Event()
    try:
        since = datetime.now().astimezone().isoformat(" ", "seconds")
        own = {"pid": os.getpid(), "host": socket.gethostname(), "since": since}
        write_atomically(card, json.dumps(own))
        threading.Thread(target=_beat, args=(card, released), daemon=True).start()
        yield
    finally:
        released.set()
        card.unlink(missing_ok=True)
        lock.release()


def _beat(card: Path, released: threading.Event) -> None:
    while not released.wait(HEARTBEAT_SECONDS):
        with suppress(OSError):
            os.utime(card)


def _read(card: Path) -> dict[str, Any]:
    try:
        holder = json.loads(card.read_bytes())
        return {"pid": int(holder["pid"]), "host": holder["host"], "since": holder["since"]}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def _is_dead(holder: dict[str, Any], last_sign: Path) -> bool:
    try:
        if holder.get("host") == socket.gethostname() and os.name == "posix":
            os.kill(holder["pid"], 0)
            return False
        silence = time.time() - last_sign.stat().st_mtime
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return silence > (SILENCE_OF_THE_DEAD if holder else TIME_TO_SIGN)
