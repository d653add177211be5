"""Scoring a block of fits by one call of each measure.

The measures of estimates score each of several parameters by itself. So fits that each estimate one
number can pass for a single fit with a parameter for each, and get the very same values.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from math import isfinite
from types import SimpleNamespace
from typing import Any

from smoothsel.plugins.call import Call
from smoothsel.plugins.code import load
from smoothsel.study.run.worker.replicate import Replicate

_OF_ESTIMATES = ("estimate", "se", "bias", "coverage", "interval_width", "power", "less_truth")


def scores_together(
    measures: Sequence[Call], entries: Mapping[str, Any], replicates: Sequence[Replicate]
) -> list[list[float] | None]:
    """Each fit's value of every measure, from a number for each fit in each entry.

    None for a fit of which there is more to say, which is then scored in its turn.
    """
    nothing: list[list[float] | None] = [None] * len(replicates)
    if not all(call.is_builtin and call.code.attribute in _OF_ESTIMATES for call in measures):
        return nothing
    fit, data = SimpleNamespace(estimator=entries), SimpleNamespace(known=_Known(replicates))
    try:
        with warnings.catch_warnings(action="error"):
            columns = [load(call.code)(fit, data, **call.arguments()) for call in measures]
    except Exception:  # such as a measure that asks for fitted values
        return nothing
    if not all(isinstance(column, dict) and len(column) == len(nothing) for column in columns):
        return nothing
    rows = zip(*(column.values() for column in columns), strict=True)
    return [list(row) if all(map(isfinite, row)) else None for row in rows]


class _Known(Mapping[str, list[float]]):
    """The entries that are one plain number in every data set."""

    def __init__(self, replicates: Sequence[Replicate]) -> None:
        self._replicates = replicates
        self._read: dict[str, list[Any]] = {}

    def __getitem__(self, name: str) -> list[float]:
        if name not in self._read:
            self._read[name] = [one.data_for_builtins.known[name] for one in self._replicates]
        if not all(isinstance(value, (float, int)) for value in self._read[name]):
            raise KeyError(name)
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._replicates[0].data_for_builtins.known if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)
