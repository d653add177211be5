"""The design of an additive spline, and its cross-products: one pass over the rows.

The terms are the constant, the standardized linear columns, and the P-splines. The B of their
`Design` is the paper's Z. A column of X is the variable that its number names.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smoothsel.estimators.additive.basis import PSpline
from smoothsel.estimators.gam.bases import LineMargin
from smoothsel.estimators.gam.design import Design
from smoothsel.estimators.gam.formula import TermSpec
from smoothsel.estimators.gam.terms import Term
from smoothsel.estimators.gam.variables import Values
from smoothsel.estimators.pickles import stored
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats


@stored("cross-products")
@dataclass(frozen=True, eq=False)
class CrossProducts:
    """All that tuning and solving know of the rows: y is standardized and the weights average 1."""

    design: Design
    n: int
    y_mean: float
    y_scale: float
    weight_scale: float
    zz: Floats
    zy: Floats
    yy: float

    @property
    def variance_unit(self) -> float:
        """Turns a weighted sum of squares back into the units of the data."""
        return self.weight_scale * self.y_scale**2

    @cached_property
    def lines(self) -> list[LineMargin]:
        return [m for term in self.design.terms for m in term.margins if isinstance(m, LineMargin)]

    @cached_property
    def smooths(self) -> list[tuple[PSpline, slice]]:
        """Each with its columns of Z."""
        terms = zip(self.design.terms, self.design.columns, strict=True)
        return [(m, own) for term, own in terms for m in term.margins if isinstance(m, PSpline)]

    def standardized(self, y: Floats) -> Floats:
        return (y - self.y_mean) / self.y_scale


def columns_of(X: Floats) -> Values:
    return {str(j): column for j, column in enumerate(X.T)}


def line_term(name: str, variable: str, mean: float = 0.0, scale: float = 1.0) -> Term:
    margin = LineMargin(variable, (mean - scale, mean + scale), mean, unit=scale)
    return Term(name, "linear", (margin,), np.eye(1), np.empty((0, 1)))


def smooth_term(name: str, spline: PSpline, spec: TermSpec | None = None) -> Term:
    """Without the constant. Its line is about as large in any basis, so that REML compares them."""
    (vectors, values), size = spline.modes, spline.size
    rotation, penalties = vectors[:, 1:] * size**0.5, values[None, 1:] * size
    return Term(name, "smooth", (spline,), rotation, penalties, spec=spec)


def cross_products(sample: Sample, design: Design) -> CrossProducts:
    weight_scale = float(sample.weights.mean())
    weights = sample.weights / weight_scale
    mean, scale = mean_and_scale(sample.y, weights)
    gram = gram_with(design, sample.X, (sample.y - mean) / scale, weights)
    parts = gram[:-1, :-1], gram[-1, :-1], gram[-1, -1]
    return CrossProducts(design, len(weights), mean, scale, weight_scale, *parts)


def gram_with(design: Design, X: Floats, y: Floats, weights: Floats) -> Floats:
    """[Z y]' diag(weights) [Z y]."""
    return Design([*design.terms, line_term("y", "y")]).gram(columns_of(X) | {"y": y}, weights)


def mean_and_scale(values: Floats, weights: Floats) -> tuple[float, float]:
    shifted = values - values[0]  # so that a constant gives exact zeros
    mean = weights @ shifted / weights.sum()
    variance = weights @ (shifted - mean) ** 2 / weights.sum()
    return float(values[0] + mean), float(np.sqrt(variance)) or 1.0
