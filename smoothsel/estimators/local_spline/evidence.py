"""The candidates that are fitted, and the level of the noise that their likelihoods settle.

A cubic takes a random walk or a fast wave for noise. Splines of other orders do not, and the
marginal likelihood can tell which of them to believe.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from smoothsel.errors import Doubt
from smoothsel.estimators.local_spline.candidates import Candidate, Likelihood
from smoothsel.estimators.local_spline.waves import waves
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.local_reml import PARSIMONY, SplinePrior
from smoothsel.numerics.splines.local_weights import shares_of

_DRIFT = 4.0  # the variance that a log penalty gains over one degree of freedom
PILOT = SplinePrior(order=2, drift=_DRIFT)
_FLAT_AND_ROUGH = SplinePrior(order=1, drift=1.0, leap=0.5)  # its penalty may change abruptly
_FAINT = 0.05  # of the variance of y: noise whose exact size raises no doubt


class Evidence(NamedTuple):
    likelihood: Likelihood
    pilot: Candidate
    rivals: list[Candidate]  # each with its own estimate of the noise; the pilot is among them
    with_jumps: list[Candidate]  # fitted under `sigma2`
    sigma2: float  # the geometric mean of the rivals' noise variances, under their posterior
    deviances: Floats  # the rivals'

    @property
    def cycles(self) -> float:
        """Of the fastest sinusoid over the span, or 0."""
        return max(rival.cycles for rival in self.rivals)

    def doubts(self) -> Iterator[Doubt]:
        faint = _FAINT * self.likelihood.y_variance
        log_variances = np.log([rival.sigma2 + faint for rival in self.rivals])
        # By the likelihood's square root, so that a weakly rejected rival counts.
        if np.cov(log_variances, aweights=shares_of(self.deviances / 2), ddof=0) ** 0.5 > 0.5:
            yield Doubt(
                "ambiguous_noise",
                "the fit cannot tell signal from noise: a rough curve with little noise and a "
                "smooth one with much are both plausible",
                "add rows, best at repeated x, or if you know the noise SD, give it to "
                "smoothing_spline as sigma",
            )
        design = self.likelihood.design
        if self.cycles > design.intervals / 2:
            yield Doubt(
                "fast_wave",
                f"the fit has a wave of period {design.span / self.cycles:.4g}, with fewer than "
                "two values of x to the cycle, which chance can produce",
                "unless you expect that period, use smoothing_spline",
            )


def weigh_evidence(likelihood: Likelihood, pilot: Candidate) -> Evidence:
    """Fit the rivals, settle the noise between them, and fit the splines that may jump under it."""
    knots = len(likelihood.design.knots)

    def fitted(given: Likelihood, *priors: SplinePrior) -> list[Candidate]:
        """Above a cubic, only the orders that the knots can refute."""
        return [given.fit(prior) for prior in priors if prior.order < max(knots - 1, 3)]

    # The more knots, the more runs of noise would pass for steps.
    steps = _FLAT_AND_ROUGH._replace(parsimony=min(max(log(knots) / 3.5, PARSIMONY), 1.5))
    cubic = likelihood.fit(SplinePrior(order=2))  # with a constant penalty
    rivals = [pilot, cubic, *fitted(likelihood, steps, SplinePrior(order=4, drift=_DRIFT))]
    rivals += waves(likelihood, cubic, min(rival.deviance for rival in rivals))

    deviances = np.array([rival.deviance for rival in rivals])
    sigma2 = float(np.exp(shares_of(deviances) @ np.log([rival.sigma2 for rival in rivals])))
    known = replace(likelihood, bounds=(sigma2, sigma2))
    with_jumps = fitted(known, SplinePrior(1, jumps=True), SplinePrior(3, jumps=True))
    return Evidence(likelihood, pilot, rivals, with_jumps, sigma2, deviances)
