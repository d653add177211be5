"""The cubic smoothing spline with a penalty per interval, exactly and in O(n).

The minimiser of ``sum w_i (y_i - f_i)^2 + sum penalty_i int_i f''^2`` is the smoother of an
integrated Wiener process whose variance on interval i is 1 / penalty_i. One
information filter runs from each end, and the two meet at every knot. What one side knows about the
value f and the slope g at a point is the quadratic cost

    a f^2 - 2 b f g + c g^2 - 2 u f + 2 v g,

held as ``(a, b, c, det, u, v, level, slope)``. The last two are ``det`` times the best f and g, and
``det = a c - b^2``. Carrying these three redundant numbers removes every subtraction from the
recursion for a, b, c and det, so that near-ties and huge gaps cost no accuracy. The diffuse start
is exact: it is all zeros.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled, inlined

LANES = 16  # candidates in the inner loop; a constant count lets the compiler vectorise it
SMALLEST_PENALTY = 1e-60  # stands in for 0: it interpolates to rounding error without overflow

_FIELDS = 8  # of what one side knows
_MOST_KNOTS_IN_LANES = 250_000  # a batch takes a kilobyte for each

Information = tuple[float, float, float, float, float, float, float, float]


class Series(NamedTuple):
    """Weighted means at m >= 2 ordered knots. Gaps should total about 1, and weights be near 1."""

    gaps: Floats  # (m - 1,)
    weights: Floats
    means: Floats


class Rows(NamedTuple):
    """Values at the knots, in order, such as the rows behind the means."""

    starts: Ints  # (m + 1,)
    weights: Floats
    deviations: Floats  # from the mean at the knot


class Smooth(NamedTuple):
    """A fit, knot by knot. The leverage of a row is its weight times the variance."""

    residuals: Floats
    slopes: Floats
    moments: Floats  # penalty times f'', which is continuous where f'' is not
    variances: Floats  # posterior, for unit noise variance
    residual_df: Floats  # 1 - the knot's leverage, without the loss of digits in that difference


def smooth(series: Series, penalty: Floats) -> Smooth:
    """Fit with one penalty per interval. Weights and gaps of zero are allowed."""
    states = np.empty((len(series.means), _FIELDS))
    _smooth(*series, penalty, np.zeros(len(penalty), np.intp), np.array([[1.0]]), (0,), states)
    return Smooth(*states.T[: len(Smooth._fields)])


def squared_errors(
    series: Series, shape: Floats, piece: Ints, factors: Floats, rows: Rows, leave_out: bool = False
) -> Floats:
    """The weighted sum of the rows' squared residuals, for each of many fits.

    Fit k has the penalty ``shape[i] * factors[k, piece[i]]`` on interval i. With `leave_out` the
    rows are those of the series, and each is predicted from the others.
    """
    lanes = LANES if len(factors) > 1 and len(shape) < _MOST_KNOTS_IN_LANES else 1
    states, totals = np.empty((len(series.means), _FIELDS * lanes)), []
    batches = np.resize(1 / factors, (ceil(len(factors) / lanes), lanes, factors.shape[1]))
    for table in batches.transpose(0, 2, 1).copy():
        _smooth(*series, shape, piece, table, (0,) * lanes, states)
        totals.append(_squared_errors(series.weights, *rows, leave_out, (0,) * lanes, states))
    return np.concatenate(totals)[: len(factors)]


@inlined
def _step(known: Information, weight: float, y: float, gap: float, noise: float) -> Information:
    """Observe y, then cross a gap, over which the slope gains the variance `noise`."""
    a, b, c, det, u, v, level, slope = known
    a += weight
    det += weight * c
    u += weight * y
    level += weight * y * c
    slope += weight * (b * y - v)

    half, third = gap / 2, gap * gap * (1 / 3)
    blur = noise * det
    shrink = 1 / (1 + noise * (c + gap * b + third * a + third / 4 * blur))
    moved = b + gap * a
    return (
        shrink * (a + blur),
        shrink * (moved + half * blur),
        shrink * (c + gap * (b + moved) + third * blur),
        shrink * det,
        shrink * (u + noise * (level + half * slope)),
        shrink * (v + gap * u + noise * (half * level + third / 2 * slope)),
        shrink * (level + gap * slope),
        shrink * slope,
    )


@inlined
def _meet(left: Information, right: Information, weight: float, y: float) -> tuple[float, ...]:
    """The fields of `Smooth` at a knot. The slope on the right points the other way."""
    a, b, c, det, u, v, level, slope = left
    a2, b2, c2, det2, u2, v2, level2, slope2 = right
    det_without = det + det2 + a * c2 + c * a2 + 2 * b * b2
    level_without = level + level2 + c * u2 + c2 * u + b * v2 + b2 * v
    scale = 1 / (det_without + weight * (c + c2))
    residual = (y * det_without - level_without) * scale
    own = weight * ((b - b2) * y - (v - v2))
    slope = (slope - slope2 + b * u2 - b2 * u + a * v2 - a2 * v + own) * scale
    moment = c * slope - b * (y - residual) + v
    return residual, slope, moment, (c + c2) * scale, det_without * scale


@inlined
def _load(states: Floats, row: int, lane: int, lanes: int) -> Information:
    return (
        states[row, lane],
        states[row, lane + lanes],
        states[row, lane + 2 * lanes],
        states[row, lane + 3 * lanes],
        states[row, lane + 4 * lanes],
        states[row, lane + 5 * lanes],
        states[row, lane + 6 * lanes],
        states[row, lane + 7 * lanes],
    )


@inlined
def _save(states: Floats, row: int, lane: int, lanes: int, fields: tuple[float, ...]) -> None:
    for k in range(len(fields)):
        states[row, lane + k * lanes] = fields[k]


@compiled
def _smooth(
    gaps: Floats,
    weights: Floats,
    y: Floats,
    shape: Floats,
    piece: Ints,
    table: Floats,  # (pieces, lanes): the reciprocals of the factors
    batch: tuple[int, ...],  # an entry for each lane, as a tuple's length is known to the compiler
    states: Floats,
) -> None:
    """Row i of `states` gets what is known from the left, and then the fit in its place."""
    lanes = len(batch)
    states[0] = 0
    for i in range(len(gaps)):
        weight, mean, gap, p = weights[i], y[i], gaps[i], piece[i]
        noise = gap / max(shape[i], SMALLEST_PENALTY)
        for lane in range(lanes):
            left = _step(_load(states, i, lane, lanes), weight, mean, gap, noise * table[p, lane])
            _save(states, i + 1, lane, lanes, left)
    behind = np.zeros((1, _FIELDS * lanes))
    for i in range(len(gaps), -1, -1):
        weight, mean = weights[i], y[i]
        for lane in range(lanes):
            fit = _meet(_load(states, i, lane, lanes), _load(behind, 0, lane, lanes), weight, mean)
            _save(states, i, lane, lanes, fit)
        if i > 0:
            gap, p = gaps[i - 1], piece[i - 1]
            noise = gap / max(shape[i - 1], SMALLEST_PENALTY)
            for lane in range(lanes):
                right = _load(behind, 0, lane, lanes)
                _save(
                    behind, 0, lane, lanes, _step(right, weight, mean, gap, noise * table[p, lane])
                )


@compiled
def _squared_errors(
    knot_weights: Floats,
    starts: Ints,
    weights: Floats,
    deviations: Floats,
    leave_out: bool,
    batch: tuple[int, ...],
    fits: Floats,
) -> Floats:
    totals = np.zeros(len(batch))
    for i in range(len(fits)):
        for j in range(starts[i], starts[i + 1]):
            weight, deviation, tied = weights[j], deviations[j], knot_weights[i] - weights[j]
            for lane in range(len(batch)):
                residual, _, _, variance, residual_df = _load(fits, i, lane, len(batch))[:5]
                error = (deviation + residual) / (residual_df + tied * variance if leave_out else 1)
                totals[lane] += weight * error * error
    return totals
