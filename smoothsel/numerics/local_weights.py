"""Weights for averaging fits, which follow each fit's estimated risk from place to place."""

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled


def local_weights(risks: Floats, handicaps: Floats, distances: Floats) -> Floats:
    """Weights that total 1 at each knot, in proportion to exp(-(handicap + nearby risk) / 2).

    Parameters
    ----------
    risks : (fits, knots) array
        Each counts at the other knots in proportion to exp(-distance).
    handicaps : (fits,) array
    distances : (knots - 1,) array
        Between neighbouring knots.
    """
    totals = _window_sums(risks, np.exp(-distances)) + handicaps[:, None]
    weights = np.exp((totals.min(axis=0) - totals) / 2)
    return weights / weights.sum(axis=0)


@compiled
def _window_sums(terms: Floats, decay: Floats) -> Floats:
    sums = terms.copy()
    for row in range(len(terms)):
        for i in range(len(decay)):
            sums[row, i + 1] += decay[i] * sums[row, i]
        beyond = 0.0
        for i in range(len(decay) - 1, -1, -1):
            beyond = decay[i] * (beyond + terms[row, i + 1])
            sums[row, i] += beyond
    return sums
