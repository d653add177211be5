"""Code together with the settings that it is called with."""

import inspect
from collections.abc import Mapping
from copy import copy, deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from smoothsel.plugins.lookup import Code, load

GIVEN_TO_FUNCTIONS = ("rng", "weights")  # if the function has parameters of these names


@dataclass(frozen=True)
class DataFile:
    """A setting that names a file. Records depend on its content, not on its place."""

    path: Path
    identity: str


@dataclass(frozen=True)
class Call:
    """A scenario, estimator or measure with its settings."""

    code: Code
    settings: dict[str, Any]  # those that differ from the defaults

    @property
    def identity(self) -> list[Any]:
        return [self.code, self.settings]

    def arguments(self) -> dict[str, Any]:
        return _opened(self.settings)


def _opened(value: Any) -> Any:
    if isinstance(value, Code):
        return load(value)
    if isinstance(value, DataFile):
        return value.path
    if isinstance(value, dict):
        return {key: _opened(item) for key, item in value.items()}
    # Copies, as a fit may change its arguments in place.
    return [_opened(item) for item in value] if isinstance(value, list) else copy(value)


def is_function(target: Any) -> bool:
    return callable(target) and not inspect.isclass(target) and not hasattr(target, "fit")


def build(target: Any, settings: Mapping[str, Any]) -> Any:
    """A fresh estimator, from a class or from a ready-made one such as a Pipeline."""
    if inspect.isclass(target):
        return target(**settings)
    return deepcopy(target).set_params(**settings) if settings else deepcopy(target)
