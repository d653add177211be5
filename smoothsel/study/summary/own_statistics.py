"""Users' statistics. A run computes them and the store keeps them, so `report` runs no code."""

import inspect
import zlib
from collections.abc import Callable, Mapping, Sequence
from math import isfinite
from typing import Any

import numpy as np

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats
from smoothsel.plugins.code import Code, load
from smoothsel.plugins.fingerprint import digest
from smoothsel.plugins.generators import seed_global_generators
from smoothsel.plugins.tracebacks import describe
from smoothsel.progress import notify
from smoothsel.study.config.statistics import Statistic
from smoothsel.study.store.folder import Store
from smoothsel.study.store.output_folder import recall, remember
from smoothsel.study.summary.statistics import Estimate, bootstrap, jackknife

_FILE = "statistics.json"


class OwnStatistics:
    """`code` holds the function of each kind; without it, only stored values are given."""

    def __init__(self, store: Store, code: Mapping[str, Code]) -> None:
        self._store, self._code = store, code
        self._stored = recall(store, _FILE)
        self._used: dict[str, Any] = {}
        self._faults: dict[str, list[str]] = {}

    def estimate(self, statistic: Statistic, columns: Sequence[Floats]) -> Estimate:
        """From the values of each of its measures, on the same replicates."""
        contents = [[len(x), zlib.crc32(x.tobytes()), float(x.sum()).hex()] for x in columns]
        key = digest([statistic.kind, statistic.inputs, statistic.mcse, contents])
        code = self._code.get(statistic.kind)
        match self._stored.get(key):
            case [str(by), float(value), float(mcse)] if code is None or by == code.fingerprint:
                found = Estimate(value, mcse)
            case _ if code is None:
                return self._fail(statistic, "only `smoothsel run` runs your code")
            case _:
                try:
                    by, found = code.fingerprint, _computed(statistic, load(code), columns)
                except Exception as error:
                    return self._fail(statistic, describe(error))
        self._used[key] = [by, *found]
        return found

    def _fail(self, statistic: Statistic, why: str) -> Estimate:
        self._faults.setdefault(statistic.name, []).append(why)
        return Estimate(np.nan, np.nan)

    def finish(self) -> None:
        for name, faults in self._faults.items():
            notify(f"Warning: {name} has no value in {len(faults):,} row(s): {faults[0]}")
        if self._code:
            remember(self._store, _FILE, self._used)


def _computed(
    statistic: Statistic, function: Callable[..., Any], columns: Sequence[Floats]
) -> Estimate:
    names = list(inspect.signature(function).parameters)[: len(columns)]
    if sorted(names) == sorted(statistic.inputs):  # parameters named as measures get those
        columns = [columns[statistic.inputs.index(name)] for name in names]

    def of(rows: np.ndarray) -> float:
        returned = np.asarray(function(*(column[rows] for column in columns)))
        if returned.size != 1 or returned.dtype.kind not in "biuf":
            raise InputError(f"it returned {returned!r:.60}, not one number")
        return float(returned.item())

    seed_global_generators(0)
    if not isfinite(value := of(np.arange(len(columns[0])))):
        raise InputError(f"it returned {value}")
    error = jackknife if statistic.mcse == "jackknife" else bootstrap
    return Estimate(value, error(of, len(columns[0])))
