"""Statistics that show outliers, correlation and uneven spread in the noise about a curve.

They are compiled because every fit asks for them, and NumPy's overhead would double a small one.
Differences of the data come before residuals, since a fit that follows bad noise hides it.
"""

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled

_MEAN_PER_SD = 0.7915  # the mean of |z| below 3, for a standard normal z
_NEIGHBOURS = 12  # on each side, for the local spread
_GROSS = 3.5  # SDs; larger differences are left to the curve or to outliers
_BLOCKS = 4


@compiled
def as_series(x: Floats, y: Floats, weights: Floats, residuals: Floats) -> Floats:
    """The four arrays, sorted by x, as rows: without repeated readings and with ties shuffled.

    A file sorted by y within x would otherwise look correlated.
    """
    out, count, first, state = np.empty((4, len(x))), 0, 0, 12345
    for i in range(len(x)):
        if i and x[i] != x[i - 1]:
            first = count
        is_repeat = False
        if count - first <= 3:  # in a larger group, equal readings are a matter of rounding
            for j in range(first, count):
                is_repeat |= out[1, j] == y[i]
        if is_repeat:
            continue
        at = count
        if count > first:
            state = (state * 1103515245 + 12345) % 2**31
            at = first + (state >> 8) % (count - first + 1)
            for field in range(4):
                out[field, count] = out[field, at]
        out[0, at], out[1, at], out[2, at], out[3, at] = x[i], y[i], weights[i], residuals[i]
        count += 1
    return out[:, :count].copy()


@compiled
def robust_sd(values: Floats) -> float:
    """The SD about 0 of the Gaussian bulk: a mean size, from which the far values are peeled."""
    limit, sd = np.inf, 0.0
    for _ in range(30):
        total, count = 0.0, 0
        for value in values:
            is_kept = abs(value) <= limit
            total += abs(value) if is_kept else 0.0
            count += is_kept
        sd = total / max(count, 1) / _MEAN_PER_SD
        if 3 * sd > 0.97 * limit:
            break
        limit = 3 * sd
    return sd


@compiled
def chord_distances(x: Floats, y: Floats, weights: Floats, lag: int) -> Floats:
    """Each y less the chord of its neighbours at this lag, scaled to the SD of a weight of 1."""
    out = np.empty(max(len(x) - 2 * lag, 0))
    for j in range(len(out)):
        i, k = j + lag, j + 2 * lag
        after = (x[i] - x[j]) / (x[k] - x[j]) if x[k] > x[j] else 0.5
        before = 1 - after
        variance = 1 / weights[i] + before**2 / weights[j] + after**2 / weights[k]
        out[j] = (before * (y[i] - y[j]) + after * (y[i] - y[k])) / np.sqrt(variance)
    return out


@compiled
def spikes(y: Floats, weights: Floats, distances: Floats, limit: float) -> Floats:
    """For each point that stands clear of both neighbours, its distance in SDs if over the limit.

    The SD is the larger of that of all the chord distances and that of those nearby.
    """
    sizes, sd = np.zeros(len(y)), robust_sd(distances)
    for j in range(len(distances)):
        if not abs(distances[j]) > limit * sd > 0:
            continue
        left, right = distances[max(j - _NEIGHBOURS, 0) : max(j - 1, 0)], distances[j + 2 :]
        local = max(sd, 0.8 * robust_sd(np.concatenate((left, right[: _NEIGHBOURS - 1]))))
        i, sign = j + 1, np.sign(distances[j])
        clearance = min(sign * (y[i] - y[i - 1]), sign * (y[i] - y[i + 1])) * np.sqrt(weights[i])
        is_peak = abs(distances[j]) >= np.abs(distances[max(j - 1, 0) : j + 2]).max()
        if is_peak and abs(distances[j]) > limit * local and clearance > limit * local / 2:
            sizes[i] = abs(distances[j]) / local
    return sizes


@compiled
def roughness_excess(near: Floats, middle: Floats, far: Floats) -> tuple[float, float]:
    """From chord distances at lags 1, 2 and 4: the log ratio of the first two variances, and its z.

    Independent noise gives all three the same variance, and correlated noise less at short lags.
    The curve's bending adds a part that grows as lag^4, which the third measures.
    """
    limits = _GROSS * robust_sd(near), _GROSS * robust_sd(middle), _GROSS * robust_sd(far)
    totals, count = np.zeros((3, _BLOCKS)), 0
    for j in range(len(far)):
        one, two, four = near[j + 3], middle[j + 2], far[j]
        if abs(one) <= limits[0] and abs(two) <= limits[1] and abs(four) <= limits[2]:
            block = j * _BLOCKS // len(far)
            totals[0, block] += one**2
            totals[1, block] += two**2
            totals[2, block] += four**2
            count += 1
    one, two, four = totals[0].sum(), totals[1].sum(), totals[2].sum()
    bending = max(four - two, 0.0) / (4**4 - 2**4)
    if not (one > 0 and two > 0 and four < 2.5 * two):  # beyond any AR(1), so the curve prevails
        return 0.0, 0.0
    ratio = np.log((two - 2**4 * bending) / max(one - bending, 1e-3 * one))
    unevenness = _BLOCKS * (totals[1] ** 2).sum() / two**2
    return ratio, ratio / np.sqrt(14 / 3 * unevenness / count)


@compiled
def autocorrelation(residuals: Floats) -> tuple[float, float]:
    """At lag 1 and without the gross residuals: its value and its z."""
    limit = _GROSS * robust_sd(residuals)
    products = squared_products = squares = last = 0.0
    for residual in residuals:
        kept = residual if abs(residual) <= limit else 0.0
        products += kept * last
        squared_products += (kept * last) ** 2
        squares += kept**2
        last = kept
    if not squared_products > 0:
        return 0.0, 0.0
    return products / squares, products / np.sqrt(squared_products)


@compiled
def spread_ratio(residuals: Floats) -> tuple[float, float]:
    """Over four equal runs: the largest mean size over the smallest, and the z of its log."""
    totals, squares, counts = np.zeros(_BLOCKS), np.zeros(_BLOCKS), np.zeros(_BLOCKS)
    limit = 2 * _GROSS * robust_sd(residuals)
    for i in range(len(residuals)):
        block, size = i * _BLOCKS // len(residuals), min(abs(residuals[i]), limit)
        totals[block] += size
        squares[block] += size**2
        counts[block] += 1
    if not totals.min() > 0:
        return 1.0, 0.0
    means = totals / counts
    relative_variance = max((squares / counts / means**2).mean() - 1, np.pi / 2 - 1)
    ratio = means.max() / means.min()
    return ratio, np.log(ratio) / np.sqrt(2 * relative_variance / counts.min())
