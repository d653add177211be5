"""The two searches for a penalty: over a line, by scanning; and in several dimensions, by Newton.

Both work on log penalties. A paper's own search lives with its estimator.
"""

from collections.abc import Callable
from itertools import combinations
from math import inf
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.optimize on first use

from smoothsel.numerics.arrays import NEGLIGIBLE, Floats
from smoothsel.numerics.compiled import compiled

# Of central differences in a log parameter: more stalls in narrow valleys, and less shows rounding.
LOG_STEP = 0.01
_RESOLUTION = 1e-4  # of a scan's step: no finer is looked for
_MOST_HALVINGS = 8  # of a Newton step that does not descend
_LONGEST_STEP = 2.0  # in log penalty, beyond which a quadratic describes no criterion


class Minimum(NamedTuple):
    at: float
    score: float  # the lowest that was computed, at or beside that place


class Descent(NamedTuple):
    point: Floats
    value: float
    converged: bool


@compiled
def lowest_of(scores: Floats) -> int:
    """The position of the lowest score; of equal ones the last, which is the smoothest fit."""
    lowest, at = scores.min(), len(scores) - 1
    tied = lowest + NEGLIGIBLE * abs(lowest) if abs(lowest) < inf else lowest
    while at > 0 and not scores[at] <= tied:
        at -= 1
    return at


def improves(score: float, incumbent: float) -> bool:
    """Whether a score is lower by more than rounding."""
    return incumbent > (score + NEGLIGIBLE * abs(score) if abs(score) < inf else score)


def scan_and_refine(
    score: Callable[[Floats], Floats], grid: Floats, scores: Floats | None = None, batch: int = 7
) -> Minimum:
    """The global minimum between the ends of an even, increasing grid.

    `score` takes many places at once and gives no NaN; `scores` are the grid's, if known. Each dip
    that could hold the minimum is scanned again at `batch` places, at least 7. The best of those is
    polished by interpolation, or by further scans if the score has a kink there.
    """
    low, high, step = grid.item(0), grid.item(-1), grid.item(1) - grid.item(0)
    finest = _RESOLUTION * step
    centres = _dips(grid, score(grid) if scores is None else scores)
    while True:
        step *= 2 / (batch - 1)
        places = _around(centres, step, batch, low, high)
        found = score(places)
        k = lowest_of(found)
        best = Minimum(places.item(k), found.item(k))
        if best.at in (low, high) or step < finest:
            return best
        if 2 <= k % batch < batch - 2 and (shift := _bottom(found[k - 2 : k + 3])) is not None:
            return Minimum(best.at + step * shift, best.score)
        centres = places[k : k + 1]


@compiled
def _dips(grid: Floats, scores: Floats) -> Floats:
    """The lowest place, and every other local minimum whose bottom may lie below it."""
    lowest, last, is_dip = lowest_of(scores), len(grid) - 1, np.empty(len(grid), np.bool_)
    for k in range(len(grid)):
        before, here, after = scores[abs(k - 1)], scores[k], scores[last - abs(last - k - 1)]
        may_win = 2 * here - max(before, after) < scores[lowest]
        is_dip[k] = k == lowest or (before > here <= after and may_win)
    return grid[is_dip]


@compiled
def _around(centres: Floats, step: float, count: int, low: float, high: float) -> Floats:
    places = np.empty(len(centres) * count)
    for k in range(len(places)):
        places[k] = min(max(centres[k // count] + step * (k % count - (count - 1) / 2), low), high)
    return places


def _bottom(scores: Floats) -> float | None:
    """The minimum near the middle of five equally spaced scores, in steps; None at a kink."""
    a, b, c, d, e = scores.tolist()
    second, fourth = b - 2 * c + d, a - 4 * b + 6 * c - 4 * d + e  # central differences
    if not 5 * abs(fourth) < second < inf:
        return None
    third = (e - a) / 2 - (d - b)
    first, second = (d - b) / 2 - third / 6, second - fourth / 12
    newton = -first / second
    return min(max(newton - third * newton**2 / (2 * second), -1.0), 1.0)


def log_penalty_for_df(
    df_at: Callable[[float], float], df: float, low: float, high: float
) -> float:
    """Where the falling `df_at` equals df, or else the nearer end."""
    if df_at(high) >= df:
        return high
    if df_at(low) <= df:
        return low
    return scipy.optimize.brentq(lambda at: df_at(at) - df, low, high, xtol=NEGLIGIBLE)


def central_differences(
    value: Callable[[Floats], float], point: Floats, delta: float, is_coupled: bool = True
) -> tuple[Floats, Floats]:
    """A gradient and a Hessian, for a function that has no formula for them.

    Unless `is_coupled`, the Hessian is taken as diagonal.
    """
    here, shifts = value(point), delta * np.eye(len(point))
    above, below = (np.array([value(point + side * s) for s in shifts]) for side in (1, -1))
    bends = above + below - 2 * here
    hessian = np.diag(bends)
    for j, k in combinations(range(len(point) * is_coupled), 2):
        both = value(point + shifts[j] + shifts[k]) + value(point - shifts[j] - shifts[k])
        hessian[j, k] = hessian[k, j] = (both - 2 * here - bends[j] - bends[k]) / 2
    return (above - below) / (2 * delta), hessian / delta**2


def bounded_newton(
    value: Callable[[Floats], float],
    derivatives: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    lowest: Floats,
    highest: Floats,
    flat: float = 1e-6,
    most_steps: int = 60,
    worthwhile: float = 0.0,
) -> Descent:
    """Descend from `start` until no slope within the bounds exceeds `flat`, or until a step
    promises to gain less than `worthwhile`.

    `derivatives` gives the gradient and the Hessian, always at the place where `value` was last
    called. Negative curvature is reflected, so each step points downhill; a step is capped, and
    halved until it lowers the value. So the function need not be convex, and the result is never
    worse than the start. A parameter whose bounds are equal stays fixed.
    """
    point, current = start, value(start)
    if not np.isfinite(current):  # such as the log score of a perfect fit
        return Descent(point, current, True)
    for _ in range(most_steps):
        gradient, hessian = derivatives(point)
        free = np.where(gradient > 0, point > lowest, point < highest)
        if np.all(np.abs(gradient[free]) < flat):
            return Descent(point, current, True)
        curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
        along = -(gradient[free] @ axes) / np.maximum(np.abs(curvatures), flat)
        step = np.zeros_like(point)
        step[free] = axes @ np.clip(along, -_LONGEST_STEP, _LONGEST_STEP)
        if -gradient @ step / 2 < worthwhile:
            return Descent(point, current, True)
        for halvings in range(_MOST_HALVINGS):
            trial = np.clip(point + step / 2**halvings, lowest, highest)
            if (lower := value(trial)) < current:
                point, current = trial, lower
                break
        else:  # only rounding is left to gain
            return Descent(point, current, True)
    return Descent(point, current, False)
