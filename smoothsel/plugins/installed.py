"""Fingerprints of installed code: smoothsel's own modules, and other packages.

A worker must have the same, since this code is not sent to it.
"""

import ast
import json
import os
import re
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path
from typing import TYPE_CHECKING

from smoothsel.datafiles.write import write_atomically
from smoothsel.plugins.fingerprint import (
    cache_path,
    digest,
    file_digest,
    imported_names,
    source_digest,
)

if TYPE_CHECKING:  # imported late, as a worker seldom needs it
    from importlib.metadata import Distribution

PACKAGE = Path(__file__).parents[1]

# Known by their versions, since their files are many and differ between platforms.
NUMERICAL = {
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
    "sklearn": "scikit-learn",
    "pywt": "PyWavelets",
    "pandas": "pandas",
}
_BUILT_ON = {"scipy": ["numpy"], "sklearn": ["numpy", "scipy"], "pandas": ["numpy"]}
_NOT_NUMERICAL = (
    "smoothsel.errors",
    *(f"smoothsel.estimators.{name}" for name in ("old_pickles", "pickles", "scikit_learn")),
    "smoothsel.settings",
    "smoothsel.progress",
    "smoothsel.numerics.clock",
)
_LIBRARIES = (PACKAGE, Path(sysconfig.get_path("stdlib")), Path(site.getusersitepackages()))
_PLAIN_VERSION = re.compile(r"-([\d.]+)\.dist-info$")
_IMPORT_LINE = re.compile(rb"^[ \t]*(?:import|from)[ \t]+(\w+)", re.MULTILINE)


def is_library(path: Path) -> bool:
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(installed) or any(path.is_relative_to(home) for home in _LIBRARIES)


def locate(top_level: str) -> Path | None:
    """The folder or file that `import` would load, whatever has been imported so far."""
    for finder in sys.meta_path:
        if hasattr(finder, "find_spec") and not finder.__module__.startswith("smoothsel."):
            spec: ModuleSpec | None = finder.find_spec(top_level, None)
            if spec is not None:
                places = [*(spec.submodule_search_locations or ()), spec.origin]
                return next((Path(p).resolve() for p in places if p and Path(p).exists()), None)
    return None


def fingerprints(names: Iterable[str]) -> dict[str, str]:
    """Of the installed code that these dotted names import, directly or not."""
    found: dict[str, str] = {}
    pending = list(names)
    while pending:
        name = pending.pop()
        name = name if name.startswith("smoothsel.") else name.partition(".")[0]
        if name not in found and name not in sys.stdlib_module_names:
            found[name], imports = _read(name)
            pending += imports
    return {name: fingerprint for name, fingerprint in found.items() if fingerprint}


def fingerprint_of(name: str) -> str:
    """Of one module of ours or one package; "" if there is none."""
    return _read(name)[0]


def version_of(distribution: str) -> str:
    """From the name of its .dist-info folder, which is far quicker than parsing the content."""
    prefix = re.sub(r"[-_.]+", "_", distribution).lower() + "-"
    for folder in sys.path:
        with suppress(OSError):
            names = (name.lower() for name in os.listdir(folder or "."))  # noqa: PTH208
            if found := [name for name in names if name.startswith(prefix)]:
                if len(found) == 1 and (plain := _PLAIN_VERSION.search(found[0])):
                    return plain[1]
                break
    from importlib.metadata import version

    return version(distribution)


def forget_packages() -> None:
    """They may have been upgraded or edited since the last study of this process."""
    _package.cache_clear()


def _read(name: str) -> tuple[str, list[str]]:
    return _our_module(name) if name.partition(".")[0] == "smoothsel" else _package(name)


@cache
def _our_module(module: str) -> tuple[str, list[str]]:
    stem = PACKAGE.parent.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if module in _NOT_NUMERICAL or not path.is_file():
        return "", []
    source = path.read_bytes()
    kept = cache_path(path, ".json", [source, *_recipe()])
    with suppress(OSError, ValueError):
        fingerprint, imports = json.loads(kept.read_bytes())
        return fingerprint, imports
    tree = ast.parse(source)
    names = imported_names(tree, module.rpartition(".")[0])
    imports = [name for name in names if name.partition(".")[0] in ("smoothsel", *NUMERICAL)]
    fingerprint = source_digest(tree)
    with suppress(OSError):
        write_atomically(kept, json.dumps([fingerprint, imports]))
    return fingerprint, imports


@cache
def _recipe() -> list[bytes]:
    """The code that makes a fingerprint."""
    return [Path(__file__).with_name(f"{x}.py").read_bytes() for x in ("installed", "fingerprint")]


@cache
def _package(top_level: str) -> tuple[str, list[str]]:
    if top_level in NUMERICAL:
        return version_of(NUMERICAL[top_level]), _BUILT_ON.get(top_level, [])
    place = locate(top_level)
    if place is None:
        return "", []
    sources = sorted(place.rglob("*.py"), key=Path.as_posix) if place.is_dir() else [place]
    home = _distribution(top_level, place.parent)
    # The version alone would miss a package that was edited, or reinstalled from its source.
    if home is None or home.read_text("direct_url.json"):
        compiled = (path for path in place.rglob("*") if path.name.endswith(EXTENSION_SUFFIXES[-1]))
        sources += sorted(compiled)
    content = digest([file_digest(path) for path in sources])[:16]
    if home is not None:
        return f"{home.version} ({content})", list(_required(home))
    texts = (path.read_bytes() for path in sources if path.suffix == ".py")
    return content, [name.decode() for text in texts for name in _IMPORT_LINE.findall(text)]


def _distribution(top_level: str, folder: Path) -> "Distribution | None":
    from importlib.metadata import distributions

    for named in (top_level, None):  # most have the name of their package
        for candidate in distributions(name=named, path=[str(folder)]):
            if named or top_level in _top_levels(candidate):
                return candidate
    return None


def _top_levels(distribution: "Distribution") -> set[str]:
    listed = distribution.read_text("RECORD") or ""
    return set(re.findall(r"^(\w+)(?:/__init__\.py|\.py),", listed, re.MULTILINE))


def _required(distribution: "Distribution") -> Iterator[str]:
    """Requirements with a marker are extras, or differ between the machines of one cluster."""
    from importlib.metadata import distributions

    for requirement in distribution.requires or ():
        if ";" not in requirement:
            for found in distributions(name=re.split(r"[^\w.-]", requirement)[0]):
                yield from _top_levels(found)
                break
