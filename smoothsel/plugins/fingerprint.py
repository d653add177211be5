"""Digests of the values, files and Python source that a record depends on."""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

# Fields that say nothing of what the code does, or that only some Python releases have.
_IDLE_FIELDS = frozenset({"ctx", "kind", "type_comment", "type_ignores"})
_DYNAMIC_IMPORTS = ("import_module", "__import__")
# With these, code can reach a function without naming it.
_REFLECTION = frozenset(
    {"globals", "locals", "vars", "eval", "exec", "modules", "__globals__", "f_globals"}
    | {"getmodule", "__dict__", *_DYNAMIC_IMPORTS}
)


def digest(value: Any) -> str:
    """128 bits that do not depend on the order of keys. Objects supply their own `identity`."""
    text = json.dumps(value, sort_keys=True, default=_identity)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _identity(item: Any) -> Any:
    return item.tolist() if hasattr(item, "tolist") else item.identity


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def cache_path(source: Path, suffix: str, made_from: Iterable[bytes]) -> Path:
    """For what is worked out from our own source, beside the caches of Python and Numba.

    Its name changes with what it is made from. The folder may be read-only.
    """
    version = hashlib.sha256(b"\0".join(made_from)).hexdigest()[:16]
    return source.parent / "__pycache__" / f"{source.stem}-{version}{suffix}"


def source_digest(tree: ast.AST) -> str:
    """Of the code without its comments, docstrings and layout; the same under every Python."""
    return digest(_plain(tree))


def _plain(node: Any) -> Any:
    if isinstance(node, list):
        return [_plain(item) for item in node if not _is_lone_text(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return ["JoinedStr", *_pieces(node)]
    if not isinstance(node, ast.AST):
        return node
    fields = ((name, getattr(node, name, None)) for name in node._fields)
    used = {name: _plain(value) for name, value in fields if value and name not in _IDLE_FIELDS}
    return [type(node).__name__, used]


def _is_lone_text(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str)


def _pieces(node: ast.JoinedStr) -> Iterator[Any]:
    """Releases differ in how they cut the literal text of an f-string."""
    text = ""
    for piece in node.values:
        if isinstance(piece, ast.Constant):
            text += str(piece.value)
        else:
            yield text, _plain(piece)
            text = ""
    yield text


def needed_by(name: str, tree: ast.Module) -> ast.Module:
    """The module without the plain functions that neither `name` nor its other statements reach."""
    functions = [node for node in tree.body if _is_inert_function(node)]
    kept = [node for node in tree.body if not _is_inert_function(node)]
    mentioned = {name, *_words(kept)}
    while reached := [node for node in functions if getattr(node, "name", "") in mentioned]:
        functions = [node for node in functions if node not in reached]
        mentioned.update(_words(reached))
    if mentioned & _REFLECTION:
        return tree
    return ast.Module([node for node in tree.body if node not in functions], [])


def _is_inert_function(node: ast.stmt) -> bool:
    """Whether defining it does nothing else."""
    return (
        isinstance(node, ast.FunctionDef)
        and not node.decorator_list
        and not node.name.startswith("__")
        and not any(isinstance(inner, ast.Call) for inner in ast.walk(node.args))
    )


def _words(statements: list[ast.stmt]) -> Iterator[str]:
    for node in (inner for statement in statements for inner in ast.walk(statement)):
        for field in ("id", "attr", "value"):
            if isinstance(word := getattr(node, field, None), str):
                yield word


def imported_names(node: ast.AST, package: str) -> Iterator[str]:
    """Every dotted name that the code could import by naming it."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        if node.level <= len(package and package.split(".")):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.If) and _last_word(node.test) == "TYPE_CHECKING":
        yield from imported_names(ast.Module(node.orelse, []), package)
    else:
        if isinstance(node, ast.Call) and _last_word(node.func) in _DYNAMIC_IMPORTS and node.args:
            named = getattr(node.args[0], "value", None)
            yield from [named] if isinstance(named, str) and named[:1] not in "." else []
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child, package)


def _last_word(node: ast.expr) -> str:
    return getattr(node, "id", None) or getattr(node, "attr", "")
