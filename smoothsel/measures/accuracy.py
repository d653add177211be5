"""How close a fit is to the truth."""

import numpy as np

from smoothsel.errors import InputError
from smoothsel.measures.estimation import TRUTH, estimate_covered, estimate_error, has_estimate
from smoothsel.measures.fit import Fit, Score, oracle_of
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import Probability

__all__ = ["bias", "coverage", "grid_coverage", "grid_mse", "inefficiency", "mse", "test_mse"]

_GRID_POINTS = 2000


def _truth(data: Dataset) -> Floats:
    if data.truth is None:
        raise InputError("this measure needs the true mean, which the scenario does not give")
    return data.truth


def _grid(data: Dataset) -> tuple[Floats, Floats]:
    """The midpoints of equal parts of the range of x, as a column, and the true mean there."""
    if "curve" not in data.known or data.X.shape[1] != 1:
        raise InputError(
            "this measure needs one predictor and known['curve'], the true mean as a function of "
            "x, which the scenario does not give"
        )
    x = data.X.min() + np.ptp(data.X) * (np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS
    return x[:, None], data.known["curve"](x)


def _covered(fit: Fit, X: Floats, truth: Floats, level: float) -> float:
    lower, upper = fit.estimator.predict_interval(X.copy(), level=level)
    return float(np.mean((lower <= truth) & (truth <= upper)))


def mse(fit: Fit, data: Dataset) -> float:
    """Mean squared distance between the fit and the truth at the design points."""
    errors = fit.fitted - _truth(data)
    return float(np.square(errors).sum() / errors.size)


def grid_mse(fit: Fit, data: Dataset) -> float:
    """Mean squared distance from the truth at 2,000 even steps across the range of x."""
    X, truth = _grid(data)
    return float(np.mean((fit.predict(X) - truth) ** 2))


def bias(fit: Fit, data: Dataset, at: float | None = None, truth: float | str = TRUTH) -> Score:
    """Fit minus truth: its mean, or at the design point whose first column is nearest to `at`.

    For a method that returns an estimate, it is that less `truth`: a number, or a name in `known`.
    """
    if at is None and has_estimate(fit):
        return estimate_error(fit, data, truth)
    errors = fit.fitted - _truth(data)
    return float(errors.mean() if at is None else errors[np.argmin(np.abs(data.X[:, 0] - at))])


def coverage(
    fit: Fit, data: Dataset, level: Probability = 0.95, truth: float | str = TRUTH
) -> Score:
    """Share of the design points at which the pointwise interval holds the truth.

    For a method that returns an estimate, it is 1 if its interval holds `truth`, and else 0.
    """
    if has_estimate(fit):
        return estimate_covered(fit, data, level, truth)
    if not hasattr(fit.estimator, "predict_interval"):
        return None
    return _covered(fit, data.X, _truth(data), level)


def grid_coverage(fit: Fit, data: Dataset, level: Probability = 0.95) -> Score:
    """Share of the range of x over which the pointwise interval holds the truth."""
    if not hasattr(fit.estimator, "predict_interval"):
        return None
    return _covered(fit, *_grid(data), level)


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
