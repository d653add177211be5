"""The local spline's estimator.

A fit takes these steps. Every spline in it gets its penalties from `local_reml`, through
`candidates.Likelihood.fit`.

1. `noise_trend` weights the rows, if a pilot fit shows that the noise varies along x.
2. `evidence` fits the candidates, with `waves` among them, and settles the level of the noise.
3. `average` averages them at the `nodes`, by their risk nearby.
"""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from smoothsel.errors import Doubt
from smoothsel.estimators.local_spline.average import local_average
from smoothsel.estimators.local_spline.candidates import Likelihood
from smoothsel.estimators.local_spline.evidence import PILOT, Evidence, weigh_evidence
from smoothsel.estimators.local_spline.nodes import REACH, Nodes
from smoothsel.estimators.local_spline.noise_trend import under_noise_trend
from smoothsel.estimators.noise.spline import AdaptiveNoisySpline
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.curve import SteadiedCurve
from smoothsel.estimators.splines.design import SplineDesign, pooled_design
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats


class LocalSpline(AdaptiveNoisySpline):
    """A spline whose smoothness, and degree, follow the data from place to place.

    It averages minimisers of ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f^(m)(x)^2 dx`` for orders
    m from 1 to 4, some of which may jump. Their lambda(x) is estimated by restricted maximum
    likelihood, under a prior on how fast its log changes. At each x they are weighted by their
    estimated risk nearby. One more candidate has sinusoids, if the data show any, and noise that
    varies along x is weighted for. It needs no tuning. The method is smoothsel's own.

    Parameters
    ----------
    family : {"gaussian", "student", "poisson", "binomial"}, default="gaussian"
        The distribution of y. For the last two, y is a rate or a proportion, a row's weight is its
        exposure or number of trials, and the curve is the log or the logit of the mean.
    dispersion : float, default=None
        The variance over the Poisson or binomial one. By default 1, unless the data show more.
    ar1 : float or "auto", default=None
        The correlation of the noise between neighbours in x. "auto" estimates it by REML.

    Attributes
    ----------
    knots_ : ndarray of shape (m,)
        The distinct values of x.
    penalty_ : ndarray of shape (m - 1,)
        lambda of the cubic pilot fit between the knots, in the units of the data.
    ar1_, dispersion_, tail_df_, outlier_share_ : float
        What was estimated of the noise: under `ar1`; for counts; and, the last two, for "student".
    df_ : float
        The sum of the leverages, with the penalties and the weights taken as given.
    score_ : float
        GCV at that df. It is reported, not minimised.
    sigma_ : float
        The noise SD of a row of weight 1; if it varies, its root mean square over the rows.
    n_features_in_ : int
        Always 1.
    feature_names_in_ : ndarray of shape (1,)
        The column's name, if X was a frame.

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import LocalSpline
    >>> x = np.linspace(0, 1, 256)
    >>> y = x + (x > 0.5) + np.random.default_rng(0).normal(0, 0.1, 256)
    >>> model = LocalSpline().fit(x, y)
    >>> model.predict([0.49, 0.51]).round(1)
    array([0.5, 1.5])
    """

    _supplies = frozenset[str]()
    _slope_variances: tuple[float, float]  # beyond the first and the last knot, over sigma^2
    _ambiguities: tuple[Doubt, ...]

    def _fit(self, sample: Sample) -> None:
        design = pooled_design(sample)
        self._knot_variances: tuple[Floats, Floats] | None = None
        self._noise_range, self._slope_variances, self._ambiguities = np.ones(2), (0.0, 0.0), ()
        if design.is_line:
            stiffest = np.exp(design.log_penalty_range[1])
            self._fit_penalty(design, np.full(design.intervals, stiffest))
        else:
            self._fit_average(_evidence(design, sample))
        self._set_gcv(design.n, self._rss)

    def _fit_average(self, evidence: Evidence) -> None:
        likelihood, design = evidence.likelihood, evidence.likelihood.design
        nodes = Nodes(design, evidence.cycles)
        average = local_average(evidence, nodes)
        self._fit_penalty(design, np.exp(-evidence.pilot.spline.log_q) / design.intervals**3)
        self._set_spread(design, design.series.means - average.values[nodes.knots], average.df)
        self.sigma_ = (evidence.sigma2 * design.weight_unit) ** 0.5
        self._noise_range = np.array([likelihood.noise.min(), likelihood.noise.max()])
        self._ambiguities = tuple(evidence.doubts())

        slopes = (design.line_slope + average.slopes) / design.span
        self._curve = SteadiedCurve(
            knots=nodes.chord(design.knots)[1:-1],
            values=(nodes.chord(design.line) + average.values)[1:-1],
            slopes=slopes[1:-1],
            bends=average.bends / design.span**2,
            outer_slopes=slopes[[0, -1]],
        )
        variances = average.variances / self.sigma_**2
        self._knot_variances = variances[1:-1], super()._variance(self._curve.knots)
        left, right = np.maximum(variances[[0, -1]] - variances[[1, -2]], 0) / REACH**2
        self._slope_variances = left, right

    def _variance(self, x: Floats) -> Floats:
        """The average's variance at the nodes, plus what the pilot's gains away from them.

        Beyond the data, the uncertainty of the average's slope is added if that is more.
        """
        pilot = super()._variance(x)
        if self._knot_variances is None:
            return pilot
        knots = self._curve.knots
        average, pilot_chord = (np.interp(x, knots, v) for v in self._knot_variances)
        beyond = (x - np.clip(x, knots[0], knots[-1])) / (knots[-1] - knots[0])
        drift = beyond**2 * np.where(beyond < 0, *self._slope_variances)
        return average + np.maximum(pilot - pilot_chord, drift)

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        yield from super()._doubts(sample)
        yield from self._ambiguities

    def _way_to_smooth(self) -> str:
        return 'try smoothing_spline with the criterion "reml"'

    def _selected(self) -> dict[str, Any]:
        return super()._selected() | {
            "penalty_range": [float(self.penalty_.min()), float(self.penalty_.max())],
            "sigma_range": (self.sigma_ * np.sqrt(self._noise_range)).tolist(),
        }


def _evidence(design: SplineDesign, sample: Sample) -> Evidence:
    """The candidates, under a variance that a noise model has settled or one that may vary."""
    _, weights, y = design.series
    if sample.variance:
        known = sample.variance / design.weight_unit
        given = Likelihood(design, (known, known), np.ones(len(y)))
        return weigh_evidence(given, given.fit(PILOT))
    # Sheppard's step^2 / 12, in so far as y repeats its values as counts and ratings do.
    levels = np.unique(sample.y)
    rounding = (1 - len(levels) / len(sample.y)) * np.diff(levels).min() ** 2 / 12
    least = max(rounding, NEGLIGIBLE * (weights * y**2).sum() / design.n)  # for finite likelihoods
    return weigh_evidence(*under_noise_trend(Likelihood(design, (least, inf), np.ones(len(y)))))
