"""Kim & Huo's adaptive spline: a step-function penalty found by their segment search."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.errors import InputError
from smoothsel.estimators.splines.base import StepSpline
from smoothsel.estimators.splines.curve import Curve
from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.estimators.splines.search import Scorer, best_level, start_adaptive
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats, Ints
from smoothsel.numerics.search import improves, lowest_of
from smoothsel.numerics.splines.natural_spline import smooth_approximately
from smoothsel.settings import CountOrZero, Positive

_STEPS = 8  # up, and as many down
_LARGEST_FACTOR = 1e4  # the paper gives no range; docs/reproduction/kim-huo.md shows its effect
_SETTLED = 0.05  # the printed search ends when |log beta| is below this; the paper gives no value
_MOST_KNOTS = 2000  # for Theorem 3, which is dense


@dataclass(kw_only=True, eq=False, repr=False)
class SegmentSpline(StepSpline):
    """Kim & Huo's adaptive smoothing spline, whose penalty is a step function of x.

    It minimises ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f''^2``, their equation (3).
    lambda(x) comes from the search of the paper's section 4, by default on mGCV, equation (13).
    From the best constant penalty, each round rescales the one run of blocks (i0 to i1, by alpha)
    that lowers the criterion most, and then the whole penalty (by beta). The paper adds alpha to
    lambda instead, and does not give its range; `max_alpha` selects that search.

    Parameters
    ----------
    criterion : str, function or mapping, default="gcv"
        What the search minimises.
    blocks : int, default=16
        A run starts and ends at the edges of this many blocks with equally many rows; at most 64.
    rounds : int, default=4
        The most rounds. Each adds up to two pieces, and many rounds overfit.
    approximate : bool, default=False
        Compute the final fit by the paper's Theorem 3, which keeps f'' continuous where lambda
        jumps. The search, ``score_`` and the width of intervals still use the exact form. It takes
        O(m^3) time, for at most 2,000 distinct x.
    sigma : float, default=None
        The noise SD of a row of weight 1, if known. With ``criterion="sure"`` it makes the fit the
        Stein estimate of Theorem 4.
    max_alpha : float, default=None
        Search as printed: add alpha to lambda on the run, and stop once beta is near 1. The steps
        can multiply or divide the smallest lambda by up to ``1 + max_alpha``.
    max_ratio : float, default=None
        A bound on max lambda / min lambda, the condition of Theorem 7 and Corollary 8.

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
    >>> from smoothsel import SegmentSpline
    >>> x = np.linspace(0, 1, 256)
    >>> y = (x < 0.3) * np.sin(21 * x) + np.random.default_rng(0).normal(0, 0.1, 256)
    >>> model = SegmentSpline().fit(x, y)
    >>> wavy, flat = model.local_penalty([0.1, 0.8])
    >>> bool(wavy < flat / 10)
    True
    """

    criterion: CriterionLike = "gcv"
    blocks: Annotated[int, Field(ge=1, le=64)] = 16
    rounds: CountOrZero = 4
    approximate: bool = False
    sigma: Positive | None = None
    max_alpha: Annotated[float, Field(gt=0, le=1000000000000.0)] | None = None
    max_ratio: Annotated[float, Field(ge=1)] | None = None

    def _choose_penalty(self, scorer: Scorer) -> Floats:
        design = scorer.design
        if self.approximate and len(design.knots) > _MOST_KNOTS:
            raise InputError(
                f"approximate=True takes at most {_MOST_KNOTS} distinct values of x, not "
                f"{len(design.knots)}; the exact form has no limit"
            )
        scorer, constant = start_adaptive(scorer)
        penalty, score = np.full(design.intervals, np.exp(constant.best)), constant.score
        block = design.blocks(int(self.blocks))
        if design.is_line or block[-1] == 0:
            return penalty
        for _ in range(int(self.rounds)):
            moves = self._moves(penalty, block)
            if not len(moves):
                break
            scores = scorer(penalty, moves, block)
            best = lowest_of(scores)
            if not improves(scores[best], score):
                break
            penalty, score = penalty * moves[best, block], scores[best]
            overall = best_level(scorer, penalty)
            if improves(overall.score, score):
                penalty, score = penalty * np.exp(overall.best), overall.score
            if self.max_alpha is not None and abs(overall.best) < _SETTLED:
                break
        return penalty

    def _moves(self, penalty: Floats, block: Ints) -> Floats:
        """(candidates, blocks): the factors by which each step on each run changes the blocks."""
        levels = penalty[np.unique(block, return_index=True)[1]]
        first, last = np.triu_indices(len(levels))
        runs = (first[:, None] <= np.arange(len(levels))) & (
            np.arange(len(levels)) <= last[:, None]
        )
        powers = np.r_[-_STEPS:0, 1 : _STEPS + 1][:, None] / _STEPS  # of the largest step
        if self.max_alpha is None:
            runs = runs[~runs.all(axis=1)]  # a factor on the whole is beta's step
            factors = _LARGEST_FACTOR**powers
        else:
            alphas = levels.min() * ((1 + self.max_alpha) ** powers - 1)
            factors = 1 + alphas / levels
        moves = np.where(runs[:, None, :], factors, 1.0).reshape(-1, len(levels))
        if self.max_ratio is None:
            return moves
        moved = moves * levels
        # With slack for rounding, so that a bound of 100 admits a step of 100.
        return moves[moved.max(axis=1) <= self.max_ratio * (1 + NEGLIGIBLE) * moved.min(axis=1)]

    def _approximate(self, design: SplineDesign, penalty: Floats) -> None:
        if self.approximate:
            residuals, df = smooth_approximately(design.series, penalty)
            self._curve = Curve.through(design, design.series.means - residuals)
            self._set_spread(design, residuals, df)
