"""Patterns that a fit leaves in its residuals: detail that a basis misses, or a missing term."""

from dataclasses import dataclass

import numpy as np

from smoothsel.estimators.gam.mode import Mode
from smoothsel.estimators.gam.terms import Term
from smoothsel.estimators.gam.variables import Values
from smoothsel.numerics.arrays import Floats, Ints

_CLEAR = 4.0  # standard errors; many patterns are tried, and the statistic is skewed
_NO_NOISE = 1e-6  # of the variance of the fit; less is not worth more knots
_FINEST = 12  # a term's range is cut into at most 2^this cells


@dataclass(frozen=True, order=True)
class Pattern:
    z: float = 0.0
    share: float = 0.0  # of the residuals' variance, that the means of the cells explain
    cells: int = 0  # along each variable

    @property
    def is_clear(self) -> bool:
        return self.z > _CLEAR


def residuals_of(mode: Mode) -> Floats:
    """Pearson's."""
    return standardized(mode.score / np.sqrt(mode.information), mode.eta, mode.information)


def standardized(residuals: Floats, fitted: Floats, weights: Floats) -> Floats:
    """With a root mean square of 1. Zero if the fit is exact but for a trace."""
    signal, noise = np.mean(weights * (fitted - fitted.mean()) ** 2), np.mean(residuals**2)
    return residuals / noise**0.5 if noise > _NO_NOISE * signal else 0 * residuals


def within_cells(cells: Ints, residuals: Floats) -> Pattern:
    return _pattern(_moments(cells, residuals, 0), 0)


def missed_detail(term: Term, values: Values, residuals: Floats) -> Pattern:
    """The clearest pattern on grids that are finer than a smooth's basis."""
    splines = term.splines
    side, cells = 2 ** (_FINEST // len(splines)), np.zeros(len(residuals), np.intp)
    for spline in splines:
        breaks = spline.ends[0] + spline.breaks * np.diff(spline.ends)
        places = np.interp(values[spline.variable], breaks, np.linspace(0, side - 0.5, len(breaks)))
        cells = side * cells + places.astype(np.intp)
    if term.by:
        factors = term.by.rows(values[term.by.variable])[1][0]
        cells, residuals = cells[factors != 0], (np.sign(factors) * residuals)[factors != 0]
    moments, found = _moments(cells, residuals, side ** len(splines)), [Pattern()]
    while side > min(len(spline.breaks) for spline in splines):
        found.append(_pattern(moments, side))
        side //= 2
        pairs = moments.reshape(4, *[side, 2] * len(splines))
        moments = pairs.sum(axis=tuple(range(2, pairs.ndim, 2))).reshape(4, -1)
    return max(found)


def _moments(cells: Ints, residuals: Floats, count: int) -> Floats:
    squares = residuals**2
    return np.array([np.bincount(cells, w, count) for w in (None, residuals, squares, squares**2)])


def _pattern(moments: Floats, cells: int) -> Pattern:
    """Zheng's (1996) test, on the products of residuals that share a cell.

    Its variance comes from the residuals too, so outliers and uneven spread make no pattern.
    """
    counts, sums, squares, fourths = moments[:, moments[0] > 1]
    agreement = ((sums**2 - squares) / (counts - 1)).sum()
    variance = 2 * ((squares**2 - fourths) / (counts - 1) ** 2).sum()
    if not variance > 0:
        return Pattern()
    return Pattern(agreement / variance**0.5, agreement / moments[2].sum(), cells)
