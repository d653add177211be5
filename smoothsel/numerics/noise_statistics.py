"""Statistics that show outliers, correlation and uneven spread in the noise about a curve.

They are compiled because every fit asks for them, and NumPy's overhead would double a small one.
Differences of the data come before residuals, since a fit that follows bad noise hides it.
"""

from typing import NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled

FEWEST_ROWS = 20

_MEAN_PER_SD = 0.7915  # the mean of |z| below 3, for a standard normal z
_NEIGHBOURS = 12  # on each side, for the local spread
_GROSS = 3.5  # SDs; larger differences are left to the curve or to outliers
_BLOCKS = 4


class Survey(NamedTuple):
    """Each z is in standard errors from what independent noise of one variance gives."""

    spikes: float  # how many
    largest_spike: float  # in SDs
    spike_x: float
    roughness: float
    roughness_z: float
    autocorrelation: float
    autocorrelation_z: float
    spread: float
    spread_z: float


def survey(x: Floats, y: Floats, weights: Floats, fitted: Floats) -> Survey:
    """For rows sorted by x. All is zero if they are too few, or have no noise."""
    return Survey(*_survey(x, y, weights, fitted).tolist())


@compiled
def _survey(x: Floats, y: Floats, weights: Floats, fitted: Floats) -> Floats:
    out = np.zeros(9)
    x, y, variances, residuals = _as_series(x, y, weights, fitted)
    if len(x) < FEWEST_ROWS or is_rounding(residuals, y, weights[0]):
        return out
    near = _chord_distances(x, y, variances, 1)
    middle, far = _chord_distances(x, y, variances, 2), _chord_distances(x, y, variances, 4)
    near_sd, residual_sd = robust_sd(near), robust_sd(residuals)
    out[0], out[1], out[2] = _spikes(x, y, variances, near, near_sd)
    out[3], out[4] = _roughness(near, middle, far, near_sd)
    out[5], out[6] = _autocorrelation(residuals, residual_sd)
    out[7], out[8] = spread_ratio(residuals, residual_sd)
    out[7] = min(out[7], spread_ratio(near, near_sd)[0])  # a misfit shows in the residuals alone
    return out


@compiled
def is_rounding(residuals: Floats, y: Floats, weight: float) -> bool:
    misfit = spread = 0.0
    for i in range(len(y)):
        misfit += abs(residuals[i])
        spread += abs(y[i] - y[0])
    return misfit <= 1e-6 * spread * np.sqrt(weight) or spread == 0


@compiled
def outlier_limit(n: int) -> float:
    """In SDs: what the largest of n Gaussian values rarely passes, with the SD estimated."""
    return np.sqrt(2 * np.log(n) + 9) * (1 + 12 / n)


@compiled
def _as_series(
    x: Floats, y: Floats, weights: Floats, fitted: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """x, y, variances and weighted residuals, without repeated readings and with ties shuffled.

    A file sorted by y within x would otherwise look correlated.
    """
    out, count, first, state = np.empty((4, len(x))), 0, 0, 12345
    for i in range(len(x)):
        at = count
        if i == 0 or x[i] != x[i - 1]:
            first = count
        else:
            is_repeat = False
            if count - first <= 3:  # in a larger group, equal readings are a matter of rounding
                for j in range(first, count):
                    is_repeat |= out[1, j] == y[i]
            if is_repeat:
                continue
            state = (state * 1103515245 + 12345) % 2**31
            at = first + (state >> 8) % (count - first + 1)
            for field in range(4):
                out[field, count] = out[field, at]
        out[0, at], out[1, at], out[2, at] = x[i], y[i], 1 / weights[i]
        out[3, at] = np.sqrt(weights[i]) * (y[i] - fitted[i])
        count += 1
    return out[0, :count], out[1, :count], out[2, :count], out[3, :count]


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
        if 3 * sd > 0.9 * limit:
            break
        limit = 3 * sd
    return sd


@compiled
def _chord_distances(x: Floats, y: Floats, variances: Floats, lag: int) -> Floats:
    """Each y less the chord of its neighbours at this lag, scaled to the SD of a weight of 1."""
    out = np.empty(len(x) - 2 * lag)
    for j in range(np.uintp(len(out))):
        i, k = j + np.uintp(lag), j + np.uintp(2 * lag)
        after = (x[i] - x[j]) / (x[k] - x[j]) if x[k] > x[j] else 0.5
        before = 1 - after
        variance = variances[i] + before**2 * variances[j] + after**2 * variances[k]
        out[j] = (before * (y[i] - y[j]) + after * (y[i] - y[k])) / np.sqrt(variance)
    return out


@compiled
def _spikes(
    x: Floats, y: Floats, variances: Floats, distances: Floats, sd: float
) -> tuple[float, float, float]:
    """Of the points that stand clear of both neighbours: how many, the farthest in SDs, and its x.

    The SD is the larger of that of all the chord distances and that of those nearby.
    """
    count, largest, place = 0.0, 0.0, 0.0
    limit, last = outlier_limit(len(y)), len(distances) - 1
    for j in range(len(distances)):
        size = abs(distances[j])
        if not size > limit * sd > 0:
            continue
        before, after = abs(distances[max(j - 1, 0)]), abs(distances[min(j + 1, last)])
        left = robust_sd(distances[max(j - _NEIGHBOURS, 0) : max(j - 1, 0)])
        local = max(sd, 0.4 * (left + robust_sd(distances[j + 2 : j + _NEIGHBOURS + 1])))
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
def _roughness(near: Floats, middle: Floats, far: Floats, near_sd: float) -> tuple[float, float]:
    """From chord distances at lags 1, 2 and 4: the log ratio of the first two variances, and its z.

    Independent noise gives all three the same variance, and correlated noise less at short lags.
    The curve's bending adds a part that grows as lag^4, which the third measures.
    """
    limits = _GROSS * near_sd, _GROSS * robust_sd(middle), _GROSS * robust_sd(far)
    one = two = four = squared_twos = count = 0.0
    for block in range(_BLOCKS):
        before = two
        for j in range(block * len(far) // _BLOCKS, (block + 1) * len(far) // _BLOCKS):
            a, b, c = near[j + 3], middle[j + 2], far[j]
            if abs(a) <= limits[0] and abs(b) <= limits[1] and abs(c) <= limits[2]:
                one, two, four, count = one + a * a, two + b * b, four + c * c, count + 1
        squared_twos += (two - before) ** 2
    bending = max(four - two, 0.0) / (4**4 - 2**4)
    if not (one > 0 and two > 0 and four < 3 * two):  # beyond any AR(1), so the curve prevails
        return 0.0, 0.0
    ratio = np.log((two - 2**4 * bending) / max(one - bending, 1e-3 * one))
    unevenness = _BLOCKS * squared_twos / two**2
    return ratio, ratio / np.sqrt(14 / 3 * unevenness / count)


@compiled
def _autocorrelation(residuals: Floats, sd: float) -> tuple[float, float]:
    """At lag 1 and without the gross residuals: its value and its z."""
    limit = _GROSS * sd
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
def spread_ratio(residuals: Floats, sd: float) -> tuple[float, float]:
    """Over four equal runs: the largest mean size over the smallest, and the z of its log."""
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
