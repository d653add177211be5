"""The GCV spline beside R and SciPy, and the segment search beside its own scalar loop."""

from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.interpolate import make_smoothing_spline

from benchmarks.harness import Job, Peer
from smoothsel import SegmentSpline, SmoothingSpline
from smoothsel.estimators.splines import search
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.state_space import evaluate
from smoothsel.scenarios.dataset import Dataset
from smoothsel.scenarios.signals import signal


def doppler(n: int = 512) -> Dataset:
    return signal(np.random.default_rng(2014), n=n, signal="doppler")


def gcv_spline(data: Dataset) -> Floats:
    return SmoothingSpline().fit(data.X, data.y).predict(data.X)


def scipy_spline(data: Dataset) -> Floats:
    return make_smoothing_spline(data.X[:, 0], data.y)(data.X[:, 0])


def segment_spline(data: Dataset) -> Floats:
    return SegmentSpline().fit(data.X, data.y).predict(data.X)


def segment_spline_one_by_one(data: Dataset) -> Floats:
    with patch.object(search, "evaluate", partial(evaluate, width=1)):
        return segment_spline(data)


def r_spline(arguments: str, speedup: float) -> Peer:
    code = f"predict(smooth.spline({arguments}), x)$y"
    return Peer(f"R `smooth.spline({arguments})`", code, speedup=speedup)


JOBS = [
    Job(
        "GCV spline, n = 512",
        gcv_spline,
        doppler,
        peers=[
            r_spline("x, y, all.knots = TRUE", speedup=3),
            Peer("SciPy `make_smoothing_spline`", scipy_spline, speedup=300),
        ],
    ),
    Job(
        "GCV spline, n = 1,000,000",
        gcv_spline,
        lambda: doppler(1_000_000),
        peers=[r_spline("x, y", speedup=8)],
        warm_up=doppler,
        megabytes=500,
    ),
    Job(
        "`segment_spline`, n = 512",
        segment_spline,
        doppler,
        peers=[Peer("the same, one candidate at a time", segment_spline_one_by_one, speedup=3)],
    ),
]
