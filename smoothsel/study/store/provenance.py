"""What ran, when, and on what."""

import platform
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import smoothsel
from smoothsel.progress import notify
from smoothsel.study.store.folder import Store

_PACKAGES = ("numpy", "scipy", "numba", "scikit-learn", "PyWavelets", "pandas", "pyarrow")


@cache
def versions() -> dict[str, str]:
    own = {"smoothsel": smoothsel.__version__, "python": platform.python_version()}
    return own | {package: version(package) for package in _PACKAGES}


@dataclass
class Run:
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    start: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    seconds: float = 0.0
    computed: int = 0
    reused: int = 0
    workers: int = 0
    versions: dict[str, str] = field(default_factory=versions)
    platform: str = f"{platform.system()} {platform.machine()}"

    def save(self, store: Store, seconds: float = 0.0) -> None:
        self.seconds = round(seconds, 2)
        with suppress(OSError):  # on a full disk, the error that matters is about the records
            store.write_run(asdict(self))


def warn_of_other_versions(runs: list[dict[str, Any]]) -> None:
    now = versions()["numpy"]
    if earlier := {run["versions"]["numpy"] for run in runs} - {now}:
        notify(
            f"Warning: stored fits were made with NumPy {', '.join(sorted(earlier))}, and this is "
            f"{now}. NumPy does not promise the same random numbers across versions, so a method "
            "added now may not see the same data; use a new --out to be sure."
        )
