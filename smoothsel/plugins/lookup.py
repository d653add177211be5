"""From a name in a config to the code that it stands for."""

import ast
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Literal

from smoothsel.errors import InputError, unknown
from smoothsel.estimators.registry import ESTIMATORS
from smoothsel.plugins.code import Code, InstalledModule, load
from smoothsel.plugins.fingerprint import digest
from smoothsel.plugins.imports import Imports, read_text
from smoothsel.plugins.installed import PACKAGE, fingerprints, forget_packages
from smoothsel.plugins.r.files import from_r_file
from smoothsel.plugins.r.session import close_session
from smoothsel.plugins.tracebacks import describe
from smoothsel.plugins.user_code import forget_user_code, from_user_module
from smoothsel.plugins.user_modules import FILE_MODULE, text_in_use

Kind = Literal["estimator", "criterion", "scenario", "measure"]

_LISTED_NAMES = re.compile(r"^__all__ = (\[[^\]]*\])$", re.MULTILINE)


@cache
def builtins(kind: Kind) -> dict[str, str]:
    """Name -> `module:attribute`.

    Scenarios and measures are listed in their modules' __all__, which is read as text so that a
    study imports only the modules that it uses.
    """
    if kind == "estimator":
        return ESTIMATORS
    if kind == "criterion":
        formulas = "smoothsel.criteria.formulas"
        return {name: f"{formulas}:{name}" for name in import_module(formulas).CRITERIA}
    return {
        name: f"smoothsel.{kind}s.{path.stem}:{name}"
        for path in sorted((PACKAGE / f"{kind}s").glob("*.py"))
        for names in _LISTED_NAMES.findall(path.read_text("utf-8"))
        for name in ast.literal_eval(names)
    }


def names_a_file(value: object) -> bool:
    return isinstance(value, str) and bool(re.search(r"\.(py|R|r):", value))


def find(kind: Kind, name: object, folder: Path) -> Code:
    """Resolve and load a built-in's name, `file.py:name`, `file.R:name` or `module:name`."""
    reference = name if isinstance(name, str) and ":" in name else builtins(kind).get(str(name))
    if reference is None:
        own = "or your own, as file.py:name, file.R:name or package.module:name"
        raise InputError(f"{unknown(kind, name, builtins(kind))}; {own}")
    where, _, attribute = reference.rpartition(":")
    try:
        if not names_a_file(reference):
            return _from_module(where, attribute, folder.resolve())
        path = folder / Path(where).expanduser()
        if not path.is_file():
            raise InputError(f"there is no file {path}")
        path = path.resolve()
        if not where.endswith(".py"):
            return from_r_file(path, attribute, kind)
        # A name of its own, as the file may well be called signal.py or statistics.py.
        module = FILE_MODULE + digest(str(path))[:8]
        source = text_in_use(str(path.parent), module) or read_text(path)
        return from_user_module(path.parent, module, source, attribute)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {where}: {describe(error)}") from None


@contextmanager
def fresh_code() -> Iterator[None]:
    """Code found in this block is read anew, and leaves no modules or R process behind."""
    invalidate_caches()
    forget_packages()
    forget_user_code()
    try:
        yield
    finally:
        forget_user_code()
        close_session()


def _from_module(module: str, attribute: str, folder: Path) -> Code:
    for root in (folder, Path.cwd()):
        if source := Imports(root).read(module):
            return from_user_module(root, module, source, attribute)
    installed = fingerprints([module])
    code = Code(attribute, digest([module, installed]), InstalledModule(module), installed)
    load(code)
    return code
