"""Fitting a user's function or regressor, for a study and for `smoothsel fit` alike."""

import inspect
from collections.abc import Callable, Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass
from inspect import Parameter
from typing import Any, NoReturn

import numpy as np

from smoothsel.errors import InputError
from smoothsel.measures.returned import entries_of
from smoothsel.named import named
from smoothsel.numerics.arrays import Floats
from smoothsel.plugins.arguments import (
    Intake,
    for_python,
    given,
    intake,
    is_in_r,
    own_copy,
    signature_of,
)
from smoothsel.scenarios.dataset import Dataset
from smoothsel.scenarios.predictors import are_finite, other_columns


class CannotPredict(InputError):
    """The method did not return what a prediction needs."""


class Entries(dict[str, Any]):
    """A dict that a function returned. Measures read its `df` as an estimator's `df_`, say."""

    def __getattr__(self, name: str) -> Any:
        for key in (name, name.removesuffix("_")):
            if key in self:
                return self[key]
        raise AttributeError(name)


def _unchanged(X: Any) -> Any:
    return X


@dataclass(slots=True)
class Fitted:
    estimator: Any  # for a function, what it returned
    predict: Callable[[Any], Any]
    fitted_values: Callable[[], Any] | None = None  # where there is a shorter way than `predict`
    as_input: Callable[[Any], Any] = _unchanged


def is_function(target: Any) -> bool:
    return callable(target) and not inspect.isclass(target) and not hasattr(target, "fit")


def build(target: Any, settings: Mapping[str, Any]) -> Any:
    """A fresh estimator, from a class or from a ready-made one such as a Pipeline."""
    if inspect.isclass(target):
        return target(**settings)
    return deepcopy(target).set_params(**settings) if settings else deepcopy(target)


def parameters_of(target: Callable[..., Any]) -> Collection[str]:
    return signature_of(target).keys()


def fit_plugin(
    target: Any,
    settings: Mapping[str, Any],
    data: Dataset,
    seed: int,
    rng: Callable[[], np.random.Generator] | None = None,
) -> Fitted:
    """Fit to copies of the data. Seed the global generators first, and check with `checked`."""
    if not is_function(target):
        return _fit_regressor(build(target, settings), data, seed)
    arguments, takes = arguments_for(target, settings, data)
    if is_in_r(target):
        return fitted_in_r(target.fit_method(arguments, takes.predictors), lambda: data)
    if "rng" in arguments:
        arguments["rng"] = rng() if rng else np.random.default_rng(seed)
    ordered = () if takes.takes_all_by_name else _by_position(target, arguments, data)
    returned = target(*ordered, **arguments)
    return _as_fitted(returned, lambda X: own_copy(for_python(data.as_made(X))), _unchanged)


def arguments_for(
    function: Any, settings: Mapping[str, Any], data: Dataset
) -> tuple[dict[str, Any], Intake]:
    """By name, with None for `rng`."""
    entries = data._visible()
    takes = intake(function, settings, entries)
    arguments = {
        name: given(function, entry, entries, data) for name, entry in takes.entries.items()
    }
    arguments |= settings
    if takes.takes_rng:
        arguments["rng"] = None
    if takes.takes_weights:
        arguments["weights"] = np.ones(data.rows) if data.weights is None else data.weights.copy()
    return arguments, takes


def fitted_in_r(returned: Any, data: Callable[[], Dataset]) -> Fitted:
    """The data set may still be in R, and is asked for only to predict."""
    return _as_fitted(returned, lambda X: data().as_made(X), lambda X: _with_names(data(), X))


def _with_names(data: Dataset, X: Any) -> Any:
    return named(X, data.columns) if isinstance(X, np.ndarray) else data.as_made(X)


def _by_position(function: Any, arguments: dict[str, Any], data: Dataset) -> list[Any]:
    """The values of the parameters that take no name. They leave `arguments`."""
    ordered: list[Any] = []
    for place, (name, parameter) in enumerate(signature_of(function).items()):
        if parameter.kind is Parameter.VAR_POSITIONAL and place < 2:
            entries = data._visible()
            pair = [own_copy(for_python(entries[key])) for key in ("x", "y") if key in entries]
            before = list(signature_of(function))[len(ordered) : place]
            ordered += [*map(arguments.pop, before), *pair[place:]]
        elif parameter.kind is Parameter.POSITIONAL_ONLY and name in arguments:
            ordered.append(arguments.pop(name))
    return ordered


def _as_fitted(returned: Any, as_x: Callable[[Any], Any], as_input: Callable[[Any], Any]) -> Fitted:
    if callable(returned):
        return Fitted(returned, lambda X: returned(as_x(X)), None, as_input)
    if isinstance(returned, np.ndarray) or not isinstance(returned, Mapping):
        return Fitted(returned, _cannot_predict, lambda: _as_curve(returned))
    entries = Entries(returned) if type(returned) is dict else returned
    predict = entries.get("predict")
    return Fitted(
        entries,
        (lambda X: predict(as_x(X))) if callable(predict) else _cannot_predict,
        (lambda: entries["fitted"]) if "fitted" in entries else None,
        as_input,
    )


def _as_curve(returned: Any) -> Any:
    is_estimates = type(returned) is not np.ndarray and entries_of(returned)
    return _cannot_predict(None) if is_estimates and np.shape(returned)[1:] != (1,) else returned


def _cannot_predict(X: Any) -> NoReturn:
    raise CannotPredict("to predict, return a function of x, or one under the name `predict`")


def _fit_regressor(estimator: Any, data: Dataset, seed: int) -> Fitted:
    if data.X is None or data.y is None:
        has = ", ".join(data._visible())
        raise InputError(f"{type(estimator).__name__} needs x and y, but the data set has: {has}")
    if hasattr(estimator, "get_params"):
        for name, value in estimator.get_params().items():
            if name.rpartition("__")[2] == "random_state" and value is None:
                estimator.set_params(**{name: seed})
    weighted = data.weights is not None and "sample_weight" in parameters_of(type(estimator).fit)
    weights = {"sample_weight": np.array(data.weights)} if weighted else {}
    try:
        estimator.fit(data.X.copy(), own_copy(data.y), **weights)
    except (ValueError, TypeError) as error:
        if not hasattr(data.X, "columns"):
            raise
        others = ", ".join(map(repr, other_columns(data.X)))
        raise InputError(f"x holds no numbers in the column {others}, and: {error}") from error
    return Fitted(estimator, estimator.predict)


def checked(returned: Any, rows: int) -> Floats:
    """One finite number for each row, or an error that says what came instead."""
    values = np.asarray(returned, dtype=float)
    if values.shape not in ((rows,), (rows, 1)) and (rows, values.shape) != (1, ()):
        shown = "None" if returned is None else f"shape {values.shape}"
        raise ValueError(f"the method returned {shown} for {rows} rows")
    if not are_finite(values):
        count = np.count_nonzero(~np.isfinite(values))
        raise ValueError(f"the method returned NaN or infinity at {count} of {rows} rows")
    return values.ravel()
