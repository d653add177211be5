"""A candidate: a spline with its own penalties, noise variance and marginal likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from math import log
from typing import NamedTuple

import numpy as np

from smoothsel.estimators.local_spline.nodes import Estimate, Nodes
from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.local_reml import LocalFit, SplinePrior, local_reml
from smoothsel.numerics.splines.state_space import Series


class Candidate(NamedTuple):
    order: int
    spline: LocalFit
    deviance: float  # -2 log marginal likelihood
    sigma2: float
    estimate: Callable[[Nodes], Estimate]
    cycles: float = 0.0  # over the span, of the fastest sinusoid that is added to the spline


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Marginal likelihoods of splines for one design, comparable across their orders."""

    design: SplineDesign  # with its weights divided by `noise`
    bounds: tuple[float, float]  # on the noise variance
    noise: Floats  # its variance at each knot, relative to the mean over the rows

    @cached_property
    def y_variance(self) -> float:
        _, weights, y = self.design.series
        y = y + self.design.line - np.average(self.design.line, weights=weights)
        return float((weights * y**2).sum() + self.design.scatter) / self.design.n

    def sigma2(self, order: int, penalized_rss: float) -> float:
        """The likeliest noise variance, given a spline's penalized RSS at the knots."""
        variance = (penalized_rss + self.design.scatter) / (self.design.n - order)
        return min(max(variance, self.bounds[0]), self.bounds[1])

    def deviance(self, order: int, log_det: float, penalized_rss: float) -> float:
        """-2 log likelihood at the likeliest noise variance.

        REML leaves out `order` values, so it cannot compare orders. Here they are those at evenly
        ranked knots, which get the mean and variance of y as their law, and the rest is conditional
        on them. That removes the Vandermonde determinant of those knots from REML's.
        """
        design, sigma2 = self.design, self.sigma2(order, penalized_rss)
        ranks = np.linspace(0, design.intervals, order).round().astype(int)
        x, unit = design.knots[ranks], design.span / design.intervals
        volume = sum(log((x[j] - x[i]) / unit / (j - i)) for i, j in combinations(range(order), 2))
        squares = (design.n - order) * log(sigma2) + (penalized_rss + design.scatter) / sigma2
        of_noise = (np.diff(design.rows.starts) * np.log(self.noise)).sum()  # its determinant
        return log_det - 2 * volume + squares + order * (log(self.y_variance) + 1) + of_noise

    def fit(self, prior: SplinePrior, offset: Floats | float = 0.0) -> Candidate:
        """The spline through y less `offset`, with its penalties and noise variance by REML."""
        design, order = self.design, prior.order
        gaps, weights, y = design.series
        if order == 1:  # it penalizes a line, so it has to see the design's
            offset = offset - design.line_slope * (design.places - 0.5)
        series = Series(gaps * design.intervals, weights, y - offset)
        spline = local_reml(prior, series, partial(self.sigma2, order))
        fit, sigma2 = spline.posterior, self.sigma2(order, spline.posterior.penalized_rss)
        deviance = self.deviance(order, fit.log_det, fit.penalized_rss) + spline.changes.sum()
        estimate = partial(Nodes.fit, order=order, spline=spline, y=series.means, sigma2=sigma2)
        return Candidate(order, spline, deviance, sigma2, estimate)
