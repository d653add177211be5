"""RSS, trace and likelihood of many cubic smoothing splines, in one forward pass.

The spline is the smoother of the model in `state_space`. Its Kalman filter predicts each y from
those before it, with error e and variance F. Multiply every noise variance 1/w by t, and let a dot
stand for d/dt at t = 1. Then

    penalized RSS = sum e^2 / F,    RSS = -(penalized RSS)',    m - trace = sum F' / F,

so carrying the derivative of each number through the filter replaces the backward pass, and nothing
is stored for any knot. Sums that need each knot's own fit are left to `state_space.smooth`.

The filter holds the covariance (a, b, c) of the value and the slope, and also det = a c - b^2. As
in `state_space`, that redundant number keeps every subtraction out of their recursion.
"""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import fused, inlined
from smoothsel.numerics.splines.state_space import LANES, SMALLEST_PENALTY, Series

_LEAST_WEIGHT = 1e-40  # less counts for nothing, and its reciprocal could overflow
# The prior variance of the first value and slope: flat to rounding error, since nothing cancels.
# The running determinant is counted in powers of it too, as logs do not vectorise.
_HUGE = 1e100

# Where each per-lane number starts in the state. One array and constant offsets let LLVM vectorise.
_A, _B, _C, _DET, _RESIDUAL, _SLOPE = range(0, 6 * LANES, LANES)
_DOT = 6 * LANES  # from each of those to its derivative
_RSS, _DF, _PENALIZED, _PRODUCT, _POWERS = range(12 * LANES, 17 * LANES, LANES)
_PRECISION, _KEPT, _DKEPT, _STATE = range(17 * LANES, 21 * LANES, LANES)  # from loop to loop


def forward_totals(
    series: Series, shape: Floats, piece: Ints, factors: Floats, likelihood: bool
) -> Floats:
    """Rows of RSS, df, penalized RSS and log|W + S| - log|S|+, the last up to a constant.

    Candidate k has the penalty ``shape[i] * factors[k, piece[i]]`` on interval i. The
    log-determinant means nothing without `likelihood`.
    """
    totals = np.empty((4, len(factors)))
    _filter(*series, shape, piece, factors, likelihood, totals)
    return totals


@inlined
def _gains(state: Floats, lane: int, r: float) -> tuple[float, float, float, float]:
    """For an observation of variance r: 1 / F, r / F, F' / F, and the df that it adds."""
    a, da, precision = state[_A + lane], state[_A + _DOT + lane], state[_PRECISION + lane]
    shrink = r * precision
    return precision, shrink, da * precision + shrink, (a - da) * precision


@fused
def _filter(
    gaps: Floats,
    weights: Floats,
    y: Floats,
    shape: Floats,
    piece: Ints,
    factors: Floats,
    likelihood: bool,
    totals: Floats,
) -> None:
    state, table = np.empty(_STATE), np.empty((factors.shape[1], LANES))
    for first in range(0, len(factors), LANES):
        for lane in range(LANES):
            for p in range(len(table)):
                table[p, lane] = 1 / factors[min(first + lane, len(factors) - 1), p]

        for at in range(_STATE):
            state[at] = 0.0
        for lane in range(LANES):
            state[_A + lane] = state[_C + lane] = _HUGE
            state[_DET + lane], state[_PRODUCT + lane] = _HUGE**2, 1.0

        for i in range(len(y)):
            before = max(i - 1, 0)  # the first knot is reached across no gap
            gap, rise, p = gaps[before] * (i > 0), y[i] - y[before], piece[before]
            weight = max(weights[i], _LEAST_WEIGHT)
            r, unit_noise = 1 / weight, gap / max(shape[before], SMALLEST_PENALTY)
            half, third, sixth = gap / 2, gap * gap * (1 / 3), gap * gap * (1 / 6)

            # Cross the gap. Short loops let the processor overlap their lanes.
            for lane in range(LANES):
                noise = unit_noise * table[p, lane]  # the variance that the slope gains
                a, da = state[_A + lane], state[_A + _DOT + lane]
                b, db = state[_B + lane], state[_B + _DOT + lane]
                c, dc = state[_C + lane], state[_C + _DOT + lane]
                held, dheld = a + gap * b, da + gap * db
                state[_DET + lane] += noise * (held + third * (c + noise / 4))
                state[_DET + _DOT + lane] += noise * (dheld + third * dc)
                b, db = b + gap * c, db + gap * dc
                a, da = held + gap * b + third * noise, dheld + gap * db
                state[_A + lane], state[_A + _DOT + lane] = a, da
                state[_B + lane], state[_B + _DOT + lane] = b + half * noise, db
                state[_C + lane] = c + noise
                state[_PRECISION + lane] = 1 / (a + r)  # 1 / F
                # F - gap * b, without that subtraction, which would cancel after near-ties.
                state[_KEPT + lane], state[_DKEPT + lane] = r + held - sixth * noise, r + dheld

            if likelihood:
                for lane in range(LANES):
                    product = state[_PRODUCT + lane] * (1 + weight * state[_A + lane])
                    state[_PRODUCT + lane] = product * (1 / _HUGE if product > _HUGE else 1.0)
                    state[_POWERS + lane] += 1.0 if product > _HUGE else 0.0

            # Observe y: the residual and the slope.
            for lane in range(LANES):
                precision, shrink, growth, df = _gains(state, lane, r)
                b, db = state[_B + lane], state[_B + _DOT + lane]
                slope, dslope = state[_SLOPE + lane], state[_SLOPE + _DOT + lane]
                climb, dclimb = rise + state[_RESIDUAL + lane], state[_RESIDUAL + _DOT + lane]
                error, derror = climb - gap * slope, dclimb - gap * dslope
                state[_RESIDUAL + lane] = error * shrink
                state[_RESIDUAL + _DOT + lane] = (derror + error * df) * shrink
                kept, dkept = state[_KEPT + lane], state[_DKEPT + lane]
                moved = dslope * kept + slope * dkept + db * climb + b * dclimb
                slope = (slope * kept + b * climb) * precision
                state[_SLOPE + lane] = slope
                state[_SLOPE + _DOT + lane] = moved * precision - slope * growth
                scaled = error * precision
                state[_RSS + lane] += scaled * (error * growth - 2 * derror)
                state[_PENALIZED + lane] += scaled * error

            # Observe y: the covariance.
            for lane in range(LANES):
                precision, shrink, growth, df = _gains(state, lane, r)
                a, da = state[_A + lane], state[_A + _DOT + lane]
                b, db = state[_B + lane], state[_B + _DOT + lane]
                c, dc = state[_C + lane], state[_C + _DOT + lane]
                det, ddet = state[_DET + lane], state[_DET + _DOT + lane]
                state[_A + lane], state[_A + _DOT + lane] = a * shrink, (da + a * df) * shrink
                state[_B + lane], state[_B + _DOT + lane] = b * shrink, (db + b * df) * shrink
                state[_DET + lane] = det * shrink
                state[_DET + _DOT + lane] = (ddet + det * df) * shrink
                new_c = det * precision + c * shrink
                state[_C + lane] = new_c
                state[_C + _DOT + lane] = ddet * precision + (dc + c) * shrink - new_c * growth
                state[_DF + lane] += df

        for lane in range(min(len(factors) - first, LANES)):
            totals[0, first + lane] = state[_RSS + lane]
            totals[1, first + lane] = state[_DF + lane]
            totals[2, first + lane] = state[_PENALIZED + lane]
            powers = (state[_POWERS + lane] - 2) * np.log(_HUGE)  # less the prior's
            totals[3, first + lane] = np.log(state[_PRODUCT + lane]) + powers
