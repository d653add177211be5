"""The margins of terms: the few functions of one variable whose products make a term's basis.

`rows(values)` has a column for each row of the data: the numbers of the functions that are not zero
there, and their values.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

from smoothsel.errors import InputError, unknown
from smoothsel.estimators.gam.variables import Values, is_factor
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.additive.pspline import b_splines
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.ties import is_new_value

SparseRows = tuple[np.ndarray, Floats]

_CHUNK = 4000  # rows; few enough to stay in the cache, whose sets a power of 2 would overfill


@stored("line margin")
@dataclass(frozen=True, eq=False)
class LineMargin:
    variable: str
    ends: tuple[float, float]
    origin: float = 0.0
    derivative: int = 0
    unit: float = 1.0
    size = 1

    def rows(self, values: Any) -> SparseRows:
        x = (_numbers(self.variable, values)[None] - self.origin) / self.unit
        heights = np.full_like(x, (self.derivative == 1) / self.unit) if self.derivative else x
        return np.zeros(x.shape, np.int32), heights


@stored("levels margin")
@dataclass(frozen=True, eq=False)
class FactorMargin:
    """The indicators of `size` of a factor's levels, from the `first` on."""

    variable: str
    levels: list[Any]
    first: int
    size: int
    is_random: bool = False  # so that a new level has an effect of 0, and is no error

    def codes(self, values: Any) -> Ints:
        """-1 for a level that the fit has not seen."""
        factor = pd.Categorical(values)
        return pd.Index(self.levels).get_indexer(factor.categories)[factor.codes]

    def rows(self, values: Any) -> SparseRows:
        codes = self.codes(values)
        if not self.is_random and codes.min(initial=0) < 0:
            level = np.asarray(values, object)[codes.argmin()]
            raise InputError(unknown(f"level of {self.variable}", level, map(str, self.levels)))
        columns = (codes - self.first).clip(0, self.size - 1)
        return columns.astype(np.int32)[None], (columns == codes - self.first)[None] * 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class BSplines:
    """In (x - low) / (high - low). Beyond these ends they continue as lines."""

    variable: str
    ends: tuple[float, float]
    breaks: Floats  # from 0 to 1
    is_saturated: bool  # with as many functions as there are distinct values
    degree: int = 3

    @property
    def size(self) -> int:
        return len(self.breaks) - 1 + self.degree

    @cached_property
    def knots(self) -> Floats:
        return np.pad(self.breaks, self.degree, mode="edge")

    def places(self, values: Any) -> Floats:
        low, high = self.ends
        return (_numbers(self.variable, values) - low) / (high - low)

    def rows(self, values: Any) -> SparseRows:
        return b_splines(self.places(values), self.knots, self.degree)


@stored("spline margin")
@dataclass(frozen=True, eq=False, kw_only=True)
class SplineMargin(BSplines):
    """A natural or a periodic cubic spline."""

    unit: float  # the SD of the distinct values, on that scale
    is_cyclic: bool
    derivative: int = 0

    @classmethod
    def of(
        cls, variable: str, values: Any, count: int, is_cyclic: bool, period: float | None
    ) -> Self:
        """With `count` breaks, at quantiles of the distinct values."""
        x = _numbers(variable, values)
        low, span = x.min(), (is_cyclic and period) or np.ptp(x)
        if not np.ptp(x):
            raise InputError(f"{variable} has one value, so it cannot be smoothed")
        distinct = np.unique(np.append((x - low) / span % 1, 1))
        distinct = np.append(distinct[is_new_value(distinct)][:-1], 1)
        if is_cyclic and len(distinct) < 4:
            raise InputError(f"a cyclic smooth needs at least 3 values of {variable} in a cycle")
        ranks = np.linspace(0, len(distinct) - 1, min(count, len(distinct)))
        breaks = np.interp(ranks, np.arange(len(distinct)), distinct)
        return cls(
            variable=variable,
            ends=(float(low), float(low + span)),
            breaks=breaks,
            is_saturated=count >= len(distinct),
            unit=distinct.std(),
            is_cyclic=is_cyclic,
        )

    def places(self, values: Any) -> Floats:
        return super().places(values) % 1 if self.is_cyclic else super().places(values)

    def rows(self, values: Any) -> SparseRows:
        columns, heights = super().rows(values)
        if self.derivative:  # the second is 0 at the ends of a natural spline, as it is beyond them
            x = self.places(values).clip(0, 1)
            slopes = BSpline(self.knots, np.eye(self.size), 3)(x, self.derivative)
            heights = (
                np.take_along_axis(slopes.T, columns, 0) / np.ptp(self.ends) ** self.derivative
            )
        return columns, heights

    @cached_property
    def modes(self) -> tuple[Floats, Floats]:
        """The coefficients of natural or periodic splines, and the penalty on each.

        They are the constant, the line unless it is cyclic, and the eigenvectors of the integral of
        (h f'')^2, as a form in the values at the breaks. h is the distance between the breaks, so
        a curve is stiffer in a long tail, where it would otherwise swing between a few rows.
        """
        splines, count = BSpline(self.knots, np.eye(self.size), 3), len(self.breaks)
        if self.is_cyclic:
            conditions = [splines(0, order) - splines(1, order) for order in (1, 2)]
            heights, free = np.eye(count - 1)[np.arange(count) % (count - 1)], np.ones((count, 1))
        else:
            conditions = [splines(0, 2), splines(1, 2)]
            line = (self.breaks - self.breaks.mean()) / self.unit
            heights, free = np.eye(count), np.column_stack([np.ones(count), line])
        system = np.vstack([splines(self.breaks), *conditions])
        through = np.linalg.solve(system, np.eye(self.size, count))

        widths = np.diff(self.breaks)[:, None]
        nodes = self.breaks[:-1, None] + widths * (0.5 + np.array([-1, 1]) / 12**0.5)  # Gauss's
        root = (np.sqrt(widths**3)[:, :, None] * splines(nodes, 2)).reshape(-1, self.size)
        _, singular_values, vectors = np.linalg.svd(root @ through @ heights, full_matrices=False)
        rank = heights.shape[1] - free.shape[1]
        curved = heights @ vectors[:rank].T * np.sqrt(count)
        penalties = (singular_values[:rank] / singular_values[rank - 1]) ** 2
        return through @ np.hstack([free, curved]), np.pad(penalties, (free.shape[1], 0))


Margin = LineMargin | FactorMargin | BSplines


def chunks(n: int) -> Iterator[slice]:
    return (slice(start, min(start + _CHUNK, n)) for start in range(0, n, _CHUNK))


def tensor_rows(margins: Sequence[Margin], values: Values, rows: slice) -> SparseRows:
    """The Kronecker product of the margins, in each of these rows."""
    n = rows.stop - rows.start
    parts = [margin.rows(values[margin.variable][rows]) for margin in margins]
    columns, heights = parts[0] if parts else (np.zeros((1, n), np.int32), np.ones((1, n)))
    for margin, (own, factors) in zip(margins[1:], parts[1:], strict=True):
        columns = (margin.size * columns[:, None] + own).reshape(-1, n)
        heights = (heights[:, None] * factors).reshape(-1, n)
    return columns, heights


def _numbers(variable: str, values: Any) -> Floats:
    if is_factor(values):
        raise InputError(
            f"{variable} must hold numbers here, but is a factor or text; a factor enters alone, "
            'as by=, or with bs="re"'
        )
    return values
