"""A function, class or object, in a form that can be sent to a worker."""

from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, Protocol

from smoothsel.errors import InputError, unknown


class Origin(Protocol):
    """Where code comes from. It holds the code itself, unless that is installed."""

    def get(self, attribute: str) -> Any: ...


@dataclass(frozen=True)
class InstalledModule:
    name: str

    def get(self, attribute: str) -> Any:
        return attribute_of(import_module(self.name), attribute)


@dataclass(frozen=True, eq=False)
class Code:
    attribute: str
    fingerprint: str  # covers all that it runs, the installed code included
    origin: Origin = field(repr=False)
    installed: dict[str, str] = field(repr=False)  # the fingerprints that a worker must match
    imports: tuple[str, ...] = field(default=(), repr=False)  # the modules that it names

    @cached_property
    def is_builtin(self) -> bool:
        origin = self.origin
        return isinstance(origin, InstalledModule) and origin.name.startswith("smoothsel.")

    @property
    def identity(self) -> list[str]:
        return [self.attribute, self.fingerprint]


def load(code: Code) -> Any:
    return code.origin.get(code.attribute)


def attribute_of(module: Any, attribute: str) -> Any:
    try:
        return getattr(module, attribute)
    except AttributeError:
        names = [name for name in dir(module) if not name.startswith("_")]
        raise InputError(unknown("name", attribute, names)) from None
