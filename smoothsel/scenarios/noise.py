"""Noise of mean 0 and variance 1 in several shapes, and ways to correlate or contaminate it."""

from itertools import accumulate
from typing import Literal

import numpy as np

from smoothsel.numerics.arrays import Floats

Noise = Literal["gaussian", "t", "uniform", "heteroscedastic"]

_T_DF = 5  # the heaviest tails under which a squared error has a finite variance


def draw_noise(rng: np.random.Generator, kind: Noise, x: Floats) -> Floats:
    """One independent draw for each x in [0, 1].

    Heteroscedastic noise is Gaussian, with an SD that grows linearly to three times its value at
    0 and a variance that averages 1 over the given x.
    """
    if kind == "t":
        return rng.standard_t(_T_DF, len(x)) * np.sqrt((_T_DF - 2) / _T_DF)
    if kind == "uniform":
        return rng.uniform(-np.sqrt(3), np.sqrt(3), len(x))
    draws = rng.standard_normal(len(x))
    if kind == "heteroscedastic":
        spread = 1 + 2 * x
        return draws * spread / np.sqrt(np.mean(spread**2))
    return draws


def autocorrelated(innovations: Floats, ar1: float) -> Floats:
    """A stationary AR(1) series with the variance of its innovations."""
    if not ar1:
        return innovations
    steps = np.sqrt(1 - ar1**2) * innovations
    steps[0] = innovations[0]
    return np.array(list(accumulate(steps.tolist(), lambda last, step: ar1 * last + step)))


def with_outliers(rng: np.random.Generator, noise: Floats, share: float, size: float) -> Floats:
    """Each value is `size` times as large with probability `share`."""
    return np.where(rng.random(len(noise)) < share, size * noise, noise) if share else noise
