"""Warnings for an optimum on the edge of a grid, with what to do about it."""

import warnings
from typing import Any

import numpy as np

from smoothsel.errors import FitWarning
from smoothsel.estimators.kernel_ridge.search import Choice, Search

_INTERPOLATING = 0.99  # df as a share of a partition's rows, beyond which less penalty is no help


def warn_at_edges(search: Search, choice: Choice) -> None:
    penalties, partition = choice.trial.candidates.penalties.tolist(), search.partition
    advice = None
    if partition.count > 1 and choice.df > _INTERPOLATING * partition.sizes.mean():
        advice = "the partitions already interpolate their rows, so use fewer of them"
    _warn("penalty", penalties, np.median(choice.penalty), search.penalties is not None, advice)
    if all(isinstance(value, float) for value in search.parameters):
        _warn("bandwidth", search.parameters, choice.trial.parameter, not search.refine, None)


def _warn(name: str, grid: list[Any], chosen: Any, given: bool, at_smallest: str | None) -> None:
    if len(set(grid)) <= 2 or not chosen > 0:
        return
    if chosen <= min(grid):
        usual = f"unless y is free of noise, try a smaller {name}"
        edge, advice = "smallest", at_smallest or ("extend the grid downwards" if given else usual)
    elif given and chosen >= max(grid):  # an automatic grid ends where nothing changes any more
        edge, advice = "largest", "extend the grid upwards"
    else:
        return
    message = f"the best {name} is the {edge} of its grid, {chosen:.3g}; {advice}"
    warnings.warn(message, FitWarning, stacklevel=2)
