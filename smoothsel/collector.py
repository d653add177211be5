"""Keeping the garbage collector away from the objects that imports make, which last.

It would search them again and again. Only processes that are ours do this, never a user's session.
"""

import atexit
import gc
from functools import cache


def tune_for_a_command() -> None:
    """It imports as it goes, and makes little garbage."""
    gc.set_threshold(300_000)  # more objects than its imports make; saves a tenth of their time
    atexit.register(gc.freeze)  # the last search would take a quarter of a second


@cache
def tune_for_a_loaded_worker() -> None:
    """Fits leave large arrays in cycles, so from here on it must search as often as usual."""
    gc.freeze()
