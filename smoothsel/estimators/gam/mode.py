"""The inner iteration: the coefficients that minimize the penalized deviance at given penalties.

It knows the model only as a `System`, so that a smoothing spline in state-space form serves as well
as the sparse design of an additive model.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from smoothsel.estimators.gam.families import Family
from smoothsel.numerics.arrays import Floats

_MOST_STEPS, _MOST_HALVINGS = 100, 30
EXACTLY, ROUGHLY = 2e-5, 0.05  # tolerances on the log marginal likelihood


class Factor(Protocol):
    """H = X'WX + S, factorized, where S is the sum of lambda_k S_k."""

    @property
    def log_det(self) -> float:
        """Of H, less that of S over its range."""

    def solve(self, rows: Floats | None, coefficients: Floats, penalties: Floats) -> Floats:
        """H^-1 (X' rows - sum_k penalties_k S_k coefficients)."""

    def with_penalties(self, penalties: Floats) -> "Factor":
        """At the same weights."""

    def variances(self) -> Floats:
        """The diagonal of X H^-1 X'."""

    def log_det_slopes(self) -> tuple[Floats, Floats]:
        """The gradient and the Hessian of `log_det` in the log penalties, with W held."""

    def scan(self, coefficients: Floats, scale: float) -> tuple[Floats, Floats]:
        """For each log penalty alone: its best change over its whole range, and the gain."""


class System(Protocol):
    """A model matrix X with penalty matrices S_k."""

    null_df: int  # the number of unpenalized coefficients
    zero: Floats  # coefficients
    ranges: Floats  # (penalties, 3): where each log penalty starts, and its bounds

    def times(self, coefficients: Floats) -> Floats:
        """X coefficients."""

    def roughness(self, left: Floats, right: Floats) -> Floats:
        """left' S_k right, for each k."""

    def factor(self, weights: Floats, penalties: Floats) -> Factor:
        """Raises LinAlgError unless H is positive definite."""


@dataclass(frozen=True, eq=False)
class Response:
    y: Floats
    weights: Floats
    offset: Floats | float  # includes the constant at which the iteration starts

    @property
    def start(self) -> Floats:
        """The linear predictor there."""
        return np.broadcast_to(self.offset, self.y.shape)


@dataclass(frozen=True, eq=False)
class Mode:
    system: Any
    response: Response
    family: Family
    penalties: Floats
    coefficients: Floats
    eta: Floats  # the linear predictor
    deviance: float
    factor: Any
    has_converged: bool

    @property
    def rows(self) -> tuple[Floats, Floats, Floats]:
        """The arguments of the family's methods."""
        return self.response.y, self.eta, self.response.weights

    @cached_property
    def penalty_terms(self) -> Floats:
        return self.penalties * self.system.roughness(self.coefficients, self.coefficients)

    @cached_property
    def score(self) -> Floats:
        return self.family.expand(*self.rows)[1]

    @cached_property
    def information(self) -> Floats:
        return self.family.information(self.eta, self.response.weights)

    @cached_property
    def variances(self) -> Floats:
        """Of the linear predictor, over the scale."""
        return self.factor.variances()

    @cached_property
    def leverages(self) -> Floats:
        return (np.abs(self.family.expand(*self.rows)[2]) * self.variances).clip(0, 1)

    @property
    def df(self) -> float:
        return float(self.leverages.sum())

    @cached_property
    def reml(self) -> float:
        """Minus the log marginal likelihood by Laplace's approximation (Wood 2011)."""
        return self.misfit(self.family, self.deviance) + self.factor.log_det / 2

    def misfit(self, family: Family, deviance: float) -> float:
        """`reml` without its determinant, for any parameters of the family."""
        penalized = (deviance + self.penalty_terms.sum()) / family.scale
        constant = family.constant(self.response.y, self.response.weights)
        return float(penalized - self.system.null_df * np.log(family.scale)) / 2 + constant


def find_mode(
    system: System,
    response: Response,
    family: Family,
    penalties: Floats,
    start: Floats,
    tolerance: float = EXACTLY,
) -> Mode:
    """Newton's method from the coefficients `start`, halving each step until it descends."""

    def at(coefficients: Floats, eta: Floats) -> tuple[float, float, Floats, Floats]:
        deviances, score, curvature = family.expand(response.y, eta, response.weights)
        deviance = float(deviances.sum())
        penalty = penalties @ system.roughness(coefficients, coefficients)
        return deviance + float(penalty), deviance, score, curvature

    coefficients, eta = start, response.offset + system.times(start)
    value, deviance, score, curvature = at(coefficients, eta)
    # A start that is worse than a constant can have weights too uneven to factorize.
    if start.any() and not value < (flat := at(system.zero, response.start))[0]:
        coefficients, eta = system.zero, response.start
        value, deviance, score, curvature = flat
    small = (tolerance / 20) ** 2  # the determinant is off by about the root of a step's promise
    factored, has_converged = None, False
    for _ in range(_MOST_STEPS):
        if curvature is not factored:  # a Gaussian model's never changes
            factor, factored = _factor(system, curvature, penalties), curvature
        step = factor.solve(score, coefficients, penalties)
        change = system.times(step)
        promised = float(score @ change - penalties @ system.roughness(coefficients, step))
        if has_converged := abs(promised) < small * (len(eta) * family.scale + abs(value)):
            coefficients, eta = coefficients + step, eta + change
            deviance = at(coefficients, eta)[1]
            break
        for size in 0.5 ** np.arange(_MOST_HALVINGS):
            if (trial := at(coefficients + size * step, eta + size * change))[0] < value:
                break
        else:
            has_converged = True  # as far as rounding allows
            break
        coefficients, eta = coefficients + size * step, eta + size * change
        value, deviance, score, curvature = trial
    return Mode(
        system, response, family, penalties, coefficients, eta, deviance, factor, has_converged
    )


def _factor(system: System, curvature: Floats, penalties: Floats) -> Factor:
    try:
        return system.factor(curvature, penalties)
    except np.linalg.LinAlgError:  # Student's deviance is concave at outliers
        return system.factor(np.abs(curvature), penalties)
