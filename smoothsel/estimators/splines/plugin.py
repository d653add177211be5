"""A reconstruction of the locally optimal adaptive smoothing spline (LOASS)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.estimators.splines.base import Spline
from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.estimators.splines.search import Scorer, best_level, start_adaptive
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.state_space import smooth
from smoothsel.settings import Positive

_EXPONENT = 4 / 9  # that of the best local penalty, derived below
_FLATTEST = 1e-9  # relative roughness, so that local penalties differ by at most 10,000 times
_PASSES = 4  # pilots, each with the shape that the last one gave


@dataclass(kw_only=True, eq=False, repr=False)
class PluginSpline(Spline):
    """A smoothing spline whose penalty falls where a pilot fit is rough.

    It minimises ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f''^2``.

    A reconstruction of LOASS (Kim & Huo 2012) from its one-line description in Kim & Huo (2014),
    not the authors' algorithm. On a uniform design the bias is about ``-lambda f''''`` and the
    variance is proportional to ``lambda^(-1/4)``, so the best lambda(x) is proportional to
    ``(f''''(x)^2)^(-4/9)``. A pilot spline gives that shape, and the criterion its overall level.
    The first pilot's f'''' is mostly noise where the signal is smooth, so each of three more pilots
    takes the last shape, with the first one's penalty at the roughest place.

    Parameters
    ----------
    criterion : str, function or mapping, default="gcv"
        Tunes the pilot and the overall level.
    sigma : float, default=None
        The noise SD of a row of weight 1, if known. With ``criterion="sure"`` it makes the fit the
        Stein estimate of Theorem 4 in Kim & Huo (2014).

    Attributes
    ----------
    knots_ : ndarray of shape (m,)
        The distinct values of x.
    penalty_ : ndarray of shape (m - 1,)
        lambda between the knots, in the units of the data.
    df_ : float
        The effective degrees of freedom: the trace of the hat matrix, given lambda.
    score_ : float
        The criterion at the selected fit.
    sigma_ : float
        The noise SD of a row of weight 1.
    n_features_in_ : int
        Always 1.
    feature_names_in_ : ndarray of shape (1,)
        The column's name, if X was a frame.

    References
    ----------
    Kim, H. and Huo, X. (2014). Asymptotic optimality of a multivariate version of the generalized
    cross validation in adaptive smoothing splines.

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import PluginSpline
    >>> x = np.linspace(0, 1, 256)
    >>> y = (x < 0.3) * np.sin(21 * x) + np.random.default_rng(0).normal(0, 0.1, 256)
    >>> model = PluginSpline().fit(x, y)
    >>> wavy, flat = model.local_penalty([0.1, 0.8])
    >>> bool(wavy < flat / 10)
    True
    """

    criterion: CriterionLike = "gcv"
    sigma: Positive | None = None

    def _choose_penalty(self, scorer: Scorer) -> Floats:
        design = scorer.design
        scorer, constant = start_adaptive(scorer)
        level, shape = np.exp(constant.best), np.ones(design.intervals)
        if design.is_line:
            return level * shape
        for _ in range(_PASSES):
            roughness = _local_roughness(design, level * shape)
            if not roughness.max() > 0:
                break
            shape = np.maximum(roughness / roughness.max(), _FLATTEST) ** -_EXPONENT
        return shape * np.exp(best_level(scorer, shape).best)

    def _selected(self) -> dict[str, Any]:
        return {"penalty_range": [float(self.penalty_.min()), float(self.penalty_.max())]}


def _local_roughness(design: SplineDesign, pilot: Floats) -> Floats:
    """f''''^2 up to scale, averaged over one pilot df on each side of each interval.

    A cubic spline has no fourth derivative, so its f'' is smoothed and differentiated twice more.
    """
    series = design.series
    at_knots = np.sqrt(np.append(pilot[0], pilot) * np.append(pilot, pilot[-1]))
    first = smooth(series, pilot)
    fourth = smooth(series._replace(means=first.moments / at_knots), pilot).moments / at_knots
    left, right = fourth[:-1], fourth[1:]
    x = design.places
    integral = np.append(0, np.cumsum(series.gaps * (left**2 + left * right + right**2)))
    leverages = series.weights * first.variances
    df_so_far = np.cumsum(leverages) - leverages / 2
    middles = (df_so_far[:-1] + df_so_far[1:]) / 2
    starts, ends = np.interp(middles - 1, df_so_far, x), np.interp(middles + 1, df_so_far, x)
    return (np.interp(ends, x, integral) - np.interp(starts, x, integral)) / (ends - starts)
