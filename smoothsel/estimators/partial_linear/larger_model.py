"""A model with little bias, whose intervals allow for the selection of a smaller one."""

from math import isqrt, sqrt

from smoothsel.estimators.linear_subset.search import pad
from smoothsel.estimators.partial_linear.design import SplineColumns
from smoothsel.estimators.partial_linear.knots import GCV
from smoothsel.estimators.partial_linear.model import PartialLinearFit, fit_model
from smoothsel.estimators.partial_linear.places import spread_ranks
from smoothsel.numerics.arrays import Ints
from smoothsel.numerics.least_squares.subset_errors import RSS


def larger_model(
    design: SplineColumns, selected: Ints, max_knots: int | None
) -> tuple[PartialLinearFit, float, int]:
    """The fit, its noise SD and its residual df.

    It adds every variable, and knots spread evenly over the places: twice sqrt(n) of them, doubled
    as often as GCV prefers. That is more than prediction would want, so that the bias is small
    beside the standard error. The additions take at most half the residual df.
    """
    n, places = design.n, design.matrix.shape[1] - 2 - design.first_knot
    most = (n + len(selected)) // 2
    columns = list(dict.fromkeys([*selected.tolist(), *range(design.count)]))[:most]
    limit = min(places, most - len(columns), places if max_knots is None else max_knots)
    counts = {min(isqrt(n) * 2**k, limit) for k in range(1, n.bit_length() + 1)}
    models = [[*columns, *design.first_knot + spread_ranks(places, k)] for k in sorted(counts)]
    errors, kept = design.errors(pad(models), design.whole)
    rss, df = errors[:, RSS], (kept >= 0).sum(axis=1)
    best = GCV.score(n=n, rss=rss, df=df).argmin()
    independent, residual_df = sorted(kept[best, kept[best] >= 0].tolist()), int(n - df[best])
    return fit_model(design, independent), sqrt(rss[best] / residual_df), residual_df
