"""A tuned additive fit beside mgcv's bam, and its growth with the number of rows."""

from functools import partial

import numpy as np

from benchmarks.harness import Figure, Job, Peer
from smoothsel import AdditiveSpline, Dataset
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.additive import additive

BAM = """
terms <- sprintf("s(X%d, bs = 'ps', k = 20)", 1:4)
fitted(bam(reformulate(terms, "y"), data = data.frame(X, y), discrete = TRUE))
"""
SMALL, LARGE = (
    "Additive, 4 x 20 B-splines, n = 100,000",
    "Additive, 4 x 20 B-splines, n = 1,000,000",
)


def rows(n: int) -> Dataset:
    return additive(np.random.default_rng(2013), n=n, covariates=4, correlation=0.3, sigma=1)


def tuned_by_reml(data: Dataset) -> Floats:
    return AdditiveSpline(criterion="reml", segments=17).fit(data.X, data.y).predict(data.X)


JOBS = [
    Job(
        SMALL,
        tuned_by_reml,
        partial(rows, 100_000),
        peers=[Peer("mgcv bam(discrete = TRUE)", BAM, needs=["mgcv"], speedup=3)],
    ),
    Job(
        LARGE,
        tuned_by_reml,
        partial(rows, 1_000_000),
        warm_up=partial(rows, 1000),
        figures=[
            Figure(
                "time for 10 times the rows",
                lambda results: results[LARGE].seconds / results[SMALL].seconds,
                at_most=12,  # the ratio of n log n: each covariate is sorted once, for its knots
            )
        ],
    ),
]
