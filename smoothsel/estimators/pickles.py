"""What a pickled fit holds: a format number and plain data, so that private classes may change.

A dataclass or named tuple within a fit is marked `@stored("a name")`, and is pickled as that name
and its fields. To change the fields of one that has been released, give it a new name, raise
`FORMAT` and convert the older form in `old_pickles`.
"""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from types import SimpleNamespace
from typing import Any, TypeVar

from smoothsel.errors import Doubt, InputError

FORMAT = 2

Class = TypeVar("Class", bound=type)

_NAME = "stored as"  # no field can be called this
_classes: dict[str, type] = {}
_names: dict[type, str] = {}


def stored(name: str) -> Callable[[Class], Class]:
    """Give a class the name under which it is pickled for good, wherever it moves."""

    def register(kind: Class) -> Class:
        _classes[name], _names[kind] = kind, name
        return kind

    return register


stored("doubt")(Doubt)


def pack(attributes: dict[str, Any]) -> dict[str, Any]:
    return {"smoothsel format": FORMAT, "attributes": _plain(attributes)}


def format_of(state: dict[str, Any]) -> int:
    """0 for the pickles that were written before there was a format."""
    return state.get("smoothsel format", 0)


def unpack(state: dict[str, Any]) -> dict[str, Any]:
    if format_of(state) > FORMAT:
        raise InputError("this fit was pickled by a later smoothsel; upgrade to load it")
    return _rebuilt(state["attributes"])


def _plain(value: Any) -> Any:
    if name := _names.get(type(value)):
        keys = [f.name for f in fields(value) if f.init] if is_dataclass(value) else value._fields
        return {_NAME: name} | {key: _plain(getattr(value, key)) for key in keys}
    return _map_within(_plain, value)


def _rebuilt(value: Any) -> Any:
    value = _map_within(_rebuilt, value)
    if type(value) is dict and _NAME in value:  # a name that is retired awaits its converter
        return _classes.get(value.pop(_NAME), SimpleNamespace)(**value)
    return value


def _map_within(function: Callable[[Any], Any], value: Any) -> Any:
    if type(value) is dict:
        return {key: function(item) for key, item in value.items()}
    return type(value)(map(function, value)) if type(value) in (list, tuple) else value
