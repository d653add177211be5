"""`criterion="auto"`: GCV's choice, unless both the likelihood and held-out data speak against it.

GCV follows a sharp signal that REML smooths away, but now and then it nearly interpolates noise,
above all in a small sample or where rows repeat. The rule asks nothing of the kind of estimator.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from smoothsel.numerics.arrays import Floats

PLAUSIBLE = 2.0  # on REML's scale of -2 log-likelihood


def decide(
    reml_excess: float, held_out: Callable[[], tuple[Floats, Floats]]
) -> Literal["gcv", "reml"]:
    """The criterion whose fit to keep.

    `reml_excess` is the REML score of GCV's fit less that of REML's own. `held_out` returns the
    squared prediction errors of GCV's fit and of REML's, one for each distinct x, with all rows at
    that x held out together. It is called only where the two fits disagree.
    """
    return "gcv" if reml_excess <= PLAUSIBLE or clearly_lower(*held_out()) else "reml"


def clearly_lower(errors: Floats, rival: Floats) -> bool:
    """Whether paired errors are lower than their rivals by more than a standard error."""
    gains = rival - errors
    if len(gains) < 2 or not 0 < (size := np.abs(gains).max()) < np.inf:
        return False
    gains = gains / size  # their squares are fourth powers of y, which could overflow
    return bool(gains.mean() > gains.std(ddof=1) / np.sqrt(len(gains)))
