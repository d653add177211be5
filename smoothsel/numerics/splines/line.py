"""Taking the least-squares line, which no penalty touches, out of a series."""

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled

_ROUNDING = 8 * np.finfo(float).eps


@compiled  # NumPy's overhead here would be a tenth of a small fit's time
def remove_line(x: Floats, weights: Floats, y: Floats) -> tuple[Floats, Floats, float, bool]:
    """For sorted x: the line, y less it, its rise over all x, and whether only rounding is left."""
    span, total = x[-1] - x[0], weights.sum()
    t = (x - x[0]) / span
    t -= (weights * t).sum() / total
    line, rest, level, rise = np.empty(len(x)), y.copy(), 0.0, 0.0
    for _ in range(2):  # the second pass removes what the sums of the first have rounded
        mean = moment = spread = 0.0
        for i in range(len(x)):
            mean += weights[i] * rest[i]
            moment += weights[i] * t[i] * rest[i]
            spread += weights[i] * t[i] * t[i]
        level, rise = level + mean / total, rise + moment / spread
        for i in range(len(x)):
            line[i] = level + rise * t[i]
            rest[i] = y[i] - line[i]
    size = max(abs(line[0]), abs(line[-1])) + abs(rise) * max(-x[0], x[-1]) / span
    return line, rest, rise, not (np.abs(rest) > _ROUNDING * size).any()
