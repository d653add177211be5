"""Following the imports of a user's code, to other modules of theirs and to installed packages."""

import ast
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.util import decode_source
from pathlib import Path

from smoothsel.estimators.registry import ESTIMATORS
from smoothsel.plugins.fingerprint import digest, imported_names, source_digest
from smoothsel.plugins.installed import NUMERICAL, fingerprints, is_library, locate
from smoothsel.plugins.user_modules import ModuleText, text_in_use

# The package imports its public names late, where no statement shows it.
_PUBLIC = {reference.partition(":")[2]: reference for reference in ESTIMATORS.values()}
_PUBLIC["Dataset"] = "smoothsel.scenarios.dataset:Dataset"


@dataclass
class Imports:
    folder: Path  # searched first
    texts: dict[str, ModuleText] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)

    def add(self, name: str, source: ModuleText, tree: ast.Module | None = None) -> None:
        """Take in a module, or only `tree` of it, and all that this imports."""
        tree = tree or ast.parse(source.text, source.path)
        self.texts[name], self.digests[name] = source, source_digest(tree)
        package = name if source.is_package else name.rpartition(".")[0]
        imported = set(imported_names(tree, package))
        if "smoothsel" in imported:
            imported.update(_public_modules(tree))
        self.follow([*filter(None, [package]), *sorted(imported)])

    def follow(self, names: Iterable[str]) -> None:
        for dotted in names:
            parts = dotted.split(".")
            for name in (".".join(parts[: depth + 1]) for depth in range(len(parts))):
                if name not in self.seen:
                    self.seen.add(name)
                    if source := self.read(name):
                        self.add(name, source)

    def read(self, name: str) -> ModuleText | None:
        """The text of a module, if it is a user's."""
        top_level, *inner = name.split(".")
        if top_level in sys.stdlib_module_names or top_level in ("smoothsel", *NUMERICAL):
            return None
        if source := text_in_use(str(self.folder), name):
            return source
        place = self._place(top_level)
        if place is None:
            return None
        stem = place.parent.joinpath(place.stem if place.is_file() else place.name, *inner)
        for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
            if path.is_file():
                return read_text(path)
        # A folder without __init__.py is a package too.
        return ModuleText(str(stem / "__init__.py"), "") if stem.is_dir() else None

    def _place(self, top_level: str) -> Path | None:
        beside = self.folder / top_level
        if (beside / "__init__.py").is_file():
            return beside
        if beside.with_suffix(".py").is_file():
            return beside.with_suffix(".py")
        if place := locate(top_level):
            return None if is_library(place) else place
        return beside if beside.is_dir() else None

    def installed(self) -> dict[str, str]:
        own = {name.partition(".")[0] for name in self.texts}
        return fingerprints(name for name in self.seen if name.partition(".")[0] not in own)

    def fingerprint(self, *more: str) -> str:
        """Moving the folder leaves it as it is."""
        named = {name: value for name, value in self.digests.items() if name in self.seen}
        unnamed = [value for name, value in self.digests.items() if name not in self.seen]
        return digest([named, unnamed, self.installed(), more])


def read_text(path: Path) -> ModuleText:
    return ModuleText(str(path), decode_source(path.read_bytes()))


def _public_modules(tree: ast.Module) -> list[str]:
    """Those behind the names that the code takes from `smoothsel`; all, if it may be any."""
    words = {
        getattr(node, field, "") for node in ast.walk(tree) for field in ("id", "attr", "name")
    }
    names = _PUBLIC.keys() if words & {"getattr", "*"} else words & _PUBLIC.keys()
    return [_PUBLIC[name].partition(":")[0] for name in names]
