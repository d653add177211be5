"""Divide-and-conquer kernel ridge regression: the linear-time path, and the dense one."""

import numpy as np
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV

from benchmarks.harness import Job, Peer
from smoothsel import DistributedKernelRidge
from smoothsel.scenarios.kernel_designs import beta_mixture, wendland

PENALTIES = np.logspace(-8, -1, 30)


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


def cloud(n):
    return wendland(np.random.default_rng(1), n=n, p=10, rho=0.5)


def gaussian(data):
    model = DistributedKernelRidge(bandwidth=1, penalty=PENALTIES, standardize=False)
    return model.fit(data.X, data.y).predict(data.X)


def scikit_learn(data):
    grid = {"alpha": len(data.y) * PENALTIES}
    search = GridSearchCV(KernelRidge(kernel="rbf", gamma=0.5), grid)
    return search.fit(data.X, data.y).predict(data.X)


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
        "GCV, Gaussian kernel, 2,000 by 10, m = 1, 30 penalties",
        gaussian,
        lambda: cloud(2000),
        peers=[Peer("scikit-learn KernelRidge, 5-fold search", scikit_learn)],
        warm_up=lambda: cloud(100),
    ),
]
