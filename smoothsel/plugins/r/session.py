"""The one R process of this process: a long-lived Rscript, which needs no R package."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any
from uuid import uuid4

from smoothsel.errors import InputError
from smoothsel.plugins.r import wire

_SCRIPTS = Path(__file__).parent
_INSTALL = (
    "R code needs R 4.0 or later, but there is no Rscript on the PATH. Install R from "
    "cran.r-project.org, or with `apt install r-base-core`, `brew install r` or `module load R`"
)


class RError(RuntimeError):
    """R stopped with an error, or died."""


class RWarning(UserWarning):
    """A warning from R."""


@dataclass(eq=False)
class RObject:
    """A value that stays in R, such as a model."""

    session: "Session"
    number: int

    def __del__(self) -> None:
        self.session.released.append(self.number)


class RClosure(RObject):
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.session.call(self, dict(enumerate(arguments)) | named)


class Session:
    def __init__(self) -> None:
        program = shutil.which("Rscript")
        if program is None:
            raise InputError(_INSTALL)
        self.released: list[int] = []
        self.files: dict[str, RObject] = {}  # the environments of those that have been run
        self._lent: list[Callable[..., Any]] = []  # Python's functions, during the outermost call
        self._depth = 0
        self._ready = uuid4().hex
        # Inside the worker's own temporary folder, which is removed even if the worker is killed.
        self._folder = tempfile.TemporaryDirectory(prefix="smoothsel-r-")
        self._message = Path(self._folder.name, "message")
        self._message.touch()
        script = ("--no-init-file", _SCRIPTS / "serve.R", _SCRIPTS, self._message, self._ready)
        self._process = subprocess.Popen(
            [program, *map(str, script)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._receive()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def call(self, target: str | RClosure, arguments: Any, seed: int | None = None) -> Any:
        """Call a function of the bridge's scripts, or one that R has returned.

        `arguments` is a list, or a dict in which those without a name have numbers for keys.
        """
        given = dict(enumerate(arguments)) if isinstance(arguments, list) else arguments
        released, self.released = self.released, []
        message: dict[str, Any] = {"kind": "call", "target": target, "arguments": given}
        message |= {"released": released, "seed": seed, "folder": Path.cwd()}
        self._depth += 1
        try:
            return self._exchange(message)
        finally:
            self._depth -= 1
            if not self._depth:
                self._lent.clear()

    def _exchange(self, message: dict[str, Any]) -> Any:
        raised: BaseException | None = None
        while True:
            self._send(message)
            kind, value, rest = self._receive()
            if kind != "call":
                break
            try:
                arguments = rest.values() if isinstance(rest, dict) else rest
                message = {"kind": "value", "value": self._lent[int(value)](*arguments)}
            except BaseException as error:  # R must unwind before the error goes on
                raised, message = error, {"kind": "error", "value": str(error)}
        if raised is not None:
            raise raised
        for text in rest:
            warnings.warn(text, RWarning, stacklevel=2)
        if kind == "error":
            raise RError(value)
        return value

    def _send(self, message: dict[str, Any]) -> None:
        assert self._process.stdin is not None
        content = b"".join(wire.encode(message, self._refer))
        with self._message.open("r+b") as file:  # truncating would wait for the disk
            file.write(content)
        with suppress(OSError):  # if R has died, the answer says so
            os.write(self._process.stdin.fileno(), b"\n")

    def _receive(self) -> Any:
        assert self._process.stdout is not None
        for line in self._process.stdout:
            printed, is_ready, _ = line.decode(errors="replace").partition(self._ready)
            print(printed, end="", file=sys.stderr)
            if is_ready:
                return wire.decode(BytesIO(self._message.read_bytes()), self._dereference)
        raise RError(f"R died with status {self._process.wait()} (a crash, quit(), or no memory)")

    def _refer(self, value: Any) -> wire.Reference:
        if isinstance(value, RObject):
            if value.session is not self:
                raise RError("R died after it made this fit")
            return wire.R_OBJECT, value.number
        if not callable(value):
            return wire.NULL, 0  # R has no use for other objects of Python's
        self._lent.append(value)
        return wire.PYTHON_FUNCTION, len(self._lent) - 1

    def _dereference(self, reference: wire.Reference) -> RObject:
        return (RClosure if reference[0] == wire.R_FUNCTION else RObject)(self, reference[1])

    def close(self) -> None:
        with suppress(OSError, subprocess.TimeoutExpired):
            self._process.communicate(timeout=1)  # at the end of its input, R tidies up and quits
        self._process.kill()
        self._process.wait()
        self._folder.cleanup()


_current: list[Session] = []


def session() -> Session:
    """Started on first use, and again if R has died."""
    if _current and not _current[0].is_alive:
        close_session()
    if not _current:
        _current.append(Session())
    return _current[0]


@atexit.register
def close_session() -> None:
    while _current:
        _current.pop().close()
