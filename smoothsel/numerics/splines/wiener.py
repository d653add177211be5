"""Splines of degree 1 to 7 with a penalty per interval, and the gradient of their REML score.

The spline of order m (degree 2m - 1) with penalty 1/q_i on interval i is the posterior mean of an
(m - 1)-fold integrated Wiener process of variance q_i. Here the process may also jump. Above order
2 an ordinary Kalman filter loses its digits to cancellation, so this one carries the state as
`mean + root @ z` with z standard normal, and the backward pass sees nothing but rotations of z.
"""

from functools import cache
from math import factorial, log
from typing import NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled
from smoothsel.numerics.splines.state_space import Series

# Prior SD of the curve and its derivatives at the first knot, in noise SDs: flat for all practical
# purposes if the mean gap is 1.
_START_SD = 1e6
_LARGEST_SE = 100.0  # an SD above this is what remains of that prior

# A tuple's length is known to the compiler, which can then unroll the loops over the state.
Square = tuple[tuple[float, ...], ...]


class WienerFit(NamedTuple):
    """A fit, and how each interval's q and jump variance bear on it.

    The gradient of -2 log REML in the log of such a variance is ``df - roughness / sigma^2``.
    """

    values: Floats  # at each knot
    slopes: Floats  # 0 at order 1, whose state has none
    variances: Floats  # for unit noise variance
    df: Floats  # each interval's share of df - order, jumps aside
    roughness: Floats  # each interval's share of the penalty term, jumps aside
    jump_df: Floats
    jump_roughness: Floats
    penalized_rss: float
    log_det: float  # plus penalized RSS / sigma^2, it is -2 log REML up to a constant


def wiener_smooth(order: int, series: Series, log_q: Floats, log_jump: Floats) -> WienerFit:
    """Fit, given each interval's log q and the log variance of its jump, over sigma^2."""
    sds = np.exp(log_q / 2), np.exp(log_jump / 2)
    out, penalized_rss, shrinks = _smooth(_noise_root(order), *series, *sds)
    log_det = float(-2 * np.log(shrinks).sum() - 2 * order * log(_START_SD))
    return WienerFit._make([*out[:3], *out[3:, :-1], penalized_rss, log_det])


@cache
def _noise_root(order: int) -> Square:
    """The Cholesky factor of the covariance that the state gains over a unit gap when q = 1."""
    powers = np.arange(order)[::-1]
    factorials = [factorial(power) for power in powers]
    covariance = 1 / (np.outer(factorials, factorials) * (powers + powers[:, None] + 1))
    return tuple(map(tuple, np.linalg.cholesky(covariance).tolist()))


@compiled
def _smooth(
    noise_root: Square, gaps: Floats, weights: Floats, y: Floats, bend_sd: Floats, jump_sd: Floats
) -> tuple[Floats, float, Floats]:
    """The arrays of `WienerFit` as rows, the penalized RSS, and what each y shrinks an SD by."""
    order = len(noise_root)
    width = 2 * order + 1
    rotations, filtered = np.empty((len(y), order, width)), np.empty((len(y), 7))
    rotations[-1] = 0

    # The forward pass.
    mean, root, rows = np.zeros(4), np.zeros((4, 4)), np.zeros((4, 9))
    for a in range(order):
        root[a, a] = _START_SD
    squares = 0.0
    for i in range(len(y)):
        # The root is lower triangular, so an observation shifts and shrinks z[0] alone.
        kept = 1 / (1 + weights[i] * root[0, 0] ** 2)
        shift, shrink = weights[i] * root[0, 0] * (y[i] - mean[0]) * kept, np.sqrt(kept)
        squares += weights[i] * kept * (y[i] - mean[0]) ** 2
        for a in range(order):
            mean[a] += root[a, 0] * shift
            root[a, 0] *= shrink
        filtered[i, 0], filtered[i, 1] = shift, shrink
        filtered[i, 2], filtered[i, 3] = mean[0], root[0, 0]
        filtered[i, 4], filtered[i, 5], filtered[i, 6] = mean[1], root[1, 0], root[1, 1]
        if i == len(gaps):
            break

        # The next state is its Taylor prediction plus `rows @ (z, bending noise, jump)`.
        gap = gaps[i]
        for a in range(order):
            for b in range(order):
                rows[a, b] = root[a, b]
            term = 1.0
            for k in range(1, order - a):
                term *= gap * (1 / k)
                mean[a] += term * mean[a + k]
                for b in range(order):
                    rows[a, b] += term * root[a + k, b]
        sd = bend_sd[i] * np.sqrt(gap)
        for a in range(order - 1, -1, -1):
            for b in range(order):
                rows[a, order + b] = sd * noise_root[a][b]
            rows[a, width - 1] = jump_sd[i] if a == 0 else 0.0
            sd *= gap

        # Gram-Schmidt splits the rows into a triangular root and a rotation.
        # While the prior lasts, the projections cancel many digits, and twice is enough.
        passes = 2 if max(root[0, 0], root[1, 1]) > _LARGEST_SE else 1
        for a in range(order):
            for b in range(a):
                root[a, b] = 0.0
            for _ in range(passes):
                for b in range(a):
                    overlap = 0.0
                    for c in range(width):
                        overlap += rotations[i, b, c] * rows[a, c]
                    root[a, b] += overlap
                    for c in range(width):
                        rows[a, c] -= overlap * rotations[i, b, c]
            square = 0.0
            for c in range(width):
                square += rows[a, c] ** 2
            root[a, a] = np.sqrt(square)
            for c in range(width):
                rotations[i, a, c] = rows[a, c] * (root[a, a] * (1 / square))

    # The backward pass. Given all the data, z has the mean `mean` and the covariance I - `learnt`.
    out = np.empty((7, len(y)))
    mean, learnt = np.zeros(4), np.zeros((4, 4))
    turned_mean, turned, turned_diagonal = np.zeros(9), np.zeros((4, 9)), np.zeros(9)
    for i in range(len(y) - 1, -1, -1):
        for c in range(width):
            total = diagonal = 0.0
            for a in range(order):
                entry = 0.0
                for b in range(order):
                    entry += learnt[a, b] * rotations[i, b, c]
                turned[a, c] = entry
                total += rotations[i, a, c] * mean[a]
                diagonal += rotations[i, a, c] * entry
            turned_mean[c], turned_diagonal[c] = total, diagonal

        df = roughness = 0.0
        for a in range(order):
            mean[a] = turned_mean[a]
            df += turned_diagonal[order + a]
            roughness += turned_mean[order + a] ** 2
            for b in range(order):
                entry = 0.0
                for c in range(order):
                    entry += rotations[i, c, a] * turned[c, b]
                learnt[a, b] = entry

        shift, shrink, value_sd = filtered[i, 0], filtered[i, 1], filtered[i, 3]
        out[0, i] = filtered[i, 2] + value_sd * mean[0]
        out[1, i] = filtered[i, 4] + filtered[i, 5] * mean[0] + filtered[i, 6] * mean[1]
        out[2, i] = value_sd**2 * abs(1 - learnt[0, 0])  # rounding must not flip these signs
        out[3, i], out[4, i] = abs(df), roughness
        out[5, i], out[6, i] = abs(turned_diagonal[width - 1]), turned_mean[width - 1] ** 2

        mean[0] = shift + shrink * mean[0]
        for a in range(order):
            learnt[a, 0] *= shrink
            learnt[0, a] *= shrink
        learnt[0, 0] += 1 - shrink**2
    return out, squares, filtered[:, 1]
