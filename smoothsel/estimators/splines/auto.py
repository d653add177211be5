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
    gcv = Scorer(sample, _GCV, sigma)
    is_kept = overruling_df(sample, np.exp(best_constant(gcv).best)) is None
    return gcv if is_kept else Scorer(sample, _REML, sigma)


def overruling_df(sample: Sample, penalty: float) -> float | None:
    """The df of REML's fit, if the rule prefers it to the fit with this penalty."""
    reml = Scorer(sample, _REML)
    design = reml.design
    if design.is_line:
        return None
    rival = np.exp(best_constant(reml).best)
    both = reml.quantities(np.ones(design.intervals), np.array([penalty, rival]))
    own, lowest = reml.score(both)

    def held_out() -> tuple[Floats, Floats]:
        return held_out_errors(design, penalty), held_out_errors(design, rival)

    return float(both["df"][1]) if decide(own - lowest, held_out) == "reml" else None


def held_out_errors(design: Design, penalty: float) -> Floats:
    """The weighted squared error in predicting each knot's mean from the other knots."""
    fit = smooth(design.series, np.full(design.intervals, penalty))
    return design.series.weights * fit.left_out**2
