"""How close a fit is to the truth."""

import numpy as np

from smoothsel.errors import InputError
from smoothsel.measures.fit import Fit, Score, oracle_of
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import Probability

__all__ = ["bias", "coverage", "inefficiency", "mse", "test_mse"]


def _truth(data: Dataset) -> Floats:
    if data.truth is None:
        raise InputError("this measure needs the true mean, which the scenario does not give")
    return data.truth


def mse(fit: Fit, data: Dataset) -> float:
    """Mean squared distance between the fit and the truth at the design points."""
    errors = fit.fitted - _truth(data)
    return float(np.square(errors).sum() / errors.size)


def bias(fit: Fit, data: Dataset, at: float | None = None) -> float:
    """Fit minus truth: its mean, or at the design point whose first column is nearest to `at`."""
    errors = fit.fitted - _truth(data)
    return float(errors.mean() if at is None else errors[np.argmin(np.abs(data.X[:, 0] - at))])


def coverage(fit: Fit, data: Dataset, level: Probability = 0.95) -> Score:
    """Share of the design points at which the pointwise interval holds the truth."""
    if not hasattr(fit.estimator, "predict_interval"):
        return None
    lower, upper = fit.estimator.predict_interval(data.X.copy(), level=level)
    return float(np.mean((lower <= _truth(data)) & (_truth(data) <= upper)))


def inefficiency(fit: Fit, data: Dataset) -> Score:
    """MSE over the MSE of the same estimator tuned by the true loss."""
    _truth(data)  # its message is clearer than the refit's
    oracle = oracle_of(fit)
    return None if oracle is None else mse(fit, data) / mse(oracle, data)


def test_mse(fit: Fit, data: Dataset) -> float:
    """Mean squared error of prediction on the held-out rows."""
    if data.X_test is None or data.y_test is None:
        raise InputError("test_mse needs held-out rows, which the scenario does not give")
    return float(np.mean((fit.predict(data.X_test) - data.y_test) ** 2))
