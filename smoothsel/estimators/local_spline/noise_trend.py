"""Noise whose variance changes along x, as the residuals of a pilot fit show it."""

from dataclasses import replace

import numpy as np

from smoothsel.estimators.local_spline.candidates import Candidate, Likelihood
from smoothsel.estimators.local_spline.evidence import PILOT
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.noise_statistics import chord_distances
from smoothsel.numerics.splines.local_reml import newton_step

_ROUNDS = 5  # a pilot fits some of the noise where it is loud, so one reweighting understates it
_COST_OF_SECOND = 70.0  # in deviance: to smooth a signal away is worse than to follow noise
_ROWS_PER_DF = 10  # residual degrees of freedom, for each that the trend spends
_COST_OF_TREND, _COST_OF_DF = 4.0, 3.0  # above Akaike's, as weights that follow chance do harm
_NEWTON_STEPS = 5  # for each stiffness, from the trend of the one before
_LEAST_VARIANCE = 1e-3  # of the neighbours' scatter: where y is flat, noise is not absent

Fit = tuple[Likelihood, Candidate]  # weighted data, and the pilot's fit to them


def under_noise_trend(even: Likelihood) -> Fit:
    """The data, weighted for a trend in the variance if they show one, and the pilot's fit.

    Very loud noise passes for signal under a constant variance, and leaves no residuals to tell of
    it. So a second start takes all that is rough for noise.
    """
    design, (_, weights, y) = even.design, even.design.series
    chords = chord_distances((design.knots, y, 1 / weights), 1) ** 2  # from each knot's neighbours
    # One floor for both starts, or the lower would win wherever y is flat.
    floor = max(_LEAST_VARIANCE * (chords.sum() + design.scatter) / design.n, even.bounds[0])

    def alternate(squares: Floats, residual_df: Floats) -> Fit | None:
        """Estimate the noise and the curve in turn, from these first residuals."""
        fit = None
        for _ in range(_ROUNDS):
            if (uneven := _reweighted(even, squares, residual_df, floor)) is None:
                break
            fit = uneven, uneven.fit(PILOT)
            squares, residual_df = _residuals(*fit)
        return fit

    unweighted = even, even.fit(PILOT)
    first = alternate(*_residuals(*unweighted)) or unweighted
    second = alternate(np.pad(chords, 1), np.pad(np.ones(len(chords)), 1))
    if second is None:
        return first
    # A pilot that leaves no noise, as on runs of equal counts, has a degenerate likelihood.
    is_degenerate = first[1].sigma2 <= even.bounds[0] < second[1].sigma2
    is_far_better = second[1].deviance + _COST_OF_SECOND < first[1].deviance
    return second if is_degenerate or is_far_better else first


def _residuals(likelihood: Likelihood, pilot: Candidate) -> tuple[Floats, Floats]:
    """Each knot's squared residual, under the user's weights alone, and its degrees of freedom."""
    (_, weights, y), fit = likelihood.design.series, pilot.spline.posterior
    squares = weights * likelihood.noise * (y - fit.values) ** 2
    return squares, np.maximum(1 - weights * fit.variances, 0)


def _reweighted(
    even: Likelihood, squares: Floats, residual_df: Floats, floor: float
) -> Likelihood | None:
    """The data weighted for the noise that the residuals and the ties show, if it varies."""
    design, (starts, row_weights, deviations) = even.design, even.design.rows
    counts = np.diff(starts)
    residual_df = residual_df + counts - 1
    scatter = np.add.reduceat(row_weights * deviations**2, starts[:-1]) + floor * residual_df
    if (noise := variance_trend(squares + scatter, residual_df)) is None:
        return None
    noise /= np.average(noise, weights=counts)
    series = design.series._replace(weights=design.series.weights / noise)
    design = replace(design, series=series, scatter=float((scatter / noise).sum()))
    return Likelihood(design, even.bounds, noise)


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
