"""The spatially adaptive smoothing spline (SASS): one penalty on each of a few equal pieces."""

from dataclasses import dataclass

import numpy as np

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.estimators.splines.base import StepSpline
from smoothsel.estimators.splines.search import Scorer, start_adaptive
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.search import improves, lowest_of
from smoothsel.numerics.splines.state_space import LANES
from smoothsel.settings import Count, Positive

_MOST_SWEEPS = 12  # over the pieces, in one descent
_POLISH = 1.0, 0.1  # how far in log lambda the last two descents look


@dataclass(kw_only=True, eq=False, repr=False)
class PiecewiseSpline(StepSpline):
    """A smoothing spline with its own penalty on each of a few equal pieces.

    It minimises ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f''^2``.
    This is the method of Pintore, Speckman & Holmes (2006) as Kim & Huo (2014, section 4) describe
    it under the name SASS. The pieces' penalties (eta in their equation (12)) minimise the
    criterion: one at a time over the whole range, from two starts, and then in finer steps.

    Parameters
    ----------
    criterion : str, function or mapping, default="gcv"
        What the search minimises.
    pieces : int, default=5
        The pieces hold equally many rows, so on a regular grid they are equally long.
    sigma : float, default=None
        The noise SD of a row of weight 1, if known. With ``criterion="sure"`` it makes the fit the
        Stein estimate of Theorem 4.

    Attributes
    ----------
    knots_ : ndarray of shape (m,)
        The distinct values of x.
    penalty_ : ndarray of shape (m - 1,)
        lambda between the knots, in the units of the data.
    pieces_ : int
        The number of constant pieces of lambda; neighbours with equal penalties count as one.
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
    >>> from smoothsel import PiecewiseSpline
    >>> x = np.linspace(0, 1, 256)
    >>> y = (x < 0.3) * np.sin(21 * x) + np.random.default_rng(0).normal(0, 0.1, 256)
    >>> model = PiecewiseSpline().fit(x, y)
    >>> wavy, flat = model.local_penalty([0.1, 0.8])
    >>> bool(wavy < flat / 10)
    True
    """

    criterion: CriterionLike = "gcv"
    pieces: Count = 5
    sigma: Positive | None = None

    def _choose_penalty(self, scorer: Scorer) -> Floats:
        design = scorer.design
        scorer, constant = start_adaptive(scorer)
        piece = design.blocks(int(self.pieces))
        if design.is_line or piece[-1] == 0:
            return np.full(design.intervals, np.exp(constant.best))
        low, high = design.log_penalty_range
        anywhere = np.linspace(low, high, 2 * LANES)
        # Where sharp features pass for noise, no one piece gains by leaving the constant penalty,
        # so a second descent starts from a bandwidth of about one gap.
        starts = constant.best, -3 * np.log(design.n)
        descents = [
            _descend(scorer, piece, np.full(piece[-1] + 1, start), anywhere, relative=False)
            for start in starts
        ]
        levels, _ = descents[lowest_of(np.array([score for _, score in descents]))]
        for reach in _POLISH:
            steps = reach * np.linspace(-1, 1, LANES)
            levels, _ = _descend(scorer, piece, levels, steps, relative=True)
        return np.exp(levels)[piece]


def _descend(
    scorer: Scorer, piece: Ints, levels: Floats, trials: Floats, relative: bool
) -> tuple[Floats, float]:
    """Give each piece in turn its best trial log penalty, or step, until none moves."""
    flat = np.ones(len(piece))
    score = scorer(flat, np.exp(levels)[None], piece)[0]
    unmoved = 0
    for turn in range(_MOST_SWEEPS * len(levels)):
        k = turn % len(levels)
        candidates = np.tile(levels, (len(trials), 1))
        candidates[:, k] = trials + (levels[k] if relative else 0)
        candidates = np.clip(candidates, *scorer.design.log_penalty_range)
        scores = scorer(flat, np.exp(candidates), piece)
        best = lowest_of(scores)
        if improves(scores[best], score):
            levels, score, unmoved = candidates[best], scores[best], 0
        elif (unmoved := unmoved + 1) == len(levels):
            break
    return levels, score
