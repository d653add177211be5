"""Predictors that correlate."""

import numpy as np

from smoothsel.numerics.arrays import Floats


def correlated_uniforms(rng: np.random.Generator, n: int, columns: int, rho: float) -> Floats:
    """Columns that are uniform on [0, 1], every pair with correlation rho in a Gaussian copula."""
    from scipy.special import ndtr

    common, own = rng.standard_normal((n, 1)), rng.standard_normal((n, columns))
    return ndtr(np.sqrt(rho) * common + np.sqrt(1 - rho) * own)
