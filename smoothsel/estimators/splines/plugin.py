"""A reconstruction of the locally optimal adaptive smoothing spline (LOASS)."""

from typing import Any

import numpy as np

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.estimators.splines.base import Spline
from smoothsel.estimators.splines.design import Design
from smoothsel.estimators.splines.search import Scorer, best_level, start_adaptive
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.state_space import smooth
from smoothsel.settings import Positive

_CONTRAST = 1e4  # the largest ratio between two local penalties
_EXPONENT = 4 / 9


class PluginSpline(Spline):
    """Minimises ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f''^2`` with a plug-in lambda(x).

    A reconstruction of LOASS (Kim & Huo 2012) from its one-line description in Kim & Huo (2014),
    not the authors' algorithm. On a uniform design the bias is about ``-lambda f''''`` and the
    variance is proportional to ``lambda^(-1/4)``, so the best lambda(x) is proportional to
    ``(f''''(x)^2)^(-4/9)``. A pilot spline gives that shape, and the criterion its overall level.

    Parameters
    ----------
    criterion : str, function or mapping, default "gcv"
        Tunes the pilot and the overall level.
    sigma : float, optional
        The noise SD of a row of weight 1, if known. With ``criterion="sure"`` it makes the fit the
        Stein estimate of Theorem 4 in Kim & Huo (2014).

    Attributes
    ----------
    penalty_ : (m - 1,) array
        lambda between the m distinct values of x, ``knots_``, in the units of the data.
    df_, score_, sigma_ : float
        The trace of the hat matrix given lambda, the criterion and the noise SD.
    """

    def __init__(self, *, criterion: CriterionLike = "gcv", sigma: Positive | None = None) -> None:
        self.criterion = criterion
        self.sigma = sigma

    def _choose_penalty(self, scorer: Scorer) -> Floats:
        design = scorer.design
        scorer, constant = start_adaptive(scorer)
        pilot = np.full(design.intervals, np.exp(constant.best))
        if design.is_line:
            return pilot
        roughness = _local_roughness(design, pilot)
        if not roughness.max() > 0:
            return pilot
        shape = np.maximum(roughness / roughness.max(), _CONTRAST ** (-1 / _EXPONENT)) ** -_EXPONENT
        return shape * np.exp(best_level(scorer, shape).best)

    def _selected(self) -> dict[str, Any]:
        return {"penalty_range": [float(self.penalty_.min()), float(self.penalty_.max())]}


def _local_roughness(design: Design, pilot: Floats) -> Floats:
    """f''''^2 up to scale, averaged around each interval over the width of one pilot df.

    A cubic spline has no fourth derivative, so its f'' is smoothed and differentiated twice more.
    """
    series = design.series
    first = smooth(series, pilot)
    fourth = smooth(series._replace(means=first.moments / pilot[0]), pilot).moments
    left, right = fourth[:-1], fourth[1:]
    x = (design.knots - design.knots[0]) / design.span
    integral = np.concatenate(([0], np.cumsum(series.gaps * (left**2 + left * right + right**2))))
    middles, reach = (x[:-1] + x[1:]) / 2, 1 / (series.weights * first.variances).sum()
    starts, ends = np.maximum(middles - reach, 0), np.minimum(middles + reach, 1)
    return (np.interp(ends, x, integral) - np.interp(starts, x, integral)) / (ends - starts)
