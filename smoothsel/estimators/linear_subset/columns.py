"""A sample's columns, ready for least squares on any set of them: whole, reduced, or split."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smoothsel.estimators.partial_linear.design import collinearity_floors, triangle
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints


class Split(NamedTuple):
    """Rows as `subset_errors` takes them."""

    columns: Floats  # transposed: the rows to fit, then those held out
    fitted: int


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns of `matrix` are the variables, the constant, the truth and y, all weighted."""

    matrix: Floats
    centres: Floats  # subtracted from each column before it was weighted
    floors: Floats  # for each column, the squared residual below which it is collinear
    always: tuple[int, ...]  # the constant, if there is an intercept
    total_weight: float

    @property
    def n(self) -> int:
        return len(self.matrix)

    @property
    def count(self) -> int:
        """Of the variables."""
        return self.matrix.shape[1] - 3

    @cached_property
    def whole(self) -> Split:
        return Split(np.ascontiguousarray(self.matrix.T), self.n)

    @cached_property
    def reduced(self) -> Split:
        """Enough for any quantity but the leverages."""
        rows = _reduced(self.matrix)
        return Split(np.ascontiguousarray(rows.T), len(rows))

    def splits(self, held_out: Iterable[Ints]) -> list[Split]:
        splits = []
        for rows in held_out:
            fitted = _reduced(np.delete(self.matrix, rows, axis=0))
            both = np.vstack([fitted, _reduced(self.matrix[rows])])
            splits.append(Split(np.ascontiguousarray(both.T), len(fitted)))
        return splits


def make_columns(sample: Sample, intercept: bool) -> Columns:
    n, count = sample.X.shape
    truth = sample.y if sample.truth is None else sample.truth
    raw = np.column_stack([sample.X, np.ones(n), truth, sample.y])
    centres = raw.mean(axis=0) * intercept
    centres[count], centres[-2] = 0, centres[-1]
    matrix = np.sqrt(sample.weights)[:, None] * (raw - centres)
    total_weight = float(sample.weights.sum())
    floors = collinearity_floors(matrix, centres, total_weight)
    return Columns(matrix, centres, floors, (count,) * intercept, total_weight)


def _reduced(rows: Floats) -> Floats:
    return triangle(rows) if len(rows) > 2 * rows.shape[1] + 32 else rows
