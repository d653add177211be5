"""Which numbers of knots the default criterion may choose among.

SIC counts a knot as one coefficient, though its place was searched for too, and it sees the curve
at the rows alone. With few rows or uneven t it therefore takes knots that follow noise, and curves
that swing between the rows. So a model is allowed only if it beats every smaller one on its path
by a stricter score, which charges for both. Without either charge some errors are 4 times as large.
"""

import math
from functools import cache

import numpy as np

from smoothsel.estimators.linear_subset.columns import least_squares
from smoothsel.estimators.partial_linear.design import SplineColumns
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints

_PLACE_DF = 2  # charged for the search for each knot's place
# Rows' worth of error for each gap's excess variance. At 1, some errors are twice as large.
_GAP_WEIGHT = 4
# On the scale of n log RSS. Without this bound one wide gap flattens even a clear curve.
_MOST_GAP_CHARGE = 120


class KnotScreen:
    def __init__(self, sample: Sample, design: SplineColumns) -> None:
        t = sample.X[:, design.smooth]
        values, of_row, rows = np.unique(t, return_inverse=True, return_counts=True)
        weights, gaps = np.bincount(of_row, sample.weights) / rows, np.diff(values)
        probed = np.argsort(gaps)[-2 * len(design.terms.anchors) :]  # all, unless t has very many
        roots = np.sqrt((weights[probed] + weights[probed + 1]) / 2)[:, None]
        # The spline terms in the middle of gaps in t, weighted as the rows there are.
        self.probes = roots * design.terms.at(values[probed] + gaps[probed] / 2)
        self.design, self.distinct = design, len(values)

    def choose(self, scores: list[float], rss: Floats, models: list[Ints]) -> int:
        """The allowed model of lowest score. Each argument is indexed by the number of knots."""
        plain = [self._inflated_gcv(rss[k], columns, k) for k, columns in enumerate(models)]
        strict = cache(lambda knots: plain[knots] + self._gap_variance_charge(models[knots]))

        def is_allowed(knots: int) -> bool:
            # The charge costs a factorisation and is never negative, so most rivals need none.
            return all(plain[k] > strict(knots) or strict(k) > strict(knots) for k in range(knots))

        return next(filter(is_allowed, sorted(range(len(models)), key=scores.__getitem__)))

    def _inflated_gcv(self, rss: float, columns: Ints, knots: int) -> float:
        """n log GCV, but for a constant."""
        n, spline_df = self.design.n, int((columns >= self.design.count).sum())
        if rss <= self.design.floors[-1]:
            return -math.inf
        # No search can spend more than one mean for each value of t.
        residual_df = n - len(columns) - min(_PLACE_DF * knots, self.distinct - spline_df)
        return n * math.log(rss / residual_df**2) if residual_df > 0 else math.inf

    def _gap_variance_charge(self, columns: Ints) -> float:
        """For h's variance in the gaps, where it exceeds that of one observation."""
        n, count = self.design.n, self.design.count
        spline = columns[columns >= count]
        root = least_squares(self.design.matrix, spline.tolist())[1]
        variances = np.square(self.probes[:, spline - count] @ root).sum(axis=1)
        excess = np.maximum(variances - 1, 0).sum()
        return min(n * math.log1p(_GAP_WEIGHT * excess / n), _MOST_GAP_CHARGE)
