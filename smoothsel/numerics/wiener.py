"""Splines of degree 1, 3 or 5 with a penalty per interval, and the gradient of their REML score.

The spline of order m (degree 2m - 1) with penalty 1/q_i on interval i is the posterior mean of an
(m - 1)-fold integrated Wiener process of variance q_i. The third order loses all its digits to
cancellation in an ordinary Kalman filter, so this one carries the state as `mean + root @ z` with z
standard normal, and the backward pass sees nothing but rotations of z.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled

# Prior SD of the curve and its derivatives at the first knot: flat for all practical purposes if
# the response has SD 1 and the mean gap is 1.
_START_SD = 1e6


@dataclass(frozen=True)
class Smooth:
    """One spline. `freedom - roughness / sigma^2` is the gradient of -2 log REML in log q."""

    values: Floats  # at each knot
    slopes: Floats  # 0 at order 1, whose state has none
    variances: Floats  # posterior, for unit noise variance
    freedom: Floats  # each interval's share of df - order
    roughness: Floats  # each interval's share of the penalty term


class WienerSmoother:
    """Splines of one order through one data set, for any number of penalties."""

    def __init__(self, order: int, gaps: Floats, y: Floats, weights: Floats) -> None:
        powers = np.arange(order)[::-1]
        factorials = np.array([factorial(power) for power in powers])
        unit_noise = 1 / (np.outer(factorials, factorials) * (powers + powers[:, None] + 1))
        # A tuple's length is known to the compiler, which then unrolls every loop over the state.
        self._noise_root = tuple(map(tuple, np.linalg.cholesky(unit_noise).tolist()))
        self._data = gaps, y, weights
        self._rotations = np.zeros((len(y), order, 2 * order))
        self._filtered = np.zeros((len(y), 7))

    def smooth(self, log_variance: Floats) -> Smooth:
        """The spline with log q given for each interval, in units of the noise variance."""
        gaps, y, weights = self._data
        work = self._rotations, self._filtered
        _filter(self._noise_root, gaps, y, weights, np.sqrt(np.exp(log_variance) * gaps), *work)
        values, slopes, variances, freedom, roughness = _smooth(self._noise_root, *work)
        return Smooth(values, slopes, variances, freedom[:-1], roughness[:-1])


@compiled
def _filter(
    noise_root: tuple[tuple[float, ...], ...],
    gaps: Floats,
    y: Floats,
    weights: Floats,
    step_sd: Floats,
    rotations: Floats,
    filtered: Floats,
) -> None:
    """The forward pass: fill `rotations` and `filtered` for `_smooth`."""
    order = len(noise_root)
    mean, root, rows = np.zeros(3), np.zeros((3, 3)), np.zeros((3, 6))
    for a in range(order):
        root[a, a] = _START_SD
    for i in range(len(y)):
        # The root is lower triangular, so an observation shifts and shrinks z[0] alone.
        kept = 1 / (1 + weights[i] * root[0, 0] ** 2)
        shift, shrink = weights[i] * root[0, 0] * (y[i] - mean[0]) * kept, np.sqrt(kept)
        for a in range(order):
            mean[a] += root[a, 0] * shift
            root[a, 0] *= shrink
        filtered[i, 0], filtered[i, 1] = shift, shrink
        filtered[i, 2], filtered[i, 3] = mean[0], root[0, 0]
        filtered[i, 4], filtered[i, 5], filtered[i, 6] = mean[1], root[1, 0], root[1, 1]
        if i == len(gaps):
            break

        # The next state is its Taylor prediction plus `rows @ (z, fresh noise)`.
        gap, sd = gaps[i], step_sd[i]
        mean[0] += gap * (mean[1] + gap / 2 * mean[2])
        mean[1] += gap * mean[2]
        for b in range(order):
            rows[0, b] = root[0, b] + gap * (root[1, b] + gap / 2 * root[2, b])
            rows[1, b] = root[1, b] + gap * root[2, b]
            rows[2, b] = root[2, b]
        for a in range(order - 1, -1, -1):
            for b in range(order):
                rows[a, order + b] = sd * noise_root[a][b]
            sd *= gap

        # Gram-Schmidt splits the rows into a triangular root and a rotation.
        for a in range(order):
            square = 0.0
            for c in range(2 * order):
                square += rows[a, c] ** 2
            root[a, a] = np.sqrt(square)
            inverse = 1 / square
            for c in range(2 * order):
                rotations[i, a, c] = rows[a, c] * (root[a, a] * inverse)
            for b in range(a + 1, order):
                overlap = 0.0
                for c in range(2 * order):
                    overlap += rows[a, c] * rows[b, c]
                overlap *= inverse
                root[b, a] = overlap * root[a, a]
                for c in range(2 * order):
                    rows[b, c] -= overlap * rows[a, c]


@compiled
def _smooth(
    noise_root: tuple[tuple[float, ...], ...], rotations: Floats, filtered: Floats
) -> Floats:
    """The backward pass: rows of values, slopes, variances, freedom and roughness."""
    order = len(noise_root)
    out = np.empty((5, len(filtered)))
    # Given all the data, z has the mean `mean` and the covariance I - `learnt`.
    mean, learnt = np.zeros(3), np.zeros((3, 3))
    turned_mean, turned = np.zeros(6), np.zeros((3, 6))
    for i in range(len(filtered) - 1, -1, -1):
        for c in range(2 * order):
            total = 0.0
            for a in range(order):
                total += rotations[i, a, c] * mean[a]
                entry = 0.0
                for b in range(order):
                    entry += learnt[a, b] * rotations[i, b, c]
                turned[a, c] = entry
            turned_mean[c] = total

        freedom = roughness = 0.0
        for a in range(order):
            mean[a] = turned_mean[a]
            roughness += turned_mean[order + a] ** 2
            for b in range(order):
                freedom += rotations[i, b, order + a] * turned[b, order + a]
                entry = 0.0
                for c in range(order):
                    entry += rotations[i, c, a] * turned[c, b]
                learnt[a, b] = entry

        shift, shrink, value_sd = filtered[i, 0], filtered[i, 1], filtered[i, 3]
        out[0, i] = filtered[i, 2] + value_sd * mean[0]
        out[1, i] = filtered[i, 4] + filtered[i, 5] * mean[0] + filtered[i, 6] * mean[1]
        out[2, i] = value_sd**2 * (1 - learnt[0, 0])
        out[3, i], out[4, i] = freedom, roughness

        mean[0] = shift + shrink * mean[0]
        for a in range(order):
            learnt[a, 0] *= shrink
            learnt[0, a] *= shrink
        learnt[0, 0] += 1 - shrink**2
    return out
