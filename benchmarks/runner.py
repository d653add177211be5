"""The runner's own cost, with cheap methods in Python and R, and its scaling over workers."""

import io
import json
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

import smoothsel
from benchmarks.harness import Figure, Job, Peer, Result

TRIVIAL = """
import numpy as np

def noise(rng):
    return np.arange(10.0), rng.normal(size=10), np.zeros(10)

def identity(x, y):
    return y
"""

BENCHOPT_FILES = {
    "objective.py": """
import numpy as np
from benchopt import BaseObjective

class Objective(BaseObjective):
    name = "mse"
    sampling_strategy = "run_once"
    def set_data(self, y): self.y = y
    def get_objective(self): return {"y": self.y}
    def evaluate_result(self, fitted): return {"value": np.mean(fitted**2)}
    def get_one_result(self): return {"fitted": self.y}
""",
    "datasets/noise.py": """
import numpy as np
from benchopt import BaseDataset

class Dataset(BaseDataset):
    name = "noise"
    def get_data(self): return {"y": np.random.default_rng(0).normal(size=10)}
""",
    "solvers/identity.py": """
from benchopt import BaseSolver

class Solver(BaseSolver):
    name = "identity"
    def set_objective(self, y): self.y = y
    def run(self, _): pass
    def get_result(self): return {"fitted": self.y}
""",
}


IN_R = """
draw <- function(n = 20) list(x = rnorm(n), y = rnorm(n, 0.5, 2))
welch <- function(x, y) c(p_value = t.test(x, y)$p.value)
identity <- function(x, y) y
"""


class Twins(NamedTuple):
    """One study: our scenario, method and measure, and SimDesign's draw and score."""

    scenario: str
    method: str
    measure: str
    generate: str
    analyse: str


IN_PYTHON = Twins("trivial.py:noise", "trivial.py:identity", "mse", "rnorm(10)", "mean(dat^2)")
MIXED = IN_PYTHON._replace(method="own.R:identity")
WELCH = Twins(
    "own.R:draw",
    "own.R:welch",
    "power",
    "list(x = rnorm(condition$n), y = rnorm(condition$n, 0.5, 2))",
    "as.numeric(t.test(dat$x, dat$y)$p.value <= 0.05)",
)


def on_cores(cores: int, command: list[str], files: dict[str, str]) -> None:
    """A whole command in an empty folder, with all of its processes held to so many cores."""
    with TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def our_command(study: Twins, workers: int, fits: int, report: bool = False) -> None:
    """SimDesign writes no tables or figures, so by default neither do we."""
    config = {
        "replicates": fits,
        "data": {"scenario": study.scenario},
        "methods": {"A": {"estimator": study.method}},
        "measures": [study.measure],
    }
    command = [sys.executable, "-m", "smoothsel", "run", "study.yaml", "--jobs", str(workers)]
    files = {"trivial.py": TRIVIAL, "own.R": IN_R, "study.yaml": json.dumps(config)}
    on_cores(workers, command + ["--no-report"] * (not report), files)


def trivial_study(fits: int) -> None:
    """A fresh data set for each fit, through to the store, the tables, the figure and the page."""
    with TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
        plug_in = Path(folder, "trivial.py")
        plug_in.write_text(TRIVIAL)
        config = {
            "data": {"scenario": f"{plug_in}:noise"},
            "methods": {"identity": {"estimator": f"{plug_in}:identity"}},
        }
        smoothsel.run(config, out=folder, replicates=fits, jobs=1)


def plain_loop(fits: int) -> None:
    """The floor: the same draws and scores, with nothing checked, stored or reported."""
    np.mean([np.mean(np.random.default_rng(i).normal(size=10) ** 2) for i in range(fits)])


def benchopt_study(fits: int) -> None:
    """With its cache, which is what lets it resume, and without its plots."""
    from benchopt.runner import run_benchmark

    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        for name, code in BENCHOPT_FILES.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_text(code)
        run_benchmark(folder, n_repetitions=fits, plot_result=False, show_progress=False)


def doppler_seconds(replicates: int) -> dict[str, float]:
    """For 1 and 2 workers, the time of the fits less that of a run which only starts up."""

    def seconds(jobs: int, count: int) -> float:
        with TemporaryDirectory() as out, redirect_stderr(io.StringIO()):
            results = smoothsel.run("doppler", out=out, replicates=count, jobs=jobs)
        return results.provenance["runs"][0]["seconds"]

    return {str(jobs): seconds(jobs, replicates + 2) - seconds(jobs, 2) for jobs in (1, 2)}


def doppler_command(compiles: bool | None) -> None:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "smoothsel", "run", "doppler", "--out", out]
        empty_cache = {"NUMBA_CACHE_DIR": str(Path(out, "cache"))} if compiles else {}
        subprocess.run(command, check=True, capture_output=True, env=os.environ | empty_cache)


def help_command(_: Any) -> None:
    subprocess.run([sys.executable, "-m", "smoothsel", "--help"], check=True, capture_output=True)


def _ratio(over: str, under: str) -> Callable[[Mapping[str, Result]], float]:
    return lambda results: results[over].seconds / results[under].seconds


SMALL, MEDIUM, LARGE = (f"runner, {fits:,} trivial fits" for fits in (2000, 100_000, 1_000_000))
DOPPLER, FIRST = "`smoothsel run doppler`", "`smoothsel run doppler`, the first time"
SCALING = "Doppler study, 100 replicates, on 1 and then 2 workers"

REPORTED, WITH_R = "`smoothsel run`, 10,000 trivial fits", "the same, with the method in R"
JOBS = [
    Job(
        REPORTED,
        partial(our_command, IN_PYTHON, 1, report=True),
        lambda: 10_000,
        warm_up=lambda: 10,
    ),
    Job(
        WITH_R,
        partial(our_command, MIXED, 1, report=True),
        lambda: 10_000,
        warm_up=lambda: 10,
        needs=["base"],
        figures=[
            Figure(
                "ms that R adds to a fit",
                lambda results: (results[WITH_R].seconds - results[REPORTED].seconds) / 10,
                at_most=5,
            )
        ],
    ),
    Job(
        SMALL,
        trivial_study,
        lambda: 2000,
        warm_up=lambda: 10,
        peers=[Peer("benchopt", benchopt_study, needs=["benchopt"])],
    ),
    Job(MEDIUM, trivial_study, lambda: 100_000, warm_up=lambda: 10),
    Job(
        LARGE,
        trivial_study,
        lambda: 1_000_000,
        warm_up=lambda: 10,
        megabytes=1000,
        peers=[Peer("plain loop that stores nothing", plain_loop)],
        figures=[
            Figure("ms a fit", lambda results: results[LARGE].seconds / 1000, at_most=0.3),
            Figure("time over that of 100,000 fits", _ratio(LARGE, MEDIUM), at_most=12),
        ],
    ),
    Job("`smoothsel --help`", help_command, seconds=0.3),
    Job(DOPPLER, doppler_command, cores=2, seconds=30),
    Job(
        FIRST,
        doppler_command,
        lambda: True,
        warm_up=lambda: False,
        cores=2,
        figures=[
            Figure(
                "seconds that compiling adds",
                lambda results: results[FIRST].seconds - results[DOPPLER].seconds,
                at_most=30,
            )
        ],
    ),
    Job(
        SCALING,
        doppler_seconds,
        lambda: 100,
        warm_up=lambda: 1,
        cores=2,
        figures=[
            Figure(
                "speed-up, start-up aside",
                lambda results: results[SCALING].values["1"] / results[SCALING].values["2"],
                at_least=1.7,
            )
        ],
    ),
]
