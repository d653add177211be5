"""One smooth term: its knots, and the penalty on its coefficients."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.polynomial.legendre import legvander

from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.pspline import difference_matrix, greville_sites

Placement = Literal["auto", "uniform", "quantile"]

TIED = 1e-10  # values closer than this share of the range count as one
CROWDED = 0.2  # values are crowded if their middle half spans less of the range than this


@dataclass(frozen=True, eq=False)
class Term:
    """B-splines in (x - origin) / span, which runs from 0 to 1 over the data."""

    column: int
    origin: float
    span: float
    knots: Floats
    degree: int
    order: int  # of the differences; equal to `size` in a term too small to be penalized

    @property
    def size(self) -> int:
        return len(self.knots) - self.degree - 1

    @cached_property
    def sites(self) -> Floats:
        return greville_sites(self.knots, self.degree)

    @cached_property
    def differences(self) -> Floats:
        return difference_matrix(self.sites, self.order)

    @cached_property
    def roughness(self) -> Floats:
        """The paper's Q_m."""
        return self.differences.T @ self.differences

    @cached_property
    def polynomials(self) -> Floats:
        """Orthonormal columns that span the unpenalized coefficients; the first is constant."""
        return np.linalg.qr(legvander(2 * self.sites - 1, self.order - 1))[0]


def make_term(
    X: Floats, column: int, segments: int, degree: int, order: int, placement: Placement
) -> Term:
    """The term for one column, with at most as many B-splines as it has distinct values."""
    x = np.sort(X[:, column])
    span = float(x[-1] - x[0]) or 1.0
    distinct = (x[np.append(True, np.diff(x) > TIED * span)] - x[0]) / span
    degree = min(degree, len(distinct) - 1)
    segments = min(segments, len(distinct) - degree)

    breaks = np.linspace(0, 1, segments + 1)
    if placement == "quantile" or (placement == "auto" and _is_uneven(distinct, segments + degree)):
        breaks[1:-1] = _quantiles(distinct, breaks[1:-1])
    steps = np.arange(1, degree + 1)
    knots = np.concatenate([-breaks[1] * steps[::-1], breaks, 1 + (1 - breaks[-2]) * steps])
    return Term(column, float(x[0]), span, knots, degree, min(order, segments + degree))


def _is_uneven(distinct: Floats, size: int) -> bool:
    """Would equidistant knots leave B-splines without data: the values are few, or crowded?"""
    lower, upper = _quantiles(distinct, np.array([0.25, 0.75]))
    # Rounded, so that a change of units cannot tip whole numbers over the threshold.
    return len(distinct) == size or round(upper - lower, 5) < CROWDED


def _quantiles(ordered: Floats, levels: Floats) -> Floats:
    return np.interp(levels * (len(ordered) - 1), np.arange(len(ordered)), ordered)
