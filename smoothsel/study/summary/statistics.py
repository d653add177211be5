"""Estimates from replicates, each with its Monte Carlo standard error."""

from typing import NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.study.store.records import Values


class Mean(NamedTuple):
    mean: float
    sd: float
    mcse: float
    replicates: int


class Estimate(NamedTuple):
    estimate: float
    mcse: float


def mean_of(values: Floats) -> Mean:
    count = len(values)
    mean = float(values.mean()) if count else np.nan
    sd = float(np.sqrt(np.square(values - mean).sum() / (count - 1))) if count > 1 else np.nan
    return Mean(mean, sd, sd / max(count, 1) ** 0.5, count)


def in_common(first: Values, second: Values) -> tuple[Floats, Floats]:
    """The values of the replicates that both have."""
    if np.array_equal(first.replicates, second.replicates):
        return first.values, second.values
    _, one, other = np.intersect1d(first.replicates, second.replicates, return_indices=True)
    return first.values[one], second.values[other]


def log_log_slope(levels: Floats, means: list[Mean]) -> Estimate:
    """Least-squares slope of log mean on log level; the delta method, as cells are independent."""
    mean, mcse = np.array([(item.mean, item.mcse) for item in means]).T
    if len(levels) < 2 or not np.all(mean > 0):
        return Estimate(np.nan, np.nan)
    centred = np.log(levels) - np.log(levels).mean()
    weights = centred / (centred @ centred)
    return Estimate(float(weights @ np.log(mean)), float(np.linalg.norm(weights * mcse / mean)))


def correlation(first: Floats, second: Floats) -> Estimate:
    """Pearson's r. Its error comes from the influence function, so normality is not assumed."""
    if len(first) < 3 or first.std() == 0 or second.std() == 0:
        return Estimate(np.nan, np.nan)
    a, b = ((values - values.mean()) / values.std() for values in (first, second))
    r = float(np.mean(a * b))
    return Estimate(r, mean_of(a * b - r * (a**2 + b**2) / 2).mcse)
