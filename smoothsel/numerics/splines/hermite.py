"""A piecewise cubic given by its values and slopes at the knots, and linear beyond them."""

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.compiled import compiled, inlined


@compiled
def interval_of(knots: Floats, x: Floats) -> Ints:
    """The interval that holds each x; the end intervals reach outwards."""
    found, inner, i = np.empty(len(x), np.intp), knots[1:-1], 0
    for j in range(len(x)):
        if i < len(inner) and x[j] >= inner[i]:  # sorted x seldom needs the bisection
            i += 1
        if not knots[i] <= x[j] < knots[i + 1]:
            i = int(np.searchsorted(inner, x[j], side="right"))
        found[j] = i
    return found


@compiled
def hermite(knots: Floats, values: Floats, slopes: Floats, x: Floats, slope: bool) -> Floats:
    """The curve at each x, or its slope."""
    out = np.empty(len(x))
    for j, i in enumerate(interval_of(knots, x)):
        inside = min(max(x[j], knots[i]), knots[i + 1])
        width, rise = knots[i + 1] - knots[i], values[i + 1] - values[i]
        left, right = slopes[i], slopes[i + 1]
        t = (inside - knots[i]) / width
        s = 1 - t
        if slope:
            out[j] = s * left + t * right + 3 * s * t * (2 * rise / width - left - right)
        else:
            within = _within(t, width, rise, left, right)
            out[j] = values[i] + within + (x[j] - inside) * (left if x[j] < inside else right)
    return out


@compiled
def extremes(knots: Floats, values: Floats, slopes: Floats) -> Floats:
    """Rows of (x, value) for the curve's lowest and highest among the intervals' thirds."""
    found = np.empty((2, 2))
    found[0, 0] = found[1, 0] = knots[-1]
    lowest = highest = values[-1]
    for i in range(len(knots) - 1):
        width, rise = knots[i + 1] - knots[i], values[i + 1] - values[i]
        for t in (0.0, 1 / 3, 2 / 3):
            value = values[i] + _within(t, width, rise, slopes[i], slopes[i + 1])
            if value < lowest:
                lowest, found[0, 0] = value, knots[i] + t * width
            if value > highest:
                highest, found[1, 0] = value, knots[i] + t * width
    found[0, 1], found[1, 1] = lowest, highest
    return found


@inlined
def _within(t: float, width: float, rise: float, left: float, right: float) -> float:
    """How far the cubic has risen at the share t of an interval, given its end slopes."""
    s = 1 - t
    return t * t * (1 + 2 * s) * rise + width * s * t * (s * left - t * right)
