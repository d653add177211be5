"""Where the points of one predictor lie."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from smoothsel.numerics.arrays import Floats

Design = Literal["regular", "random", "skewed", "clustered", "doses"]

_DECAY = 5  # of the skewed design's density, which puts half the points below 0.14
_CLUSTER_CENTRES = (0.1, 0.3, 0.5, 0.7, 0.9)
_CLUSTER_SD = 0.025
_DOSES = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)


def draw_design(rng: np.random.Generator, kind: Design, n: int) -> Floats:
    """n points in [0, 1], in increasing order."""
    if kind == "regular":
        return np.linspace(0, 1, n)
    if kind == "doses":
        return replicated(_DOSES, n)
    if kind == "clustered":
        around = replicated(_CLUSTER_CENTRES, n) + _CLUSTER_SD * rng.standard_normal(n)
        return np.sort(np.clip(around, 0, 1))
    uniform = np.sort(rng.random(n))
    return uniform if kind == "random" else -np.log1p(uniform * np.expm1(-_DECAY)) / _DECAY


def replicated(points: Sequence[float], n: int) -> Floats:
    """n rows shared as evenly as can be among the points, in increasing order."""
    return np.sort(np.asarray(points, dtype=float))[(2 * np.arange(n) + 1) * len(points) // (2 * n)]
