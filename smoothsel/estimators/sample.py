"""Checked training data, and the work that several fits to it can share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from smoothsel.errors import InputError, unknown
from smoothsel.numerics.arrays import Floats

Work = TypeVar("Work")


@dataclass(eq=False)
class Sample:
    """Finite, C-contiguous rows of positive weight, in input order. Estimators never modify it."""

    X: Floats  # (n, columns)
    y: Floats
    weights: Floats  # inverse variances, up to scale
    truth: Floats | None  # the true mean of each row, for the oracle
    names: tuple[str, ...]  # of X's columns
    seconds_saved: float = 0.0  # by sharing; the runner adds it back to each fit's time
    _done: dict[Hashable, tuple[Any, float]] = field(default_factory=dict, repr=False)

    def shared(self, key: Hashable, compute: Callable[[], Work]) -> Work:
        """`compute()`, once for all fits to this sample, such as those of several criteria.

        The key holds everything besides the sample on which the result depends, and callers leave
        the result unchanged: a fit must not depend on which fits came before it.
        """
        if key in self._done:
            self.seconds_saved += self._done[key][1]
        else:
            start = perf_counter() + self.seconds_saved
            self._done[key] = compute(), perf_counter() + self.seconds_saved - start
        return self._done[key][0]

    def column(self, which: int | str) -> int:
        """The position of a column given by name or by position (negative from the end)."""
        if isinstance(which, str):
            if which not in self.names:
                raise InputError(unknown("column", which, self.names))
            return self.names.index(which)
        if not -len(self.names) <= which < len(self.names):
            raise InputError(f"there is no column {which}: X has {len(self.names)} feature(s)")
        return which % len(self.names)


def make_sample(
    X: Floats,
    y: Floats,
    weights: ArrayLike | None = None,
    truth: ArrayLike | None = None,
    names: tuple[str, ...] | None = None,
) -> Sample:
    """Copy a finite X and y into a Sample, checking the rest and dropping rows of weight zero."""
    row_weights = np.ones(len(y)) if weights is None else _per_row("sample_weight", weights, y)
    if np.any(row_weights < 0):
        row = int(np.argmax(row_weights < 0))
        raise InputError(f"sample_weight is negative at index {row}: {row_weights[row]}")
    used = row_weights > 0
    if not used.any():
        raise InputError("every sample weight is zero; at least one must be positive")
    return Sample(
        X=np.ascontiguousarray(X[used], dtype=float),
        y=np.asarray(y[used], dtype=float),
        weights=row_weights[used],
        truth=None if truth is None else _per_row("truth", truth, y)[used],
        names=names or tuple(f"x{j}" for j in range(X.shape[1])),
    )


def _per_row(name: str, values: ArrayLike, y: Floats) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape != y.shape:
        raise InputError(f"{name} has shape {array.shape}, but y has shape {y.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} is NaN or infinite at index {np.argmin(np.isfinite(array))}")
    return array
