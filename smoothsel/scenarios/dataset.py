"""What a scenario returns."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Dataset:
    """One data set, and what is known of its truth. Its arrays are read-only copies.

    Parameters
    ----------
    X : (n, columns) or (n,) array
    y : (n,) array
    truth : (n,) array, optional
        The true mean of each row.
    sigma : float, optional
        The SD of the noise.
    weights : (n,) array, optional
        Passed to the estimators as ``sample_weight``.
    X_test, y_test : arrays, optional
        Held-out rows.
    known : mapping
        Anything else that measures need, such as true coefficients.
    """

    X: Floats
    y: Floats
    truth: Floats | None = None
    _: KW_ONLY
    sigma: float | None = None
    weights: Floats | None = None
    X_test: Floats | None = None
    y_test: Floats | None = None
    known: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        entries = self.__dict__
        for name in ("X", "y", "truth", "weights", "X_test", "y_test"):
            if entries[name] is None:
                continue
            array = np.array(entries[name], dtype=float, order="C", ndmin=1)
            if name[0] == "X" and array.ndim == 1:
                array = array[:, None]
            if np.count_nonzero(np.isfinite(array)) < array.size:
                raise InputError(f"the data set's {name} holds NaN or infinity")
            if name in ("y", "truth", "weights") and array.shape != self.X.shape[:1]:
                raise InputError(f"{name} has shape {array.shape}, but X has {len(self.X)} rows")
            array.setflags(write=False)
            entries[name] = array
