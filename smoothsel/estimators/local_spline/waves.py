"""The candidate with steady oscillations: a few sinusoids on a cubic spline's trend.

A sinusoid costs three degrees of freedom, where a spline needs about as many for each cycle. It is
therefore found even where it is weaker than the noise, or has only a few points to the cycle.
"""

from functools import partial
from math import ceil, log2, pi
from typing import NamedTuple

import numpy as np

from smoothsel.estimators.local_spline.candidates import Candidate, Likelihood
from smoothsel.estimators.local_spline.nodes import Estimate, Nodes
from smoothsel.estimators.splines.design import SplineDesign
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.local_reml import SplinePrior
from smoothsel.numerics.splines.state_space import Series, smooth

_MOST_WAVES = 6  # each takes one more fit of the trend
_KNOTS_PER_WAVE = 8  # at least, for its three parameters
_OVERSAMPLING = 4  # frequencies tried per cycle over the span, which is about a peak's width
_COST_OF_WAVE = 5.0  # in deviance, besides its parameters' priors, or noise would show waves
_RIDGE = 1e-9  # waves that nearly coincide, as for a damped one, would cancel at huge amplitudes
_SLACK = 12.0  # in deviance: a wave can look poor until the next has taken its share of the noise


class _Waves(NamedTuple):
    cycles: Floats  # over the span
    phases: Floats  # at its middle
    coefficients: Floats  # of `columns`
    information: Floats  # on those, for unit noise variance

    def __call__(self, places: Floats) -> Floats:
        return self.coefficients @ self.columns(places)

    def improved(self) -> "_Waves":
        """With the cycles and phases of a Gauss-Newton step, to be solved again."""
        cosines, sines, pulls = self.coefficients.reshape(3, -1)
        cycles = self.cycles + np.clip(pulls / cosines, -1 / _OVERSAMPLING, 1 / _OVERSAMPLING)
        return self._replace(cycles=cycles, phases=self.phases + np.arctan2(sines, cosines))

    def columns(self, places: Floats) -> Floats:
        """Rows of cosines, then their derivatives in the phase, then those in the frequency."""
        angles = 2 * pi * self.cycles[:, None] * (places - 0.5) - self.phases[:, None]
        sines = np.sin(angles)
        return np.concatenate((np.cos(angles), sines, -2 * pi * (places - 0.5) * sines))


def waves(likelihood: Likelihood, trend: Candidate, rival: float) -> list[Candidate]:
    """Add sinusoids to a cubic, one by one. Returns the best, if it beats the `rival` deviance."""
    design, best = likelihood.design, []
    (gaps, _, y), places = design.series, design.places
    most = min(_MOST_WAVES, len(y) // _KNOTS_PER_WAVE)
    # The most cycles to look for: Nyquist's number, which uneven gaps raise.
    fastest = max(len(gaps) / 2, min(0.5 / float(np.quantile(gaps, 0.2)), 4 * len(gaps), 500))
    fit, last = _Waves(*np.empty((4, 0))), trend.deviance
    for count in range(1, most + 1):
        cycles, phase = _strongest(design, y - fit(places), trend, fastest)
        fit = fit._replace(cycles=np.r_[fit.cycles, cycles], phases=np.r_[fit.phases, phase])
        fit = _solved(design, _solved(design, fit, trend).improved(), trend)
        trend = likelihood.fit(SplinePrior(order=2), offset=fit(places))
        fit = _solved(design, fit.improved(), trend)
        deviance = trend.deviance + _cost(fit, trend.sigma2, fastest)
        if deviance < rival:
            estimate = partial(_estimate, fit=fit, trend=trend)
            best = [trend._replace(deviance=deviance, estimate=estimate, cycles=fit.cycles.max())]
        rival, gain, last = min(rival, deviance), max(last - deviance, 0), deviance
        if not deviance - (most - count) * gain < rival + _SLACK:
            break  # further waves like this one would not catch up
    return best


def _strongest(design: SplineDesign, y: Floats, trend: Candidate, fastest: float) -> Floats:
    """The cycles and phase at the peak of a binned periodogram. Under two cycles are a trend."""
    pull = design.series.weights * _detrended(design.series, trend, y[None])[0]
    bins = 2 ** ceil(log2(7 * fastest))
    binned = np.bincount(np.rint(design.places * bins).astype(int), pull / trend.sigma2**0.5)
    steps = np.arange(2 * _OVERSAMPLING, round(fastest * _OVERSAMPLING) - 1)
    spectrum, cycles = np.fft.rfft(binned, _OVERSAMPLING * bins)[steps], steps / _OVERSAMPLING
    absorbed = design.n / (_penalty(trend) * (2 * pi * cycles) ** 4)  # by the trend, over the rest
    peak = np.argmax(np.abs(spectrum) ** 2 * (1 + absorbed))
    return np.array([cycles[peak], -np.angle(spectrum[peak]) - pi * cycles[peak]])


def _solved(design: SplineDesign, fit: _Waves, trend: Candidate) -> _Waves:
    """The coefficients by generalized least squares, with the trend as part of the noise."""
    columns = fit.columns(design.places)
    left = design.series.weights * _detrended(design.series, trend, columns)
    information = left @ columns.T
    information += _RIDGE * np.abs(information).max() * np.eye(len(columns))
    coefficients = np.linalg.solve(information, left @ design.series.means).astype(float)
    return fit._replace(coefficients=coefficients, information=information)


def _cost(fit: _Waves, sigma2: float, fastest: float) -> float:
    """Laplace's, for amplitudes of the size found and frequencies anywhere in the range."""
    strengths = fit.coefficients[: len(fit.cycles)] ** 2 / sigma2
    priors = np.outer([0.5, 0.5, fastest**2 / (2 * pi)], strengths).ravel()
    occam = np.linalg.slogdet(np.eye(len(priors)) + fit.information * priors)[1]
    return float(occam + _COST_OF_WAVE * len(fit.cycles))


def _estimate(nodes: Nodes, fit: _Waves, trend: Candidate) -> Estimate:
    rest = nodes.design.series.means - fit(nodes.design.places)
    values, slopes, variances = nodes.fit(2, trend.spline, rest, trend.sigma2)
    columns = fit.columns(nodes.places)
    # The waves are left out of the slopes beyond the data, where a tangent would run away.
    cosines, sines, _ = np.split(columns[:, 1:-1], 3)
    in_phase, across, _ = fit.coefficients.reshape(3, -1) * 2 * pi * fit.cycles
    slopes[1:-1] += across @ cosines - in_phase @ sines
    left = _detrended(nodes.series(rest), trend, columns)
    variances += trend.sigma2 * (left * np.linalg.solve(fit.information, left)).sum(axis=0)
    return Estimate(values + fit(nodes.places), slopes, variances)


def _penalty(trend: Candidate) -> float:
    """On the design's scale, where the gaps total 1."""
    return float(np.exp(-trend.spline.log_q[0]) / len(trend.spline.log_q) ** 3)


def _detrended(series: Series, trend: Candidate, rows: Floats) -> Floats:
    """What a cubic spline as stiff as the trend leaves of each row."""
    penalty = np.full(len(series.gaps), _penalty(trend))
    return np.array([smooth(series._replace(means=row), penalty).residuals.copy() for row in rows])
