"""Digests of the code and files that a record depends on."""

import ast
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.util import decode_source, resolve_name
from pathlib import Path
from typing import Any

_PACKAGE_ROOT = Path(__file__).parents[2]
_NOT_NUMERICAL = ("smoothsel.errors", "smoothsel.settings")
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef)


@dataclass(frozen=True)
class ModuleText:
    path: Path
    text: str


def digest(value: Any) -> str:
    """128 bits that do not depend on the order of keys. Objects supply their own `identity`."""
    text = json.dumps(value, sort_keys=True, default=_identity)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _identity(item: Any) -> Any:
    return item.tolist() if hasattr(item, "tolist") else item.identity


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


@cache
def builtin_fingerprint(module: str) -> str:
    """Covers a module of ours and all that it imports from us, apart from comments and layout."""
    found: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in found and name not in _NOT_NUMERICAL and (read := _builtin(name)):
            found[name], imports = read
            pending += imports
    return digest(found)


@cache
def _builtin(module: str) -> tuple[str, list[str]] | None:
    source = read_module(_PACKAGE_ROOT, module) if module.startswith("smoothsel.") else None
    if source is None:
        return None
    tree = ast.parse(source.text)
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node):
            del node.body[0]
    return ast.unparse(tree), list(imported_names(tree, module.rpartition(".")[0]))


@cache
def installed_fingerprint(top_level: Path) -> str:
    """Covers every Python file of an installed package, or a single module."""
    files = sorted(top_level.rglob("*.py")) if top_level.is_dir() else [top_level]
    return digest([file_digest(file) for file in files])


def read_module(root: Path, module: str) -> ModuleText | None:
    stem = root.joinpath(*module.split("."))
    for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
        if path.is_file():
            return ModuleText(path, decode_source(path.read_bytes()))
    return None


def imported_names(tree: ast.AST, package: str) -> Iterator[str]:
    """Every dotted name that an import statement of the tree could load."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package and package.split(".")):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)
