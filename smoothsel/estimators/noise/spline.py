"""The one-dimensional splines under ``family`` and ``ar1``."""

from dataclasses import dataclass, replace
from math import inf
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from smoothsel.criteria.criterion import as_criterion
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.gam.fit import pearson_dispersion
from smoothsel.estimators.noise import correlated
from smoothsel.estimators.noise.likelihood import (
    Noise,
    descend,
    noise_of,
    scorer,
    with_df,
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
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.state_space import smooth
from smoothsel.settings import Positive

_ADAPTIVE_ROUNDS = 3  # of Fisher scoring; with 2 the error is 3% larger, and once 4 times as large
# No working row lies further than this from the curve, on the link's scale. An estimator that
# adapts from place to place would take each lone event for a spike.
_LONGEST_STEP = 4.0
_FEWEST_EVENTS = 2.0  # each row has at least its share of so many, or its interval would be vast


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
        return correlated.fit_by_gls(self, sample) if self.ar1 else self._fit_counts(sample)

    def _fit_counts(self, sample: Sample) -> Noise:
        """REML finds a penalty, from which a search goes on to `df` or to another criterion."""
        is_auto = self._criterion_name() == "auto"
        criterion = as_criterion("reml") if is_auto else self._criterion()
        fit = fit_counts(sample, self.family, self.dispersion, self.penalty)
        score = scorer(criterion, sample)
        mode, df = fit.mode, self.df
        if df is not None:
            if df > (distinct := len(design_of(sample).knots)):
                raise InputError(f"df is {df}, but x has only {distinct} distinct values")
            mode = with_df(mode, df)
        elif self.penalty is None and criterion.name != "reml":
            mode = descend(mode, score)
        design = design_of(working_data_at(mode, sample))
        self._fit_penalty(design, np.full(design.intervals, mode.penalties / design.penalty_unit))
        if self._is_tuned() and not fit.is_separated:  # whose intervals are vague already
            self._allow_for_rougher(design, roughest_plausible(mode) / design.penalty_unit)
        self._set_choice(mode.penalties.item(), criterion.name, score(mode))
        self.sigma_, self._residual_df = mode.family.scale**0.5, inf
        if df is None or np.isclose(mode.df, df, rtol=0.01):
            return noise_of(fit)
        message = f"the search for df={df:g} ends at {mode.df:.4g}"
        return noise_of(fit, Doubt("edge_of_search", message, "fix the penalty instead"))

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


@dataclass(kw_only=True, eq=False, repr=False)
class AdaptiveNoisySpline(NoisySpline):
    """A spline that tunes itself and allows for uneven noise. The noise is all there is to set.

    Counts are fitted by Fisher scoring, which starts from an ordinary spline under REML. Each round
    chooses the penalties afresh.
    """

    family: FamilyName = "gaussian"
    dispersion: Positive | None = None
    ar1: Correlation = None

    def _fit_under_noise(self, sample: Sample) -> Noise:
        if self.ar1:
            return correlated.fit_by_long_run_variance(self, sample)
        fit = fit_counts(sample, self.family, self.dispersion, None)
        family, eta, (y, _, weights) = fit.mode.family, fit.mode.eta, fit.mode.rows
        n = len(y)
        for _ in range(_ADAPTIVE_ROUNDS):
            _, score, information = family.expand(y, eta, weights)
            least = np.maximum(np.abs(score) / _LONGEST_STEP, _FEWEST_EVENTS * family.scale / n)
            working = working_data(sample, eta, score, np.maximum(information, least))
            self._fit(replace(working, variance=family.scale))
            eta = self._predict(sample.X)
            rows = sample.y, eta, sample.weights
            if self.dispersion is None:
                family = replace(family, dispersion=pearson_dispersion(family, *rows, self.df_))
        self._set_gcv(n, max(family.expand(*rows)[0].sum(), 0))
        self.sigma_, self._residual_df = family.scale**0.5, inf
        return Noise(family.estimates(), tuple(fit.doubts()))

    def _allows_for_spread(self) -> bool:
        return True

    def _set_gcv(self, n: int, rss: float) -> None:
        self.score_ = float(as_criterion("gcv").score(n=n, rss=rss, df=np.float64(self.df_)))
