"""Confidence intervals, from standard errors and residual degrees of freedom."""

from math import inf

from numpy.typing import ArrayLike

from smoothsel.errors import InputError
from smoothsel.estimators.base import Smoother
from smoothsel.numerics.arrays import Floats


def t_limits(
    estimate: Floats, errors: Floats, residual_df: float, level: float
) -> tuple[Floats, Floats]:
    """Student's two-sided interval; the normal one if `residual_df` is infinite."""
    from scipy.special import stdtrit

    if not 0 < level < 1:
        raise InputError(f"level must be between 0 and 1, not {level!r}")
    margin = stdtrit(max(residual_df, 1), (1 + level) / 2) * errors
    return estimate - margin, estimate + margin


class WithIntervals(Smoother):
    """A smoother that writes ``_standard_errors``, and sets ``_residual_df`` if sigma is fitted."""

    _residual_df: float = inf

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise confidence limits for the mean at each row of X.

        Parameters
        ----------
        X : array-like of shape (rows, columns)
        level : float, default=0.95

        Returns
        -------
        lower, upper : ndarray of shape (rows,)
            On the scale of y.
        """
        lower, upper = self._limits(self._new_rows(X), level)
        return self._mean(lower), self._mean(upper)

    def _limits(self, X: Floats, level: float) -> tuple[Floats, Floats]:
        return t_limits(self._predict(X), self._standard_errors(X), self._residual_df, level)

    def _standard_errors(self, X: Floats) -> Floats:
        """Those of `_predict`."""
        raise NotImplementedError
