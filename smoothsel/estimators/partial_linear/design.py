"""Every column that a model may use, reduced to a small matrix in one pass over the rows."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from smoothsel.estimators.linear_subset.columns import ModelColumns, reduced, triangle
from smoothsel.estimators.pickles import stored
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.least_squares.truncated_powers import truncated_powers

_ROWS_PER_CELL = 16  # from here on it pays to reduce the rows between two knots separately


@stored("truncated powers")
@dataclass(frozen=True)
class SplineTerms:
    """Powers of t, then truncated powers, as `truncated_powers` defines them."""

    anchors: Floats
    sides: Floats
    powers: Ints
    low: float
    high: float

    def at(self, t: Floats) -> Floats:
        t = np.array(t)  # contiguous and writable, so that one compiled version serves
        return truncated_powers(t, self.anchors, self.sides, self.powers, self.low, self.high)

    def subset(self, terms: Ints) -> "SplineTerms":
        return SplineTerms(
            self.anchors[terms], self.sides[terms], self.powers[terms], self.low, self.high
        )


@dataclass(frozen=True, eq=False)
class SplineColumns(ModelColumns):
    """The further terms are the powers of t, which every model has, and the candidate knots.

    `matrix` has the inner products of the weighted data, in not many more rows than columns.
    """

    smooth: int  # t's position in X
    terms: SplineTerms

    @property
    def first_knot(self) -> int:
        return self.count + len(self.always)

    def _terms(self, X: Floats) -> Floats:
        return self.terms.at(X[:, self.smooth])


def spline_columns(
    sample: Sample, smooth: int, linear: tuple[int, ...], degree: int, knots: Floats
) -> SplineColumns:
    """The candidate `knots` are increasing values of t, strictly inside its range."""
    t, n, count = sample.X[:, smooth], len(sample.y), len(linear)
    terms = _spline_terms(np.sort(t), degree, knots)
    truth = sample.y if sample.truth is None else sample.truth
    others = np.column_stack([sample.X[:, linear], truth, sample.y])
    centres = others.sum(axis=0) / n
    centres[-2] = centres[-1]
    roots = np.sqrt(sample.weights)[:, None]
    if n > _ROWS_PER_CELL * (len(knots) + 1) + 1000:
        spline, centred = _reduce_cells(t, others - centres, roots, terms, knots, degree)
    else:
        spline, centred = roots * terms.at(t), roots * (others - centres)
    matrix = np.hstack([centred[:, :count], spline, centred[:, count:]])
    return SplineColumns(
        matrix=np.ascontiguousarray(reduced(matrix)),
        centres=np.insert(centres, count, np.zeros(len(terms.anchors))),
        n=n,
        total_weight=float(sample.weights.sum()),
        linear=np.array(linear, dtype=np.intp),
        always=tuple(range(count, count + degree + 1)),
        smooth=smooth,
        terms=terms,
    )


def _spline_terms(ordered: Floats, degree: int, knots: Floats) -> SplineTerms:
    low, median, high = ordered[0], ordered[len(ordered) // 2], ordered[-1]
    # Either side of a knot spans the same splines. The shorter is further from the polynomials,
    # which keeps skewed or clustered t well conditioned.
    sides = np.where(knots - low < high - knots, -1.0, 1.0)
    return SplineTerms(
        anchors=np.concatenate([[median] * (degree + 1), knots]),
        sides=np.concatenate([[0.0] * (degree + 1), sides]),
        powers=np.minimum(np.arange(degree + 1 + len(knots), dtype=np.intp), degree),
        low=low,
        high=high,
    )


def _reduce_cells(
    t: Floats, others: Floats, roots: Floats, terms: SplineTerms, knots: Floats, degree: int
) -> tuple[Floats, Floats]:
    """The weighted spline terms and other columns in fewer rows, with the same inner products.

    Between neighbouring knots every term is a polynomial, fixed by its values at degree + 1 nodes.
    So the cost for each row does not grow with the number of knots.
    """
    order = np.argsort(t)
    nodes = (1 - np.cos(np.linspace(0, np.pi, 2 * degree + 3)[1::2])) / 2  # Chebyshev's, in (0, 1)
    to_lagrange = np.linalg.inv(np.vander(nodes))
    splines, rests = [], []
    for first, end in pairwise([0, *np.searchsorted(t[order], knots), len(t)]):
        rows = order[first:end]
        low, width = t[rows[0]], t[rows[-1]] - t[rows[0]]
        # Nodes far from the origin round, so they are placed after moving the origin to the cell.
        moved = replace(
            terms, anchors=terms.anchors - low, low=terms.low - low, high=terms.high - low
        )
        lagrange = np.vander((t[rows] - low) / (width or 1), degree + 1) @ to_lagrange
        factor = triangle(roots[rows] * np.hstack([lagrange, others[rows]]))
        splines.append(factor[:, : degree + 1] @ moved.at(nodes * width))
        rests.append(factor[:, degree + 1 :])
    # Below each cell's triangle the spline terms are zero, and all those rows reduce together.
    remainder = triangle(np.vstack([rest[degree + 1 :] for rest in rests]))
    padding = np.zeros((len(remainder), len(terms.anchors)))
    return (
        np.vstack([*(spline[: degree + 1] for spline in splines), padding]),
        np.vstack([*(rest[: degree + 1] for rest in rests), remainder]),
    )
