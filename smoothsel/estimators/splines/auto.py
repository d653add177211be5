"""`criterion="auto"` for a smoothing spline: GCV, guarded by REML and by leave-one-out error."""

import numpy as np

from smoothsel.criteria.auto import guarded_choice
from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.estimators.splines.search import Scorer, best_constant
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.state_space import smooth

_GCV, _REML, _LOOCV = map(as_criterion, ("gcv", "reml", "loocv"))
_FAR_WORSE = 3.0  # as a ratio of leave-one-out errors; less than that is often chance
_LEAST_ROWS = 100  # with fewer, the luck of one remote row decides that ratio
_MOST_DF = 0.25  # for each row; a rougher fit is after detail that single rows carry


def auto_scorer(sample: Sample, sigma: float | None = None) -> Scorer:
    """The criterion that is to choose this sample's penalty: see `best_constant`."""
    gcv = Scorer(sample, _GCV, sigma)
    is_overruled = overruling_df(sample, np.exp(best_constant(gcv).best)) is not None
    chosen = Scorer(sample, _REML, sigma) if is_overruled else gcv
    loocv = Scorer(sample, _LOOCV, sigma)
    return loocv if _loocv_overrules(loocv, best_constant(chosen).best) else chosen


def _loocv_overrules(loocv: Scorer, log_penalty: float) -> bool:
    """Whether a smoother fit predicts left-out rows far better than the fit with this penalty.

    GCV and REML both assume one noise level. Where a few remote rows are far noisier than the rest,
    both bend the curve through them, and it swings in the gaps.
    """
    design = loocv.design
    if design.is_line or design.n < _LEAST_ROWS:
        return False
    fit = loocv.at_level(log_penalty)
    # No smoother fit has a PRESS below this one's RSS, which spares most samples the search.
    if fit["df"] > _MOST_DF * design.n or fit["press"] <= _FAR_WORSE * fit["rss"]:
        return False
    rival = best_constant(loocv)
    return bool(rival.best > log_penalty and loocv.score(fit)[0] > _FAR_WORSE * rival.score)


def overruling_df(sample: Sample, penalty: float) -> float | None:
    """The df of REML's fit, if the rule prefers it to the fit with this penalty."""
    reml = Scorer(sample, _REML)
    design = reml.design
    if design.is_line:
        return None
    penalties = np.array([penalty, np.exp(best_constant(reml).best)])
    both = reml.quantities(np.ones(design.intervals), penalties)
    ranks = np.array([0.0, 1.0])  # the criterion prefers its own
    choice = guarded_choice(
        ranks, reml.score(both), lambda k: held_out_errors(design, penalties[k])
    )
    return float(both["df"][1]) if choice == 1 else None


def held_out_errors(design: SplineDesign, penalty: float) -> Floats:
    """The weighted squared error in predicting each knot's mean from the other knots."""
    fit = smooth(design.series, np.full(design.intervals, penalty))
    return design.series.weights * (fit.residuals / fit.residual_df) ** 2
