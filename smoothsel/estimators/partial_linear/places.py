"""Where a knot may go: at any inner value of t, or at a few hundred of them if there are more."""

import math
from functools import partial

import numpy as np

from smoothsel.estimators.partial_linear.design import SplineColumns, spline_columns
from smoothsel.estimators.partial_linear.knots import pilot_knots
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Ints
from smoothsel.numerics.ties import is_new_value

MOST_KNOTS = 200  # by default; the search's time grows with the cube of the knots that it finds
_FEW_VALUES = 20  # with more, knots in an untrimmed tail make some errors 6 times as large


def design_with_places(
    sample: Sample,
    terms: tuple[int, tuple[int, ...], int],
    trim: float | None,
    max_candidates: int,
    max_knots: int | None,
) -> tuple[SplineColumns, int]:
    """Every column that a model may use, and the most knots. They are the same for all criteria.

    `terms` are t's position in X, the variables' positions and the degree.
    """
    (smooth, _, degree), design_of = terms, partial(spline_columns, sample, *terms)
    n, ordered = len(sample.y), np.sort(sample.X[:, smooth])
    values = np.unique(ordered)
    values = values[is_new_value(values)]
    if (
        max_knots is None
        and trim is None
        and len(values) <= min(n / 2, _FEW_VALUES, max_candidates)
    ):
        # A few values, such as doses: h may take any mean at each. For an even degree the knots
        # lie midway, since such a spline swings ever wider if it interpolates at its knots.
        places, ends = values if degree % 2 else (values[:-1] + values[1:]) / 2, (degree + 1) // 2
        places = places[ends : max(len(places) - ends, 0)]
        return design_of(places), len(places)

    most = min(min(n // 5, MOST_KNOTS) if max_knots is None else max_knots, max_candidates, n)
    left_out = math.ceil(math.log2(n) if trim is None else round(n * trim, 9))  # 30 * 0.1 > 3
    places = values[1:-1]
    places = places[(places >= ordered[left_out]) & (places <= ordered[n - 1 - left_out])]
    if len(places) <= max_candidates:
        return design_of(places), most
    # An even grid is too coarse for a spike or a jump, where it makes errors up to 20 times as
    # large, and a fine one costs its size cubed. So the even grid only serves to find where h
    # needs knots, and the candidates then gather there.
    design = design_of(places[spread_ranks(len(places), max_candidates)])
    if len(ranks := np.searchsorted(places, pilot_knots(design, most))):
        design = design_of(places[spread_ranks(len(places), max_candidates, ranks)])
    return design, most


def spread_ranks(total: int, count: int, breaks: Ints | tuple[()] = ()) -> Ints:
    """At most `count` ranks below `total`, equally many between each break and the next."""
    edges = np.concatenate([[0], breaks, [total]])
    positions = (np.arange(count) + 0.5) * (len(edges) - 1) / max(count, 1)
    return np.unique(np.interp(positions, np.arange(len(edges)), edges).astype(np.intp))
