"""One dense fit to generated data of the Million Song Dataset's shape. It takes minutes."""

import re
from multiprocessing import active_children
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, Job
from smoothsel import Dataset, DistributedKernelRidge

SONGS = 463_715
NAME = "dGCV*, Gaussian kernel, 463,715 by 90, m = 256, m* = 26, 6 penalties"


def song_shaped(n):
    rng = np.random.default_rng(1)
    X = rng.standard_normal((n, 90))
    return Dataset(X, 1998 + 5 * np.tanh(X[:, :10].sum(axis=1) / 3) + rng.normal(0, 9, n))


def songs(data):
    DistributedKernelRidge(
        bandwidth=6,
        penalty=np.arange(1, 7) / 4 / SONGS,
        partitions=256,
        validation=0.1,
        n_jobs=2,
    ).fit(data.X, data.y)
    return {"megabytes": sum(map(peak_megabytes, ["self", *(p.pid for p in active_children())]))}


def peak_megabytes(process):
    """The harness sees one process, but the target is for all of them. Only Linux says."""
    status = Path(f"/proc/{process}/status")
    if not status.exists():
        return np.nan
    return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6


TOTAL = Figure(
    "peak MB of the main process and both workers, summed",
    lambda results: results[NAME].values["megabytes"],
    at_most=4000,
)

JOBS = [
    Job(
        NAME,
        songs,
        lambda: song_shaped(SONGS),
        warm_up=lambda: song_shaped(2048),
        cores=2,
        figures=[TOTAL],
    )
]
