"""A fitted spline: its values, derivatives and posterior variance at any x."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smoothsel.estimators.pickles import stored
from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.hermite import extremes, hermite, interval_of
from smoothsel.numerics.splines.state_space import SMALLEST_PENALTY, Smooth, smooth


@stored("spline curve")
@dataclass(frozen=True, eq=False)
class Curve:
    """Cubic between the knots and linear beyond them, in the units of the data."""

    knots: Floats
    values: Floats
    slopes: Floats
    bends: Floats  # (2, intervals): f'' at each end of each interval

    @classmethod
    def of(cls, design: SplineDesign, means: Floats, penalty: Floats, fit: Smooth) -> Self:
        """The curve of `fit`, the smooth of `means` under `penalty`, with the line put back."""
        bends = np.array([fit.moments[:-1], fit.moments[1:]])
        bends /= np.maximum(penalty, SMALLEST_PENALTY) * design.span**2
        slopes = (design.line_slope + fit.slopes) / design.span
        return cls(design.knots, means - fit.residuals + design.line, slopes, bends)

    @classmethod
    def through(cls, design: SplineDesign, values: Floats) -> Self:
        """The natural cubic spline through the design's line plus `values`."""
        penalty = np.zeros(design.intervals)
        return cls.of(
            design, values, penalty, smooth(design.series._replace(means=values), penalty)
        )

    def blend(self, other: Self, share: float) -> Self:
        """(1 - share) times this curve plus share times the other."""
        return type(self)(
            self.knots,
            self.values + share * (other.values - self.values),
            self.slopes + share * (other.slopes - self.slopes),
            self.bends + share * (other.bends - self.bends),
        )

    def extremes(self) -> Floats:
        """Rows of (x, value), about where the curve is lowest and highest among its knots."""
        return extremes(self.knots, self.values, self.slopes)

    def __call__(self, x: Floats, order: int = 0) -> Floats:
        if order < 2:
            return hermite(self.knots, self.values, self.slopes, x, order == 1)
        # Differencing the values would lose every digit in a narrow interval.
        i = interval_of(self.knots, x)
        t = (x - self.knots[i]) / (self.knots[i + 1] - self.knots[i])
        return np.where((t >= 0) & (t <= 1), (1 - t) * self.bends[0, i] + t * self.bends[1, i], 0.0)


@stored("spline curve with outer slopes")
@dataclass(frozen=True, eq=False)
class SteadiedCurve(Curve):
    """A curve that goes on beyond the knots at slopes of its own, rather than its tangents."""

    outer_slopes: Floats  # to the left and to the right

    def __call__(self, x: Floats, order: int = 0) -> Floats:
        if order == 2:
            return super().__call__(x, order)
        inside = np.clip(x, self.knots[0], self.knots[-1])
        within, slopes = super().__call__(inside, order), np.where(x < inside, *self.outer_slopes)
        return (
            within + (x - inside) * slopes if order == 0 else np.where(x == inside, within, slopes)
        )
