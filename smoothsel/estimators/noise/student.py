"""Fits under Student's t noise, whose scale and degrees of freedom are estimated with the curve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import minimize_scalar
from scipy.special import betaln

from smoothsel.estimators.base import Smoother
from smoothsel.estimators.noise.loop import Outcome, in_order, reweight, with_response
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats

_TAIL_DFS = 2.0, 200.0  # the lower keeps the scale sound with up to a third of y astray
_ROUNDS = 15
_TOLERANCE = 0.05  # on the change of the curve, in standard errors
_ADRIFT = 1.0  # a last change that is worth a warning
_WINDOW = 7  # of the running median, which so ignores up to three outliers in a row
_FENCE = 3.5  # in noise SDs, for the first fit
_CORE = 6.0  # weights stay whole until Student's own have fallen by this factor
_MAD_PER_SD = 0.6745


def fit_student(estimator: Smoother, sample: Sample) -> Outcome:
    sample = in_order(sample)
    scheme = StudentScoring(sample, _without_outliers(sample))
    fit, _ = reweight(estimator, scheme, _ROUNDS)
    outcome = Outcome(fit, {"scale": scheme.scale, "tail_df": scheme.tail_df})
    if scheme.move > _ADRIFT:
        outcome.doubts.append(
            "the reweighting did not converge, as happens where sharp features pass for outliers; "
            'compare it with the fit under family="gaussian"'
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
    scale: float = 0.0  # of a row of weight 1
    tail_df: float = _TAIL_DFS[1]
    move: float = np.inf

    def working(self) -> tuple[Sample, dict[str, Any]]:
        sample = self.sample
        if not self.scale:
            return with_response(sample, self.curve, sample.weights), {}
        residuals = sample.y - self.curve
        shrinks = 1 / (1 + sample.weights * (residuals / self.scale) ** 2 / self.tail_df)
        shares = np.clip(_CORE * shrinks, 1e-12, 1)
        slope = max((shrinks * (2 * shrinks - 1)).sum() / shares.sum(), 0.3)
        y = self.curve + residuals * shrinks / (shares * slope)
        return with_response(sample, y, sample.weights * shares), {}

    def advance(self, fit: Smoother, curve: Floats) -> bool:
        y, weights = self.sample.y, self.sample.weights
        step, is_first = curve - self.curve, not self.scale
        self.curve = curve
        room = max(1 - fit.df_ / len(y), 1 / len(y))
        squares = weights * (y - curve) ** 2 / room
        rounding = 1e-20 * np.median(weights * curve**2) + 1e-200
        self.scale, self.tail_df = fit_t(np.maximum(squares, rounding))
        if squares.max() <= rounding:
            self.move = 0.0
        elif not is_first:
            error = max(self.scale, fit.sigma_) * np.sqrt(max(fit.df_, 1))
            self.move = float(np.sqrt(weights @ step**2) / error)
        return self.move < _TOLERANCE


def fit_t(squares: Floats) -> tuple[float, float]:
    """The maximum likelihood scale and degrees of freedom, from positive squared residuals."""
    unit = float(np.median(squares))
    squares = squares / unit
    variance = 1.0  # each search for it starts from the last

    def deviance(inverse_df: float) -> float:
        nonlocal variance
        df = 1 / inverse_df
        for _ in range(50):  # Newton's method in the log variance
            shares = squares / (squares + df * variance)
            excess, slope = shares.mean() - 1 / (df + 1), (shares * (1 - shares)).mean()
            step = min(max(excess / slope, -2), 2)
            variance *= np.exp(step)
            if abs(step) < 1e-4:
                break
        misfit = (df + 1) * np.log1p(squares / (df * variance)).mean()
        return float(misfit + np.log(df * variance) + 2 * betaln(df / 2, 0.5))

    bounds = 1 / _TAIL_DFS[1], 1 / _TAIL_DFS[0]
    best = minimize_scalar(deviance, bounds=bounds, method="bounded", options={"xatol": 2e-3}).x
    deviance(best)
    return float(np.sqrt(variance * unit)), float(1 / best)


def _without_outliers(sample: Sample) -> Floats:
    """y with far values moved in: to their running median in x, or with several columns a fence."""
    y, roots = sample.y, np.sqrt(sample.weights)
    if sample.X.shape[1] > 1 or len(y) < 2 * _WINDOW:
        low, high = np.quantile(y, [0.15, 0.85])
        return y.clip(low - (high - low), high + (high - low)) if high > low else y
    medians = median_filter(y, _WINDOW, mode="mirror")
    distances = roots * np.abs(y - medians)
    bends = roots[1:-1] * np.abs(np.diff(y, 2)) / np.sqrt(6)
    sd = max(np.median(bends), np.median(distances)) / _MAD_PER_SD
    return np.where(distances > _FENCE * sd, medians, y)
