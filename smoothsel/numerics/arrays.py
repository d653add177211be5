"""Names for the array types used throughout, and the one floor against rounding."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

NEGLIGIBLE = 1e-12  # a relative size that stands in for 0: some thousands of rounding errors
