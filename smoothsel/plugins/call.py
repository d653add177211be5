"""Code together with the settings that it is called with."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from smoothsel.plugins.code import Code, load


@dataclass(frozen=True)
class DataFile:
    """A setting that names a file. Records depend on its content, not on its place."""

    path: str  # as text, since a worker may be on another system
    identity: str


@dataclass(frozen=True)
class Call:
    """A scenario, estimator or measure with its settings."""

    code: Code
    settings: dict[str, Any]  # those that differ from the defaults

    @property
    def identity(self) -> list[Any]:
        return [self.code, self.settings]

    @cached_property
    def is_builtin(self) -> bool:
        """Whether it runs no code of a user's."""
        return all(need.is_builtin for need in self.needs() if isinstance(need, Code))

    def arguments(self) -> dict[str, Any]:
        return _opened(self.settings) if self.settings else {}

    def needs(self) -> Iterator[Code | DataFile]:
        """Its own code, and the code and files among its settings."""
        yield self.code
        yield from _leaves(self.settings)


def _leaves(value: Any) -> Iterator[Code | DataFile]:
    if isinstance(value, Code | DataFile):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)


def _opened(value: Any) -> Any:
    if isinstance(value, Code):
        return load(value)
    if isinstance(value, DataFile):
        return Path(value.path)
    if isinstance(value, dict):
        return {key: _opened(item) for key, item in value.items()}
    # Copies, as a fit may change its arguments in place.
    return [_opened(item) for item in value] if isinstance(value, list) else copy(value)
