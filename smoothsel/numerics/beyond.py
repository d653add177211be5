"""Flattening a curve's straight continuation beyond the data, as far as its slope is uncertain."""

from collections.abc import Callable, Iterable

import numpy as np

from smoothsel.numerics.arrays import Floats


def outer_rises(basis: Callable[[Floats], Floats], low: float, high: float) -> Floats:
    """(2, functions): what each gains over one more range of the data, below it and above it."""
    width = high - low
    return np.diff(basis(np.array([low - width, low, high, high + width])), axis=0)[::2]


def slope_changes(slopes: Floats, variances: Floats) -> Floats:
    """What shrinks each slope by 1 / (1 + v). v is the variance of its rise, over that of y."""
    return -slopes * variances / (1 + variances)


def bend(x: Floats, low: float, high: float, changes: Iterable[float]) -> Floats:
    """What the two `slope_changes` add to the curve; 0 within the data."""
    below, above = changes
    return below * np.minimum(x - low, 0) + above * np.maximum(x - high, 0)
