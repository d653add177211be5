"""The average of the candidates, with weights that follow their risk along x."""

from typing import NamedTuple

import numpy as np

from smoothsel.estimators.local_spline.candidates import Candidate
from smoothsel.estimators.local_spline.evidence import Evidence
from smoothsel.estimators.local_spline.nodes import Nodes
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.local_weights import nearby_totals, shares_of

# Risk is on the scale of a deviance. docs/validation.md says on what data its costs were set.
_TAIL_DF = 6  # the deviance is Student's, or each outlier would earn a spike
_COST_OF_DF = 5.0  # above Akaike's 2, since the penalties were fitted to the same data
_JUMP_DF = 3  # what a jump is charged for having chosen its place
_COST_OF_ORDER = 8.0  # times log order, as a prior: a high order can swing between the points
_TEMPERING = 3  # the root of the likelihood that weighs variances; with less, intervals undercover
_WINDOW = 15.0  # the pilot's degrees of freedom over which risk fades by a factor e


class Average(NamedTuple):
    """The averaged fit at the nodes, about the design's line and on the design's scale."""

    values: Floats
    slopes: Floats  # at the two outer nodes, those of the lines beyond the data
    bends: Floats  # (2, pieces): the candidates' average f'' at each end of each piece
    variances: Floats
    df: float


def local_average(evidence: Evidence, nodes: Nodes) -> Average:
    """Weigh the candidates at each node by exp(-risk / 2). Arrays have a row for each candidate."""
    candidates, sigma2 = evidence.rivals + evidence.with_jumps, evidence.sigma2
    (_, weights, y), y_variance = nodes.design.series, evidence.likelihood.y_variance
    values, slopes, variances = np.stack([one.estimate(nodes) for one in candidates], axis=1)
    orders = np.array([[one.order] for one in candidates])
    leverages = weights * variances[:, nodes.knots] / [[one.sigma2] for one in candidates]

    squares = weights * (y - values[:, nodes.knots]) ** 2 / sigma2
    risks = np.array([_risk(*parts) for parts in zip(candidates, squares, leverages, strict=True)])
    risks = nearby_totals(risks, np.exp(-evidence.pilot.spline.posterior.df / _WINDOW))
    # Residuals say nothing between the knots, so there a fit pays for the variance that it gains.
    gains = np.maximum([row - nodes.chord(row[nodes.knots]) for row in variances], 0)
    costs = _COST_OF_DF * np.log1p(gains / sigma2) + _COST_OF_ORDER * np.log(orders)
    shares = shares_of(costs + [nodes.chord(risk) for risk in risks])

    value, slope, gain = ((shares * rows).sum(axis=0) for rows in (values, slopes, gains))
    value, slope = _restrained(nodes, value, slope, gain, y_variance)
    bends = (orders > 1) * np.diff(slopes[:, 1:-1]) / nodes.gaps[1:-1]
    bend = np.array([(ends * bends).sum(axis=0) for ends in (shares[:, 1:-2], shares[:, 2:-1])])

    # The squared error of the average, if the truth is drawn from each candidate's posterior. Risk
    # favours smooth candidates, which leave out what they have smoothed away; likelihood does not.
    errors = variances + (values - value) ** 2
    posterior = shares_of(evidence.deviances[:, None] / _TEMPERING)
    by_likelihood = (posterior * errors[: len(posterior)]).sum(axis=0)
    variance = np.maximum((shares * errors).sum(axis=0), by_likelihood)
    # In a gap it grows by no more than the variance of y, as in `_restrained`.
    variance = np.minimum(variance, nodes.chord(variance[nodes.knots]) + y_variance)
    return Average(value, slope, bend, variance, float((shares[:, nodes.knots] * leverages).sum()))


def _risk(candidate: Candidate, squares: Floats, leverages: Floats) -> Floats:
    """Each knot's deviance, and its part of the costs of df, jumps and changes of penalty."""
    df = leverages + _JUMP_DF * np.convolve(candidate.spline.posterior.jump_df, [0.5, 0.5])
    deviance = (_TAIL_DF + 1) * np.log1p(squares / (_TAIL_DF - 2))
    return deviance + _COST_OF_DF * df + np.pad(candidate.spline.changes, 1)


def _restrained(
    nodes: Nodes, values: Floats, slopes: Floats, gain: Floats, y_variance: float
) -> tuple[Floats, Floats]:
    """Values and slopes, shrunk towards the chord in a gap and towards level beyond the data.

    A spline's variance has no bound there, but a curve is not expected to vary more than y does. So
    they move half way where the variance gained away from the knots equals that of y.
    """
    pull, chords = gain / (gain + y_variance), nodes.chord(values[nodes.knots])
    aims = np.append(np.diff(chords) / nodes.gaps, 0)
    aims[[0, -1]] = -nodes.design.line_slope  # level, once the design's line is put back
    values, slopes = values + pull * (chords - values), slopes + pull * (aims - slopes)
    # A dense run's slope would make the cubic overshoot in the wider piece beside it.
    widths = nodes.gaps[1:-1]
    wider = np.arange(len(widths) + 1) - (np.append(0, widths) > np.append(widths, 0))
    chord, limit = np.diff(values[1:-1])[wider] / widths[wider], y_variance**0.5 / widths[wider]
    slopes[1:-1] = slopes[1:-1].clip(chord - limit, chord + limit)
    return values, slopes
