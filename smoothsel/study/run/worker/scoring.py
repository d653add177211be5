"""One measure of one fit. What goes wrong in it costs that value alone."""

from collections.abc import Mapping
from functools import lru_cache
from math import isfinite
from typing import Any

import numpy as np

from smoothsel.measures.fit import Fit
from smoothsel.plugins.call import Call
from smoothsel.plugins.code import load
from smoothsel.plugins.tracebacks import as_utf8
from smoothsel.study.run.worker.replicate import Replicate
from smoothsel.study.store.values import stored_name

# Each value with its suffix, "" or "[part]". Text in place of a value says what is wrong.
Parts = list[tuple[str, float | str]]

_builtin = lru_cache(maxsize=64)(load)  # a user's code is loaded each time, with its own modules


def score(measure: Call, fit: Fit, replicate: Replicate) -> Parts:
    if measure.is_builtin:
        function, data = _builtin(measure.code), replicate.data_for_builtins
    else:  # seeded, so that its draws owe nothing to the measures before it
        function, data = load(measure.code), replicate.data
        replicate.seed_globals(replicate.measure_seed)
    returned = function(fit, data, **measure.arguments())
    if type(returned) is float and isfinite(returned):
        return [("", returned)]
    parts = [("", returned)]
    if isinstance(returned, str):
        return [(as_utf8(stored_name("", returned)), 1.0)]
    if isinstance(returned, Mapping):
        parts = [(as_utf8(f"[{part}]"), value) for part, value in returned.items()]
    return [(suffix, _as_number(value)) for suffix, value in parts if value is not None]


def _as_number(value: Any) -> float | str:
    if not isinstance(value, float):
        array = np.asarray(value)
        if array.size != 1:
            return f"it has shape {array.shape}, not one number"
        if array.dtype.kind not in "biuf":
            return as_utf8(f"it is {value!r:.60}, not a number")
        value = array.item()
    return float(value) if isfinite(value) else f"it is {float(value)}, not a finite number"
