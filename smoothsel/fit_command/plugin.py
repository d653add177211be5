"""A user's function or regressor, in Python or R, in the place of a built-in estimator."""

import inspect
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from numbers import Real
from typing import Any, Self

import numpy as np

from smoothsel.errors import Doubt, InputError, unknown
from smoothsel.estimators.base import Smoother
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats
from smoothsel.plugins import methods
from smoothsel.plugins.arguments import leading
from smoothsel.plugins.generators import seed_global_generators
from smoothsel.plugins.tracebacks import describe
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import REQUIRED
from smoothsel.study.plan.call_reader import settings_for

_SEED = 0  # the same command gives the same result


class Plugin(Smoother):
    """It has `fitted_` at the rows of the data, even where it cannot predict at others."""

    def __init__(self, name: str, target: Any, settings: Mapping[str, Any], weighted: bool) -> None:
        self.name, self.target, self.weighted = name, target, weighted
        self.settings = _checked_settings(name, target, settings)
        if weighted and not _takes_weights(target):
            raise InputError(
                f"{name} would ignore --weights: a function needs the parameter `weights`, and a "
                "regressor's `fit` the parameter `sample_weight`"
            )

    def predict(self, X: Any) -> Floats:
        with self._blamed():
            return methods.checked(self._fitted.predict(X.copy()), len(X))

    def _fit_sample(self, sample: Sample) -> Self:
        X, y, weights = sample.X, sample.y, sample.weights if self.weighted else None
        with self._blamed():
            data = Dataset(X, y, weights=weights)
            seed_global_generators(_SEED)
            self._fitted = methods.fit_plugin(self.target, self.settings, data, _SEED)
            at_rows = self._fitted.fitted_values or (lambda: self._fitted.predict(X.copy()))
            self.fitted_ = methods.checked(at_rows(), len(y))
            self.can_predict = False
            with suppress(methods.CannotPredict):
                self._fitted.predict(X[:2].copy())
                self.can_predict = True
        result = self._fitted.estimator
        if self.can_predict and hasattr(result, "predict_interval"):
            self.predict_interval = self._interval
        self.df_, self.score_ = _number(result, "df_"), _number(result, "score_")
        self.sigma_ = _number(result, "sigma_")
        if math.isnan(self.sigma_) and self.df_ < len(y):
            rss = sample.weights @ (y - self.fitted_) ** 2
            self.sigma_ = math.sqrt(rss / (len(y) - self.df_))
        return self

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        yield from ()

    def _interval(self, X: Floats) -> tuple[Floats, Floats]:
        with self._blamed():
            lower, upper = self._fitted.estimator.predict_interval(X.copy(), level=0.95)
            return methods.checked(lower, len(X)), methods.checked(upper, len(X))

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        """Name the plug-in in its errors, and keep what it prints out of the table."""
        try:
            with redirect_stdout(sys.stderr):
                yield
        except methods.CannotPredict as error:
            raise InputError(f"{self.name} returns fitted values alone; {error}") from None
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.name} failed: {describe(error)}") from error


def _checked_settings(name: str, target: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    if not (callable(target) or hasattr(target, "fit")):
        raise InputError(f"{name} is neither a function of x and y nor a regressor")
    known = settings_for("estimator", target)
    parameters = inspect.signature(target).parameters.values() if callable(target) else ()
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    for key in given:
        if key not in known and not takes_any:
            raise InputError(unknown(f"{name} setting", key, known))
    x_and_y = leading(target) if methods.is_function(target) else ()
    for key, setting in known.items():
        if setting.default is REQUIRED and key not in (*given, *x_and_y):
            raise InputError(f"{name} needs --set {key}=VALUE")
    return {key: known[key].read(value) if key in known else value for key, value in given.items()}


def _takes_weights(target: Any) -> bool:
    if methods.is_function(target):
        return "weights" in methods.parameters_of(target)
    kind = target if inspect.isclass(target) else type(target)
    return "sample_weight" in methods.parameters_of(getattr(kind, "fit", kind))


def _number(result: Any, name: str) -> float:
    value = getattr(result, name, None)
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    return float(value) if isinstance(value, Real) else math.nan
