"""The candidates of `LocalSpline`, and their average with weights that vary along x."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from smoothsel.estimators.splines.design import Design
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.local_reml import Prior, reml_step, window_sums
from smoothsel.numerics.wiener import Smooth, WienerSmoother

PILOT = Prior(drift=3.0, jump=0.5, parsimony=1.2)
CANDIDATES = (  # order, prior
    (1, Prior(drift=0.5, jump=0.5, parsimony=1.25)),
    (1, Prior(drift=5.0, jump=0.0, parsimony=1.0)),
    (2, Prior(drift=0.0, jump=0.0, parsimony=1.0)),
    (2, Prior(drift=5.0, jump=0.0, parsimony=1.0)),
    (3, Prior(drift=0.0, jump=0.0, parsimony=1.0)),
    (3, Prior(drift=5.0, jump=0.0, parsimony=1.0)),
    (3, Prior(drift=1.0, jump=1.0, parsimony=1.0)),
)
DF_COST = 4.0  # of a degree of freedom, in noise variances; Cp's 2 ignores that q was estimated
WINDOW = 6.0  # degrees of freedom of the pilot over which a knot's say falls by a factor e
TEMPERATURE = 1.0

_PILOT_START = 4.0  # log q of a cubic that nearly interpolates
_LEAST_NOISE = 1e-12  # as a share of the variance of y about its line
_SETTLING_STEPS = 12


@dataclass(frozen=True, eq=False)
class Average:
    """The averaged fit at the knots, about the design's line and on the design's scale."""

    values: Floats
    slopes: Floats
    variances: Floats  # within and between the candidates, for unit noise variance
    df: float
    degrees: Floats  # the candidates' mean degree
    pilot_penalty: Floats
    pilot_variances: Floats


def local_average(design: Design) -> Average:
    """Fit the pilot and the candidates, and weigh them at each knot by their risk around it."""
    problem = _Problem(design)
    pilot, log_variance, sigma2 = problem.pilot()
    fits = [pilot, *(problem.candidate(order, prior, sigma2) for order, prior in CANDIDATES)]
    values = np.array([fit.values for fit in fits])
    variances = np.array([fit.variances for fit in fits])

    weights = design.series.weights
    risks = weights * ((design.series.means - values) ** 2 / sigma2 + DF_COST * variances)
    decay = np.exp(-pilot.freedom / WINDOW)
    shares = softmax([-window_sums(risk, decay) / TEMPERATURE for risk in risks], axis=0)

    mean = (shares * values).sum(axis=0)
    within = (shares * variances).sum(axis=0)
    return Average(
        values=mean,
        slopes=(shares * [fit.slopes for fit in fits]).sum(axis=0) * design.intervals,
        variances=within + (shares * (values - mean) ** 2).sum(axis=0) / sigma2,
        df=float((weights * within).sum()),
        degrees=np.array([3, *(2 * order - 1 for order, _ in CANDIDATES)]) @ shares,
        pilot_penalty=np.exp(-log_variance) / design.intervals**3,
        pilot_variances=pilot.variances,
    )


@dataclass(frozen=True, eq=False)
class _Problem:
    """Local REML on one design, with x in units of the mean gap.

    Every fit starts near interpolation and grows smoother step by step: a feature that the data
    support stays, whereas from a smooth start it would pass for noise and never appear.
    """

    design: Design

    @cached_property
    def gaps(self) -> Floats:
        return self.design.series.gaps * self.design.intervals

    @cached_property
    def fine_gap(self) -> float:
        """The spacing where the knots are dense, but for a few that nearly coincide."""
        run = min(8, len(self.gaps))
        spacing = np.convolve(self.gaps, np.full(run, 1 / run), "valid")
        return float(np.clip(np.quantile(spacing, 0.1), 1e-9, 1))

    def pilot(self) -> tuple[Smooth, Floats, float]:
        """A cubic fit with sigma profiled out: the fit, its log q and its estimate of sigma^2."""
        design, (_, weights, y) = self.design, self.design.series
        least = _LEAST_NOISE * np.average(y**2, weights=weights)
        smoother = WienerSmoother(2, self.gaps, y, weights)
        log_variance, steps = self._start(2, _PILOT_START)
        for _ in range(steps):
            fit = smoother.smooth(log_variance)
            penalized_rss = self._rss(fit) + fit.roughness.sum()
            sigma2 = max(penalized_rss / (design.n - 2), least)
            log_variance = reml_step(log_variance, fit, sigma2, PILOT)
        fit = smoother.smooth(log_variance)
        room = max(design.n - 2 - fit.freedom.sum(), 1e-9)
        return fit, log_variance, max(self._rss(fit) / room, least)

    def candidate(self, order: int, prior: Prior, sigma2: float) -> Smooth:
        design, (_, weights, y) = self.design, self.design.series
        if order == 1:  # it penalizes a line, so it has to see the one that the design took out
            y = y + (design.line - design.line[0])
        smoother = WienerSmoother(order, self.gaps, y, weights)
        log_variance, steps = self._start(order, 2 + np.log1p(y.var() / sigma2))
        for _ in range(steps):
            log_variance = reml_step(log_variance, smoother.smooth(log_variance), sigma2, prior)
        fit = smoother.smooth(log_variance)
        if order > 1:
            return fit
        slopes = _monotone_slopes(fit.values, self.gaps) - design.line_slope / design.intervals
        return replace(fit, values=fit.values - (design.line - design.line[0]), slopes=slopes)

    def _start(self, order: int, level: float) -> tuple[Floats, int]:
        """A rough log q, and enough steps to fall from there to a polynomial and settle.

        The count is fixed in advance, so that the fit is a smooth function of y.
        """
        power = 2 * order - 1
        start = level - power * np.log(self.fine_gap)
        fall = start + power * np.log(self.design.intervals)
        return np.full(len(self.gaps), start), _SETTLING_STEPS + int(fall / 2)

    def _rss(self, fit: Smooth) -> float:
        _, weights, y = self.design.series
        return float((weights * (y - fit.values) ** 2).sum()) + self.design.scatter


def _monotone_slopes(values: Floats, gaps: Floats) -> Floats:
    """Slopes with which a cubic passes through a step without overshoot: the lesser chord's."""
    chords = np.pad(np.diff(values) / gaps, 1, mode="edge")
    return np.median([chords[:-1], chords[1:], np.zeros(len(values))], axis=0)
