"""Fitting a user's function or regressor to arrays, for a study and for `smoothsel fit` alike."""

import inspect
import random
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from typing import Any, NoReturn

import numpy as np

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats

GIVEN_TO_FUNCTIONS = ("rng", "weights")  # if the function has parameters of these names


class CannotPredict(InputError):
    """The method did not return what a prediction needs."""


class Entries(dict[str, Any]):
    """A dict that a function returned. Measures read its `df` as an estimator's `df_`, say."""

    def __getattr__(self, name: str) -> Any:
        for key in (name, name.removesuffix("_")):
            if key in self:
                return self[key]
        raise AttributeError(name)


@dataclass(frozen=True)
class Fitted:
    estimator: Any  # for a function, what it returned
    predict: Callable[[Floats], Any]
    fitted_values: Callable[[], Any] | None = None  # where there is a shorter way than `predict`


def is_function(target: Any) -> bool:
    return callable(target) and not inspect.isclass(target) and not hasattr(target, "fit")


def build(target: Any, settings: Mapping[str, Any]) -> Any:
    """A fresh estimator, from a class or from a ready-made one such as a Pipeline."""
    if inspect.isclass(target):
        return target(**settings)
    return deepcopy(target).set_params(**settings) if settings else deepcopy(target)


def parameters_of(target: Callable[..., Any]) -> frozenset[str]:
    try:
        return _parameters(target)
    except TypeError:  # not hashable
        return _parameters.__wrapped__(target)


@cache
def _parameters(target: Callable[..., Any]) -> frozenset[str]:
    return frozenset(inspect.signature(target).parameters)


def seed_global_generators(seed: int) -> None:
    """Users' code that draws from the global generators, R's included, is reproducible too."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)


def fit_plugin(
    target: Any,
    settings: Mapping[str, Any],
    X: Floats,
    y: Floats,
    weights: Floats | None,
    seed: int,
    rng: Callable[[], np.random.Generator] | None = None,
) -> Fitted:
    """Fit to copies of the matrix X and of y. Check what it then predicts with `checked`."""
    seed_global_generators(seed)
    if not is_function(target):
        return _fit_regressor(build(target, settings), X, y, weights, seed)
    given = dict(settings)
    if "rng" in parameters_of(target):
        given["rng"] = rng() if rng else np.random.default_rng(seed)
    if "weights" in parameters_of(target):
        given["weights"] = np.ones(len(y)) if weights is None else weights.copy()
    return _as_fitted(target(_own_copy(X), y.copy(), **given))


def _as_fitted(returned: Any) -> Fitted:
    if callable(returned):
        return Fitted(returned, lambda X: returned(_own_copy(X)))
    if not isinstance(returned, Mapping):
        return Fitted(returned, _cannot_predict, lambda: returned)
    entries = Entries(returned) if type(returned) is dict else returned
    predict = entries.get("predict")
    return Fitted(
        entries,
        (lambda X: predict(_own_copy(X))) if callable(predict) else _cannot_predict,
        (lambda: entries["fitted"]) if "fitted" in entries else None,
    )


def _own_copy(X: Floats) -> Floats:
    """A function may sort or centre its input in place, and expects one predictor as a vector."""
    return (X[:, 0] if X.ndim == 2 and X.shape[1] == 1 else X).copy()


def _cannot_predict(X: Floats) -> NoReturn:
    raise CannotPredict("to predict, return a function of x, or one under the name `predict`")


def _fit_regressor(
    estimator: Any, X: Floats, y: Floats, weights: Floats | None, seed: int
) -> Fitted:
    if hasattr(estimator, "get_params"):
        for name, value in estimator.get_params().items():
            if name.rpartition("__")[2] == "random_state" and value is None:
                estimator.set_params(**{name: seed})
    weighted = weights is not None and "sample_weight" in parameters_of(type(estimator).fit)
    estimator.fit(X.copy(), y.copy(), **({"sample_weight": np.array(weights)} if weighted else {}))
    return Fitted(estimator, estimator.predict)


def checked(returned: Any, rows: int) -> Floats:
    """One finite number for each row, or an error that says what came instead."""
    values = np.asarray(returned, dtype=float)
    if values.shape not in ((rows,), (rows, 1)) and (rows, values.shape) != (1, ()):
        shown = "None" if returned is None else f"shape {values.shape}"
        raise ValueError(f"the method returned {shown} for {rows} rows")
    if count := rows - np.count_nonzero(np.isfinite(values)):
        raise ValueError(f"the method returned NaN or infinity at {count} of {rows} rows")
    return values.ravel()
