"""The points at which the candidates of `LocalSpline` are compared: the knots, and some between.

Fits of a high order can agree at the knots and swing far apart in a gap. Each is therefore solved
at nodes of weight zero as well, which gives its exact mean and variance there.
"""

from typing import NamedTuple

import numpy as np

from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.local_reml import LocalFit
from smoothsel.numerics.splines.state_space import Series
from smoothsel.numerics.splines.wiener import wiener_smooth

REACH = 0.1  # of the span: how far the first and the last node lie beyond the data
_PIECES_PER_SPAN = 99.7  # not round, or rounding error would decide for evenly spaced x
_PIECES_PER_CYCLE = 8  # with which a cubic follows a sinusoid to 0.1%


class Estimate(NamedTuple):
    """One fit at the nodes, about the design's line and on the design's scale."""

    values: Floats
    slopes: Floats  # at the two outer nodes, those at which the fit leaves the data
    variances: Floats


class Nodes:
    """Enough nodes to follow the fits across gaps, with waves of so many cycles in the span."""

    def __init__(self, design: SplineDesign, cycles: float) -> None:
        pieces = np.ceil(design.series.gaps * max(_PIECES_PER_SPAN, _PIECES_PER_CYCLE * cycles))
        # Nodes must stay distinct in the units of x.
        spacing = np.spacing(np.maximum(np.abs(design.knots[1:]), np.abs(design.knots[:-1])))
        pieces = np.minimum(pieces, np.diff(design.knots) / (8 * spacing)).clip(1).astype(np.intp)
        self.design, self.pieces = design, pieces  # into which each interval is cut
        self.gaps = np.r_[REACH, np.repeat(design.series.gaps / pieces, pieces), REACH]
        self.places = np.append(0, np.cumsum(self.gaps)) - REACH  # the knots run from 0 to 1
        self.knots = 1 + np.append(0, np.cumsum(pieces))  # which of the nodes they are

    def series(self, y: Floats) -> Series:
        """The data at the knots, and a weight of zero at the other nodes."""
        padded = np.zeros((2, len(self.places)))
        padded[:, self.knots] = self.design.series.weights, y
        return Series(self.gaps, *padded)

    def chord(self, at_knots: Floats) -> Floats:
        """Linear between the knots and constant beyond them."""
        return np.interp(np.arange(len(self.places)), self.knots, at_knots)

    def fit(self, order: int, spline: LocalFit, y: Floats, sigma2: float) -> Estimate:
        """The spline that was fitted to y at the knots, solved again at the nodes."""
        design = self.design
        logs = spline.log_q, spline.log_jump - np.log(self.pieces)  # a jump may be in any piece
        series = self.series(y)._replace(gaps=self.gaps * design.intervals)
        fit = wiener_smooth(
            order, series, *np.pad(np.repeat(logs, self.pieces, 1), [(0,), (1,)], "edge")
        )
        values, slopes = fit.values.copy(), fit.slopes * design.intervals
        slopes[[0, -1]] = slopes[[1, -2]]
        if order == 1:  # whose y includes the design's line
            slopes = np.pad(_monotone_slopes(values[1:-1], self.gaps[1:-1]), 1) - design.line_slope
            values -= design.line_slope * (self.places - 0.5)
        return Estimate(values, slopes, sigma2 * fit.variances)


def _monotone_slopes(values: Floats, gaps: Floats) -> Floats:
    """Slopes with which a cubic passes through a step without overshoot: the lesser chord's."""
    chords = np.diff(values) / gaps
    before, after = np.append(chords[0], chords), np.append(chords, chords[-1])
    return np.clip(before, np.minimum(after, 0), np.maximum(after, 0))
