"""The spline whose smoothness, and degree, follow the data from place to place."""

from typing import Any

import numpy as np

from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.base import Spline
from smoothsel.estimators.splines.curve import Curve
from smoothsel.estimators.splines.design import design_of
from smoothsel.estimators.splines.local_average import local_average
from smoothsel.estimators.splines.local_pilot import Pilot, fit_pilot
from smoothsel.numerics.arrays import Floats


class LocalSpline(Spline):
    """Averages minimisers of ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f^(m)(x)^2 dx``.

    Each candidate has an order m from 1 to 4 and one lambda per interval, estimated by restricted
    maximum likelihood under a prior on how fast log lambda changes. At each x the candidates are
    weighted by their estimated risk nearby. Noise that varies along x is detected and weighted for.
    There is nothing to set, and the method is not from a paper; m = 2 is the model of Kim & Huo
    (2014).

    Attributes
    ----------
    knots_ : (k,) array
        The distinct values of x.
    penalty_ : (k - 1,) array
        lambda of the cubic pilot fit between the knots, in the units of the data.
    df_ : float
        The sum of the leverages, with the penalties and the weights taken as given.
    score_ : float
        GCV at that df. It is reported, not minimised.
    sigma_ : float
        The noise SD of a row of weight 1; if it varies, its root mean square over the rows.
    """

    _supplies = frozenset[str]()

    def _fit(self, sample: Sample) -> None:
        design = design_of(sample)
        self._knot_variances: tuple[Floats, Floats] | None = None
        self._noise_range = np.ones(2)
        if design.is_line:
            stiffest = np.exp(design.log_penalty_range[1])
            self._fit_penalty(design, np.full(design.intervals, stiffest))
        else:
            self._fit_average(fit_pilot(design))
        rss = self.sigma_**2 * (design.n - self.df_)
        self.score_ = float(as_criterion("gcv").score(n=design.n, rss=rss, df=np.float64(self.df_)))

    def _fit_average(self, pilot: Pilot) -> None:
        design, average = pilot.design, local_average(pilot)
        self._fit_penalty(design, pilot.penalty)
        self._noise_range = np.array([pilot.noise.min(), pilot.noise.max()])
        slopes = (design.line_slope + average.slopes) / design.span
        self._curve = _hermite(design.knots, design.line + average.values, slopes)
        self._set_spread(design, design.series.means - average.values, average.df)
        self._knot_variances = (
            average.variances / design.weight_unit,
            pilot.fit.variances / design.weight_unit,
        )

    def _variance(self, x: Floats) -> Floats:
        """The average's variance at the knots, plus what the pilot adds away from them."""
        pilot = super()._variance(x)
        if self._knot_variances is None:
            return pilot
        average, pilot_chord = (np.interp(x, self.knots_, v) for v in self._knot_variances)
        return average + np.maximum(pilot - pilot_chord, 0)

    def _selected(self) -> dict[str, Any]:
        return {
            "penalty_range": [float(self.penalty_.min()), float(self.penalty_.max())],
            "sigma_range": (self.sigma_ * np.sqrt(self._noise_range)).tolist(),
        }


def _hermite(knots: Floats, values: Floats, slopes: Floats) -> Curve:
    """The piecewise cubic with these values and slopes."""
    widths = np.diff(knots)
    chords, left, right = np.diff(values) / widths, slopes[:-1], slopes[1:]
    bends = np.array([3 * chords - 2 * left - right, left + 2 * right - 3 * chords]) * 2 / widths
    return Curve(knots, values, slopes, bends)
