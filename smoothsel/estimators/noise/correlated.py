"""Spline fits under AR(1) noise, with the correlation given or estimated by REML."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.noise.likelihood import Noise, with_response
from smoothsel.estimators.noise.series import Posterior, Readings
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.estimators.splines.search import QUANTITIES, Scorer
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats, Ints
from smoothsel.numerics.splines.ar1_spline import solve
from smoothsel.numerics.splines.state_space import SMALLEST_PENALTY

SUPPLIED = QUANTITIES - {"press", "validation_mse"}


@dataclass(frozen=True, eq=False, kw_only=True)
class WhitenedScorer(Scorer):
    """A criterion of generalized least squares, for the smoothing spline's own searches."""

    readings: Readings
    ar1: float

    @property
    def design(self) -> SplineDesign:
        return self.readings.design

    def quantities(
        self, shape: Floats, factors: Floats, piece: Ints | None = None
    ) -> dict[str, Any]:
        design, chain, needs = self.design, self.readings.chain(self.ar1), self.criterion.needs
        totals = np.zeros((5, len(factors)))
        for k, factor in enumerate(factors):
            fit = solve(chain, np.maximum(factor * shape, SMALLEST_PENALTY))
            totals[:4, k] = fit.rss, fit.penalized_rss, fit.df, fit.log_det
            if "loss" in needs and self.sample.truth is not None:
                curve = np.interp(self.sample.X[:, 0], design.knots, design.line + fit.values)
                totals[4, k] = np.mean((curve - self.sample.truth) ** 2)
        totals[:2] *= design.weight_unit
        found = dict(zip(("rss", "penalized_rss", "df", "log_det", "loss"), totals, strict=True))
        sigma2 = self._sigma2 if "sigma2" in needs else None
        return found | {"n": len(design.knots), "null_df": 2, "sigma2": sigma2}


def fit_by_gls(spline: Any, sample: Sample) -> Noise:
    """The smoothing spline, exactly. REML gives the correlation, and the criterion the penalty."""
    readings = Readings(sample, spline.ar1, spline.sigma)
    ar1, name = spline.ar1, spline._criterion_name()
    design, m = readings.design, len(readings.design.knots)
    takes_reml = name == "auto" or (name == "gcv" and ar1 == "auto")
    criterion = as_criterion("reml") if takes_reml else spline._criterion()

    def scorer(ar1: float) -> Scorer:
        # A sample remembers its searches, which must not pass for those of independent noise.
        own = with_response(sample, sample.y, sample.weights)
        return WhitenedScorer(own, criterion, spline.sigma, readings=readings, ar1=ar1)

    if spline._is_tuned() and (ar1 == "auto" or criterion.name == "reml"):
        ar1, penalty = readings.by_reml()
    elif ar1 == "auto":
        ar1 = readings.best_ar1(lambda ar1: spline._choose_penalty(scorer(ar1)))
    if not spline._is_tuned() or criterion.name != "reml":
        penalty = np.maximum(spline._choose_penalty(scorer(ar1)), SMALLEST_PENALTY)

    chain = readings.chain(ar1)
    fit = solve(chain, penalty)
    # The normal equations show that these data give the same curve under independent noise.
    means = fit.values + chain.precision_times(chain.y - fit.values) / design.series.weights
    spline._fit_penalty(replace(design, series=design.series._replace(means=means)), penalty)
    spline._posterior = Posterior(
        design.knots, fit.covariances, fit.crosses, penalty, design.weight_unit
    )
    score = scorer(ar1)(penalty, np.ones(1)).item()
    spline._set_choice(penalty[0] * design.penalty_unit, criterion.name, score)
    left = m - fit.df
    variance = fit.rss * design.weight_unit / left if left > NEGLIGIBLE**0.5 else 0.0
    spline.df_, spline.sigma_ = fit.df, spline.sigma or float(variance**0.5)
    spline._residual_df = inf if spline.sigma else readings.residual_df(ar1, fit.df)
    return readings.noise(ar1)


def fit_by_long_run_variance(spline: Any, sample: Sample) -> Noise:
    """An adaptive spline, told that the noise is as loud as it is at low frequencies.

    The correlation and the variance are those of the smoothing spline under REML.
    """
    readings = Readings(sample, spline.ar1)
    design, (ar1, penalty) = readings.design, readings.by_reml()
    X, y = design.knots[:, None].copy(), design.line + design.series.means
    weights, variance = readings.long_run_weights(ar1), readings.reml(ar1, penalty)[1]
    spline._fit(Sample(X, y, weights, None, sample.names, variance=variance))
    white = readings.chain(ar1).whiten(y - spline._predict(X))
    spline._set_gcv(len(y), design.weight_unit * (white @ white))
    spline.sigma_, spline._residual_df = variance**0.5, readings.residual_df(ar1, spline.df_)
    return readings.noise(ar1)
