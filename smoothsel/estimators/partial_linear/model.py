"""The least-squares fit of one chosen model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from smoothsel.estimators.linear_subset.columns import least_squares
from smoothsel.estimators.old_pickles import Retired
from smoothsel.estimators.partial_linear.design import SplineColumns, SplineTerms
from smoothsel.estimators.pickles import stored
from smoothsel.numerics import beyond
from smoothsel.numerics.arrays import Floats, Ints

_BLOCK = 2048  # rows

Model = Retired  # in the pickles of earlier releases


@stored("partial linear fit")
@dataclass(frozen=True)
class PartialLinearFit:
    """The coefficients are those of the centred variables, then of the spline terms."""

    smooth: int
    variables: Ints  # positions in X
    centres: Floats
    y_centre: float
    terms: SplineTerms
    coefficients: Floats
    covariance_root: Floats  # times its transpose, the covariance for unit noise variance
    slope_changes: tuple[float, float] = (0.0, 0.0)  # of h, below and above the range of t

    def mean(self, X: Floats) -> Floats:
        bend = beyond.bend(X[:, self.smooth], self.terms.low, self.terms.high, self.slope_changes)
        return self._map(lambda rows: rows @ self.coefficients, X) + self.y_centre + bend

    def flattened(self, sigma: float, spread: float) -> "PartialLinearFit":
        """With each end's slope shrunk by its uncertainty over t's range, beside `spread`.

        Without this some errors on real data are 3 times as large.
        """
        low, high = self.terms.low, self.terms.high
        if low == high or spread == 0:
            return self
        count, rises = len(self.variables), beyond.outer_rises(self.terms.at, low, high)
        variances = np.square(sigma / spread * rises @ self.covariance_root[count:]).sum(axis=1)
        slopes = rises @ self.coefficients[count:] / (high - low)
        below, above = beyond.slope_changes(slopes, variances)
        return replace(self, slope_changes=(below, above))

    def standard_errors(self, X: Floats) -> Floats:
        """Standard errors of the mean, for unit noise variance."""
        return self._map(lambda rows: np.linalg.norm(rows @ self.covariance_root, axis=1), X)

    def _map(self, function: Callable[[Floats], Floats], X: Floats) -> Floats:
        """A function of the model matrix, which is built in blocks of rows to bound the memory."""
        values = np.empty(len(X))
        for first in range(0, len(X), _BLOCK):
            block = X[first : first + _BLOCK]
            parts = block[:, self.variables] - self.centres, self.terms.at(block[:, self.smooth])
            values[first : first + _BLOCK] = function(np.concatenate(parts, axis=1))
        return values


def fit_model(design: SplineColumns, columns: list[int]) -> PartialLinearFit:
    """Fit the design's columns, which are given in increasing order."""
    chosen = np.array(columns)
    variables, spline = chosen[chosen < design.count], chosen[chosen >= design.count]
    linear = design.linear[variables], design.centres[variables], design.centres[-1]
    terms = design.terms.subset(spline - design.count)
    return PartialLinearFit(design.smooth, *linear, terms, *least_squares(design.matrix, columns))
