"""A Poisson additive fit beside mgcv's bam, and the growth of each noise model with the rows."""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Figure, Job, Peer
from smoothsel import AdditiveSpline, Dataset, SmoothingSpline
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.additive import additive
from smoothsel.scenarios.signals import signal

BAM = """
terms <- sprintf("s(X%d, bs = 'ps', k = 20)", 1:4)
fitted(bam(reformulate(terms, "y"), poisson, data.frame(X, y), discrete = TRUE))
"""


def counts(n: int) -> Dataset:
    rng = np.random.default_rng(2013)
    data = additive(rng, n=n, covariates=4, correlation=0.3, sigma=1)
    assert data.truth is not None
    rate = np.exp(0.5 + 0.7 * data.truth / data.truth.std())
    return Dataset(data.X, rng.poisson(rate), rate)


def poisson_additive(data: Dataset) -> Floats:
    return AdditiveSpline(family="poisson", segments=17).fit(data.X, data.y).predict(data.X)


def sine(n: int, **noise: Any) -> Dataset:
    return signal(np.random.default_rng(1), n=n, signal="sine", **noise)


def spline(data: Dataset, **settings: Any) -> Floats:
    return SmoothingSpline(criterion="reml", **settings).fit(data.X, data.y).predict(data.X)


def at_two_sizes(name: str, fit: Any, data: Any, n: int, *peers: Peer) -> list[Job]:
    small, large = f"{name}, n = {n:,}", f"{name}, n = {10 * n:,}"
    growth = Figure(
        "time for 10 times the rows", lambda r: r[large].seconds / r[small].seconds, at_most=12
    )
    return [
        Job(small, fit, partial(data, n), peers=peers),
        Job(large, fit, partial(data, 10 * n), warm_up=partial(data, 1000), figures=[growth]),
    ]


JOBS = [
    *at_two_sizes(
        "Poisson additive, 4 x 20 B-splines",
        poisson_additive,
        counts,
        100_000,
        Peer("mgcv bam(discrete = TRUE)", BAM, needs=["mgcv"], speedup=2),
    ),
    *at_two_sizes(
        "Poisson spline", partial(spline, family="poisson"), partial(sine, noise="poisson"), 10_000
    ),
    *at_two_sizes(
        "Student spline", partial(spline, family="student"), partial(sine, outliers=0.05), 10_000
    ),
    *at_two_sizes(
        "Spline with ar1 = auto", partial(spline, ar1="auto"), partial(sine, ar1=0.6), 10_000
    ),
]
