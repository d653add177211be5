"""Scores along a grid, and their dips. Compiled, as NumPy's overhead would outweigh the work."""

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled

TIE = 1e-12  # scores this close, relatively, are equal


@compiled
def lowest_of(scores: Floats) -> int:
    """The position of the lowest score; the last of several that differ by rounding alone."""
    lowest, at = np.inf, len(scores) - 1
    for score in scores:
        lowest = min(lowest, score)
    tied = lowest + TIE * abs(lowest) if abs(lowest) < np.inf else lowest
    while at > 0 and not scores[at] <= tied:
        at -= 1
    return at


@compiled
def around_dips(grid: Floats, scores: Floats, offsets: Floats, low: float, high: float) -> Floats:
    """`offsets` around the lowest point, and around every other dip whose bottom may lie below it.

    The points are held between `low` and `high`.
    """
    lowest, last, count = lowest_of(scores), len(scores) - 1, 0
    points = np.empty(len(grid) * len(offsets))
    for i in range(len(grid)):
        before, here, after = scores[abs(i - 1)], scores[i], scores[last - abs(last - i - 1)]
        if i == lowest or (
            before > here < after and 2 * here - max(before, after) < scores[lowest]
        ):
            for offset in offsets:
                points[count] = min(max(grid[i] + offset, low), high)
                count += 1
    return points[:count]


@compiled
def gcv_scores(n: int, rss: Floats, df: Floats) -> Floats:
    """The default criterion, bit for bit as `Criterion.score` gives it."""
    scores = np.empty(len(rss))
    for k in range(len(rss)):
        room = 1 - df[k] / n
        score = rss[k] / n / (room * room)
        scores[k] = score if room > 0 and score < np.inf else np.inf
    return scores
