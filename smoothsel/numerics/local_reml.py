"""Estimating a spline's penalty interval by interval, and averaging such splines place by place."""

from typing import NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled
from smoothsel.numerics.wiener import Smooth

_TINY = 1e-200


class Prior(NamedTuple):
    """How log q, the log of 1 / penalty, may change along x.

    Neighbours that differ by d and hold f degrees of freedom each are tied together with the weight
    ``1 / (drift f + jump d^2)``. Counting distance in degrees of freedom frees the prior from the
    units of x and from n.
    """

    drift: float
    jump: float
    parsimony: float  # multiplies REML's log-determinant; above 1 it favours smoother fits


def reml_step(log_variance: Floats, fit: Smooth, sigma2: float, prior: Prior) -> Floats:
    """Improve log q by one Newton step, with the prior's weights held at their present values."""
    return _newton_step(log_variance, fit.freedom, fit.roughness / sigma2, *prior)


@compiled
def _newton_step(
    log_variance: Floats,
    freedom: Floats,
    roughness: Floats,
    drift: float,
    jump: float,
    parsimony: float,
) -> Floats:
    """Solve the tridiagonal system in terms of slack, 1 / weight, which may be zero."""
    last = len(log_variance) - 1
    result, follows = np.empty(last + 1), np.empty(last)
    curvature = pull = 0.0
    for i in range(last + 1):
        # This curvature is right on average at the optimum, and bounds the step far from it.
        own = (abs(freedom[i]) + roughness[i]) / 2 + _TINY
        curvature += own
        pull += own * log_variance[i] + roughness[i] - parsimony * freedom[i]
        if i < last:
            slack = drift * abs(freedom[i] + freedom[i + 1]) / 2
            slack += jump * (log_variance[i + 1] - log_variance[i]) ** 2
            follows[i] = 1 / (1 + curvature * slack)
            curvature *= follows[i]
            pull *= follows[i]
            result[i] = pull * slack
    result[last] = pull / curvature
    for i in range(last - 1, -1, -1):
        result[i] += follows[i] * result[i + 1]
    return result


@compiled
def window_sums(terms: Floats, decay: Floats) -> Floats:
    """At each knot, the sum of all terms, each times the `decay` of the intervals in between."""
    sums = np.empty(len(terms))
    sums[0] = terms[0]
    for i in range(len(decay)):
        sums[i + 1] = decay[i] * sums[i] + terms[i + 1]
    beyond = 0.0
    for i in range(len(decay) - 1, -1, -1):
        beyond = decay[i] * (beyond + terms[i + 1])
        sums[i] += beyond
    return sums
