"""The local spline beside mgcv's adaptive smooth, and its growth with n."""

import numpy as np

from benchmarks.harness import Figure, Job, Peer, baseline
from smoothsel import LocalSpline
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.scenarios.signals import signal

MEDIUM, LARGE = "`local_spline`, n = 10,000", "`local_spline`, n = 100,000"


def doppler(n: int = 512) -> Dataset:
    data = signal(np.random.default_rng(2014), n=n, signal="doppler")
    return Dataset(data.X, data.y, data.truth)  # the arrays alone, which any checkout can unpickle


def local_spline(data: Dataset) -> Floats:
    return LocalSpline().fit(data.X, data.y).predict(data.X)


MGCV = Peer(
    'mgcv `s(bs = "ad", k = 250, m = 10)`, REML',
    'fitted(gam(y ~ s(x, bs = "ad", k = 250, m = 10), method = "REML"))',
    needs=["mgcv"],
    speedup=200,
    lower_mse=True,
)
GROWTH = Figure(
    "time at 10 times the n", lambda r: r[LARGE].seconds / r[MEDIUM].seconds, at_most=15
)

JOBS = [
    Job(
        "`local_spline`, n = 512",
        local_spline,
        doppler,
        peers=[MGCV, *baseline(local_spline, speedup=0.5)],
    ),
    Job(MEDIUM, local_spline, lambda: doppler(10_000), warm_up=doppler),
    Job(
        LARGE,
        local_spline,
        lambda: doppler(100_000),
        peers=baseline(local_spline, speedup=0.5),
        figures=[GROWTH],
        warm_up=doppler,
        seconds=30,
        megabytes=500,
    ),
]
