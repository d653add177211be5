"""Estimating a spline's penalty on every interval by restricted maximum likelihood (REML).

Each fit starts near interpolation and grows smoother step by step. A feature that the data support
then stays, whereas from a smooth start it would pass for noise and never appear.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled
from smoothsel.numerics.splines.state_space import Series
from smoothsel.numerics.splines.wiener import WienerFit, wiener_smooth

PARSIMONY = 1.15  # a little above REML's 1, as a penalty for every interval can follow noise
_START = 4.0  # log q of a spline that nearly interpolates, where the gaps are 1
_FINEST_GAP = 1e-20  # q starts at its power -7, which must not overflow
_FIRST_STRIDE = 2.0  # Newton's early steps are lengthened, to fall in fewer of them
_SETTLING_STEPS = 10  # beyond those of the fall
_COST_OF_CHANGE = 0.8  # in deviance at order 1, of a unit step in log q: a Laplace prior
_TINY = 1e-200  # keeps 0 / 0 out where a variance has no bearing on the fit


class SplinePrior(NamedTuple):
    """A spline's order, and a prior on how log q, the log of 1 / penalty, changes along x.

    Neighbouring intervals that differ by d and hold f degrees of freedom each are tied together
    with the weight ``1 / (drift f + leap d^2)``. Counting distance in degrees of freedom frees the
    prior from the units of x and from n. With neither drift nor leap the penalty is constant.
    """

    order: int
    drift: float = 0.0
    leap: float = 0.0
    jumps: bool = False  # whether the curve itself may break
    parsimony: float = PARSIMONY  # multiplies REML's log-determinant, to favour smoother fits


class LocalFit(NamedTuple):
    posterior: WienerFit
    log_q: Floats
    log_jump: Floats
    changes: Floats  # -2 log prior of each change in log q


def local_reml(
    prior: SplinePrior, series: Series, noise_variance: Callable[[float], float]
) -> LocalFit:
    """Fit `prior` to knots whose gaps average 1. `noise_variance` is given the penalized RSS.

    There is no test of convergence, whose outcome rounding could change: the steps suffice to fall
    from near interpolation to a polynomial.
    """
    order, drift, leap, jumps, parsimony = prior
    gaps, power, log_n = series.gaps, 2 * order - 1, np.log(len(series.means))
    start = _START - power * np.log(_fine_gap(gaps))
    log_q = np.full(len(gaps), start)
    log_jump = np.log(gaps) if jumps else np.full(len(gaps), -np.inf)
    least_jump = log_jump - 2 * log_n  # invisible in the fit, but able to grow back
    # Where the data show no roughness, a step lowers log q by twice its stride.
    fall = int((start + power * log_n) / (_FIRST_STRIDE + 1))
    for stride in np.linspace(_FIRST_STRIDE, 1, fall + _SETTLING_STEPS):
        fit = wiener_smooth(order, series, log_q, log_jump)
        sigma2 = noise_variance(fit.penalized_rss)
        log_q = newton_step(log_q, fit.df, fit.roughness / sigma2, stride, parsimony, drift, leap)
        if jumps:  # each stands alone, and stays if its squared z-score is above about log n
            gain, cost = fit.jump_roughness / sigma2, parsimony * log_n * fit.jump_df
            log_jump = np.maximum(log_jump + 2 * (gain - cost) / (gain + cost + _TINY), least_jump)
    log_jump[fit.jump_df < 0.5] = -np.inf  # a jump that is still fading would spoil the derivative
    changes = _COST_OF_CHANGE * np.abs(np.diff(log_q)) / order**0.5
    return LocalFit(wiener_smooth(order, series, log_q, log_jump), log_q, log_jump, changes)


def _fine_gap(gaps: Floats) -> float:
    """The spacing where the knots are dense, overlooking a few that nearly coincide."""
    run = min(8, len(gaps))
    spacings = np.sort(np.convolve(gaps, np.full(run, 1 / run), "valid"))
    return float(min(max(spacings[len(spacings) // 10], _FINEST_GAP), 1))


@compiled
def newton_step(
    log_q: Floats,
    df: Floats,
    roughness: Floats,
    stride: float,
    parsimony: float,
    drift: float,
    leap: float,
) -> Floats:
    """The next log q, with the prior's weights held at their present values.

    The score's gradient is ``parsimony * df - roughness``, with roughness in noise variances.
    The tridiagonal system is solved in terms of slack, 1 / weight, which may be zero.
    """
    last = len(log_q) - 1
    result, follows = np.empty(last + 1), np.empty(last)
    curvature = pull = 0.0
    for i in range(last + 1):
        # This curvature is right on average at the optimum, and bounds the step far from it.
        own = (df[i] + roughness[i]) / (2 * stride) + _TINY
        curvature += own
        pull += own * log_q[i] + roughness[i] - parsimony * df[i]
        if i < last:
            slack = drift * (df[i] + df[i + 1]) / 2
            slack += leap * (log_q[i + 1] - log_q[i]) ** 2
            follows[i] = 1 / (1 + curvature * slack)
            curvature *= follows[i]
            pull *= follows[i]
            result[i] = pull * slack
    result[last] = pull / curvature
    for i in range(last - 1, -1, -1):
        result[i] += follows[i] * result[i + 1]
    return result
