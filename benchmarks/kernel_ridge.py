"""Divide-and-conquer kernel ridge regression: the linear-time path, and large dense fits."""

import numpy as np

from benchmarks.harness import Job, Peer
from smoothsel import Dataset, DistributedKernelRidge
from smoothsel.scenarios.kernel_designs import beta_mixture

SONGS = 463_715


def curve(n):
    return beta_mixture(np.random.default_rng(1), n=n)


def sobolev(data, solver="auto"):
    model = DistributedKernelRidge(
        kernel="periodic_sobolev",
        penalty={"log_from": -20, "log_to": -10, "count": 30},
        partitions=32,
        validation=1.0,
        standardize=False,
        solver=solver,
    )
    return {"score": model.fit(data.X, data.y).score_}


def song_shaped(n):
    rng = np.random.default_rng(1)
    X = rng.standard_normal((n, 90))
    return Dataset(X, 1998 + 5 * np.tanh(X[:, :10].sum(axis=1) / 3) + rng.normal(0, 9, n))


def songs(data):
    model = DistributedKernelRidge(
        bandwidth=6,
        penalty=np.arange(1, 7) / 4 / SONGS,
        partitions=256,
        validation=0.1,
        n_jobs=2,
    )
    return {"score": model.fit(data.X, data.y).score_}


JOBS = [
    Job(
        "dGCV, periodic Sobolev kernel, N = 65,536, m = 32, 30 penalties",
        sobolev,
        lambda: curve(65_536),
        peers=[Peer('solver="dense"', lambda data: sobolev(data, "dense"), speedup=100)],
        warm_up=lambda: curve(512),
    ),
    Job(
        "dGCV, periodic Sobolev kernel, N = 1,000,000, m = 32, 30 penalties",
        sobolev,
        lambda: curve(1_000_000),
        warm_up=lambda: curve(512),
        seconds=30,
        megabytes=2000,
    ),
    Job(
        "dGCV*, Gaussian kernel, 463,715 by 90, m = 256, m* = 26, 6 penalties",
        songs,
        lambda: song_shaped(SONGS),
        warm_up=lambda: song_shaped(2048),
        cores=2,
        megabytes=3000,  # of the main process; the two workers share what is left of 4 GB
    ),
]
