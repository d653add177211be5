"""Fits under heavy-tailed noise, whose distribution is estimated with the curve."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy  # loads scipy.ndimage on first use

from smoothsel.estimators.base import Smoother
from smoothsel.estimators.noise.loop import Outcome, in_order, reweight, with_response
from smoothsel.estimators.noise.tails import MAD_PER_SD, Tails
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats

_ROUNDS = 8
_TOLERANCE = 0.05  # on the change of the curve, in standard errors
_ADRIFT = 1.0  # a last change that is worth a warning
_MOST_SET_ASIDE = 0.25  # share of the rows, before a warning
_WINDOW = 7  # of the running median, which so ignores up to three outliers in a row
_FENCE = 3.5  # in noise SDs, for the first fit
_LEAST_ROOM = 1e-3  # one less a leverage
_CORE = 6.0  # weights stay whole until Student's own have fallen by this factor


def fit_student(estimator: Smoother, sample: Sample) -> Outcome:
    sample = in_order(sample)
    scheme = StudentScoring(sample, _without_outliers(sample))
    fit, has_settled = reweight(estimator, scheme, _ROUNDS)
    if not has_settled:  # a criterion with two minima can swing between them
        scheme.pace = 0.5
        held = fit._held_settings() if hasattr(estimator, "penalty") else {}
        fit, _ = reweight(estimator, scheme, _ROUNDS, **held)
    assert scheme.tails is not None
    is_gross = scheme.tails.soundness(scheme.squares) < 0.5
    estimates = {"tail_df": scheme.tails.df, "outlier_share": float(is_gross.mean())}
    outcome = Outcome(fit, estimates)
    if sample.X.shape[1] == 1 and _come_in_runs(is_gross):
        outcome.doubts.append(
            "the points set aside as outliers come in runs, so they may be features of the curve "
            'or a stretch of louder noise; compare with local_spline under family="gaussian"'
        )
    elif is_gross.mean() > _MOST_SET_ASIDE:
        outcome.doubts.append(
            f"{is_gross.mean():.0%} of the rows are set aside as outliers, too many to tell them "
            "from the curve; look at the fit, and drop the rows that you know to be wrong"
        )
    elif scheme.move > _ADRIFT:
        outcome.doubts.append(
            "the reweighting did not converge, as happens where sharp features pass for outliers; "
            'compare with the fit under family="gaussian"'
        )
    return outcome


@dataclass(eq=False)
class StudentScoring:
    """Fisher scoring, on the curve plus each row's score over the mean slope of the scores.

    Such working data have the variance that an M-estimate has, so criteria and intervals need no
    correction. Far rows also lose weight, lest they hold the curve where it is.
    """

    sample: Sample
    curve: Floats  # before the first fit, y with its outliers replaced
    squares: Floats = field(init=False)  # of the standardised residuals
    tails: Tails | None = None
    move: float = np.inf
    pace: float = 1.0  # the share of each step that is taken
    last: Sample = field(init=False)  # the working data of the latest fit

    def working(self) -> tuple[Sample, dict[str, Any]]:
        self.last = self._working_data()
        return self.last, {}

    def _working_data(self) -> Sample:
        sample = self.sample
        if self.tails is None:
            return with_response(sample, self.curve, sample.weights)
        shrinks = self.tails.shrinks(self.squares)
        shares = np.clip(_CORE * shrinks, 1e-12, 1)
        above, below = (side * self.tails.shrinks(side**2 * self.squares) for side in (1.2, 0.8))
        slope = max((above - below).sum() / 0.4 / shares.sum(), 0.3)
        y = self.curve + (sample.y - self.curve) * shrinks / (shares * slope)
        return with_response(sample, y, sample.weights * shares)

    def advance(self, fit: Smoother, curve: Floats) -> bool:
        weights = self.sample.weights
        step, is_first = curve - self.curve, self.tails is None
        self.curve = self.curve + self.pace * step
        rounding = 1e-24 * np.mean(weights * curve**2) + 1e-200
        self.squares = np.maximum(self._left_out_squares(fit, curve), rounding)
        self.tails = Tails.of(self.squares)
        if self.squares.max() <= rounding:
            self.move = 0.0
        elif not is_first:
            variance = max(self.tails.variance, fit.sigma_**2) * max(fit.df_, 1)
            self.move = float(np.sqrt(weights @ step**2 / variance))
        return self.move < _TOLERANCE

    def _left_out_squares(self, fit: Any, curve: Floats) -> Floats:
        """Each row's squared error when it is left out, over its variance in noise variances.

        Plain residuals favour the rows that are in the fit. On few rows it would then pass through
        half of them, and keep the others out.
        """
        variances = fit._variance_at(self.sample.X)
        room = np.maximum(1 - self.last.weights * variances, _LEAST_ROOM)
        errors = self.sample.y - self.last.y + (self.last.y - curve) / room
        return errors**2 / (1 / self.sample.weights + variances / room)


def _come_in_runs(is_gross: np.ndarray) -> bool:
    pairs, by_chance = (is_gross[1:] & is_gross[:-1]).sum(), is_gross.sum() * is_gross.mean()
    return bool(pairs > by_chance + 3 * np.sqrt(by_chance) + 1.5)


def _without_outliers(sample: Sample) -> Floats:
    """y with far values moved in: to their running median in x, or with several columns a fence."""
    y, roots = sample.y, np.sqrt(sample.weights)
    if sample.X.shape[1] > 1 or len(y) < 2 * _WINDOW:
        low, high = np.quantile(y, [0.15, 0.85])
        return y.clip(low - (high - low), high + (high - low)) if high > low else y
    medians = scipy.ndimage.median_filter(y, _WINDOW, mode="mirror")
    distances = roots * np.abs(y - medians)
    bends = roots[1:-1] * np.abs(np.diff(y, 2)) / np.sqrt(6)
    sd = max(np.median(bends), np.median(distances)) / MAD_PER_SD
    return np.where(distances > _FENCE * sd, medians, y)
