"""The GCV spline beside R and SciPy, and the segment search beside its own scalar loop."""

import re
from statistics import mode
from unittest.mock import patch

import numba
import numpy as np
from scipy.interpolate import make_smoothing_spline

from benchmarks.harness import Figure, Job, Peer
from benchmarks.local_spline import doppler
from smoothsel import SegmentSpline, SmoothingSpline
from smoothsel.estimators.splines import search
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import as_numba_sees
from smoothsel.numerics.splines import forward_totals, state_space
from smoothsel.numerics.splines.state_space import Series
from smoothsel.scenarios.dataset import Dataset


def gcv_spline(data: Dataset) -> Floats:
    return SmoothingSpline().fit(data.X, data.y).predict(data.X)


def scipy_spline(data: Dataset) -> Floats:
    return make_smoothing_spline(data.X[:, 0], data.y)(data.X[:, 0])


def segment_spline(data: Dataset) -> Floats:
    return SegmentSpline().fit(data.X, data.y).predict(data.X)


_smooth = as_numba_sees(state_space.__name__)["_smooth"]


@numba.njit(error_model="numpy")
def _scalar_loop(series: Series, shape: Floats, piece: Ints, factors: Floats) -> Floats:
    """RSS and df from the engine's own scalar smoother, compiled, a candidate at a time."""
    gaps, weights, y = series
    totals, fit = np.zeros((4, len(factors))), np.empty((len(y), 8))
    for k in range(len(factors)):
        _smooth(gaps, weights, y, shape, piece, 1 / factors[k].reshape(-1, 1), (0,), fit)
        rss = df = 0.0
        for i in range(len(y)):
            rss += weights[i] * fit[i, 0] ** 2
            df += weights[i] * fit[i, 3]
        totals[0, k], totals[1, k] = rss, df
    return totals


def segment_spline_one_by_one(data: Dataset) -> Floats:
    with patch.object(search, "forward_totals", lambda *arguments: _scalar_loop(*arguments[:4])):
        return segment_spline(data)


def r_spline(arguments: str, speedup: float | None = None) -> Peer:
    code = f"predict(smooth.spline({arguments}), x)$y"
    return Peer(f"R `smooth.spline({arguments})`", code, speedup=speedup)


def vector_width() -> int:
    """The doubles that an instruction handles in most of the search's multiplications."""
    # Code loaded from Numba's cache cannot be inspected, so it is compiled afresh.
    fresh = as_numba_sees(forward_totals.__name__)["_filter"]
    with patch.object(forward_totals, "_filter", fresh):
        gcv_spline(doppler())
    code = fresh.inspect_llvm(fresh.signatures[0])
    return int(mode(re.findall(r"fmul contract (?:<(?:vscale x )?(\d+) x )?double", code)) or 1)


JOBS = [
    Job(
        "GCV spline, n = 512",
        gcv_spline,
        doppler,
        peers=[
            r_spline("x, y, all.knots = TRUE", speedup=4),
            Peer("SciPy `make_smoothing_spline`", scipy_spline, speedup=300),
        ],
    ),
    Job(
        "GCV spline, n = 1,000,000",
        gcv_spline,
        lambda: doppler(1_000_000),
        # R's default keeps about 200 knots, which is another estimator; its MSE shows the cost.
        peers=[r_spline("x, y, all.knots = TRUE", speedup=12), r_spline("x, y")],
        warm_up=doppler,
        megabytes=500,
    ),
    Job(
        "`segment_spline`, n = 512",
        segment_spline,
        doppler,
        peers=[Peer("the same, one candidate at a time", segment_spline_one_by_one, speedup=3)],
        figures=[Figure("doubles an instruction", lambda _: vector_width(), at_least=2)],
    ),
]
