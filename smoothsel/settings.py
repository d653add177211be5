"""Settings are the keyword parameters of a function or class, checked against their annotations.

So a signature is the single source for config validation, `smoothsel list` and the JSON Schema.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    Literal,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from smoothsel.errors import InputError, nearest, unknown

if TYPE_CHECKING:  # imported late: a worker runs annotated code, but need not check its settings
    from pydantic import TypeAdapter, ValidationError


class _Limits:
    """On a number, as pydantic's `Field` has them."""

    def __init__(self, **limits: float) -> None:
        self.limits = limits

    def __get_pydantic_core_schema__(self, kind: type, schema_of: Callable[[type], Any]) -> Any:
        return schema_of(kind) | self.limits


Count = Annotated[int, _Limits(ge=1)]
CountOrZero = Annotated[int, _Limits(ge=0)]
Finite = Annotated[float, _Limits(allow_inf_nan=False)]
Positive = Annotated[float, _Limits(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, _Limits(ge=0, allow_inf_nan=False)]
Probability = Annotated[float, _Limits(gt=0, lt=1)]

REQUIRED: Any = inspect.Parameter.empty

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

# Where pydantic's own words would not fit into "must be ...".
_WANTED = {
    "path_type": "a file's path",
    "sequence_str": "a list",
    "too_short": "a longer list",
    "too_long": "a shorter list",
    "callable_type": "a function",
}


@dataclass(frozen=True, eq=False)
class Setting:
    name: str
    annotation: Any
    default: Any

    @property
    def is_path(self) -> bool:
        return Path in (self.annotation, *get_args(self.annotation))

    @cached_property
    def adapter(self) -> "TypeAdapter[Any]":
        from pydantic import ConfigDict, PydanticUserError, TypeAdapter

        try:
            return TypeAdapter(self.annotation, config=ConfigDict(arbitrary_types_allowed=True))
        except (TypeError, PydanticUserError):  # a plug-in's annotation that pydantic cannot check
            return TypeAdapter(Any)

    def check(self, value: Any) -> Any:
        """Return the value in the annotated type, or raise an InputError that says what fits."""
        from pydantic import ValidationError

        value = _plain(value)
        try:
            return self.adapter.validate_python(value, strict=not self.is_path)
        except ValidationError as error:
            raise InputError(self._explain(value, error)) from None

    def read(self, value: Any) -> Any:
        """Check a value that a user typed, for whom 1e3 is a count and `yes` is true."""
        from pydantic import ValidationError

        for reading in _readings(value):
            with suppress(ValidationError):
                return self.adapter.validate_python(reading, strict=not self.is_path)
        return self.check(value)

    def takes(self, value: Any) -> bool:
        try:
            self.read(value)
        except InputError:
            return False
        return True

    def _explain(self, value: Any, error: "ValidationError") -> str:
        if get_origin(self.annotation) is Literal:
            return unknown(self.name, value, map(str, get_args(self.annotation)))
        for detail in error.errors():
            if isinstance(cause := detail.get("ctx", {}).get("error"), InputError):
                return str(cause)  # from a validator of ours
        for part in get_args(self.annotation):
            names = map(str, get_args(part)) if get_origin(part) is Literal else ()
            if isinstance(value, str) and nearest(value, names):
                return unknown(self.name, value, map(str, get_args(part)))
        wants = (
            _WANTED.get(detail["type"], detail["msg"].removeprefix("Input should be "))
            for detail in error.errors()
        )
        return f"{self.name} must be {' or '.join(dict.fromkeys(wants))}, not {value!r}"


def _plain(value: Any) -> Any:
    """Turn NumPy values and tuples into the built-in types that strict validation expects."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value


def _readings(value: Any) -> Iterator[Any]:
    """What YAML's few types can stand for, the likeliest first."""
    for reading in (_plain(value), as_meant(value)):
        yield reading
        if isinstance(reading, list):
            yield tuple(reading)
            with suppress(ValueError):  # ragged
                yield np.array(reading)


def as_meant(value: Any) -> Any:
    """A number in quotes, a whole number written as 1e3, or a flag written as `yes`."""
    if isinstance(value, str):
        for number in (int, float):
            with suppress(ValueError):
                return as_meant(number(value))
        return _FLAGS.get(value.lower(), value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return [as_meant(item) for item in value] if isinstance(value, list) else value


def checked_by(check: Callable[..., object]) -> Callable[[_Function], _Function]:
    """Give a function a check of its settings together, which is run when a config loads.

    The check gets the settings that the config writes, as keywords, and raises InputError.
    """

    def attach(function: _Function) -> _Function:
        vars(function)["check_together"] = check
        return function

    return attach


@cache
def settings_of(target: Callable[..., Any], skip: int = 0) -> Mapping[str, Setting]:
    """The settings of a function or class, after its first `skip` parameters."""
    annotated = target.__init__ if inspect.isclass(target) else target
    try:
        hints = get_type_hints(annotated, include_extras=True)
    except (NameError, TypeError):  # a plug-in's annotations need not resolve
        hints = {}
    parameters = list(inspect.signature(target).parameters.values())[skip:]
    return {
        p.name: Setting(p.name, hints.get(p.name, Any), p.default)
        for p in parameters
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }
