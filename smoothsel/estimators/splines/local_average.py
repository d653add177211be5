"""The candidates of `LocalSpline`, and their average with weights that vary along x."""

from dataclasses import dataclass

import numpy as np

from smoothsel.estimators.splines.design import Design
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.local_reml import LocalFit, Model, local_reml
from smoothsel.numerics.local_weights import local_weights
from smoothsel.numerics.wiener import Posterior

# The constants were set once, by simulation over many signals, designs and noise levels.
_PILOT = Model(order=2, parsimony=1.2, drift=3.0, leap=0.5)
_HANDICAPS = {  # of each candidate, in noise variances
    Model(order=1, parsimony=1.6, drift=0.5, leap=0.5): -6.0,  # steps
    Model(order=1, parsimony=1.15, drift=5.0): 0.0,  # spikes and rough paths
    Model(order=2, parsimony=1.15, drift=5.0): -4.0,  # peaks and kinks
    Model(order=2, parsimony=1.1, jumps=True): 1.0,  # the plain spline, broken where need be
    Model(order=3, parsimony=1.5): -4.0,  # uniformly smooth curves
    Model(order=3, parsimony=1.25, drift=0.2, jumps=True): 2.0,  # smooth curves with breaks
    Model(order=4, parsimony=1.1, drift=2.0): 0.0,  # oscillations of changing frequency
}
# Risk is Mallows's Cp with higher costs, in noise variances, since the penalties were estimated.
_COST_OF_DF = 4.5
_COST_OF_JUMP = 6.0
_COST_OF_CHANGE = 0.75  # in log q, per order
_WINDOW = 10.0  # the pilot's degrees of freedom over which risk fades by a factor e

_PILOT_START = 4.0  # log q of a cubic that nearly interpolates
_LEAST_NOISE = 1e-12  # as a share of the variance of y about its line


@dataclass(frozen=True, eq=False)
class Average:
    """The averaged fit at the knots, about the design's line and on the design's scale."""

    values: Floats
    slopes: Floats
    variances: Floats  # within and between the candidates, for unit noise variance
    df: float
    pilot_penalty: Floats
    pilot_variances: Floats


def local_average(design: Design) -> Average:
    """Fit the pilot and the candidates, and weigh these at each knot by their risk around it."""
    pilot, sigma2 = _fit_pilot(design)
    fits, risks = zip(*(_fit_candidate(design, model, sigma2) for model in _HANDICAPS), strict=True)
    distances = pilot.posterior.bends.freedom / _WINDOW
    shares = local_weights(np.array(risks), np.array([*_HANDICAPS.values()]), distances)

    values = np.array([fit.values for fit in fits])
    mean = (shares * values).sum(axis=0)
    within = (shares * [fit.variances for fit in fits]).sum(axis=0)
    return Average(
        values=mean,
        slopes=(shares * [fit.slopes for fit in fits]).sum(axis=0) * design.intervals,
        variances=within + (shares * (values - mean) ** 2).sum(axis=0) / sigma2,
        df=float((design.series.weights * within).sum()),
        pilot_penalty=np.exp(-pilot.log_q) / design.intervals**3,
        pilot_variances=pilot.posterior.variances,
    )


def _fit_pilot(design: Design) -> tuple[LocalFit, float]:
    """A cubic fit with sigma profiled out, and the variance of its residuals."""
    gaps, weights, y = design.series
    least = _LEAST_NOISE * (weights * y**2).sum() / design.n

    def rss(fit: Posterior) -> float:
        return float((weights * (y - fit.values) ** 2).sum()) + design.scatter

    def profiled(fit: Posterior) -> float:
        return max((rss(fit) + fit.bends.roughness.sum()) / (design.n - 2), least)

    pilot = local_reml(_PILOT, gaps * design.intervals, weights, y, _PILOT_START, profiled)
    room = max(design.n - 2 - pilot.posterior.bends.freedom.sum(), 1e-9)
    return pilot, max(rss(pilot.posterior) / room, least)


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

    risk = weights * ((y - fit.values) ** 2 / sigma2 + _COST_OF_DF * fit.variances)
    risk[:-1] += _COST_OF_JUMP / 2 * fit.jumps.freedom
    risk[1:] += _COST_OF_JUMP / 2 * fit.jumps.freedom
    risk[1:-1] += _COST_OF_CHANGE / model.order * np.abs(np.diff(log_q))
    return fit, risk


def _monotone_slopes(values: Floats, gaps: Floats) -> Floats:
    """Slopes with which a cubic passes through a step without overshoot: the lesser chord's."""
    chords = np.diff(values) / gaps
    before, after = np.append(chords[0], chords), np.append(chords, chords[-1])
    return np.clip(before, np.minimum(after, 0), np.maximum(after, 0))
