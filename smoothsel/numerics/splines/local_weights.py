"""Weights for averaging fits, which follow each fit's estimated risk from place to place."""

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.compiled import compiled


@compiled
def nearby_totals(risks: Floats, decay: Floats) -> Floats:
    """Each fit's total risk around each knot.

    `risks` has a row for each fit. A knot's risk fades by the factor `decay` across each interval.
    """
    sums = risks.copy()
    for row in range(len(risks)):
        for i in range(len(decay)):
            sums[row, i + 1] += decay[i] * sums[row, i]
        beyond = 0.0
        for i in range(len(decay) - 1, -1, -1):
            beyond = decay[i] * (beyond + risks[row, i + 1])
            sums[row, i] += beyond
    return sums


def shares_of(totals: Floats) -> Floats:
    """Weights in proportion to exp(-total / 2), which add up to 1 down each column."""
    weights = np.exp((totals.min(axis=0) - totals) / 2)
    return weights / weights.sum(axis=0)
