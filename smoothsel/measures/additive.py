"""The components of an additive fit, and the way that backfitting reaches them."""

from dataclasses import replace
from math import erf, sqrt
from typing import Any, Literal

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators import interface
from smoothsel.estimators.sample import make_sample
from smoothsel.measures.accuracy import _truth
from smoothsel.measures.fit import Fit, Score
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import Count, Positive, Probability

__all__ = [
    "component_bias",
    "component_coverage",
    "component_error",
    "component_mse",
    "component_z",
    "solver_gap",
    "stage_change",
    "stages",
    "start_gap",
]

_Interval = Literal["bayesian", "sandwich", "robust", "asymptotic"]

_ROWS = 200  # enough design points for one replicate, since replicates are averaged
_ONE_SD = erf(sqrt(0.5))  # the level of an interval of one standard error


def component_mse(fit: Fit, data: Dataset) -> Score:
    """Mean squared error of the centred components, over terms and design points."""
    if not _is_additive(fit):
        return None
    return float(np.mean(_errors(fit, data, data.X) ** 2))


def component_error(fit: Fit, data: Dataset, term: Count = 1, at: float = 0.3) -> float | None:
    """One centred component (counted from 1) minus its truth, at one point."""
    if not _is_additive(fit):
        return None
    return _of_term(_errors(fit, data, np.full_like(data.X[:1], at)), term).item()


def component_z(
    fit: Fit, data: Dataset, term: Count = 1, at: float = 0.3, interval: _Interval | None = None
) -> Score:
    """`component_error` over its standard error, of the method's kind or that of `interval`."""
    error = component_error(fit, data, term, at)
    if error is None:
        return None
    lower, upper = _with_interval(fit, interval).component_interval(
        np.full_like(data.X[:1], at), _ONE_SD
    )
    return float(error / ((upper - lower)[0, term - 1] / 2))


def component_bias(fit: Fit, data: Dataset, term: Count = 1, at: float = 0.3) -> Score:
    """The exact bias given X and the penalties, and the two terms of Yoshida's Theorem 3.1.

    The keys are ``exact``, ``penalty`` for b_lambda and ``ridge`` for b_gamma. The terms take G
    from the sample, and b* as the least-squares spline through the true component.
    """
    from scipy.interpolate import BSpline
    from sklearn.base import clone

    if not _is_additive(fit):
        return None
    model, point = fit.estimator, np.full_like(data.X[:1], at)
    # At fixed penalties the fit is linear in y, so its mean is the fit to the true mean.
    noiseless = clone(model).set_params(penalty=model.penalty_.tolist(), criterion="gcv")
    interface.fit_sample(noiseless, make_sample(data.X, _truth(data), data.weights))
    exact = _of_term(_errors(replace(fit, estimator=noiseless), data, point), term).item()

    own = model._model.products.design.terms[term - 1]
    x = (np.append(data.X[:, own.column], at) - own.origin) / own.span
    basis = BSpline.design_matrix(x, own.knots, own.degree, extrapolate=True).toarray()
    weights = np.ones(len(data.y)) if data.weights is None else data.weights
    weighted = basis[:-1].T * weights
    inverse = np.linalg.pinv(weighted @ basis[:-1], hermitian=True)
    best = inverse @ (weighted @ data.known["components"](data.X)[:, own.column])
    influence = -basis[-1] @ inverse
    ridge = model.ridge * weights.mean() if model.solver == "direct" else 0.0
    return {
        "exact": exact,
        "penalty": model.penalty_[term - 1] * influence @ own.roughness @ best,
        "ridge": ridge * influence @ best,
    }


def component_coverage(
    fit: Fit,
    data: Dataset,
    level: Probability = 0.95,
    interval: _Interval | None = None,
    term: Count | None = None,
    at: float | None = None,
) -> Score:
    """Share of the components' intervals that hold the truth, at the first 200 rows or `at`."""
    if not _is_additive(fit):
        return None
    rows = data.X[:_ROWS] if at is None else np.full_like(data.X[:1], at)
    lower, upper = _with_interval(fit, interval).component_interval(rows, level)
    covered = np.abs(_errors(fit, data, rows)) <= (upper - lower) / 2
    return float(np.mean(covered if term is None else _of_term(covered, term)))


def solver_gap(
    fit: Fit, data: Dataset, centred: bool = True, within: Positive | None = None
) -> Score:
    """Largest gap between backfitted and direct components, or whether it is `within` a bound."""
    if not _is_backfitted(fit):
        return None
    gap = _gap(fit, fit.refit(solver="direct", start=None, stages=None), data, centred)
    return gap if within is None else float(gap <= within)


def start_gap(fit: Fit, data: Dataset, centred: bool = True) -> Score:
    """Largest change in a component when backfitting starts from the functions 2x instead."""
    if not _is_backfitted(fit):
        return None
    return _gap(fit, fit.refit(start=[[0, 2]] * len(fit.estimator.penalty_)), data, centred)


def stages(fit: Fit, data: Dataset) -> Score:
    """The number of stages of backfitting."""
    return fit.estimator.stages_ if _is_backfitted(fit) else None


def stage_change(fit: Fit, data: Dataset, stage: Count = 2) -> Score:
    """Largest root mean square change of a component in one stage of backfitting."""
    if not _is_backfitted(fit):
        return None
    if fit.estimator.stages_ < stage:
        fit = fit.refit(stages=stage)
    return fit.estimator._changes[stage - 1]


def _is_additive(fit: Fit) -> bool:
    return hasattr(fit.estimator, "component_interval")


def _is_backfitted(fit: Fit) -> bool:
    return _is_additive(fit) and fit.estimator.solver == "backfit"


def _with_interval(fit: Fit, interval: str | None) -> Any:
    same = interval in (None, fit.estimator.interval)
    return fit.estimator if same else fit.refit(interval=interval).estimator


def _errors(fit: Fit, data: Dataset, rows: Floats) -> Floats:
    if "components" not in data.known:
        raise InputError("this measure needs the true components, which the scenario does not give")
    smooth = [term.column for term in fit.estimator._model.products.design.terms]
    return fit.estimator.components(rows) - data.known["components"](rows)[:, smooth]


def _of_term(values: np.ndarray, term: int) -> np.ndarray:
    if term > values.shape[1]:
        raise InputError(f"there is no term {term}: the model has {values.shape[1]} smooth terms")
    return values[:, term - 1]


def _gap(one: Fit, other: Fit, data: Dataset, centred: bool) -> float:
    # The extremes of each covariate are where a fit is least determined.
    rows = np.vstack([data.X[:_ROWS], data.X.min(axis=0), data.X.max(axis=0)])
    gaps = one.estimator.components(rows) - other.estimator.components(rows)
    if not centred:
        gaps += one.estimator._levels - other.estimator._levels
    return float(np.abs(gaps).max(initial=0))
