"""The components of an additive fit, and the way that backfitting reaches them.

A method supplies `components(X)`, and for its bands `component_interval(X, level)`. They have one
column for each of X's, or else say which they have: by names, or in `component_columns_`.
"""

from dataclasses import dataclass, replace
from math import erf, sqrt
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np

from smoothsel.errors import InputError, unknown
from smoothsel.estimators import interface
from smoothsel.estimators.sample import make_sample
from smoothsel.measures.accuracy import _truth
from smoothsel.measures.fit import Fit, Score
from smoothsel.named import names_of
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.scenarios.predictors import default_names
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
    return float(np.mean(_match(fit, data).errors ** 2))


def component_error(fit: Fit, data: Dataset, term: Count = 1, at: float = 0.3) -> float | None:
    """One centred component (counted from 1) minus its truth, at one point."""
    if not _is_additive(fit):
        return None
    return _of_term(_errors(fit, data, _point(data, at)), term).item()


def component_z(
    fit: Fit, data: Dataset, term: Count = 1, at: float = 0.3, interval: _Interval | None = None
) -> Score:
    """`component_error` over its standard error, of the method's kind or that of `interval`."""
    if not _has_bands(fit):
        return None
    error = _of_term(_errors(fit, data, _point(data, at)), term).item()
    lower, upper = _bands(fit, _point(data, at), _ONE_SD, interval)
    return float(error / ((upper - lower)[0, term - 1] / 2))


def component_bias(fit: Fit, data: Dataset, term: Count = 1, at: float = 0.3) -> Score:
    """The exact bias given X and the penalties, and the two terms of Yoshida's Theorem 3.1.

    The keys are ``exact``, ``penalty`` for b_lambda and ``ridge`` for b_gamma. The terms take G
    from the sample, and b* as the least-squares spline through the true component.
    """
    if not _is_ours(fit):
        return None
    model, point = fit.estimator, _point(data, at)
    # At fixed penalties the fit is linear in y, so its mean is the fit to the true mean.
    noiseless = interface.unfitted_copy(model, penalty=model.penalty_.tolist(), criterion="gcv")
    interface.fit_sample(noiseless, make_sample(data.X, _truth(data), data.weights))
    exact = _of_term(_errors(replace(fit, estimator=noiseless), data, point), term).item()

    own, column = model._model.products.smooths[term - 1][0], model.component_columns_[term - 1]
    basis = own.dense(np.append(data.X[:, column], at))
    weights = np.ones(len(data.y)) if data.weights is None else data.weights
    weighted = basis[:-1].T * weights
    inverse = np.linalg.pinv(weighted @ basis[:-1], hermitian=True)
    best = inverse @ (weighted @ data.known["components"](data.X)[:, column])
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
    if not _has_bands(fit):
        return None
    rows = data.predictors[:_ROWS] if at is None else _point(data, at)
    true = _true_components(fit, data, rows)
    lower, upper = _bands(fit, rows, level, interval)
    covered = np.where(np.isnan(lower + upper), np.nan, (lower <= true) & (true <= upper))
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
    return callable(getattr(fit.estimator, "components", None))


def _has_bands(fit: Fit) -> bool:
    return _is_additive(fit) and hasattr(fit.estimator, "component_interval")


def _is_ours(fit: Fit) -> bool:
    """Whether it is Yoshida's estimator, whose theory and solvers some measures examine."""
    return _is_additive(fit) and hasattr(fit.estimator, "stages_")


def _is_backfitted(fit: Fit) -> bool:
    return _is_ours(fit) and fit.estimator.solver == "backfit"


def _point(data: Dataset, at: float) -> Floats:
    return np.full_like(data.matrix("a measure of components at one point")[:1], at)


def _bands(fit: Fit, rows: Any, level: float, interval: str | None) -> tuple[Floats, Floats]:
    """A method that has one kind of interval gives that."""
    if interval not in (None, getattr(fit.estimator, "interval", interval)):
        fit = fit.refit(interval=interval)
    lower, upper = fit.estimator.component_interval(fit.as_input(rows.copy()), level)
    return _as_matrix(lower, rows), _as_matrix(upper, rows)


@dataclass(frozen=True)
class _Match:
    """How a fit's components stand to the true ones."""

    columns: list[int]  # of the true components
    levels: Floats  # added to the truth, since the data cannot tell a component's level
    errors: Floats  # at the training rows


_matches: WeakKeyDictionary[Fit, _Match] = WeakKeyDictionary()


def _match(fit: Fit, data: Dataset) -> _Match:
    if "components" not in data.known:
        raise InputError("this measure needs the true components, which the scenario does not give")
    if fit not in _matches:
        rows = data.predictors
        own, true = _components(fit, rows), data.known["components"](rows)
        columns = _columns(fit, data, own, true)
        own = _as_matrix(own, rows)
        gaps = own - _as_matrix(true, rows)[:, columns]
        # A method may give its components mean 0 with the rows' weights or without them.
        weights = min(None, data.weights, key=lambda w: abs(np.average(own, 0, w)).sum())
        levels = np.average(gaps, 0, weights)
        _matches[fit] = _Match(columns, levels, gaps - levels)
    return _matches[fit]


def _columns(fit: Fit, data: Dataset, own: Any, true: Any) -> list[int]:
    rows = data.predictors
    predictors = names_of(rows) or default_names(rows, data.columns)
    choices = list(names_of(true) or predictors)
    count, true_count = (_as_matrix(one, rows).shape[1] for one in (own, true))
    if true_count != len(choices):
        raise InputError(f"there are {true_count} true components for {len(choices)} predictors")
    places = getattr(fit.estimator, "component_columns_", None)
    names = names_of(own) or (predictors if places is None else [predictors[j] for j in places])
    if len(names) != count:
        raise InputError(
            f"the method has {count} components for {len(names)} predictors; give them the names "
            f"of their own, from {', '.join(predictors)}"
        )
    for name in names:
        if name not in choices:
            raise InputError(unknown("true component", name, choices))
    return list(map(choices.index, names))


def _components(fit: Fit, rows: Any) -> Any:
    return fit.estimator.components(fit.as_input(rows.copy()))


def _as_matrix(values: Any, rows: Any) -> Floats:
    array = np.column_stack(list(values.values())) if isinstance(values, dict) else values
    return np.asarray(array, float).reshape(len(rows), -1)


def _true_components(fit: Fit, data: Dataset, rows: Any) -> Floats:
    match = _match(fit, data)
    return _as_matrix(data.known["components"](rows), rows)[:, match.columns] + match.levels


def _errors(fit: Fit, data: Dataset, rows: Any) -> Floats:
    true = _true_components(fit, data, rows)
    return _as_matrix(_components(fit, rows), rows) - true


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
