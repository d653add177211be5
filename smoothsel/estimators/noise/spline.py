"""The one-dimensional splines under ``family`` and ``ar1``."""

from dataclasses import replace
from math import inf
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from smoothsel.criteria.criterion import as_criterion
from smoothsel.errors import InputError
from smoothsel.estimators.gam.fit import pearson_dispersion
from smoothsel.estimators.noise import correlated
from smoothsel.estimators.noise.likelihood import (
    Noise,
    descend,
    noise_of,
    scorer,
    working_data,
    working_data_at,
)
from smoothsel.estimators.noise.model import Correlation, FamilyName, NoiseModel
from smoothsel.estimators.noise.series import Posterior
from smoothsel.estimators.noise.spline_system import fit_counts, roughest_plausible
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.base import Spline
from smoothsel.estimators.splines.curve import Curve
from smoothsel.estimators.splines.design import SplineDesign, design_of
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.splines.state_space import smooth
from smoothsel.settings import Positive

_ADAPTIVE_ROUNDS = 3  # of an adaptive spline's own fit to working data
_POOL_INFORMATION = 2.0  # about as many events
_FEWEST_POOLS = 12


class NoisySpline(NoiseModel, Spline):
    """A spline of one penalty, which ``criterion`` chooses or ``penalty`` or ``df`` fixes."""

    penalty: float | None
    df: float | None
    _scanned: tuple[Floats, Floats] | None  # the penalties of a scan, and their scores
    _posterior: Posterior | None = None  # under AR(1) noise
    _rougher: Curve | None = None  # for counts: a fit that the data allow as well

    def derivative(self, X: ArrayLike, order: Literal[1, 2] = 1) -> Floats:
        """The first or second derivative of the fitted mean at each row of X."""
        of_curve = super().derivative(X, order)
        if self._link is None:
            return of_curve
        # Under these links the information is the slope of the mean in the curve.
        curve, one = self._predict(self._new_rows(X)), np.ones(1)
        of_mean = self._link.information(curve, one) * of_curve
        if order == 2:
            of_mean += self._link.curvature_slope(curve, curve, one) * super().derivative(X) ** 2
        return of_mean

    def _check_settings(self) -> None:
        super()._check_settings()
        if self.ar1:
            self._require_quantities(correlated.SUPPLIED, "ar1")

    def _fit_sample(self, sample: Sample) -> Self:
        self._posterior = self._rougher = None
        return super()._fit_sample(sample)

    def _fit_under_noise(self, sample: Sample) -> Noise:
        if self.ar1:
            return correlated.fit_by_gls(self, sample)

        is_auto = self._criterion_name() == "auto"
        criterion = as_criterion("reml") if is_auto else self._criterion()
        fit = fit_counts(sample, self.family, self.dispersion, self.penalty)
        score = scorer(criterion, sample)
        mode, df = fit.mode, self.df
        if df is not None:
            if df > (distinct := len(design_of(sample).knots)):
                raise InputError(f"df is {df}, but x has only {distinct} distinct values")
            mode = descend(mode, lambda mode: np.log(mode.df / df) ** 2, is_required=True)
        elif self.penalty is None and criterion.name != "reml":
            mode = descend(mode, score)
        design = design_of(working_data_at(mode, sample))
        self._fit_penalty(design, np.full(design.intervals, mode.penalties / design.penalty_unit))
        if self._is_tuned():
            self._allow_for_rougher(design, roughest_plausible(mode) / design.penalty_unit)
        self._set_choice(mode.penalties.item(), criterion.name, score(mode))
        self.sigma_, self._residual_df = mode.family.scale**0.5, inf
        return noise_of(fit, sample)

    def _allow_for_rougher(self, design: SplineDesign, penalty: float) -> None:
        """Base the intervals on the posterior under this smaller penalty.

        Counts say little about the penalty, and where it is too large a peak lies outside them.
        """
        penalties, series = np.full(design.intervals, penalty), design.series
        self._rougher = Curve.of(design, series.means, penalties, smooth(series, penalties))
        self._prior = series.weights, penalties, design.weight_unit

    def _set_choice(self, penalty: float, criterion: str, score: float) -> None:
        """Record a penalty that no scan of Gaussian fits chose."""
        self.penalty_ = float(penalty if self.penalty is None else self.penalty)
        self.criterion_, self.score_, self._scanned = criterion, score, None

    def _variance(self, x: Floats) -> Floats:
        if self._posterior is not None:
            return self._posterior(x)
        shift = self._rougher(x) - self._curve(x) if self._rougher else 0
        return super()._variance(x) + (shift / (self.sigma_ or 1)) ** 2

    def _posterior_variances(self, X: Floats) -> Floats:
        return self._variance(X[:, 0])


class AdaptiveNoisySpline(NoisySpline):
    """A spline that tunes itself and allows for uneven noise. The noise is all there is to set.

    It is no linear smoother, so it has no mode. It refits working data that start from the mode of
    an ordinary spline.
    """

    def __init__(
        self,
        *,
        family: FamilyName = "gaussian",
        dispersion: Positive | None = None,
        ar1: Correlation = None,
    ) -> None:
        self.family = family
        self.dispersion = dispersion
        self.ar1 = ar1

    def _fit_under_noise(self, sample: Sample) -> Noise:
        if self.ar1:
            return correlated.fit_by_long_run_variance(self, sample)
        fit = fit_counts(sample, self.family, self.dispersion, None)
        family, eta, (y, _, weights) = fit.mode.family, fit.mode.eta, fit.mode.rows
        order = design_of(sample).order
        x = sample.X[order, 0]
        firsts = _pools(x, fit.mode.information[order] / family.scale)
        for _ in range(_ADAPTIVE_ROUNDS):
            working = working_data(sample, family, y, eta, weights)
            steps = (working.y - eta)[order]
            self._fit(_pooled(x, eta[order], steps, working.weights[order], firsts, family.scale))
            eta = self._predict(sample.X)
            if self.dispersion is None:
                family = replace(
                    family,
                    dispersion=pearson_dispersion(family, sample.y, eta, sample.weights, self.df_),
                )
        deviance, n = family.expand(sample.y, eta, sample.weights)[0].sum(), len(x)
        self.score_ = float(n * max(deviance, 0) / max(n - self.df_, 1e-6) ** 2)  # GCV
        self.sigma_, self._residual_df = family.scale**0.5, inf
        return Noise(family.estimates(), tuple(fit.doubts()))

    def _allows_for_spread(self) -> bool:
        return True


def _pools(x: Floats, information: Floats) -> Ints:
    """The first row of each run whose working mean is nearly Gaussian. Ties stay together.

    An estimator that adapts from place to place would take each lone event for a spike.
    """
    firsts = np.flatnonzero(np.diff(x, prepend=-np.inf))
    shares = np.minimum(np.add.reduceat(information, firsts) / _POOL_INFORMATION, 1)
    # Where nothing happens, pools must still mark the stretch.
    shares = np.maximum(shares, min(_FEWEST_POOLS / len(firsts), 1))
    middles = np.cumsum(shares) - shares / 2
    pools = np.floor(middles * (np.round(shares.sum()) / shares.sum()))
    return firsts[np.flatnonzero(np.diff(pools, prepend=-1))]


def _pooled(
    x: Floats, eta: Floats, steps: Floats, weights: Floats, firsts: Ints, variance: float
) -> Sample:
    """Working data with one row for each pool: the curve at its centre, plus its mean step."""
    totals, starts = np.add.reduceat(weights, firsts), x[firsts]
    offsets = x - np.repeat(starts, np.diff(firsts, append=len(x)))
    centres = starts + np.add.reduceat(weights * offsets, firsts) / totals
    y = np.interp(centres, x, eta) + np.add.reduceat(weights * steps, firsts) / totals
    return Sample(centres[:, None], y, totals, None, ("x",), variance=variance)
