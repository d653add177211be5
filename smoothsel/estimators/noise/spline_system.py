"""The cubic smoothing spline as a system for the engine of `gam`, solved in O(n) in state space.

Coefficients have two rows: the values f at the knots, and K f, where f'K f is the roughness. K f
comes out of each solve, whereas differences of f would lose it to rounding.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from smoothsel.estimators.gam.families import FAMILIES
from smoothsel.estimators.gam.fit import SIGNIFICANT, Fit, fit_system, start_of
from smoothsel.estimators.gam.mode import Mode
from smoothsel.estimators.noise.likelihood import ONE_SIDED_Z
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import SplineDesign, design_of
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats
from smoothsel.numerics.search import LOG_STEP
from smoothsel.numerics.splines.forward_totals import forward_totals
from smoothsel.numerics.splines.state_space import LANES, Series, smooth


def fit_counts(sample: Sample, name: str, dispersion: float | None, penalty: float | None) -> Fit:
    """Poisson or binomial, by REML unless there is a penalty."""
    family, response = start_of(FAMILIES[name], sample.y, sample.weights)
    _, score, weights = family.expand(sample.y, response.start, sample.weights)
    system = SplineSystem(design_of(sample), weights.mean())
    penalties = None if penalty is None else np.array([penalty])
    # A spline can interpolate, and would then leave no residuals to correct too small a dispersion.
    # Differences of neighbours give a first one, whose variance is 3 / n.
    residuals, variances = (part[system.design.order] for part in (score / weights, 1 / weights))
    first = float(np.mean(np.diff(residuals) ** 2 / (variances[1:] + variances[:-1])))
    first = first if first > 1 + SIGNIFICANT * np.sqrt(3 / len(score)) else 1.0
    family = replace(family, dispersion=first)
    return fit_system(system, response, family, penalties, dispersion)


class SplineSystem:
    """A `gam.mode.System`, whose one penalty is in the units of the data."""

    null_df = 2

    def __init__(self, design: SplineDesign, weight: float) -> None:
        self.design = design
        self.zero = np.zeros((2, len(design.knots)))
        self.knot_of = np.empty(design.n, np.intp)
        self.knot_of[design.order] = np.arange(len(design.knots)).repeat(
            np.diff(design.rows.starts)
        )
        low, high = design.log_penalty_range + np.log(weight * design.span**3)
        self.ranges = np.array([[(low + 2 * high) / 3, low, high + 10]])

    def times(self, coefficients: Floats) -> Floats:
        return coefficients[0][self.knot_of]

    def roughness(self, left: Floats, right: Floats) -> Floats:
        return np.array([left[1] @ right[0]])

    def factor(self, weights: Floats, penalties: Floats) -> "SplineFactor":
        totals = np.bincount(self.knot_of, weights)
        unit = float(totals.mean()) or 1.0
        return SplineFactor(self, np.maximum(totals / unit, NEGLIGIBLE), unit, penalties.item())


@dataclass(frozen=True, eq=False)
class SplineFactor:
    system: SplineSystem
    weights: Floats  # at the knots, over `unit`
    unit: float
    penalty: float

    def _problem(self, means: Floats) -> tuple[Series, Floats]:
        """These means, and the penalty of each interval, on the scale of the recurrences."""
        design = self.system.design
        penalty = np.full(design.intervals, self.penalty / (self.unit * design.span**3))
        return design.series._replace(weights=self.weights, means=means), penalty

    def with_penalties(self, penalties: Floats) -> "SplineFactor":
        return replace(self, penalty=penalties.item())

    def solve(self, rows: Floats | None, coefficients: Floats, penalties: Floats) -> Floats:
        right = -penalties * coefficients[1]
        if rows is not None:
            right += np.bincount(self.system.knot_of, rows)
        means = right / (self.unit * self.weights)
        residuals = smooth(*self._problem(means)).residuals
        return np.array([means - residuals, residuals * self.weights * (self.unit / self.penalty)])

    def variances(self) -> Floats:
        return (
            smooth(*self._problem(self.system.zero[0])).variances[self.system.knot_of] / self.unit
        )

    def totals(self, means: Floats, moves: Floats) -> Floats:
        """Rows of RSS, df, penalized RSS and log-determinant, at these changes of log penalty."""
        pieces = np.zeros(len(means) - 1, np.intp)
        return forward_totals(*self._problem(means), pieces, np.exp(moves)[:, None], True)

    @cached_property
    def _nearby(self) -> Floats:
        return self.totals(self.system.zero[0], np.array([-LOG_STEP, 0, LOG_STEP]))

    @property
    def log_det(self) -> float:
        return float(self._nearby[3, 1] + 2 * np.log(self.unit))

    def log_det_slopes(self) -> tuple[Floats, Floats]:
        below, df, above = self._nearby[1]
        return np.array([2 - df]), np.array([[(below - above) / (2 * LOG_STEP)]])

    def profile(self, coefficients: Floats, scale: float, moves: Floats) -> Floats:
        """Minus the log marginal likelihood at these changes of log penalty, the weights held."""
        working = coefficients[0] + coefficients[1] * self.penalty / (self.unit * self.weights)
        _, _, penalized_rss, log_det = self.totals(working, moves)
        return (penalized_rss * self.unit / scale + log_det) / 2

    def scan(self, coefficients: Floats, scale: float) -> tuple[Floats, Floats]:
        _, low, high = self.system.ranges[0] - np.log(self.penalty)
        moves = np.append(0, np.linspace(low, high, 4 * LANES - 1))
        reml = self.profile(coefficients, scale, moves)
        return moves[[reml.argmin()]], reml[:1] - reml.min()


def roughest_plausible(mode: Mode) -> float:
    """The lower confidence limit of the penalty, from its marginal likelihood."""
    moves = (mode.system.ranges[0, 1] - np.log(mode.penalties)) * np.linspace(0, 1, LANES) ** 2
    reml = mode.factor.profile(mode.coefficients, mode.family.scale, moves)
    z = np.sqrt(2 * (np.maximum.accumulate(reml) - reml[0]))
    return mode.penalties.item() * np.exp(np.interp(ONE_SIDED_Z, z, moves))
