"""A sample as the state-space engine wants it: sorted, ties pooled, free of units."""

from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators.sample import Sample, make_sample
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.splines.hermite import interval_of
from smoothsel.numerics.splines.line import remove_line
from smoothsel.numerics.splines.state_space import Rows, Series
from smoothsel.numerics.ties import is_new_value, merge_near_ties, tie_width


@dataclass(frozen=True, eq=False)
class SplineDesign:
    """The rows pooled at the m distinct values of x.

    In `series` the gaps total 1, the rows' weights average 1, and the least-squares line, which no
    penalty touches, is taken out of y. Penalties are on that scale unless said otherwise.
    """

    knots: Floats  # in the units of x
    series: Series
    rows: Rows
    order: Ints  # the sample's rows, sorted by x
    line: Floats  # the least-squares line at the knots
    line_slope: float  # over the whole span
    weight_unit: float  # the mean weight of a row
    scatter: float  # weighted sum of squares of the rows about their knots' means
    is_line: bool  # y is linear in x to rounding error, so every penalty gives the same fit

    @property
    def n(self) -> int:
        return len(self.order)

    @property
    def intervals(self) -> int:
        return len(self.knots) - 1

    @property
    def span(self) -> float:
        return self.knots.item(-1) - self.knots.item(0)

    @property
    def penalty_unit(self) -> float:
        """A penalty of 1 here, in the units of the data."""
        return self.weight_unit * self.span**3

    @cached_property
    def log_penalty_range(self) -> tuple[float, float]:
        """From interpolation, as far as the usual spacing resolves it, to the straight line."""
        gaps = np.sort(self.series.gaps)
        ties = int(gaps.searchsorted(tie_width(self.knots) / self.span))
        gaps = gaps[min(ties, len(gaps) - 1) :]
        usual, fine = gaps.item(len(gaps) // 2), gaps.item(len(gaps) // 20)
        weight = np.sort(self.series.weights).item(self.intervals // 2)
        lowest = weight * min(1e-4 * usual**3, fine**3)  # a bandwidth of a tenth of the usual gap
        return log(max(lowest, 1e-50)), log(1e3 * self.n)

    def blocks(self, count: int) -> Ints:
        """The block of each interval, for up to `count` blocks with equally many rows."""
        block = (self.rows.starts[1:-1] - 1) * count // (self.n - 1)
        return np.unique(block, return_inverse=True)[1]

    @property
    def places(self) -> Floats:
        """The knots, from 0 to 1."""
        return (self.knots - self.knots[0]) / self.span

    def evaluation_rows(self, x: Floats, values: Floats) -> tuple[Series, Ints, Rows]:
        """`with_points`, and as rows the values at x: their `squared_errors` are a mean square."""
        series, interval, place = with_points(self.knots, *self.series[1:], x)
        line = self.line[0] + self.line_slope * (x - self.knots[0]) / self.span
        order = place.argsort()
        starts = place[order].searchsorted(np.arange(len(series.means) + 1))
        deviations = (values - line - series.means[place])[order]
        return series, interval, Rows(starts, np.full(len(x), 1 / len(x)), deviations)


def with_points(
    knots: Floats, weights: Floats, means: Floats, x: Floats
) -> tuple[Series, Ints, Ints]:
    """A series in which each x is a knot too, of weight zero if it is new.

    Also returns the old interval that holds each new one, and the knot of each x.
    """
    points, place = np.unique(np.concatenate([knots, x]), return_inverse=True)
    padded = np.zeros((2, len(points)))
    padded[:, place[: len(knots)]] = weights, means
    series = Series(np.diff(points) / (knots[-1] - knots[0]), *padded)
    return series, interval_of(knots, points[:-1]), place[len(knots) :]


def design_of(sample: Sample) -> SplineDesign:
    return sample.shared("spline design", lambda: _prepare(sample))


def pooled_design(sample: Sample) -> SplineDesign:
    """The design with near ties made exact, for a method that counts knots."""
    design = design_of(sample)
    if is_new_value(design.knots).all():
        return design
    x = merge_near_ties(sample.X[:, 0])
    return design_of(make_sample(x[:, None], sample.y, sample.weights))


def _prepare(sample: Sample) -> SplineDesign:
    x, y, row_weights = sample.X[:, 0], sample.y, sample.weights
    if np.count_nonzero(x[1:] > x[:-1]) == len(x) - 1:
        starts = np.arange(len(x) + 1)
        order = starts[:-1]
    else:
        order = np.argsort(x)
        x, y, row_weights = x[order], y[order], row_weights[order]
        starts = np.flatnonzero(np.concatenate(([True], x[1:] > x[:-1], [True])))
    if len(x) < 3 or len(starts) < 3:
        raise InputError(
            "a spline needs at least 3 rows and 2 distinct values of x, but got "
            f"{len(x)} sample(s) with {len(starts) - 1} distinct value(s)"
        )
    weight_unit = float(sample.weights.sum() / len(x))
    row_weights = row_weights if weight_unit == 1 else row_weights / weight_unit  # spares a copy
    knots, weights, means, deviations, scatter = x, row_weights, y, np.zeros(len(x)), 0.0
    if len(starts) <= len(x):
        first, counts = starts[:-1], np.diff(starts)
        knots, weights = x[first], np.add.reduceat(row_weights, first)
        offsets = y - np.repeat(y[first], counts)  # so that equal values leave exactly no scatter
        shifts = np.add.reduceat(row_weights * offsets, first) / weights
        means, deviations = y[first] + shifts, offsets - np.repeat(shifts, counts)
        scatter = float((row_weights * deviations**2).sum())

    line, wiggle, slope, is_line = remove_line(knots, weights, means)
    return SplineDesign(
        knots=knots,
        series=Series((knots[1:] - knots[:-1]) / (knots[-1] - knots[0]), weights, wiggle),
        rows=Rows(starts, row_weights, deviations),
        order=order,
        line=line,
        line_slope=slope,
        weight_unit=weight_unit,
        scatter=scatter,
        is_line=is_line,
    )
