"""Selection of variables and knots beside mgcv, which selects neither; and Shi & Tsai's tables."""

import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Job, Peer
from smoothsel import Dataset, PartialLinear
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.signals import signal

TABLES = ("independent", "dependent", "dependent-errors", "nonorthogonal")
BAM = Peer(
    "mgcv bam, 200 basis functions",
    """
    linear <- X[, 1:10]; t <- X[, 11]
    fitted(bam(y ~ linear + s(t, bs = "cr", k = 200), discrete = TRUE))
    """,
    needs=["mgcv"],
)


def rows(n: int, shape: str) -> Dataset:
    """Ten variables, of which three matter, and a test signal in t."""
    rng = np.random.default_rng(1999)
    curve = signal(rng, n, shape, design="random")
    linear = rng.standard_normal((n, 10))
    effect = linear[:, :3] @ [3, 2, 1]
    return Dataset(np.hstack([linear, curve.X]), curve.y + effect, curve.truth + effect)


def select(data: Dataset) -> Floats:
    return PartialLinear().fit(data.X, data.y).predict(data.X)


def run_studies(studies: Sequence[str]) -> None:
    """As a user would: each command pays for its own start-up and report."""
    for study in studies:
        with TemporaryDirectory() as folder:
            arguments = [*study.split(), "--jobs", "2", "--out", folder]
            command = [sys.executable, "-m", "smoothsel", "run", *arguments]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


JOBS = [
    *(
        Job(
            f"Partial linear, 10 variables, {shape} h, n = 10,000",
            select,
            partial(rows, 10_000, shape),
            peers=[BAM],
            seconds=2,
        )
        for shape in ("doppler", "sine")
    ),
    Job(
        "Partial linear, 10 variables, doppler h, n = 1,000,000",
        select,
        partial(rows, 1_000_000, "doppler"),
        warm_up=partial(rows, 1000, "doppler"),
    ),
    Job(
        "Shi & Tsai's Tables 1 to 4, with reports",
        run_studies,
        lambda: TABLES,
        warm_up=lambda: ["dependent --replicates 2"],
        cores=2,
        seconds=60,
    ),
]
