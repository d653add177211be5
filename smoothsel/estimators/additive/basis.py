"""The P-spline of one column: its knots, and the differences that penalize its coefficients."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from smoothsel.estimators.gam.bases import BSplines
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.additive.pspline import difference_matrix, greville_sites
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.ties import is_new_value

Placement = Literal["auto", "uniform", "quantile"]

SPARSE = 8  # values are sparse where they lie this many times as far apart as in the densest tenth
WIDE, FEW_ROWS = 4, 5  # a segment so many times the median width needs so many rows


class Shape(NamedTuple):
    degree: int
    order: int
    placement: Placement
    is_default: bool  # in its number of segments, which may then change


@stored("p-spline margin")
@dataclass(frozen=True, eq=False, kw_only=True)
class PSpline(BSplines):
    order: int  # of the differences; equal to `size` in a basis too small to be penalized

    @cached_property
    def knots(self) -> Floats:
        """Those beyond the ends keep the spacing that is there."""
        breaks, steps = self.breaks, np.arange(1, self.degree + 1)
        return np.concatenate([-breaks[1] * steps[::-1], breaks, 1 + (1 - breaks[-2]) * steps])

    @property
    def sites(self) -> Floats:
        return greville_sites(self.knots, self.degree)

    @property
    def roughness(self) -> Floats:
        """The paper's Q_m."""
        differences = difference_matrix(self.sites, self.order)
        return differences.T @ differences

    def dense(self, x: Floats) -> Floats:
        """Every B-spline at each x."""
        (columns, heights), matrix = self.rows(x), np.zeros((self.size, len(x)))
        np.put_along_axis(matrix, columns, heights, axis=0)
        return matrix.T

    @cached_property
    def modes(self) -> tuple[Floats, Floats]:
        """Q_m's eigenvectors and eigenvalues. The constant and the other polynomials come first."""
        return _modes(tuple(self.sites), self.order)


@lru_cache(maxsize=4)  # a model's terms, and a study's fits, often have the same knots
def _modes(places: tuple[float, ...], order: int) -> tuple[Floats, Floats]:
    """From the differences, since Q_m itself has lost half the digits of its smoothest modes."""
    sites = np.array(places)
    polynomials, _ = np.linalg.qr(legvander(2 * sites - 1, order - 1))
    _, roots, vectors = np.linalg.svd(difference_matrix(sites, order), full_matrices=False)
    return np.hstack([polynomials, vectors.T]), np.append(np.zeros(order), roots**2)


def p_spline(variable: str, x: Floats, segments: int, shape: Shape) -> PSpline:
    """With at most as many B-splines as x has distinct values."""
    distinct = np.unique(x)
    low, span = distinct[0], distinct[-1] - distinct[0] or max(abs(distinct[0]), 1)
    distinct = distinct[is_new_value(distinct)]
    placement, degree = shape.placement, min(shape.degree, len(distinct) - 1)
    segments = min(segments, len(distinct) - degree)
    is_saturated = len(distinct) == segments + degree

    breaks = np.linspace(0, 1, segments + 1)
    if placement == "quantile" or (placement == "auto" and is_saturated):
        breaks[1:-1] = (_quantiles(distinct, breaks[1:-1]) - low) / span
    elif placement == "auto" and (levels := _adapted(distinct, breaks)) is not None:
        breaks[1:-1] = (_quantiles(distinct, levels[1:-1]) - low) / span
    if shape.is_default and placement == "auto":
        breaks = _without_thin_segments(breaks, (x - low) / span)
    return PSpline(
        variable=variable,
        ends=(float(low), float(low + span)),
        breaks=breaks,
        is_saturated=is_saturated,
        degree=degree,
        order=min(shape.order, len(breaks) - 1 + degree),
    )


def _without_thin_segments(breaks: Floats, x: Floats) -> Floats:
    """Drop the breaks of a long tail that lie among its last few rows.

    The curve would pass through those rows, swing between them and leave the data at a steep slope.
    """
    widths, inner = np.diff(breaks), breaks[1:-1]
    is_wide = np.maximum(widths[:-1], widths[1:]) > WIDE * np.median(widths)
    is_thin = [min((x < at).sum(), (x > at).sum()) < FEW_ROWS for at in inner[is_wide]]
    return np.setdiff1d(breaks, inner[is_wide][is_thin])


def _adapted(distinct: Floats, even: Floats) -> Floats | None:
    """The levels of breaks that are equidistant except where the values are sparse, if any are.

    The range is cut into cells of equal count. Each gets breaks in proportion to its width, up to
    a limit, so that tails, gaps and outliers cannot take them from the bulk.
    """
    widths = np.diff(_quantiles(distinct, even))
    shares = widths / (SPARSE * np.quantile(widths, 0.1))
    if shares.max().round(4) <= 1:  # rounded, so that units cannot tip whole numbers over the limit
        return None
    reach = np.append(0, np.cumsum(np.minimum(shares, 1)))
    return np.interp(even * reach[-1], reach, even)


def _quantiles(ordered: Floats, levels: Floats) -> Floats:
    """As np.quantile, without its pass over the values."""
    ranks = levels * (len(ordered) - 1)
    below, above = ordered[np.floor(ranks).astype(int)], ordered[np.ceil(ranks).astype(int)]
    return below + ranks % 1 * (above - below)
