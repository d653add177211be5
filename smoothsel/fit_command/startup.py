"""Loading the libraries takes most of a small fit's time. This leaves out what it can."""

import gc
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

_UNUSED = ("scipy.stats", "numpy.f2py", "numpy.testing")
_ALLOCATIONS_PER_COLLECTION = 500_000


@contextmanager
def quick_imports() -> Iterator[None]:
    """Import scikit-learn without what it names but no fit uses, and collect garbage seldom."""
    # Imports make a million lasting objects, which the collector would search again and again.
    thresholds = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    try:
        with ExitStack() as stack:
            for name in _UNUSED:
                stack.enter_context(_deferred(name))
            import_module("sklearn.base")
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _deferred(name: str) -> Iterator[None]:
    """Let `import name` pass without running the module, until something in it is asked for."""
    package, _, last = name.rpartition(".")
    siblings = vars(import_module(package))
    stand_in = ModuleType(name)

    def withdraw() -> None:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name], siblings[last]

    def look_up(attribute: str) -> Any:
        withdraw()
        return getattr(import_module(name), attribute)

    vars(stand_in)["__getattr__"] = look_up
    if name not in sys.modules:
        sys.modules[name] = siblings[last] = stand_in
    try:
        yield
    finally:
        withdraw()
