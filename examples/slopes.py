"""Three ways to estimate a regression slope and its standard error, when the noise is uneven."""

import numpy as np

from smoothsel import Dataset


def fan(rng, n: int = 30, slope: float = 0.5):
    """A line through the origin at standard normal x, with normal noise of SD sqrt(0.2 + x^2)."""
    x = rng.normal(size=n)
    y = slope * x + np.sqrt(0.2 + x**2) * rng.normal(size=n)
    return Dataset(x, y, known={"true_value": slope})


def least_squares(x, y, robust: bool = False, weighted: bool = False):
    """Least squares with the usual standard error, or with the HC3 sandwich if `robust`."""
    scale = np.sqrt(0.2 + x**2) if weighted else np.ones(len(x))
    design = np.c_[np.ones(len(x)), x] / scale[:, None]
    solver = np.linalg.pinv(design)
    residuals = y / scale - design @ solver @ (y / scale)
    df = len(x) - 2
    if robust:
        leverage = np.sum(design * solver.T, axis=1)
        variances = (residuals / (1 - leverage)) ** 2
    else:
        variances = residuals @ residuals / df
    se = np.sqrt(np.sum(solver[1] ** 2 * variances))
    return {"estimate": solver[1] @ (y / scale), "se": se, "df": df}
