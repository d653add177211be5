"""Doubts of kernel ridge's own: an optimum on the edge of a grid, and a fit that sags in a gap."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from smoothsel.errors import Doubt
from smoothsel.estimators.kernel_ridge.family import KernelFamily
from smoothsel.estimators.kernel_ridge.search import KernelChoice, KernelSearch
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats

_OUT_OF_REACH = np.exp(-0.5)  # K(x, z) / K(x, x) at one Gaussian bandwidth


def at_edges(search: KernelSearch, choice: KernelChoice) -> Iterator[Doubt]:
    """An automatic grid's large end raises none: nothing changes any more beyond it."""
    fits = choice.trial.fits
    penalties, penalty = (
        (fits.grid or fits).penalties,
        np.median(fits.penalties[..., choice.column]),
    )
    grids: dict[str, tuple[list[Any], Any, bool]] = {
        "penalty": (penalties.tolist(), penalty, search.penalties is not None),
        "bandwidth": (search.parameters, choice.trial.parameter, not search.has_own_grid),
    }
    for name, (grid, chosen, is_given) in grids.items():
        if len(set(grid)) <= 2 or not all(isinstance(value, float) for value in grid):
            continue
        if 0 < chosen <= min(grid):
            edge, remedy = "smallest", "extend the grid downwards"
            remedy = remedy if is_given else f"unless y is free of noise, try a smaller {name}"
            remedy += ", or use fewer partitions" * (search.partition.count > 1)
        elif is_given and chosen >= max(grid):
            edge, remedy = "largest", "extend the grid upwards"
        else:
            continue
        yield Doubt(
            "edge_of_search", f"the best {name} is the {edge} of its grid, {chosen:.3g}", remedy
        )


def in_gaps(
    sample: Sample, kernel: Any, widths: Floats, predict: Callable[[Floats], Floats], sigma: float
) -> Iterator[Doubt]:
    """Out of every row's reach the fit returns to the level of y, whatever it is on either side.

    `widths` has each column's bandwidth, in its own units.
    """
    correlation = KernelFamily(kernel, False, 1).member(1.0)
    for name, column, width in zip(sample.names, sample.X.T, widths, strict=True):
        order = column.argsort()
        to_middle = np.diff(column[order])[:, None] / (2 * width)
        gaps = np.flatnonzero(correlation(to_middle, np.zeros((1, 1))) < _OUT_OF_REACH)
        if not len(gaps):
            continue
        before, after = sample.X[order[gaps]], sample.X[order[gaps + 1]]
        sags = np.abs(predict((before + after) / 2) - (predict(before) + predict(after)) / 2)
        if sags.max() > 2 * sigma:
            low, high = column[order[gaps[sags.argmax()] + np.arange(2)]]
            message = (
                f"the kernel is too narrow for the gap in {name} from {low:.4g} to {high:.4g}, "
                f"where the fit leaves the line between the two sides by {sags.max():.3g}"
            )
            yield Doubt("gap", message, "do not rely on it there, or use a spline")
            return
