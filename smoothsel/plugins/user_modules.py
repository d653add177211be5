"""Users' own modules, read once and run from that text.

So the code that runs is the code that was fingerprinted, even if the file changes during the run,
and a worker on another machine needs no copy of the file. Each folder has its own modules, so that
two plug-ins may each have a `utils.py`.
"""

import builtins
import linecache
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from types import ModuleType
from typing import Any

from smoothsel.plugins.code import attribute_of

FILE_MODULE = "_smoothsel_plugin_"  # starts the module name of a file that a config names


@dataclass(frozen=True)
class ModuleText:
    path: str  # as text, since a worker may be on another system
    text: str

    @property
    def is_package(self) -> bool:
        return self.path.endswith("__init__.py")


@dataclass(frozen=True)
class UserModule:
    name: str
    folder: str
    texts: dict[str, ModuleText]  # of the module, and of the users' modules that it imports

    def get(self, attribute: str) -> Any:
        provide(self.folder, self.texts)
        return attribute_of(sys.modules.get(self.name) or import_module(self.name), attribute)


@dataclass(eq=False)
class _Namespace(Loader):
    """The modules of one folder's plug-ins."""

    texts: dict[str, ModuleText] = field(default_factory=dict)
    modules: dict[str, ModuleType] = field(default_factory=dict)  # those that have been run

    def exec_module(self, module: ModuleType) -> None:
        source = self.texts[module.__name__]
        lines = source.text.splitlines(keepends=True)
        linecache.cache[source.path] = (len(source.text), None, lines, source.path)  # tracebacks
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(compile(source.text, source.path, "exec"), vars(module))
        self.modules[module.__name__] = module

    def _import(self, *arguments: Any, **options: Any) -> ModuleType:
        """An import inside a function may run long after another folder's code was loaded."""
        _finder.switch_to(self)
        return builtins.__import__(*arguments, **options)


class _Finder(MetaPathFinder):
    def __init__(self) -> None:
        self.namespaces: dict[str, _Namespace] = {}
        self.active = _Namespace()
        self.displaced: dict[str, ModuleType | None] = {}  # what the process had under these names

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if source := self.active.texts.get(name):
            folders = [source.path.removesuffix("__init__.py")] if source.is_package else None
            return spec_from_file_location(
                name, source.path, loader=self.active, submodule_search_locations=folders
            )
        return None

    def switch_to(self, namespace: _Namespace) -> None:
        if namespace is self.active:
            return
        for name, module in self.displaced.items():
            if module is None:
                sys.modules.pop(name, None)
            else:
                sys.modules[name] = module
        self.active, self.displaced = namespace, {}
        self.take_names(namespace.texts)

    def take_names(self, names: Iterable[str]) -> None:
        for name in names:
            if not name.startswith(FILE_MODULE):  # those are unique, and may stay
                self.displaced[name] = sys.modules.pop(name, None)
            if name in self.active.modules:
                sys.modules[name] = self.active.modules[name]


_finder = _Finder()


def provide(folder: str, texts: Mapping[str, ModuleText]) -> None:
    """Make these modules the importable ones, beside those that the folder has provided so far."""
    if _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)
    if folder not in _finder.namespaces:
        _finder.namespaces[folder] = _Namespace()
    namespace = _finder.namespaces[folder]
    _finder.switch_to(namespace)
    if not texts.keys() <= namespace.texts.keys():
        new = {name: source for name, source in texts.items() if name not in namespace.texts}
        namespace.texts.update(new)
        _finder.take_names(new)


def text_in_use(folder: str, name: str) -> ModuleText | None:
    namespace = _finder.namespaces.get(folder)
    return namespace.texts.get(name) if namespace else None


def is_provided(module: ModuleType) -> bool:
    return isinstance(getattr(module, "__loader__", None), _Namespace)


def set_aside_modules() -> None:
    """Give the process its own modules back."""
    _finder.switch_to(_Namespace())


def forget_modules(*folders: str) -> None:
    """Drop the modules of these folders, or of all."""
    set_aside_modules()
    for folder in folders or list(_finder.namespaces):
        for name in _finder.namespaces.pop(folder).texts:
            if name.startswith(FILE_MODULE):
                sys.modules.pop(name, None)
