"""Fits under Student's t noise, by repeating the estimator's own Gaussian fit on working data.

Each round chooses its penalty by the estimator's criterion. Rows are judged by their left-out
errors: plain residuals favour the rows that are in the fit, so a sharp feature that was once set
aside would stay out.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy  # loads scipy.ndimage on first use
from scipy.special import betaln, ndtri, stdtr, stdtrit

from smoothsel.errors import Doubt
from smoothsel.estimators.gam.families import TAIL_DF, winsorized
from smoothsel.estimators.noise.likelihood import Noise, with_response
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats
from smoothsel.numerics.noise_statistics import outlier_limit, robust_sd
from smoothsel.numerics.search import scan_and_refine

_MOST_ROUNDS = 8
_SETTLED = 0.1  # the curve's last move, in standard errors; at 0.2 some fits are 3 times as bad
_WINDOW = 7  # of the running median, which so ignores up to three outliers in a row
# A row keeps its weight until its Student weight has fallen by this factor. Were all rows to keep
# theirs, far ones would hold the curve where it is, and some fits would be 8 times as bad.
_CORE = 6.0
# The variance of a prediction counts for at most this many noise variances. Else a rough fit would
# take in any outlier beside a gap, and some fits would be 3 times as bad.
_MOST_VARIANCE = 20.0
_MOST_SET_ASIDE = 0.25  # share of the rows, before a warning


def fit_student(estimator: Any, sample: Sample) -> Noise:
    """`estimator` is a `NoiseModel`, which is left fitted to the last working data."""
    X, weights, curve = sample.X, sample.weights, np.inf
    working = with_response(sample, _without_spikes(sample), weights)
    for _ in range(_MOST_ROUNDS):
        estimator._fit(working)
        before, curve = curve, estimator._predict(X)
        sizes = _left_out_errors(sample, working, curve, estimator._posterior_variances(X))
        limit = outlier_limit(len(X)) * np.median(sizes) / ndtri(3 / 4)
        is_outlier = sizes > limit
        df, scale = _student_of(sizes[~is_outlier], limit)
        move = weights @ (curve - before) ** 2 / estimator.df_
        if move < (_SETTLED * max(scale, estimator.sigma_)) ** 2:
            break
        # Outliers alone get the heaviest tails. Given to all rows, they add a tenth to the error.
        tails = np.where(is_outlier, TAIL_DF[0], df)
        working = _working_data(sample, curve, tails / (tails + (sizes / scale) ** 2))
    estimates = {"tail_df": df, "outlier_share": float(is_outlier.mean())}
    return Noise(estimates, tuple(_doubts(is_outlier, X)))


def _without_spikes(sample: Sample) -> Floats:
    """y, with far values moved in: to their running median, or with several columns to a fence."""
    if sample.X.shape[1] > 1:
        return winsorized(sample.y)
    x, medians = sample.X[:, 0], np.empty(len(sample.y))
    order = np.argsort(x)
    if not np.diff(x[order]).all():  # shuffle ties, the same way whatever the order of the input
        order = np.lexsort((sample.weights, sample.y, x))
        order = order[np.lexsort((np.random.default_rng(0).random(len(x)), x[order]))]
    medians[order] = scipy.ndimage.median_filter(sample.y[order], _WINDOW, mode="mirror")
    distances = np.sqrt(sample.weights) * np.abs(sample.y - medians)
    is_far = distances > outlier_limit(len(x)) * robust_sd(distances)
    return np.where(is_far, medians, sample.y)


def _left_out_errors(sample: Sample, working: Sample, curve: Floats, variances: Floats) -> Floats:
    """Each y's distance from the fit to the other rows, scaled to the SD of a weight of 1."""
    # One less the leverage, which can pass 1 in a local spline, whose variances allow for bias.
    residual_df = np.maximum(1 - working.weights * variances, 1e-3)
    errors = np.abs(sample.y - working.y + (working.y - curve) / residual_df)
    rounding = NEGLIGIBLE * (np.abs(curve).max() or 1)
    relative_variances = 1 + np.minimum(sample.weights * variances / residual_df, _MOST_VARIANCE)
    return np.maximum(errors, rounding) * np.sqrt(sample.weights / relative_variances)


def _working_data(sample: Sample, curve: Floats, shrinks: Floats) -> Sample:
    """The curve plus each row's score over the scores' mean slope; `shrinks` are Student's weights.

    Such data have the variance of an M-estimate, so criteria and intervals hold for them.
    """
    shares = np.clip(_CORE * shrinks, NEGLIGIBLE, 1)
    slope = shrinks @ (2 * shrinks - 1) / shares.sum()
    steps = (sample.y - curve) * shrinks / (shares * slope)
    return with_response(sample, curve + steps, sample.weights * shares)


def _student_of(sizes: Floats, limit: float) -> tuple[float, float]:
    """The df and the scale of a t, from its sizes below a limit. Their median fixes the scale."""
    median = np.median(sizes)

    def misfit(inverse_df: Floats) -> Floats:
        df = 1 / inverse_df
        scales = median / stdtrit(df, 3 / 4)
        logs = np.array([np.log1p(sizes**2 / width).mean() for width in df * scales**2])
        below = 2 * stdtr(df, limit / scales) - 1
        return (df + 1) / 2 * logs + np.log(scales * np.sqrt(df) * below) + betaln(df / 2, 0.5)

    df = 1 / scan_and_refine(misfit, np.linspace(1 / TAIL_DF[1], 1 / TAIL_DF[0], 5)).at
    return df, median / stdtrit(df, 3 / 4)


def _doubts(is_outlier: np.ndarray, X: Floats) -> Iterator[Doubt]:
    ordered, share = is_outlier[np.argsort(X[:, 0])], is_outlier.mean()
    pairs, by_chance = (ordered[1:] & ordered[:-1]).sum(), is_outlier.sum() * share
    if X.shape[1] == 1 and pairs > by_chance + 3 * np.sqrt(by_chance) + 1.5:
        yield Doubt(
            "outliers",
            "the points set aside as outliers come in runs, so they may be features of the curve "
            "or a stretch of louder noise",
            'compare with local_spline under family="gaussian"',
        )
    elif share > _MOST_SET_ASIDE:
        yield Doubt(
            "outliers",
            f"{share:.0%} of the rows are set aside as outliers, too many to tell them from the "
            "curve",
            "look at the fit, and drop rows that you know are wrong",
        )
