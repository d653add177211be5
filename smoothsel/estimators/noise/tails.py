"""Heavy-tailed noise: Student's t, with a share of gross errors from a wide Cauchy distribution.

A lone t would meet a few gross errors with so few degrees of freedom that it lost a fifth of the
information in the sound rows.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # loads scipy.optimize on first use
from scipy.special import betaln, expit, logit

from smoothsel.numerics.arrays import Floats

MAD_PER_SD = 0.6745
_FEWEST_DF, _MOST_DF = 2.0, 200.0
_WIDTH = 6.0  # the scale of the gross errors, in robust SDs of the residuals
_FIRST_SHARE, _LARGEST_SHARE = 0.05, 0.4
_STEPS = 3  # of EM; from a Gaussian core, so that its tails grow only as the data demand
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Tails:
    variance: float  # the squared scale of the t
    df: float
    share: float
    gross_variance: float

    @classmethod
    def of(cls, squares: Floats) -> Self:
        """Estimated from positive squared residuals."""
        if len(squares) > _MOST_ROWS:
            squares = np.sort(squares)[np.linspace(0, len(squares) - 1, _MOST_ROWS).astype(int)]
        variance = float(np.median(squares)) / MAD_PER_SD**2
        tails = cls(variance, _MOST_DF, _FIRST_SHARE, _WIDTH**2 * variance)
        for _ in range(_STEPS):
            sound = tails.soundness(squares)
            share = min(max(1 - sound.mean(), 0.5 / len(squares)), _LARGEST_SHARE)
            tails = cls(*_fit_t(squares, sound, tails.variance), float(share), tails.gross_variance)
        return tails

    def soundness(self, squares: Floats) -> Floats:
        """The probability that each residual is no gross error."""
        gross = _log_density(squares, self.gross_variance, 1.0)
        odds = _log_density(squares, self.variance, self.df) - gross - logit(self.share)
        return expit(odds)

    def shrinks(self, squares: Floats) -> Floats:
        """The score of each residual over the residual: about 1 for a small one."""
        sound = self.soundness(squares)
        of_gross = 2 * self.variance / (self.gross_variance + squares)
        return sound / (1 + squares / (self.df * self.variance)) + (1 - sound) * of_gross


def _log_density(squares: Floats, variance: float, df: float) -> Floats:
    constant = np.log(df * variance) / 2 + betaln(df / 2, 0.5)
    return -(df + 1) / 2 * np.log1p(squares / (df * variance)) - constant


def _fit_t(squares: Floats, weights: Floats, variance: float) -> tuple[float, float]:
    """The squared scale and the degrees of freedom, by weighted maximum likelihood."""
    weights = weights / weights.sum()

    def misfit(inverse_df: float) -> float:
        nonlocal variance  # each search for it starts from the last
        df = 1 / inverse_df
        for _ in range(50):  # Newton's method in the log variance
            parts = squares / (squares + df * variance)
            step = (weights @ parts - 1 / (df + 1)) / (weights @ (parts * (1 - parts)))
            variance *= np.exp(min(max(step, -2), 2))
            if abs(step) < 1e-3:
                break
        return -float(weights @ _log_density(squares, variance, df))

    bounds = 1 / _MOST_DF, 1 / _FEWEST_DF
    best = scipy.optimize.minimize_scalar(
        misfit, bounds=bounds, method="bounded", options={"xatol": 5e-3}
    ).x
    misfit(best)
    return float(variance), float(1 / best)
