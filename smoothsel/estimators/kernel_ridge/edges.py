"""Warnings for an optimum on the edge of a grid, with what to do about it."""

import warnings
from typing import Any

import numpy as np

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


def _warn(name: str, grid: list[Any], chosen: Any, given: bool, advice: str | None) -> None:
    # On its smooth side an automatic grid ends where nothing changes any more.
    lowest, highest = chosen <= min(grid), given and chosen >= max(grid)
    if len(set(grid)) > 2 and chosen > 0 and (lowest or highest):
        usual = "extend the grid" if given else f"unless y is free of noise, try a smaller {name}"
        warnings.warn(
            f"the best {name} is the {'smallest' if lowest else 'largest'} of its grid, "
            f"{chosen:.3g}; {advice or usual}",
            stacklevel=2,
        )
