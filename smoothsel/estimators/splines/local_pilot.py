"""The pilot fit of `LocalSpline`, and what its residuals say of the noise along x."""

from dataclasses import dataclass, replace

import numpy as np

from smoothsel.estimators.splines.design import Design
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.local_reml import Model, local_reml, newton_step
from smoothsel.numerics.wiener import Posterior

_MODEL = Model(order=2, parsimony=1.2, drift=3.0, leap=0.5)
_START = 4.0  # log q of a cubic that nearly interpolates
_LEAST_NOISE = 1e-12  # as a share of the variance of y about its line

_ROUNDS = 6  # a pilot fits some of the noise where it is loud, so one round understates it
_TREND_DFS = (1.5, 3, 6, 12, 24)
_ROOM_PER_DF = 10  # residual degrees of freedom
_COST_OF_TREND = 4.0  # in deviance
_COST_OF_TREND_DF = 3.0
_TREND_STEPS = 5
_QUIETEST = 1e-3  # as a share of the mean variance


@dataclass(frozen=True, eq=False)
class Pilot:
    """A cubic fit with a penalty per interval, and the noise about it."""

    design: Design  # with its weights divided by `noise`
    noise: Floats  # the variance at each knot, relative to its mean over the rows
    sigma2: float
    fit: Posterior
    penalty: Floats  # on the design's scale


def fit_pilot(design: Design) -> Pilot:
    """Fit under constant noise, and again under varying noise if the residuals call for it."""
    starts, row_weights, deviations = design.rows
    counts, scatter = np.diff(starts), np.add.reduceat(row_weights * deviations**2, starts[:-1])
    _, weights, y = design.series

    pilot = _fit(design, np.ones(len(y)))
    for _ in range(_ROUNDS):
        room = np.maximum(counts - pilot.design.series.weights * pilot.fit.variances, 0)
        squares = weights * (y - pilot.fit.values) ** 2 + scatter
        # Where y is flat, as counts of zero are, the noise is taken to be faint but not absent.
        faint = _QUIETEST * squares.sum() / design.n * room
        if (noise := variance_trend(squares + faint, room)) is None:
            break
        noise /= np.average(noise, weights=counts)
        reweighted = replace(
            design,
            series=design.series._replace(weights=weights / noise),
            rows=design.rows._replace(weights=row_weights / np.repeat(noise, counts)),
            scatter=float(((scatter + faint) / noise).sum()),
        )
        pilot = _fit(reweighted, noise)
    return pilot


def variance_trend(squares: Floats, room: Floats) -> Floats | None:
    """The variance at each knot, up to scale, or None if a constant serves as well.

    Each knot has a sum of squared residuals with `room` degrees of freedom. The log variance is a
    random walk, fitted by penalized likelihood at the stiffness that gives the least deviance plus
    cost.
    """
    total = room.sum()
    if total < _ROOM_PER_DF or not squares.any():
        return None
    squares = squares * (total / squares.sum())
    best, least, log_variance = None, squares.sum(), np.zeros(len(room))
    for df in _TREND_DFS:
        if df * _ROOM_PER_DF > total:
            break
        drift = (2 * df / total) ** 2
        for _ in range(_TREND_STEPS):
            scaled = squares * np.exp(-log_variance)
            log_variance = newton_step(log_variance, room, scaled, 1.0, 1.0, drift, 0.0)
        deviance = (room * log_variance + squares * np.exp(-log_variance)).sum()
        if (score := deviance + _COST_OF_TREND + _COST_OF_TREND_DF * df) < least:
            best, least = np.exp(log_variance), score
    return best


def _fit(design: Design, noise: Floats) -> Pilot:
    gaps, weights, y = design.series
    least = _LEAST_NOISE * (weights * y**2).sum() / design.n

    def rss(fit: Posterior) -> float:
        return float((weights * (y - fit.values) ** 2).sum()) + design.scatter

    def profiled(fit: Posterior) -> float:
        return max((rss(fit) + fit.bends.roughness.sum()) / (design.n - 2), least)

    fit, log_q = local_reml(_MODEL, gaps * design.intervals, weights, y, _START, profiled)
    room = max(design.n - 2 - fit.bends.freedom.sum(), 1e-9)
    penalty = np.exp(-log_q) / design.intervals**3
    return Pilot(design, noise, max(rss(fit) / room, least), fit, penalty)
