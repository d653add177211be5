"""Files that users' code reads by itself, which no key covers.

A run notes their digests, so that a later run can say when one has changed.
"""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from smoothsel.plugins.fingerprint import file_digest
from smoothsel.plugins.installed import is_library
from smoothsel.plugins.user_code import is_unwatched_module

MAX_FILES = 200
_NOT_DATA = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/", "/run/", sys.prefix, sys.base_prefix)


class Reads:
    def __init__(self) -> None:
        self.ignored: set[str] = set()  # watched by a key, written by the code, or told of already
        self._opened: set[str] = set()
        self._modules = set(sys.modules)
        self._elsewhere = (*_NOT_DATA, tempfile.gettempdir())
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            path = os.path.abspath(arguments[0])  # noqa: PTH100
            is_written = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            (self.ignored if is_written else self._opened).add(path)

    def new_files(self) -> dict[str, str]:
        """With their digests. Python's source counts only once it has been imported."""
        paths = {
            path for path in self._opened if not path.endswith((".py", ".pyc", ".nbi", ".nbc"))
        }
        for name in filter(is_unwatched_module, sys.modules.keys() - self._modules):
            paths.add(str(sys.modules[name].__file__))
        self._modules, self._opened = set(sys.modules), set()
        found: dict[str, str] = {}
        for path in sorted(paths - self.ignored)[:MAX_FILES]:
            self.ignored.add(path)
            if not path.startswith(self._elsewhere) and not is_library(Path(path)):
                with suppress(OSError):
                    found |= {path: file_digest(Path(path))} if Path(path).is_file() else {}
        return found
