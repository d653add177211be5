"""The evidence that `criterion="auto"` weighs for a smoothing spline."""

import numpy as np

from smoothsel.criteria.auto import decide
from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import Design
from smoothsel.estimators.splines.search import Scorer, best_constant
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.state_space import smooth

_GCV, _REML = as_criterion("gcv"), as_criterion("reml")


def auto_scorer(sample: Sample, sigma: float | None = None) -> Scorer:
    """GCV or REML, whichever is to choose this sample's penalty: see `best_constant`."""
    scorers = {"gcv": Scorer(sample, _GCV, sigma), "reml": Scorer(sample, _REML, sigma)}
    design = scorers["gcv"].design
    if design.is_line:
        return scorers["gcv"]
    penalties = np.exp([best_constant(scorer).best for scorer in scorers.values()])
    at_gcv, at_reml = scorers["reml"](np.ones(design.intervals), penalties)

    def held_out() -> tuple[Floats, Floats]:
        return held_out_errors(design, penalties[0]), held_out_errors(design, penalties[1])

    return scorers[decide(at_gcv - at_reml, held_out)]


def held_out_errors(design: Design, penalty: float) -> Floats:
    """The weighted squared error in predicting each knot's mean from the other knots."""
    fit = smooth(design.series, np.full(design.intervals, penalty))
    return design.series.weights * fit.left_out**2
