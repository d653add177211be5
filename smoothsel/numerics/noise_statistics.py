"""Statistics that show outliers, correlation and uneven spread in the noise about a curve.

They are compiled because every fit asks for them, and NumPy's overhead would double a small one.
"""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled

Readings = tuple[Floats, Floats, Floats]  # x, y and the variances, sorted by x

_BLOCKS = 4  # whose spreads are compared
_NEIGHBOURS = 12  # on each side, for the local spread
_GROSS = 3.5  # SDs; larger values are left to the curve or to outliers


@compiled
def outlier_limit(n: int) -> float:
    """In SDs: what the largest of n Gaussian values rarely passes, with the SD estimated."""
    return np.sqrt(2 * np.log(n) + 9) * (1 + 12 / n)


@compiled
def robust_sd(values: Floats) -> float:
    """The SD about 0 of the Gaussian bulk: a mean size, from which the far values are peeled."""
    limit = np.inf
    while True:
        total, count = 0.0, 0
        for value in values:
            is_kept = abs(value) <= limit
            total += abs(value) if is_kept else 0.0
            count += is_kept
        sd = np.sqrt(np.pi / 2) * total / max(count, 1)
        if not 3 * sd < 0.9 * limit:
            return sd
        limit = 3 * sd


@compiled
def as_series(x: Floats, y: Floats, weights: Floats, order: Ints) -> Readings:
    """The rows in this order of x, without repeated readings and with ties shuffled.

    A file sorted by y within x would otherwise look correlated.
    """
    out, count, first, state = np.empty((3, len(x))), 0, 0, 12345
    for k, i in enumerate(order):
        at, last = count, order[k - 1]
        if k == 0 or x[i] != x[last]:
            first = count
        elif y[i] == y[last] and count - first <= 3:  # in a larger group, y is merely rounded
            continue
        else:
            state = (state * 1103515245 + 12345) % 2**31
            at = first + (state >> 8) % (count - first + 1)
            out[1, count], out[2, count] = out[1, at], out[2, at]
        out[0, count], out[1, at], out[2, at] = x[i], y[i], 1 / weights[i]
        count += 1
    return out[0, :count], out[1, :count], out[2, :count]


@compiled
def chord_distances(series: Readings, lag: int) -> Floats:
    """Each y less the chord of its neighbours at this lag, scaled to the SD of a weight of 1."""
    x, y, variances = series
    out = np.empty(len(x) - 2 * lag)
    for j in range(np.uintp(len(out))):
        i, k = j + np.uintp(lag), j + np.uintp(2 * lag)
        after = (x[i] - x[j]) / (x[k] - x[j]) if x[k] > x[j] else 0.5
        before = 1 - after
        variance = variances[i] + before**2 * variances[j] + after**2 * variances[k]
        out[j] = (before * (y[i] - y[j]) + after * (y[i] - y[k])) / np.sqrt(variance)
    return out


@compiled
def spikes(series: Readings, distances: Floats, sd: float) -> tuple[int, float, float]:
    """Of the points that stand clear of both neighbours: how many, the farthest in SDs, and its x.

    The SD is the larger of that of all the chord distances and that of those nearby.
    """
    x, y, variances = series
    count, largest, place = 0, 0.0, 0.0
    limit, last = outlier_limit(len(y)), len(distances) - 1
    for j in range(len(distances)):
        size = abs(distances[j])
        if not size > limit * sd > 0:
            continue
        before, after = abs(distances[max(j - 1, 0)]), abs(distances[min(j + 1, last)])
        left = robust_sd(distances[max(j - _NEIGHBOURS, 0) : max(j - 1, 0)])
        local = max(sd, (left + robust_sd(distances[j + 2 : j + _NEIGHBOURS + 1])) / 2)
        i, sign = j + 1, np.sign(distances[j])
        clearance = min(sign * (y[i] - y[i - 1]), sign * (y[i] - y[i + 1])) / np.sqrt(variances[i])
        if (j == 0 and after < size / 4) or (j == last and before < size / 4):
            i, clearance = (0 if j == 0 else len(y) - 1), np.inf  # an end has no chord of its own
        if size >= max(before, after) and min(size, 2 * clearance) > limit * local:
            count += 1
            if size / local > largest:
                largest, place = size / local, x[i]
    return count, largest, place


@compiled
def variogram_rise(series: Readings, near: Floats, near_sd: float) -> tuple[float, float]:
    """The log variance of chord distances at lag 2 over that at lag 1, and its standard error.

    Independent noise gives all lags the same variance, and correlated noise less at short ones.
    The curve's bending adds a part that grows as lag^4, which lag 4 measures.
    """
    middle, far = chord_distances(series, 2), chord_distances(series, 4)
    limits = _GROSS * near_sd, _GROSS * robust_sd(middle), _GROSS * robust_sd(far)
    one = two = four = fourth_powers = 0.0
    for j in range(len(far)):
        a, b, c = near[j + 3], middle[j + 2], far[j]
        if abs(a) <= limits[0] and abs(b) <= limits[1] and abs(c) <= limits[2]:
            one, two, four = one + a * a, two + b * b, four + c * c
            fourth_powers += (b / near_sd) ** 4
    if not (one > 0 and four < 3 * two):  # beyond any AR(1), so the curve prevails
        return 0.0, np.inf
    bending = max(four - two, 0.0) / (4**4 - 2**4)
    rise = np.log((two - 2**4 * bending) / max(one - bending, 0.0))
    return rise, np.sqrt(14 / 9 * fourth_powers) * near_sd**2 / two


@compiled
def spread_ratio(residuals: Floats, sd: float) -> tuple[float, float]:
    """Over equal runs: the largest mean size over the smallest, and the z of its log."""
    length, least, most, relative_variance = len(residuals) // _BLOCKS, np.inf, 0.0, 0.0
    for block in range(_BLOCKS):
        total = squares = 0.0
        for residual in residuals[block * length : (block + 1) * length]:
            size = min(abs(residual), 2 * _GROSS * sd)
            total, squares = total + size, squares + size * size
        least, most = min(least, total), max(most, total)
        relative_variance += (length * squares / total**2 - 1) / _BLOCKS
    if not least > 0:
        return 1.0, 0.0
    error = np.sqrt(2 * max(relative_variance, np.pi / 2 - 1) / length)
    return most / least, np.log(most / least) / error
