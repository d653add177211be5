"""Kim & Huo's adaptive spline: a step-function penalty found by their segment search."""

from typing import Annotated

import numpy as np
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.errors import InputError
from smoothsel.estimators.splines.base import StepSpline
from smoothsel.estimators.splines.curve import Curve
from smoothsel.estimators.splines.design import Design
from smoothsel.estimators.splines.search import (
    Scorer,
    best_level,
    improves,
    lowest_of,
    start_adaptive,
)
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.natural_spline import smooth_approximately
from smoothsel.settings import CountOrZero, Positive

_FACTORS = 10 ** np.delete(np.linspace(-4, 4, 17), 8)  # the paper's alpha, on the log scale
_MOST_KNOTS = 2000  # for Theorem 3, which is dense


class SegmentSpline(StepSpline):
    """Minimises ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f''^2``: Kim & Huo (2014), equation (3).

    lambda(x) comes from the search of the paper's section 4, by default on mGCV, equation (13).
    From the best constant penalty, each round rescales the one run of blocks (i0 to i1, by alpha)
    that lowers the criterion most, and then the whole penalty (by beta).

    Parameters
    ----------
    criterion : str, function or mapping, default "gcv"
    blocks : int, default 16
        A run starts and ends at the edges of this many blocks with equally many rows; at most 64.
    rounds : int, default 4
        The most rounds. Each adds up to two pieces, and many rounds overfit.
    approximate : bool, default False
        Compute the final fit by the paper's Theorem 3, which keeps f'' continuous where lambda
        jumps. The search, ``score_`` and the width of intervals still use the exact form. It takes
        O(m^3) time, for at most 2,000 distinct x.
    sigma : float, optional
        The noise SD of a row of weight 1, if known. With ``criterion="sure"`` it makes the fit the
        Stein estimate of Theorem 4.

    Attributes
    ----------
    penalty_ : (m - 1,) array
        lambda between the m distinct values of x, ``knots_``, in the units of the data.
    pieces_ : int
        The number of constant pieces of lambda.
    df_, score_, sigma_ : float
        The trace of the hat matrix, the criterion and the noise SD.
    """

    def __init__(
        self,
        *,
        criterion: CriterionLike = "gcv",
        blocks: Annotated[int, Field(ge=1, le=64)] = 16,
        rounds: CountOrZero = 4,
        approximate: bool = False,
        sigma: Positive | None = None,
    ) -> None:
        self.criterion = criterion
        self.blocks = blocks
        self.rounds = rounds
        self.approximate = approximate
        self.sigma = sigma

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
        moves = _moves(block[-1] + 1)
        for _ in range(int(self.rounds)):
            scores = scorer(penalty, moves, block)
            best = lowest_of(scores)
            if not improves(scores[best], score):
                break
            penalty, score = penalty * moves[best, block], scores[best]
            overall = best_level(scorer, penalty)
            if improves(overall.score, score):
                penalty, score = penalty * np.exp(overall.best), overall.score
        return penalty

    def _approximate(self, design: Design, penalty: Floats) -> None:
        if self.approximate:
            residuals, df = smooth_approximately(design.series, penalty)
            self._curve = Curve.through(design, design.series.means - residuals)
            self._set_spread(design, residuals, df)


def _moves(blocks: int) -> Floats:
    """(candidates, blocks): each factor on each run of blocks but the whole, and 1 elsewhere."""
    first, last = np.triu_indices(blocks)
    runs = (first[:, None] <= np.arange(blocks)) & (np.arange(blocks) <= last[:, None])
    runs = runs[~runs.all(axis=1)]
    return np.where(runs[:, None, :], _FACTORS[:, None], 1.0).reshape(-1, blocks)
