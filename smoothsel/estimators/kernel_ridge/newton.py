"""Newton-Raphson for a function that need not be convex."""

import warnings
from collections.abc import Callable

import numpy as np

from smoothsel.estimators.convergence import UnconvergedFitWarning
from smoothsel.estimators.kernel_ridge.derivatives import Jet
from smoothsel.numerics.arrays import Floats

MAX_STEPS = 60
_MAX_HALVINGS = 8
_LONGEST_STEP = 2.0
_FLAT = 1e-6  # a slope of log dGCV that no longer matters


def minimise(
    value: Callable[[Floats], float],
    derivatives: Callable[[Floats], Jet],
    start: Floats,
    lowest: Floats,
    highest: Floats,
) -> Floats:
    """Descend from `start` within bounds. A parameter whose bounds are equal stays fixed.

    Negative curvature is reflected, so each step points downhill; a step is capped, and halved
    until it lowers the value. So the result is never worse than the start.
    """
    point, current = start, value(start)
    if not np.isfinite(current):  # a perfect fit, whose log score cannot be lowered
        return point
    for _ in range(MAX_STEPS):
        _, gradient, hessian = derivatives(point)
        free = np.where(gradient > 0, point > lowest, point < highest)
        if np.all(np.abs(gradient[free]) < _FLAT):
            return point
        curvatures, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
        along = -(gradient[free] @ axes) / np.maximum(np.abs(curvatures), _FLAT)
        step = np.zeros_like(point)
        step[free] = axes @ np.clip(along, -_LONGEST_STEP, _LONGEST_STEP)
        for halvings in range(_MAX_HALVINGS):
            trial = np.clip(point + step / 2**halvings, lowest, highest)
            if (lower := value(trial)) < current:
                point, current = trial, lower
                break
        else:
            return point
    warnings.warn(
        f"Newton-Raphson stopped after {MAX_STEPS} steps while dGCV was still falling; "
        "start it nearer the minimum, from a list of bandwidths",
        UnconvergedFitWarning,
        stacklevel=2,
    )
    return point
