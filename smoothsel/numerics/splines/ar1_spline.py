"""The cubic smoothing spline under AR(1) noise, by generalized least squares in O(n).

The unknowns are the value and the slope at each knot. Each interval adds three equations: two for
its roughness and one for the innovation of the noise. They join neighbouring knots alone, so Givens
rotations reduce them knot by knot (Paige and Saunders's smoother), whatever their sizes.
"""

from typing import NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled, inlined


class Chain(NamedTuple):
    """y at ordered knots, whose noise e makes ``scales[i] e[i] - carries[i] e[i - 1]`` white."""

    gaps: Floats  # (m - 1,)
    y: Floats
    scales: Floats
    carries: Floats  # the first is 0

    def whiten(self, e: Floats) -> Floats:
        white = self.scales * e
        white[1:] -= self.carries[1:] * e[:-1]
        return white

    def precision_times(self, e: Floats) -> Floats:
        white = self.whiten(e)
        return self.scales * white - np.append(self.carries[1:] * white[1:], 0)


class Solution(NamedTuple):
    values: Floats
    covariances: Floats  # (m, 2, 2): of each knot's value and slope, for unit noise variance
    crosses: Floats  # (m - 1, 2, 2): of those with the next knot's
    df: float
    rss: float  # of the whitened residuals
    penalized_rss: float
    log_det: float


def chain_of(gaps: Floats, weights: Floats, y: Floats, correlations: Floats) -> Chain:
    """For noise of variance 1 / weights, with these correlations between neighbours."""
    roots, gains = np.sqrt(weights), 1 / np.sqrt(1 - correlations**2)
    scales, carries = roots.copy(), np.zeros(len(roots))
    scales[1:] *= gains
    carries[1:] = correlations * gains * roots[:-1]
    return Chain(gaps, y, scales, carries)


def likelihood(chain: Chain, penalty: Floats) -> tuple[float, float]:
    """The penalized RSS, and log|Q + S| - log|S|+ - log|Q| for the precision Q of the noise."""
    return _reduce(*chain, penalty, np.empty((1, 2, 5)))


def solve(chain: Chain, penalty: Floats) -> Solution:
    """Minimise ``(y - f)' Q (y - f) + sum penalty_i int_i f''^2``."""
    kept = np.empty((len(chain.y), 2, 5))
    totals = _reduce(*chain, penalty, kept)
    values, covariances, crosses, df = _substitute(kept, chain.scales, chain.carries)
    rss = np.square(chain.whiten(chain.y - values)).sum()
    return Solution(values, covariances, crosses[:-1], df, rss, *totals)


@inlined
def _absorb(triangle: Floats, a: float, b: float, c: float, d: float, right: float) -> float:
    """Rotate an equation into the triangle, and return its squared residual."""
    row = triangle[4]
    row[0], row[1], row[2], row[3], row[4] = a, b, c, d, right
    for j in range(4):
        if row[j] != 0:
            length = np.sqrt(triangle[j, j] ** 2 + row[j] ** 2)
            cosine, sine = triangle[j, j] / length, row[j] / length
            for k in range(j, 5):
                upper = triangle[j, k]
                triangle[j, k] = cosine * upper + sine * row[k]
                row[k] = cosine * row[k] - sine * upper
    return row[4] ** 2


@compiled
def _reduce(
    gaps: Floats, y: Floats, scales: Floats, carries: Floats, penalty: Floats, kept: Floats
) -> tuple[float, float]:
    """Columns: a knot's value and slope, the next knot's, and the right-hand side.

    `kept` gets each knot's two rows of the triangle, if it is long enough.
    """
    triangle, last = np.zeros((5, 5)), len(kept) - 1
    rss, log_det = _absorb(triangle, scales[0], 0, 0, 0, scales[0] * y[0]), -np.log(scales[0])
    for i in range(len(gaps)):
        gap, scale, carry = gaps[i], scales[i + 1], carries[i + 1]
        turn = np.sqrt(penalty[i] / gap)
        rise = np.sqrt(12.0) * turn / gap
        rss += _absorb(triangle, -carry, 0, scale, 0, scale * y[i + 1] - carry * y[i])
        rss += _absorb(triangle, 0, -turn, 0, turn, 0)
        rss += _absorb(triangle, -rise, -rise * gap / 2, rise, -rise * gap / 2, 0)
        log_det += np.log(triangle[0, 0] * triangle[1, 1] / (rise * turn * scale))
        for a in range(2):
            for k in range(5):
                kept[min(i, last), a, k] = triangle[a, k]
            triangle[a, 0], triangle[a, 1] = triangle[a + 2, 2], triangle[a + 2, 3]
            triangle[a, 2], triangle[a, 3], triangle[a, 4] = 0, 0, triangle[a + 2, 4]
            triangle[a + 2, 2] = triangle[a + 2, 3] = triangle[a + 2, 4] = 0
    kept[last] = triangle[:2]
    return rss, 2 * (log_det + np.log(triangle[0, 0] * triangle[1, 1]))


@compiled
def _substitute(
    kept: Floats, scales: Floats, carries: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """From the last knot back: the first four fields of a `Solution`."""
    m, df = len(kept), 0.0
    states, covariances, crosses = np.zeros((m, 2)), np.zeros((m, 2, 2)), np.empty((m, 2, 2))
    inverse, gain = np.zeros((2, 2)), np.zeros((2, 2))
    for i in range(m - 1, -1, -1):
        rows, after = kept[i], min(i + 1, m - 1)  # the last knot's gain is zero
        inverse[0, 0], inverse[1, 1] = 1 / rows[0, 0], 1 / rows[1, 1]
        inverse[0, 1] = -rows[0, 1] * inverse[0, 0] * inverse[1, 1]
        for a in range(2):
            for b in range(2):
                gain[a, b] = -inverse[a, 0] * rows[0, 2 + b] - inverse[a, 1] * rows[1, 2 + b]
            own = inverse[a, 0] * rows[0, 4] + inverse[a, 1] * rows[1, 4]
            states[i, a] = own + gain[a, 0] * states[after, 0] + gain[a, 1] * states[after, 1]
            for b in range(2):
                later = covariances[after, :, b]
                crosses[i, a, b] = gain[a, 0] * later[0] + gain[a, 1] * later[1]
        for a in range(2):
            for b in range(2):
                own = inverse[a, 0] * inverse[b, 0] + inverse[a, 1] * inverse[b, 1]
                passed = crosses[i, a, 0] * gain[b, 0] + crosses[i, a, 1] * gain[b, 1]
                covariances[i, a, b] = own + passed
        carry = carries[after] * (i < after)
        df += (scales[i] ** 2 + carry**2) * covariances[i, 0, 0]
        df -= 2 * carry * scales[after] * crosses[i, 0, 0]
    return states[:, 0], covariances, crosses, df
