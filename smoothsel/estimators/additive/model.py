"""Degrees of freedom, score and covariance of the exact minimizer, which both solvers approach.

They cost an inverse of the full system, which backfitting exists to avoid. So each is computed when
first asked for.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.linalg import block_diag

from smoothsel.estimators.additive.products import CrossProducts, columns_of
from smoothsel.estimators.additive.solvers import pseudo_inverse
from smoothsel.estimators.additive.tuning import Quantities, Regression, Solution, regression_of
from smoothsel.estimators.gam.design import Design
from smoothsel.estimators.pickles import stored
from smoothsel.estimators.sample import Sample
from smoothsel.numerics import beyond
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats

Interval = Literal["bayesian", "sandwich", "robust", "asymptotic"]


@stored("additive fit")
@dataclass(eq=False)
class Model:
    """The model at its penalties. Coefficients and covariances are Z's, for the standardized y."""

    products: CrossProducts
    penalties: Floats
    interval: Interval
    meat: Floats | None = None  # Z' diag(w^2 e^2) Z, for the intervals that rest on residuals
    known_variance: float | None = None  # of the noise, where a family fixes it
    centring: Floats | None = None  # the means of Z's columns, if the weights are working ones
    rougher: Floats | None = None  # smaller penalties that the data allow as well

    @cached_property
    def regression(self) -> Regression:
        """Tuning, which has this already, sets it."""
        return regression_of(self.products)

    @cached_property
    def solution(self) -> Solution:
        return self.regression.at(self.penalties)

    @cached_property
    def quantities(self) -> Quantities:
        return self.solution.quantities

    @property
    def coefficients(self) -> Floats:
        return self.regression.design.rotation @ self.solution.coefficients

    @property
    def residual_df(self) -> float:
        return max(self.products.n - float(self.quantities["df"]), NEGLIGIBLE)

    @property
    def noise_variance(self) -> float:
        return self.known_variance or float(self.quantities["rss"]) / self.residual_df

    @property
    def component_df(self) -> Floats:
        blocks = self.regression.design.blocks[1 + len(self.products.lines) :]
        return np.array([self.solution.factor.df[block].sum() for block in blocks])

    def centred(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """With the mean of each smooth term moved to the constant; and those means."""
        products, centred = self.products, coefficients.copy()
        means = products.zz[0] / products.n if self.centring is None else self.centring
        levels = np.array([means[own] @ coefficients[own] for _, own in products.smooths])
        for (_, own), level in zip(products.smooths, levels, strict=True):
            centred[own] -= level
            centred[0] += level
        return centred, levels

    @cached_property
    def inverse(self) -> Floats:
        """Of Z'WZ + Q(lambda), on the centred terms."""
        root, _ = self.centred(self.regression.design.rotation @ self.solution.factor.inverse.root)
        return root @ root.T

    @property
    def posterior(self) -> Floats:
        """The Bayesian covariance."""
        return self.inverse * self.noise_variance / self.products.variance_unit

    @cached_property
    def covariance(self) -> Floats:
        """That behind the intervals."""
        zz = self.products.zz
        if self.interval == "bayesian" and self.rougher is not None:
            other = replace(self, penalties=self.rougher)
            shift, _ = self.centred(other.coefficients - self.coefficients)
            return other.posterior + np.outer(shift, shift)
        if self.meat is None:
            posterior = self.posterior
            return posterior if self.interval == "bayesian" else posterior @ zz @ self.inverse
        if self.interval == "robust":
            return self.inverse @ self.meat @ self.inverse
        # Theorem 3.1: G_j^-1 Sigma_j G_j^-1 / n, blind to the penalty and to the other terms.
        blocks = [slice(1 + len(self.products.lines)), *(own for _, own in self.products.smooths)]
        breads = block_diag(*(pseudo_inverse(zz[own, own]) for own in blocks))
        return breads @ block_diag(*(self.meat[own, own] for own in blocks)) @ breads

    def read_residuals(self, sample: Sample) -> None:
        """Estimate each row's variance by its squared leave-one-out residual (HC3)."""
        products, design, values = self.products, self.products.design, columns_of(sample.X)
        weights = sample.weights / products.weight_scale
        fitted = design.times(values, products.n, self.coefficients)
        leverages = weights * design.variances(values, products.n, self.inverse)
        left_out = (products.standardized(sample.y) - fitted) / (1 - leverages).clip(
            NEGLIGIBLE**0.5
        )
        self.meat = design.gram(values, (weights * left_out) ** 2)

    def components(self) -> list[tuple[Design, slice]]:
        """The design of each smooth term alone, and its columns of Z."""
        terms = zip(self.products.design.terms, self.products.design.columns, strict=True)
        return [(Design([term]), own) for term, own in terms if term.splines]

    def slope_changes(self, coefficients: Floats) -> list[Floats]:
        """For each smooth term, what flattens its uncertain slopes beyond the data."""
        posterior, changes = self.posterior, []
        for spline, own in self.products.smooths:
            rises = beyond.outer_rises(spline.dense, *spline.ends)
            variances = ((rises @ posterior[own, own]) * rises).sum(axis=1).clip(0)
            slopes = rises @ coefficients[own] / np.ptp(spline.ends)
            changes.append(beyond.slope_changes(slopes, variances))
        return changes
