"""How well a partial linear fit finds the true variables, their coefficients and the smooth part.

The scenario's `known` gives ``coefficients``, for the leading columns of X, and ``smooth``, the
true h at each row. The measures apply to estimators that have ``variables_`` and ``coef_``.
"""

from typing import Any

import numpy as np

from smoothsel.errors import InputError
from smoothsel.measures.fit import Fit, Score, oracle_of
from smoothsel.scenarios.dataset import Dataset

__all__ = [
    "correct_order",
    "discrepancy",
    "err_linear",
    "err_nonparametric",
    "knots",
    "order",
    "overfit",
    "underfit",
]


def _known(data: Dataset, key: str) -> Any:
    if key not in data.known:
        raise InputError(f"this measure needs known[{key!r}], which the scenario does not give")
    return data.known[key]


def _selects(fit: Fit) -> bool:
    return hasattr(fit.estimator, "variables_")


def _chosen(fit: Fit) -> set[int]:
    return set(fit.estimator.variables_.tolist())


def _true(data: Dataset) -> set[int]:
    return set(np.asarray(_known(data, "coefficients")).nonzero()[0].tolist())


def order(fit: Fit, data: Dataset) -> Score:
    """The number of selected variables."""
    return len(fit.estimator.variables_) if _selects(fit) else None


def knots(fit: Fit, data: Dataset) -> Score:
    """The number of selected knots."""
    return len(fit.estimator.knots_) if _selects(fit) else None


def correct_order(fit: Fit, data: Dataset) -> Score:
    """1 if exactly the true variables are selected, else 0."""
    return float(_chosen(fit) == _true(data)) if _selects(fit) else None


def underfit(fit: Fit, data: Dataset) -> Score:
    """1 if a true variable is left out, else 0."""
    return float(not _chosen(fit) >= _true(data)) if _selects(fit) else None


def overfit(fit: Fit, data: Dataset) -> Score:
    """1 if all the true variables are selected and others too, else 0."""
    return float(_chosen(fit) > _true(data)) if _selects(fit) else None


def err_linear(fit: Fit, data: Dataset) -> Score:
    """Sum of the squared errors of the coefficients; a variable left out has coefficient 0."""
    if not _selects(fit):
        return None
    true = _known(data, "coefficients")
    errors = np.zeros(data.X.shape[1])
    errors[: len(true)] = true
    errors[fit.estimator.variables_] -= fit.estimator.coef_
    return float(errors @ errors)


def err_nonparametric(fit: Fit, data: Dataset) -> Score:
    """Mean squared error of the smooth part, constant included, at the design points."""
    if not _selects(fit):
        return None
    linear = data.X[:, fit.estimator.variables_] @ fit.estimator.coef_
    errors = fit.fitted - linear - _known(data, "smooth")
    return float(errors @ errors / len(errors))


def discrepancy(fit: Fit, data: Dataset, oracle: bool = False) -> Score:
    """Kullback-Leibler discrepancy of the fitted normal model, which AIC and AICC estimate.

    With s^2 = RSS/n it is n log(s^2/sigma^2) + (n sigma^2 + |fit - truth|^2) / s^2 (Shi & Tsai
    1999, equation 2.4). `oracle` measures instead the same method tuned by the true loss.
    """
    if data.truth is None or not data.sigma:
        raise InputError("discrepancy needs the true mean and sigma; the scenario lacks one")
    if oracle:
        best = oracle_of(fit)
        return None if best is None else discrepancy(best, data)
    weights = np.ones(len(data.y)) if data.weights is None else data.weights
    n = np.count_nonzero(weights)
    variance = weights @ (data.y - fit.fitted) ** 2 / n
    distance = weights @ (data.truth - fit.fitted) ** 2
    return float(n * np.log(variance / data.sigma**2) + (n * data.sigma**2 + distance) / variance)
