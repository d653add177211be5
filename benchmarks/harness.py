"""Time smoothsel beside its peers, each in a fresh process and on the same data.

A topic is a module ``benchmarks/<topic>.py`` with a list ``JOBS``::

    def doppler(n):
        return signal(np.random.default_rng(1), n=n)

    def spline(data):
        return SmoothingSpline().fit(data.X, data.y).predict(data.X)

    R_SPLINE = Peer("R smooth.spline", "fitted(smooth.spline(x, y))", speedup=3)
    GROWTH = Figure("growth", lambda r: r["large"].seconds / r["small"].seconds, at_most=2000)

    JOBS = [
        Job("small", spline, lambda: doppler(512), peers=[R_SPLINE]),
        Job(
            "large",
            spline,
            lambda: doppler(512_000),
            warm_up=lambda: doppler(512),
            megabytes=500,
            figures=[GROWTH],
        ),
    ]

A contender is a function of the data, or R code that sees the Dataset's arrays by name, with ``x``
as X's first column. Its whole call is timed. It returns its predictions, for the MSE against
``truth`` (without one, against ``y_test``); or a dict of numbers, for figures to use; or None.

After a warm-up call, calls repeat for five seconds and their median wall time counts. R has nothing
to compile, so a first call that outlasts those counts as it is. Peak memory is that of the whole
process, interpreter and libraries included, or of its largest child; only Linux reports it.
"""

import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

REPEAT_SECONDS = 5.0
BASELINE = os.environ.get("SMOOTHSEL_BASELINE", "")  # a checkout of an earlier commit, to time too

_FOLDER = Path(__file__).parent
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_ARRAYS = ("X", "y", "truth", "weights", "X_test", "y_test")


@dataclass(frozen=True)
class Result:
    seconds: float
    megabytes: float | None
    mse: float | None = None
    values: Mapping[str, float] = field(default_factory=dict)  # the dict that a contender returned


@dataclass(frozen=True)
class Peer:
    name: str
    run: Callable[[Any], Any] | str  # a string is R code
    _: KW_ONLY
    needs: Sequence[str] = ()  # Python modules, or R packages (attached before the clock starts)
    speedup: float | None = None  # target: we are at least this many times as fast
    lower_mse: bool = False  # target: our MSE is below the peer's
    is_there: Callable[[], bool] | None = None  # for a peer that `needs` cannot describe
    checkout: str = ""  # a folder with another version of smoothsel, for `run` to import

    def is_installed(self) -> bool:
        if self.is_there:
            return self.is_there()
        if callable(self.run):
            return all(find_spec(module) for module in self.needs)
        return r_has(self.needs)


def baseline(run: Callable[[Any], Any], speedup: float) -> list[Peer]:
    """The same job under the checkout that SMOOTHSEL_BASELINE names, if it names one."""
    return (
        [Peer("the baseline checkout", run, speedup=speedup, checkout=BASELINE)] if BASELINE else []
    )


def r_has(packages: Sequence[str], rscript: str = "Rscript") -> bool:
    """Whether R is installed, with these packages."""
    if not shutil.which(rscript):
        return False
    attach = "".join(f"library({package});" for package in packages) or "NULL"
    return subprocess.run([rscript, "-e", attach], capture_output=True).returncode == 0


@dataclass(frozen=True)
class Figure:
    """A derived number, such as time per fit or a scaling ratio, with an optional target.

    `value` is given the topic's results so far: ours under each job's name, a peer's under its own.
    """

    name: str
    value: Callable[[Mapping[str, Result]], float]
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None


@dataclass(frozen=True)
class Job:
    name: str
    ours: Callable[[Any], Any]
    data: Callable[[], Any] = lambda: None  # a Dataset, or anything that pickles; made once
    _: KW_ONLY
    peers: Sequence[Peer] = ()
    figures: Sequence[Figure] = ()
    warm_up: Callable[[], Any] | None = None  # smaller data for the warm-up call of a long job
    needs: Sequence[str] = ()  # R packages without which there are no data
    cores: int = 1  # the limit on threads, and what the table says that the job uses
    seconds: float | None = None  # target: at most this time
    megabytes: float | None = None  # target: at most this peak memory


def measure(module: str, job: Job, peer: Peer | None, data: Any) -> Result:
    """Run a peer of a job in the `JOBS` of a module, or with None our own contender."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        if peer is not None and isinstance(peer.run, str):
            seconds, megabytes, answer = _run_r(peer, job, data, folder)
        else:
            task = (module, job.name, peer and peer.name, data, REPEAT_SECONDS)
            checkout = [peer.checkout] if peer and peer.checkout else []
            (folder / "task").write_bytes(pickle.dumps(task))
            _call([sys.executable, "-m", "benchmarks._worker", name, *checkout], job)
            seconds, megabytes, answer = pickle.loads((folder / "answer").read_bytes())
    if isinstance(answer, Mapping):
        return Result(seconds, megabytes, values=answer)
    return Result(seconds, megabytes, _mse(answer, data))


def _run_r(peer: Peer, job: Job, data: Any, folder: Path) -> tuple[float, float | None, Any]:
    for name in _ARRAYS:
        if (array := getattr(data, name, None)) is not None:
            np.append(len(array), array.ravel(order="F")).tofile(folder / f"{name}.array")
    (folder / "peer.R").write_text(str(peer.run), encoding="utf-8")
    _call(
        ["Rscript", str(_FOLDER / "_worker.R"), str(folder), str(REPEAT_SECONDS), *peer.needs], job
    )
    answer = np.fromfile(folder / "answer")
    (seconds, megabytes), predictions = answer[:2], answer[2:]
    return (
        seconds,
        None if np.isnan(megabytes) else megabytes,
        predictions if predictions.size else None,
    )


def _call(command: list[str], job: Job) -> None:
    limits = {f"{library}_NUM_THREADS": str(job.cores) for library in _THREAD_LIMITS}
    # What a contender prints goes to standard error, away from the table.
    subprocess.run(command, env=os.environ | limits, cwd=_FOLDER.parent, stdout=2, check=True)


def _mse(predictions: Any, data: Any) -> float | None:
    targets = (getattr(data, name, None) for name in ("truth", "y_test"))
    target = next((array for array in targets if array is not None), None)
    if predictions is None or target is None:
        return None
    return float(np.mean((np.reshape(predictions, target.shape) - target) ** 2))
