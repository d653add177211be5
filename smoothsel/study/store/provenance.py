"""What ran, when, and on what."""

import os
import platform
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import smoothsel
from smoothsel.plugins.fingerprint import file_digest
from smoothsel.plugins.installed import version_of
from smoothsel.progress import notify
from smoothsel.study.store.folder import Store

_PACKAGES = ("numpy", "scipy", "numba", "scikit-learn", "PyWavelets", "pandas", "pyarrow")


def versions() -> dict[str, str]:
    own = {"smoothsel": smoothsel.__version__, "python": platform.python_version()}
    return own | {package: version_of(package) for package in _PACKAGES}


@dataclass
class Run:
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    start: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="milliseconds"))
    seconds: float = 0.0
    computed: int = 0
    reused: int = 0
    workers: int = 0
    versions: dict[str, str] = field(default_factory=versions)
    platform: str = f"{platform.system()} {platform.machine()}"
    worker_versions: list[dict[str, str]] = field(default_factory=list)  # on a cluster; each once
    unwatched_files: dict[str, str] = field(default_factory=dict)  # see run/worker/reads.py
    unwatched_from: list[str] = field(default_factory=list)  # the store's and the working folder

    def save(self, store: Store, seconds: float = 0.0) -> None:
        self.seconds = round(seconds, 2)
        self.unwatched_from = _folders(store) if self.unwatched_files else []
        with suppress(OSError):  # on a full disk, the error that matters is about the records
            store.write_run(asdict(self))


def differences(one: dict[str, str], other: dict[str, str]) -> str:
    """The packages of which two sets of versions have different ones, in words."""
    differing = [name for name in one if name in other and one[name] != other[name]]
    return ", ".join(f"{name} {one[name]} and {other[name]}" for name in differing)


def tell_of_changes(store: Store) -> None:
    """Say what has changed, besides the config and the users' code, since the stored runs."""
    runs = store.read_runs()
    if changed := differences(runs[-1]["versions"], versions()) if runs else "":
        notify(
            f"Warning: the last run and this one have different versions: {changed}. Fits by "
            "code that has changed are computed again."
        )
    read = {
        (_where_now(path, run.get("unwatched_from", []), _folders(store)), then)
        for run in runs
        for path, then in run.get("unwatched_files", {}).items()
    }
    for path in sorted({path for path, then in read if _has_changed(Path(path), then)}):
        notify(
            f"Warning: {path} has changed since stored fits read it, so they may be out of date. "
            "Use a new --out. To have a file watched, give it as a setting annotated as Path, or "
            "import it by name."
        )


def _folders(store: Store) -> list[str]:
    return [str(store.out.resolve()), str(Path.cwd())]


def _where_now(path: str, then: list[str], now: list[str]) -> str:
    """A file is taken to have moved with the store; or, if it is gone, with the working folder."""
    places = [path]
    for before, after, rank in zip(then, now, (0, 2), strict=False):
        with suppress(ValueError):  # on another drive
            places.insert(rank, os.path.normpath(Path(after, os.path.relpath(path, before))))
    return next(filter(os.path.isfile, places), path)


def _has_changed(path: Path, then: str) -> bool:
    try:
        return path.is_file() and file_digest(path) != then
    except OSError:
        return False
