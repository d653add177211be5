"""From `file.R:name` to `Code`: the texts that the file sources, and the packages that it uses."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from smoothsel.errors import InputError, WorkerError
from smoothsel.plugins.code import Code, load
from smoothsel.plugins.fingerprint import digest, file_digest
from smoothsel.plugins.r.functions import RFunction
from smoothsel.plugins.r.session import RError, Session, new_session, sessions

# The ways for a function to leave something behind for another.
_KEEPS_STATE = re.compile(
    r"<<-|->>|\.GlobalEnv|\b(assign|globalenv|environment|new\.env|list2env|attach|R6Class"
    r"|setRefClass|Sys\.setenv|write[.\w]*|save\w*)\s*\("
)


@dataclass(frozen=True)
class RFile:
    path: str
    fingerprint: str = ""
    # Its text and that of the files it sources, by the names that the code gives them.
    texts: dict[str, str] = field(default_factory=dict, compare=False)
    versions: dict[str, str] = field(default_factory=dict, compare=False)  # of R and its packages
    packages: tuple[str, ...] = field(default=(), compare=False)  # those that the code names

    def session(self) -> Session:
        """A fresh R that has run this file and no other. It is started again if it has died."""
        if self in sessions and not sessions[self].is_alive:
            sessions.pop(self).close()
        if self not in sessions:
            session = new_session()
            try:
                self._check_versions(session)
                session.call("run_file", [self.path, session.lend_for_good(self.read)], seed=0)
                session.call("load_namespaces", [self.packages])  # so that no fit waits for them
            except BaseException:
                session.close()
                raise
            sessions[self] = session
        return sessions[self]

    def read(self, name: str) -> str:
        if os.path.isabs(name):  # noqa: PTH117
            with suppress(ValueError):  # a worker may have the study in another place
                name = Path(name).relative_to(Path(self.path).parent).as_posix()
        if name not in self.texts:
            self.texts[name] = self._find(name).read_text("utf-8-sig", "replace")
        return self.texts[name]

    def _find(self, name: str) -> Path:
        for folder in (Path(self.path).parent, Path()):
            if (path := folder / Path(name).expanduser()).is_file():
                return path
        raise InputError(f"{Path(self.path).name} sources {name}, but there is no such file")

    def _check_versions(self, session: Session) -> None:
        here = session.call("installed", [list(self.versions)]) if self.versions else {}
        for package, version in self.versions.items():
            if (found := here.get(package, ["is missing"])[0]) != version:
                raise WorkerError(f"this run uses {package} {version}, but a worker's R: {found}")


@dataclass(frozen=True)
class _Origin:
    file: RFile
    kind: str

    @cache  # noqa: B019
    def get(self, attribute: str) -> RFunction:
        may_keep_state = any(map(_KEEPS_STATE.search, self.file.texts.values()))
        return RFunction(self.file.session, attribute, self.kind, may_keep_state)


_inspected: WeakKeyDictionary[Session, RFile] = WeakKeyDictionary()


def from_r_file(path: Path, attribute: str, kind: str) -> Code:
    known = (file for own, file in _inspected.items() if sessions.get(file) is own)
    file = next((file for file in known if file.path == str(path)), None) or _inspect(str(path))
    code = Code(attribute, file.fingerprint, _Origin(file, kind), {})
    load(code)
    return code


def _inspect(path: str) -> RFile:
    draft = RFile(path)
    session = draft.session()
    try:
        about = _inspect_texts(draft, session)
        named = sorted({package for text in about for package in text["packages"]})
        installed = session.call("installed", [[*named, *session.call("loaded_packages", [])]])
    except BaseException:
        sessions.pop(draft).close()
        raise
    versions = {package: version for package, (version, _) in installed.items()}
    contents = {package: _contents(folder) for package, (_, folder) in installed.items()}
    fingerprint = digest([[text["code"] for text in about], versions, contents])
    file = RFile(path, fingerprint, draft.texts, versions, tuple(named))
    if file in sessions:
        sessions.pop(file).close()
    sessions[file], _inspected[session] = sessions.pop(draft), file
    return file


def _inspect_texts(file: RFile, session: Session) -> list[dict[str, Any]]:
    """Of those that running the file has read, and those that its functions may yet source."""
    found: dict[str, dict[str, Any]] = {}
    while pending := [name for name in file.texts if name not in found]:
        for name in pending:
            found[name] = {"code": file.texts[name], "packages": [], "files": []}
            with suppress(RError):  # its syntax matters only if it is sourced
                found[name] = session.call("inspect_text", [file.texts[name]])
            for named in found[name]["files"]:
                with suppress(InputError, OSError):
                    file.read(named)
    return list(found.values())


def _contents(folder: str) -> list[str]:
    """A package that is being written is reinstalled many times at one version."""
    parts = ("R", "libs", "data") if folder else ()
    files = sorted(path for part in parts for path in Path(folder, part).rglob("*"))
    return [file_digest(path) for path in files if path.is_file()]
