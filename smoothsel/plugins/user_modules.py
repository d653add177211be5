"""Users' own modules, read once and run from that text.

So the code that runs is the code that was fingerprinted, even if the file changes during the run,
and a worker on another machine needs no copy of the file.
"""

import ast
import linecache
import sys
from collections.abc import Mapping
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from smoothsel.plugins.fingerprint import ModuleText, imported_names, read_module


def gather(root: Path, module: str, first: ModuleText) -> tuple[dict[str, ModuleText], set[str]]:
    """A module with those under `root` that it imports, directly or not; and all imported names."""
    modules, seen, pending = {module: first}, {module}, [module]
    while pending:
        name = pending.pop()
        source = modules[name]
        package = name if source.path.name == "__init__.py" else name.rpartition(".")[0]
        for dotted in (name, *imported_names(ast.parse(source.text, source.path), package)):
            parts = dotted.split(".")
            parents = {".".join(parts[: depth + 1]) for depth in range(len(parts))} - seen
            seen |= parents
            if parts[0] in sys.stdlib_module_names or parts[0] == "smoothsel":
                continue
            for candidate in parents:
                if found := read_module(root, candidate):
                    modules[candidate] = found
                    pending.append(candidate)
    return modules, seen


class _TextImporter(MetaPathFinder, Loader):
    def __init__(self) -> None:
        self.modules: dict[str, ModuleText] = {}

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if source := self.modules.get(name):
            folders = [str(source.path.parent)] if source.path.name == "__init__.py" else None
            return spec_from_file_location(
                name, source.path, loader=self, submodule_search_locations=folders
            )
        if any(module.startswith(f"{name}.") for module in self.modules):
            return ModuleSpec(name, None, is_package=True)  # a folder without __init__.py
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.modules[module.__name__]
        file, lines = str(source.path), source.text.splitlines(keepends=True)
        linecache.cache[file] = (len(source.text), None, lines, file)  # for tracebacks
        exec(compile(source.text, file, "exec"), module.__dict__)


_importer = _TextImporter()


def provide(modules: Mapping[str, ModuleText]) -> None:
    """Make these modules importable, in place of any earlier versions of them."""
    if _importer not in sys.meta_path:
        sys.meta_path.insert(0, _importer)
    if any(_importer.modules.get(name) != source for name, source in modules.items()):
        _importer.modules.update(modules)
        for name in modules:
            sys.modules.pop(name, None)
