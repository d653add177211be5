"""One method on one data set, whether it is a built-in, a plain function or a regressor."""

import inspect
import random
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any, NoReturn

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators import interface
from smoothsel.estimators.sample import Sample, make_sample
from smoothsel.measures.fit import Fit
from smoothsel.numerics.arrays import Floats
from smoothsel.plugins.call import Call, build, is_function
from smoothsel.plugins.lookup import load
from smoothsel.scenarios.dataset import Dataset
from smoothsel.study.plan import seeds
from smoothsel.study.plan.cells import Cell
from smoothsel.study.store.values import stored_name

# The fitted object, its predictor, and a shortcut to its fitted values where it has one.
_Fitted = tuple[Any, Callable[[Floats], Any], Callable[[], Any] | None]


class _CannotPredict(InputError):
    """The method gave its fitted values alone."""


@dataclass(eq=False)
class Replicate:
    """One data set of a cell, drawn on first use."""

    cell: Cell
    number: int
    draw_warnings: list[warnings.WarningMessage] = field(default_factory=list)

    @cached_property
    def data(self) -> Dataset:
        scenario = self.cell.scenario
        if not scenario.code.is_builtin:
            _seed_global_generators(seeds.integer_seed(self.cell.stream, self.number, seeds.LEGACY))
        rng = seeds.generator(self.cell.stream, self.number, seeds.DATA)
        data = load(scenario.code)(rng, **scenario.arguments())
        if isinstance(data, tuple):
            return Dataset(*data)
        if not isinstance(data, Dataset):
            raise InputError(f"a scenario returns a Dataset or (x, y, truth), not {type(data)}")
        return data

    @cached_property
    def sample(self) -> Sample:
        return make_sample(self.data.X, self.data.y, self.data.weights, self.data.truth)

    @cached_property
    def method_seed(self) -> int:
        """The same for every method, so that random partitions are paired too."""
        return seeds.integer_seed(self.cell.stream, self.number, seeds.METHOD)

    @property
    def seconds_saved(self) -> float:
        return self.sample.seconds_saved if "sample" in self.__dict__ else 0.0


def fit_method(call: Call, replicate: Replicate, **changes: Any) -> Fit:
    target, settings = load(call.code), call.arguments() | changes
    if call.code.is_builtin:
        estimator, predict, fitted = _fit_builtin(target, settings, replicate)
    else:
        _seed_global_generators(replicate.method_seed)
        fit = _fit_function if is_function(target) else _fit_regressor
        estimator, predict, fitted = fit(target, settings, replicate)
    data = replicate.data
    return Fit(
        estimator,
        predict=lambda X: _checked(predict(np.array(X)), len(X)),
        refit=lambda **more: fit_method(call, replicate, **changes | more),
        _fitted_values=lambda: _checked(
            fitted() if fitted else predict(data.X.copy()), len(data.y)
        ),
    )


def score_fit(fit: Fit, data: Dataset, measures: Mapping[str, Call]) -> dict[str, float]:
    scores = {}
    for label, measure in measures.items():
        try:
            score = load(measure.code)(fit, data, **measure.arguments())
        except _CannotPredict as reason:
            warnings.warn(f"{label} is left out: {reason}", stacklevel=1)
            continue
        if isinstance(score, str):
            scores[stored_name(label, score)] = 1.0
            continue
        named = score.items() if isinstance(score, Mapping) else [(None, score)]
        for key, value in named:
            if value is None:
                continue
            name = label if key is None else f"{label}[{key}]"
            if np.size(value) != 1:
                raise ValueError(f"the measure {name} has shape {np.shape(value)}, not one number")
            if not np.isfinite(value):
                raise ValueError(f"the measure {name} is {value!r:.60}, not a finite number")
            scores[name] = float(np.asarray(value).item())
    return scores


@cache
def _parameters(target: Callable[..., Any]) -> frozenset[str]:
    return frozenset(inspect.signature(target).parameters)


def _seed_global_generators(seed: int) -> None:
    """Users' code that draws from the global generators is reproducible too."""
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)


def _own_copy(X: Floats) -> Floats:
    """A function may sort or centre its input in place, and expects one predictor as a vector."""
    return (X[:, 0] if X.ndim == 2 and X.shape[1] == 1 else X).copy()


def _fit_builtin(target: Any, settings: dict[str, Any], replicate: Replicate) -> _Fitted:
    if "random_state" in _parameters(target) and "random_state" not in settings:
        settings["random_state"] = replicate.method_seed
    sample = replicate.sample
    estimator = interface.fit_sample(target(**settings), sample)
    has_every_row = len(sample.y) == len(replicate.data.y)
    fitted = partial(interface.fitted_values, estimator, sample) if has_every_row else None
    return estimator, estimator.predict, fitted


def _fit_function(function: Any, settings: dict[str, Any], replicate: Replicate) -> _Fitted:
    data = replicate.data
    if "rng" in _parameters(function):
        settings["rng"] = seeds.generator(replicate.cell.stream, replicate.number, seeds.METHOD)
    if "weights" in _parameters(function):
        settings["weights"] = np.ones(len(data.y)) if data.weights is None else data.weights.copy()
    returned = function(_own_copy(data.X), data.y.copy(), **settings)
    if callable(returned):
        return returned, lambda X: returned(_own_copy(X)), None
    return returned, _cannot_predict, lambda: returned


def _cannot_predict(X: Floats) -> NoReturn:
    raise _CannotPredict("to predict at new rows, return a function of x, not fitted values")


def _fit_regressor(target: Any, settings: dict[str, Any], replicate: Replicate) -> _Fitted:
    estimator, data = build(target, settings), replicate.data
    if hasattr(estimator, "get_params"):
        for name, value in estimator.get_params().items():
            if name.rpartition("__")[2] == "random_state" and value is None:
                estimator.set_params(**{name: replicate.method_seed})
    weighted = data.weights is not None and "sample_weight" in _parameters(type(estimator).fit)
    options = {"sample_weight": np.array(data.weights)} if weighted else {}
    estimator.fit(data.X.copy(), data.y.copy(), **options)
    return estimator, estimator.predict, None


def _checked(returned: Any, rows: int) -> Floats:
    values = np.asarray(returned, dtype=float)
    if values.shape not in ((rows,), (rows, 1)):
        shown = "None" if returned is None else f"shape {values.shape}"
        raise ValueError(f"the method returned {shown} for {rows} rows")
    if not np.isfinite(values).all():
        count = np.count_nonzero(~np.isfinite(values))
        raise ValueError(f"the method returned NaN or infinity at {count} of {rows} rows")
    return values.ravel()
