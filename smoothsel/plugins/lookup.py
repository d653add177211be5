"""From a name in a config to the code that it stands for, in any process."""

import pkgutil
import sys
import sysconfig
import traceback
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.util import decode_source, find_spec
from pathlib import Path
from typing import Any, Literal

from smoothsel.criteria.formulas import CRITERIA
from smoothsel.errors import InputError, unknown
from smoothsel.estimators.registry import ESTIMATORS
from smoothsel.plugins import user_modules
from smoothsel.plugins.fingerprint import (
    ModuleText,
    builtin_fingerprint,
    digest,
    installed_fingerprint,
    read_module,
)

Kind = Literal["estimator", "criterion", "scenario", "measure"]


@dataclass(frozen=True)
class Code:
    """A function, class or object, in a form that can be sent to a worker."""

    module: str
    attribute: str
    fingerprint: str
    own_modules: dict[str, ModuleText] = field(default_factory=dict, compare=False, repr=False)

    @property
    def is_builtin(self) -> bool:
        return self.module.startswith("smoothsel.")

    @property
    def identity(self) -> list[str]:
        return [self.attribute, self.fingerprint]


@cache
def builtins(kind: Kind) -> dict[str, str]:
    """Name -> `module:attribute`. Scenarios and measures are listed in their modules' __all__."""
    if kind == "estimator":
        return ESTIMATORS
    if kind == "criterion":
        return {name: f"smoothsel.criteria.formulas:{name}" for name in CRITERIA}
    package = import_module(f"smoothsel.{kind}s")
    modules = (info.name for info in pkgutil.iter_modules(package.__path__, f"{package.__name__}."))
    return {
        name: f"{module}:{name}"
        for module in modules
        for name in getattr(import_module(module), "__all__", ())
    }


def find(kind: Kind, name: object, folder: Path) -> Code:
    """Resolve and load a built-in's name, `file.py:name` or `package.module:name`."""
    reference = name if isinstance(name, str) and ":" in name else builtins(kind).get(str(name))
    if reference is None:
        own = "or your own, as file.py:name or package.module:name"
        raise InputError(f"{unknown(kind, name, builtins(kind))}; {own}")
    where, _, attribute = reference.rpartition(":")
    try:
        if where.endswith(".py"):
            code = _from_file(folder / Path(where).expanduser(), attribute)
        else:
            code = _from_module(where, attribute, folder)
        load(code)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {where}: {describe(error)}") from None
    return code


@cache
def load(code: Code) -> Any:
    if code.own_modules:
        user_modules.provide(code.own_modules)
    elif _shared_fingerprint(code.module) != code.fingerprint:
        raise RuntimeError(f"a worker has another version of {code.module} than this run has")
    module = import_module(code.module)
    if not hasattr(module, code.attribute):
        names = [name for name in dir(module) if not name.startswith("_")]
        raise InputError(unknown("name", code.attribute, names))
    return getattr(module, code.attribute)


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in a user's own code."""
    text = f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if path.suffix == ".py" and not _is_library(path):
            return f"{text} ({path.name}:{frame.lineno})"
    return text


def _from_file(path: Path, attribute: str) -> Code:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    source = ModuleText(path.resolve(), decode_source(path.read_bytes()))
    # A name of its own, as the file may well be called signal.py or statistics.py.
    module = f"_smoothsel_plugin_{digest(str(source.path))[:8]}"
    return _own_code(source.path.parent, module, source, attribute)


def _from_module(module: str, attribute: str, folder: Path) -> Code:
    top_level = module.partition(".")[0]
    if top_level != "smoothsel":
        on_path = (Path(entry or ".").resolve() for entry in sys.path)
        for root in (folder.resolve(), Path.cwd(), *on_path):
            if not _is_library(root) and (source := read_module(root, module)):
                return _own_code(root, module, source, attribute)
    return Code(module, attribute, _shared_fingerprint(module))


def _own_code(root: Path, module: str, source: ModuleText, attribute: str) -> Code:
    modules, imported = user_modules.gather(root, module, source)
    parts = sorted(item.text for item in modules.values())
    if "smoothsel" in imported:
        parts += [builtin_fingerprint(entry.partition(":")[0]) for entry in ESTIMATORS.values()]
    return Code(module, attribute, digest([source.text, parts]), modules)


def _shared_fingerprint(module: str) -> str:
    """Of code that every worker must have installed."""
    if module.startswith("smoothsel."):
        return builtin_fingerprint(module)
    top_level = module.partition(".")[0]
    spec = find_spec(top_level)
    if spec is None:
        raise ModuleNotFoundError(f"no module named {top_level!r}")
    if spec.submodule_search_locations:
        return installed_fingerprint(Path(next(iter(spec.submodule_search_locations))))
    return installed_fingerprint(Path(spec.origin)) if spec.has_location and spec.origin else ""


def _is_library(path: Path) -> bool:
    homes = (sysconfig.get_path("stdlib"), Path(__file__).parents[1])
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(installed) or any(path.is_relative_to(home) for home in homes)
