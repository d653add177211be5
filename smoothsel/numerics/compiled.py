"""The one way in which functions are compiled.

Numba's cache notices edits only to a function's own file, so a compiled function calls compiled
functions of its own file alone.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model drops the division checks that stop loops from vectorising. `fastmath` stays
# off: it would break checks for NaN and infinity.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}


def compiled(function: Function, **options: Any) -> Function:
    """Compile on first call, and keep the result on disk where a cache folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def fused(function: Function) -> Function:
    """`compiled`, and free to round a * b + c once instead of twice, which is faster."""
    return compiled(function, fastmath={"contract"})


def inlined(function: Function) -> Function:
    """A small step that is pasted into its compiled callers, so that their loops vectorise."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
