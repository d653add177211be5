"""Whole studies of cheap methods in Python and R, beside SimDesign, on one worker and on two."""

import compileall
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np

import smoothsel
from benchmarks.harness import Figure, Job, Result, r_has
from benchmarks.runner import IN_PYTHON, WELCH, Twins, on_cores, our_command

SIMDESIGN = """
library(SimDesign)
result <- runSimulation(
  createDesign(n = 20), replications = %d, parallel = %s, ncores = %d,
  generate = function(condition, fixed_objects) %s,
  analyse = function(condition, dat, fixed_objects) c(score = %s),
  summarise = function(condition, results, fixed_objects) {
    c(mean = mean(results$score), mcse = sd(results$score) / sqrt(nrow(results)))
  },
  filename = "result", verbose = FALSE, progress = FALSE
)
"""
# SimDesign is packaged by conda-forge and not by Debian, so it may belong to another R.
SIMDESIGN_RSCRIPT = os.environ.get("SIMDESIGN_RSCRIPT", "Rscript")
TURNS, RATIO = 3, "ours over SimDesign's"


def simdesign_command(study: Twins, workers: int, fits: int) -> None:
    script = SIMDESIGN % (fits, str(workers > 1).upper(), workers, study.generate, study.analyse)
    on_cores(workers, [SIMDESIGN_RSCRIPT, "study.R"], {"study.R": script})


def as_installed(fits: int) -> int:
    """pip compiles a package as it installs it, as R does SimDesign. A checkout may never be."""
    compileall.compile_dir(Path(smoothsel.__file__).parent, quiet=1)
    return fits


def in_turns(study: Twins, workers: int, fits: int) -> dict[str, float]:
    """Each command in turn, several times, so that a drift in the machine's speed cancels."""
    commands = [
        partial(command, study, workers, fits) for command in (our_command, simdesign_command)
    ]
    ours, theirs = np.transpose([[timeit(run, number=1) for run in commands] for _ in range(TURNS)])
    return {
        "our seconds": np.median(ours),
        "SimDesign's seconds": np.median(theirs),
        RATIO: np.median(ours / theirs),
        "the least of those ratios": min(ours / theirs),
        "the greatest": max(ours / theirs),
    }


def beside_simdesign(study: Twins, fits: int, workers: int, share: float) -> Job:
    """Target: at most this share of SimDesign's time."""
    what = "Welch tests in R" if study is WELCH else "trivial fits"
    name = f"`smoothsel run --no-report --jobs {workers}` and SimDesign in turns, {fits:,} {what}"
    keys = "our seconds", "SimDesign's seconds", RATIO, "the least of those ratios", "the greatest"
    return Job(
        name,
        partial(in_turns, study, workers),
        lambda: fits,
        warm_up=partial(as_installed, 10),
        cores=workers,
        figures=[
            Figure(key, partial(_value, name, key), at_most=share if key == RATIO else None)
            for key in keys
        ],
    )


def _value(job: str, key: str, results: Mapping[str, Result]) -> float:
    return results[job].values[key]


TARGETS = [
    (WELCH, 10_000, 1),
    (WELCH, 100_000, 0.7),
    (IN_PYTHON, 10_000, 1),
    (IN_PYTHON, 50_000, 0.5),
]

JOBS = [
    beside_simdesign(study, fits, workers, share)
    for study, fits, share in (TARGETS if r_has(["SimDesign"], SIMDESIGN_RSCRIPT) else [])
    for workers in (1, 2)
]
