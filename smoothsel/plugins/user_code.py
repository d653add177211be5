"""From a user's Python module to `Code` that carries all the text it needs."""

import ast
import os
import sys
from pathlib import Path

from smoothsel.plugins.code import Code, load
from smoothsel.plugins.fingerprint import needed_by
from smoothsel.plugins.imports import Imports
from smoothsel.plugins.installed import is_library
from smoothsel.plugins.user_modules import (
    ModuleText,
    UserModule,
    forget_modules,
    is_provided,
    provide,
)

# What only running a folder's files can show, and only the first time.
_search_paths: dict[Path, list[str]] = {}
_computed_imports: dict[Path, set[str]] = {}


def from_user_module(folder: Path, module: str, source: ModuleText, attribute: str) -> Code:
    working_folder, own_path = Path.cwd(), list(sys.path)
    path_before = _search_paths.get(folder, own_path)
    sys.path[:] = path_before
    provide(str(folder), {})
    try:
        code, imported = _gathered(folder, module, source, attribute), set(sys.modules)
        load(code)
        unforeseen = set(filter(is_unwatched_module, sys.modules.keys() - imported))
        if not unforeseen and sys.path == path_before:
            return code
        _search_paths[folder] = [str(Path(entry).resolve()) for entry in sys.path]
        _computed_imports.setdefault(folder, set()).update(unforeseen)
        for name in unforeseen:
            del sys.modules[name]
        forget_modules(str(folder))
        code = _gathered(folder, module, source, attribute)
        os.chdir(working_folder)
        load(code)
        return code
    finally:
        os.chdir(working_folder)
        sys.path[:] = own_path


def _gathered(folder: Path, module: str, source: ModuleText, attribute: str) -> Code:
    used = Imports(folder)
    used.add(module, source, needed_by(attribute, ast.parse(source.text, source.path)))
    used.follow(sorted(_computed_imports.get(folder, ())))
    whole = Imports(folder, dict(used.texts), seen=set(used.seen))
    whole.add(module, source)
    origin = UserModule(module, str(folder), whole.texts)
    return Code(attribute, used.fingerprint(), origin, used.installed(), tuple(used.seen))


def is_unwatched_module(name: str) -> bool:
    """Whether a module is a user's, and was imported from its file instead of a kept text."""
    module = sys.modules[name]
    file = vars(module).get("__file__") if hasattr(module, "__dict__") else None
    return str(file).endswith(".py") and not is_library(Path(str(file))) and not is_provided(module)


def forget_user_code() -> None:
    forget_modules()
    _search_paths.clear()
    _computed_imports.clear()
