"""Noise whose variance changes along x, as the residuals of a pilot fit show it."""

from dataclasses import replace

import numpy as np

from smoothsel.estimators.local_spline.candidates import Candidate, Likelihood
from smoothsel.estimators.local_spline.evidence import PILOT
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.splines.local_reml import newton_step

_BURDEN_OF_PROOF = 70.0  # in deviance: to smooth a signal away is worse than to follow noise
_ROWS_PER_DF = 10  # residual degrees of freedom, for each that the trend spends
_COST_OF_TREND, _COST_OF_DF = 4.0, 3.0  # above Akaike's, as weights that follow chance do harm
_NEWTON_STEPS = 5  # for each stiffness, from the trend of the one before
_QUIETEST = 1e-3  # of the mean variance: where y is flat, as zero counts are, noise is not absent

Fit = tuple[Likelihood, Candidate]  # weighted data, and the pilot's fit to them


def under_noise_trend(even: Likelihood) -> Fit:
    """The data, weighted for a trend in the variance if they show one, and the pilot's fit.

    Very loud noise passes for signal under a constant variance, and leaves no residuals to tell of
    it. So a second start takes all that is rough for noise.
    """
    pilot = even.fit(PILOT)
    (_, weights, y), fit = even.design.series, pilot.spline.posterior
    residual_df = np.maximum(1 - weights * fit.variances, 0)
    first = _reweighted(even, weights * (y - fit.values) ** 2, residual_df) or (even, pilot)
    second = _reweighted(even, *_chord_residuals(even))
    # A pilot that leaves no noise, as on runs of equal counts, bears the burden of proof instead.
    cost = _BURDEN_OF_PROOF if first[1].sigma2 > even.bounds[0] else -_BURDEN_OF_PROOF
    return second if second and second[1].deviance + cost < first[1].deviance else first


def _chord_residuals(even: Likelihood) -> tuple[Floats, Floats]:
    """Each knot's squared distance from the chord of its neighbours, and its degrees of freedom."""
    gaps, weights, y = even.design.series
    before = gaps[1:] / (gaps[:-1] + gaps[1:])
    after = 1 - before
    distances = y[1:-1] - before * y[:-2] - after * y[2:]
    variances = 1 / weights[1:-1] + before**2 / weights[:-2] + after**2 / weights[2:]
    return np.pad(distances**2 / variances, 1), np.pad(np.ones(len(before)), 1)


def _reweighted(even: Likelihood, squares: Floats, residual_df: Floats) -> Fit | None:
    """The data weighted for the noise that the residuals and the ties show, if it varies."""
    design = even.design
    weights, (starts, row_weights, deviations) = design.series.weights, design.rows
    counts, scatter = np.diff(starts), np.add.reduceat(row_weights * deviations**2, starts[:-1])
    squares, residual_df = squares + scatter, residual_df + counts - 1
    floor = max(_QUIETEST * squares.sum() / design.n, even.bounds[0]) * residual_df
    if (noise := variance_trend(squares + floor, residual_df)) is None:
        return None
    noise /= np.average(noise, weights=counts)
    design = replace(
        design,
        series=design.series._replace(weights=weights / noise),
        rows=design.rows._replace(weights=row_weights / np.repeat(noise, counts)),
        scatter=float(((scatter + floor) / noise).sum()),
    )
    uneven = Likelihood(design, even.bounds, noise)
    return uneven, uneven.fit(PILOT)


def variance_trend(squares: Floats, residual_df: Floats) -> Floats | None:
    """The variance at each knot, up to scale, or None if a constant serves as well.

    Each knot has a sum of squared residuals. The log variance is a random walk, fitted by penalized
    likelihood with 1.5, 3, 6, ... degrees of freedom; the least deviance plus their cost wins.
    """
    total = residual_df.sum()
    if total < _ROWS_PER_DF:
        return None
    squares = squares * (total / squares.sum())
    best, least, log_variance, df = None, total, np.zeros(len(squares)), 1.5
    while df * _ROWS_PER_DF <= total:
        drift = (2 * df / total) ** 2
        for _ in range(_NEWTON_STEPS):
            scaled = squares * np.exp(-log_variance)
            log_variance = newton_step(log_variance, residual_df, scaled, 1.0, 1.0, drift, 0.0)
        deviance = (residual_df * log_variance + squares * np.exp(-log_variance)).sum()
        if (score := deviance + _COST_OF_TREND + _COST_OF_DF * df) < least:
            best, least = np.exp(log_variance), score
        df *= 2
    return best
