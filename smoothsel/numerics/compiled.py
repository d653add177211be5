"""The one way in which functions are compiled.

Numba's cache notices edits only to a function's own file, so a compiled function calls compiled
functions of its own file alone.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from smoothsel.numerics.clock import watch_compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model drops the division checks that stop loops from vectorising. `fastmath` stays
# off: it would break checks for NaN and infinity.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}

watch_compiler()


class _TolerantCache(FunctionCache):
    """A full disk or a damaged file costs a compilation, never a fit."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would first import all that it can compile, which takes a fifth of a second.
            # Finished machine code needs only the runtime that allocates its arrays.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        from filelock import FileLock

        # Unlocked, two processes can file different machine code under one number.
        with suppress(Exception), FileLock(Path(self.cache_path, "numba.lock"), timeout=10):
            super().save_overload(signature, result)


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first call, and keep the result on disk where a cache folder is writable."""
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # no folder is writable
        dispatcher._cache = _TolerantCache(function)
    return cast(Function, dispatcher)


def fused(function: Function) -> Function:
    """`compiled`, and free to round a * b + c once instead of twice, which is faster."""
    return compiled(function, fastmath={"contract"})


def inlined(function: Function) -> Function:
    """A small step that is pasted into its compiled callers, so that their loops vectorise."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
