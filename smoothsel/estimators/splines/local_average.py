"""The candidates of `LocalSpline`, and their average with weights that vary along x."""

from dataclasses import dataclass

import numpy as np

from smoothsel.estimators.splines.design import Design
from smoothsel.estimators.splines.local_pilot import Pilot
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.local_reml import Model, local_reml
from smoothsel.numerics.local_weights import local_weights
from smoothsel.numerics.wiener import Posterior

# The constants were set once, by simulation over many signals, designs and noise levels.
_HANDICAPS = {  # of each candidate, in deviance
    Model(order=1, parsimony=1.6, drift=0.5, leap=0.5): -7.0,  # flat stretches and rough ones
    Model(order=1, parsimony=1.2, jumps=True): -2.5,  # steps
    Model(order=2, parsimony=1.5): -0.5,  # lines and gentle curves
    Model(order=2, parsimony=1.0, drift=0.5): -2.0,  # nearly the plain spline
    Model(order=2, parsimony=1.15, drift=5.0): 0.0,  # peaks and kinks
    Model(order=3, parsimony=1.5): 2.0,  # simple smooth curves
    Model(order=3, parsimony=1.1, jumps=True): 0.5,  # smooth curves with breaks
    Model(order=4, parsimony=1.0): 1.0,  # steady oscillations
    Model(order=4, parsimony=1.1, drift=2.0): 8.5,  # oscillations of changing frequency
}
# Risk is a deviance plus costs, which are above Akaike's since the penalties were estimated.
_TAIL_DF = 6  # the deviance is Student's, or each outlier would earn a spike
_COST_OF_DF = 4.6
_COST_OF_JUMP = 12.0
_COST_OF_CHANGE = 1.3  # in log q, per order
_WINDOW = 15.0  # the pilot's degrees of freedom over which risk fades by a factor e


@dataclass(frozen=True, eq=False)
class Average:
    """The averaged fit at the knots, about the design's line and on the design's scale."""

    values: Floats
    slopes: Floats
    bends: Floats  # (2, intervals): the candidates' average f'' at each end of each interval
    variances: Floats  # within and between the candidates, for unit noise variance
    df: float


def local_average(pilot: Pilot) -> Average:
    """Fit the candidates, and weigh them at each knot by their risk around it."""
    design, sigma2 = pilot.design, pilot.sigma2
    fits, risks = zip(*(_fit_candidate(design, model, sigma2) for model in _HANDICAPS), strict=True)
    distances = pilot.fit.bends.freedom / _WINDOW
    shares = local_weights(np.array(risks), np.array([*_HANDICAPS.values()]), distances)

    values = np.array([fit.values for fit in fits])
    mean = (shares * values).sum(axis=0)
    within = (shares * [fit.variances for fit in fits]).sum(axis=0)
    slopes = np.array([fit.slopes for fit in fits]) * design.intervals
    bends = np.diff(slopes) / design.series.gaps
    bends[[model.order == 1 for model in _HANDICAPS]] = 0  # they are straight between the knots
    return Average(
        values=mean,
        slopes=(shares * slopes).sum(axis=0),
        bends=(np.array([shares[:, :-1], shares[:, 1:]]) * bends).sum(axis=1),
        variances=within + (shares * (values - mean) ** 2).sum(axis=0) / sigma2,
        df=float((design.series.weights * within).sum()),
    )


def _fit_candidate(design: Design, model: Model, sigma2: float) -> tuple[Posterior, Floats]:
    """One candidate, and each knot's part of its risk."""
    gaps, weights, y = design.series
    gaps = gaps * design.intervals
    # Order 1 penalizes a line, so it has to see the one that the design took out.
    line = design.line - design.line[0] if model.order == 1 else 0.0
    start = 2 + np.log1p((y + line).var() / sigma2)
    fit, log_q = local_reml(model, gaps, weights, y + line, start, lambda _: sigma2)
    if model.order == 1:
        slopes = _monotone_slopes(fit.values, gaps) - design.line_slope / design.intervals
        fit = fit._replace(values=fit.values - line, slopes=slopes)

    misfit = (_TAIL_DF + 1) * np.log1p(weights * (y - fit.values) ** 2 / sigma2 / (_TAIL_DF - 2))
    risk = misfit + _COST_OF_DF * weights * fit.variances
    risk[:-1] += _COST_OF_JUMP / 2 * fit.jumps.freedom
    risk[1:] += _COST_OF_JUMP / 2 * fit.jumps.freedom
    risk[1:-1] += _COST_OF_CHANGE / model.order * np.abs(np.diff(log_q))
    return fit, risk


def _monotone_slopes(values: Floats, gaps: Floats) -> Floats:
    """Slopes with which a cubic passes through a step without overshoot: the lesser chord's."""
    chords = np.diff(values) / gaps
    before, after = np.append(chords[0], chords), np.append(chords, chords[-1])
    return np.clip(before, np.minimum(after, 0), np.maximum(after, 0))
