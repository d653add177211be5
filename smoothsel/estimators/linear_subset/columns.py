"""The columns that a model may use, ready for least squares on any set of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smoothsel.estimators.sample import HeldOut, Sample
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.least_squares.subset_errors import subset_errors

Model = tuple[int, ...]  # positions of columns

_COLLINEAR = 1e-10  # a residual this small beside its column's spread is rounding error
_STORED = 1e-14  # and so is one this small beside the uncentred column


class Split(NamedTuple):
    """Rows to fit and rows to predict, as `subset_errors` takes them."""

    columns: Floats  # transposed: the rows to fit, then those held out
    fitted: int
    sizes: tuple[int, ...] = ()  # of the two parts, before they were reduced

    @classmethod
    def of(cls, training: Floats, *held_out: Floats) -> "Split":
        parts = [reduced(rows) for rows in (training, *held_out)]
        sizes = len(training), *map(len, held_out)
        return cls(np.ascontiguousarray(np.vstack(parts).T), len(parts[0]), sizes)

    @property
    def training(self) -> Floats:
        return np.ascontiguousarray(self.columns[:, : self.fitted].T)


@dataclass(frozen=True, eq=False)
class ModelColumns:
    """`matrix` has the variables, further terms, the true mean and y, centred and weighted."""

    matrix: Floats
    centres: Floats  # subtracted from each column; 0 for the further terms
    n: int
    total_weight: float
    linear: Ints  # the variables' positions in X
    always: Model  # the terms that every model has

    @property
    def count(self) -> int:
        return len(self.linear)

    @cached_property
    def floors(self) -> Floats:
        """For each column, the squared residual below which it is collinear."""
        spread = _COLLINEAR**2 * np.square(self.matrix).sum(axis=0) + np.finfo(float).tiny
        return spread + self.total_weight * (_STORED * self.centres) ** 2

    @cached_property
    def whole(self) -> Split:
        return Split(np.ascontiguousarray(self.matrix.T), len(self.matrix))

    @cached_property
    def reduced(self) -> Split:
        """Enough for any quantity but the leverages."""
        return Split.of(self.matrix)

    def errors(self, models: Ints, rows: Split) -> tuple[Floats, Ints]:
        return subset_errors(rows.columns, self.floors, rows.fitted, models)

    def with_validation(self, rows: HeldOut) -> Split:
        held_out = np.column_stack([rows.X[:, self.linear], self._terms(rows.X), rows.y, rows.y])
        return Split.of(self.matrix, held_out - self.centres)

    def _terms(self, X: Floats) -> Floats:
        return np.ones((len(X), len(self.always)))


def linear_columns(sample: Sample, intercept: bool) -> ModelColumns:
    n, count = sample.X.shape
    truth = sample.y if sample.truth is None else sample.truth
    raw = np.column_stack([sample.X, np.ones((n, int(intercept))), truth, sample.y])
    centres = raw.mean(axis=0) * intercept
    centres[count:-2], centres[-2] = 0, centres[-1]
    matrix = np.sqrt(sample.weights)[:, None] * (raw - centres)
    always = (count,) * intercept
    return ModelColumns(matrix, centres, n, float(sample.weights.sum()), np.arange(count), always)


def triangle(matrix: Floats) -> Floats:
    """The R of a QR factorisation: the same inner products, in at most as many rows as columns."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def reduced(matrix: Floats) -> Floats:
    """Its triangle, where that has few enough rows to repay the factorisation."""
    return triangle(matrix) if len(matrix) > 1.5 * matrix.shape[1] + 32 else matrix


def least_squares(matrix: Floats, columns: list[int]) -> tuple[Floats, Floats]:
    """The coefficients of the last column on these, and a root of their unscaled covariance."""
    from scipy.linalg import lapack

    size = len(columns)
    # LAPACK directly: with small samples, NumPy's wrappers would cost more than the search.
    factor = lapack.dgeqrf(matrix[:, [*columns, -1]])[0]
    root = lapack.dtrtrs(factor[:size, :size], np.eye(size))[0]
    return root @ factor[:size, -1], root
