"""A long-lived Rscript, which needs no R package. Each of a study's R files has its own."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any
from uuid import uuid4
from weakref import WeakValueDictionary

from smoothsel.errors import InputError
from smoothsel.plugins.fingerprint import cache_path
from smoothsel.plugins.methods import CannotPredict
from smoothsel.plugins.r import serial
from smoothsel.plugins.r.handles import Held, Items, RObject, Uncarried, r_object
from smoothsel.plugins.r.serial import Node, Reference, Vector
from smoothsel.plugins.r.values import from_r, to_r

_SCRIPTS = Path(__file__).with_name("scripts")
_INSTALL = (
    "R code needs R 4.0 or later, but there is no Rscript on the PATH. Install R from "
    "cran.r-project.org, or with `apt install r-base-core`, `brew install r` or `module load R`"
)
# With a block's values in it, R's first heap would be collected so often that a t test took half as
# long again.
_HEAP = {"R_NSIZE": "1500000"}


@cache
def _compiled() -> Path:
    """Where serve.R keeps the scripts' byte code, under this name followed by R's version."""
    scripts = sorted(_SCRIPTS.glob("*.R"))
    return cache_path(_SCRIPTS / "serve.R", "", map(Path.read_bytes, scripts))


class RError(RuntimeError):
    """R stopped with an error, or died."""


class RWarning(UserWarning):
    """A warning from R."""


@dataclass(eq=False)
class _Lent:
    """A function that R may call, for as long as anything from the same call is in use."""

    function: Callable[..., Any]


class Session:
    """Get one from `new_session`, which waits until R is ready."""

    deaths = 0  # of any session. What it held of a replicate is then gone.

    def __init__(self) -> None:
        program = shutil.which("Rscript")
        if program is None:
            raise InputError(_INSTALL)
        self.released: list[int] = []
        self.has_ended = False
        self.resume: RObject | None = None  # a state of R's generator, for the next call
        self._lent: WeakValueDictionary[int, _Lent] = WeakValueDictionary()
        self._numbers = count()
        self._keeps: list[Any] = []  # what the call in progress has been given
        self._lasting: list[_Lent] = []
        self._ready = uuid4().hex
        # Inside the worker's own temporary folder, which is removed even if the worker is killed.
        self._folder = tempfile.TemporaryDirectory(prefix="smoothsel-r-")
        self._message = Path(self._folder.name, "message")
        self._file = self._message.open("w+b", buffering=0)
        theirs, self._signals = os.pipe()
        # Standard input is the user's, and empty. Only Windows has no other pipe to give R.
        pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "pass_fds": [theirs]}
        signals = f"/dev/fd/{theirs}"
        if os.name == "nt":
            pipes, signals = {"stdin": theirs}, "stdin"
        script = (_SCRIPTS / "serve.R", _SCRIPTS, _compiled(), self._message, signals, self._ready)
        self._process = subprocess.Popen(
            [program, "--no-init-file", *map(str, script)],
            stdout=subprocess.PIPE,
            env=_HEAP | dict(os.environ),
            **pipes,
        )
        os.close(theirs)

    @property
    def is_alive(self) -> bool:
        return not self.has_ended and self._process.poll() is None

    def call(self, function: str, arguments: Sequence[Any], seed: int | None = None) -> Any:
        """Call a function of the scripts."""
        outer, self._keeps = self._keeps, []
        # The generator starts from the seed, or where a fit of a block left it, or goes on.
        start, self.resume = self.resume if seed is None else seed, None
        folder = None if seed is None else os.getcwd()  # noqa: PTH109
        try:
            return self._exchange("call", function, Items(arguments), start, folder)
        finally:
            self._keeps = outer

    def _exchange(self, *message: Any) -> Any:
        raised: BaseException | None = None
        content = self._encoded(*message)
        while True:
            self._send(content)
            kind, value, rest = self._receive()
            if kind != "call":
                break
            try:
                by_position, by_name = rest
                answer = self._lent[int(value)].function(*by_position, **dict(by_name))
                content = self._encoded("value", answer)
            except BaseException as error:  # R must unwind before the error goes on
                raised, content = error, self._encoded("error", str(error))
        if raised is not None:
            raise raised
        for text in rest:
            warnings.warn(text, RWarning, stacklevel=2)
        if kind != "value":
            raise (CannotPredict if kind == "cannot_predict" else RError)(value)
        return value

    def _encoded(self, *message: Any) -> bytes:
        released = self.released[:]
        whole = Items([Vector(serial.INTEGER, released), *message])
        content = serial.dumps(to_r(whole, "a value", self._refer))
        del self.released[: len(released)]
        return content

    def _send(self, content: bytes) -> None:
        self._file.seek(0)  # truncating would wait for the disk
        rest = memoryview(content)
        while rest:
            rest = rest[self._file.write(rest) :]
        with suppress(OSError):  # if R has died, the answer says so
            os.write(self._signals, b"%d\n" % len(content))

    def _receive(self) -> Any:
        assert self._process.stdout is not None
        for line in self._process.stdout:
            printed, is_ready, size = line.decode(errors="replace").partition(self._ready)
            print(printed, end="", file=sys.stderr)
            if is_ready:
                self._file.seek(0)
                node = serial.loads(self._file.read(int(size)))
                return from_r(node, "the value", self._dereference)
        self._process.stdout.close()
        self.has_ended = True
        Session.deaths += 1
        raise RError(f"R died with status {self._process.wait()} (a crash, quit(), or no memory)")

    def _refer(self, value: Any, where: str) -> Node:
        if isinstance(value, RObject):
            held = value.held
            if held.session.has_ended:
                raise RError(f"R died after it made {where}")
            if held.session is self:
                self._keeps += held.keeps
                path = (f"${key}" if isinstance(key, str) else str(key + 1) for key in value.path)
                return Reference(("held", str(held.number), *path))
            if not callable(value):
                return self._lend("copy", lambda: held.session.call("as_bytes", [value]))
        if callable(value):
            return self._lend("function", value)
        if isinstance(value, Uncarried):
            return Reference(("refused", value.reason))
        if hasattr(value, "__array__"):
            return to_r(value.__array__(), where, self._refer)
        kind = type(value).__name__
        return Reference(("refused", f"{where} is a Python {kind}, which has no equivalent in R"))

    def lend_for_good(self, function: Callable[..., Any]) -> Reference:
        reference = self._lend("function", function)
        self._lasting.append(self._keeps.pop())
        return reference

    def _lend(self, kind: str, function: Callable[..., Any]) -> Reference:
        number = next(self._numbers)
        self._lent[number] = lent = _Lent(function)
        self._keeps.append(lent)
        return Reference((kind, str(number)))

    def _dereference(self, node: Vector, where: str) -> RObject:
        return r_object(Held(self, int(node.items[0]), self._keeps), node.texts("type")[0], where)

    def kill(self) -> None:
        self.has_ended = True
        self._process.kill()

    def close(self) -> None:
        os.close(self._signals)
        self._signals = -1
        if not self.has_ended:
            with suppress(OSError, subprocess.TimeoutExpired):
                self._process.communicate(timeout=1)  # with no more signals, R tidies up and quits
        self.kill()
        self._process.wait()
        self._file.close()
        self._folder.cleanup()


sessions: dict[object, Session] = {}  # by the file that each has run
_spares: list[Session] = []


def new_session() -> Session:
    session = _spares.pop() if _spares else Session()
    session._receive()
    return session


@contextmanager
def spare_session() -> Iterator[None]:
    """Start an R now, for the first file that needs one."""
    with suppress(InputError):  # that file will say that there is no R
        _spares.append(Session())
    try:
        yield
    finally:
        while _spares:
            _spares.pop().close()


@atexit.register
def close_session() -> None:
    """End all the R processes of this process."""
    while sessions:
        sessions.popitem()[1].close()
